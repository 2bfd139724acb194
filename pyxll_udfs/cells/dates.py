"""Dates: real ones, Excel serial numbers, yyyymmdd, and text in English or Spanish."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Days
from pyxll_udfs.cells.distinct import positions_in
from pyxll_udfs.cells.labels import plain
from pyxll_udfs.cells.values import BadCellError, Cell, describe, is_missing, tidy

# Serial numbers below this (1927) are counts or years, and those above (2200) are amounts.
FIRST_SERIAL, LAST_SERIAL = 10_000, 109_574

_MONTH_NAMES = (
    "january enero",
    "february febrero",
    "march marzo",
    "april abril",
    "may mayo",
    "june junio",
    "july julio",
    "august agosto",
    "september septiembre setiembre",
    "october octubre",
    "november noviembre",
    "december diciembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
}
_WEEKDAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday "
    "lunes martes miercoles jueves viernes sabado domingo"
)
_FILLERS = {name[:length] for name in _WEEKDAY_NAMES.split() for length in (3, None)} - {"mar"}
_FILLERS |= {"de", "del", "of", "st", "nd", "rd", "th"}
_TIME = re.compile(
    r"(?:t|,?\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?\s?m\.?)?\s*(?:z|utc|gmt|[+-]\d\d:?(?:\d\d)?)?$"
)
_NUMERIC = re.compile(r"(\d{1,4})\s*([-/. ])\s*(\d{1,2})\s*\2\s*(\d{1,4})\.?", re.ASCII)
_YEAR_MONTH = re.compile(r"(\d{4})[-/m](\d{1,2})|(\d{1,2})[-/](\d{4})", re.ASCII)
_SERIAL = re.compile(r"\d{5,8}(?:[.,]\d+)?", re.ASCII)
_ORDER_HINTS = {
    "dmy": re.compile(r"\bdd?\W?mm?\W?[ay]{2,4}\b"),
    "mdy": re.compile(r"\bmm?\W?dd?\W?[ay]{2,4}\b"),
}


class _Parts(NamedTuple):
    year: int
    month: int
    day: int
    either_order: bool = False
    """Read day first, though the text allows month first."""


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= 69 else 2000)


def _from_number(number: float) -> _Parts | int | None:
    if FIRST_SERIAL <= number <= LAST_SERIAL:
        return int(number)
    if 19000101 <= number <= 22001231 and number == int(number):
        return _Parts(int(number) // 10000, int(number) // 100 % 100, int(number) % 100)
    if 190001 <= number <= 220012 and number == int(number) and 1 <= number % 100 <= 12:
        return _Parts(int(number) // 100, int(number) % 100, 1)
    return None


def _from_month_name(text: str) -> _Parts | None:
    tokens = [token for token in re.findall(r"[a-z]+|[0-9]+", text) if token not in _FILLERS]
    names = [token for token in tokens if token.isalpha()]
    digits = [token for token in tokens if token.isdigit()]
    if len(names) == 2 and tokens[0] == "mar":  # martes, not March
        names = names[1:]
    if len(names) != 1 or names[0] not in _MONTHS or len(digits) not in (1, 2):
        return None
    if len(digits) == 1:
        is_year = len(digits[0]) == 4 or (len(digits[0]) == 2 and tokens[0] == names[0])
        return _Parts(_year(digits[0]), _MONTHS[names[0]], 1) if is_year else None
    day, year = digits[::-1] if len(digits[0]) == 4 else digits
    return _Parts(_year(year), _MONTHS[names[0]], int(day)) if len(year) in (2, 4) and len(day) < 3 else None


@lru_cache(maxsize=1 << 15)
def _from_text(text: str) -> _Parts | int | None:
    text = _TIME.sub("", plain(tidy(text)).removeprefix("'")) if len(text) < 80 else ""
    if match := _NUMERIC.fullmatch(text):
        first, _, middle, last = match.groups()
        if len(first) == 4 and len(last) <= 2:
            return _Parts(int(first), int(middle), int(last))
        if len(first) <= 2 and len(last) in (2, 4):
            return _Parts(_year(last), int(middle), int(first), either_order=True)
        return None
    if match := _YEAR_MONTH.fullmatch(text):
        return _Parts(int(match[1] or match[4]), int(match[2] or match[3]), 1)
    if _SERIAL.fullmatch(text):
        return _from_number(float(text.replace(",", ".")))
    return _from_month_name(text)


def _spelling(cell: Cell) -> _Parts | int | None:
    """A date's parts, or its serial number, or None if the cell is no date."""
    if isinstance(cell, date):
        return _Parts(cell.year, cell.month, cell.day)
    if isinstance(cell, str):
        return _from_text(cell)
    return _from_number(cell) if isinstance(cell, int | float) else None


def looks_like_date(cell: Cell) -> bool:
    return _spelling(cell) is not None


def month_number(cell: Cell) -> int | None:
    """Of a month's name alone."""
    return _MONTHS.get(plain(tidy(cell)).rstrip(".")) if isinstance(cell, str) else None


def order_hinted_by(header: str) -> str | None:
    return next((order for order, hint in _ORDER_HINTS.items() if hint.search(plain(header))), None)


def _order_proofs(spellings: Sequence[_Parts | int | None]) -> dict[str, list[int]]:
    unsettled = [(i, s) for i, s in enumerate(spellings) if isinstance(s, _Parts) and s.either_order]
    return {
        "dmy": [i for i, parts in unsettled if parts.day > 12 >= parts.month],
        "mdy": [i for i, parts in unsettled if parts.month > 12 >= parts.day],
    }


