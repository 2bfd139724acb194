"""The extension in real LibreOffice. Expected values are the engine's, or a template's own."""

import os
import shutil
import signal
import sys
import time
import zipfile
from datetime import date, datetime
from io import BytesIO

import openpyxl
import pytest
from lxml import etree
from openpyxl.utils import get_column_letter, rows_from_range
from openpyxl.utils.datetime import to_excel

from pyxll_udfs.catalogue import find, functions
from pyxll_udfs.cells.values import CellError
from tests.pyxll_udfs.hosts.libreoffice.office import office_with_extension
from tests.support import ROOT, sample
from tests.workbook.commands import template
from workbook.samples.examples import example_arguments
from workbook.templates.build import TEMPLATES

SERVER = "libreoffice.server"
FAILED = ["#VALUE!"]
CURVE = [["name", "value"], ["model", "nelson-siegel"], ["level", 0.1], ["slope", -0.01]]
CURVE += [["curvature", -0.004], ["lambda", 0.8]]


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with office_with_extension(tmp_path_factory.mktemp("calc"), sys.executable) as office:
        yield office


@pytest.fixture
def calc(running):
    running.open()
    return running


def stored(cell):
    if isinstance(cell, CellError):
        return [cell.code]
    if isinstance(cell, date):
        return to_excel(cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day))
    return "" if cell is None else cell if isinstance(cell, str) else float(cell)


def place(height, width, left=1):
    return f"{get_column_letter(left)}1:{get_column_letter(left + width - 1)}{height}"


def differences(found, expected):
    """Fits end within their optimiser's tolerance, and a file holds its inputs to 16 digits."""
    return [
        (i + 1, get_column_letter(j + 1), a, b)
        for i, rows in enumerate(zip(found, expected, strict=True))
        for j, (a, b) in enumerate(zip(rows[0], map(stored, rows[1]), strict=True))
        if a != b and (isinstance(b, str | list) or a != pytest.approx(b, rel=1e-6, abs=1e-9))
    ][:5]


def open_template(calc, name):
    calc.open(str(shutil.copy(ROOT / "templates" / f"{name}.xlsx", calc.folder)))


def spoilt_copy(path, folder):
    """The workbook with -777 as the cached value of every formula and spilled cell."""
    copy = folder / f"spoilt-{path.name}"
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        for part in source.namelist():
            content = source.read(part)
            if part.startswith("xl/worksheets/sheet"):
                root = etree.fromstring(content)
                areas = [f.get("ref") or f.getparent().get("r") for f in root.iter("{*}f")]
                computed = {cell for area in areas for row in rows_from_range(area) for cell in row}
                for value in root.iter("{*}v"):
                    if value.getparent().get("r") in computed:
                        value.getparent().attrib.pop("t", None)
                        value.text = "-777"
                content = etree.tostring(root)
            target.writestr(part, content)
    return copy


def settled(calc, cells):
    calc.read(cells)
    calc.idle()
    return calc.read(cells)


def errors(calc):
    calc.enter("AA1:AB60", "=RD_ERRORS()")
    return [message for _, message in calc.read("AA2:AB60") if message]


def wait_until_gone(calc, word):
    for _ in range(600):
        if not calc.process_ids(word):
            return
        time.sleep(0.05)
    pytest.fail(f"{word} is still running")


@pytest.mark.parametrize("name", [name for name in functions() if name != "RD_ERRORS"])
def test_example_gives_what_the_engine_gives(calc, name):
    arguments, references, left = example_arguments(find(name)), [], 101
    for argument in arguments:
        grid = argument if isinstance(argument, list | tuple) else [[argument]]
        cells = place(len(grid), len(grid[0]), left)
        if argument is not None:
            calc.put(cells, [[stored(cell) for cell in row] for row in grid])
        references.append(cells if grid is argument else cells.partition(":")[0])
        left += len(grid[0])
    expected = find(name).run(*arguments)
    calc.enter("A1", f"={name}({';'.join(references)})")
    found = settled(calc, place(len(expected) + 1, len(expected[0]) + 1))
    assert not differences(found, [[*row, ""] for row in [*expected, [""] * len(expected[0])]])


