"""How well a fitted model describes its sample."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.shortrate.estimation.fit import VolatilityFit

LJUNG_BOX_LAGS = (1, 5, 20)


class LjungBox(NamedTuple):
    lag: int
    statistic: float
    p_value: float


@dataclass(frozen=True)
class Diagnostics:
    residuals: tuple[LjungBox, ...]
    """On z: a small p-value means that the mean equation has missed something."""
    squares: tuple[LjungBox, ...]
    """On z^2: a small p-value means that the variance equation has."""
    mean_error: float
    """Of the fitted volatility less the size of the change."""
    mean_absolute_error: float


def diagnose(fit: VolatilityFit) -> Diagnostics:
    z = fit.standardised_residuals
    errors = fit.volatilities - np.abs(fit.changes)
    return Diagnostics(ljung_box(z), ljung_box(z**2), float(errors.mean()), float(np.abs(errors).mean()))


def ljung_box(values: Floats, lags: tuple[int, ...] = LJUNG_BOX_LAGS) -> tuple[LjungBox, ...]:
    """The same as statsmodels' test, whose import alone takes longer than fitting every model."""
    from scipy.special import chdtrc

    centred, count = values - values.mean(), len(values)
    steps = np.arange(1, max(lags) + 1)
    correlations = np.array([centred[step:] @ centred[:-step] for step in steps]) / (centred @ centred)
    statistics = count * (count + 2) * np.cumsum(correlations**2 / (count - steps))
    return tuple(
        LjungBox(lag, float(statistics[lag - 1]), float(chdtrc(lag, statistics[lag - 1]))) for lag in lags
    )
