"""Tables in. Expected values are the typed cells themselves, or closed forms of them."""

from datetime import date

import numpy as np
import pytest

from engine.errors import InputError
from pyxll_udfs import call
from pyxll_udfs.cells.values import NOT_AVAILABLE, CellError
from tests.pyxll_udfs.readers import ZEROS, bonds, column, quotes, series

HEADER = ["date", "rate"]
DATA = [["2024-01-02", 5.1], ["2024-01-03", 5.2], ["2024-01-04", 5.3]]
DAYS = [date(2024, 1, 2), date(2024, 1, 3), date(2024, 1, 4)]
RATES = [0.051, 0.052, 0.053]
BLANK = [None, None]
BONDS = [["A", 1, "4%", 1, 5.0], ["B", 2, "6%", 1, 5.5]]
BOND_HEADER = ["name", "maturity", "coupon", "frequency", "yield"]
BOND_PRICES = [104 / 1.05, 6 / 1.055 + 106 / 1.055**2]

LAYOUTS = {
    "plain": [HEADER, *DATA],
    "no header": DATA,
    "spanish": [[" FECHA ", "Tasa de interés"], *DATA],
    "columns swapped": [row[::-1] for row in (HEADER, *DATA)],
    "newest first": [HEADER, *DATA[::-1]],
    "titles": [["Banco de la República", None], ["Updated:", "2024-02-01"], BLANK, HEADER, *DATA],
    "unit row": [HEADER, ["dd/mm/aaaa", "%"], *DATA],
    "blank rows": [HEADER, BLANK, DATA[0], ["", " "], *DATA[1:]],
    "footnotes": [HEADER, *DATA, BLANK, ["Fuente: Banco de la República", None], ["* provisional", None]],
    "average": [HEADER, *DATA, ["Promedio", 5.2]],
    "repeated header": [HEADER, DATA[0], HEADER, *DATA[1:]],
    "unknown columns": [[*HEADER, "volume", "note"], *([*row, 900 + row[1], "ok"] for row in DATA)],
    "whole column": [HEADER, *DATA, *[BLANK] * 5000],
    "#N/A padding": [*([*row, NOT_AVAILABLE] for row in (HEADER, *DATA)), *[[NOT_AVAILABLE] * 3] * 4],
    "same row twice": [HEADER, *DATA, DATA[1]],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_series_is_the_same_in_every_layout(layout):
    read = series(LAYOUTS[layout])
    assert (read.keys.tolist(), read.values.tolist(), read.missing) == (DAYS, RATES, 0)


@pytest.mark.parametrize(
    "rows",
    [
        [BOND_HEADER, *BONDS],
        [BOND_HEADER, BONDS[0], ["-"] * 5, BONDS[1]],
        [row[::-1] for row in (BOND_HEADER, *BONDS)],
        [["Nemotécnico", "PLAZO (años)", " Tasa  Cupón", "Periodicidad", "TIR (%)"], *BONDS],
        [["Closing quotes"], [], BOND_HEADER, [None, "years", "%", None, "%"], *BONDS, [], ["Source: desk"]],
        [[*BOND_HEADER, "trader"], *([*row, CellError("#REF!")] for row in BONDS), [NOT_AVAILABLE] * 6],
        [BOND_HEADER, ["A", "12M", 0.04, "anual", "5%"], ["B", "2 años", 0.06, "Annual", "5,5%"]],
    ],
)
def test_a_bond_table_is_the_same_in_every_layout(rows):
    panel = bonds(rows).panel
    assert panel.names == ("A", "B")
    assert panel.prices[0] == pytest.approx(BOND_PRICES, rel=1e-13)


def test_a_repeated_date_with_another_value_names_both_rows():
    with pytest.raises(InputError, match=r"series, row 5.*'2024-01-03' is also in row 3.*Keep one"):
        series([HEADER, *DATA, ["2024-01-03", 5.25]])


@pytest.mark.parametrize("mark", ["-", "n.d.", "NA", "#N/A", NOT_AVAILABLE, None, "", " "])
def test_missing_values_are_dropped_and_counted(mark):
    dated = series([HEADER, ["2024-01-01", mark], *DATA, ["2024-01-05", mark]])
    assert (dated.values.tolist(), dated.missing) == (RATES, 2)
    alone = series(column("rate", 5.1, mark, 5.2, 5.3))
    assert (alone.values.tolist(), alone.missing) == (RATES, 1)
    fit = call("RD_CURVE_FIT", [*ZEROS, [30, mark]])
    assert (fit["n"], fit["missing"]) == (6, 1)


BAD_CELLS = [
    "closed",
    "5.2x",
    True,
    CellError("#DIV/0!"),
    "#DIV/0!",
    "#¡VALOR!",
    "#RD! no curve",
    float("inf"),
]


@pytest.mark.parametrize("bad", BAD_CELLS)
@pytest.mark.parametrize("position", [0, 2, 4])
@pytest.mark.parametrize("dated", [True, False])
def test_any_other_cell_among_the_rates_is_an_error_naming_its_row(bad, position, dated):
    rows = [HEADER, *([f"2024-01-0{i + 1}", bad if i == position else 5.1 + i / 7] for i in range(5))]
    with pytest.raises(InputError, match=rf"series, row {position + 2}, column 'rate': found"):
        series(rows if dated else [row[1:] for row in rows])


@pytest.mark.parametrize("bad", ["soon", "2024-02-30", CellError("#REF!"), "#REF!", None])
@pytest.mark.parametrize("position", [0, 3, 6])
def test_a_rate_without_a_good_date_is_an_error_naming_its_row(bad, position):
    rows = [HEADER, *([bad if i == position else f"2024-01-0{i + 1}", 5.1 + i / 7] for i in range(7))]
    with pytest.raises(InputError, match=rf"series, row {position + 2}, column 'date'"):
        series(rows)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([BLANK, BLANK], "the range is empty"),
        ([BOND_HEADER], "no data below it"),
        ([*ZEROS, BLANK, ["30Y", "closed"]], "row 9.*found 'closed'"),
        (BONDS, "no column 'maturity'"),
        ([[*BOND_HEADER, "price"], [*BONDS[0], 96]], "both yield and price"),
        ([BOND_HEADER, BONDS[0], ["B", 2, None, 1, 5.5]], "row 3.*coupon is missing"),
        ([BOND_HEADER, ["A", "2030-01-15", "4%", 1, 5.0]], "settle="),
    ],
)
def test_an_unusable_bond_table_says_why(rows, message):
    with pytest.raises(InputError, match=message):
        bonds(rows)


