"""A row of an input table."""

from collections.abc import Sequence
from typing import NamedTuple

from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.labels import words
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.values import Cell, is_missing, is_padding

_UNIT_WORDS = frozenset(
    words(
        "percent percentage porcentaje pct decimal decimals ea e a p pa per annum anual annual efectiva "
        "in en index índice years años year days días months meses bp bps pb dd mm aaaa yyyy aa yy cop clp "
        "usd uf uvr pesos date fecha unit units unidad text texto number número por 100"
    )
)


class Row(NamedTuple):
    number: int
    cells: Sequence[Cell]

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if not is_padding(cell)]


def is_value(cell: Cell) -> bool:
    return looks_like_number(cell) or looks_like_date(cell)


def is_unit_row(row: Row) -> bool:
    cells = row.filled
    return all(
        isinstance(cell, str) and not is_value(cell) and _UNIT_WORDS.issuperset(words(cell)) for cell in cells
    ) and not all(map(is_missing, cells))
