"""Number formats and column widths that suit what a feed writes."""

import re
from copy import deepcopy

from lxml import etree

from workbook.xlsx.book import Book
from workbook.xlsx.package import MAIN, Element, is_on
from workbook.xlsx.sheet import Sheet
from workbook.xlsx.styles import Styles

_GENERAL, _WHOLE_PERCENT, _PERCENT, _TEXT = 0, 9, 10, 49
_LITERALS = re.compile(r'"[^"]*"|\\.')
_ISO = "yyyy-mm-dd"
_DEFAULT_WIDTH = 8.43


class Formats(Styles):
    def __init__(self, book: Book) -> None:
        part = next(iter(book.package.linked(book.part, "styles")), None)
        super().__init__(book.package, part)
        customs = book.package.xml(part).iterfind(f"{MAIN}numFmts/{MAIN}numFmt") if part else ()
        self._percents = {_WHOLE_PERCENT, _PERCENT} | {
            int(custom.get("numFmtId"))
            for custom in customs
            if "%" in _LITERALS.sub("", custom.get("formatCode", ""))
        }

    def for_date(self, style: int) -> int:
        """As yyyy-mm-dd in a workbook that uses that format, and else as the user's short date."""
        iso = next(
            (number for number, code in self._date_codes.items() if code.replace("\\", "") == _ISO), None
        )
        return (
            super().for_date(style) if iso is None or self.date_code(style) else self._with_format(style, iso)
        )

    def is_percent(self, style: int) -> bool:
        return style < len(self._formats) and self._formats[style] in self._percents

    def for_percent(self, style: int) -> int:
        return style if self.is_percent(style) else self._with_format(style, _PERCENT)

    def general(self, style: int) -> int:
        is_general = style >= len(self._formats) or self._formats[style] == _GENERAL
        return style if is_general else self._with_format(style, _GENERAL)

    def for_number(self, style: int) -> int:
        is_text = style < len(self._formats) and self._formats[style] == _TEXT
        return self.general(style) if is_text else super().for_number(style)


def widen(book: Book, sheet: Sheet, column: int, width: float) -> None:
    """Make a column at least so many characters wide."""
    root = book.package.xml(sheet.part)
    spans = root.findall(f"{MAIN}cols/{MAIN}col")
    span = next((span for span in spans if int(span.get("min")) <= column <= int(span.get("max"))), None)
    if span is not None and is_on(span.get("hidden")):
        return
    if float(_DEFAULT_WIDTH if span is None else span.get("width", _DEFAULT_WIDTH)) >= width:
        return
    own = _new_span(root, column) if span is None else _split(span, column)
    own.attrib.update({"width": f"{width:g}", "customWidth": "1"})
    book.package.mark_edited(sheet.part)


def _new_span(root: Element, column: int) -> Element:
    spans = root.find(f"{MAIN}cols")
    if spans is None:
        spans = etree.SubElement(root, f"{MAIN}cols")
        root.find(f"{MAIN}sheetData").addprevious(spans)
    span = etree.SubElement(spans, f"{MAIN}col", min=str(column), max=str(column))
    spans.insert(sum(int(other.get("min")) < column for other in spans), span)
    return span


def _split(span: Element, column: int) -> Element:
    if int(span.get("min")) < column:
        span.addprevious(before := deepcopy(span))
        before.set("max", str(column - 1))
    if int(span.get("max")) > column:
        span.addnext(after := deepcopy(span))
        after.set("min", str(column + 1))
    span.attrib.update({"min": str(column), "max": str(column)})
    return span
