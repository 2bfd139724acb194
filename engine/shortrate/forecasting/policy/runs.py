"""How one step leads to the next.

With probability `continuation`, a step s is followed at the next meeting by `carry` x s, give or take
`dispersion` x |s|. Otherwise the run is over, and the next begins in either direction at some later meeting.
Meetings are not given: their spacing is that of the latest runs' steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.shortrate.forecasting.policy.steps import Step

MEETINGS_A_YEAR = 10
# What a history with few steps is taken to be like, and how many steps that belief is worth.
_CONTINUATION, _CARRY, _DISPERSION = 0.8, 0.95, 0.4
_FIRST_STEP, _PAUSE_YEARS = 0.0035, 0.6
_PRIOR_STEPS = 6
_GAP_MEMORY = 0.85
# However even the last gaps were, a bank skips meetings and holds others in between.
_LEAST_IRREGULARITY = 0.4
_LONGEST_GAP_YEARS = 0.27


@dataclass(frozen=True)
class Runs:
    """Times are in observations."""

    continuation: float
    carry: float
    dispersion: float
    gap: float
    """The typical time between meetings."""
    irregularity: float
    """The standard deviation of its logarithm."""
    longest_gap: int
    first_step: float
    pause: float
    """The mean wait for a new run, once one is seen to be over."""

    @cached_property
    def gap_chances(self) -> Floats:
        """Of the next meeting coming 1, 2... `longest_gap` observations after a step."""
        gaps = np.arange(1, self.longest_gap + 1)
        weights = np.exp(-0.5 * (np.log(gaps / self.gap) / self.irregularity) ** 2) / gaps + 1e-300
        return weights / weights.sum()

    def next_step_chances(self, ages: Ints) -> Floats:
        """(ages, gaps): of the run's next step coming so much later, when none has come for `ages`."""
        padded = np.append(self.continuation * self.gap_chances, 0.0)
        chances = padded[np.minimum(ages[:, None] + np.arange(self.longest_gap), self.longest_gap)]
        return chances / (chances.sum(axis=1, keepdims=True) + 1 - self.continuation)

    def expected_moves(self, ages: Ints, horizon: int) -> Floats:
        """(ages, horizon): the move to come, as a multiple of the last step."""
        # A step is followed by an echo, that by its own, and so on: each pass doubles the echoes counted.
        echo, moves = np.append(0.0, self.continuation * self.carry * self.gap_chances), np.ones(horizon)
        for _ in range(horizon.bit_length()):
            moves, echo = moves + np.convolve(moves, echo)[:horizon], np.convolve(echo, echo)[:horizon]
        after_a_step = np.append(0.0, moves)
        waited = np.arange(1, horizon + 1) - np.arange(self.longest_gap)[:, None]
        return self.carry * self.next_step_chances(ages) @ after_a_step[np.maximum(waited, 0)]


def _shrunk(total: float, count: float, prior: float, weight: float = _PRIOR_STEPS) -> float:
    return float((total + weight * prior) / (count + weight))


def fit_runs(steps: Sequence[Step], periods: float) -> Runs:
    longest = max(2, round(_LONGEST_GAP_YEARS * periods))
    sizes, gaps = np.array([step.size for step in steps]), np.diff([step.day for step in steps])
    near = gaps <= longest
    ratios = np.clip(sizes[1:] / sizes[:-1], -1, 2)[near]
    carry = min(_shrunk(ratios.sum(), len(ratios), _CARRY), 1.0)
    logs = np.log(gaps[near])
    weights = _GAP_MEMORY ** np.arange(len(logs))[::-1]  # banks change their calendars
    typical = _shrunk(weights @ logs, weights.sum(), np.log(max(periods / MEETINGS_A_YEAR, 1)), 1)
    firsts = np.abs(sizes[np.append(True, ~near)[: len(sizes)]])
    return Runs(
        continuation=_shrunk(near.sum(), len(near), _CONTINUATION),
        carry=carry,
        dispersion=_shrunk(np.sum((ratios - carry) ** 2), len(ratios), _DISPERSION**2) ** 0.5,
        gap=float(np.exp(typical)),
        irregularity=max(
            _shrunk(weights @ (logs - typical) ** 2, weights.sum(), 0, 1) ** 0.5, _LEAST_IRREGULARITY
        ),
        longest_gap=longest,
        first_step=float(np.median([*firsts[-_PRIOR_STEPS:], _FIRST_STEP])),
        pause=_shrunk(np.sum(gaps[~near] - longest), int(np.sum(~near)), _PAUSE_YEARS * periods, 2),
    )
