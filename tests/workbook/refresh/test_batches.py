"""Sheets are read and rewritten in batches of rows, with the same outcome as on a whole tree."""

import pytest

from engine.errors import InputError
from tests.workbook.refresh.books import SHEET, build, edited, parts, zipped
from workbook.xlsx import parsing
from workbook.xlsx.book import Book

BOOK = build({"B2": [1, "a@b", "=B2+1"], "D7": 4, "B9": "=D7"}, extra=lambda _, sheet: sheet.set_row(4, 30))


@pytest.fixture(autouse=True, params=[7, 100, 100_000])
def batch_bytes(request, monkeypatch):
    monkeypatch.setattr(parsing, "_BATCH_BYTES", request.param)


def _respelt(change):
    contents = parts(BOOK)
    return zipped(contents | {SHEET: change(contents[SHEET].decode())})


def _prefixed(xml):
    head, _, body = xml.partition("?>")
    body = body.replace("<", "<x:").replace("<x:/", "</x:").replace("xmlns=", "xmlns:x=")
    return f"{head}?>{body}".encode()


SPELLINGS = {
    "plain": BOOK,
    "prefixed": _respelt(_prefixed),
    "indented": edited(BOOK, "<row", "\n  <row"),
    "commented": edited(BOOK, "<sheetData>", "<!--@--><sheetData><!-- </row> -->"),
    "byte order mark": _respelt(lambda xml: xml.encode("utf-8-sig")),
    "UTF-16": _respelt(lambda xml: xml.replace("UTF-8", "UTF-16").encode("utf-16")),
    "row without a number": edited(BOOK, '<row r="3"', "<row"),
    "attribute of another namespace": edited(
        edited(BOOK, "<worksheet", '<worksheet xmlns:ac="urn:ac"'), "<row", '<row ac:descent="1"'
    ),
}


def _edit(sheet):
    for place in [(12, 1), (1, 3), (2, 1), (2, 2), (5, 5), (6, 2), (11, 1)]:
        sheet.set_value(place, "año", computed=False)
    sheet.set_value((4, 2), "text", computed=True)
    sheet.remove_formula((4, 2))
    sheet.set_value((7, 4), None, computed=False)
    sheet.calculate_on_opening((9, 2))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_batches_give_what_a_tree_gives(spelling):
    streamed, whole = Book(SPELLINGS[spelling]), Book(SPELLINGS[spelling])
    whole.package.xml(SHEET)
    for book in (streamed, whole):
        _edit(book.sheets["S"])
    assert parts(streamed.to_bytes()) == parts(whole.to_bytes())
    saved = Book(streamed.to_bytes()).sheets["S"]
    assert saved.values == streamed.sheets["S"].values
    assert list(saved.values) == sorted(saved.values)
    assert list(saved.formulas) == [(9, 2)]
    assert b'dimension ref="A1:E12"' in parts(streamed.to_bytes())[SHEET]


def test_the_tree_shows_each_edit_made_before_it_is_asked_for():
    book = Book(BOOK)
    for column in (3, 1, 2):
        book.sheets["S"].set_value((20, column), 1.0, computed=False)
        root = book.package.xml(SHEET)
    (row,) = root.iterfind("*/{*}row[@r='20']")
    assert [cell.get("r") for cell in row] == ["A20", "B20", "C20"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<v>4</v>", "<v>&unknown;</v>"),
        ("</worksheet>", ""),
        ("</worksheet>", "</worksheet><more/>"),
        ("</sheetData>", "</sheetData><sheetData/>"),
        ('<c r="D7"', '<c r="B"'),
        ('<c r="D7"', '<c r="D7" unknown:a="1"'),
    ],
)
def test_damage_in_any_batch_is_refused(old, new):
    with pytest.raises(InputError, match="damaged"):
        Book(edited(BOOK, old, new))
