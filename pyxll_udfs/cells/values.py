"""What a cell can hold. Every host and file reader converts to and from these types."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import compress, count, repeat
from operator import ne

FAILURE_PREFIX = "#RD!"
NEEDS_HISTORY = "needs more history"
"""With short_history=note, the first cell of a result whose second says what is lacking."""
ERROR_CODES = frozenset(
    {"#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A", "#SPILL!", "#CALC!"}
)


@dataclass(frozen=True)
class CellError:
    """An Excel error value. `message` is the cause, when one of our functions failed."""

    code: str
    message: str = ""

    def __str__(self) -> str:
        return self.code


NOT_AVAILABLE = CellError("#N/A")

Cell = float | int | str | bool | date | CellError | None
"""None is a blank cell. A datetime counts as its date."""

Grid = Sequence[Sequence[Cell]]
"""Rows of cells."""

_MISSING_TEXT = frozenset(
    {"", "-", "--", "\u2013", "\u2014", ".", "..", "...", "n.d.", "n.d", "nd", "n/d", "s/d", "s/i", "s.d."}
    | {
        "na",
        "n.a.",
        "n.a",
        "n/a",
        "#n/a",
        "#n/d",
        "#n/a n/a",
        "#n/a field not applicable",
        "#n/a history",
        "nan",
        "null",
        "none",
        "\\n",
    }
)
_ERROR_TEXT = re.compile(r"#[¡¿]?[A-Z][A-Z/0]+[!?]")  # Spanish Excel writes #¡DIV/0!
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad"))


def tidy(text: str) -> str:
    """Text without the padding and invisible marks that pasting leaves."""
    return text.strip() if text.isascii() else text.translate(_INVISIBLE).strip()


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def is_padding(cell: Cell) -> bool:
    """Whether this is what fills a range beyond its data: a blank or #N/A."""
    if isinstance(cell, str):
        return cell == "#N/A" or not tidy(cell)
    return cell is None or (isinstance(cell, CellError) and cell == NOT_AVAILABLE)


def filled_positions(grid: Grid) -> list[int]:
    """The rows that hold more than padding, from 0."""
    positions: Iterable[int] = range(len(grid))
    if len(grid) > 1 and all(map(is_padding, grid[-1])):
        # A whole column ends in a million equal rows, which this passes over without a Python call for each.
        positions = compress(count(), map(ne, grid, repeat(grid[-1])))
    return [
        i for i in positions if ((row := grid[i]) and type(row[-1]) is float) or not all(map(is_padding, row))
    ]


def is_missing(cell: Cell) -> bool:
    if isinstance(cell, str):
        return tidy(cell).lower() in _MISSING_TEXT
    return cell == NOT_AVAILABLE if isinstance(cell, CellError) else cell is None or cell != cell


def failure_in(cell: Cell) -> str | None:
    """The cause, if this cell is part of a failed result of ours."""
    if isinstance(cell, CellError):
        return cell.message or None
    if isinstance(cell, str) and cell.startswith(FAILURE_PREFIX):
        return cell.removeprefix(FAILURE_PREFIX).strip()
    return None


def is_error(cell: Cell) -> bool:
    """Whether this is an error other than #N/A, as a value or as the text that a file holds for it."""
    if isinstance(cell, str):
        return cell.startswith(FAILURE_PREFIX) or _ERROR_TEXT.fullmatch(tidy(cell)) is not None
    return isinstance(cell, CellError) and cell != NOT_AVAILABLE


def as_text(cell: Cell) -> str:
    """A cell as a name or a label: the bond called 2030 is not '2030.0'."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    return "" if cell is None else tidy(str(cell))


def describe(cell: Cell) -> str:
    """A cell as a message quotes it."""
    if is_blank(cell):
        return "a blank"
    if cause := failure_in(cell):
        return f"a formula that failed ({cause})"
    if isinstance(cell, CellError):
        return f"the error {cell.code}"
    text = as_text(cell)
    return f"'{text[:60]}'" if isinstance(cell, str) else text


class BadCellError(Exception):
    """A cell that cannot be read, by its position in a column. The caller knows the row and names it."""

    def __init__(self, position: int, problem: str) -> None:
        super().__init__(problem)
        self.position = position
        self.problem = problem
