"""The `series` argument: one column of rates, alone or beside dates or running numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated

import numpy as np

from engine.arrays import Floats
from engine.naming import listed
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.labels import header_key
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.cells.sizes import MOST_OBSERVATIONS, check_size
from pyxll_udfs.cells.units import UNITS
from pyxll_udfs.cells.values import as_text, is_error, is_missing, is_padding
from pyxll_udfs.tables.columns import Column, read_rates
from pyxll_udfs.tables.histories import (
    HISTORY_OPTIONS,
    PERIODS,
    History,
    Keys,
    is_dated,
    periods_per_year,
    without_missing_code,
)
from pyxll_udfs.tables.quote_columns import is_aside, the_close
from pyxll_udfs.tables.reading import SHAPE_OPTIONS, read_history
from pyxll_udfs.tables.roles import RATE_HEADERS, closeness, measure_of
from pyxll_udfs.tables.selection import pick_column

SeriesArg = Annotated[
    Arg, Parameter("One column of rates, or a table of dates (or running numbers) and rates.", "table")
]
SERIES_OPTIONS = (
    Option("column", "The header (or part of it) of the column to use, when there are several."),
    *HISTORY_OPTIONS,
    PERIODS,
    Option("units", "percent or decimal, when size does not settle it; none leaves the numbers as they are."),
    *SHAPE_OPTIONS,
)
_LARGEST_PERCENT = 70


@dataclass(frozen=True)
class Series:
    """Oldest first, without missing values."""

    keys: Keys
    """Dates as datetime64[D], or running numbers."""
    values: Floats
    periods: int
    unit: str
    """percent, decimal or none: how the cells were read."""
    missing: int
    header: str

    @property
    def last_date(self) -> date | None:
        return self.keys[-1].item() if is_dated(self.keys) else None

    def facts(self) -> list[tuple[str, str | int]]:
        """Rows for a fit table that say how the series was read."""
        return [("units", self.unit), ("periods", self.periods), ("missing", self.missing)]


def _is_spoilt(column: Column) -> bool:
    """Whether it may be meant as the rates although it holds few numbers: `n.d.`, `#REF!` or `5,28 ea`."""
    cells = [cell for cell in column.cells if not is_padding(cell)]
    if not column.header or not cells or all(map(looks_like_number, cells)):
        return False
    suspect = sum(
        is_missing(cell) or is_error(cell) or (as_text(cell)[0].isdigit() and not looks_like_date(cell))
        for cell in cells
    )
    return suspect > len(column.cells) / 2


def _plainest(columns: Sequence[Column], numeric: Sequence[Column]) -> Column | None:
    named = [column for column in columns if header_key(column.header) in RATE_HEADERS]
    as_rates = [column for column in numeric if measure_of(column.header) == "rate"]
    # A rate beside prices is plain. Beside DTF, or anything else that may be a rate, it is not.
    only_prices_beside = all(measure_of(column.header) or closeness(column.header) != 2 for column in numeric)
    for candidates in (named, numeric, [column for column in numeric if column.labelled_percent]):
        if len(candidates) == 1:
            return candidates[0]
    return the_close(as_rates or numeric) if numeric and only_prices_beside else None


def _rate_column(history: History, options: Options, *, as_they_are: bool) -> Column:
    wanted, source = options["column"], history.source
    columns = [column for column in history.columns if column.header or column.kind != "empty"]
    if wanted.given and not history.is_field(wanted):
        if wanted.text().isdecimal() and not any(column.header for column in columns):
            return columns[wanted.integer(low=1, high=len(columns)) - 1]
        return pick_column(columns, wanted, source.name)
    if not columns:
        raise source.error("found no column of rates")
    every = history.numeric_columns()
    every += [column for column in columns if every and column not in every and _is_spoilt(column)]
    # Returns are changes, and a table's only column is what it is.
    numeric = every if as_they_are else [column for column in every if not is_aside(column)] or every
    chosen = _plainest(columns, numeric)
    if chosen is None and not numeric:
        return columns[-1]  # reading it names the first cell that is no number
    if chosen is None or (len(numeric) < len(every) and _is_an_index(chosen, options)):
        headers = listed(
            column.header or str(columns.index(column) + 1) for column in (every if chosen else numeric)
        )
        raise source.error(f"several columns could be the rates ({headers}). Pick one with column=")
    if rivals := [
        column.header
        for column in numeric
        if column is not chosen and column.header and closeness(column.header) < 3
    ]:
        options.notices.append(
            f"{source.name}: took '{chosen.header}', not {listed(rivals)}; column= picks another"
        )
    return chosen


def _is_an_index(column: Column, options: Options) -> bool:
    """Beside its own variation, an index is not the rate that was meant, and nor may the variation be."""
    if "units" in options or column.labelled_percent:
        return False
    return bool(np.nanmedian(column.numbers().values) > _LARGEST_PERCENT)


def read_series(argument: Arg, options: Options, *, as_they_are: bool = False) -> Series:
    """Read a series in decimals; or `as_they_are`, such as returns, with no unit conversion."""
    history = read_history(argument, options)
    column = without_missing_code(_rate_column(history, options, as_they_are=as_they_are), options)
    if as_they_are or options["units"].choice((*UNITS, "none"), "decimal") == "none":
        values, unit = column.numbers(large=not as_they_are).values[:, None], "none"
    else:
        values, unit = read_rates([column], options["units"])
    keys, values = history.in_order(values, options)
    present = ~np.isnan(values[:, 0])
    check_size(argument, present.sum(), MOST_OBSERVATIONS, "values", "Use fewer, with from= or to=")
    if not present.any():
        raise argument.error(
            "there are no values in " + (f"column '{column.header}'" if column.header else "it")
        )
    # Without dates, a blank row is the only trace of a missing value.
    blank_rows = 0 if history.key else column.rows[-1] - column.rows[0] + 1 - len(column.rows)
    missing = int((~present).sum()) + blank_rows + history.undated
    periods, header = periods_per_year(keys[present], options), f"{column.header} {history.field}".strip()
    return Series(keys[present], values[present, 0], periods, unit, missing, header)
