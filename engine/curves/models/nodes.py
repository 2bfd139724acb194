"""A curve through given points. It is built, not fitted, so the registry does not list it."""

import re
from collections.abc import Mapping, Sequence
from types import MappingProxyType

import numpy as np

from engine.arrays import Floats
from engine.curves.curve import Curve
from engine.curves.models.base import CurveModel
from engine.errors import InputError

NODE_NAME = re.compile(r"zero_([1-9][0-9]{0,4})d")
"""A parameter: the effective annual zero rate so many days from settlement."""


class LogLinearNodes(CurveModel):
    """ln P is linear between nodes, so each stretch has one forward rate. The last one runs on."""

    name = "swap"
    shapes = ()

    def __init__(self, days: Sequence[int]) -> None:
        self.days = np.array(days)
        self.factors = tuple(f"zero_{day}d" for day in days)
        self._knots = np.append(0, self.days) / 365

    def terms(self, times: Floats, shapes: Floats) -> Floats:
        """The weight of each node's ln P."""
        return np.stack([self._through(unit, times) for unit in np.eye(len(self.days))])

    def log_discount(self, times: Floats, parameters: Mapping[str, float]) -> Floats:
        rates = np.array([parameters[name] for name in self.factors])
        return self._through(-np.log1p(rates) * self._knots[1:], times)

    def reach(self, parameters: Mapping[str, float], shortest: float, longest: float) -> tuple[float, float]:
        return 0.0, float(self._knots[-1])

    def _through(self, at_nodes: Floats, times: Floats) -> Floats:
        knots, values = self._knots, np.append(0.0, at_nodes)
        slopes = np.diff(values) / np.diff(knots)
        # np.interp is flat outside its points, so a far point at each end carries the slopes on.
        far = 1000.0
        return np.interp(
            times,
            np.concatenate([[-1.0], knots, [knots[-1] + far]]),
            np.concatenate([[-slopes[0]], values, [values[-1] + far * slopes[-1]]]),
        )


def curve_through(zero_rates: Mapping[int, float]) -> Curve:
    """From effective annual zero rates by days from settlement."""
    if not zero_rates:
        raise InputError("the swap curve has no rows such as zero_90d. Point to the whole table")
    days = sorted(zero_rates)
    model = LogLinearNodes(days)
    rates = {name: float(zero_rates[day]) for name, day in zip(model.factors, days, strict=True)}
    for name, rate in rates.items():
        if rate <= -1:
            raise InputError(f"the swap curve's {name} is {rate:.2%}, which gives no discount factor")
    return Curve(model, MappingProxyType(rates))