def evident_order(cells: Sequence[Cell]) -> str | None:
    """The order of day and month that the cells prove, if they prove exactly one."""
    orders = [order for order, proof in _order_proofs([_spelling(c) for c in cells]).items() if proof]
    return orders[0] if len(orders) == 1 else None


def _settle_order(cells: Sequence[Cell], spellings: Sequence[_Parts | int | None], hint: str | None) -> str:
    proofs = _order_proofs(spellings)
    rarer, usual = sorted(proofs, key=lambda order: len(proofs[order]))
    if proofs[rarer]:
        odd, normal = proofs[rarer][0], proofs[usual][0]
        raise BadCellError(
            odd,
            f"{describe(cells[odd])} and {describe(cells[normal])} put the day and the month in different "
            "orders. Write the whole column one way",
        )
    if proofs[usual] or hint:
        return usual if proofs[usual] else str(hint)
    for position, parts in enumerate(spellings):
        if isinstance(parts, _Parts) and parts.either_order and parts.day != parts.month and parts.day <= 12:
            raise BadCellError(
                position,
                f"{describe(cells[position])} could be day/month or month/day. "
                "Write it as yyyy-mm-dd, or add the option dates=dmy or dates=mdy",
            )
    return usual


def _refuse_half_converted(
    cells: Sequence[Cell], spellings: Sequence[_Parts | int | None], days: Days
) -> None:
    """Excel converts the dates that fit its own order, swapping them, and leaves the rest as text."""
    proofs = [position for proof in _order_proofs(spellings).values() for position in proof]
    text = sum(isinstance(parts, _Parts) and parts.either_order for parts in spellings)
    converted = [days[i].item() for i, cell in enumerate(cells) if spellings[i] and not isinstance(cell, str)]
    swappable = all(day.day <= 12 for day in converted) and any(day.day != day.month for day in converted)
    if proofs and len(proofs) == text and swappable:
        raise BadCellError(
            proofs[0],
            f"{describe(cells[proofs[0]])} is text, while only dates up to the 12th are real dates: the "
            "spreadsheet has probably swapped their days and months. Import the column again as text",
        )


def _to_date(spelling: _Parts | int, order: str | None, date1904: bool) -> date:
    if isinstance(spelling, int):
        return (date(1904, 1, 1) if date1904 else date(1899, 12, 30)) + timedelta(spelling)
    year, month, day, either_order = spelling
    if not 1900 <= year <= 2200:
        raise ValueError(year)
    return date(year, day, month) if either_order and order == "mdy" else date(year, month, day)


def plain_dates(cells: Sequence[Any], date1904: bool) -> Days | None:
    """A column of nothing but real dates, or nothing but serial numbers, read at once."""
    kinds, epoch = set(map(type, cells)), _to_date(0, None, date1904)
    if kinds == {float}:
        serials = np.array(cells, float)
    elif kinds and kinds <= {date, datetime}:
        serials = np.fromiter(map(date.toordinal, cells), np.int64, len(cells)) - epoch.toordinal()
    else:
        return None
    if not ((serials >= FIRST_SERIAL) & (serials <= LAST_SERIAL)).all():
        return None
    return np.datetime64(epoch) + serials.astype(np.int64)


def read_dates(
    cells: Sequence[Cell], *, order: str | None = None, hint: str | None = None, date1904: bool = False
) -> Days:
    """One column of dates, with one order of day and month; NaT where a cell is missing.

    `order` is the user's word and binds. `hint` comes from the header and counts only if no value settles it.
    """
    if (at_once := plain_dates(cells, date1904)) is not None:
        return at_once
    if len(distinct := list(dict.fromkeys(cells))) < len(cells) / 2:  # a long table repeats each date
        try:
            read = read_dates(distinct, order=order, hint=hint, date1904=date1904)
        except BadCellError as bad:
            raise BadCellError(cells.index(distinct[bad.position]), bad.problem) from None
        return read[positions_in(distinct, cells)]
    spellings = [_spelling(cell) for cell in cells]
    settled = order or _settle_order(cells, spellings, hint)
    days: list[date | None] = []
    for position, (cell, spelling) in enumerate(zip(cells, spellings, strict=True)):
        if spelling is None and not is_missing(cell):
            problem = f"found {describe(cell)} where a date is expected. Write it as yyyy-mm-dd"
            raise BadCellError(position, problem)
        try:
            days.append(None if spelling is None else _to_date(spelling, settled, date1904))
        except ValueError:
            reading = f" read as {order}" if order else ""
            raise BadCellError(
                position, f"{describe(cell)}{reading} is not a valid date. Correct it"
            ) from None
    result = np.array(days, dtype="datetime64[D]")
    _refuse_half_converted(cells, spellings, result)
    return result


def read_date(cell: Cell, *, order: str | None = None, date1904: bool = False) -> date:
    """One date that is not missing."""
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    if isinstance(cell, float) and FIRST_SERIAL <= cell <= LAST_SERIAL:
        return _to_date(int(cell), order, date1904)
    day: date = read_dates([cell], order=order, date1904=date1904)[0].item()
    return day


def to_serial(day: date, date1904: bool = False) -> int:
    """The number that a spreadsheet stores for a date."""
    return day.toordinal() - _to_date(0, None, date1904).toordinal()
