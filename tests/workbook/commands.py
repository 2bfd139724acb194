"""Running the `ratedesk` command, and editing a workbook as a user would."""

import csv
import io
import sys
import zipfile
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from unittest import mock

import openpyxl
from lxml import etree

from pyxll_udfs.cells.values import CellError
from pyxll_udfs.language import current_language, speaking
from tests.support import ROOT
from workbook.cli import main
from workbook.feeds.settings import apply_settings
from workbook.refresh.recalculate import recalculate
from workbook.templates.build import build_template

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status == 0, self.err
        return list(csv.reader(io.StringIO(self.out)))

    def column(self, label):
        header, *body = self.rows
        return [row[header.index(label)] for row in body]


def ratedesk(*arguments):
    out, err, status = io.StringIO(), io.StringIO(), 0
    argv = ["ratedesk", *map(str, arguments)]
    with mock.patch.object(sys, "argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    assert "internal error" not in err.getvalue()
    return Outcome(status, out.getvalue(), err.getvalue())


@cache
def _built(name, host, market, language):
    with speaking(language):
        return build_template(name, host, market)


def built(name, host="pyxll", market=None):
    """As `build_template`, but once."""
    return _built(name, host, market, current_language())


def template(name, market=None, language="en"):
    return _built(name, "pyxll", market, language).content


def shipped(name):
    """For a test that refreshes it anyway, which is quicker than building it."""
    return (ROOT / "templates" / f"{name}.xlsx").read_bytes()


@lru_cache(maxsize=4)
def _loaded(content):
    return openpyxl.load_workbook(io.BytesIO(content), data_only=True)


def stored_values(source):
    """A workbook's stored values, as an independent reader sees them. Tests share it, so they only read."""
    return _loaded(source if isinstance(source, bytes) else Path(source).read_bytes())


def filled_cells(book):
    """By sheet and address. iter_rows would create every empty cell too."""
    cells = (cell for sheet in book for cell in list(sheet._cells.values()))
    return {(cell.parent.title, cell.coordinate): cell for cell in cells if cell.value is not None}


def errors(book):
    return [place for place, cell in filled_cells(book).items() if cell.data_type == "e"]


def beside(sheet, label):
    """The cell to the right of a label in column A."""
    return next(row[1] for row in sheet.iter_rows(min_row=2, max_col=2) if row[0].value == label)


def warnings(sheet):
    """The text in a sheet's Warnings box, without the bullets."""
    return sheet.cell(beside(sheet, "Warnings").row + 1, 1).value.replace("• ", "")


def spilled(sheet, title):
    """The table under a title of row 3, as a list of rows."""
    left = next(cell.column for cell in sheet[3] if cell.value == title)
    width = next(j for j in range(99) if sheet.cell(5, left + j).value in (None, ""))
    rows = sheet.iter_rows(min_row=5, min_col=left, max_col=left + width - 1, values_only=True)
    return [list(row) for row in rows if row[0] is not None]


def with_input(name, sheet, label, value):
    """The stored values of a template after one of its inputs is retyped and it is refreshed."""
    typed = value if isinstance(value, str) else float(value)
    result = recalculate(apply_settings(shipped(name), [(f"{sheet}.{label}", typed)]))
    assert (result.failures, result.not_evaluated) == ((), ())
    return stored_values(result.content)


def typed_into(content, sheet, cell, value):
    """The workbook with one cell replaced. Saving through openpyxl would lose the spills."""
    number = openpyxl.load_workbook(io.BytesIO(content), read_only=True).sheetnames.index(sheet) + 1
    part, result = f"xl/worksheets/sheet{number}.xml", io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        root = etree.fromstring(old.read(part))
        element = root.find(f".//{_MAIN}c[@r='{cell}']")
        element[:] = []
        element.set("t", "inlineStr" if isinstance(value, str) else "n")
        if isinstance(value, str):
            etree.SubElement(etree.SubElement(element, f"{_MAIN}is"), f"{_MAIN}t").text = value
        elif isinstance(value, CellError):
            element.set("t", "e")
            etree.SubElement(element, f"{_MAIN}v").text = value.code
        else:
            etree.SubElement(element, f"{_MAIN}v").text = repr(value)
        for name in old.namelist():
            new.writestr(name, etree.tostring(root) if name == part else old.read(name))
    return result.getvalue()


def write_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def refreshed_cleanly(book, out, *flags, **files):
    """The values after one refresh with these feeds, which must succeed and leave no error in any cell."""
    data = [part for sheet, file in files.items() for part in ("--data", f"{sheet}={file}")]
    outcome = ratedesk("refresh", book, "--out", out, *data, *flags)
    assert outcome.status == 0, outcome.err
    values = stored_values(out)
    assert errors(values) == []
    return values
