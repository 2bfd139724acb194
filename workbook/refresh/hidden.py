"""What a workbook holds but does not show."""

from workbook.xlsx.areas import MAX_COLUMN
from workbook.xlsx.book import Book
from workbook.xlsx.package import MAIN, is_on
from workbook.xlsx.sheet import Sheet


def hidden_sheets(book: Book) -> list[str]:
    tabs = book.package.xml(book.part).iterfind(f"{MAIN}sheets/*")
    return [tab.get("name") for tab in tabs if tab.get("state", "visible") != "visible"]


def hidden_columns(book: Book, sheet: Sheet) -> set[int]:
    if not book.package.mentions(sheet.part, "hidden="):  # spares parsing the whole sheet
        return set()
    return {
        number
        for span in book.package.xml(sheet.part).iterfind(f"{MAIN}cols/{MAIN}col")
        if is_on(span.get("hidden"))
        for number in range(int(span.get("min")), min(int(span.get("max")), MAX_COLUMN) + 1)
    }
