"""Writes formulas into a sheet's XML, which the refresh only ever reads."""

from copy import deepcopy

from lxml import etree

from workbook.feeds.filled import own_text
from workbook.xlsx.areas import Area, Position, address, position
from workbook.xlsx.book import Book
from workbook.xlsx.package import MAIN, Element
from workbook.xlsx.sheet import Sheet

_FORMULA = f"{MAIN}f"


class FormulaCells:
    """Edits are collected, and made by `apply`."""

    def __init__(self, book: Book, sheet: Sheet) -> None:
        self._book, self._sheet = book, sheet
        self._edits: dict[Position, tuple[Position, str] | None] = {}

    def put(self, place: Position, text: str, *, like: Position) -> None:
        """Write a formula of the same kind as the one that was at `like`."""
        self._edits[place] = like, text

    def holds(self, place: Position) -> bool:
        return self._edits.get(place, self._sheet.formulas.get(place)) is not None

    def remove(self, place: Position) -> None:
        if place in self._sheet.formulas:
            self._edits[place] = None

    def apply(self) -> None:
        if not self._edits:
            return
        sheet = self._sheet
        for place, edit in self._edits.items():
            if edit and sheet.style(place) is None:
                sheet.set_value(place, 0.0, computed=True)  # creates the cell
                sheet.set_value(place, None, computed=True)
        sheet.finish()
        cells = self._cells()
        self._unshare(cells)
        models = {edit[0]: deepcopy(cells[edit[0]]) for edit in self._edits.values() if edit}
        for place, edit in self._edits.items():
            if edit is None:
                sheet.remove_formula(place)
            else:
                _write(cells[place], models[edit[0]], edit[1], moved_to=None if place == edit[0] else place)
        self._book.package.mark_edited(sheet.part)

    def _cells(self) -> dict[Position, Element]:
        cells, number = {}, 0
        for row in self._book.package.xml(self._sheet.part).iterfind(f"{MAIN}sheetData/{MAIN}row"):
            number, column = int(row.get("r", number + 1)), 0
            for cell in row.iterchildren(f"{MAIN}c"):
                column = position(written)[1] if (written := cell.get("r")) else column + 1
                cells[number, column] = cell
        return cells

    def _unshare(self, cells: dict[Position, Element]) -> None:
        """Cells that share one text cannot be edited one by one, so each gets its own."""
        tags = {place: cells[place].find(_FORMULA) for place in self._sheet.formulas}
        shared = {place: tag for place, tag in tags.items() if tag.get("t") == "shared"}
        groups = {tag.get("si") for place, tag in shared.items() if place in self._edits}
        for place, tag in shared.items():
            if tag.get("si") in groups:
                _make_plain(tag)
                tag.text = own_text(self._sheet.formulas[place])


def _make_plain(tag: Element) -> None:
    for name in ("t", "si", "ref"):
        tag.attrib.pop(name, None)


def _write(cell: Element, model: Element, text: str, moved_to: Position | None) -> None:
    if (old := cell.find(_FORMULA)) is not None:
        cell.remove(old)
    tag = etree.SubElement(cell, _FORMULA, dict(model.find(_FORMULA).attrib))
    cell.insert(0, tag)
    tag.text = text
    if tag.get("t") == "shared":
        _make_plain(tag)
    elif moved_to and tag.get("ref") and Area.parse("", tag.get("ref")).is_cell:
        tag.set("ref", address(*moved_to))
    cell.attrib.pop("cm", None)
    if "cm" in model.attrib:
        cell.set("cm", model.get("cm"))
