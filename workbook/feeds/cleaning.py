"""A column of cells as real dates, real numbers and text."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from engine.errors import InputError
from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.numbers import Numbers, evident_mark, looks_like_number, read_numbers
from pyxll_udfs.cells.units import says_basis_points, says_percent, to_decimals
from pyxll_udfs.cells.values import BadCellError, Cell, as_text, describe, is_error, is_missing
from pyxll_udfs.tables.columns import Column
from workbook.feeds import headers
from workbook.feeds.data import Field, Value

_CODE = re.compile(r"0\d{2,}|\d{16,}")  # as a number it would lose digits
_HUNDREDS = re.compile(r"-?\d{3}")


def full_header(column: Column) -> str:
    """The header, with the unit of the row below it, which a clean table does not have."""
    if says_percent(column.unit_label) and not says_percent(column.header):
        return f"{column.header} (%)"
    if says_basis_points("", column.unit_label) and not says_basis_points(column.header, ""):
        return f"{column.header} (bp)"
    return column.header


def date_field(column: Column) -> Field:
    return Field(column.header, column.dates().tolist())


def clean_field(column: Column, table: Sequence[Column], *, strict: bool) -> Field:
    """`strict` refuses text among numbers. Records may mix them: a maturity is 5, 90D or a date."""
    kinds = _kinds(column)
    if strict and 2 * kinds.count("number") > len(kinds) - kinds.count("missing"):
        kinds = ["number"] * len(kinds)
    values: list[Value] = [None] * len(kinds)
    exact = False
    if "date" in kinds:
        values = _only(column, kinds, "date").dates().tolist()
    if "number" in kinds:
        numbers, exact = _in_one_unit(column, _numbers(_only(column, kinds, "number"), table))
        values = [old if new != new else new for old, new in zip(values, numbers, strict=True)]
    for position, (cell, kind) in enumerate(zip(column.cells, kinds, strict=True)):
        if kind == "text":
            if is_error(cell):
                raise column.error(position, f"found {describe(cell)}. Correct it or clear it")
            values[position] = cell if isinstance(cell, bool) else as_text(cell)
    return Field(full_header(column), values, exact)


def _kinds(column: Column) -> list[str]:
    identifies, dated = headers.names_identifier(column.header), headers.names_date(column.header)

    def kind(cell: Cell) -> str:
        if is_missing(cell):
            return "missing"
        if isinstance(cell, date):
            return "date"
        if isinstance(cell, str) and (_CODE.fullmatch(cell) or (identifies and not cell.isdecimal())):
            return "text"
        if looks_like_number(cell):
            return "date" if dated and looks_like_date(cell) and _is_whole(cell) else "number"
        return "date" if looks_like_date(cell) else "text"

    known = {cell: kind(cell) for cell in set(column.cells) if isinstance(cell, str)}
    kinds = [known[cell] if isinstance(cell, str) else kind(cell) for cell in column.cells]
    if not dated and kinds.count("text") > kinds.count("date"):  # labels, of which one reads as 'Mar 26'
        return [
            "text" if k == "date" and isinstance(cell, str) else k
            for k, cell in zip(kinds, column.cells, strict=True)
        ]
    return kinds


def _is_whole(cell: Cell) -> bool:
    return as_text(cell).isdecimal()


def _only(column: Column, kinds: list[str], wanted: str) -> Column:
    cells = [cell if kind == wanted else None for cell, kind in zip(column.cells, kinds, strict=True)]
    return replace(column, cells=cells)


def _numbers(column: Column, table: Sequence[Column]) -> Numbers:
    """`4,259` is a decimal, unless the column may hold thousands: then the other columns must settle it."""
    try:
        return column.numbers(large=True)
    except InputError:
        if column.source.locale.decimal_mark or evident_mark(column.cells):
            raise
        small = column.numbers()  # raises if the fault is another than this doubt
        if headers.names_rate(full_header(column)):
            return small
        mark = evident_mark([cell for other in table for cell in other.cells[:500]])
        hundreds = any(isinstance(cell, str) and _HUNDREDS.fullmatch(cell) for cell in column.cells)
        if not hundreds and not headers.names_amount(column.header):
            return small
        if mark is None:
            raise
    try:
        return read_numbers(column.cells, large=True, mark=mark)
    except BadCellError as bad:
        raise column.error(bad.position, bad.problem) from None


def _in_one_unit(column: Column, numbers: Numbers) -> tuple[list[float], bool]:
    if not numbers.exact.any():
        return numbers.values.tolist(), False
    subject = f"{column.source.name}, column '{column.header}'"
    values, _ = to_decimals([numbers], None, subject=subject, labelled_percent=column.labelled_percent)
    return np.ravel(values).tolist(), True
