"""An estimated volatility model, reported in the units of the series that was given."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.shortrate.estimation.inference import in_series_units, robust_covariance
from engine.shortrate.estimation.likelihood import Likelihood
from engine.shortrate.estimation.sample import Sample
from engine.shortrate.estimation.search import Limits, Peak
from engine.shortrate.variance.models import Level, Model

PLAUSIBLE_ELASTICITY = (-1.0, 3.0)
UNIT_PERSISTENCE = 1 - 1e-6
COLLAPSED_VARIANCE = 1e-6
"""As a share of the residuals' variance."""


class Estimate(NamedTuple):
    name: str
    value: float
    std_error: float | None
    """None for a parameter at a limit, or where the data do not identify the model."""

    @property
    def t_stat(self) -> float | None:
        return self.value / self.std_error if self.std_error else None

    @property
    def p_value(self) -> float | None:
        return None if self.t_stat is None else math.erfc(abs(self.t_stat) / math.sqrt(2))


@dataclass(frozen=True, eq=False)
class VolatilityFit:
    likelihood: Likelihood
    peak: Peak

    @property
    def model(self) -> Model:
        return self.likelihood.model

    @property
    def sample(self) -> Sample:
        return self.likelihood.sample

    @cached_property
    def parameters(self) -> dict[str, float]:
        """The estimates, and the values that the model holds fixed."""
        return self.likelihood.values(in_series_units(self.likelihood, self.peak.point))

    @cached_property
    def covariance(self) -> Floats | None:
        """Robust covariance of `estimates`."""
        return robust_covariance(self.likelihood, self.peak)

    @cached_property
    def estimates(self) -> tuple[Estimate, ...]:
        names = self.likelihood.names
        errors = (
            [None] * len(names) if self.covariance is None else np.sqrt(np.diag(self.covariance)).tolist()
        )
        return tuple(
            Estimate(name, self.parameters[name], None if (name,) in self._limits_reached else error)
            for name, error in zip(names, errors, strict=True)
        )

    @property
    def all_parameters(self) -> list[Estimate]:
        """`estimates`, and in their places the values that the model fixes, such as CIR's elasticity."""
        free = {estimate.name: estimate for estimate in self.estimates}
        others = (*self.model.parameters, *self.likelihood.distribution.parameters)
        names = [*self.sample.regressors, *(each.name for each in others)]
        # A symmetric model has no gamma to show, though its equation is written with one.
        shown = (name for name in names if name in free or name != "gamma")
        return [free.get(name) or Estimate(name, self.parameters[name], None) for name in shown]

    @property
    def log_likelihood(self) -> float:
        return self.peak.height - self.sample.size * math.log(self.sample.shock_unit)

    @property
    def aic(self) -> float:
        return 2 * len(self.peak.point) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return math.log(self.sample.size) * len(self.peak.point) - 2 * self.log_likelihood

    @property
    def changes(self) -> Floats:
        """What the model explains: the changes of the rate after the first lags, or the returns."""
        return self.sample.target * self.sample.shock_unit

    @property
    def volatilities(self) -> Floats:
        """The conditional volatility, per period, of each of `changes`."""
        return np.sqrt(self.peak.evaluation.variances) * self.sample.shock_unit

    @property
    def standardised_residuals(self) -> Floats:
        return self.peak.evaluation.shocks / np.sqrt(self.peak.evaluation.variances)

    @property
    def lag_coefficients(self) -> Floats:
        return np.array([self.parameters[f"lag{lag + 1}"] for lag in range(self.sample.lags)])

    @cached_property
    def mean_reverts(self) -> bool:
        """Whether the mean equation, read as an autoregression of the level, is stationary."""
        if self.parameters.get("rate", 0.0) >= 0:
            return False
        polynomial = np.convolve([1.0, -1.0], [1.0, *-self.lag_coefficients])
        polynomial[1] -= self.parameters["rate"]
        return bool(np.abs(np.roots(polynomial)).max() < 1)

    @property
    def long_run_mean(self) -> float | None:
        return -self.parameters["const"] / self.parameters["rate"] + 0.0 if self.mean_reverts else None

    @property
    def half_life(self) -> float | None:
        """Periods in which reversion alone, the lags aside, closes half of a gap to the long-run mean."""
        if not self.mean_reverts or self.parameters["rate"] <= -1:
            return None
        return math.log(0.5) / math.log1p(self.parameters["rate"])

    @cached_property
    def persistence(self) -> float | None:
        """None for a variance with no memory, or where the shocks lack the moment that it needs."""
        values = self.peak.evaluation.values
        if "beta" not in values:
            return None
        factor = self.likelihood.level_factor(values) if self.model.level is Level.MULTIPLIES else np.ones(1)
        persistence = self.model.recursion.persistence(values, self.likelihood.distribution, factor)
        return persistence if math.isfinite(persistence) else None

    @property
    def asymmetry_ratio(self) -> float | None:
        return None if "gamma" in self.model.fixed else self.model.recursion.asymmetry_ratio(self.parameters)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.sample.warnings + self.own_warnings

    @cached_property
    def own_warnings(self) -> tuple[str, ...]:
        """Doubts about this model, without those about the series."""
        found = []
        for names in self._limits_reached:
            found.append(
                f"{' + '.join(names)} is at the limit of its range, and standard errors take it as "
                "known: a different model may suit better"
            )
        if self.covariance is None:
            found.append("the data do not identify every parameter, so there are no standard errors")
        if "rate" in self.likelihood.names and not self.mean_reverts:
            found.append("the rate shows no mean reversion: it has no long-run mean, and forecasts drift")
        if "beta" in self.parameters and (self.persistence is None or self.persistence >= UNIT_PERSISTENCE):
            found.append("the variance is not stationary (persistence of 1 or more): distrust long forecasts")
        elasticity = self.parameters.get("elasticity", 0.0)
        if not PLAUSIBLE_ELASTICITY[0] <= elasticity <= PLAUSIBLE_ELASTICITY[1]:
            found.append(
                f"an elasticity of {elasticity:.1f} is implausible: it probably stands in for a change of "
                "regime. Try a shorter period"
            )
        if self.parameters.get("delta", 1.0) < 1:
            found.append("with delta below 1 the likelihood has many peaks: distrust the standard errors")
        if self.peak.evaluation.variances.min() < COLLAPSED_VARIANCE:
            found.append("the fitted volatility falls to almost zero in places: check for repeated values")
        return tuple(found)

    @cached_property
    def _limits_reached(self) -> list[tuple[str, ...]]:
        """The parameters in each limit on which the estimates lie."""
        return [
            tuple(name for name, weight in zip(self.likelihood.names, row, strict=True) if weight)
            for row in Limits(self.likelihood).reached(self.peak.point)
        ]
