"""Our VBA, as built into the .xlsm, run by LibreOffice with a stand-in for xlwings' module and server."""

from pathlib import Path

import pytest
import xlsxwriter
from pyopenvba import ExcelFile
from pyopenvba.vba import VBAModuleKind

from pyxll_udfs.catalogue import functions
from stand_ins import stubbed_xlwings
from tests.pyxll_udfs.hosts.libreoffice.office import Office
from workbook.templates.xlwings_book import vba_project

SERVER = """Public Function CallUDF(script, fname, args)
    Dim i As Long, request
    calls = calls + 1
    If failuresLeft > 0 Then
        failuresLeft = failuresLeft - 1
        Err.Raise 1000, "server", String(300, "x") & " the cause"
    End If
    request = args(0)
    lastRequest = script & "." & fname
    For i = 0 To UBound(request)
        lastRequest = lastRequest & " " & Shown(request(i))
    Next i
    CallUDF = nextReply
End Function
"""
NUMBER, TABLE = 'Shown(RD_RATE_CONVERT(0.12, "NMV", "EA"))', "Shown(RD_ERRORS())"
GOOD = "nextReply = Array(1#, 1#, 0.5)"
WARM = f"{GOOD}\nx = {NUMBER}\nstarts = 0\ncalls = 0"
COUNTS = ' & " " & starts & " " & calls'
REQUEST = f"{stubbed_xlwings.ENTRY}.evaluate 'RD_YEARFRAC' False"
FAILED = "{#2015,'#RD! Python did not answer: %s';}"
# Each is VBA to run, an expression, and the text that it must give.
CASES = {
    "number": (GOOD, NUMBER, "0.5"),
    "cells": (
        'nextReply = Array(2#, 3#, 1.5, "E2036", "TE2015", True, "T", 2015#)',
        TABLE,
        "{1.5,#2036,'E2015';True,'',2015;}",
    ),
    "unknown_cells": ('nextReply = Array(1#, 4#, Empty, Null, "", "7")', TABLE, "{#2015,#2015,#2015,#2015;}"),
    "no_reply": ("nextReply = Empty", NUMBER, "#2015"),
    "no_reply_for_a_table": ("nextReply = Empty", TABLE, FAILED % "no result came back"),
    "bare_number": ("nextReply = 0#", NUMBER, "#2015"),
    "empty_array": ("nextReply = Array()", NUMBER, "#2015"),
    "no_rows": ("nextReply = Array(0#, 0#)", NUMBER, "#2015"),
    "short_reply": ("nextReply = Array(2#, 1#, 0.5)", TABLE, FAILED % "the result is incomplete"),
    "settings_are_read_once": (f"{WARM}\nx = {NUMBER}", NUMBER + COUNTS, "0.5 0 2"),
    "server_ended": (f"{WARM}\nfailuresLeft = 1", NUMBER + COUNTS, "0.5 1 2"),
    "server_fails": (f"{WARM}\nfailuresLeft = 9", NUMBER + COUNTS, "#2015 1 2"),
    "traceback": ("failuresLeft = 9", TABLE, FAILED % ("x" * 210 + " the cause")),
    "no_python": ("failuresLeft = 9\nnoPython = True", NUMBER, "#2015"),
    "no_python_for_a_table": ("failuresLeft = 9\nnoPython = True", TABLE, FAILED % "Could not load the DLL"),
    "python_comes_back": (
        f"{GOOD}\nfailuresLeft = 1\nnoPython = True\nx = {NUMBER}\nnoPython = False\nfailuresLeft = 0",
        NUMBER,
        "0.5",
    ),
    # In an array, since LibreOffice's IsMissing, unlike VBA's, is true of any error.
    "omitted_and_error": (
        f"{GOOD}\nDim a(0, 0)\na(0, 0) = CVErr(2042)\nx = RD_YEARFRAC(0, a)",
        "lastRequest",
        f"{REQUEST} 0 {{#2042;}} Empty Empty",
    ),
    "dates_of_1904": (
        f"{GOOD}\nin1904 = True\nx = RD_VERSION()\nin1904 = False",
        "lastRequest",
        f"{stubbed_xlwings.ENTRY}.evaluate 'RD_VERSION' True",
    ),
    "ranges": (
        f"{GOOD}\nSet s = ThisWorkbook.Worksheets(1)\n"
        'x = RD_YEARFRAC(s.Range("A1:B2"), s.Range("A1"), s.Range("A1,B2"))',
        "lastRequest",
        f"{REQUEST} {{0.123456,46101;'a',2;}} 0.123456 #2023 Empty",
    ),
}


def _literal(value):
    return f'"{value}"' if isinstance(value, str) else f"CDbl({value!r})"


def _procedures():
    cases = {name: case[:2] for name, case in CASES.items()}
    with stubbed_xlwings.loaded() as host:
        column = ((0.0,), (stubbed_xlwings.ERRORS["#N/A"],), (None,), (12.0,))
        reply = host.reply("RD_RATE_CONVERT", column, "NMV", "EA")
    cases["real_reply"] = (f"nextReply = Array({', '.join(map(_literal, reply))})", NUMBER)
    for name, function in functions().items():
        arguments = ", ".join(str(i) for i, _ in enumerate(function.parameters))
        cases[name] = (GOOD, f'Shown({name}({arguments})) & " " & lastRequest')
    for name, (steps, expression) in cases.items():
        yield (
            f"Function Case_{name}()\nOn Error GoTo failed\nfailuresLeft = 0\nnoPython = False\n{steps}\n"
            f"Case_{name} = {expression}\nExit Function\n"
            f'failed:\nCase_{name} = "raised " & Err.Description\nEnd Function\n'
        )


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vba")
    with xlsxwriter.Workbook(path := folder / "book.xlsm") as book:
        book.add_vba_project(vba_project(), is_stream=True)
        sheet = book.add_worksheet()
        sheet.write_row("A1", [0.123456, 46101])
        sheet.write_row("A2", ["a", 2])
    stand_in = Path(__file__).with_name("xlwings_stand_in.bas").read_text() + "".join(_procedures())
    with ExcelFile(path) as book:
        project = book.vba_project()
        for name in ("Dictionary", "Module1"):
            project.delete_module(name)
        # LibreOffice has neither Date1904 nor Value2.
        ours = book.get_module("ratedesk").replace("ThisWorkbook.Date1904", "in1904")
        book.set_module("ratedesk", ours.replace(".Value2", ".Value"))
        book.set_module("xlwings", stand_in.replace("\n", "\r\n"))
        project.add_module("Server", SERVER.replace("\n", "\r\n"), kind=VBAModuleKind.other)
        book.save()
    with Office(folder) as office:
        office.open_with_macros(str(path))
        yield lambda name: office.run_macro(f"{project.name}.xlwings.Case_{name}")


@pytest.mark.parametrize("name", CASES)
def test_conversions_and_failures(run, name):
    assert run(name) == CASES[name][2]


def test_a_reply_of_the_real_entry_point_fails_cell_by_cell(run):
    assert run("real_reply") == "{0;#2015;'';#2015;}"


def test_every_function_passes_its_name_and_arguments_in_order(run):
    for name, function in functions().items():
        arguments = "".join(f" {i}" for i, _ in enumerate(function.parameters))
        assert run(name) == f"0.5 {stubbed_xlwings.ENTRY}.evaluate '{name}' False{arguments}"
