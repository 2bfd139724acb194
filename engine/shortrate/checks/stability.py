"""Whether a model fitted without the latest observations still holds with them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError
from engine.shortrate.checks.comparison import SIGNIFICANCE
from engine.shortrate.estimation.fit import VolatilityFit
from engine.shortrate.estimation.inference import in_series_units, robust_covariance
from engine.shortrate.estimation.likelihood import Likelihood
from engine.shortrate.estimation.search import Limits
from engine.shortrate.forecasting.simulation import MAX_HORIZON, expected_rates

MONTHS = (2, 3, 6)
RELIABLE_HOLDOUT = 60


class Wald(NamedTuple):
    statistic: float
    degrees_of_freedom: int

    @property
    def p_value(self) -> float:
        from scipy.special import chdtrc

        return float(chdtrc(self.degrees_of_freedom, self.statistic))


class Averages(NamedTuple):
    """Of the rate over a span after the cut; `historical` is over as long a span before it."""

    forecast: float | None = None
    historical: float | None = None
    observed: float | None = None


@dataclass(frozen=True)
class Stability:
    wald: Wald | None
    """None where the full fit has no standard errors."""
    unscaled_wald: Wald | None
    """Botero and Ramírez's form. It takes the full-sample estimates as known, and so almost never rejects."""
    whole_holdout: Averages
    by_months: dict[int, Averages]
    warnings: tuple[str, ...]

    @property
    def verdict(self) -> str:
        if self.wald is None:
            return "inconclusive"
        return "unstable" if self.wald.p_value < SIGNIFICANCE else "no evidence of change"


def stability(full: VolatilityFit, early: VolatilityFit, periods: int) -> Stability:
    """`early` is the same model on the first part of the same series; a year has `periods` observations."""
    holdout = full.sample.size - early.sample.size
    warnings = [
        *full.warnings,
        *(f"without the holdout: {text}" for text in early.warnings if text not in full.warnings),
    ]
    unscaled = _distance(full, early)
    wald = None
    if unscaled is not None:
        # The samples overlap, so the estimates' difference has only this share of their covariance.
        wald = unscaled._replace(statistic=unscaled.statistic / (holdout / early.sample.size))
    if holdout < RELIABLE_HOLDOUT:
        warnings.append(f"with a holdout under {RELIABLE_HOLDOUT} observations, p_value is only a guide")

    try:
        forecast = expected_rates(early, min(holdout, MAX_HORIZON))
    except FitError as error:
        forecast = np.empty(0)
        warnings.append(f"there is no forecast of the holdout: {error}")
    before, after = full.sample.series[:-holdout][::-1], full.sample.series[-holdout:]

    def averages(span: int) -> Averages:
        if not 1 <= span <= holdout:
            return Averages()
        return Averages(*(_average(values, span) for values in (forecast, before, after)))

    by_months = {months: averages(round(periods * months / 12)) for months in MONTHS}
    return Stability(wald, unscaled, averages(holdout), by_months, tuple(warnings))


def _average(values: Floats, span: int) -> float | None:
    return float(values[:span].mean()) if span <= len(values) else None


def _distance(full: VolatilityFit, early: VolatilityFit) -> Wald | None:
    """d' V^-1 d over the directions that no limit holds.

    It is taken in the full sample's rescaled units: in decimals, sigma2 is exponential in the elasticity,
    and the statistic would depend on the unit of the rates.
    """
    covariance = robust_covariance(full.likelihood, full.peak, rescaled=True)
    if covariance is None:
        return None
    ours, theirs = early.sample, full.sample
    relative = replace(
        ours,
        shock_unit=ours.shock_unit / theirs.shock_unit,
        level_unit=ours.level_unit / theirs.level_unit,
        coefficient_units={
            name: unit / theirs.coefficient_units[name] for name, unit in ours.coefficient_units.items()
        },
    )
    likelihood = Likelihood(relative, early.model, early.likelihood.distribution)
    free = Limits(full.likelihood).free_directions(full.peak.point)
    difference = (in_series_units(likelihood, early.peak.point) - full.peak.point) @ free
    return Wald(float(difference @ np.linalg.solve(free.T @ covariance @ free, difference)), free.shape[1])
