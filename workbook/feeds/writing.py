"""Writes a table's headers, values and formats into its sheet."""

import re
from datetime import date

from engine.errors import InputError
from pyxll_udfs.cells.dates import to_serial
from workbook.feeds.credits import file_credit, is_credit
from workbook.feeds.data import Field, Value
from workbook.feeds.formats import Formats, widen
from workbook.feeds.formula_cells import FormulaCells
from workbook.feeds.matching import Layout
from workbook.feeds.rows import Rows
from workbook.feeds.target import Target
from workbook.feeds.units import unit_of
from workbook.xlsx.areas import Position
from workbook.xlsx.book import Book
from workbook.xlsx.sheet import same_value
from workbook.xlsx.values import Scalar

_DATE_WIDTH, _WIDEST = 11, 60
_LONGEST_TEXT = 32_767
_WHOLE = re.compile(r"[1-9]\d{0,8}")


class Writer:
    """Create it before the sheet is edited: it notes the formats that new rows will copy."""

    def __init__(self, book: Book, target: Target, formats: Formats, formulas: FormulaCells) -> None:
        self._book, self._target, self._formats, self._formulas = book, target, formats, formulas
        self._sheet, body = target.sheet, target.body
        self._old = {place: self._sheet.values.get(place) for place in body.positions()}
        # The very last row may have a closing border.
        self._models = {j: self._style((max(body.bottom - 1, body.top), j)) for j in body.columns}
        self.changed = False
        self.lost_formulas: list[Position] = []

    def _style(self, place: Position) -> int:
        own = self._sheet.style(place)
        return self._sheet.default_style(place) if own is None else own

    def _put(self, place: Position, value: Scalar, *, keep_formula: bool = False) -> None:
        if self._formulas.holds(place):
            if keep_formula and place in self._old and same_value(self._old[place], value):
                return
            self._formulas.remove(place)
            self.lost_formulas.append(place)
        self.changed |= self._sheet.set_value(place, value, computed=False)

    def clear_below(self, layout: Layout, count: int) -> None:
        body = self._target.body
        for j in (*layout.fields, *layout.notes, *layout.cleared):
            for i in body.rows if j in layout.cleared else body.rows[count:]:
                self._put((i, j), None)

    def headers(self, layout: Layout) -> None:
        target, row = self._target, self._target.header_row or 0
        for j, header in sorted(layout.renamed.items()):
            style = self._style((row, j))
            if header and not target.header(j) and j > target.body.left:
                style = self._style((row, j - 1))
            # A bond called 2030 is a number in the table of bonds too, and MATCH tells the two apart.
            is_number = _WHOLE.fullmatch(header) and not target.table
            self._put((row, j), float(header) if is_number else header or None)
            self._sheet.set_style((row, j), style if header else self._sheet.default_style((row, j)))
            if header:
                widen(self._book, self._sheet, j, min(len(header) + 3, _WIDEST))

    def credit(self, file_name: str) -> None:
        """A template's line about its sample would be false above other data."""
        place = (self._target.header_row or 0) - 2, self._target.body.left
        old = self._sheet.values.get(place)
        if self._target.named and isinstance(old, str) and is_credit(self._book, old):
            self._sheet.set_value(place, file_credit(self._book, file_name), computed=False)

    def values(self, layout: Layout, rows: Rows) -> None:
        top, append = self._target.body.top, layout.append
        for j in layout.notes:
            for row, old in enumerate(rows.old, top):
                self._put((row, j), None if old is None else self._old[top + old, j], keep_formula=True)
                if row > self._target.body.bottom:
                    self._sheet.set_style((row, j), self._models[j])
        for j, field in layout.fields.items():
            before = layout.present.fields.get(j)
            values = list(field.taking(rows.new).values)
            if append and before:
                kept = before.taking(rows.old).values
                values = [old if new is None else new for old, new in zip(kept, values, strict=True)]
            is_other = (
                not append and before is not None and _is_other_kind(before, field, j in layout.renamed)
            )
            shows_percent = field.exact or (append and bool(before and before.exact))
            self._column(j, values, percent=shows_percent, reformat=is_other, append=append)

    def _column(
        self, column: int, values: list[Value], *, percent: bool, reformat: bool, append: bool
    ) -> None:
        body, formats = self._target.body, self._formats
        model = self._models.get(column, self._sheet.default_style((body.top, column)))
        width = 0
        for row, value in enumerate(values, body.top):
            place = row, column
            style = self._style(place) if place in self._old and row <= body.bottom else model
            if isinstance(value, date):
                width = max(width, 0 if formats.date_code(style) else _DATE_WIDTH)
                style = formats.for_date(style)
            elif percent and isinstance(value, float):
                style = formats.for_percent(style)
            elif isinstance(value, float):
                style = formats.general(style) if reformat else formats.for_number(style)
            self._put(place, self._stored(value), keep_formula=append)
            if value is not None or place not in self._old:
                self._sheet.set_style(place, style)
        if width:
            widen(self._book, self._sheet, column, width)

    def _stored(self, value: Value) -> Scalar:
        if isinstance(value, date):
            if self._book.date1904 and value.year < 1904:
                raise InputError(
                    f"{value} is before 1904, when this workbook's dates begin. Cut it with from="
                )
            return float(to_serial(value, self._book.date1904))
        if isinstance(value, str) and len(value) > _LONGEST_TEXT:
            raise InputError(f"the text '{value[:30]}...' is longer than a cell can hold. Shorten it")
        return value


def _is_other_kind(old: Field, new: Field, renamed: bool) -> bool:
    """Whether the old number format would mislead: 0.0558 as 0.06, or 5.58 as 558%."""
    if not old.numbers and not renamed:
        return old.exact and unit_of(new) == "percent"
    was, now = unit_of(old), unit_of(new)
    return (was != now or old.exact) if renamed else now not in (None, was)
