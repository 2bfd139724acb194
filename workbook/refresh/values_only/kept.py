"""What a copy holds that its sender may not see."""

from workbook.refresh.hidden import hidden_columns, hidden_sheets
from workbook.refresh.values_only.comments import COMMENTS
from workbook.xlsx.book import Book


def kept(book: Book) -> dict[str, list[str]]:
    def linking(*kinds: str) -> list[str]:
        links = {name: book.package.links(sheet.part) for name, sheet in book.sheets.items()}
        return [name for name in links if any(link.kind in kinds for link in links[name])]

    def hides_values(name: str) -> bool:
        sheet = book.sheets[name]
        rows, columns = sheet.hidden_rows, hidden_columns(book, sheet)
        return bool(rows or columns) and any(row in rows or column in columns for row, column in sheet.values)

    return {
        "hidden": hidden_sheets(book),
        "comments": linking(*COMMENTS),
        "pivots": linking("pivotTable"),
        "hidden_cells": list(filter(hides_values, book.sheets)),
        "objects": linking("oleObject", "package"),
    }
