"""A column of a book. Its complaints say which positions are at fault, so that the others can be valued."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeVar, cast

from engine.arrays import Days
from engine.errors import InputError
from engine.instruments.deposits.terms import PositionError
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.dates import order_hinted_by, plain_dates, read_dates
from pyxll_udfs.cells.numbers import Numbers, read_numbers
from pyxll_udfs.cells.values import NOT_AVAILABLE, BadCellError, Cell, is_missing, tidy
from pyxll_udfs.tables.columns import Column

T = TypeVar("T")

_FAILED_LOOKUPS = (NOT_AVAILABLE, "#N/A", "#N/D")


class BookColumn(Column):
    """A book has many rows and few distinct dates and conventions, so each spelling is read once."""

    def error(self, position: int, problem: str) -> InputError:
        return self._spoilt({self.cells[position]: problem})

    def numbers(self, *, large: bool = False) -> Numbers:
        try:
            return super().numbers(large=large)
        except PositionError:
            self._refuse_unreadable([partial(read_numbers, large=large, mark=mark) for mark in ".,"])
            raise

    def dates(self) -> Days:
        locale = self.source.locale
        if (days := plain_dates(self.cells, locale.date1904)) is not None:
            return days
        places = {cell: place for place, cell in enumerate(dict.fromkeys(self.cells))}
        distinct, hint = list(places), order_hinted_by(f"{self.header} {self.unit_label}")
        try:
            days = read_dates(distinct, order=locale.date_order, hint=hint, date1904=locale.date1904)
        except BadCellError as bad:
            self._refuse_unreadable([partial(read_dates, order=order) for order in ("dmy", "mdy")])
            raise self._spoilt({distinct[bad.position]: bad.problem}) from None
        return days[list(map(places.__getitem__, self.cells))]

    def texts(self) -> list[str]:
        if set(map(type, self.cells)) == {str}:
            texts = cast(Sequence[str], self.cells)
            return list(map(str.strip if "".join(texts).isascii() else tidy, texts))
        return super().texts()

    def conventions(self, read: Callable[[Arg], T], default: T) -> T | list[T]:
        """A blank takes the default. A failed look-up does not, since the default may be far from right."""
        readings: dict[Cell, T] = {}
        problems: dict[Cell, str] = {}
        for cell in dict.fromkeys(self.cells):
            if cell in _FAILED_LOOKUPS:
                problems[cell] = f"found {cell}. Correct it, or leave the cell blank for the default"
                continue
            try:
                readings[cell] = default if is_missing(cell) else read(Arg(self.header, [[cell]]))
            except InputError as error:
                problems[cell] = str(error).removeprefix(f"{self.header}: ")
        if problems:
            raise self._spoilt(problems)
        if len(readings) == 1:
            return next(iter(readings.values()))
        return list(map(readings.__getitem__, self.cells))

    def _refuse_unreadable(self, readers: Sequence[Callable[[Sequence[Cell]], object]]) -> None:
        """Names at once all the cells that no reader can read, whatever else the column holds."""
        problems = {}
        for cell in dict.fromkeys(self.cells):
            complaints = [_complaint(read, cell) for read in readers]
            if all(complaints):
                problems[cell] = complaints[0].replace(" read as dmy", "")
        if problems:
            raise self._spoilt(problems) from None

    def _spoilt(self, problems: Mapping[Cell, str]) -> PositionError:
        def reason(position: int) -> str:
            return f"column '{self.header}': {problems[self.cells[position]]}"

        faulty = [position for position, cell in enumerate(self.cells) if cell in problems]
        return PositionError(
            f"{self.source.name}, row {self.rows[faulty[0]]}, {reason(faulty[0])}", faulty, reason
        )


def _complaint(read: Callable[[Sequence[Cell]], object], cell: Cell) -> str:
    try:
        read([cell])
    except BadCellError as bad:
        return bad.problem
    return ""
