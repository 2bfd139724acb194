"""The `macro` argument: other dated series, joined on date to a history of curves."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.tables.columns import Column, read_rates
from pyxll_udfs.tables.histories import Keys, is_dated
from pyxll_udfs.tables.reading import read_history

MOST_SERIES = 12
DEMEAN = Option(
    "demean", "Which series the VAR measures from their means: factors (default), none, macro or all."
)
# Bare numbers that are mostly larger than this are an index or a price, not a rate in percent.
_LARGEST_PERCENT = 50


@dataclass(frozen=True)
class Macro:
    names: tuple[str, ...]
    values: Floats
    """A row for each day of the curves, NaN where the table has none."""
    units: tuple[str, ...]
    """`percent` for a series that was divided by 100, otherwise `as given`."""


def _read_series(column: Column) -> tuple[Floats, str]:
    """No forecast or response depends on a series' unit, so one that is in doubt stays as given."""
    values, exact = column.numbers()
    if exact.any() or column.labelled_percent or np.nanmedian(np.abs(values)) <= _LARGEST_PERCENT:
        try:
            rates, unit = read_rates([column], OMITTED)
        except InputError:
            if exact.any():
                raise
        else:
            return rates[:, 0], "percent" if unit == "percent" else "as given"
    return values, "as given"


def read_macro(macro: Arg, days: Keys, options: Options) -> Macro:
    history = read_history(macro, options.without("where", "currency", "column", "missing"))
    if not (columns := history.numeric_columns()):
        raise macro.error("found no column of numbers. Give a date column and one column per series")
    if len(columns) > MOST_SERIES:
        raise macro.error(f"found {len(columns)} series, but the limit is {MOST_SERIES}. Keep the main ones")
    series, units = zip(*map(_read_series, columns), strict=True)
    keys, values = history.in_order(np.column_stack(series), options)
    if history.key is None or is_dated(keys) != is_dated(days) or not np.isin(days, keys).any():
        raise macro.error("it shares no date with the curves. Give it a date column that covers theirs")
    nearest = np.minimum(np.searchsorted(keys, days), len(keys) - 1)
    names = tuple(column.header or f"macro{number}" for number, column in enumerate(columns, 1))
    return Macro(names, np.where((keys[nearest] == days)[:, None], values[nearest], np.nan), units)
