"""Equations whose state is a power of the volatility. h, u on the right are the previous period's."""

import math
from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.shortrate.variance.distributions import Distribution
from engine.shortrate.variance.parameters import Parameter, Values
from engine.shortrate.variance.recursion import Recursion, Slopes
from engine.shortrate.variance.solvers import Slope, newton_path

OMEGA = Parameter("omega", 1e-10, 1e3, default=1e-10)
ALPHA = Parameter("alpha", 0.0, 20.0)
BETA = Parameter("beta", 0.0, 1.0)
GAMMA = Parameter("gamma", -20.0, 20.0)
# A short and a long memory: rate series often have a peak of the likelihood near each.
STARTS = ({"omega": 0.3, "alpha": 0.3, "beta": 0.4}, {"omega": 0.02, "alpha": 0.08, "beta": 0.9})
# A shift of the shock can have a peak on each side of zero.
SHIFTED_STARTS = tuple({**start, "gamma": gamma} for start in STARTS for gamma in (-0.8, 0.8))
LONGEST_MEMORY = {"omega": 0.001, "alpha": 0.005, "beta": 0.995}


class Constant(Recursion):
    """h = sigma2."""

    parameters = (Parameter("sigma2", 1e-10, 1e3, default=1.0),)
    starts = ({"sigma2": 1.0},)

    def step(self, values: Values, state: Floats, shock: Floats) -> Floats:
        return np.full(len(shock), values["sigma2"])

    def path(self, values: Values, first: float, shocks: Floats, added: Floats) -> Floats:
        return np.full(len(shocks) + 1, values["sigma2"])

    def slopes(self, values: Values, state: Floats, shock: Floats) -> Slopes:
        return Slopes(0.0, 0.0, {"sigma2": 1.0})

    def persistence(self, values: Values, distribution: Distribution, level_factor: Floats) -> float:
        return 0.0

    def in_units(self, values: Values, shock_unit: float, variance_unit: float) -> Values:
        return {"sigma2": values["sigma2"] * variance_unit}


class PowerRecursion(Recursion):
    """An equation that is the constant `omega` when alpha and beta are zero."""

    parameters: tuple[Parameter, ...] = (OMEGA, ALPHA, GAMMA, BETA)
    starts: tuple[Values, ...] = STARTS

    def adopt(self, nested: Recursion, values: Values) -> Values:
        if isinstance(nested, Constant):
            return {**values, "omega": values["sigma2"] ** (self.power(values) / 2)}
        return values

    def in_units(self, values: Values, shock_unit: float, variance_unit: float) -> Values:
        power = self.power(values)
        state_unit = variance_unit ** (power / 2)
        return {
            "omega": values["omega"] * state_unit,
            "alpha": values["alpha"] * state_unit / shock_unit**power,
        }


class Threshold(PowerRecursion):
    """s = omega + (alpha + gamma [u < 0]) |u|^p + beta s, for s = h^(p/2): GJR at p = 2, Zakoian at p = 1."""

    non_negative_sums = (("alpha", "gamma"),)

    def __init__(self, exponent: int) -> None:
        self.exponent = exponent
        self.is_smooth = exponent == 2
        self.hops = 0 if self.is_smooth else 4

    def power(self, values: Values) -> float:
        return self.exponent

    def step(self, values: Values, state: Floats, shock: Floats) -> Floats:
        response = values["alpha"] + values["gamma"] * (shock < 0)
        return values["omega"] + response * np.abs(shock) ** self.exponent + values["beta"] * state

    def slopes(self, values: Values, state: Floats, shock: Floats) -> Slopes:
        fell = shock < 0
        size = np.abs(shock) ** self.exponent
        size_slope = 2 * shock if self.exponent == 2 else np.sign(shock)
        by_shock = (values["alpha"] + values["gamma"] * fell) * size_slope
        return Slopes(
            values["beta"], by_shock, {"omega": 1.0, "alpha": size, "gamma": size * fell, "beta": state}
        )

    def persistence(self, values: Values, distribution: Distribution, level_factor: Floats) -> float:
        size = distribution.absolute_moment(values, self.exponent) * np.mean(
            level_factor ** (self.exponent / 2)
        )
        return values["beta"] + (values["alpha"] + values["gamma"] / 2) * float(size)

    def in_units(self, values: Values, shock_unit: float, variance_unit: float) -> Values:
        gamma = values["gamma"] * (math.sqrt(variance_unit) / shock_unit) ** self.exponent
        return {**super().in_units(values, shock_unit, variance_unit), "gamma": gamma}


class Shifted(PowerRecursion):
    """AGARCH: h = omega + alpha (u + gamma)^2 + beta h."""

    starts = SHIFTED_STARTS

    def step(self, values: Values, state: Floats, shock: Floats) -> Floats:
        return values["omega"] + values["alpha"] * (shock + values["gamma"]) ** 2 + values["beta"] * state

    def slopes(self, values: Values, state: Floats, shock: Floats) -> Slopes:
        news = shock + values["gamma"]
        by_news = 2 * values["alpha"] * news
        return Slopes(
            values["beta"], by_news, {"omega": 1.0, "alpha": news**2, "gamma": by_news, "beta": state}
        )

    def persistence(self, values: Values, distribution: Distribution, level_factor: Floats) -> float:
        return values["beta"] + values["alpha"] * float(level_factor.mean())

    def in_units(self, values: Values, shock_unit: float, variance_unit: float) -> Values:
        return {**super().in_units(values, shock_unit, variance_unit), "gamma": values["gamma"] * shock_unit}


