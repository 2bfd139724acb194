"""The equation whose state is the log variance."""

import math
from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.shortrate.variance.distributions import Distribution
from engine.shortrate.variance.garch import ALPHA, BETA, Constant
from engine.shortrate.variance.parameters import Parameter, Values
from engine.shortrate.variance.recursion import Recursion, Slopes
from engine.shortrate.variance.solvers import Slope, newton_path

# The normal's E|z| centres the size term under every distribution, as in arch. It only moves omega.
MEAN_SIZE = math.sqrt(2 / math.pi)


class Exponential(Recursion):
    """EGARCH: ln h = omega + alpha (|z| - E|z|) + gamma z + beta ln h, for z = u / sqrt(h).

    alpha is kept from going negative: there the recursion amplifies its own errors, and the likelihood
    becomes a field of spikes that fit nothing out of sample.
    """

    parameters = (
        Parameter("omega", -50.0, 50.0),
        ALPHA,
        Parameter("gamma", -5.0, 5.0),
        BETA,
    )
    starts = ({"alpha": 0.4, "beta": 0.6}, {"alpha": 0.15, "beta": 0.97})
    is_smooth = False
    hops = 4
    is_logarithmic = True

    def step(self, values: Values, state: Floats, shock: Floats) -> Floats:
        z = shock * np.exp(-0.5 * state)
        news = values["alpha"] * (np.abs(z) - MEAN_SIZE) + values["gamma"] * z
        return values["omega"] + news + values["beta"] * state

    def path(self, values: Values, first: float, shocks: Floats, added: Floats) -> Floats:
        # The loop runs on -ln(h)/2 and plain floats, which leaves it the least work per observation.
        bases = -0.5 * (values["omega"] - values["alpha"] * MEAN_SIZE + added)
        news = -0.5 * (values["alpha"] * np.abs(shocks) + values["gamma"] * shocks)
        beta, exp, state = values["beta"], math.exp, -0.5 * first
        states = [state]
        states += [
            state := base + size * exp(state) + beta * state
            for base, size in zip(bases.tolist(), news.tolist(), strict=True)
        ]
        return -2 * np.fromiter(states, float, len(states))

    def path_near(self, values: Values, first: float, shocks: Floats, added: Floats, guess: Floats) -> Floats:
        bases, beta = values["omega"] - values["alpha"] * MEAN_SIZE + added, values["beta"]
        sizes = values["alpha"] * np.abs(shocks) + values["gamma"] * shocks

        def tangent(states: Floats) -> tuple[Floats, Floats]:
            news = sizes * np.exp(-0.5 * states)
            return bases + news + beta * states, beta - 0.5 * news

        states = newton_path(tangent, first, guess)
        return self.path(values, first, shocks, added) if states is None else states

    def slopes(self, values: Values, state: Floats, shock: Floats) -> Slopes:
        precision = np.exp(-0.5 * state)
        z = shock * precision
        by_z = values["alpha"] * np.sign(z) + values["gamma"]
        by_parameter: dict[str, Slope] = {
            "omega": 1.0,
            "alpha": np.abs(z) - MEAN_SIZE,
            "gamma": z,
            "beta": state,
        }
        return Slopes(values["beta"] - 0.5 * by_z * z, by_z * precision, by_parameter)

    def presample(self, values: Values, shock: float, variance: float) -> tuple[float, float]:
        return math.log(variance), MEAN_SIZE * shock

    def first_state(self, values: Values, state: float, shock: float) -> float:
        # gamma cancels between the rise and the fall, and plain floats are quicker than arrays of two.
        size = shock * math.exp(-0.5 * state) - MEAN_SIZE
        return values["omega"] + values["alpha"] * size + values["beta"] * state

    def log_variance(self, values: Values, state: Floats) -> Floats:
        return state

    def state(self, values: Values, log_variance: Floats) -> Floats:
        return log_variance

    def log_variance_slopes(self, values: Values, state: Floats) -> tuple[Slope, Mapping[str, Floats]]:
        return 1.0, {}

    def persistence(self, values: Values, distribution: Distribution, level_factor: Floats) -> float:
        return values["beta"]

    def in_units(self, values: Values, shock_unit: float, variance_unit: float) -> Values:
        return {"omega": values["omega"] + (1 - values["beta"]) * math.log(variance_unit)}

    def adopt(self, nested: Recursion, values: Values) -> Values:
        return {**values, "omega": math.log(values["sigma2"])} if isinstance(nested, Constant) else values

    def expected_variances(
        self, values: Values, distribution: Distribution, first: float, horizon: int
    ) -> Floats | None:
        """A product over past shocks of E exp(beta^age x news), each the sum of two half-normal integrals."""
        from scipy.special import log_ndtr

        if not distribution.has_exponential_moments:
            return None
        alpha, gamma = values["alpha"], values["gamma"]
        decay = values["beta"] ** np.arange(horizon)
        rise, fall = decay * (alpha + gamma), decay * (alpha - gamma)
        terms = np.logaddexp(rise**2 / 2 + log_ndtr(rise), fall**2 / 2 + log_ndtr(fall))
        terms += decay * (values["omega"] - alpha * MEAN_SIZE)
        return np.exp(decay * math.log(first) + np.cumsum(terms) - terms)

    def asymmetry_ratio(self, values: Values) -> float | None:
        return math.exp(2 * values["gamma"])
