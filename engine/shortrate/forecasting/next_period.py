"""One-period forecasts of a rate, their bands, and a fitted model's forecasts beyond its sample."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Bools, Floats
from engine.errors import FitError, InputError
from engine.shortrate.estimation.fit import VolatilityFit
from engine.shortrate.estimation.likelihood import Likelihood
from engine.shortrate.estimation.sample import prepare_sample
from engine.shortrate.variance.distributions import DISTRIBUTIONS

Z_RANGE = (0.1, 6.0)


def coverage(z: float) -> float:
    """The share of normal outcomes within z standard deviations."""
    if not Z_RANGE[0] <= z <= Z_RANGE[1]:
        raise InputError(f"z is {z:g}; give standard deviations from {Z_RANGE[0]:g} to {Z_RANGE[1]:g}")
    return math.erf(z / math.sqrt(2))


@dataclass(frozen=True, eq=False)
class Forecasts:
    """The centre and the volatility of each move from a rate in `origins`: a log return or a change."""

    origins: Floats
    centres: Floats
    volatilities: Floats
    is_log: bool
    nu: float | None = None
    """Degrees of freedom, where the shocks are Student-t."""

    def __getitem__(self, periods: slice) -> "Forecasts":
        return replace(
            self,
            origins=self.origins[periods],
            centres=self.centres[periods],
            volatilities=self.volatilities[periods],
        )

    def band(self, z: float) -> tuple[Floats, Floats]:
        """For the move. A Student-t band promises the same coverage as the normal one at this z."""
        share = coverage(z)
        if self.nu is not None:
            from scipy.special import stdtrit

            z = stdtrit(self.nu, (1 + share) / 2) * math.sqrt((self.nu - 2) / self.nu)
        return self.centres - z * self.volatilities, self.centres + z * self.volatilities

    def rate_band(self, z: float) -> tuple[Floats, Floats]:
        low, high = self.band(z)
        if self.is_log:
            return self.origins * np.exp(low), self.origins * np.exp(high)
        return self.origins + low, self.origins + high

    def hits(self, outcomes: Floats, z: float) -> Bools:
        """Whether each rate that followed lies within its band."""
        low, high = self.rate_band(z)
        return (low <= outcomes) & (outcomes <= high)

    def loss(self, outcomes: Floats) -> float:
        """Minus the mean log density of the rates that followed: one scale for log returns and changes."""
        if not self.volatilities.all():
            raise FitError("it forecasts a volatility of zero, after repeated values. Raise warmup or lambda")
        moves = np.log(outcomes / self.origins) if self.is_log else outcomes - self.origins
        squares = ((moves - self.centres) / self.volatilities) ** 2
        name, shape = ("normal", {}) if self.nu is None else ("t", {"nu": self.nu})
        scales = self.volatilities * outcomes if self.is_log else self.volatilities
        return float(np.log(scales).mean()) - DISTRIBUTIONS[name].density(shape, squares).total / len(moves)


def filter_forward(fit: VolatilityFit, rates: Floats) -> Forecasts:
    """Forecasts of each change after the first lags. `rates` continues the series that `fit` was fitted to.

    The parameters, their units and the first variance all stay those of the fit, so that a forecast depends
    on no rate later than its origin or the fit's sample.
    """
    known = fit.sample
    whole = prepare_sample(rates, lags=known.lags, shift=known.shift)
    ratio = whole.shock_unit / known.shock_unit
    level_offset = math.log(whole.level_unit / known.level_unit)
    extended = replace(
        known,
        series=whole.series,
        target=whole.target * ratio,
        regressors={
            name: column * ratio * known.coefficient_units[name] / whole.coefficient_units[name]
            for name, column in whole.regressors.items()
        },
        log_levels=None if whole.log_levels is None else whole.log_levels + level_offset,
    )
    path = Likelihood(extended, fit.model, fit.likelihood.distribution).evaluate(fit.peak.point)
    if path is None:
        raise FitError("its variance explodes or vanishes in the holdout. Choose another model")
    return Forecasts(
        rates[known.lags : -1],
        (extended.target - path.shocks) * known.shock_unit,
        np.sqrt(path.variances) * known.shock_unit,
        is_log=False,
        nu=path.values.get("nu"),
    )
