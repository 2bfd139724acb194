"""What every forecaster of a short rate offers, and the volatility models as one of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from engine.arrays import Floats, Ints
from engine.shortrate.estimation.fit import VolatilityFit
from engine.shortrate.forecasting.simulation import Period, Simulation, expected_rates, simulate


class RateModel(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def rates(self) -> Floats: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...

    @property
    def own_band_share(self) -> float:
        """How much its own paths count in a filtered band, beside its past errors."""

    def expected(self, origins: Ints, horizon: int) -> Floats:
        """(origins, horizon): the rates expected after each of these days."""

    def simulate(self, horizon: int, simulation: Simulation) -> Iterator[Period]:
        """Paths from the last day."""


@dataclass(frozen=True, eq=False)
class FittedModel:
    """One of the volatility models. `rates` may run past its sample, whose parameters then still serve."""

    fit: VolatilityFit
    rates: Floats
    own_band_share = 0.0

    @classmethod
    def of(cls, fit: VolatilityFit) -> "FittedModel":
        return cls(fit, fit.sample.series)

    @property
    def name(self) -> str:
        return self.fit.model.name

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.fit.warnings

    def expected(self, origins: Ints, horizon: int) -> Floats:
        const, reversion, lags = (
            self.fit.parameters["const"],
            self.fit.parameters["rate"],
            self.fit.lag_coefficients,
        )
        past = np.diff(self.rates, prepend=self.rates[0])
        changes = [past[np.maximum(origins - lag, 0)] for lag in range(len(lags))]
        rates, ahead = self.rates[origins], np.empty((horizon, len(origins)))
        with np.errstate(all="ignore"):
            for step in range(horizon):
                change = (
                    const
                    + reversion * rates
                    + sum(c * earlier for c, earlier in zip(lags, changes, strict=True))
                )
                changes, rates = [change, *changes][: len(lags)], rates + change
                ahead[step] = rates
        return ahead.T

    def simulate(self, horizon: int, simulation: Simulation) -> Iterator[Period]:
        expected_rates(self.fit, horizon)  # refuses a mean equation that explodes
        return simulate(self.fit, horizon, simulation)
