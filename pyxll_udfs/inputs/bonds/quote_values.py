"""Columns of yields, prices or discount factors, and the dirty prices that they come to."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.curves.compounding import quoted_from_continuous
from engine.curves.instruments import FlowPanel
from engine.curves.panel import QuotePanel
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.conventions import read_compounding
from pyxll_udfs.cells.options import Options
from pyxll_udfs.inputs.bonds.terms import BondTable
from pyxll_udfs.tables.columns import Column, read_rates
from pyxll_udfs.tables.instruments import ticker_in

BOND_QUOTES = ("yield", "price", "dirty_price")
TENOR_QUOTES = ("zero", "par", "discount")
_PRICE_LIKE_YIELD = 0.7
_HIGHEST_CHILEAN_YIELD = 0.2
_LARGEST_DISCOUNT = 1.5
# No yield so negative has been seen that a bond costs this many times all that it will pay.
_MOST_GROWTH = 1.5


def _are_beyond_decimals(columns: Sequence[Column]) -> bool:
    """Chilean bonds yielded 0.25% in 2020, and have never yielded 25%."""
    tickers = [ticker_in(column.header) for column in columns if column.header]
    if not tickers or not all(ticker and ticker.market == "chile" for ticker in tickers):
        return False
    sizes = np.abs(np.concatenate([values[~exact] for values, exact in map(Column.numbers, columns)]))
    return bool(np.isfinite(sizes).any() and _HIGHEST_CHILEAN_YIELD < np.nanmedian(sizes) <= 1)


def read_yields(columns: Sequence[Column], options: Options) -> tuple[Floats, str]:
    unit_given = options["units"]
    if not unit_given.given and _are_beyond_decimals(columns):
        unit_given = Arg(unit_given.name, [["percent"]])
    yields, unit = read_rates(columns, unit_given)
    quoted = yields[~np.isnan(yields)]
    if "units" not in options and quoted.size and np.median(quoted) > _PRICE_LIKE_YIELD:
        raise columns[0].source.error(
            f"yields around {np.median(quoted):.0%} look like prices. Check for swapped columns, add "
            "quote=price, or confirm them with units=percent"
        )
    return yields, unit


def read_prices(columns: Sequence[Column]) -> Floats:
    """Prices per 100, side by side. 99.5% is a price of 99.5."""
    read = [column.numbers() for column in columns]
    prices = np.column_stack([np.where(exact, 100 * values, values) for values, exact in read])
    for position, j in np.argwhere(prices <= 0):
        problem = f"found a price of {prices[position, j]:g}. A price must be positive: correct or clear it"
        raise columns[j].error(position, problem)
    return prices


def refuse_absurd_prices(panel: QuotePanel, source: Arg) -> None:
    """Yields typed as prices, or prices per 1 or per 1,000, are far outside what any yield gives."""
    dearest = (panel.amounts * np.minimum(np.exp(0.1 * panel.times), _MOST_GROWTH)).sum(axis=-1) + 5
    cheapest = 0.9 * (panel.amounts * np.exp(-_PRICE_LIKE_YIELD * panel.times)).sum(axis=-1)
    absurd = (panel.prices < cheapest) | (panel.prices > dearest)
    if absurd.sum() > 0.25 * np.isfinite(panel.prices).sum():
        day, j = np.argwhere(absurd)[0]
        raise source.error(
            f"no plausible yield gives {panel.names[j]} a price of {panel.prices[day, j]:.4g}. "
            "Prices are per 100: check their unit, and check for swapped columns"
        )


def _read_discounts(columns: Sequence[Column]) -> Floats:
    factors = np.column_stack([column.numbers().values for column in columns])
    for position, j in np.argwhere((factors <= 0) | (factors > _LARGEST_DISCOUNT)):
        raise columns[j].error(
            position, f"found a discount factor of {factors[position, j]:g}. Give it per 1"
        )
    return factors


def read_values(columns: Sequence[Column], kind: str, options: Options) -> tuple[Floats, str]:
    """Quotes of this kind side by side, and their unit."""
    if kind == "discount":
        return _read_discounts(columns), "discount"
    return (read_prices(columns), "price") if "price" in kind else read_yields(columns, options)


def tenor_panel(
    names: Sequence[str], years: Sequence[float], kind: str, values: Floats, options: Options
) -> QuotePanel:
    compounding = read_compounding(options)
    if kind == "discount":
        values = quoted_from_continuous(-np.log(values) / years, compounding)
    build = QuotePanel.from_par_yields if kind == "par" else QuotePanel.from_zero_rates
    return build(names, years, values, compounding)


def bond_panel(
    bonds: BondTable, flows: FlowPanel, kind: str, values: Floats, source: Arg, options: Options
) -> QuotePanel:
    """A bond that has matured or is not yet issued has no price, whatever its quote."""
    terms, compounding = (bonds.names, flows.times, flows.amounts), read_compounding(options)
    values = np.where(flows.outstanding, values, np.nan)
    if kind == "yield":
        return QuotePanel.from_yields(*terms, values, compounding)
    if (
        kind == "price"
        and any(t.ticker and t.market == "chile" and t.coupon for t in bonds.terms)
        and "quote" not in options
    ):
        options.notices.append(
            "the prices were taken as clean, not as Chile's percent of par value: prefer the yields"
        )
    panel = QuotePanel.from_dirty_prices(
        *terms, values + (flows.accrued if kind == "price" else 0), compounding
    )
    refuse_absurd_prices(panel, source)
    return panel
