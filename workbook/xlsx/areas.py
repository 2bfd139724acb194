"""Cell addresses and rectangles. Rows and columns count from 1."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import product
from typing import NamedTuple

MAX_ROW = 1_048_576
MAX_COLUMN = 16_384

Position = tuple[int, int]
"""Row, column."""

_ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")


@cache
def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


@cache
def column_letters(number: int) -> str:
    rest, last = divmod(number - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + last)


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row}"


def position(text: str) -> Position:
    match = _ADDRESS.fullmatch(text)
    if not match:
        raise ValueError(f"'{text}' is not a cell address")
    return int(match[2]), column_number(match[1])


class Area(NamedTuple):
    """A rectangle of cells on one sheet, edges included."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, sheet: str, text: str) -> "Area":
        first, _, last = text.partition(":")
        (top, left), (bottom, right) = position(first), position(last or first)
        area = cls(sheet, min(top, bottom), min(left, right), max(top, bottom), max(left, right))
        if not area.fits_sheet:
            raise ValueError(f"'{text}' is not a range of a sheet")
        return area

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    @property
    def is_cell(self) -> bool:
        return self.top == self.bottom and self.left == self.right

    @property
    def fits_sheet(self) -> bool:
        return 1 <= self.top <= self.bottom <= MAX_ROW and 1 <= self.left <= self.right <= MAX_COLUMN

    @property
    def rows(self) -> range:
        return range(self.top, self.bottom + 1)

    @property
    def columns(self) -> range:
        return range(self.left, self.right + 1)

    @property
    def a1(self) -> str:
        first = address(self.top, self.left)
        return first if self.is_cell else f"{first}:{address(self.bottom, self.right)}"

    def positions(self) -> Iterable[Position]:
        _, top, left, bottom, right = self
        if top == bottom and left == right:  # most formulas, and several times faster
            return ((top, left),)
        return product(range(top, bottom + 1), range(left, right + 1))

    def resized(self, height: int, width: int) -> "Area":
        return Area(self.sheet, self.top, self.left, self.top + height - 1, self.left + width - 1)

    def hull(self, other: "Area") -> "Area":
        """The smallest rectangle that holds both."""
        top, left = min(self.top, other.top), min(self.left, other.left)
        return Area(self.sheet, top, left, max(self.bottom, other.bottom), max(self.right, other.right))

    def overlap(self, other: "Area") -> "Area | None":
        top, left = max(self.top, other.top), max(self.left, other.left)
        shared = Area(self.sheet, top, left, min(self.bottom, other.bottom), min(self.right, other.right))
        return shared if self.sheet == other.sheet and shared.fits_sheet else None