def test_column_picks_among_several():
    rows = [["date", "IBR overnight", "DTF"], *([*row, row[1] + 1] for row in DATA)]
    assert series(rows, "column=ibr").values.tolist() == RATES
    with pytest.raises(InputError, match=r"IBR overnight, DTF.*column="):
        series(rows)


def test_from_and_to_include_their_ends():
    assert series([HEADER, *DATA], "from=2024-01-03").keys.tolist() == DAYS[1:]
    assert series([HEADER, *DATA], "to=2024-01-03").keys.tolist() == DAYS[:2]
    assert series([["obs", "rate"], [3, 5.3], [1, 5.1], [2, 5.2]], "from=2").values.tolist() == RATES[1:]
    with pytest.raises(InputError, match="2024-01-02 to 2024-01-04"):
        series([HEADER, *DATA], "from=2025-01-01")


def test_missing_names_a_number_that_stands_for_no_value():
    read = series([HEADER, *DATA, ["2024-01-05", 0]], "missing=0")
    assert (read.values.tolist(), read.missing) == (RATES, 1)


@pytest.mark.parametrize(
    ("days", "periods"),
    [
        (np.busday_offset("2024-01-02", np.arange(30)), 252),
        (np.datetime64("2024-01-05") + 7 * np.arange(30), 52),
        (np.arange("2022-01", "2024-01", dtype="datetime64[M]").astype("datetime64[D]"), 12),
    ],
)
def test_periods_come_from_the_dates_unless_given(days, periods):
    rows = [HEADER, *([day, 5.1] for day in days.tolist())]
    assert series(rows).periods == periods
    assert series(rows, "periods=360").periods == 360
    assert series([row[1:] for row in rows]).periods == 252


def test_quote_headers_are_tenors_without_a_bonds_table():
    def years(headers, options=None):
        return quotes([["date", *headers], ["2024-01-02", 5.1, 5.2, 5.3]], None, options).panel.times.ravel()

    assert years(["3 Mo", "1 año", "Tasa a 5 años"]).tolist() == [0.25, 1, 5]
    assert years([3, 12, 60], "tenors=months").tolist() == [0.25, 1, 5]
    with pytest.raises(InputError, match="tenors=months or tenors=years"):
        years([3, 6, 12])


def test_quote_columns_are_matched_to_bonds_by_name():
    terms = [row[:4] for row in (BOND_HEADER, *BONDS)]
    read = quotes([["date", "b", "other", "A"], ["2024-01-02", 5.5, 9.9, 5.0]], terms)
    assert read.panel.prices[0] == pytest.approx(BOND_PRICES, rel=1e-13)


def test_a_dated_bond_ages_and_drops_out_at_maturity():
    terms = [BOND_HEADER[:4], ["A", "2024-06-03", 0, 0], ["B", "2026-06-03", 0, 0]]
    rows = [["date", "A", "B"], *([day, 5.0, 5.0] for day in ("2024-01-02", "2024-05-02", "2024-07-02"))]
    prices = quotes(rows, terms).panel.prices
    assert (np.diff(prices[:, 1]) > 0).all()
    assert np.isnan(prices[:, 0]).tolist() == [False, False, True]


def test_days_with_a_thousands_separator_are_not_read_as_a_fraction_of_a_day():
    rows = [["plazo (días)", "tasa"], ["365", "5,1"], ["1.095", "5,2"]]
    with pytest.raises(InputError, match=r"row 3.*1\.095 or 1095.*decimal="):
        bonds(rows)
    assert bonds(rows, "decimal=comma").panel.times.ravel() == pytest.approx([1, 3])


@pytest.mark.parametrize("spoilt", ["n.d.", "5,28 ea", CellError("#REF!")])
def test_a_spoilt_column_does_not_hand_the_choice_to_its_neighbour(spoilt):
    rows = [["date", "IBR", "DTF"], *([day, spoilt, rate] for day, rate in DATA)]
    with pytest.raises(InputError, match=r"DTF, IBR.*column="):
        series(rows)
    assert series(rows, "column=dtf").values.tolist() == RATES
