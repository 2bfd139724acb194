"""Forecasts of the rate and its volatility: exact where a closed form exists, else simulated."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.shortrate.estimation.fit import VolatilityFit
from engine.shortrate.forecasting.filtered import PastErrors
from engine.shortrate.forecasting.forwards import ForwardPath
from engine.shortrate.forecasting.rate_models import FittedModel, RateModel
from engine.shortrate.forecasting.simulation import (
    DEFAULT_SIMULATION,
    Simulation,
    expected_rates,
    floor_of,
    variance_ceiling,
    warn_of_negative_rates,
)
from engine.shortrate.variance.models import Level

LARGEST_CAPPED_SHARE = 0.1
"""The part of a period's mean variance that may come from paths at the ceiling, for the mean to count."""


@dataclass(frozen=True, eq=False)
class RateForecast:
    """One value for each period ahead."""

    rates: Floats
    low: Floats
    high: Floats
    volatilities: Floats
    """The root of the expected variance of that period's shock (of the median, with a warning)."""
    warnings: tuple[str, ...]


def forecast_rate(
    model: RateModel,
    horizon: int,
    simulation: Simulation = DEFAULT_SIMULATION,
    errors: PastErrors | None = None,
    path: ForwardPath | None = None,
) -> RateForecast:
    """With `errors` the band is filtered, and without them it is that of the model's paths.

    A curve's `path` takes the place of the model's expected rates, and the paths move with it.
    """
    fit = model.fit if isinstance(model, FittedModel) else None
    rates = (
        expected_rates(fit, horizon) if fit else model.expected(np.array([len(model.rates) - 1]), horizon)[0]
    )
    ceiling, bands = variance_ceiling(fit) if fit else np.inf, np.empty((horizon, 2))
    variances, medians, capped = np.empty((3, horizon))
    for step, period in enumerate(model.simulate(horizon, simulation)):
        bands[step] = simulation.band(period.rates)
        variances[step] = period.variances.mean()
        medians[step] = np.median(period.variances)
        capped[step] = np.mean(period.variances > 0.999 * ceiling)
    if errors:
        for step, centre in enumerate(rates):
            bands[step] = errors.band(
                errors.scaled[:, step], step + 1, centre, bands[step], simulation.confidence
            )
    if path:
        bands, rates = path.moved(bands, rates), path.rates
    if errors or (path and not fit):
        bands[:, 0] = np.maximum(bands[:, 0], np.minimum(floor_of(model.rates)[-1], rates))

    warnings = model.warnings
    if fit:
        warnings += warn_of_negative_rates(fit, bands.min())
        exact = _exact_variances(fit, variances[0], horizon)
        if exact is not None and exact.max() < ceiling:
            variances = exact
        elif (capped * ceiling > LARGEST_CAPPED_SHARE * variances).any():
            variances = medians
            warnings += (
                "a few explosive paths dominate the mean variance, so volatility is the median path's and "
                "understates the risk: rely on low and high",
            )
    return RateForecast(rates, bands[:, 0], bands[:, 1], np.sqrt(variances), warnings)


def _exact_variances(fit: VolatilityFit, first: float, horizon: int) -> Floats | None:
    if fit.model.level is not Level.ABSENT:
        return None
    unit = fit.sample.shock_unit**2
    with np.errstate(over="ignore"):
        variances = fit.model.recursion.expected_variances(
            fit.peak.evaluation.values, fit.likelihood.distribution, first / unit, horizon
        )
        return None if variances is None else variances * unit
