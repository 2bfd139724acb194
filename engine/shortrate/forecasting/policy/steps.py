"""Telling a rate's steps from the noise about them, each day from that day and those before it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints

SMALLEST_STEP = 0.0012
"""Half of the usual quarter point."""
_NOISES_IN_A_STEP = 5.0
_NOISE_MEMORY, _LEVEL_MEMORY = 0.97, 0.8
_WEEKS_A_YEAR = 52


class Step(NamedTuple):
    day: int
    size: float
    earlier: int
    """Its predecessor's place among the steps; -1 for the first."""


@dataclass(frozen=True, eq=False)
class Steps:
    """One entry a day, as things were seen on that day.

    A step grows or is undone in the week after it, and each such reading is a new entry of `found`.
    """

    found: list[Step]
    latest: Ints
    """The place in `found` of the last step; -1 before any."""
    levels: Floats
    """The policy rate: the series without its noise."""
    noises: Floats
    """The mean size of a day's change, steps aside."""

    def chain(self, place: int, most: int) -> list[Step]:
        """A step and those before it, oldest first."""
        steps: list[Step] = []
        while place >= 0 and len(steps) < most:
            steps.append(self.found[place])
            place = steps[-1].earlier
        return steps[::-1]


def find_steps(rates: Floats, periods: float) -> Steps:
    week = periods / _WEEKS_A_YEAR
    found: list[Step] = []
    latest, levels, noises = [], [], []
    place, level, previous = -1, float(rates[0]), float(rates[0])
    before = noise = calm = 0.0
    for day, rate in enumerate(rates.tolist()):
        threshold = max(SMALLEST_STEP, _NOISES_IN_A_STEP * noise)
        if abs(rate - level) <= threshold:
            level += (1 - _LEVEL_MEMORY) * (rate - level)
        elif place >= 0 and day - found[place].day <= week:
            first, level = found[place], rate
            place = first.earlier
            if abs(rate - before) > threshold:
                found.append(first._replace(size=rate - before))
                place = len(found) - 1
        else:
            found.append(Step(day, rate - level, place))
            place, before, level = len(found) - 1, level, rate
        # A step counts for little, yet a series that is all jumps soon raises its own threshold.
        moved = abs(rate - previous)
        noise += max(1 - _NOISE_MEMORY, 1 / (day + 1)) * (min(moved, threshold) - noise)
        if moved <= threshold:
            calm += max(1 - _NOISE_MEMORY, 1 / (day + 1)) * (moved - calm)
        previous = rate
        latest.append(place)
        levels.append(level)
        noises.append(calm)
    return Steps(found, np.array(latest), np.array(levels), np.array(noises))
