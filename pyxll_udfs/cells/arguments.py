"""One argument of a worksheet function, or one option, and the ways to read it."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from typing import TypeVar

from engine.errors import InputError, ShortHistoryError, unknown_name
from pyxll_udfs.cells.dates import evident_order, looks_like_date, read_date
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.numbers import evident_mark, looks_like_number, read_numbers
from pyxll_udfs.cells.spanish import VALUE_SPELLINGS, name_meant, spellings_of
from pyxll_udfs.cells.tenors import tenor_years
from pyxll_udfs.cells.values import (
    NEEDS_HISTORY,
    BadCellError,
    Cell,
    CellError,
    Grid,
    as_text,
    describe,
    failure_in,
    filled_positions,
    is_blank,
    is_missing,
    is_padding,
)

T = TypeVar("T")
LONGEST_MATURITY = 200
_FLAGS = dict.fromkeys(("yes", "true", "on", "1", "si", "verdadero"), True)
_FLAGS |= dict.fromkeys(("no", "false", "off", "0", "falso"), False)


@dataclass(frozen=True, slots=True)
class Locale:
    """What the user or the host has said about how dates and numbers are written."""

    date_order: str | None = None
    decimal_mark: str | None = None
    date1904: bool = False


DEFAULT_LOCALE = Locale()


class Arg:
    """Cells with a name for messages. A reader given a `default` returns it when the argument is omitted."""

    __slots__ = ("grid", "locale", "name")

    def __init__(self, name: str, grid: Grid, locale: Locale = DEFAULT_LOCALE) -> None:
        self.name = name
        self.grid = grid
        self.locale = locale

    @property
    def given(self) -> bool:
        return any(not is_blank(cell) for row, _ in groupby(self.grid) for cell in row)  # equal rows, once

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.name}: {problem}")

    def pass_on_failure(self) -> None:
        """Raise the cause if these cells are a failed result, or a note that the history is too short."""
        first = self.grid[0][:2] if self.grid else ()
        if first and first[0] == NEEDS_HISTORY:
            lacking = "".join(f": {as_text(cell)}" for cell in first[1:] if not is_padding(cell))
            raise ShortHistoryError(f"{self.name} comes from a formula that {NEEDS_HISTORY}{lacking}")
        for cell in first:
            if cause := failure_in(cell):
                raise InputError(f"{self.name} comes from a formula that failed: {cause}")

    def cell(self) -> Cell:
        """The one cell of an argument that takes a single value; None if it is blank."""
        grid = self.grid
        if len(grid) == 1 and len(grid[0]) == 1 and type(grid[0][0]) is float:
            return grid[0][0]
        self.pass_on_failure()
        filled = [cell for row in grid for cell in row if not is_blank(cell)]
        if len(filled) > 1:
            raise self.error(f"expected one value but found a range of {len(filled)}. Point to one cell")
        if filled and isinstance(filled[0], CellError):
            raise self.error(f"found {describe(filled[0])}. Correct the cell that it comes from")
        return filled[0] if filled else None

    def _default(self, default: T | None, expected: str) -> T:
        if default is None:
            raise self.error(f"no value was given. Give {expected}")
        return default

    def _number(self, cell: Cell, large: bool = False) -> tuple[float, bool]:
        if type(cell) is float and math.isfinite(cell):
            return cell, False
        try:
            values, exact = read_numbers(
                [cell], large=large, mark=self.locale.decimal_mark if large else None
            )
        except BadCellError as bad:
            raise self.error(bad.problem) from None
        if is_missing(cell):
            raise self.error(f"found {describe(cell)} where a number is expected")
        return float(values[0]), bool(exact[0])

    def number(
        self, default: float | None = None, *, low: float = -math.inf, high: float = math.inf
    ) -> float:
        if (cell := self.cell()) is None:
            return self._default(default, "a number")
        value = self._number(cell)[0]
        if not low <= value <= high:
            limit = f"at least {low:,g}" if value < low else f"at most {high:,.10g}"
            raise self.error(f"found {value:,.10g}, but it must be {limit}")
        return value

    def integer(self, default: int | None = None, *, low: float = -math.inf, high: float = math.inf) -> int:
        if isinstance(cell := self.cell(), str) and re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", cell):
            return Arg(self.name, [[re.sub("[.,]", "", cell)]]).integer(low=low, high=high)
        value = self.number(default, low=low, high=high)
        if value != int(value):
            raise self.error(f"found {value:g} where a whole number is expected")
        return int(value)

    def amount(self, default: float | None = None) -> float:
        """Money, which may be written with thousands separators."""
        cell = self.cell()
        return self._default(default, "an amount") if cell is None else self._number(cell, large=True)[0]

    def rate(self, default: float | None = None) -> float:
        """A decimal, or text with % or bp. A bare number above 1 is a slip, not a rate."""
        if (cell := self.cell()) is None:
            return self._default(default, "a rate such as 5%")
        value, exact = self._number(cell)
        if abs(value) > 1 and not exact:
            raise self.error(f"{value:g} means {value * 100:g}%; type {value:g}%")
        return value

    def date(self, default: date | None = None) -> date:
        if (cell := self.cell()) is None:
            return self._default(default, "a date")
        if is_missing(cell):
            raise self.error(f"found {describe(cell)} where a date is expected")
        try:
            return read_date(cell, order=self.locale.date_order, date1904=self.locale.date1904)
        except BadCellError as bad:
            raise self.error(bad.problem) from None

    def is_date(self) -> bool:
        return looks_like_date(self.cell())

    def years(self, settle: "Arg | None" = None) -> float:
        """A maturity in years, from a number, a tenor, or a date counted from `settle` on 365 days."""
        cell = self.cell()
        if self.is_date():
            if settle is None or not settle.given:
                raise self.error(f"{self.date()} is a date. Add the option settle=, or give years")
            years = (self.date() - settle.date()).days / 365
        elif isinstance(cell, str) and not looks_like_number(cell):
            if (tenor := tenor_years(cell)) is None:
                raise self.error(f"found {describe(cell)}. Give years, a tenor such as 90D or 2Y, or a date")
            years = tenor
        elif cell is not None and self._number(cell)[1]:
            raise self.error(f"found the rate {describe(cell)} as a maturity. Check for swapped columns")
        else:
            years = self.number()
        if not 0 <= years <= LONGEST_MATURITY:
            raise self.error(f"found {years:g} years, but a maturity lies between 0 and {LONGEST_MATURITY}")
        return years

    def term(self) -> float:
        """A maturity in years, where there is no settlement date to count a date from."""
        if self.is_date():
            raise self.error(
                f"found the date {as_text(self.cell())}. Give years, or a tenor such as 90D or 2Y"
            )
        return self.years()

    def text(self, default: str | None = None) -> str:
        cell = self.cell()
        return self._default(default, "a name") if cell is None else as_text(cell)

    def among(self, names: Iterable[str]) -> str | None:
        """Which of the names was given, if any: however capitalised or punctuated, or in Spanish."""
        cell = self.cell()
        return None if cell is None else name_meant(as_text(cell), names, VALUE_SPELLINGS)

    def choice(self, valid: Iterable[str], default: str | None = None, *, kind: str = "value") -> str:
        names = list(valid)
        if (cell := self.cell()) is None:
            return self._default(default, f"one of {', '.join(names)}")
        if (name := self.among(names)) is not None:
            return name
        raise self.error(str(unknown_name(kind, as_text(cell), names, spellings_of(names, VALUE_SPELLINGS))))

    def pick(self, table: Mapping[str, T], default: str | None = None, *, kind: str = "value") -> T:
        return table[self.choice(table, default, kind=kind)]

    def flag(self, default: bool = False) -> bool:
        if (cell := self.cell()) is None:
            return default
        if (key := label_key(as_text(cell))) not in _FLAGS:
            raise self.error(f"found {describe(cell)}. Give yes or no")
        return _FLAGS[key]

    def with_evident_locale(self, cells: Sequence[Cell], order_hint: str | None = None) -> Locale:
        """The locale for reading these cells one at a time, settled once from all of them."""
        return replace(
            self.locale,
            date_order=self.locale.date_order or evident_order(cells) or order_hint,
            decimal_mark=self.locale.decimal_mark or evident_mark(cells),
        )

    def items(self, most: int = 10_000) -> list["Arg"]:
        """The entries of a list: a row, a column, or text such as `1, 2, 5`. Padding is dropped."""
        self.pass_on_failure()
        cells = [cell for i in filled_positions(self.grid) for cell in self.grid[i] if not is_padding(cell)]
        if len(cells) == 1 and isinstance(cells[0], str):
            cells = list(split_list(cells[0]))
        if not cells:
            raise self.error("no value was given. Give one or more")
        if len(cells) > most:
            raise self.error(f"found {len(cells):,} entries, but the limit is {most:,}")
        locale = self.with_evident_locale(cells)
        name = self.name + ", entry {}" if len(cells) > 1 else self.name
        return [Arg(name.format(i), [[cell]], locale) for i, cell in enumerate(cells, 1)]


def split_list(text: str) -> list[str]:
    """The entries of a typed list. Text that reads as one value, such as `1,5`, is one entry."""
    is_number = looks_like_number(text) and text.count(",") < 2  # 90,180,360 is no amount in millions
    if is_number or looks_like_date(text) or tenor_years(text) is not None:
        return [text]
    entries = re.split(r"[;|]|,\s+", text)
    return [entry.strip() for entry in (entries if len(entries) > 1 else text.split(",")) if entry.strip()]


OMITTED = Arg("argument", [[None]])
"""As a parameter's default, marks it optional."""
