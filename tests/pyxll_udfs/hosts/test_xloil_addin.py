"""The xlOil adapter gives the catalogue's answer, or an error where xlOil has lost part of an argument."""

from datetime import date

import pytest

from pyxll_udfs.catalogue import find, functions
from pyxll_udfs.cells.values import NOT_AVAILABLE, CellError
from stand_ins import fake_xloil
from stand_ins.fake_xloil import ERRORS, OMITTED
from workbook.samples.examples import example_arguments

EA_OF_12_NMV = pytest.approx(1.01**12 - 1)
MARCH_20, MARCH_25, SHIFT_1904 = 46101.0, 46106.0, 1462
FAILED, NA = ERRORS["#VALUE!"], ERRORS["#N/A"]


@pytest.fixture
def xloil():
    with fake_xloil.loaded() as host:
        yield host


def _stored(value):
    """A cell or a range as Excel passes it."""
    if isinstance(value, list | tuple):
        rows = [[*map(_stored, row)] for row in value]
        return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows
    if isinstance(value, date):
        return float((value - date(1899, 12, 30)).days)
    if isinstance(value, CellError):
        return ERRORS[value.code]
    return float(value) if type(value) is int else value


def _latest_message(xloil):
    return xloil.formula("RD_ERRORS")[1][1]


@pytest.mark.parametrize("name", [name for name in functions() if name != "RD_ERRORS"])
def test_every_example_gives_the_catalogues_answer(name, xloil):
    arguments = example_arguments(find(name))
    found = xloil.formula(name, *(OMITTED if a is None else _stored(a) for a in arguments))
    assert found == _stored(find(name).evaluate(*arguments))


@pytest.mark.parametrize("basis", [OMITTED, None, ""])
def test_an_optional_argument_left_out_takes_its_default(xloil, basis):
    assert xloil.formula("RD_YEARFRAC", MARCH_20, MARCH_25, basis) == pytest.approx(5 / 365)


@pytest.mark.parametrize("rate", [OMITTED, None, "", *ERRORS.values()])
def test_a_required_argument_left_out_is_not_zero(xloil, rate):
    assert xloil.formula("RD_RATE_CONVERT", rate, "NMV", "EA") is FAILED
    assert _latest_message(xloil).startswith("rate: ")


@pytest.mark.parametrize("error", ERRORS.values())
def test_an_error_in_an_optional_argument_is_not_its_default(xloil, error):
    assert xloil.formula("RD_YEARFRAC", MARCH_20, MARCH_25, error) is FAILED
    assert "basis: found the error" in _latest_message(xloil)


def test_a_bad_cell_spoils_only_its_own_result(xloil):
    rates = [[0.12], [12.0], [NA], [0.0], [None]]
    assert xloil.formula("RD_RATE_CONVERT", rates, "NMV", "EA") == [[EA_OF_12_NMV], [FAILED], [FAILED], [0]]


@pytest.mark.parametrize("last", [None, NA])
def test_a_range_with_an_empty_end_does_not_serve_every_row(xloil, last):
    finish, year = [[MARCH_25], [MARCH_25]], pytest.approx(5 / 360)
    assert xloil.formula("RD_YEARFRAC", [[MARCH_20], [last]], finish, "ACT/360") == [[year], [FAILED]]
    assert xloil.formula("RD_YEARFRAC", MARCH_20, finish, [["ACT/360"], [last]]) == [[year], [FAILED]]
    assert xloil.formula("RD_YEARFRAC", MARCH_20, [[MARCH_25] * 2], [["ACT/360", last]]) == [[year, FAILED]]
    assert xloil.formula("RD_YEARFRAC", MARCH_20, finish, [[last], [last]]) == [[FAILED], [FAILED]]


def test_an_optional_list_with_an_empty_end_does_not_serve_every_row(xloil):
    curve, expiry, maturity, coupon, strike = map(_stored, example_arguments(find("RD_BOND_OPTION"))[:5])
    strike = strike[0][0] if type(strike) is list else strike
    found = xloil.formula("RD_BOND_OPTION", curve, expiry, maturity, coupon, [[strike]] * 2, [["put"], [NA]])
    assert (type(found[0][0]), found[1]) == (float, [FAILED])


def test_ranges_that_reach_below_the_data_pair_up(xloil):
    finish, bases = [[MARCH_25], [MARCH_25], [None]], [["ACT/360"], ["ACT/365"], [None]]
    assert xloil.formula("RD_YEARFRAC", MARCH_20, finish, bases) == [[5 / 360], [5 / 365]]
    assert xloil.formula("RD_YEARFRAC", MARCH_20, [[MARCH_25]] * 3, bases[:2]) is FAILED


def test_na_in_a_range_of_options_is_not_a_blank(xloil):
    series = [["date", "rate"], *([MARCH_20 + day, 0.09] for day in range(3, 7))]
    for value, passed in ((None, None), (NA, NOT_AVAILABLE)):
        found = xloil.formula("RD_SERIES", series, [["from", value], ["dates", "dmy"]])
        assert found == _stored(find("RD_SERIES").evaluate(series, [["from", passed], ["dates", "dmy"]]))
        assert (found[0][0] is FAILED) == (value is NA)


def test_only_a_templates_options_may_all_be_empty(xloil):
    series = [["date", "rate"], *([MARCH_20 + day, 0.09] for day in range(3, 7))]
    found = xloil.formula("RD_SERIES", series, [["from", None], ["more options", None]])
    assert found == _stored(find("RD_SERIES").run(series))
    assert xloil.formula("RD_SERIES", series, [["from", NA]])[0][0] is FAILED


@pytest.mark.parametrize("refused", [set(), {188}])
def test_dates_follow_the_workbooks_system(xloil, refused):
    xloil.refused = refused
    assert xloil.formula("RD_WORKDAY", MARCH_20, 2.0) == MARCH_25
    xloil.date1904 = True
    assert xloil.formula("RD_WORKDAY", MARCH_20 - SHIFT_1904, 2.0) == MARCH_25 - SHIFT_1904


def test_an_unknown_date_system_is_an_error(xloil):
    xloil.refused = {188, 65}
    assert xloil.formula("RD_WORKDAY", MARCH_20, 2.0) is FAILED
    xloil.refused = set()
    assert "date system" in _latest_message(xloil)


def test_no_fit_runs_in_the_wizard(xloil):
    xloil.wizard_is_open = True
    assert xloil.formula("RD_HELP") is FAILED
    assert xloil.formula("RD_RATE_CONVERT", 0.12, "NMV", "EA") == EA_OF_12_NMV
