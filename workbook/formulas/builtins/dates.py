"""Excel's two calendars in terms of IronCalc's one, which has no 1904 system and no 29 February 1900."""

import re

from workbook.xlsx.values import BAD_NUMBER, Array, Failed, Scalar, Value, elementwise

DAYS_1900_TO_1904 = 1462
# 1928 is a leap year that starts on a Sunday, as Excel takes 1900 to be.
_YEARS_AHEAD, _DAYS_AHEAD = 28, 10_227
_FIRST_TRUE_DAY = 61
_GIVING_DATES = frozenset({"COUPNCD", "COUPPCD", "DATE", "EDATE", "EOMONTH", "WORKDAY", "WORKDAY.INTL"})
_FORMAT_TOKEN = re.compile(r'"[^"]*"|\\.|_.|\[[^\]]*\]|general|(y+|d+|m+|h+|s+)', re.IGNORECASE)
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
_DAY_ZERO = {"YEAR": 1900.0, "MONTH": 1.0, "DAY": 0.0}


def uses_dates(name: str, kinds: str) -> bool:
    return "d" in kinds or name in ("DATE", "TEXT")


def to_ironcalc(name: str, kinds: str, arguments: list[Value], date1904: bool) -> tuple[list[Value], int]:
    """The arguments in IronCalc's calendar, and by how many days that moved them."""
    if name == "TEXT":
        return _text_arguments(arguments, date1904), 0
    if name == "DATE":
        if arguments and isinstance(year := arguments[0] or 0.0, float) and int(year) in (0, 1900):
            return [1900.0 + _YEARS_AHEAD, *arguments[1:]], _DAYS_AHEAD + DAYS_1900_TO_1904 * date1904
        return arguments, DAYS_1900_TO_1904 * date1904
    dates = [value or 0.0 for value, kind in zip(arguments, kinds, strict=True) if kind == "d"]
    earliest = min((day for day in dates if isinstance(day, float)), default=_FIRST_TRUE_DAY)
    if earliest < 0:
        raise Failed(BAD_NUMBER)
    shift = DAYS_1900_TO_1904 if date1904 else _DAYS_AHEAD * (earliest < _FIRST_TRUE_DAY)
    if not shift:
        return arguments, 0

    def moved(day: Scalar) -> Scalar:
        # Day 0 is in January.
        return max(day, name == "EOMONTH" and not date1904) + shift if isinstance(day, float) else day

    return [
        elementwise(moved, [0.0 if value is None and kind == "d" else _read(value)])
        if kind in "dh"
        else value
        for value, kind in zip(arguments, kinds, strict=True)
    ], shift


def _read(value: Value) -> Scalar | Array:
    assert not isinstance(value, tuple), "dates are read before the call"
    return value


def from_ironcalc(name: str, arguments: list[Value], result: Scalar | Array, shift: int) -> Scalar | Array:
    if not isinstance(result, float):
        return result
    if name in _GIVING_DATES:
        day = result - shift - (not shift and result < _FIRST_TRUE_DAY)
        return day if day >= 0 else BAD_NUMBER
    if shift == _DAYS_AHEAD and name in _DAY_ZERO:
        if isinstance(given := arguments[0], float) and given < _DAYS_AHEAD + 1:
            return _DAY_ZERO[name]
        return result - _YEARS_AHEAD * (name == "YEAR")
    return result


def _text_arguments(arguments: list[Value], date1904: bool) -> list[Value]:
    match arguments:
        case [float(serial), str(code)] if any(_FORMAT_TOKEN.findall(code)) and not _ELAPSED.search(code):
            if serial < 0 or (serial >= _FIRST_TRUE_DAY and not date1904):
                return arguments
            if date1904:
                return [serial + DAYS_1900_TO_1904, code]
            fixed = {"y": '"00"', "yy": '"00"', "yyy": '"1900"', "yyyy": '"1900"'}
            if serial < 1:  # "0 January", a Saturday like the 7th
                serial, fixed = serial + 7, fixed | {"d": '"0"', "dd": '"00"'}
            return [serial + _DAYS_AHEAD, _FORMAT_TOKEN.sub(lambda m: fixed.get(m[0].lower(), m[0]), code)]
    return arguments
