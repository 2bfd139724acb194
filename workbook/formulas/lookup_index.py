"""Searching a row or a column as Excel's lookup functions do."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import cached_property
from typing import Any
from unicodedata import normalize

from pyxll_udfs.cells.values import CellError
from workbook.xlsx.values import Scalar, sort_key

_WILDCARDS = {"*": ".*", "?": "."}
_Key = tuple[int, Any]


class LookupIndex:
    """Searches give a position counted from 0, or None. Blanks and errors match nothing."""

    def __init__(self, values: Iterable[Scalar]) -> None:
        self._entries = [
            (sort_key(value), position)
            for position, value in enumerate(values)
            if value is not None and not isinstance(value, CellError)
        ]

    @cached_property
    def _first(self) -> dict[_Key, int]:
        return dict(reversed(self._entries))

    @cached_property
    def _last(self) -> dict[_Key, int]:
        return dict(self._entries)

    @cached_property
    def _sorted(self) -> list[_Key]:
        return sorted(self._first)

    @cached_property
    def _by_type(self) -> dict[int, list[tuple[_Key, int]]]:
        return {rank: [entry for entry in self._entries if entry[0][0] == rank] for rank in range(3)}

    def exact(self, wanted: float | str | bool | None, *, wildcards: bool, last: bool = False) -> int | None:
        if wanted is None:
            return None
        rank, key = sort_key(wanted)
        if wildcards and isinstance(wanted, str) and re.search("[*?~]", key):
            pieces = re.findall("~[*?~]|.", wanted, re.DOTALL)
            source = "".join(_WILDCARDS.get(piece) or re.escape(piece[-1].lower()) for piece in pieces)
            pattern, texts = re.compile(source, re.DOTALL), self._by_type[rank]
            candidates = reversed(texts) if last else texts
            return next(
                (at for (_, text), at in candidates if pattern.fullmatch(normalize("NFC", text))), None
            )
        return (self._last if last else self._first).get((rank, key))

    def bisected(self, wanted: float | str | bool | None, *, descending: bool = False) -> int | None:
        """The last entry not past `wanted`, by halving: the entries are trusted to be in order."""
        if wanted is None:
            return None
        key = sort_key(wanted)
        entries = self._by_type[key[0]]
        count = bisect_left(entries, True, key=lambda entry: entry[0] < key if descending else entry[0] > key)
        return entries[count - 1][1] if count else None

    def nearest(self, wanted: float | str | bool, *, larger: bool, last: bool) -> int | None:
        """The entry equal to `wanted`, or else the next larger or smaller, in any order."""
        key = sort_key(wanted)
        index = bisect_left(self._sorted, key) if larger else bisect_right(self._sorted, key) - 1
        if not 0 <= index < len(self._sorted):
            return None
        return (self._last if last else self._first)[self._sorted[index]]
