"""Removes notes and threaded comments, with their boxes and their authors."""

import re

from workbook.refresh.values_only.removing import unlink
from workbook.xlsx.book import Book
from workbook.xlsx.package import Link, Package

COMMENTS = ("comments", "threadedComment")
# The drawing that holds the boxes is not always well-formed XML.
_BOX = re.compile(rb"<(\w+:shape)\s[^>]*(?<!/)>(?:(?!</\1>).)*?ObjectType=[\"']Note[\"'].*?</\1>", re.DOTALL)


def remove_comments(book: Book, *, every: bool) -> None:
    """Without `every`, only the list of authors goes, if the sheets with their comments have gone."""
    package = book.package
    for sheet in book.sheets.values() if every else ():
        _remove_from(package, sheet.part)
    if not any(package.linked(sheet.part, "threadedComment") for sheet in book.sheets.values()):
        unlink(package, book.part, lambda link: link.kind in ("person", "documenttask"))


def _remove_from(package: Package, sheet: str) -> None:
    for drawing in package.linked(sheet, "vmlDrawing"):
        package.erase(drawing, _BOX)

    def goes(link: Link) -> bool:
        is_empty_drawing = link.kind == "vmlDrawing" and not package.mentions(link.part, ":ClientData")
        holds_pictures = package.mentions(link.part, ":imagedata")  # of a header or a footer
        return link.kind in (*COMMENTS, "documenttask") or (is_empty_drawing and not holds_pictures)

    unlink(package, sheet, goes)
