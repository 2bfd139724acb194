"""One worksheet: its values and formulas, and edits to single cells. It keeps no XML tree."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from pyxll_udfs.cells.values import CellError
from workbook.xlsx.areas import Area, Position
from workbook.xlsx.cells import (
    FORMULA,
    INLINE,
    ROW,
    SHEET_DATA,
    STORED_CODES,
    VALUE,
    cells_of,
    string_item,
    unescaped,
)
from workbook.xlsx.edits import Edits
from workbook.xlsx.package import MAIN, Element, Package, is_on
from workbook.xlsx.values import Scalar, serial_from_moment


@dataclass(eq=False, slots=True)
class Formula:
    text: str
    area: Area
    """The cells that it filled when the file was saved."""
    kind: str
    """`plain`, `array` (of fixed size), `dynamic` or `dataTable`."""
    shift: Position = (0, 0)
    """How far a shared formula lies from the cell that holds its text."""
    anchor: Position = field(init=False)
    """Its first cell. One tuple serves as the key of every table that holds that cell."""

    def __post_init__(self) -> None:
        self.anchor = self.area[1:3]

    def places(self, area: Area) -> Iterable[Position]:
        """The cells of an area that starts at the anchor."""
        return (self.anchor,) if area[3:] == self.anchor else area.positions()


def same_value(old: Scalar, new: Scalar) -> bool:
    """Whether a stored value can stay. Rounding in the last digits is no reason to rewrite a part."""
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-14)
    if isinstance(old, CellError) and isinstance(new, CellError):
        return STORED_CODES.get(old.code, old.code) == STORED_CODES.get(new.code, new.code)
    return type(old) is type(new) and old == new


class Sheet:
    def __init__(
        self, package: Package, part: str, name: str, strings: Sequence[str], date1904: bool
    ) -> None:
        self.name = name
        self.part = part
        self.values: dict[Position, Scalar] = {}
        self.formulas: dict[Position, Formula] = {}
        self.lost_formulas = False
        self._package = package
        self._strings = strings
        self._date1904 = date1904
        self.hidden_rows: set[int] = set()
        self._row_styles: dict[int, str] = {}
        self._styles: dict[int, dict[int, str]] = {}
        """Of every cell in the file, by row and column. Like rows share one entry, so it is never changed."""
        self._new_styles: dict[Position, int] = {}
        """Of the cells that were added or restyled since."""
        self._computed_text: set[Position] = set()
        self._empty_formulas: set[Position] = set()
        self._shared: dict[str, Formula] = {}
        self._last_row = 0
        root = package.read_list(part, SHEET_DATA, self._read_rows)
        merges = root.iterfind(f"{MAIN}mergeCells/{MAIN}mergeCell")
        self.merged = [Area.parse(name, merge.get("ref", "")) for merge in merges]
        self._column_styles = [
            (range(int(column.get("min")), int(column.get("max")) + 1), int(column.get("style", 0)))
            for column in root.iterfind(f"{MAIN}cols/{MAIN}col")
        ]
        self._edits = Edits(self._styles)
        package.defer(part, self._edits)

    def _read_rows(self, batch: Element) -> None:
        for row in batch.iterchildren(ROW):
            above = self._styles.get(self._last_row)
            number = self._last_row = int(row.get("r", self._last_row + 1))
            if is_on(row.get("hidden")):
                self.hidden_rows.add(number)
            if is_on(row.get("customFormat")):
                self._row_styles[number] = row.get("s", "0")
            styles = dict(self._styles.get(number, ()))
            for column, cell in cells_of(row):
                styles[column] = cell.get("s", "0")
                self._read_cell((number, column), cell)
            self._styles[number] = above if styles == above else styles

    def _read_cell(self, place: Position, cell: Element) -> None:
        for child in cell[:]:  # a slice is faster than an iterator
            tag = child.tag
            if tag == VALUE:
                kind, text = cell.get("t"), child.text
                if kind == "str":
                    self._computed_text.add(place)
                if text or kind == "str":
                    self.values[place] = self._decoded(kind, text or "")
            elif tag == FORMULA:
                if formula := self._read_formula(place, child, cell):
                    place = formula.anchor
                    self.formulas[place] = formula
                else:
                    self._empty_formulas.add(place)
            elif tag == INLINE:
                self.values[place] = string_item(child)

    def _read_formula(self, place: Position, tag: Element, cell: Element) -> Formula | None:
        kind, text, area = tag.get("t"), tag.text or "", Area(self.name, *place, *place)
        if kind in ("array", "dataTable"):
            stored = Area.parse(self.name, tag.get("ref") or area.a1)
            kind = "dynamic" if "cm" in cell.attrib and kind == "array" else kind
            return Formula(text, area.resized(stored.height, stored.width), kind)
        if text:
            formula = Formula(text, area, "plain")
            if kind == "shared":
                self._shared[tag.get("si")] = formula
            return formula
        if kind == "shared":
            master = self._shared[tag.get("si")]
            shift = area.top - master.area.top, area.left - master.area.left
            return Formula(master.text, area, "plain", shift)
        return None

    def _decoded(self, kind: str | None, text: str) -> Scalar:
        match kind:
            case None | "n":
                return float(text)
            case "s":
                return self._strings[int(text)]
            case "b":
                return is_on(text)
            case "e":
                return CellError(text)
            case "d":
                return serial_from_moment(datetime.fromisoformat(text), self._date1904)
        return unescaped(text)

    def set_value(self, place: Position, value: Scalar, *, computed: bool) -> bool:
        """Store a formula's result (`computed`) or a constant; None empties the cell. True if it changed."""
        if same_value(self.values.get(place), value):
            return False
        self._ensure_cell(place)
        self._edits.set_value(place, value, computed)
        if value is None:
            del self.values[place]
        else:
            self.values[place] = value
        if computed and isinstance(value, str):
            self._computed_text.add(place)
        else:
            self._computed_text.discard(place)
        return True

    def remove_formula(self, place: Position) -> None:
        """Turn a computed cell into a constant with the same value."""
        if self.formulas.pop(place, None) or place in self._empty_formulas:
            self._empty_formulas.discard(place)
            self._edits.remove_formula(place)
            self.lost_formulas = True
        if place in self._computed_text:
            self.set_value(place, self.values.pop(place, None), computed=False)

    def calculate_on_opening(self, place: Position) -> None:
        self._edits.set_on_formula(place, "ca", "1")

    def set_array_area(self, area: Area) -> None:
        self._edits.set_on_formula((area.top, area.left), "ref", area.a1)

    def style(self, place: Position) -> int | None:
        """The style of a cell that exists in the file."""
        if place in self._new_styles:
            return self._new_styles[place]
        written = self._styles.get(place[0], {}).get(place[1])
        return None if written is None else int(written)

    def default_style(self, place: Position) -> int:
        """The style that the row or the column gives to a new cell."""
        if place[0] in self._row_styles:
            return int(self._row_styles[place[0]])
        return next((style for columns, style in self._column_styles if place[1] in columns), 0)

    def set_style(self, place: Position, style: int) -> None:
        if style != (self.style(place) or 0):
            self._ensure_cell(place)
            self._new_styles[place] = style
            self._edits.set_style(place, style)

    def _ensure_cell(self, place: Position) -> None:
        if place[1] not in self._styles.get(place[0], ()) and place not in self._new_styles:
            self._new_styles[place] = 0
            self._edits.add_cell(place)

    def finish(self) -> None:
        """Write the edits into the XML now. Asking the package for the part, or saving, does so too."""
        self._package.apply_patches(self.part)
