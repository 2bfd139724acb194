"""Feeds into the shipped templates, and real files."""

import re
from datetime import date, datetime

import numpy as np
import pytest

from engine.errors import InputError
from tests.support import ROOT, SAMPLES, public_file
from tests.workbook.feeds.feeding import calculated, cells, day, load, opened
from tests.workbook.refresh.books import parts
from workbook.feeds.feed import Feed
from workbook.feeds.load import load_feeds
from workbook.refresh.recalculate import recalculate


def template(name):
    return (ROOT / "templates" / f"{name}.xlsx").read_bytes()


def released_curve():
    """A workbook that users have stored: its Bonds sheet fetches each yield from Yields by a formula."""
    return (ROOT / "tests" / "workbook" / "released" / "curve.xlsx").read_bytes()


@pytest.mark.parametrize(
    ("name", "sheet", "sample"),
    [
        ("ewma", "Rates", "colombia_interbank"),
        ("curve", "Bonds", "chile_real_bonds"),
        ("curve", "Yields", "chile_real_yields"),
        ("cdt", "Positions", "cdt_book_colombia"),
        ("immunization", "Liabilities", "liabilities"),
    ],
)
def test_a_templates_own_sample_changes_no_byte(name, sheet, sample):
    assert load_feeds(template(name), [Feed(sheet, SAMPLES / f"{sample}.csv")])[0] == template(name)


def test_dates_replace_running_numbers(feed):
    rows = [["Fecha", "TIB"], [day(2), "5,5%"], [day(1), "5,25%"]]
    with pytest.raises(InputError, match="sheet's table has no column of dates"):
        feed(template("ewma"), rows, "Rates", append=True)
    content, _ = feed(template("ewma"), rows, "Rates")
    assert cells(content, "Rates", 5) == [["Fecha", "TIB"], [day(1), 5.25], [day(2), 5.5]]
    assert opened(content)["Rates"]["A3"].value == "Loaded from feed.csv."


@pytest.mark.parametrize(("name", "sheet"), [("cdt", "CDT"), ("curve", "Curve"), ("desk", "Summary")])
def test_a_sheet_of_results_is_refused(feed, name, sheet):
    with pytest.raises(InputError, match=f"into {sheet}: (?!unknown)"):
        feed(template(name), [["date", "rate"], [day(1), 5], [day(2), 6]], sheet)


def test_low_percentages_cannot_pass_for_decimals(feed):
    content, _ = feed(template("ewma"), [["date", "rate"], [day(1), "0.1%"], [day(2), "0.15%"]], "Rates")
    cell = opened(content)["Rates"]["B6"]
    assert (cell.value, cell.number_format) == (0.001, "0.00%")


def test_a_change_of_unit_is_reported_and_shown_in_full(feed):
    content, outcome = feed(template("ewma"), [["date", "rate"], [day(1), 0.0558], [day(2), 0.0561]], "Rates")
    assert opened(content)["Rates"]["B6"].number_format == "General"
    assert "in percent on the sheet but in decimals in the file" in outcome.warnings[0]
    _, outcome = feed(content, [["date", "DTF"], [day(1), 5.58], [day(2), 5.61]], "Rates")
    assert "were in decimals and are now in percent" in outcome.warnings[0]


def test_other_bonds_and_their_yields():
    feeds = [Feed(sheet, SAMPLES / f"chile_nominal_{sheet.lower()}.csv") for sheet in ("Yields", "Bonds")]
    content, _ = load_feeds(released_curve(), feeds)
    assert cells(content, "Yields", 5)[0] == ["date", "BP0", "BCP2", "BCP5", "BCP10"]
    last = (SAMPLES / "chile_nominal_yields.csv").read_text().split()[-1].split(",")[1:]
    assert [cell.value for cell in calculated(content)["Bonds"]["H"][5:9]] == list(map(float, last))


