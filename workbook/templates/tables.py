"""A table placed on a sheet, and the references to it that formulas and charts need."""

from collections.abc import Sequence
from dataclasses import dataclass

from xlsxwriter.utility import quote_sheetname, xl_range_abs

from pyxll_udfs.cells.values import NEEDS_HISTORY, Cell

HEADER_ROW = 4
"""Every table's header is in this row, counted from 0, so that one frozen row serves a whole sheet."""
_MOST_WARNINGS = 6
_SLOW_TO_JOIN = 1_000  # rows


def comparable(cells: str) -> str:
    """LibreOffice finds no text in an add-in's result equal to any other, until it is joined to something."""
    return f'({cells}&"")'


def position(label: str, cells: str) -> str:
    """A formula for a label's place in a row or column. INDEX makes every Excel join the whole range."""
    return f'MATCH("{label}",INDEX({comparable(cells)},0),0)'


@dataclass(frozen=True)
class Table:
    """`room` is the (rows, columns) kept free for it. `cells` is its content, once that is known."""

    sheet: str
    left: int
    room: tuple[int, int]
    cells: Sequence[Sequence[Cell]]
    may_wait: bool = False
    """Whether its function can answer that it needs more history."""
    held_up: str = ""
    """A cell that says which of the user's data it needs first, or is empty."""

    def _range(self, top: int, left: int, bottom: int, right: int) -> str:
        cells = xl_range_abs(HEADER_ROW + top, self.left + left, HEADER_ROW + bottom, self.left + right)
        return f"{quote_sheetname(self.sheet)}!{cells}"

    @property
    def whole(self) -> str:
        """All of its room, so that a formula still sees all of it after it grows."""
        return self._range(0, 0, self.room[0] - 1, self.room[1] - 1)

    def _position(self, label: str) -> int:
        return list(self.cells[0]).index(label) if self.cells else 0

    def header(self, label: str) -> str:
        return self._range(0, self._position(label), 0, self._position(label))

    def values(self, label: str, *, but_last: bool = False) -> str:
        """A column's present extent, for a chart."""
        last = max(len(self.cells) - 1 - but_last, 1)
        return self._range(1, self._position(label), last, self._position(label))

    def below(self, label: str) -> str:
        """All the room under a header."""
        return self._range(1, self._position(label), self.room[0] - 1, self._position(label))

    def filled(self, label: str, counted: str) -> str:
        """A formula for a column with its header, as long as the column of numbers `counted`."""
        column = self.column(label)
        return f"INDEX({column},1):INDEX({column},COUNT({self.column(counted)})+1)"

    def column(self, label: str) -> str:
        """A formula for the column with this header, wherever it is."""
        return f"INDEX({self.whole},0,{self._match_header(label)})"

    def _match_header(self, label: str) -> str:
        return position(label, self._range(0, 0, 0, self.room[1] - 1))

    def first(self, label: str) -> str:
        """A formula for a column's first value."""
        return f"INDEX({self.whole},2,{self._match_header(label)})"

    def lookup(self, key: str, label: str = "value") -> str:
        """A formula for one value, in the row that starts with the number that the formula `key` gives."""
        return f"VLOOKUP({key},{self.whole},{self._match_header(label)},FALSE)"

    def value(self, name: str, label: str = "value") -> str:
        names = self._range(0, 0, self.room[0] - 1, 0)
        row = position(name, names)
        if self.room[0] > _SLOW_TO_JOIN:
            row = f'IFERROR(MATCH("{name}",{names},0),{row})'
        return f"INDEX({self.whole},{row},{self._match_header(label)})"

    @property
    def is_waiting(self) -> str:
        """A formula for whether its function found the history too short."""
        return f'{comparable(self._range(0, 0, 0, 0))}="{NEEDS_HISTORY}"'

    def unless_waiting(self, formula: str, otherwise: str = NEEDS_HISTORY) -> str:
        formula = f'IF({self.is_waiting},"{otherwise}",{formula})' if self.may_wait else formula
        return f'IF({self.held_up}="",{formula},{self.held_up})' if self.held_up else formula

    @property
    def message(self) -> str:
        """A formula for the cause if this table failed or waits, else its warnings, else empty text."""
        names, values = (self._range(0, j, self.room[0] - 1, j) for j in (0, 1))
        if self.cells and list(self.cells[0][:2]) == ["name", "value"]:
            first = position("warning", names)  # warnings are the last rows, and blanks follow them
            head, *rest = (f"INDEX({values},{first}+{i})" for i in range(_MOST_WARNINGS))
            warnings = head + "".join(f'&IF(LEN({each})>0," | "&{each},"")' for each in rest)
        else:
            warnings = self.first("warning")
        cause, said = self._range(0, 1, 0, 1), f'IFERROR({warnings},"")'
        if self.may_wait:
            said = f"IF({self.is_waiting},{cause},{said})"
        said = f"IF(ISERROR({self._range(0, 0, 0, 0)}),{cause},{said})"
        return f'IF({self.held_up}="",{said},"")' if self.held_up else said
