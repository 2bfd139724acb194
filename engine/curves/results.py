"""What a fit returns."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.curves.curve import Curve
from engine.curves.models.base import CurveModel
from engine.errors import FitError

OK = "ok"


@dataclass(frozen=True, eq=False)
class CurveFit:
    """One day. `sse` is unweighted, on prices per 100; yields are compounded as the panel's."""

    curve: Curve
    sse: float
    rmse_bp: float
    n: int
    model_prices: Floats
    market_yields: Floats
    model_yields: Floats
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class CurveHistory:
    """Per-day arrays are (D,) and per-quote arrays (D, N). A day whose status is not "ok" holds NaN.

    An instrument has a model price whenever it has flows, and yields only where it is quoted.
    `warnings` sums up the history, and `day_warnings` holds each day's own. `shortest` and `longest`
    are the maturities between which the day has quotes, in years.
    """

    model: CurveModel
    parameters: Mapping[str, Floats]
    sse: Floats
    rmse_bp: Floats
    n: Ints
    status: tuple[str, ...]
    model_prices: Floats
    market_yields: Floats
    model_yields: Floats
    warnings: tuple[str, ...]
    day_warnings: tuple[tuple[str, ...], ...]
    shortest: Floats
    longest: Floats

    @property
    def fitted(self) -> Bools:
        return np.isfinite(self.sse)

    @property
    def factors(self) -> Floats:
        """The linear parameters, (D, K): level, slope and curvature for Nelson-Siegel."""
        return np.column_stack([self.parameters[name] for name in self.model.factors])

    def curve(self, day: int) -> Curve:
        if self.status[day] != OK:
            raise FitError(f"no {self.model.name} curve: {self.status[day]}")
        values = {name: float(series[day]) for name, series in self.parameters.items()}
        return Curve.from_parameters(self.model.name, values)

    def day(self, day: int) -> CurveFit:
        return CurveFit(
            self.curve(day),
            float(self.sse[day]),
            float(self.rmse_bp[day]),
            int(self.n[day]),
            self.model_prices[day],
            self.market_yields[day],
            self.model_yields[day],
            self.day_warnings[day],
        )
