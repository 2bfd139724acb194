"""The function that our VBA calls, through xlwings' own code, and the text of that VBA."""

import re
from datetime import date

import pytest

from pyxll_udfs.catalogue import find, functions
from pyxll_udfs.hosts.excel import argument_help
from pyxll_udfs.hosts.xlwings_cells import fitted
from stand_ins import stubbed_xlwings
from stand_ins.stubbed_xlwings import ERRORS, OMITTED
from workbook.samples.examples import example_arguments
from workbook.templates.xlwings_vba import module_source


@pytest.fixture(scope="module")
def host():
    with stubbed_xlwings.loaded() as loaded:
        yield loaded


def _stored(value):
    if isinstance(value, list | tuple):
        return tuple(map(_stored, value))
    if isinstance(value, date):
        return float((value - date(1899, 12, 30)).days)
    return float(value) if type(value) is int else value


@pytest.mark.parametrize("name", functions())
def test_every_example_gives_the_catalogues_answer(name, host):
    arguments = example_arguments(find(name))
    rows = _stored(find(name).evaluate(*arguments))
    cells = [c if isinstance(c, float | bool) else "T" + fitted(c or "") for row in rows for c in row]
    reply = host.reply(name, *_stored(arguments))
    assert reply == [len(rows), len(rows[0]), *cells]
    assert len(cells) == len(rows) * len(rows[0])
    assert {type(cell) for cell in reply} <= {float, bool, str}


def test_a_column_fails_cell_by_cell(host):
    column = ((0.12,), (ERRORS["#N/A"],), (None,), (12.0,))
    expected = [4, 1, pytest.approx(1.01**12 - 1), "E2015", "T", "E2015"]
    assert host.reply("RD_RATE_CONVERT", column, "NMV", "EA") == expected


def test_a_failed_table_is_an_error_and_its_message(host):
    *start, message = host.reply("RD_CURVE_FIT", "no table")
    assert (start, message[:6]) == ([1, 2, "E2015"], "T#RD! ")


@pytest.mark.parametrize("rate", [None, OMITTED, ERRORS["#REF!"], ERRORS["#NULL!"] + 500])
def test_no_blank_or_error_is_read_as_a_number(host, rate):
    assert host.reply("RD_RATE_CONVERT", rate, "NMV", "EA") == [1, 1, "E2015"]


@pytest.mark.parametrize("basis", [None, OMITTED])
def test_an_omitted_argument_takes_its_default(host, basis):
    assert host.reply("RD_YEARFRAC", 46000.0, 46073.0, basis) == [1, 1, pytest.approx(73 / 365)]


def test_dates_follow_the_workbooks_system(host):
    assert host.reply("RD_WORKDAY", "2026-03-20", 2.0) == [1, 1, 46106]
    assert host.reply("RD_WORKDAY", "2026-03-20", 2.0, date1904=True) == [1, 1, 46106 - 1462]


def test_a_function_of_a_later_version_is_a_name_error(host):
    assert host.reply("RD_LATER")[:3] == [1, 2, "E2029"]


def test_the_module_fits_vbas_limits():
    source = module_source()
    assert source.isascii()
    assert max(map(len, source.split("\r\n"))) <= 1023
    assert not re.search(r"(.* _\r\n){25}", source)
    own = {name.lower() for name in re.findall(r"(?:Function|Sub) (\w+)\(", source)}
    assert not own & {name for function in functions().values() for name in argument_help(function)}
