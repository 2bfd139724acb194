"""A curve seen from the day on which a forecast starts."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.conventions.quotes import DAYS_PER_YEAR, from_continuous
from engine.curves.curve import Curve
from engine.curves.models.nodes import LogLinearNodes

_SHORTEST_SWAP_DAYS = 30


@dataclass(frozen=True)
class Forwards:
    """Days count from the forecast's start, which is `age` days after the curve's date."""

    curve: Curve
    age: int = 0

    def discount(self, days: Ints) -> Floats:
        return np.exp(self._growth(np.array([self.age])) - self._growth(days + self.age))

    def rates(self, starts: Ints, ends: Ints, quote: str, opening: float | None = None) -> Floats:
        """The rate from each start to its end, as `quote` states one for that many days.

        Given today's continuous rate as `opening`, a swap curve's flat stretches are joined up from it.
        """
        nights = ends - starts
        first = np.maximum(starts + self.age, 0)  # before the curve's date, its first rate stands
        growth = self._growth(first + nights) - self._growth(first)
        if opening is not None and isinstance(model := self.curve.model, LogLinearNodes):
            knots = np.append(0, model.days)
            bends = _bends(
                knots, self._growth(knots), opening / DAYS_PER_YEAR, np.stack([first, first + nights])
            )
            growth += bends[1] - bends[0]
        return from_continuous(growth * DAYS_PER_YEAR / nights, quote, nights.astype(float))

    def _growth(self, days: Ints) -> Floats:
        return -np.log(self.curve.discount(days / DAYS_PER_YEAR))


def _bends(knots: Ints, growth: Floats, opening: float, days: Ints) -> Floats:
    """What to add to the growth, so that the rate runs from one stretch into the next. It is 0 at each knot.

    A swap tells only the mean rate of its stretch, and taking that for tomorrow's would bring every move
    forward. The rate goes from one end's value to the other's as a power of time, the one that keeps the
    mean. A stretch above or below both its neighbours stays flat.
    """
    lengths = np.diff(knots)
    means = np.diff(growth) / lengths
    inner = (lengths[1:] * means[:-1] + lengths[:-1] * means[1:]) / (lengths[1:] + lengths[:-1])
    at_knots = np.concatenate([[opening], inner, means[-1:]])
    start, end = at_knots[:-1] - means, at_knots[1:] - means
    end[-1] = -start[-1]  # the last stretch has no neighbour, so it is a straight line
    powers = 1 - np.divide(end, start, out=np.zeros(len(means)), where=start * end < 0)
    stretch = np.minimum(np.searchsorted(knots, days, side="right"), len(means)) - 1
    share = np.minimum((days - knots[stretch]) / lengths[stretch], 1)
    return (lengths * start)[stretch] * (share - share ** powers[stretch])


@dataclass(frozen=True, eq=False)
class ForwardPath:
    """The curve's rate for each observation ahead, and the days to it."""

    rates: Floats
    days: Ints

    def moved(self, bands: Floats, expected: Floats) -> Floats:
        """A model's bands, moved from its expected rates to these.

        No swap says on which day of the first month a move comes, so one edge leaves the model's only slowly.
        """
        shift = self.rates - expected
        gradual = shift * np.minimum(self.days / _SHORTEST_SWAP_DAYS, 1)
        return bands + np.column_stack([np.minimum(shift, gradual), np.maximum(shift, gradual)])
