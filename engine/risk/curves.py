"""Zero rates on the book's grid, from quotes by tenor, from bonds or from published factors."""

from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.curves.fit import fit_history
from engine.curves.models.nelson_siegel import nelson_siegel_loadings
from engine.curves.panel import QuotePanel
from engine.curves.plan import FitOptions
from engine.curves.screening import FEWEST_QUOTES, market_yields
from engine.instruments.discounting import CashFlows, yield_from_dirty_price
from engine.risk.market import NODES, RateHistory, at_times

DECAY = 0.5
"""Fixed, so that no day's curve depends on a later day."""
FACTOR_REACH = (1.0, 15.0)


def from_zero_rates(years: Floats, rates: Floats) -> RateHistory:
    """Straight lines through each day's continuous `rates`, (days, quotes), at `years` of either shape."""
    years = np.where(np.isnan(rates), np.nan, years)
    on_grid = np.full((len(rates), len(NODES)), np.nan)
    for day, order in enumerate(np.argsort(years, axis=1)):
        if len(quoted := order[: np.isfinite(years[day]).sum()]):
            on_grid[day] = np.interp(NODES, years[day, quoted], rates[day, quoted])
    return RateHistory(on_grid, np.fmin.reduce(years, axis=1), np.fmax.reduce(years, axis=1))


def from_factors(factors: Floats, decays: Floats) -> RateHistory:
    """Each day with its own decay. The publisher's quotes are unknown, so a usual reach stands in."""
    rates = np.einsum("dnk,dk->dn", nelson_siegel_loadings(decays[:, None] * NODES, 1.0), factors)
    return RateHistory(rates, *(np.full(len(rates), end) for end in FACTOR_REACH))


def from_quotes(panel: QuotePanel, decay: float = DECAY) -> RateHistory:
    """Nelson-Siegel, flat beyond each day's quotes. Zero rates, and a mere few bonds, are joined by lines."""
    lives, counts = panel.times.max(axis=-1), np.isfinite(panel.prices).sum(axis=1)
    if panel.zero_rates:
        return from_zero_rates(lives, -np.log(panel.prices / 100) / lives)
    if np.median(counts) < FEWEST_QUOTES:
        return from_zero_rates(lives, market_yields(panel))
    fit = fit_history(panel, "nelson-siegel", FitOptions(shapes={"lambda": decay}))
    held = np.clip(NODES, fit.shortest[:, None], fit.longest[:, None])
    rates = np.einsum("dnk,dk->dn", nelson_siegel_loadings(held, decay), fit.factors)
    return RateHistory(np.where((counts >= FEWEST_QUOTES)[:, None], rates, np.nan), fit.shortest, fit.longest)


def spreads_over(rates: Floats, flows: CashFlows, prices: Floats) -> Floats:
    """The continuous spread over one day's `rates` that gives each dirty price; NaN for a missing one."""
    values = flows.amounts * np.exp(-at_times(rates, flows.times) * flows.times)
    return yield_from_dirty_price(
        CashFlows(flows.row, flows.times, values, flows.count), prices, "continuous"
    )


def spread_history(curve: RateHistory, panel: QuotePanel) -> tuple[Floats, Floats]:
    """Each bond's spread on each day, and the `exposures` that `chained_spreads` takes."""
    spreads, exposures = np.full(panel.prices.shape, np.nan), np.zeros((*panel.prices.shape, len(NODES)))
    for bond, prices in enumerate(panel.prices.T):
        days = np.flatnonzero(np.isfinite(prices) & curve.has_curve)
        own = days % len(panel.times)
        flows = CashFlows.from_padded(panel.times[own, bond], panel.amounts[own, bond])
        place = np.interp(flows.times, NODES, np.arange(len(NODES)))
        left, rows = np.minimum(place.astype(np.int64), len(NODES) - 2), days[flows.row]
        sides = ((left, left + 1 - place), (left + 1, place - left))
        rates = sum(curve.rates[rows, node] * share for node, share in sides)
        values = replace(flows, amounts=flows.amounts * np.exp(-rates * flows.times))
        spreads[days, bond] = yield_from_dirty_price(values, prices[days], "continuous")
        weights = values.amounts * np.exp(-spreads[rows, bond] * flows.times) * flows.times
        weights /= flows.spread(flows.total(weights))
        for node, share in sides:
            np.add.at(exposures[:, bond], (rows, node), weights * share)
    return spreads, exposures
