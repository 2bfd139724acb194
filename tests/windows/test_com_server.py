"""Every function's example through xlwings' real COM server under Wine, against its value on Linux."""

import json
from datetime import date
from functools import cache

import pytest

from pyxll_udfs.catalogue import functions
from pyxll_udfs.cells.dates import to_serial
from pyxll_udfs.hosts.xlwings_cells import fitted
from workbook.samples.examples import example_arguments

MISSING = {"missing": True}
NAMES = sorted(set(functions()) - {"RD_ERRORS", "RD_VERSION"})  # those two describe the process


def stored(value):
    """As Excel holds it: dates and whole numbers are floats."""
    if isinstance(value, list | tuple):
        return [stored(item) for item in value]
    if isinstance(value, date):
        return float(to_serial(value, False))
    return float(value) if type(value) is int else value


def padded(name, arguments):
    return [*stored(arguments), *[MISSING] * (len(functions()[name].parameters) - len(arguments))]


def own(name, *arguments, date1904=False):
    """The call that ratedesk's VBA module makes."""
    request = {"items": [name, date1904, *padded(name, arguments)]}
    return ["pyxll_udfs.hosts.xlwings_entry", "evaluate", [request]]


def imported(name, *arguments, date1904=False):
    """The call that a workbook makes if its VBA came from xlwings' Import Functions."""
    return ["pyxll_udfs.hosts.xlwings_addin", name, [*padded(name, arguments), date1904]]


@cache
def example(name):
    return stored(example_arguments(functions()[name]))


@pytest.fixture(scope="module")
def answers(windows):
    calls = {(route, name): route(name, *example(name)) for name in NAMES for route in (own, imported)}
    for route in (own, imported):
        calls[route, "1904"] = route("RD_WORKDAY", "2026-03-20", 2, "colombia", date1904=True)
        calls[route, "failure"] = route("RD_RATE_CONVERT", [[0.12], [12.5]], "NMV", "EA")
        calls[route, "errors"] = route("RD_ERRORS")
        calls[route, "version"] = route("RD_VERSION")
    asked, answered = windows.drive / "calls.json", windows.drive / "answers.json"
    asked.write_text(json.dumps(list(calls.values())), encoding="ascii")
    done = windows.program("com_client.py", windows.path(asked), windows.path(answered))
    assert done.status == 0, done.text
    return dict(zip(calls, json.loads(answered.read_bytes()), strict=True))


def like(cell, tag):
    if isinstance(cell, float):
        return pytest.approx(cell, rel=1e-6, abs=1e-9)
    return cell if isinstance(cell, bool) else tag + fitted(cell or "")


def flat(answer):
    return [cell for item in answer for cell in flat(item)] if isinstance(answer, list) else [answer]


@pytest.mark.parametrize("name", NAMES)
def test_the_example_gives_the_values_from_linux(answers, name):
    rows = stored(functions()[name].run(*example(name)))
    assert answers[own, name] == [len(rows), len(rows[0]), *(like(cell, "T") for cell in flat(rows))]
    assert flat(answers[imported, name]) == [like(cell, "") for cell in flat(rows)]


def test_the_version_is_the_one_on_linux(answers):
    version = functions()["RD_VERSION"].run()[0][0]
    assert (answers[own, "version"][2], flat(answers[imported, "version"])[0]) == (f"T{version}", version)


@pytest.mark.parametrize("route", [own, imported])
def test_a_workbook_of_1904_gets_its_own_serial(answers, route):
    assert flat(answers[route, "1904"])[-1] == 46106 - 1462


def test_a_failure_is_no_number_and_its_reason_is_listed(answers):
    assert answers[own, "failure"] == [2, 1, pytest.approx(1.01**12 - 1), "E2015"]
    assert flat(answers[imported, "failure"])[0].startswith("#RD!")
    for route in (own, imported):
        assert "12.5 means 1250%" in str(answers[route, "errors"])
