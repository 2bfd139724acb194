"""`ratedesk new --host xlwings`."""

import sys
import zipfile
from importlib.metadata import distribution

import pytest
from pyopenvba import ExcelFile

from pyxll_udfs.cells.values import CellError
from tests.workbook.commands import ratedesk, stored_values, template, typed_into
from workbook.refresh.recalculate import recalculate
from workbook.templates import xlwings_book
from workbook.templates.build import build_template
from workbook.templates.warning_lines import NO_WARNINGS
from workbook.templates.xlwings_vba import module_source


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    path = tmp_path_factory.mktemp("xlwings") / "mesa ñ.xlsm"
    outcome = ratedesk("new", "cdt", path, "--host", "xlwings")
    assert (outcome.status, "enable its macros" in outcome.out, "Trust" in outcome.out) == (0, True, False)
    return path


def _values(source):
    return {sheet.title: list(sheet.values) for sheet in stored_values(source)}


def test_it_is_a_macro_workbook_with_our_module_and_the_installed_xlwings(book):
    quickstart = distribution("xlwings").locate_file("xlwings/quickstart_standalone.xlsm")
    with ExcelFile(book) as ours, ExcelFile(quickstart) as theirs:
        assert ours.vba_modules() == theirs.vba_modules() | {"ratedesk": module_source()}
        assert ours.validate() == []
    with zipfile.ZipFile(book) as ours:
        assert b"sheet.macroEnabled.main+xml" in ours.read("[Content_Types].xml")
        assert b'codeName="ThisWorkbook"' in ours.read("xl/workbook.xml")
        sheet = ours.read("xl/worksheets/sheet1.xml")
    assert (b">RD_CDT_" in sheet, b"_xll." in sheet) == (True, False)


def test_it_has_the_templates_values_and_the_settings(book):
    values = _values(book)
    assert dict(values.pop("xlwings.conf"))["UDF Modules"] is None
    assert values == _values(template("cdt"))


def test_on_windows_the_interpreter_is_this_one(monkeypatch):
    monkeypatch.setattr(xlwings_book, "_on_windows", lambda: True)
    settings = dict(_values(build_template("cdt", "xlwings").content)["xlwings.conf"])
    assert settings["Interpreter_Win"] == sys.executable
    assert not any("python.exe" in step for step in xlwings_book.remaining_steps())


def test_a_refresh_changes_nothing(book):
    before = book.read_bytes()
    assert "0 cells changed" in ratedesk("refresh", book).out
    assert book.read_bytes() == before


def test_the_warnings_box_sees_a_failed_table():
    built = build_template("cdt", "xlwings")
    box = f"A{built.warning_rows['Interest'] + 1}"
    assert stored_values(built.content)["Interest"][box].value == NO_WARNINGS
    failed = typed_into(
        typed_into(built.content, "Interest", "E5", CellError("#VALUE!")), "Interest", "F5", "#RD! why"
    )
    assert stored_values(recalculate(failed).content)["Interest"][box].value == "• #RD! why"


def test_the_module_is_written_beside_it_but_never_over_the_users_own(book, tmp_path):
    assert book.with_name("ratedesk.bas").read_bytes() == module_source().encode()
    (tmp_path / "ratedesk.bas").write_text("mine")
    assert "as it is" in ratedesk("new", "cdt", tmp_path / "a.xlsm", "--host", "xlwings").out
    assert (tmp_path / "ratedesk.bas").read_text() == "mine"


def test_two_builds_have_the_same_vba_project():
    assert xlwings_book.vba_project().getvalue() == xlwings_book.vba_project().getvalue()


@pytest.mark.parametrize(
    ("name", "host", "hint"),
    [
        ("a.xlsx", "xlwings", "must end in .xlsm"),
        ("a.xlsm", "pyxll", "--host xlwings"),
        ("a.xlsm", "xlwing", "xlwings"),
    ],
)
def test_a_wrong_extension_or_host_writes_nothing(name, host, hint, tmp_path):
    outcome = ratedesk("new", "cdt", tmp_path / name, "--host", host)
    assert (outcome.status != 0, hint in outcome.err, list(tmp_path.iterdir())) == (True, True, [])


def test_without_xlwings_it_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setattr(xlwings_book, "find_spec", lambda name: None)
    assert "pip install xlwings" in ratedesk("new", "cdt", tmp_path / "a.xlsm", "--host", "xlwings").err
