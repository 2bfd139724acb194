"""What the fitter needs from a model.

A model is linear in its factors once a few shape parameters (decays, knots) are given:
ln P(t) = sum of factor x term(t; shapes), or P(t) - 1 for a spline.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats
from engine.errors import InputError


@dataclass(frozen=True)
class Shape:
    """A parameter that enters nonlinearly. `typical` serves when the quotes cannot settle it."""

    name: str
    typical: float
    low: float = 0.02
    high: float = 10.0
    in_history: str = "daily"


class CurveModel(ABC):
    name: str
    factors: tuple[str, ...]
    shapes: tuple[Shape, ...]
    common_factors: tuple[str, ...] = ()
    """The factors that hold for a whole history. The others move daily."""
    non_negative: tuple[str, ...] = ()
    min_shape_ratio: float | None = None
    """How far apart the first two shapes must stay."""
    log_linear: bool = True
    """Whether the terms add up to ln P; otherwise to P - 1."""
    allows_too_few_quotes: bool = False
    alternatives: str = ""
    """Tells someone typing a curve which other parameters `translate` accepts."""

    @abstractmethod
    def terms(self, times: Floats, shapes: Floats) -> Floats:
        """One term per factor on a new first axis. Each `shapes[i]` broadcasts against `times`."""

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return self.factors + tuple(shape.name for shape in self.shapes)

    @property
    def settings(self) -> tuple[str, ...]:
        """The parameters that options can fix."""
        return self.common_factors + tuple(shape.name for shape in self.shapes)

    def check(self, values: Mapping[str, float]) -> None:
        """Refuses impossible values among those given."""
        for shape in self.shapes:
            if values.get(shape.name, 1) <= 0:
                raise InputError(f"the curve's {shape.name} is {values[shape.name]:g}; it must be positive")

    def why_unusable(self, values: Mapping[str, float]) -> str:
        """What to do when these parameters give no discount factor."""
        return "stay within the fitted maturities, and check that the parameters are decimals"

    def too_close(self, shapes: Floats) -> Bools:
        if self.min_shape_ratio is None:
            return np.zeros(shapes.shape[1:], dtype=bool)
        return np.abs(np.log(shapes[0] / shapes[1])) < np.log(self.min_shape_ratio) - 1e-9

    def matching(self, values: Mapping[str, float]) -> "CurveModel":
        """The variant of this model that has these parameters."""
        return self

    def translate(self, values: Mapping[str, float]) -> Mapping[str, float]:
        """Adds the parameters that were given in another usual form."""
        return values

    def doubts(self, parameters: Mapping[str, Floats]) -> dict[str, Bools]:
        """Each warning about fitted parameters, with the days to which it applies."""
        return {}

    def reach(self, parameters: Mapping[str, float], shortest: float, longest: float) -> tuple[float, float]:
        """The maturities at which a curve fitted to quotes from `shortest` to `longest` means anything."""
        return 0.0, np.inf

    def log_discount(self, times: Floats, parameters: Mapping[str, float]) -> Floats:
        factors = np.array([parameters[name] for name in self.factors])
        shapes = np.array([parameters[shape.name] for shape in self.shapes])
        value = np.tensordot(factors, self.terms(times, shapes), axes=1)
        return value if self.log_linear else np.log1p(value)

    def discount(self, value: Floats) -> Floats:
        """P from the sum of the terms."""
        return np.exp(value) if self.log_linear else 1 + value


def stack_terms(*terms: Floats) -> Floats:
    return np.stack(np.broadcast_arrays(*terms))
