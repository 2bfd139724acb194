"""Excel's arithmetic, comparison and joining of single values."""

import math
import operator
import re
from collections.abc import Callable
from datetime import date
from typing import Any

from pyxll_udfs.cells.values import CellError
from workbook.xlsx.values import (
    BAD_NUMBER,
    BAD_VALUE,
    DIVISION_BY_ZERO,
    Scalar,
    Unsupported,
    as_text,
    finite,
    serial_from_date,
    sort_key,
    to_15_digits,
)

_LONGEST_TEXT = 32_767  # that a cell holds
_PLAIN_NUMBER = re.compile(r" *([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) *(%?) *")
_DATE_AND_TIME = re.compile(
    r"(?:(\d{4})[-/](\d\d?)[-/](\d\d?)(?: (?=\d)|$))?(?:(\d\d?):([0-5]?\d)(?::([0-5]?\d))?)?"
)
_MONTH = "(?:jan|ene|feb|mar|apr|abr|may|jun|jul|aug|ago|sep|oct|nov|dec|dic)[a-z]*"
_LOCAL_NUMBER_OR_DATE = re.compile(rf"(?:[-+\d\s.,/:%$€()]|[ap]m|{_MONTH}\b)+", re.IGNORECASE)
_COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def plain_number(text: str, date1904: bool) -> float | CellError | None:
    """A number, a year-first date or a time, which Excel reads alike in every region."""
    if match := _PLAIN_NUMBER.fullmatch(text):
        return finite(float(match[1]) / (100 if match[2] else 1))
    match = _DATE_AND_TIME.fullmatch(text)
    if not match or not match[0]:
        return None
    year, month, day, hours, minutes, seconds = (int(part or 0) for part in match.groups())
    try:
        days = serial_from_date(date(year, month, day), date1904) if match[1] else 0
    except ValueError:
        return None
    return days + (3600 * hours + 60 * minutes + seconds) / 86400 if days >= 0 else BAD_VALUE


def as_number(value: Scalar, date1904: bool = False) -> float | CellError:
    if isinstance(value, CellError):
        return value
    if not isinstance(value, str):
        return float(value or 0)
    if (number := plain_number(value, date1904)) is not None:
        return number
    if _LOCAL_NUMBER_OR_DATE.fullmatch(value) and re.search(r"\d", value):
        raise Unsupported(f"how Excel reads the text '{value[:40]}' as a number depends on regional settings")
    return BAD_VALUE


def _power(base: float, exponent: float) -> float:
    if base == 0 and exponent <= 0:
        raise ZeroDivisionError if exponent else ValueError
    return math.pow(base, exponent)


_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": _power,
}


def apply(symbol: str, date1904: bool, left: Scalar, right: Scalar) -> Scalar:
    if isinstance(left, CellError):
        return left
    if isinstance(right, CellError):
        return right
    if symbol == "&":
        joined = as_text(left) + as_text(right)
        return joined if len(joined) <= _LONGEST_TEXT else BAD_VALUE
    if symbol in _COMPARISONS:
        return _COMPARISONS[symbol](_rank(left, right), _rank(right, left))
    first = left if type(left) is float else as_number(left, date1904)
    second = right if type(right) is float else as_number(right, date1904)
    if isinstance(first, CellError) or isinstance(second, CellError):
        return first if isinstance(first, CellError) else second
    try:
        return finite(_ARITHMETIC[symbol](first, second))
    except ZeroDivisionError:
        return DIVISION_BY_ZERO
    except (OverflowError, ValueError):
        return BAD_NUMBER


def _rank(value: float | str | bool | None, other: Scalar) -> tuple[int, Any]:
    if value is None:  # a blank takes the other's type
        value = "" if isinstance(other, str) else False if isinstance(other, bool) else 0.0
    return sort_key(to_15_digits(value) if isinstance(value, float) else value)


def apply_last(symbol: str, date1904: bool, left: Scalar, right: Scalar) -> Scalar:
    """A formula's final operation, where Excel turns what rounding leaves of a cancellation into 0."""
    result = apply(symbol, date1904, left, right)
    if symbol in ("+", "-") and isinstance(result, float) and isinstance(left, float):
        return 0.0 if abs(result) < 8 * math.ulp(left) else result
    return result