@pytest.mark.end_to_end
@pytest.mark.parametrize("name", TEMPLATES)
def test_shipped_template_recalculates_to_the_values_of_one_built_here(calc, name):
    """Every cached result is spoilt first, so that only a true calculation can bring it back.

    The shipped values come from another processor; test_templates.py compares them with those built here.
    """
    path = ROOT / "templates" / f"{name}.xlsx"
    calc.open(str(spoilt_copy(path, calc.folder)))
    calc.calculate()
    calc.idle()
    for sheet in openpyxl.load_workbook(BytesIO(template(name)), data_only=True, read_only=True):
        built = list(sheet.values)
        found = calc.read(f"{sheet.title}!{place(len(built), len(built[0]))}")
        assert not differences(found, built), sheet.title
        assert not [cell for row in found for cell in row if isinstance(cell, list)], sheet.title


def test_wizard_has_every_function_with_its_help(calc):
    assert calc.wizard() == {
        name: [function.summary, [[p.name, p.help, p.optional] for p in function.parameters]]
        for name, function in functions().items()
    }


def test_another_model_grows_or_shrinks_the_fit_and_what_reads_it_follows(calc):
    open_template(calc, "curve")
    bonds, yields = calc.read("Bonds!A5:H65"), calc.read("Yields!A5:G812")
    for model in ("svensson", "nelson-siegel", "svensson"):
        calc.put("Curve!B6", [[model]])
        fit = find("RD_CURVE_FIT").run(bonds, model, calc.read("Curve!A7:B10"), yields)
        assert not differences(settled(calc, "Curve!E5:F44"), fit + [["", ""]] * (40 - len(fit)))
        rates = find("RD_CURVE_RATE").run(fit, calc.read("Curve!H6:H20"), "zero")
        assert not differences(calc.read("Curve!I6:I20"), rates)


def test_result_that_does_not_fit_fails_and_overwrites_nothing(calc):
    expected = find("RD_HELP").run("RD_EWMA")
    for obstacle in ("A4", "C1"):
        calc.open()
        calc.put(obstacle, [["mine"]])
        calc.enter("A1:B3", '=RD_HELP("RD_EWMA")')
        (error, message), *rest = settled(calc, "A1:B3")
        assert (error, rest) == (FAILED, [["", ""]] * 2)
        assert f"{len(expected)} rows and 3 columns, and does not fit Sheet1.A1:B3" in message
        assert calc.read(obstacle) == [["mine"]]
    calc.clear("C1")
    calc.calculate()
    assert settled(calc, place(len(expected), 3)) == expected


def test_numbers_that_do_not_fit_fail_and_their_twin_does_not(calc):
    calc.put("D1:E6", CURVE)
    calc.put("F1:F3", [[1], [2], [3]])
    calc.merge("A3:B3")
    calc.enter("A1:A2", "=RD_CURVE_RATE(D1:E6;F1:F3)")
    calc.enter("G1:G4", "=RD_CURVE_RATE(D1:E6;F1:F2)")
    assert settled(calc, "A1:A3") == [[FAILED], [""], [""]]
    assert not differences(calc.read("G1:G4"), [*find("RD_CURVE_RATE").run(CURVE, [[1], [2]]), [""], [""]])
    assert "does not fit Sheet1.A1:A2" in errors(calc)[0]


def test_call_inside_a_formula_needs_no_room(calc):
    calc.enter("A1", "=ROWS(RD_HELP())")
    assert settled(calc, "A1:A2") == [[len(functions()) + 1], [""]]


def test_blank_cell_is_not_zero(calc):
    calc.enter("A1", '=RD_RATE_CONVERT(B1;"EA";"NAMV")')
    assert calc.read("A1") == [[FAILED]]
    assert "rate: no value was given" in errors(calc)[0]
    calc.put("B1", [[0]])
    assert calc.read("A1") == [[0]]


@pytest.mark.parametrize(
    ("rate", "expected"),
    [("0", 0), ("B1+0", 0), ("B2", 0), ("B2:B2", 0), ("IF(1;B1;B2)", FAILED), ("INDEX(B1:B2;1)", FAILED)],
)
def test_zero_is_read_only_where_it_cannot_be_a_blank(calc, rate, expected):
    calc.put("B2", [[0]])
    calc.enter("A1", f'=RD_RATE_CONVERT({rate};"EA";"NAMV")')
    assert calc.read("A1") == [[expected]]


def test_formulas_alike_but_for_a_blank_and_a_zero_are_refused_until_told_apart(calc):
    calc.put("B2", [[0]])
    for row in (1, 2):
        calc.enter(f"A{row}", f'=RD_RATE_CONVERT(B{row};"EA";"NAMV")')
    calc.calculate()
    assert calc.read("A1:A2") == [[FAILED], [FAILED]]
    assert "0 or a blank cell" in errors(calc)[0]
    calc.enter("A1", '=RD_RATE_CONVERT(B1:B1;"EA";"NAMV")')
    calc.calculate()
    assert calc.read("A1:A2") == [[FAILED], [0]]


