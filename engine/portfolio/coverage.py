"""The days whose quotes held the stretch of curve that each of today's bonds depends on.

Where no quote holds it, a fitted curve swings with the noise in the others, and those swings are no risk.
"""

import numpy as np

from engine.arrays import Bools, Floats
from engine.curves.panel import QuotePanel
from engine.curves.results import CurveHistory
from engine.forecast.backtest import backtest_origins
from engine.portfolio.holdings import Loadings, ValuedBonds, dated_bonds, timed_values
from engine.portfolio.mispricing import MIN_STEPS

# A quoted bond's own leverage is at most 1. At this one, the fitted yield is twice as noisy as a quote.
MOST_LEVERAGE = 4.0
# One bond may not cut the others' history below a year of daily steps, or below this share of a shorter one.
AMPLE_STEPS, AMPLE_SHARE = 250, 0.25
_RIDGE = 1e-12


def _leverages(panel: QuotePanel, history: CurveHistory, loadings: Loadings, exposures: Floats) -> Floats:
    """(days, bonds): the variance of the fitted rate with each row of `exposures`, over that of a quote."""
    quotes, times, values = timed_values(panel, history)
    sums = np.column_stack(
        [np.bincount(quotes, values * each, panel.prices.size) for each in loadings(times).T]
    )
    design = sums / np.maximum(np.bincount(quotes, values, panel.prices.size), _RIDGE)[:, None]
    design = design.reshape(*panel.prices.shape, -1)
    information = design.mT @ design + _RIDGE * np.eye(design.shape[-1])
    return np.asarray(np.einsum("bk,dkb->db", exposures, np.linalg.solve(information, exposures.T)))


def days_holding(
    panel: QuotePanel, history: CurveHistory, loadings: Loadings, bonds: ValuedBonds, years: float
) -> Bools:
    """(days, bonds). What counts is the rates at which a bond's flows are valued after `years`."""
    quoted = np.isfinite(panel.prices[history.fitted])
    if not dated_bonds(panel).any() and (quoted >= quoted[-1]).all():  # every day has today's maturities
        return np.tile(history.fitted[:, None], len(bonds.names))
    left = np.abs(bonds.times - years)
    exposures = (
        bonds.average(left[..., None] * loadings(left)) / np.maximum(bonds.average(left), 1e-9)[:, None]
    )
    found = _leverages(panel, history, loadings, exposures)
    # A long horizon can take a bond below every quote. No day need hold it much better than today does.
    return np.asarray(found <= np.maximum(MOST_LEVERAGE, 2 * found[-1])) & history.fitted[:, None]


def well_covered(held: Bools, fitted: Bools, horizon: int, origins: int) -> tuple[Bools, Bools]:
    """The bonds to keep and the days that hold them all, leaving out the least covered until those suffice.

    They must allow `origins` past forecasts, if the whole history does.
    """
    steps = min(_steps(fitted), max(MIN_STEPS, min(AMPLE_STEPS, AMPLE_SHARE * _steps(fitted))))
    origins = origins if _origins(fitted, horizon) >= origins else 0
    order = np.argsort([_steps(days) for days in held.T], kind="stable")
    for dropped in range(len(order)):
        days = np.asarray(held[:, order[dropped:]].all(axis=1))
        if _steps(days) >= steps and _origins(days, horizon) >= origins:
            break
    return np.isin(np.arange(len(order)), order[dropped:]), days


def _origins(days: Bools, horizon: int) -> int:
    return len(backtest_origins(np.where(days, 0.0, np.nan)[:, None], horizon))


def _steps(days: Bools) -> int:
    return int(np.count_nonzero(days[1:] & days[:-1]))
