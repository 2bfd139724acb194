"""Observations, one to a row, as a column per instrument. Several trades in a day become one quote."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Bools, Days, Floats, Ints
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.numbers import Numbers, stored_percent
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.cells.sizes import MOST_QUOTES, check_size
from pyxll_udfs.cells.units import says_basis_points
from pyxll_udfs.cells.values import Cell, as_text, is_error
from pyxll_udfs.tables.columns import Column, read_rates

TRADES = Option(
    "trades",
    "How a bond's trades of one day are combined: weighted (default; by amount, if there is one), mean, "
    "median, or last (in the table's order).",
)
_RULES = ("weighted", "mean", "median", "last")


@dataclass(frozen=True)
class Observations:
    """One entry a row. `instrument` indexes `names`."""

    names: Sequence[str]
    instrument: Ints
    days: Days
    values: Floats
    exact: Bools
    rows: Ints

    def taking(self, positions: Ints | Bools) -> "Observations":
        arrays = (self.instrument, self.days, self.values, self.exact, self.rows)
        return Observations(self.names, *(array[positions] for array in arrays))  # type: ignore[arg-type]

    @property
    def slots(self) -> Ints:
        """Equal for the observations of one instrument on one day."""
        return self.days.astype(np.int64) * len(self.names) + self.instrument


def is_formula_cell(cell: Cell) -> bool:
    """A vendor's add-in puts its formula where the first date goes. Without the add-in it shows #NAME?."""
    return is_error(cell) and as_text(cell) in ("#NAME?", "#¿NOMBRE?")


def quoted_numbers(column: Column, options: Options) -> Numbers:
    """Without the code for a missing value, and in one unit if only some cells have a % sign."""
    values, exact = column.numbers()
    if "missing" in options:
        values = np.where(values == options["missing"].number(), np.nan, values)
    if exact.any() and not (exact | np.isnan(values)).all():
        unit = options["units"] if "units" in options and not options["units"].among(["none"]) else OMITTED
        return Numbers(
            np.where(np.isnan(values), np.nan, read_rates([column], unit)[0][:, 0]), ~np.isnan(values)
        )
    return Numbers(values, exact)


def observed(dates: Column, quotes: Column, options: Options) -> tuple[Ints, Days, Numbers]:
    """The positions that have a quote, with their dates and numbers."""
    values, exact = quoted_numbers(quotes, options)
    days = dates.dates()
    for position in np.flatnonzero(np.isnat(days) & ~np.isnan(values)).tolist():
        raise dates.error(position, "there are values but no date. Add the date or clear the row")
    positions = np.flatnonzero(~np.isnan(values))
    return positions, days[positions], Numbers(values[positions], exact[positions])


def combined(slots: Ints, values: Floats, sizes: Floats | None, options: Options) -> tuple[Ints, Floats, str]:
    """The position of each slot's last trade, the slot's one quote, and the rule in words."""
    rule = options["trades"].choice(_RULES) if "trades" in options else "weighted"
    order = np.argsort(slots, kind="stable")
    starts = np.flatnonzero(np.diff(slots[order], prepend=slots.min() - 1))
    counts = np.diff(starts, append=len(slots))
    last, ordered = order[starts + counts - 1], values[order]
    if rule == "last":
        return last, values[last], "the last in the table"
    if rule == "median":
        ranked = values[np.lexsort((values, slots))]
        return last, (ranked[starts + (counts - 1) // 2] + ranked[starts + counts // 2]) / 2, "their median"
    weights, words = np.ones(len(slots)), "their mean"
    if rule == "weighted" and sizes is not None:
        sized = np.repeat(np.logical_and.reduceat(np.abs(sizes[order]) > 0, starts), counts)
        weights, words = np.where(sized, np.abs(sizes[order]), 1.0), "their mean weighted by amount"
    # As a distance from one of them, equal trades give exactly their own value.
    apart = ordered - np.repeat(values[last], counts)
    return (
        last,
        values[last] + np.add.reduceat(weights * apart, starts) / np.add.reduceat(weights, starts),
        words,
    )


def first_conflict(seen: Observations) -> tuple[int, int] | None:
    """Two observations of one instrument and day that differ."""
    order = np.argsort(slots := seen.slots, kind="stable")
    clashes = np.flatnonzero((np.diff(slots[order]) == 0) & (np.diff(seen.values[order]) != 0))
    return (int(order[clashes[0]]), int(order[clashes[0] + 1])) if len(clashes) else None


def conflict_in_words(seen: Observations, pair: tuple[int, int]) -> str:
    first, second = pair
    return (
        f"{seen.names[seen.instrument[first]]} has different values on {seen.days[first]}, "
        f"in rows {seen.rows[first]} and {seen.rows[second]}"
    )


def as_cells(values: Floats, exact: Bools) -> list[Cell]:
    cells: list[Any] = values.tolist()
    for position in np.flatnonzero(np.isnan(values)).tolist():
        cells[position] = None
    for position in np.flatnonzero(exact & ~np.isnan(values)).tolist():
        cells[position] = stored_percent(cells[position])
    return cells


def pivot(source: Arg, seen: Observations, date_header: str, quote: Column) -> tuple[Column, list[Column]]:
    """The dates, oldest first, and a column per instrument. Each cell keeps the number of its own row."""
    if not len(seen.days):
        raise source.error("every quote is missing. Check that the range covers the data")
    first = seen.days.min()
    offsets = (seen.days - first).astype(np.int64)
    present = np.bincount(offsets) > 0
    days, day = first + np.flatnonzero(present), (np.cumsum(present) - 1)[offsets]
    shape = len(seen.names), len(days)
    things = f"quotes ({shape[1]:,} days by {shape[0]:,} instruments)"
    check_size(source, shape[0] * shape[1], MOST_QUOTES, things, "Keep fewer, with where= or currency=")
    values, exact, rows = np.full(shape, np.nan), np.zeros(shape, dtype=bool), np.zeros(shape, dtype=np.int64)
    for table, own in ((values, seen.values), (exact, seen.exact), (rows, seen.rows)):
        table[seen.instrument, day] = own
    in_points = says_basis_points(quote.header, quote.unit_label)
    unit_label = "bp" if in_points else "%" if quote.labelled_percent else ""
    key = Column(source, date_header, "", days.tolist(), rows.max(axis=0).tolist())
    return key, [
        Column(source, name, unit_label, as_cells(values[j], exact[j]), rows[j].tolist())
        for j, name in enumerate(seen.names)
    ]
