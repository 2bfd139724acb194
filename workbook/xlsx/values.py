"""Values while a formula is being evaluated, and Excel's rules for converting them."""

import math
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from pyxll_udfs.cells.values import NOT_AVAILABLE, Cell, CellError
from workbook import limits
from workbook.xlsx.areas import Area

Scalar = float | str | bool | CellError | None
Array = list[list[Scalar]]
Value = Scalar | Array | Area

BAD_VALUE = CellError("#VALUE!")
BAD_NUMBER = CellError("#NUM!")
BAD_REFERENCE = CellError("#REF!")
DIVISION_BY_ZERO = CellError("#DIV/0!")


class Unsupported(Exception):
    """A formula that cannot be evaluated faithfully here. The message says why."""


class Failed(Exception):
    """Ends a function early with an Excel error as its result."""

    def __init__(self, error: CellError) -> None:
        self.error = error


class DateSerial(float):
    """A serial number that is known to be a date, so that its cell can be formatted as one."""

    __slots__ = ()


def _epoch(date1904: bool) -> date:
    return date(1904, 1, 1) if date1904 else date(1899, 12, 30)


def serial_from_date(day: date, date1904: bool) -> DateSerial:
    days = day.toordinal() - _epoch(date1904).toordinal()
    # The 1900 system counts a 29 February 1900 that never was.
    return DateSerial(days - 1 if not date1904 and days <= 60 else days)


def serial_from_moment(moment: datetime, date1904: bool) -> float:
    seconds = moment.hour * 3600 + moment.minute * 60 + moment.second
    return serial_from_date(moment, date1904) + seconds / 86400


def date_from_serial(serial: float, date1904: bool) -> date:
    return _epoch(date1904) + timedelta(int(serial) + (not date1904 and serial < 60))


def scalar_from_cell(cell: Cell, date1904: bool) -> Scalar:
    if isinstance(cell, date):
        return serial_from_date(cell, date1904)
    if cell is None or isinstance(cell, str | bool | CellError):
        return cell
    return finite(float(cell))


def finite(number: float) -> float | CellError:
    return number if math.isfinite(number) else BAD_NUMBER


def as_text(value: Scalar) -> str:
    """A value as `&` shows it: numbers to 15 significant digits."""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        text = f"{value + 0.0:.15G}"
        exponent = int(text.partition("E")[2] or 0)
        if 0 < exponent < 20:
            return f"{Decimal(text):f}"
        if exponent < 0 and len(plain := f"{Decimal(text):f}") <= 20 + (value < 0):
            return plain
        return text
    return "" if value is None else str(value)


def as_truth(value: Scalar) -> bool | CellError:
    if isinstance(value, str):
        return {"TRUE": True, "FALSE": False}.get(value.upper(), BAD_VALUE)
    return value if isinstance(value, CellError) else bool(value)


def sort_key(value: float | str | bool) -> tuple[int, Any]:
    """Numbers sort before text, and text, whatever its case, before logicals."""
    if isinstance(value, bool):
        return 2, value
    return (1, unicodedata.normalize("NFD", value.lower())) if isinstance(value, str) else (0, value)


def to_15_digits(number: float) -> float:
    """The precision at which Excel compares numbers."""
    return float(f"{number:.15g}")


def as_array(value: Scalar | Array) -> Array:
    return value if isinstance(value, list) else [[value]]


def flattened(value: Scalar | Array) -> Iterator[Scalar]:
    return (item for row in as_array(value) for item in row)


def check_size(height: int, width: int) -> None:
    if height * width > limits.MAX_CELLS:
        raise Unsupported(f"it needs an array of more than {limits.MAX_CELLS:,} cells")


def stretched(array: Array, height: int, width: int) -> Array:
    """An array at another size: a single row or column repeats, and #N/A fills what is missing."""
    check_size(height, width)
    if len(array[0]) == 1:
        array = [row * width for row in array]
    elif len(array[0]) != width:
        array = [(row + [NOT_AVAILABLE] * width)[:width] for row in array]
    if len(array) == 1:
        return array * height
    padding: list[Scalar] = [NOT_AVAILABLE] * width
    return array[:height] + [padding] * (height - len(array))


def elementwise(function: Callable[..., Scalar], operands: Sequence[Scalar | Array]) -> Scalar | Array:
    """Apply a function of single values across any arrays among its operands."""
    arrays = [operand for operand in operands if isinstance(operand, list)]
    if not arrays:
        return function(*operands)
    height, width = max(map(len, arrays)), max(len(array[0]) for array in arrays)
    grids = [stretched(as_array(operand), height, width) for operand in operands]
    return [list(map(function, *rows)) for rows in zip(*grids, strict=True)]
