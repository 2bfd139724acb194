"""Edits to a worksheet's cells, collected so that they can be written in one pass over its rows."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from lxml import etree

from workbook.xlsx.areas import Area, Position, address
from workbook.xlsx.cells import CELL, FORMULA, ROW, SHEET_DATA, cells_of, write_value
from workbook.xlsx.package import MAIN, Element
from workbook.xlsx.values import Scalar


class Edits:
    """A patch to a worksheet's part. It is empty again once applied."""

    list_tag = SHEET_DATA

    def __init__(self, columns_by_row: Mapping[int, Collection[int]]) -> None:
        """`columns_by_row` gives the cells that the file had when it was read."""
        self._as_read = columns_by_row
        self._added_before: dict[int, list[int]] = defaultdict(list)
        self._clear()

    def _clear(self) -> None:
        self._rows: set[int] = set()
        self._values: dict[Position, Scalar] = {}
        self._constant_text: set[Position] = set()
        self._styles: dict[Position, int] = {}
        self._on_formulas: dict[Position, dict[str, str]] = defaultdict(dict)
        self._removed_formulas: set[Position] = set()
        self._added: dict[int, list[int]] = defaultdict(list)
        self._last_row = 0
        self._missing_rows: list[int] | None = None

    def __bool__(self) -> bool:
        return bool(self._rows)

    def add_cell(self, place: Position) -> None:
        self._rows.add(place[0])
        self._added[place[0]].append(place[1])

    def set_value(self, place: Position, value: Scalar, computed: bool) -> None:
        self._rows.add(place[0])
        self._values[place] = value
        if computed:
            self._constant_text.discard(place)
        elif isinstance(value, str):
            self._constant_text.add(place)

    def set_style(self, place: Position, style: int) -> None:
        self._rows.add(place[0])
        self._styles[place] = style

    def set_on_formula(self, place: Position, attribute: str, text: str) -> None:
        self._rows.add(place[0])
        self._on_formulas[place][attribute] = text

    def remove_formula(self, place: Position) -> None:
        self._rows.add(place[0])
        self._removed_formulas.add(place)

    def edit_items(self, batch: Element) -> None:
        missing = self._rows_to_add()
        for row in list(batch.iterchildren(ROW)):
            number = self._last_row = int(row.get("r", self._last_row + 1))
            while missing and missing[-1] < number:
                row.addprevious(self._new_row(batch, missing.pop()))
            if number in self._rows:
                self._edit_row(row, number)

    def finish(self, root: Element, last_batch: Element) -> None:
        for number in reversed(self._rows_to_add()):
            self._new_row(last_batch, number)
        if self._added:
            for number, columns in self._added.items():
                self._added_before[number] += columns
            self._restate_size(root)
        self._clear()

    def _rows_to_add(self) -> list[int]:
        """From the bottom up."""
        if self._missing_rows is None:
            missing = self._added.keys() - self._as_read.keys() - self._added_before.keys()
            self._missing_rows = sorted(missing, reverse=True)
        return self._missing_rows

    def _new_row(self, batch: Element, number: int) -> Element:
        row = etree.SubElement(batch, ROW, r=str(number))
        self._edit_row(row, number)
        return row

    def _edit_row(self, row: Element, number: int) -> None:
        if number in self._added:
            _add_cells(row, number, self._added[number])
        for column, cell in cells_of(row):
            place = number, column
            if place in self._styles:
                cell.set("s", str(self._styles[place]))
            if place in self._on_formulas:
                for tag in cell.findall(FORMULA):
                    tag.attrib.update(self._on_formulas[place])
            if place in self._removed_formulas:
                etree.strip_elements(cell, FORMULA)
                cell.attrib.pop("cm", None)
            if place in self._values:
                write_value(cell, self._values[place], computed=place not in self._constant_text)

    def _restate_size(self, root: Element) -> None:
        if (dimension := root.find(f"{MAIN}dimension")) is not None:
            used = [row for rows in (self._as_read, self._added_before) for row in rows.items() if row[1]]
            top, bottom = min(number for number, _ in used), max(number for number, _ in used)
            left, right = min(min(columns) for _, columns in used), max(max(columns) for _, columns in used)
            dimension.set("ref", Area("", top, left, bottom, right).a1)


def _add_cells(row: Element, number: int, columns: list[int]) -> None:
    """Excel demands them in order."""
    cells = dict(cells_of(row))
    cells |= {column: etree.SubElement(row, CELL) for column in columns}
    for column, cell in sorted(cells.items()):
        cell.set("r", address(number, column))
        row.append(cell)
    row.attrib.pop("spans", None)
