"""Seeded paths of the rate and its variance from the end of a fitted sample, one period at a time."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError, InputError
from engine.shortrate.estimation.fit import VolatilityFit
from engine.shortrate.variance.models import Level

MAX_HORIZON = 2520
PATH_LIMITS = (1000, 200_000)
MAX_DRAWS = 30_000_000
CEILING_MULTIPLE = 2.0
"""Simulated volatility is held below this multiple of the sample's largest shock."""
LEVEL_FLOOR_SHARE = 0.1
"""A power of the rate is taken at no less than this share of the sample's lowest rate."""
LARGEST_RATE = 10.0


@dataclass(frozen=True)
class Simulation:
    paths: int = 10_000
    seed: int = 1
    confidence: float = 0.95
    """The share of outcomes between `low` and `high`."""

    def __post_init__(self) -> None:
        if not PATH_LIMITS[0] <= self.paths <= PATH_LIMITS[1]:
            raise InputError(f"paths is {self.paths:,}; choose from {PATH_LIMITS[0]:,} to {PATH_LIMITS[1]:,}")
        if self.seed < 0:
            raise InputError(f"seed is {self.seed}; give a whole number from 0 up")
        if not 0.5 <= self.confidence <= 0.999:
            raise InputError(f"confidence is {self.confidence:.2%}; choose from 50% to 99.9%")

    def band(self, outcomes: Floats) -> Floats:
        ordered = np.sort(outcomes)
        outside = int((1 - self.confidence) / 2 * len(ordered))
        return ordered[[outside, -1 - outside]]


DEFAULT_SIMULATION = Simulation()


class Period(NamedTuple):
    """One value per path, in the units of the series."""

    rates: Floats
    variances: Floats


class MeanEquation:
    """Carries the rate forward from the end of the sample, given each period's shocks."""

    def __init__(self, fit: VolatilityFit) -> None:
        sample = fit.sample
        self._const = fit.parameters["const"]
        self._reversion = -1.0 if sample.is_returns else fit.parameters["rate"]
        self._lags = fit.lag_coefficients
        self._changes = deque(np.diff(sample.series)[::-1][: sample.lags], maxlen=sample.lags)
        self.rates: Floats = sample.series[-1:]

    def advance(self, shocks: Floats) -> Floats:
        change = self._const + self._reversion * self.rates + shocks
        for coefficient, earlier in zip(self._lags, self._changes, strict=True):
            change += coefficient * earlier
        self._changes.appendleft(change)
        self.rates = self.rates + change
        return self.rates


def expected_rates(fit: VolatilityFit, horizon: int) -> Floats:
    """Exact for every model: the mean equation is linear and shocks average zero."""
    if not 1 <= horizon <= MAX_HORIZON:
        raise InputError(f"the horizon is {horizon:,} observations; choose from 1 to {MAX_HORIZON:,}")
    mean, rates = MeanEquation(fit), np.empty(horizon)
    largest = LARGEST_RATE * max(1.0, np.abs(fit.sample.series).max())
    for step in range(horizon):
        rates[step] = mean.advance(np.zeros(1))[0]
        if abs(rates[step]) > largest:
            raise FitError(
                f"the fitted rate explodes, passing {largest:.0%} after {step + 1} periods. "
                "Shorten the horizon, or fit a longer history"
            )
    return rates


def variance_ceiling(fit: VolatilityFit) -> float:
    """Without one, a single path can carry the whole average: several models' variance has no finite mean."""
    return float(CEILING_MULTIPLE * np.abs(fit.peak.evaluation.shocks).max() * fit.sample.shock_unit) ** 2


def floor_of(rates: Floats) -> Floats:
    """For each day: zero while the rate has never been negative, and no floor once it has."""
    return np.where(np.minimum.accumulate(rates) >= 0, 0.0, -np.inf)


def check_draws(horizon: int, simulation: Simulation) -> None:
    if horizon * simulation.paths > MAX_DRAWS:
        raise InputError(
            f"{simulation.paths:,} paths over {horizon:,} periods is too many. "
            f"Use at most {MAX_DRAWS // horizon:,} paths, or a shorter horizon"
        )


def simulate(
    fit: VolatilityFit, horizon: int, simulation: Simulation = DEFAULT_SIMULATION
) -> Iterator[Period]:
    """Paths come in mirrored pairs, and a longer horizon extends the same paths."""
    check_draws(horizon, simulation)
    sample, model, at = fit.sample, fit.model, fit.peak.evaluation
    recursion, values = model.recursion, at.values
    generator = np.random.default_rng(simulation.seed)
    log_ceiling = np.log(variance_ceiling(fit) / sample.shock_unit**2)
    log_floor = np.log(at.variances.min()) - 20  # keeps 1 / sqrt(h) finite
    lowest_level = LEVEL_FLOOR_SHARE * (sample.series.min() + sample.shift)
    mean, states, shocks = MeanEquation(fit), at.states[-1:], at.shocks[-1:]
    for _ in range(horizon):
        states = recursion.step(values, states, shocks)
        log_factor = np.zeros(1)
        if model.level is not Level.ABSENT:
            levels = np.maximum(mean.rates + sample.shift, lowest_level) / sample.level_unit
            log_factor = 2 * values["elasticity"] * np.log(levels)
        if model.level is Level.ADDS:
            states, log_factor = states + values["sigma2"] * np.exp(log_factor), np.zeros(1)
        log_variances = np.clip(recursion.log_variance(values, states) + log_factor, log_floor, log_ceiling)
        states = recursion.state(values, log_variances - log_factor)
        volatilities = np.exp(log_variances / 2)
        draws = fit.likelihood.distribution.draw(values, generator, (simulation.paths + 1) // 2)
        shocks = volatilities * np.concatenate((draws, -draws))
        yield Period(mean.advance(shocks * sample.shock_unit), (volatilities * sample.shock_unit) ** 2)


def warn_of_negative_rates(fit: VolatilityFit, lowest: float) -> tuple[str, ...]:
    if lowest < 0 < fit.sample.series.min():
        return ("the band reaches negative rates, which the history never did: the model has no floor",)
    return ()
