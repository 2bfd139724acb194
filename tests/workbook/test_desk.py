"""The desk workbook, end to end. The command line on the same data is the reference."""

import openpyxl
import pytest

from tests.support import SAMPLES, sample
from tests.workbook.commands import (
    beside,
    built,
    ratedesk,
    shipped,
    spilled,
    stored_values,
    template,
    typed_into,
    write_csv,
)

BONDS = SAMPLES / "chile_real_bonds.csv"
LAST_BCU10 = "F812"
NEW_YIELD = 3.45


def _column(rows, label):
    return [row[rows[0].index(label)] for row in rows[1:]]


def _numbers(texts):
    return pytest.approx([float(text) for text in texts], rel=1e-7, abs=1e-10)


@pytest.fixture(scope="module")
def changed(tmp_path_factory):
    """The desk before and after one yield is retyped, and files that hold the new data."""
    folder = tmp_path_factory.mktemp("changed")
    book = folder / "desk.xlsx"
    book.write_bytes(typed_into(template("desk"), "Yields", LAST_BCU10, NEW_YIELD))
    assert ratedesk("refresh", book).status == 0
    yields = sample("chile_real_yields")
    yields[-1][yields[0].index("BCU10")] = NEW_YIELD
    today = [
        [*terms, quote]
        for terms, quote in zip(sample("chile_real_bonds"), ["yield", *yields[-1][1:]], strict=True)
    ]
    files = write_csv(folder / "yields.csv", yields), write_csv(folder / "today.csv", today)
    return stored_values(template("desk")), stored_values(book), *files


def test_a_new_yield_moves_the_curve_and_the_formulas_that_read_it(changed, tmp_path):
    before, after, _, today = changed
    fit = write_csv(tmp_path / "fit.csv", ratedesk("call", "RD_CURVE_FIT", today).rows)
    short, long = (float(row[0]) for row in ratedesk("call", "RD_CURVE_RATE", fit, "2,10").rows)
    for label, expected in (("10-year zero rate", long), ("Slope, 2 to 10 years", (long - short) * 1e4)):
        assert beside(after["Curve"], label).value == pytest.approx(expected, rel=1e-7)
        assert beside(before["Curve"], label).value != pytest.approx(expected, rel=1e-3)


def test_a_new_yield_moves_the_factor_history(changed):
    before, after, yields, _ = changed
    expected = ratedesk("call", "RD_CURVE_HISTORY", yields, BONDS).column("level")
    assert len(expected) == 807
    assert _column(spilled(after["Factors"], "One curve a day"), "level") == _numbers(expected)
    assert _column(spilled(before["Factors"], "One curve a day"), "level") != _numbers(expected)


@pytest.mark.parametrize(
    ("sheet", "call", "headline", "label", "scale"),
    [
        ("Immunize", ("RD_IMMUNIZE", 20), "Expected gain", "expected_gain", 1e4),
        ("MinVar", ("RD_MINVAR", 20, "auto"), "Volatility", "volatility", 1),
    ],
)
def test_a_new_yield_moves_the_portfolios(changed, sheet, call, headline, label, scale):
    before, after, yields, _ = changed
    expected = ratedesk("call", call[0], yields, BONDS, *call[1:])
    assert _column(spilled(after[sheet], "Weights"), "weight") == _numbers(expected.column("weight"))
    assert _column(spilled(before[sheet], "Weights"), "weight") != _numbers(expected.column("weight"))
    assert beside(after[sheet], headline).value == pytest.approx(float(expected.column(label)[-1]) * scale)


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "causes"),
    [
        ("Rates", "B105", "closed", ("Volatility!", "row 101", "'closed'")),
        ("Yields", "D300", "2,6x", ("Factors!", "CERO3", "'2,6x'")),
        ("Volatility", "model", "egrach", ("Volatility!", "unknown model 'egrach'", "'egarch'")),
        ("MinVar", "target", 0.25, ("MinVar!", "25.0000% cannot be reached", "run from")),
    ],
)
def test_bad_input_names_its_cause_and_leaves_the_book_untouched(tmp_path, sheet, cell, value, causes):
    if cell.islower():
        cell = beside(stored_values(shipped("desk"))[sheet], cell).coordinate
    book, content = tmp_path / "desk.xlsx", typed_into(shipped("desk"), sheet, cell, value)
    book.write_bytes(content)
    outcome = ratedesk("refresh", book)
    assert outcome.status == 1
    assert [cause for cause in causes if cause not in outcome.err] == [], outcome.err
    assert "Traceback" not in outcome.err
    assert book.read_bytes() == content


def test_the_demo_prints_the_values_that_it_stores_and_spares_changed_books(tmp_path, monkeypatch):
    monkeypatch.setattr("workbook.templates.demo.build_template", built)
    mine = [tmp_path / "desk.xlsx", tmp_path / "desk-colombia-values.xlsx"]
    for path in mine:
        path.write_bytes(b"the user's own")
    out = ratedesk("demo", tmp_path).out
    assert [path.read_bytes() for path in mine] == [b"the user's own"] * 2
    assert out.startswith("Colombia")
    assert f"Open {tmp_path / 'desk-colombia-2-values.xlsx'} first" in out
    for name in ("desk-colombia-2", "desk-chile", "desk-2"):
        copy = openpyxl.load_workbook(tmp_path / f"{name}-values.xlsx")  # this would show a formula
        rate = beside(copy["Curve"], "10-year zero rate").value
        assert rate == beside(stored_values(tmp_path / f"{name}.xlsx")["Curve"], "10-year zero rate").value
        assert f"{rate:.2%}" in out
    # No model beats no change on the papers' sample, whose last rate is 7.5%.
    assert beside(copy["Volatility"], "Rate at the horizon").value == pytest.approx(0.075)
    written = sorted(tmp_path.iterdir())
    assert (ratedesk("demo", tmp_path).out, sorted(tmp_path.iterdir())) == (out, written)
