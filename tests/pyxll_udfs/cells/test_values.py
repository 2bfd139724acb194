"""Dates, numbers as text, and units. Serial numbers follow ECMA-376: 1904's are 1,462 less than 1900's."""

from datetime import date, datetime

import pytest

from engine.errors import InputError
from pyxll_udfs import call
from pyxll_udfs.cells.arguments import Arg, Locale
from pyxll_udfs.cells.conventions import read_frequency
from tests.pyxll_udfs.readers import ZEROS, bonds, column, one, quotes, series

DAY = date(2024, 3, 15)


def dates_of(cells, options=None, header="date"):
    return series([[header, "rate"], *([cell, 5.1] for cell in cells)], options).keys.tolist()


@pytest.mark.parametrize(
    "cell",
    [
        *(45366, 45366.75, "45366", DAY, datetime(2024, 3, 15, 17, 30), 20240315, "20240315"),
        *("2024-03-15", "2024/3/15", "2024-03-15T17:30:00Z", "15/03/2024", "3/15/24", "15.03.2024"),
        *("15-Mar-24", "March 15th, 2024", "viernes, 15 de marzo de 2024", "15.mar.2024"),
    ],
)
def test_spellings_of_a_date(cell):
    assert one(cell).date() == DAY
    assert dates_of([cell]) == [DAY]


@pytest.mark.parametrize("cell", ["2024-08", "ago-24", "Aug 2024", "agosto de 2024", "08/2024", 202408])
def test_a_month_is_its_first_day(cell):
    assert one(cell).date() == date(2024, 8, 1)


def test_the_1904_system_comes_from_the_host_or_an_option():
    assert Arg("x", [[45366.0 - 1462]], Locale(date1904=True)).date() == DAY
    assert dates_of([45366 - 1462], "epoch=1904") == [DAY]


@pytest.mark.parametrize(
    ("cells", "options", "header", "first"),
    [
        (["01/02/2024", "13/02/2024"], None, "date", date(2024, 2, 1)),
        (["01/02/2024", "02/13/2024"], None, "date", date(2024, 1, 2)),
        (["01/02/2024"], None, "Fecha (dd/mm/aaaa)", date(2024, 2, 1)),
        (["01/02/2024"], None, "Date (mm/dd/yyyy)", date(2024, 1, 2)),
        (["01/02/2024"], "dates=dmy", "date", date(2024, 2, 1)),
        (["01/02/2024"], "dates=mdy", "date", date(2024, 1, 2)),
    ],
)
def test_day_and_month_order_is_settled_once_per_column(cells, options, header, first):
    assert dates_of(cells, options, header)[0] == first


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["01/02/2024", "02/02/2024"], None, "dates=dmy or dates=mdy"),
        (["13/02/2024", "14/02/2024", "02/15/2024"], None, "row 4.*different orders"),
        (["13/02/2024"], "dates=mdy", "read as mdy is not a valid date"),
        ([date(2024, 12, 2), "13/02/2024"], None, "swapped their days and months"),
    ],
)
def test_an_order_is_never_guessed(cells, options, message):
    with pytest.raises(InputError, match=message):
        dates_of(cells, options)


@pytest.mark.parametrize(
    ("cell", "years"),
    [
        (2.5, 2.5),
        ("2,5", 2.5),
        ("90D", 90 / 365),
        ("3 Mo", 0.25),
        ("2Y", 2),
        ("5 años", 5),
        ("2025-03-15", 1),
    ],
)
def test_a_maturity_is_years_a_tenor_or_a_date(cell, years):
    assert one(cell).years(one(DAY)) == pytest.approx(years, rel=1e-15)


@pytest.mark.parametrize("cell", [-1, 2030, "5%", "2 fortnights", "2025-03-15", True])
def test_what_is_no_maturity_is_refused(cell):
    with pytest.raises(InputError, match=r"^x: "):
        one(cell).years()


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *(("5,28%", 0.0528), ("5.28 %", 0.0528), ("25 bp", 0.0025), ("1.234,56", 1234.56)),
        *(("1,234.56", 1234.56), ("$ 103.3396", 103.3396), ("1\u00a0234,5", 1234.5), ("4,259", 4.259)),
        *(("\u22120,5", -0.5), ("(0.5)", -0.5), ("1E-3", 0.001), ("1.000.000", 1e6)),
    ],
)
def test_numbers_as_text(text, number):
    assert one(text).number() == number


@pytest.mark.parametrize("cell", ["1,2,3", "5%%", "--5", "1e999", "inf", "n.d.", float("nan"), True, DAY])
def test_what_is_no_number_is_refused(cell):
    with pytest.raises(InputError, match="where a number is expected"):
        one(cell).number()


