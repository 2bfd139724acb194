"""Turns an .xlsm package into an .xlsx one."""

import re

from engine.errors import InputError
from workbook.xlsx.book import Book
from workbook.xlsx.package import CONTENT_TYPES

_PLAIN_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
_DRAWING = "application/vnd.openxmlformats-officedocument.drawing+xml"
_VBA_PROJECT = "application/vnd.ms-office.vbaProject"
_BUTTON_MACRO = re.compile(rb"<(\w+:FmlaMacro)>[^<]*</\1>")
_MACRO_SHEETS = ("xlMacrosheet", "xlIntlMacrosheet")


def remove_macros(book: Book) -> None:
    package = book.package
    if any(link.kind in _MACRO_SHEETS for link in package.links(book.part)):
        raise InputError("the workbook has an Excel 4.0 macro sheet, which an .xlsx cannot hold. Delete it")
    package.remove_linked(book.part, "vbaProject")
    package.remove_linked("", "extensibility")  # a ribbon, whose buttons call the macros
    for entry in package.xml(CONTENT_TYPES):
        if entry.get("PartName") == f"/{book.part}" and entry.get("ContentType") != _PLAIN_WORKBOOK:
            entry.set("ContentType", _PLAIN_WORKBOOK)
            package.mark_edited(CONTENT_TYPES)
    package.remove_elements(CONTENT_TYPES, f"*[@ContentType='{_VBA_PROJECT}']")
    for part in [*package.parts_of_type(_DRAWING), *(sheet.part for sheet in book.sheets.values())]:
        for button in package.xml(part).xpath("//*[@macro != '']"):
            del button.attrib["macro"]
            package.mark_edited(part)
    for sheet in book.sheets.values():
        for part in package.linked(sheet.part, "vmlDrawing"):  # not always well-formed XML
            package.erase(part, _BUTTON_MACRO)
