"""The sheets of a file as a reader fills them, within the limit on cells, and the choice of one."""

import re
from datetime import date, time, timedelta
from functools import lru_cache
from typing import Any

from engine.errors import InputError, unknown_name
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.numbers import looks_like_number, stored_percent
from pyxll_udfs.cells.results import Rows
from pyxll_udfs.cells.values import Cell
from pyxll_udfs.tables.instruments import ticker_in
from workbook.limits import DamagedArchive, check_cells

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_ROWS_SEARCHED = 200


@lru_cache(maxsize=256)
def is_percent_format(code: str) -> bool:
    """A quoted or escaped % is a mere label: it does not multiply by 100."""
    return "%" in _LITERALS.sub("", code)


def to_cell(value: Any, percent: bool = False) -> Cell:
    """A stored value as a cell. A `percent` format settles the unit, which the number leaves in doubt."""
    if percent and type(value) in (int, float):
        return stored_percent(value)
    if isinstance(value, time | timedelta):
        return str(value)
    return value if isinstance(value, int | float | date) or value else None


def _names_bonds(rows: Rows) -> bool:
    return len({cell for row in rows[:_ROWS_SEARCHED] for cell in row if ticker_in(cell)}) > 1


class Sheets:
    def __init__(self, wanted: str | None, choices: list[str] | None = None) -> None:
        self.wanted, self._choices = wanted, choices
        self._names: list[str] = []
        self._read: dict[str, Rows] = {}
        self._rows: Rows = []
        self._width = self._earlier_cells = 0

    def begin(self, name: str, hidden: bool = False) -> bool:
        """Start a sheet, unless it need not be read. A hidden one is read only by name."""
        self._names.append(name)
        if hidden if self.wanted is None else label_key(name) != label_key(self.wanted):
            return False
        self._earlier_cells += len(self._rows) * self._width
        self._rows, self._width = [], 0
        self._read[name] = self._rows
        return True

    def put(self, row: int, column: int, cell: Cell, height: int = 1, width: int = 1) -> None:
        """Fill a cell, or a block of them, counting from 0. Blanks cost nothing, however many."""
        if cell is None:
            return
        if row < 0 or column < 0:
            raise DamagedArchive("a cell lies outside its sheet")
        rows, bottom, right = self._rows, row + height, column + width
        if bottom > len(rows) or right > self._width:
            self._width = max(self._width, right)
            area = max(bottom, len(rows)) * self._width
            check_cells(self._earlier_cells + area, "the file, from A1 to its last row and column,")
            rows.extend([] for _ in range(bottom - len(rows)))
        for cells in rows[row:bottom]:
            cells += [None] * (column - len(cells))
            cells[column:right] = [cell] * width

    def chosen(self) -> Rows:
        """The sheet that was named, or else the only one that holds data."""
        if self.wanted is not None:
            if not self._read:
                raise unknown_name("sheet", self.wanted, self._names)
            return self._read.get(self.wanted, next(iter(self._read.values())))
        with_data = [
            name
            for name, rows in self._read.items()
            if sum(any(map(looks_like_number, row)) for row in rows[:_ROWS_SEARCHED]) > 1
        ]
        if len(with_data) > 1 and self._choices is not None:
            of_bonds = [name for name in with_data if _names_bonds(self._read[name])]
            if len(of_bonds) == 1:
                self._choices.append(f"read the sheet {of_bonds[0]}, the only one that names bonds")
                with_data = of_bonds
        if len(with_data) > 1:
            raise InputError(
                f"several sheets hold data ({', '.join(with_data)}). Name one after the file: #{with_data[0]}"
            )
        return self._read[with_data[0]] if with_data else max(self._read.values(), key=len, default=[])