def test_the_decimal_mark_is_settled_once_per_column():
    assert series(column("index", "1.234", "987,5"), "units=none").values.tolist() == [1234, 987.5]
    assert series(column("index", "1.234", "987.5"), "units=none").values.tolist() == [1.234, 987.5]
    assert series(column("index", "1.234"), "units=none; decimal=comma").values.tolist() == [1234]
    with pytest.raises(InputError, match="decimal=point or decimal=comma"):
        series(column("index", "1.234", "2.345"), "units=none")
    with pytest.raises(InputError, match=r"row 4.*one mark"):
        series(column("rate", "5,1", "5,2", "5.3"))


@pytest.mark.parametrize(
    ("text", "entries"),
    [("1,2,5", [1, 2, 5]), ("1,5; 2", [1.5, 2]), ("1,5", [1.5]), ("90,180,360", [90, 180, 360])],
)
def test_a_typed_list(text, entries):
    assert [entry.number() for entry in one(text).items()] == entries


@pytest.mark.parametrize(
    ("cell", "payments"), [(2, 2), ("Semestral", 2), ("cuatrimestral", 3), ("Al vencimiento", 0), ("0", 0)]
)
def test_frequencies(cell, payments):
    assert read_frequency(one(cell)) == payments


def test_a_way_of_quoting_is_no_frequency():
    with pytest.raises(InputError, match="unknown frequency 'NTV'"):
        read_frequency(one("NTV"))


@pytest.mark.parametrize(
    ("cells", "unit", "first"),
    [
        ([0.5] * 9 + [1.1], "percent", 0.005),
        ([-0.5] * 9 + [-1.1], "percent", -0.005),
        ([0.2, 0.2, 1.0], "decimal", 0.2),
        (["0.1%", "0.2%"], "percent", 0.001),
        (["0.5%", 0.04, 0.05], "decimal", 0.005),
    ],
)
def test_the_unit_follows_from_the_sizes(cells, unit, first):
    read = series(column("rate", *cells))
    assert (read.unit, read.values[0]) == (unit, first)


@pytest.mark.parametrize("cells", [[0.21, 0.21, 0.9], [0.05] * 10 + [1.1]])
def test_an_unclear_unit_is_asked_for(cells):
    with pytest.raises(InputError, match="units=percent or units=decimal"):
        series(column("rate", *cells))
    assert series(column("rate", *cells), "units=decimal").values.tolist() == cells
    assert series(column("rate", *cells), "units=percent").values * 100 == pytest.approx(cells)


def test_a_percent_header_settles_an_unclear_unit_but_never_overrules_the_sizes():
    assert series(column("rate (%)", 0.25, 0.5)).values.tolist() == [0.0025, 0.005]
    with pytest.raises(InputError, match="units=percent or units=decimal"):
        series(column("rate (%)", 0.05, 0.06))


@pytest.mark.parametrize("top", [["Spread (bp)"], ["margen en pb"], ["rate", "bps"]])
def test_basis_points_are_never_read_as_percent(top):
    with pytest.raises(InputError, match="found 25 under a heading in basis points"):
        series(column(*top, 25, 40))
    assert series(column(*top, "25 bp", "40 bp")).values.tolist() == [0.0025, 0.004]


def test_one_unit_serves_all_the_rates_of_a_table():
    read = quotes([["date", "1Y", "2Y"], ["2024-01-02", 0.05, 2.0]])
    assert read.panel.prices[0] == pytest.approx([100 / 1.0005, 100 / 1.02**2], rel=1e-13)


def test_the_unit_is_settled_before_the_cut():
    rows = [["date", "rate"], ["2019-01-02", 2.4], ["2021-01-04", 0.09], ["2021-01-05", 0.08]]
    assert series(rows, "from=2021-01-01").values.tolist() == [0.0009, 0.0008]


@pytest.mark.parametrize(("coupon", "quoted"), [(0.04, 5.0), (4.0, 0.05)])
def test_coupons_have_their_own_unit(coupon, quoted):
    read = bonds([["maturity", "coupon", "frequency", "yield"], [1, coupon, 1, quoted]])
    assert read.panel.prices[0, 0] == pytest.approx(104 / 1.05, rel=1e-13)


def test_a_single_rate_above_one_is_refused():
    with pytest.raises(InputError, match=r"12\.5 means 1250%; type 12\.5%"):
        one(12.5).rate()
    assert one("125%").rate() == 1.25


def test_results_do_not_depend_on_the_unit_and_the_fit_says_which_was_read():
    def fit(write):
        return call("RD_CURVE_FIT", [ZEROS[0], *([years, write(rate)] for years, rate in ZEROS[1:])])

    percent, decimal, text = fit(float), fit(lambda r: round(r / 100, 6)), fit(lambda r: f"{r}%")
    assert (percent["units"], decimal["units"]) == ("percent", "decimal")
    assert percent.rows == text.rows
    assert [row for row in percent.rows if row not in decimal.rows] == [["units", "percent"]]
