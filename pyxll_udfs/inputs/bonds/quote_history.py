"""The `quotes` argument: dated quotes of bonds or of tenors, in any shape."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from engine.arrays import Bools, Floats
from engine.curves.panel import QuotePanel
from engine.curves.screening import FEWEST_QUOTES, market_yields, stale_quotes, stray_quotes
from engine.naming import listed
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.conventions import COMPOUNDING
from pyxll_udfs.cells.options import UNITS, Option, Options
from pyxll_udfs.inputs.bonds.bond_columns import columns_of_bonds
from pyxll_udfs.inputs.bonds.one_market import SCREEN, screens, stray_warning
from pyxll_udfs.inputs.bonds.quote_values import (
    BOND_QUOTES,
    TENOR_QUOTES,
    bond_panel,
    read_values,
    tenor_panel,
)
from pyxll_udfs.inputs.bonds.swapped_columns import check_swapped_coupons
from pyxll_udfs.inputs.bonds.tenor_columns import columns_of_tenors
from pyxll_udfs.inputs.bonds.terms import BOND_OPTIONS, BondTable
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.histories import HISTORY_OPTIONS, History, Keys, is_dated, without_missing_code
from pyxll_udfs.tables.reading import SHAPE_OPTIONS, read_history
from pyxll_udfs.tables.roles import measure_of

QuotesArg = Annotated[
    Arg,
    Parameter(
        "Dated quotes by bond or by tenor: a column for each, a list of trades, or Bloomberg's blocks.",
        "table",
    ),
]
QUOTE_COLUMN = Option(
    "column", "The header of the quotes, where a list or a block has several columns of numbers."
)
QUOTE_OPTIONS = (
    Option(
        "quote",
        "For bonds: yield (default), price or dirty_price. For tenors: zero (default), par or discount.",
    ),
    COMPOUNDING,
    UNITS,
    *HISTORY_OPTIONS,
    *BOND_OPTIONS,
    QUOTE_COLUMN,
    *SHAPE_OPTIONS,
    SCREEN,
)
_THIN_DAYS = 5


@dataclass(frozen=True)
class Quotes:
    """Oldest first, without the days that have no quote at all."""

    keys: Keys
    """Dates as datetime64[D], or running numbers."""
    panel: QuotePanel
    unit: str
    missing: int
    warnings: tuple[str, ...]
    bonds: BondTable | None
    history: History
    kind: str
    values: Floats
    """The quotes as they were given, without the stale ones."""
    stale: Bools


def quote_kind(history: History, kinds: Sequence[str], options: Options) -> str:
    """The option, or else what the field's header says."""
    told = measure_of(history.field)
    subject = "quote for bonds" if "yield" in kinds else "quote without a bonds table"
    return options["quote"].choice(kinds, told if told in kinds else kinds[0], kind=subject)


def dated_values(
    history: History, columns: Sequence[Column], kind: str, options: Options
) -> tuple[Keys, Floats, str, int]:
    """The days that have a quote, their quotes, the unit, and how many values the other days lack."""
    values, unit = read_values([without_missing_code(column, options) for column in columns], kind, options)
    keys, values = history.in_order(values, options)
    if not (quoted := ~np.isnan(values).all(axis=1)).any():
        raise history.source.error("every quote is missing. Check that the range covers the data")
    return keys[quoted], values[quoted], unit, (int((~quoted).sum()) + history.undated) * len(columns)


def _by_tenor(history: History, options: Options) -> Quotes:
    kind = quote_kind(history, TENOR_QUOTES, options)
    columns, years = columns_of_tenors(history, options)
    keys, values, unit, missing = dated_values(history, columns, kind, options)
    panel = tenor_panel([column.header for column in columns], years, kind, values, options)
    missing += int(np.isnan(values).sum())
    return Quotes(
        keys, panel, unit, missing, (), None, history, kind, values, np.zeros(values.shape, dtype=bool)
    )


def _screened(data: Quotes, bonds: BondTable) -> Quotes:
    panel, live = data.panel, np.where(np.isnan(data.panel.prices), np.nan, data.values)
    yields = live if data.kind == "yield" else market_yields(panel)
    stale = stale_quotes(live, yields) & bonds.are_dated
    stray = stray_quotes(panel.times.max(axis=-1), np.where(stale, np.nan, yields), bonds.are_dated)
    warnings = data.warnings + stray_warning(bonds, np.asarray(stray.any(axis=0)))
    if stale.any():
        warnings += (
            f"{listed(np.array(bonds.names)[stale.any(axis=0)])}: left out {stale.sum():,} stale "
            "quotes, which "
            "repeat while the market moves; screen=no keeps every quote",
        )
    panel = replace(panel, prices=np.where(stale | stray, np.nan, panel.prices))
    missing = data.missing + int((stale | stray).sum())
    return replace(
        data,
        panel=panel,
        missing=missing,
        warnings=warnings,
        values=np.where(stale, np.nan, data.values),
        stale=stale,
    )


def quotes_from(history: History, bonds_argument: Arg, options: Options) -> Quotes:
    if (found := columns_of_bonds(history, bonds_argument, options)) is None:
        return _by_tenor(history, options)
    (bonds, columns), source = found, history.source
    kind, warnings = quote_kind(history, BOND_QUOTES, options), bonds.warnings
    keys, values, unit, missing = dated_values(history, columns, kind, options)
    if bonds.dated and not is_dated(keys):
        raise source.error("bonds with maturity dates need dated quotes. Add a date column")
    flows = bonds.flows_over(keys, source)
    missing += int((np.isnan(values) & flows.outstanding).sum())
    if (lapsed := (~np.isnan(values) & ~flows.outstanding).any(axis=0)).any():
        names = listed(np.array(bonds.names)[lapsed])
        warnings += (f"ignored the quotes of {names} on days when matured or not yet issued",)
    panel = bond_panel(bonds, flows, kind, values, source, options)
    fullest = np.isfinite(panel.prices).sum(axis=1).argmax()
    lives = flows.times[fullest % len(flows.times)].max(axis=-1)
    warnings += check_swapped_coupons(bonds, lives, values[fullest], options, are_prices=unit == "price")
    data = Quotes(
        keys, panel, unit, missing, warnings, bonds, history, kind, values, np.zeros(values.shape, dtype=bool)
    )
    return _screened(data, bonds) if bonds.dated and screens(options) else data


def last_full_day(data: Quotes, known: int, options: Options) -> int:
    """The last of the first `known` days, unless it is too thin for a curve and one just before it is not."""
    counts = np.isfinite(data.panel.prices[:known]).sum(axis=1)
    full = np.flatnonzero(counts >= min(FEWEST_QUOTES, counts.max()))
    if full[-1] < known - 1 - _THIN_DAYS or full[-1] == known - 1:
        return known - 1
    options.notices.append(
        f"{data.keys[known - 1]} has only {counts[-1]} quotes, so {data.keys[full[-1]]} counts as today"
    )
    return int(full[-1])


def read_quotes(argument: Arg, bonds_argument: Arg, options: Options) -> Quotes:
    return quotes_from(read_history(argument, options), bonds_argument, options)
