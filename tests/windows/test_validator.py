"""The files that ratedesk writes pass Microsoft's validator. Excel offers to repair those that do not."""

import shutil

import pytest

from tests.support import ROOT
from tests.workbook.commands import ratedesk
from tests.workbook.feeds.feeding import book, history, opened, write
from tests.workbook.feeds.test_feed_tables import with_table
from tests.workbook.refresh.books import edited, refresh
from tests.workbook.refresh.own_book import own_book
from tests.workbook.refresh.test_leave_out import add_secrets
from workbook.refresh.values_only import make_copy

TEMPLATES = ROOT / "templates"
KINDS = ("hidden", "comments", "pivots")


def succeeds(*arguments):
    outcome = ratedesk(*arguments)
    assert outcome.status == 0, outcome.out + outcome.err


@pytest.mark.parametrize("name", sorted(path.name for path in TEMPLATES.glob("*.xls[xm]")))
def test_a_shipped_template(faults, name):
    assert faults(TEMPLATES / name) == []


def test_the_workbook_with_macros(faults, tmp_path):
    succeeds("new", "curve", tmp_path / "curve.xlsm", "--host", "xlwings")
    assert faults(tmp_path / "curve.xlsm") == []


@pytest.mark.parametrize("flags", [(), ("--leave-out", ",".join(KINDS))], ids=["whole", "left out"])
def test_a_values_only_copy_of_a_template(faults, tmp_path, flags):
    original = shutil.copy(TEMPLATES / "curve.xlsx", tmp_path)
    succeeds("refresh", original, "--values-only", "--out", tmp_path / "copy.xlsx", *flags)
    assert faults(tmp_path / "copy.xlsx") == []


@pytest.mark.parametrize("leave_out", [(), KINDS], ids=["whole", "left out"])
def test_a_values_only_copy_of_a_book_with_hidden_sheets_comments_and_a_pivot(faults, tmp_path, leave_out):
    content = refresh(own_book(extra=add_secrets)).content
    (tmp_path / "copy.xlsx").write_bytes(make_copy(content, leave_out).content)
    assert faults(tmp_path / "copy.xlsx") == []


@pytest.mark.parametrize(
    ("flag", "rows", "grown"),
    [
        ("--append", history(range(4, 10)), "A1:C11"),
        ("--data", [[*row, n or "volume"] for n, row in enumerate(history(range(1, 7)))], "A1:D8"),
    ],
    ids=["rows", "rows and a column"],
)
def test_an_excel_table_grown_by_a_feed(faults, tmp_path, flag, rows, grown):
    path = tmp_path / "own.xlsx"
    path.write_bytes(book(history([1, 2, 3]), with_table))
    succeeds("refresh", path, flag, f"Data={write(tmp_path, rows)}")
    assert opened(path.read_bytes())["Data"].tables["History"].ref == grown
    assert faults(path) == []


def test_a_damaged_control_fails(faults, tmp_path):
    path, part = tmp_path / "damaged.xlsx", "xl/worksheets/sheet1.xml"
    content = (TEMPLATES / "ewma.xlsx").read_bytes()
    path.write_bytes(edited(content, "<sheetData>", "<mergeCells/><sheetData>", part))
    assert {(fault["errorType"], fault["path"]) for fault in faults(path)} == {("Schema", f"/{part}")}
