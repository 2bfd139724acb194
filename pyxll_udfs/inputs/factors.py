"""The `factors` argument: a history of Nelson-Siegel factors, from RD_CURVE_HISTORY or a central bank."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from engine.arrays import Floats
from engine.curves.models.nelson_siegel import NelsonSiegel, nelson_siegel_loadings
from engine.errors import InputError
from engine.forecast.dynamics import MIN_STEPS, complete_rows, steps_up_to, up_to_last_complete
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import header_key, label_key
from pyxll_udfs.cells.numbers import Numbers
from pyxll_udfs.cells.options import UNITS, Options
from pyxll_udfs.cells.units import to_decimals
from pyxll_udfs.cells.values import is_missing
from pyxll_udfs.inputs.curves import FACTOR_ALIASES
from pyxll_udfs.inputs.macro import Macro, read_macro
from pyxll_udfs.tables.columns import Column, read_rates
from pyxll_udfs.tables.histories import HISTORY_OPTIONS, History, Keys
from pyxll_udfs.tables.reading import read_history

FactorsArg = Annotated[
    Arg, Parameter("The table of RD_CURVE_HISTORY, or a central bank's: date, B0, B1, B2, Tau.", "table")
]
FACTOR_OPTIONS = (*(option for option in HISTORY_OPTIONS if option.name != "missing"), UNITS)
FACTOR_NAMES = NelsonSiegel.factors
TELLING_MATURITIES = (1, 2, 5, 10)
_SAME_DECAY = 1e-6


@dataclass(frozen=True)
class Factors:
    keys: Keys
    values: Floats
    """(days, factors) in decimals, up to the last day with a curve; NaN on an earlier day without one."""
    decay: float
    unit: str
    fitted_here: bool
    """Whether the table is RD_CURVE_HISTORY's, whose conventions are known."""
    missing: int
    warnings: tuple[str, ...]
    macro: Macro | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return FACTOR_NAMES + (self.macro.names if self.macro else ())

    @property
    def macro_values(self) -> Floats | None:
        return self.macro.values if self.macro else None

    @property
    def states(self) -> Floats:
        return np.column_stack([self.values, self.macro.values]) if self.macro else self.values


def _column(history: History, name: str) -> Column | None:
    keys = {header_key(alias) for alias in (name, *FACTOR_ALIASES.get(name, "").split(",")) if alias}
    found = [
        column
        for column in history.columns
        if header_key(column.header) in keys and not all(map(is_missing, column.cells))
    ]
    if len(found) > 1:
        raise history.source.error(f"'{found[0].header}' and '{found[1].header}' both give {name}. Keep one")
    return found[0] if found else None


def holds_factors(argument: Arg, options: Options) -> bool:
    """Whether two or more of its columns are headed as factors, so that it is not one series."""
    return has_factor_columns(read_history(argument, options))


def has_factor_columns(history: History) -> bool:
    return sum(_column(history, name) is not None for name in FACTOR_NAMES) > 1


def _factor_columns(history: History) -> list[Column]:
    if _column(history, "curvature2"):
        raise history.source.error(
            "these are Svensson factors, and forecasts need Nelson-Siegel's three. "
            "Fit the history with RD_CURVE_HISTORY and the model nelson-siegel"
        )
    columns = {name: _column(history, name) for name in FACTOR_NAMES}
    if absent := [name for name, column in columns.items() if column is None]:
        raise history.source.error(
            f"found no values for {', '.join(absent)}. Point to a nelson-siegel table of RD_CURVE_HISTORY "
            "with its header row, or to one headed date, B0, B1, B2, Tau"
        )
    return [column for column in columns.values() if column]


def _decays(history: History) -> Floats:
    """Lambda in each row. One written in a single row holds for all."""
    decay = _column(history, "lambda")
    if not (column := decay or _column(history, "tau")):
        raise history.source.error("found no lambda or Tau. Add a column with lambda, or with Tau in years")
    values = column.numbers().values
    for position in np.flatnonzero(values <= 0).tolist():
        raise column.error(position, f"found {values[position]:g}, but it must be positive")
    if len(given := values[~np.isnan(values)]) == 1:
        values = np.full_like(values, given[0])
    return values if decay else 1 / values


def _unit(columns: list[Column], decays: Floats, fitted_here: bool) -> str | None:
    """Judged from the rates that the factors give: factors that offset each other can be of any size."""
    numbers = [column.numbers() for column in columns]
    if any(exact.any() for _, exact in numbers):
        return None
    factors = np.column_stack([values for values, _ in numbers])
    rates = factors @ nelson_siegel_loadings(TELLING_MATURITIES, float(np.nanmedian(decays))).T
    telling = rates.ravel() if fitted_here else np.append(rates, factors[:, 0])
    try:
        return to_decimals(
            [Numbers(telling, np.zeros(len(telling), dtype=bool))],
            None,
            subject=f"{columns[0].source.name}, as rates",
            labelled_percent=any(column.labelled_percent for column in columns),
        )[1]
    except InputError:
        if fitted_here:
            return "decimal"
        raise