class NonlinearShifted(PowerRecursion):
    """NAGARCH: h = omega + alpha (u + gamma sqrt(h))^2 + beta h."""

    starts = SHIFTED_STARTS

    def step(self, values: Values, state: Floats, shock: Floats) -> Floats:
        news = shock + values["gamma"] * np.sqrt(state)
        return values["omega"] + values["alpha"] * news**2 + values["beta"] * state

    def path(self, values: Values, first: float, shocks: Floats, added: Floats) -> Floats:
        alpha, gamma, beta, sqrt = values["alpha"], values["gamma"], values["beta"], math.sqrt
        state = first
        states = [
            state := base + alpha * (news := shock + gamma * sqrt(state)) * news + beta * state
            for base, shock in zip((values["omega"] + added).tolist(), shocks.tolist(), strict=True)
        ]
        return np.array([first, *states])

    def path_near(self, values: Values, first: float, shocks: Floats, added: Floats, guess: Floats) -> Floats:
        bases, alpha, gamma, beta = values["omega"] + added, values["alpha"], values["gamma"], values["beta"]

        def tangent(states: Floats) -> tuple[Floats, Floats]:
            volatility = np.sqrt(states)
            news = shocks + gamma * volatility
            return bases + alpha * news**2 + beta * states, beta + alpha * gamma * news / volatility

        states = newton_path(tangent, first, guess)
        return self.path(values, first, shocks, added) if states is None else states

    def slopes(self, values: Values, state: Floats, shock: Floats) -> Slopes:
        volatility = np.sqrt(state)
        news = shock + values["gamma"] * volatility
        by_news = 2 * values["alpha"] * news
        by_state = values["beta"] + by_news * values["gamma"] / (2 * volatility)
        by_parameter: dict[str, Slope] = {
            "omega": 1.0,
            "alpha": news**2,
            "gamma": by_news * volatility,
            "beta": state,
        }
        return Slopes(by_state, by_news, by_parameter)

    def persistence(self, values: Values, distribution: Distribution, level_factor: Floats) -> float:
        return values["beta"] + values["alpha"] * (float(level_factor.mean()) + values["gamma"] ** 2)

    def in_units(self, values: Values, shock_unit: float, variance_unit: float) -> Values:
        gamma = values["gamma"] * shock_unit / math.sqrt(variance_unit)
        return {**super().in_units(values, shock_unit, variance_unit), "gamma": gamma}


class AsymmetricPower(PowerRecursion):
    """APARCH: s = omega + alpha (|u| - gamma u)^delta + beta s, for s = h^(delta/2).

    delta stops at 0.3: below it, peaks are spikes on residuals of zero, and rounding picks one.
    """

    parameters = (
        OMEGA,
        ALPHA,
        Parameter("gamma", -1.0, 1.0),
        BETA,
        Parameter("delta", 0.3, 4.0, default=2.0),
    )
    starts = (
        *({**start, "delta": delta} for delta in (0.6, 1.5) for start in STARTS),
        {**LONGEST_MEMORY, "delta": 0.3},
    )
    is_smooth = False
    hops = 6

    def power(self, values: Values) -> float:
        return values.get("delta", 2.0)

    def step(self, values: Values, state: Floats, shock: Floats) -> Floats:
        news = np.abs(shock) - values["gamma"] * shock
        return values["omega"] + values["beta"] * state + values["alpha"] * news ** values["delta"]

    def slopes(self, values: Values, state: Floats, shock: Floats) -> Slopes:
        alpha, gamma, delta = values["alpha"], values["gamma"], values["delta"]
        news = np.maximum(np.abs(shock) - gamma * shock, 1e-12)
        log_news = np.log(news)
        size = np.exp(delta * log_news)
        by_news = alpha * delta * size / news
        by_parameter: dict[str, Slope] = {
            "omega": 1.0,
            "alpha": size,
            "gamma": -by_news * shock,
            "beta": state,
        }
        by_parameter["delta"] = alpha * size * log_news
        # On a cusp the slope is infinite on either side, and the residual's sign is only rounding.
        by_shock = by_news * (np.sign(shock) - gamma) * (np.abs(shock) > 1e-10)
        return Slopes(values["beta"], by_shock, by_parameter)

    def log_variance_slopes(self, values: Values, state: Floats) -> tuple[Slope, Mapping[str, Floats]]:
        delta = values["delta"]
        return 2 / delta / state, {"delta": -2 / delta**2 * np.log(state)}

    def persistence(self, values: Values, distribution: Distribution, level_factor: Floats) -> float:
        gamma, delta = values["gamma"], values["delta"]
        tilt = ((1 - gamma) ** delta + (1 + gamma) ** delta) / 2
        return values["beta"] + values["alpha"] * tilt * distribution.absolute_moment(values, delta)

    def adopt(self, nested: Recursion, values: Values) -> Values:
        if not isinstance(nested, Threshold):
            return super().adopt(nested, values)
        delta = nested.exponent
        rise, fall = (
            max(each, 0.0) ** (1 / delta) for each in (values["alpha"], values["alpha"] + values["gamma"])
        )
        gamma = (fall - rise) / (fall + rise) if fall + rise else 0.0
        return {**values, "alpha": ((rise + fall) / 2) ** delta, "gamma": gamma, "delta": delta}
