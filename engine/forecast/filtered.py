"""Filtered historical simulation: past errors, each over its day's volatility, times today's volatility."""

from bisect import insort
from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.arrays import Floats, decayed_sum
from engine.forecast.walk import known_errors, lagged

DECAY = 0.94
# The whole history's share of the variance grows with the horizon towards a half: a quarter at this one.
HALF_WAY = 20
# Changes over a quarter of the horizon see trends, and see through noise in the quotes, as daily ones cannot.
LONG_CHANGES_SHARE, LONGEST_CHANGE = 0.75, 15
# Rates trend, so until past errors say otherwise they spread faster than the root of the horizon.
TREND_POWER, LONGEST_TREND = 0.2, 60
PRIOR_ERRORS = 4
# After a flat stretch any move is countless standard deviations, and must not decide a mean square alone.
LARGEST_RATIO = 10
_MOST_FREEDOM = round((1 + DECAY) / (1 - DECAY))


def _variances(rates: Floats, horizon: int) -> Floats:
    """Each day's variance of the change in each rate over `horizon`."""
    span = int(np.clip(horizon // 4, 1, LONGEST_CHANGE))
    daily, longer = ((rates - lagged(rates, days)) ** 2 / days for days in (1, span))
    daily, longer = np.where(np.isnan(daily), longer, daily), np.where(np.isnan(longer), daily, longer)
    return horizon * recent_mean(daily + LONG_CHANGES_SHARE * (longer - daily), horizon, DECAY)


def recent_mean(squares: Floats, horizon: int, decay: float) -> Floats:
    """By day, an exponentially weighted mean drawn towards the whole past's. NaN is skipped."""
    known = np.isfinite(squares)
    values, weights = np.where(known, squares, 0.0), decayed_sum(known.astype(float), decay)
    with np.errstate(invalid="ignore"):
        whole = np.cumsum(values, axis=0) / np.cumsum(known, axis=0)
        recent = np.where(weights > 0, decayed_sum(values, decay) / weights, whole)
    return np.asarray(recent + horizon / (horizon + HALF_WAY) / 2 * (whole - recent))


def error_ratios(errors: Floats, scales: Floats, horizon: int) -> Floats:
    """The size of each error over the scale on the day of its forecast."""
    then = lagged(scales, horizon)
    return np.minimum(np.abs(errors) / np.where(then > 0, then, np.nan), LARGEST_RATIO)


def trend_allowance(horizon: int) -> float:
    return float(min(horizon, LONGEST_TREND) ** TREND_POWER)


def typical_ratio(ratios: Floats, horizon: int, prior: float | Floats) -> Floats:
    """Each column's root mean square, drawn towards `prior` while it holds few separate errors."""
    counts = np.isfinite(ratios).sum(axis=0)
    found = np.sqrt(np.nansum(ratios**2, axis=0) / np.maximum(counts, 1))
    return np.asarray(prior + counts / (counts + PRIOR_ERRORS * horizon) * (found - prior))


@dataclass(frozen=True)
class FilteredErrors:
    """Both arrays are (days, rates). A scale is NaN until the rates have changed once."""

    horizon: int
    scales: Floats
    ratios: Floats
    steps: Floats

    @classmethod
    def of(cls, rates: Floats, moves: Floats, horizon: int) -> Self:
        # A forecast move counts as risk: a model is most wrong when it strays furthest from today.
        scales = np.sqrt(_variances(rates, horizon) + moves**2)
        steps = np.cumsum(np.isfinite(rates - lagged(rates, 1))[:, 0], dtype=float)
        ratios = error_ratios(known_errors(rates, moves, horizon), scales, horizon)
        return cls(horizon, scales, ratios, steps)

    @property
    def std(self) -> Floats:
        """Of the last day's forecast."""
        return self.scales[-1] * typical_ratio(self.ratios, self.horizon, trend_allowance(self.horizon))

    def reach(self, confidence: float, start: int) -> Floats:
        """Half the band's width on each day from `start`."""
        from scipy.special import stdtrit

        freedom = np.clip(self.steps[start:, None], 1, _MOST_FREEDOM)
        prior = stdtrit(freedom, (1 + confidence) / 2) * trend_allowance(self.horizon)
        found = np.column_stack([_running_quantile(each, confidence, start) for each in self.ratios.T])
        counts = np.cumsum(np.isfinite(self.ratios), axis=0)[start:]
        # The further out the quantile, the more errors it takes to see it.
        prior_weight = PRIOR_ERRORS * self.horizon * max(1, 0.05 / (1 - confidence))
        return np.asarray(self.scales[start:] * (prior + counts / (counts + prior_weight) * (found - prior)))


def _running_quantile(values: Floats, level: float, start: int) -> Floats:
    earlier = values[:start]
    ordered, found = np.sort(earlier[np.isfinite(earlier)]).tolist(), []
    for value in values[start:].tolist():
        if value == value:
            insort(ordered, value)
        found.append(ordered[int(level * len(ordered))] if ordered else 0.0)
    return np.array(found)
