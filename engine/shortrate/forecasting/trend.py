"""The simplest forecasts: no change, and part of the last quarter's move carried forward."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.shortrate.forecasting.filtered import daily_memory, running_mean
from engine.shortrate.forecasting.simulation import Period, Simulation, check_draws, floor_of

_MEMORY = 0.97
_YEARS_REGRESSED = 10
_PRIOR_QUARTERS = 4
"""A share is pulled towards zero as if by this many quarters in which nothing carried on."""


@dataclass(frozen=True, eq=False)
class RandomWalk:
    """Like the policy model, it forecasts from any day with the rates up to that day alone."""

    rates: Floats
    periods: float
    warnings = ()
    own_band_share = 0.0

    @property
    def name(self) -> str:
        return "random-walk"

    @cached_property
    def volatilities(self) -> Floats:
        """Of the change after each day."""
        squares = running_mean(np.diff(self.rates) ** 2, daily_memory(_MEMORY, self.periods))
        return np.sqrt(np.append(squares[:1], squares))

    def parameters(self) -> dict[str, float]:
        return {"volatility": self.volatilities[-1]}

    def expected(self, origins: Ints, horizon: int) -> Floats:
        return np.repeat(self.rates[origins, None], horizon, axis=1)

    def simulate(self, horizon: int, simulation: Simulation) -> Iterator[Period]:
        check_draws(horizon, simulation)
        generator, volatility = np.random.default_rng(simulation.seed), self.volatilities[-1]
        shocks, floor = np.zeros((simulation.paths + 1) // 2), floor_of(self.rates)[-1]
        for centre in self.expected(np.array([len(self.rates) - 1]), horizon)[0]:
            shocks = shocks + volatility * generator.standard_normal(len(shocks))
            yield Period(
                np.maximum(centre + np.concatenate((shocks, -shocks)), floor), np.array([volatility**2])
            )


class Trend(RandomWalk):
    """Each quarter ahead repeats a share of the one before: the share that past quarters repeated."""

    @property
    def name(self) -> str:
        return "trend"

    @property
    def _quarter(self) -> int:
        return max(1, round(self.periods / 4))

    @cached_property
    def _moves(self) -> Floats:
        return self.rates - self.rates[np.maximum(np.arange(len(self.rates)) - self._quarter, 0)]

    @cached_property
    def _shares(self) -> Floats:
        days, quarter = np.arange(len(self.rates)), self._quarter
        earlier = np.where(days >= 2 * quarter, self._moves[np.maximum(days - quarter, 0)], 0.0)
        start = np.maximum(days - round(_YEARS_REGRESSED * self.periods), 0)
        products, squares = (
            sums - sums[start] for sums in np.cumsum([earlier * self._moves, earlier**2], axis=1)
        )
        seen = np.maximum(days - start - 2 * quarter, 0) / quarter
        return np.clip(products / np.maximum(squares, 1e-18), 0, 1) * seen / (seen + _PRIOR_QUARTERS)

    def parameters(self) -> dict[str, float]:
        return {"share": self._shares[-1], "last_move": self._moves[-1], **super().parameters()}

    def expected(self, origins: Ints, horizon: int) -> Floats:
        shares = np.clip(self._shares[origins, None], 1e-9, 1 - 1e-9)
        carried = shares * (1 - shares ** (np.arange(1, horizon + 1) / self._quarter)) / (1 - shares)
        rates = self.rates[origins, None] + self._moves[origins, None] * carried
        return np.maximum(rates, floor_of(self.rates)[origins, None])
