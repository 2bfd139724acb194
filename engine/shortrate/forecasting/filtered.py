"""Bands from a model's past errors, each scaled from the volatility of its own day to today's."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, decayed_sum
from engine.shortrate.forecasting.rate_models import RateModel

BANDS = ("filtered", "model")
ENOUGH_ERRORS = 5
"""Separate ones: with fewer, the model's own band counts for more, and with one it is all there is."""
_FIRST_ORIGIN = 20
_MOST_ORIGINS, _MOST_ERRORS = 2_500, 2_000_000
_MEMORY, _LONG_MEMORY, _LONG_SHARE = 0.98, 0.998, 0.25
# Without a floor, the first move after a still spell would be an error of thousands of volatilities.
_LEAST_MOVE = 1e-4


def daily_memory(memory: float, periods: float) -> float:
    """A weight that suits daily data, for data of any frequency. It always spans a few observations."""
    return max(memory ** (252 / periods), 0.85)


def running_mean(values: Floats, memory: float) -> Floats:
    return decayed_sum(values, memory) / decayed_sum(np.ones(len(values)), memory)


def move_sizes(rates: Floats, periods: float) -> Floats:
    """Each day's measure of how much the rate has been moving. Absolute changes forget a spike sooner."""
    moves = np.abs(np.diff(rates, prepend=rates[0]))
    recent, lasting = (
        running_mean(moves, daily_memory(memory, periods)) for memory in (_MEMORY, _LONG_MEMORY)
    )
    return recent + _LONG_SHARE * lasting + _LEAST_MOVE


def past_origins(today: int, horizon: int) -> Ints:
    return np.arange(max(_FIRST_ORIGIN, today - min(_MOST_ORIGINS, _MOST_ERRORS // horizon) - horizon), today)


def first_with_enough_errors(horizon: int) -> int:
    return _FIRST_ORIGIN + (ENOUGH_ERRORS + 1) * horizon


@dataclass(frozen=True, eq=False)
class PastErrors:
    """(origins, horizon), scaled to today; NaN where the outcome is not yet known."""

    scaled: Floats
    own_band_share: float

    @classmethod
    def of(cls, model: RateModel, periods: float, horizon: int) -> "PastErrors":
        rates = model.rates
        origins, sizes = past_origins(len(rates) - 1, horizon), move_sizes(rates, periods)
        outcomes = np.append(rates, np.full(horizon, np.nan))[origins[:, None] + np.arange(1, horizon + 1)]
        errors = outcomes - model.expected(origins, horizon)
        return cls(errors * (sizes[-1] / sizes[origins, None]), model.own_band_share)

    def band(self, errors: Floats, steps: int, centre: float, own: Floats, confidence: float) -> Floats:
        """`errors` are past ones of something known `steps` later; `own` is the model's band for it."""
        return blended_band(errors[np.isfinite(errors)], steps, centre, own, self.own_band_share, confidence)


def blended_band(
    errors: Floats, steps: int, centre: float, own: Floats, own_share: float, confidence: float
) -> Floats:
    """As far below the centre as above: a past run of rises says nothing of the next run's direction."""
    lacking = np.clip((ENOUGH_ERRORS - len(errors) / steps) / (ENOUGH_ERRORS - 1), 0, 1)
    share = max(own_share, lacking, 1 - len(errors) * (1 - confidence))
    if share == 1:
        return own
    reach = np.quantile(np.abs(errors), confidence)
    return (1 - share) * (centre + np.array([-reach, reach])) + share * own