@pytest.mark.parametrize("count", [3, 9, 80])
def test_the_files_yields_replace_the_formula_only_while_it_has_them(feed, count):
    bonds = [["name", "maturity", "coupon", "frequency"], *([f"B{i}", i + 1, "5%", 2] for i in range(count))]
    quoted = [["name", "maturity", "TIR"], *([f"Q{i}", i + 1, 4.5] for i in range(6))]
    content, outcome = feed(released_curve(), quoted, "Bonds")
    assert "formulas in H6 to H11" in outcome.warnings[0]
    assert cells(content, "Bonds", 6)[0] == ["Q0", 1, *[None] * 5, 4.5]
    content, _ = feed(content, bonds, "Bonds")
    formulas = [row[7] for row in cells(content, "Bonds", 6)]
    assert len(formulas) >= count
    assert all(formula.startswith(f'=IF($A{row}=""') for row, formula in enumerate(formulas, 6))


def test_fifty_years_of_days_outgrow_the_name(feed):
    rows = [["date", "rate"], *([day(n), 5 + n % 7] for n in range(-13_000, 0))]
    content, outcome = feed(template("ewma"), rows, "Rates")
    end = re.search(rb"Rates!\$A\$5:\$J\$(\d+)", parts(content)["xl/workbook.xml"])[1]
    assert int(end) > 5 + outcome.rows == 13_005


@pytest.mark.public
@pytest.mark.parametrize(
    ("file", "options", "first", "last"),
    [
        (
            "colombia/dtf_monthly_pct_text.csv",
            "",
            [datetime(2012, 1, 1), 5.13],
            [datetime(2017, 12, 1), 5.28],
        ),
        ("chile/tpm_monthly_bde.xlsx", "", [datetime(2020, 1, 1), 1.75], [datetime(2025, 12, 1), 4.6375]),
        (
            "colombia/ibr_overnight_eff_nom.csv",
            "column=efectiva",
            [datetime(2020, 1, 2), 4.259],
            [datetime(2024, 8, 23), 10.754],
        ),
        (
            "colombia/dtf_cdt_weekly.csv",
            "column=DTF; missing=0",
            [datetime(1984, 1, 16), 0.3645],
            [datetime(2022, 4, 11), 0.0558],
        ),
    ],
)
def test_central_bank_series(file, options, first, last):
    content, _ = load(template("ewma"), public_file(file), "Rates", options=options)
    rows = cells(content, "Rates", 6)
    assert (rows[0], rows[-1]) == (first, last)
    # Six years of months are too few for the template's 250 held-out observations, and it says so.
    assert all("holdout is 250" in failure.cause for failure in recalculate(content).failures)


@pytest.mark.public
def test_the_interbank_history_in_two_pieces_drives_the_template():
    path = public_file("colombia/tib_1995_2023.xlsx")
    feeds = [Feed("Rates", path, options="to=2022-12-31"), Feed("Rates", path, append=True)]
    content, (_, outcome) = load_feeds(template("ewma"), feeds)
    days = [row for row in opened(path.read_bytes()).active.values if isinstance(row[0], datetime)]
    expected = {row[0]: row[1] for row in days if row[1] is not None}
    assert (outcome.rows, outcome.revised, outcome.last_date) == (len(expected), 0, date(2023, 9, 21))
    workbook = calculated(content)
    loaded = [row for row in workbook["Rates"].iter_rows(min_row=6, values_only=True) if row[0]]
    assert [row[0] for row in loaded] == sorted(expected)
    np.testing.assert_allclose([row[1] for row in loaded], [expected[row[0]] for row in loaded], rtol=1e-14)


@pytest.mark.public
def test_a_workbook_saved_by_excel_with_a_table_and_pivots(feed):
    original = public_file("workbooks/chile_swap_spread.xlsx").read_bytes()
    rows = [["tenor", "swap", "bono", "swap2", "bono2"], *([n, 2.5, 2.4, 2.3, 2.2] for n in range(1, 9))]
    before, after = parts(original), parts(feed(original, rows, "Swap Spread")[0])
    cache = after["xl/pivotCache/pivotCacheDefinition1.xml"]
    assert b'ref="C9:G17"' in cache
    assert b'refreshOnLoad="1"' in cache
    assert after["xl/tables/table1.xml"].count(b'ref="C9:G17"') == 2
    untouched = [name for name in before if re.search("media|pivotTables|Records|sheet[45]", name)]
    assert [after[name] for name in untouched] == [before[name] for name in untouched]
