"""A forecast's walk-forward record: its errors beside those of no change, and how its band held."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.arrays import Floats


@dataclass(frozen=True)
class Score:
    """In the units of the rate. Several maturities are pooled."""

    model: str
    rmse: float
    no_change_rmse: float
    coverage: float
    interval_score: float
    """The band's width, plus 2 / (1 - confidence) times how far the outcome lay outside it."""
    forecasts: int

    @classmethod
    def of(
        cls,
        model: str,
        today: Floats,
        outcomes: Floats,
        centres: Floats,
        low: Floats,
        high: Floats,
        confidence: float,
    ) -> Self:
        """Each array has a row an origin."""
        outside = np.maximum(low - outcomes, 0) + np.maximum(outcomes - high, 0)
        return cls(
            model,
            float(np.sqrt(np.mean((outcomes - centres) ** 2))),
            float(np.sqrt(np.mean((outcomes - today) ** 2))),
            float(np.mean(outside < 1e-12)),
            float(np.mean(high - low + 2 / (1 - confidence) * outside)),
            len(outcomes),
        )
