"""Means and covariances of bonds' log returns over a horizon, from an outlook for the curve factors.

A flow at t years with zero rate U today returns U H - (t - H)(U' - U) over H years, where U' is the
rate at |t - H| on the curve at the horizon: a flow paid earlier is reinvested until then.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import unknown_name
from engine.forecast.outlook import FactorOutlook
from engine.portfolio.holdings import Horizon, Loadings, ValuedBonds
from engine.portfolio.risk import filtered_covariance

EXPOSURES = ("exact", "first-order")
# A forecast must be this much worse than the random walk before that is worth a warning.
MATERIAL_LOSS = 1.01


@dataclass(frozen=True)
class ReturnMoments:
    """All that a mean-variance optimiser needs to know about the bonds."""

    mean: Floats
    covariance: Floats
    warnings: tuple[str, ...] = ()

    @property
    def volatilities(self) -> Floats:
        return np.sqrt(np.maximum(np.diag(self.covariance), 0))


def return_moments(
    bonds: ValuedBonds,
    factors: Floats,
    loadings: Loadings,
    outlook: FactorOutlook,
    horizon: Horizon,
    gap_variances: Floats,
    exposure: str = "exact",
    gaps: Floats | None = None,
) -> ReturnMoments:
    """`factors` are today's; `gap_variances` are of each price about the curve at the horizon, per 100.

    `gaps`, (days, bonds), is their history, which filtered risk needs.
    """
    if exposure not in EXPOSURES:
        raise unknown_name("exposure", exposure, EXPOSURES)
    remaining = bonds.times - horizon.years
    exposed_years = remaining if exposure == "exact" else bonds.times
    rates_today = loadings(bonds.times) @ factors
    sensitivities = -bonds.average(exposed_years[..., None] * loadings(np.abs(remaining)))
    mean = bonds.average(rates_today * (horizon.years + exposed_years)) + sensitivities @ outlook.mean
    own = gap_variances / bonds.prices**2
    if (past := outlook.past) and gaps is not None:
        covariance = filtered_covariance(
            past.factors, past.moves, sensitivities, gaps / bonds.prices, own, horizon.steps, past.origins
        )
    else:
        covariance = sensitivities @ outlook.covariance @ sensitivities.T + np.diag(own)
    return ReturnMoments(mean, covariance, outlook.warnings + _lost_backtest(bonds, outlook, sensitivities))


def _lost_backtest(bonds: ValuedBonds, outlook: FactorOutlook, sensitivities: Floats) -> tuple[str, ...]:
    if outlook.backtest is None:
        return ()
    errors, benchmark = outlook.backtest.rmse(sensitivities), outlook.backtest.random_walk_rmse(sensitivities)
    lost = np.flatnonzero(errors > MATERIAL_LOSS * benchmark)
    if not len(lost):
        return ()
    worst = lost[np.argmax(errors[lost] - benchmark[lost])]
    return (
        f"the forecast lost to the random walk in the backtest for {len(lost)} of {len(errors)} bonds "
        f"({bonds.names[worst]}: return error {errors[worst]:.2%} against {benchmark[worst]:.2%}). "
        "Compare forecast=auto",
    )
