"""The log-likelihood of any model on a sample, with analytic scores, in the sample's rescaled units."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.shortrate.estimation.sample import Sample
from engine.shortrate.variance.distributions import Density, Distribution
from engine.shortrate.variance.models import Level, Model
from engine.shortrate.variance.parameters import Parameter, Values
from engine.shortrate.variance.solvers import Slope, accumulate, accumulate_backward

PRESAMPLE_STEP = 1e-6


class Evaluation(NamedTuple):
    values: Values
    log_likelihood: float
    shocks: Floats
    states: Floats
    variances: Floats
    density: Density


class Likelihood:
    """A point is the vector of free parameters: the mean's, then the variance's, then the distribution's."""

    def __init__(self, sample: Sample, model: Model, distribution: Distribution) -> None:
        if model.level is not Level.ABSENT:
            sample.require_levels(model.name)
        self.sample, self.model, self.distribution = sample, model, distribution
        mean = [name for name in sample.regressors if name not in model.fixed]
        variance = [each for each in model.parameters if each.name not in model.fixed]
        self.parameters = (*map(Parameter, mean), *variance, *distribution.parameters)
        self.names = tuple(each.name for each in self.parameters)
        self.design = np.array([sample.regressors[name] for name in mean]).reshape(len(mean), sample.size)
        self.log_squared_levels = (
            np.zeros(sample.size) if sample.log_levels is None else 2 * sample.log_levels
        )
        self._nothing_added = np.zeros(sample.size)
        self._rows = {name: row for row, name in enumerate(self.names)}
        # Those on which the state before the sample depends.
        presample = ("delta", "elasticity") if model.level is Level.MULTIPLIES else ("delta",)
        self._presample_parameters = [name for name in presample if name in self._rows]

    def values(self, point: Floats) -> dict[str, float]:
        return {**self.model.fixed, **dict(zip(self.names, point.tolist(), strict=True))}

    def point(self, values: Values) -> Floats:
        return np.array([values.get(each.name, each.default) for each in self.parameters])

    def level_factor(self, values: Values) -> Floats:
        """r^(2 x elasticity) for each observation."""
        return np.exp(values["elasticity"] * self.log_squared_levels)

    def evaluate(self, point: Floats, near: Evaluation | None = None) -> Evaluation | None:
        """None where the variance is not positive and finite throughout. `near` only saves time."""
        values = self.values(point)
        shocks = self.sample.target - point[: len(self.design)] @ self.design
        try:
            states, log_variances = self._path(values, shocks, near)
        except OverflowError:
            return None
        variances = np.exp(log_variances)
        density = self.distribution.density(values, shocks**2 / variances)
        total = density.total - 0.5 * float(log_variances.sum())
        return Evaluation(values, total, shocks, states, variances, density) if math.isfinite(total) else None

    def heights(self, values: Values, means: Floats) -> Floats:
        """The log-likelihood with each row of `means` as the mean's coefficients; -inf where there is none.

        Only for an equation whose `path` takes rows of shocks.
        """
        shocks = self.sample.target - means @ self.design
        log_variances = self._path(values, shocks)[1]
        squares = shocks**2 / np.exp(log_variances)
        totals = np.array([self.distribution.density(values, row).total for row in squares])
        totals -= 0.5 * log_variances.sum(axis=1)
        return np.where(np.isfinite(totals), totals, -np.inf)

    def gradient(self, at: Evaluation) -> Floats:
        """The sum of `scores`, from one recursion run backwards instead of one forwards per parameter."""
        by_mean, by_log_variance = _density_slopes(at)
        carry, drives = self._state_slopes(at)
        by_state, direct = self._direct_slopes(at)
        gradient = drives @ accumulate_backward(carry, by_log_variance * by_state)
        for name, slope in direct.items():
            gradient[self._rows[name]] += slope @ by_log_variance
        gradient[: len(self.design)] += self.design @ by_mean
        for name, slope in at.density.by_shape.items():
            gradient[self._rows[name]] = slope.sum()
        return gradient

    def scores(self, at: Evaluation) -> Floats:
        """Each observation's gradient, one row per parameter."""
        by_mean, by_log_variance = _density_slopes(at)
        scores = self._log_variance_slopes(at)
        scores *= by_log_variance
        scores[: len(self.design)] += self.design * by_mean
        for name, slope in at.density.by_shape.items():
            scores[self._rows[name]] = slope
        return scores

    def information(self, at: Evaluation) -> Floats:
        """The Hessian's negative, in expectation given the past: it needs first derivatives only."""
        unit = self.distribution.information(at.values)
        slopes, means = self._log_variance_slopes(at), len(self.design)
        information = unit[1, 1] * (slopes @ slopes.T)
        information[:means, :means] += unit[0, 0] * (self.design / at.variances) @ self.design.T
        if self.distribution.parameters:
            shapes = slice(-len(self.distribution.parameters), None)
            cross = np.outer(slopes.sum(axis=1), unit[1, 2:])
            information[:, shapes] += cross
            information[shapes] += cross.T
            information[shapes, shapes] = self.sample.size * unit[2:, 2:]
        return information

    def _path(self, values: Values, shocks: Floats, near: Evaluation | None = None) -> tuple[Floats, Floats]:
        """The states and the log variances."""
        recursion, added = self.model.recursion, self._nothing_added
        if self.model.level is Level.ADDS:
            added = values["sigma2"] * self.level_factor(values)
        first = recursion.first_state(values, *self._presample(values)) + float(added[0])
        inputs = values, first, shocks[..., :-1], added[1:]
        states = recursion.path(*inputs) if near is None else recursion.path_near(*inputs, near.states)
        log_variances = recursion.log_variance(values, states)
        if self.model.level is Level.MULTIPLIES:
            log_variances = log_variances + values["elasticity"] * self.log_squared_levels
        return states, log_variances

    def _presample(self, values: Values) -> tuple[float, float]:
        """The state and the size of shock before the sample."""
        recursion = self.model.recursion
        variance = self.sample.startup_variance
        shock = math.sqrt(variance)
        if self.model.level is Level.MULTIPLIES:
            variance /= math.exp(values["elasticity"] * self.log_squared_levels[0])
        return recursion.presample(values, shock, variance)

    def _log_variance_slopes(self, at: Evaluation) -> Floats:
        """d ln h(t) / d parameter, one row per parameter."""
        by_state, direct = self._direct_slopes(at)
        total = accumulate(*self._state_slopes(at))
        total *= by_state
        for name, slope in direct.items():
            total[self._rows[name]] += slope
        return total

    def _direct_slopes(self, at: Evaluation) -> tuple[Slope, Mapping[str, Floats]]:
        """Derivatives of ln h(t) in the state, and in the parameters that act other than through it."""
        by_state, direct = self.model.recursion.log_variance_slopes(at.values, at.states)
        if self.model.level is Level.MULTIPLIES and "elasticity" in self._rows:
            direct = {**direct, "elasticity": self.log_squared_levels}
        return by_state, direct

    def _state_slopes(self, at: Evaluation) -> tuple[Slope, Floats]:
        """Given the states, their derivatives follow a linear recursion: its carry, and a drive for each."""
        values, recursion, rows = at.values, self.model.recursion, self._rows
        state, shock = self._presample(values)
        # The first period has two columns, a rise and a fall, which are averaged as in `first_state`.
        states, shocks = np.empty((2, self.sample.size + 1))
        states[:2], states[2:] = state, at.states[:-1]
        shocks[0], shocks[1], shocks[2:] = shock, -shock, at.shocks[:-1]
        slopes = recursion.slopes(values, states, shocks)
        drives = np.zeros((len(rows), self.sample.size + 1))
        for name, slope in slopes.by_parameter.items():
            if name in rows:
                drives[rows[name]] = slope
        drives[:, 1] = (drives[:, 0] + drives[:, 1]) / 2
        drives = drives[:, 1:]
        np.multiply(
            self.design[:, :-1], -_after_presample(slopes.by_shock), out=drives[: len(self.design), 1:]
        )
        for name in self._presample_parameters:
            above, below = (
                self._presample({**values, name: values[name] + step})[0]
                for step in (PRESAMPLE_STEP, -PRESAMPLE_STEP)
            )
            drives[rows[name], 0] += _at_presample(slopes.by_state) * (above - below) / (2 * PRESAMPLE_STEP)
        if self.model.level is Level.ADDS:
            factor = self.level_factor(values)
            drives[rows["sigma2"]] += factor
            drives[rows["elasticity"]] += values["sigma2"] * factor * self.log_squared_levels
        return _after_presample(slopes.by_state), drives


def _density_slopes(at: Evaluation) -> tuple[Floats, Floats]:
    """Each observation's slopes in its mean and in its log variance."""
    by_mean = at.density.weight * at.shocks / at.variances
    return by_mean, 0.5 * (by_mean * at.shocks - 1)


def _at_presample(slope: Slope) -> float:
    return float(slope[0] + slope[1]) / 2 if isinstance(slope, np.ndarray) else slope


def _after_presample(slope: Slope) -> Slope:
    return slope[2:] if isinstance(slope, np.ndarray) else slope
