"""What a variance equation must supply for the estimator and the simulator to serve it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.shortrate.variance.distributions import Distribution
from engine.shortrate.variance.parameters import Parameter, Values
from engine.shortrate.variance.solvers import Slope, accumulate

__all__ = ["Recursion", "Slopes", "accumulate"]


class Slopes(NamedTuple):
    """Partial derivatives of the next state."""

    by_state: Slope
    by_shock: Slope
    by_parameter: Mapping[str, Slope]


class Recursion(ABC):
    """state(t) = step(state(t-1), u(t-1)). Unless overridden, the state is a power of the volatility."""

    parameters: tuple[Parameter, ...]
    starts: tuple[Values, ...]
    non_negative_sums: tuple[tuple[str, ...], ...] = ()
    is_smooth = True
    """False where |u| puts corners in the likelihood."""
    hops = 0
    """Further starts around the best peak, where those corners split it into several: 0, 2, 4 or 6."""
    is_logarithmic = False

    @abstractmethod
    def step(self, values: Values, state: Floats, shock: Floats) -> Floats: ...

    @abstractmethod
    def slopes(self, values: Values, state: Floats, shock: Floats) -> Slopes: ...

    @abstractmethod
    def persistence(self, values: Values, distribution: Distribution, level_factor: Floats) -> float:
        """The share of a rise in the state that is left a period later. u^2 averages h x level_factor."""

    @abstractmethod
    def in_units(self, values: Values, shock_unit: float, variance_unit: float) -> Values:
        """The parameters that change when shocks and variances are multiplied by these units."""

    def power(self, values: Values) -> float:
        return 2.0

    def path(self, values: Values, first: float, shocks: Floats, added: Floats) -> Floats:
        """`first` and the state after each shock, with `added` put into each step.

        This form holds for a step that is beta x state plus a function of the shock, and takes rows of
        shocks too.
        """
        drive = np.empty((*shocks.shape[:-1], shocks.shape[-1] + 1))
        drive[..., 0] = first
        np.add(self.step(values, np.zeros(1), shocks), added, out=drive[..., 1:])
        return accumulate(values["beta"], drive)

    def path_near(self, values: Values, first: float, shocks: Floats, added: Floats, guess: Floats) -> Floats:
        """The same as `path`, for equations that find it faster from the path at nearby values."""
        return self.path(values, first, shocks, added)

    def presample(self, values: Values, shock: float, variance: float) -> tuple[float, float]:
        """The state and the size of shock before the first observation."""
        return variance ** (self.power(values) / 2), shock

    def first_state(self, values: Values, state: float, shock: float) -> float:
        """The mean step from the presample, where a rise and a fall of `shock` are equally likely."""
        rise, fall = self.step(values, np.array([state, state]), np.array([shock, -shock])).tolist()
        return float(rise + fall) / 2

    def log_variance(self, values: Values, state: Floats) -> Floats:
        return 2 / self.power(values) * np.log(state)

    def state(self, values: Values, log_variance: Floats) -> Floats:
        return np.exp(self.power(values) / 2 * log_variance)

    def log_variance_slopes(self, values: Values, state: Floats) -> tuple[Slope, Mapping[str, Floats]]:
        """Derivatives of the log variance in the state, and in any parameter that enters it directly."""
        return 2 / self.power(values) / state, {}

    def adopt(self, nested: "Recursion", values: Values) -> Values:
        """Values that make this equation equal to a nested one at `values`."""
        return values

    def expected_variances(
        self, values: Values, distribution: Distribution, first: float, horizon: int
    ) -> Floats | None:
        """E h over `horizon` periods starting at h = `first`, where a closed form exists."""
        if self.power(values) != 2:
            return None
        drive = np.full(horizon, self.step(values, np.zeros(1), np.zeros(1))[0])
        drive[0] = first
        return accumulate(self.persistence(values, distribution, np.ones(1)), drive)

    def asymmetry_ratio(self, values: Values) -> float | None:
        """The effect of a rise on the variance over that of an equal fall, where size does not matter."""
        return None
