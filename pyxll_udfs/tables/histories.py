"""Tables with one row per date and a column per instrument: series, quotes, factors and macro data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.cells.values import describe
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.kinds import is_counter, share
from pyxll_udfs.tables.shapes.long import Listing

Keys = NDArray[Any]
"""Dates as datetime64[D], or running numbers."""
Shape = Literal["wide", "long", "blocks", "calendar"]

HISTORY_OPTIONS = (
    Option("from", "The first date (or running number) to use."),
    Option("to", "The last date (or running number) to use."),
    Option("missing", "A number that stands for a missing value, such as 0."),
)
PERIODS = Option(
    "periods", "Observations per year. Default: inferred from the dates (252, 52, 12...), else 252."
)
_PERIODS_BY_GAP = ((5, 252), (10, 52), (20, 26), (45, 12), (135, 4), (270, 2))


@dataclass(frozen=True)
class History:
    source: Arg
    key: Column | None
    columns: Sequence[Column]
    """All but the key, in the rows' original order."""
    shape: Shape = "wide"
    field: str = ""
    """The header of what the columns hold, if the instruments' names took its place."""
    listing: Listing | None = None
    undated: int = 0
    """The rows whose date was a vendor's formula."""

    def keys(self) -> Keys:
        if self.key is None:
            return np.arange(1, len(self.columns[0].cells) + 1)
        if share(self.key.cells, looks_like_date) > 0.5 or share(self.key.cells, looks_like_number) < 0.5:
            return self.key.dates()
        return self.key.numbers().values

    def in_order(self, values: Floats, options: Options) -> tuple[Keys, Floats]:
        """The keys, and the rows of `values` (one per row of the table), sorted, unique and cut by date."""
        keys = self.keys()
        keyless = np.isnat(keys) if is_dated(keys) else np.isnan(keys)
        if self.key and (orphans := np.flatnonzero(keyless & ~np.isnan(values).all(axis=1))).size:
            raise self.key.error(orphans[0], "there are values but no date. Add the date or clear the row")
        order = np.flatnonzero(~keyless)[np.argsort(keys[~keyless], kind="stable")]
        keys, values = self._merge_repeats(keys[order], values[order], order)
        if not is_dated(keys) and (keys == keys.round()).all():
            keys = keys.astype(np.int64)
        keep = np.ones(len(keys), dtype=bool)
        for name, compare in (("from", np.greater_equal), ("to", np.less_equal)):
            if name in options:
                bound = np.datetime64(options[name].date()) if is_dated(keys) else options[name].integer()
                keep &= compare(keys, bound)
        if len(keys) and not keep.any():
            raise self.source.error(
                f"nothing is left by from= and to=: the data run from {keys[0]} to {keys[-1]}"
            )
        return keys[keep], values[keep]

    def _merge_repeats(self, keys: Keys, values: Floats, positions: Ints) -> tuple[Keys, Floats]:
        repeats = np.flatnonzero(keys[1:] == keys[:-1]) + 1
        for i in repeats:
            earlier, later = values[i - 1], values[i]
            if self.key and (np.abs(earlier - later) > 0).any():
                raise self.key.error(
                    positions[i],
                    f"{describe(self.key.cells[positions[i]])} is also in row "
                    f"{self.key.rows[positions[i - 1]]}, with different values. Keep one",
                )
            values[i] = np.where(np.isnan(later), earlier, later)
        return np.delete(keys, repeats - 1), np.delete(values, repeats - 1, axis=0)

    def numeric_columns(self) -> list[Column]:
        """The columns that hold numbers, not text, dates or a row counter."""
        return [
            column for column in self.columns if column.kind == "numbers" and not is_counter(column.cells)
        ]

    def is_field(self, wanted: Arg) -> bool:
        """Whether `column=` named what the columns hold, and not one of them."""
        return wanted.given and bool(self.field) and label_key(wanted.text()) in label_key(self.field)

    def up_to(self, last: Any) -> "History":
        """Without the rows after this key."""
        kept = np.flatnonzero(~(self.keys() > last)).tolist()
        key = self.key.taking(kept) if self.key else None
        return replace(self, key=key, columns=[column.taking(kept) for column in self.columns])


def is_dated(keys: Keys) -> bool:
    return keys.dtype.kind == "M"


def periods_per_year(keys: Keys, options: Options) -> int:
    inferred = 252
    if is_dated(keys) and len(keys) > 2:
        gap = np.median(np.diff(keys).astype(int))
        inferred = next((periods for longest, periods in _PERIODS_BY_GAP if gap <= longest), 1)
        if gap == 1 and np.mean(~np.is_busday(keys)) > 0.25:
            inferred = 365
    return options["periods"].integer(inferred, low=1, high=366)


def without_missing_code(column: Column, options: Options) -> Column:
    """The column with the cells that equal `missing=` made blank."""
    if "missing" not in options:
        return column
    coded = column.numbers().values == options["missing"].number()
    cells = [None if is_code else cell for cell, is_code in zip(column.cells, coded, strict=True)]
    return replace(column, cells=cells)
