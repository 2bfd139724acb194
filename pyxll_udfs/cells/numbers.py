"""Numbers, including those that arrive as text: `5,28%`, `1.234,56`, `$ 103.3396`."""

import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Bools, Floats
from pyxll_udfs.cells.values import BadCellError, Cell, describe, is_missing, tidy

_CURRENCY = r"(?:(?:US|COP|CLP|COL)?\$|[€£]|COP|CLP|USD|EUR|UF|UVR)"
_NUMBER = re.compile(
    rf"""(?P<sign>[+-]?)\s*{_CURRENCY}?\s*(?P<inner_sign>[+-]?)
    (?P<digits>[0-9][0-9.,' ]*?|[.,][0-9]+)(?:e(?P<exponent>[+-]?[0-9]{{1,3}}))?(?P<last_sign>-?)
    \s*(?:(?P<unit>%|bps?|pbs?)|{_CURRENCY})?""",
    re.VERBOSE | re.IGNORECASE,
)
_PUNCTUATION = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[.,' ][0-9]{3})+")
_ORDINARY = re.compile(r"-?[0-9]{1,20}(?:[.,][0-9]{1,20})?")
_PLAIN = b"0123456789.,-\n"
_LONGEST = 80
_MARK_NAMES = {".": "point", ",": "comma"}


class Numbers(NamedTuple):
    values: Floats
    """NaN where the cell is missing."""
    exact: Bools
    """Written with its unit (% or bp), so already a decimal."""


class StoredPercent(str):
    """A number that a file held under a percent format. Its point says nothing of the user's mark."""

    __slots__ = ()


def stored_percent(value: float) -> StoredPercent:
    return StoredPercent(f"{Decimal(repr(value)).scaleb(2):f}%")


class _Spelling(NamedTuple):
    readings: dict[str, float]
    """The value under each decimal mark that the text allows."""
    exact: bool


def _digits_under(digits: str, mark: str) -> str | None:
    whole, _, fraction = digits.partition(mark)
    if (fraction and not fraction.isdigit()) or not (
        not whole or whole.isdigit() or _GROUPED.fullmatch(whole)
    ):
        return None
    return f"{re.sub('[^0-9]', '', whole)}.{fraction}"


def _spelling(text: str, large: bool) -> _Spelling | None:
    if isinstance(text, StoredPercent):
        return _Spelling(dict.fromkeys(".,", float(Decimal(text[:-1]).scaleb(-2))), exact=True)
    text = tidy(text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_PUNCTUATION))
    text = text.removeprefix("'")
    if len(text) > _LONGEST:
        return None
    bracketed = text.startswith("(") and text.endswith(")")
    match = _NUMBER.fullmatch(text[1:-1].strip() if bracketed else text)
    if not match:
        return None
    signs = match["sign"] + match["inner_sign"] + match["last_sign"] + "-" * bracketed
    if len(signs) > 1:
        return None
    shift = int(match["exponent"] or 0) - {"": 0, "%": 2}.get(match["unit"] or "", 4)
    readings = {}
    for mark in ".,":
        digits = _digits_under(match["digits"], mark)
        if digits is not None:
            readings[mark] = float(Decimal(signs + digits).scaleb(shift))
    if len(set(readings.values())) == 2 and (not large or match["unit"]):
        readings = {mark: value for mark, value in readings.items() if mark in match["digits"]}
    finite = readings and all(map(math.isfinite, readings.values()))
    return _Spelling(readings, bool(match["unit"])) if finite else None


def looks_like_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(_ORDINARY.fullmatch(cell)) or _spelling(cell, large=True) is not None
    return isinstance(cell, int | float) and not isinstance(cell, bool) and cell == cell


def evident_mark(cells: Sequence[Cell]) -> str | None:
    """The decimal mark that the text cells prove, if they prove exactly one."""
    spellings = (_spelling(cell, large=True) for cell in cells if isinstance(cell, str))
    marks = {next(iter(s.readings)) for s in spellings if s and len(s.readings) == 1}
    return marks.pop() if len(marks) == 1 else None


def _settle_mark(cells: Sequence[Cell], spellings: dict[int, _Spelling]) -> str:
    proofs = {mark: [i for i, s in spellings.items() if list(s.readings) == [mark]] for mark in ".,"}
    rarer, usual = sorted(proofs, key=lambda mark: len(proofs[mark]))
    if proofs[rarer]:
        odd, normal = proofs[rarer][0], proofs[usual][0]
        raise BadCellError(
            odd,
            f"{describe(cells[odd])} has a decimal {_MARK_NAMES[rarer]} but {describe(cells[normal])} has a "
            f"decimal {_MARK_NAMES[usual]}. Use one mark in the whole column",
        )
    if not proofs[usual]:
        for position, spelling in spellings.items():
            low, high = sorted(spelling.readings.values(), key=abs)
            if low != high:
                raise BadCellError(
                    position,
                    f"{describe(cells[position])} could be {low:g} or {high:.0f}. "
                    "Add the option decimal=point or decimal=comma",
                )
    return usual


def _plain_decimals(cells: Sequence[Any], mark: str | None) -> Floats | None:
    """A column of text with only digits, signs and one kind of mark, read at once."""
    try:
        text = "\n".join(filter(None, cells))
        found = {each for each in ".," if each in text}
        if not text or len(found | set(mark or "")) > 1 or text.encode().translate(None, _PLAIN):
            return None
        fields = text.replace(",", ".").split("\n") if "," in found else filter(None, cells)
        values = np.fromiter(map(float, fields), float)
        if len(values) != len(cells):
            values, given = np.full(len(cells), np.nan), values
            values[np.fromiter(map(bool, cells), bool)] = given
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def read_numbers(cells: Sequence[Cell], *, large: bool = False, mark: str | None = None) -> Numbers:
    """One column of numbers, with one decimal mark.

    Rates, prices per 100 and years never reach the thousands, so their `4,259` is a decimal. In a `large`
    column, such as money, it is ambiguous until another cell or `mark` settles it.
    """
    exact = np.zeros(len(cells), dtype=bool)
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {float, int} and not np.isinf(values := np.array(cells, float)).any():
        return Numbers(values, exact)
    if kinds == {str} and not large and (plain := _plain_decimals(cells, mark)) is not None:
        return Numbers(plain, exact)
    values = np.full(len(cells), np.nan)
    spellings = {}
    for position, cell in enumerate(cells):
        if isinstance(cell, float | int) and not isinstance(cell, bool) and not math.isinf(cell):
            values[position] = cell
        elif not is_missing(cell):
            spelling = _spelling(cell, large) if isinstance(cell, str) else None
            if spelling is None:
                raise BadCellError(position, f"found {describe(cell)} where a number is expected. Correct it")
            spellings[position] = spelling
    if spellings:
        mark = mark or _settle_mark(cells, spellings)
        for position, spelling in spellings.items():
            if mark not in spelling.readings:
                problem = f"{describe(cells[position])} is not written with a decimal {_MARK_NAMES[mark]}"
                raise BadCellError(position, f"{problem}. Correct it, or change the option decimal=")
            values[position], exact[position] = spelling.readings[mark], spelling.exact
    return Numbers(values, exact)
