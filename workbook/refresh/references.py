"""The cell references in a formula's text, to inspect and to rewrite. All else stays as it was typed."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from workbook.formulas.syntax import COLUMN, ROW
from workbook.xlsx.areas import MAX_COLUMN, MAX_ROW, Area, Position, column_letters, column_number

_TOKEN = re.compile(
    rf"""
      "(?:[^"]|"")*"
    | (?P<prefix>(?:'(?:[^']|'')+'|(?:\[\d+\])?[\w.]+(?::[\w.]+)?)!)?
      (?P<cells>{COLUMN}{ROW}(?::{COLUMN}{ROW})?|{COLUMN}:{COLUMN}|{ROW}:{ROW})(?![\w.(\[!])
    | '(?:[^']|'')+'
    | \[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\](?:[\w.]+![\w$:]+)?
    | [\w.\\]+
    """,
    re.VERBOSE,
)
_CORNER = re.compile(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)(\d+))?")


class Corner(NamedTuple):
    """A row or column of 0 is left out, as in A:B."""

    row: int
    column: int
    row_fixed: bool
    column_fixed: bool

    def __str__(self) -> str:
        column = "$" * self.column_fixed + column_letters(self.column) if self.column else ""
        return column + ("$" * self.row_fixed + str(self.row) if self.row else "")

    def copied(self, rows: int, columns: int) -> "Corner":
        row = self.row if self.row_fixed else (self.row + rows - 1) % MAX_ROW + 1
        column = self.column if self.column_fixed else (self.column + columns - 1) % MAX_COLUMN + 1
        return Corner(row, column, self.row_fixed, self.column_fixed)


class Reference(NamedTuple):
    prefix: str
    start: Corner
    end: Corner
    is_range: bool

    def __str__(self) -> str:
        return f"{self.prefix}{self.start}" + (f":{self.end}" if self.is_range else "")

    def area(self, home: str) -> Area:
        """Its cells, for a formula on the sheet `home`. The sheet's name is in lower case."""
        sheet = self.prefix[1:-2].replace("''", "'") if self.prefix[:1] == "'" else self.prefix[:-1]
        start, end = self.start, self.end
        return Area(
            (sheet or home).lower(),
            start.row or 1,
            start.column or 1,
            end.row or MAX_ROW,
            end.column or MAX_COLUMN,
        )

    def covering(self, area: Area) -> "Reference":
        start = self.start._replace(row=self.start.row and area.top, column=self.start.column and area.left)
        end = self.end._replace(row=self.end.row and area.bottom, column=self.end.column and area.right)
        return self._replace(start=start, end=end)

    def copied(self, rows: int, columns: int) -> "Reference":
        start, end = self.start.copied(rows, columns), self.end.copied(rows, columns)
        return Reference(self.prefix, start, end, self.is_range)


def _corner(text: str) -> Corner:
    column_fixed, letters, row_fixed, digits = _CORNER.findall(text)[0]
    row, column = int(digits or 0), column_number(letters)
    return Corner(row, column, bool(row_fixed) or not row, bool(column_fixed) or not column)


@lru_cache(maxsize=1 << 16)
def _pieces(text: str) -> tuple[str | Reference, ...]:
    pieces: list[str | Reference] = []
    done = 0
    for match in _TOKEN.finditer(text):
        if match["cells"]:
            first, _, last = match["cells"].partition(":")
            start, end = _corner(first), _corner(last or first)
            pieces += text[done : match.start()], Reference(match["prefix"] or "", start, end, bool(last))
            done = match.end()
    return (*pieces, text[done:])


def references(text: str) -> list[Reference]:
    return [piece for piece in _pieces(text) if isinstance(piece, Reference)]


def without_references(text: str) -> str:
    return "".join(piece if isinstance(piece, str) else "@" for piece in _pieces(text))


def rewritten(text: str, change: Callable[[Reference], Reference]) -> str:
    return "".join(piece if isinstance(piece, str) else str(change(piece)) for piece in _pieces(text))


def copied(text: str, offset: Position) -> str:
    """The formula after copying it by so many rows and columns."""
    return rewritten(text, lambda reference: reference.copied(*offset)) if any(offset) else text