def _one_decay(argument: Arg, keys: Keys, decays: Floats) -> float:
    differing = np.flatnonzero(np.abs(decays / decays[-1] - 1) > _SAME_DECAY)
    if not differing.size:
        return float(decays[-1])
    start = differing[-1] + 1
    cut = f"Set from={keys[start]}, or fit" if len(keys) - start > MIN_STEPS else "Fit"
    raise argument.error(
        f"lambda changes, last on {keys[start]} (from {decays[start - 1]:.6g} to {decays[start]:.6g}), and "
        f"factors with different lambdas cannot be compared. {cut} with RD_CURVE_HISTORY and lambda=common"
    )


def _dated_rows(history: History, options: Options) -> tuple[Keys, Floats, str, bool]:
    """Rows of the factors and lambda, their unit, and whether RD_CURVE_HISTORY fitted them."""
    argument, columns, decays = history.source, _factor_columns(history), _decays(history)
    fitted_here = _column(history, "rmse_bp") is not None
    if history.key is None or (fitted_here and history.key.header == "n"):  # n counts the day's bonds
        raise argument.error("found no dates. Include the date column, which says which day is the latest")
    unit = options["units"]
    if not unit.given:
        unit = Arg(unit.name, [[_unit(columns, decays, fitted_here)]])
    rates, unit_read = read_rates(columns, unit)
    decays = np.where(np.isnan(rates).all(axis=1), np.nan, decays)
    keys, rows = history.in_order(np.column_stack([rates, decays]), options)
    if not complete_rows(rows).any():
        raise argument.error("no day has all three factors and lambda. Check the range, from= and to=")
    return keys, rows, unit_read, fitted_here


def daily_factors(history: History, options: Options) -> tuple[Keys, Floats, Floats, bool]:
    """The days with a curve, their factors, their lambdas, which may differ, and if they were fitted here."""
    keys, rows, _, fitted_here = _dated_rows(history, options)
    complete = complete_rows(rows)
    return keys[complete], rows[complete, :-1], rows[complete, -1], fitted_here


def read_factors(argument: Arg, macro: Arg, options: Options) -> Factors:
    history = read_history(argument, options)
    keys, rows, unit_read, fitted_here = _dated_rows(history, options)
    complete = complete_rows(rows)
    decay = _one_decay(argument, keys[complete], rows[complete, -1])

    notes = _column(history, "warning")
    warnings = [
        f"factors: {text}"
        for note in (notes.texts()[:1] if notes else ())  # the first row sums up the days' own
        if not is_missing(note)
        for text in note.split(" | ")
    ]
    if not complete[-1]:
        warnings.append(f"factors: there is no curve after {keys[complete][-1]}, so that day counts as today")
    # A publisher's empty row is a holiday; one of RD_CURVE_HISTORY is a trading day that has no fit.
    trading = fitted_here | ~np.isnan(rows).all(axis=1)
    values = up_to_last_complete(np.where(complete[:, None], rows[:, :-1], np.nan)[trading])
    days, missing = keys[trading][: len(values)], int((~complete).sum())
    factors = Factors(days, values, decay, unit_read, fitted_here, missing, tuple(warnings))
    return _with_macro(factors, macro, options) if macro.given else factors


def _with_macro(factors: Factors, macro: Arg, options: Options) -> Factors:
    joined = replace(factors, macro=read_macro(macro, factors.keys, options))
    keys = [label_key(name) for name in joined.names]
    for position, name in enumerate(joined.names):
        if keys[position] in keys[:position]:
            raise macro.error(f"the name '{name}' is already that of a factor or a series. Rename the column")
    curves = complete_rows(factors.values)
    if not (lacking := curves & ~complete_rows(joined.states)).any():
        return joined
    gaps = ~complete_rows(joined.states[curves].T)
    series = " or ".join(f"'{name}'" for name, gap in zip(joined.names, gaps, strict=True) if gap)
    count, days = lacking.sum(), curves.sum()
    if steps_up_to(joined.states)[-1] < MIN_STEPS <= steps_up_to(factors.values)[-1]:
        raise InputError(
            f"macro: {series} has no value on {count:,} of the {days:,} days with a curve. "
            "Fill in those dates or leave the series out; none is carried forward"
        )
    warning = (
        f"macro: {series} has no value on {count:,} of the {days:,} days with a curve, "
        f"last on {factors.keys[lacking][-1]}. Those days are left out"
    )
    return replace(
        joined, missing=factors.missing + int(lacking.sum()), warnings=(*factors.warnings, warning)
    )
