"""A formula on a table's old last rows is reported until it is changed."""

from io import BytesIO

import pytest

from tests.workbook.feeds.feeding import book, history, opened
from tests.workbook.refresh.books import edited, parts, refresh, through_libreoffice
from workbook.refresh.values_only import values_only

CALC, WORKBOOK = "xl/worksheets/sheet2.xml", "xl/workbook.xml"
BOTH = "Data: the table's last row has moved, but Calc!A1, Calc!B1 still read the old one"


@pytest.fixture
def behind(feed):
    def extra(_, data, calc):
        calc.write_row("A1", ["=Data!B10", "=IF(TRUE, AVERAGE(Data!B8:B10)*1.50, 1E+99)", "=Data!B5"])
        data.write_column("C1", ["copy", *(f"=B{row}" for row in range(2, 11))])

    return feed(book(history(range(1, 10)), extra), history([10]), append=True)[0]


def warned(content):
    return [warning.partition(". ")[0] for warning in refresh(content).warnings]


def test_every_later_run_reports_it(feed, behind):
    content = behind
    for day in (10, 11, 11, 12):
        content = refresh(feed(content, history([day]), append=True)[0]).content
        assert warned(content) == [BOTH]


def test_it_survives_libreoffice(behind, tmp_path):
    assert warned(through_libreoffice(behind, tmp_path)) == [BOTH]


def test_it_follows_a_moved_formula(behind):
    workbook, saved = opened(behind), BytesIO()
    workbook["Calc"].move_range("A1", rows=4)
    workbook["Calc"].title = "Mine"
    workbook.save(saved)
    assert "Mine!B1, Mine!A5 still read" in warned(saved.getvalue())[0]


def test_it_follows_inserted_rows(behind):
    content = edited(edited(behind, "<f>Data!B10<", "<f>Data!B13<", CALC), "!$B$10<", "!$B$13<", WORKBOOK)
    assert warned(content) == [BOTH]


@pytest.mark.parametrize("mended", ["LOOKUP(1E+99,Data!B:B)", "Data!B11", "Data!B10+0"])
def test_a_changed_formula_is_forgotten(behind, mended):
    content = edited(behind, "<f>Data!B10<", f"<f>{mended}<", CALC)
    assert "but Calc!B1 still reads" in warned(content)[0]
    result = refresh(edited(content, "B8:B10", "B:B", CALC))
    assert result.warnings == []
    assert b"definedName" not in parts(result.content)[WORKBOOK]


def test_a_table_that_ends_there_again_clears_it(feed, behind):
    assert warned(feed(behind, history(range(2, 11)))[0]) == []


def test_a_name_is_reported_too(feed):
    content = book(history(range(1, 10)), lambda book, *_: book.define_name("latest", "=Data!$B$10"))
    assert "the name latest still reads" in warned(feed(content, history([10]), append=True)[0])[0]


def test_the_copy_to_send_has_no_note(behind):
    assert b"left_behind" not in b"".join(parts(values_only(behind)).values())