def test_omitted_middle_argument_takes_its_default(calc):
    calc.put("D1:E6", CURVE)
    calc.enter("A1", '=RD_CURVE_RATE(D1:E6;2;;"")')
    assert not differences(calc.read("A1"), find("RD_CURVE_RATE").run(CURVE, 2))


def test_failure_is_a_real_error_with_its_message(calc):
    rates = sample("colombia_interbank")[:50]
    calc.put(f"H1:{get_column_letter(7 + len(rates[0]))}50", rates)
    calc.enter("A1:B5", '=RD_VOL_FIT(H1:K50;"garhc")')
    calc.enter("D1", "=SUM(A1:B5)")
    calc.enter("D2", "=RD_CURVE_RATE(A1:B5;1)")
    (error, message), *rest = calc.read("A1:B5")
    assert (error, rest) == (FAILED, [["", ""]] * 4)
    assert message == find("RD_VOL_FIT").evaluate(rates, "garhc")[0][1]
    assert calc.read("D1:D2") == [[FAILED], [["Err:504"]]]


def test_dates_follow_the_null_date(calc):
    """Friday 5 January 2024 is followed by Monday the 8th, a holiday in Colombia only."""
    for null, works in (((1899, 12, 30), True), ((1904, 1, 1), True), ((1900, 1, 1), False)):
        calc.count_dates_from(*null)
        calc.enter("A1", '=TEXT(RD_WORKDAY(DATE(2024;1;5);1;"CO");"YYYY-MM-DD")')
        assert calc.read("A1") == [["2024-01-09" if works else FAILED]]


def test_killed_engine_is_started_again(calc):
    calc.enter("A1", '=RD_RATE_CONVERT(0.1;"EA";"NAMV")')
    calc.read("A1")
    (first,) = calc.process_ids(SERVER)
    os.kill(first, signal.SIGKILL)
    calc.calculate()
    assert calc.read("A1") == [[pytest.approx(12 * (1.1 ** (1 / 12) - 1))]]
    (second,) = calc.process_ids(SERVER)
    assert second != first


def test_missing_interpreter_gives_a_message(tmp_path):
    with office_with_extension(tmp_path, tmp_path / "gone" / "python") as calc:
        calc.open()
        calc.enter("A1:B1", "=RD_HELP()")
        calc.enter("A2", "=RD_VERSION()")
        (error, message), (version, _) = calc.read("A1:B2")
    assert (error, version) == (FAILED, message)
    assert "gone/python" in message and "ratedesk install libreoffice" in message


def test_engine_ends_when_libreoffice_is_killed(tmp_path):
    with office_with_extension(tmp_path, sys.executable) as calc:
        calc.open()
        calc.enter("A1", "=RD_VERSION()")
        assert calc.read("A1") == find("RD_VERSION").run()
        assert calc.process_ids(SERVER)
        os.kill(*calc.process_ids("soffice.bin"), signal.SIGKILL)
        wait_until_gone(calc, SERVER)


def test_undo_takes_back_an_edit_with_the_growth_that_it_caused(calc):
    calc.put("E1", [["RD_VERSION"]])
    calc.enter("A1", "=RD_HELP(E1)")
    before = settled(calc, "A1:C20")
    calc.put("E1", [["RD_EWMA"]])
    assert settled(calc, "A1:C20")[:5] == find("RD_HELP").run("RD_EWMA")[:5]
    calc.undo()
    assert settled(calc, "A1:C20") == before


def test_text_in_a_result_is_found_as_the_manual_says(calc):
    calc.enter("A1:C40", '=RD_HELP("RD_EWMA")')
    calc.enter("E1", '=INDEX(B1:B20;MATCH("lambda";A1:A20&"";0))')
    calc.enter("E2", '=A1&""="name"')
    calc.enter("E3", '=SUMPRODUCT(B1:B20&""="argument")')
    assert calc.read("E1:E3") == [["optional argument"], [1], [1]]


def test_blank_is_noticed_among_many_copies_of_a_formula(calc):
    calc.put("B1:B150", [[0]] * 150)
    calc.enter_all("A1:A150", [[f'=RD_RATE_CONVERT(B{row};"EA";"NAMV")'] for row in range(1, 151)])
    assert calc.read("A1:A150") == [[0]] * 150
    calc.clear("B7")
    assert calc.read("A7") == [[FAILED]]
