"""Scenarios that no probability is claimed for: set shapes, and the worst that a history has done."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.risk.exposure import Exposure

_DECAY_YEARS = 4


class ShockSizes(NamedTuple):
    parallel: float
    short: float
    long: float


UNOFFICIAL_SIZES = {"COP": ShockSizes(0.04, 0.05, 0.03)}
OTHER_SIZES = ShockSizes(0.02, 0.03, 0.015)


def basel_shapes(years: Floats, sizes: ShockSizes) -> dict[str, Floats]:
    """The six moves of continuous zero rates in Basel's standard for the banking book."""
    fading = np.exp(-years / _DECAY_YEARS)
    parallel, short, long = (
        np.full_like(years, sizes.parallel),
        sizes.short * fading,
        sizes.long * (1 - fading),
    )
    return {
        "parallel up": parallel,
        "parallel down": -parallel,
        "steepener": 0.9 * long - 0.65 * short,
        "flattener": 0.8 * short - 0.6 * long,
        "short up": short,
        "short down": -short,
    }


def basel_moves(exposure: Exposure, sizes: Mapping[str, ShockSizes]) -> dict[str, Floats]:
    """Each shape on every currency at once, at that currency's sizes."""
    shapes = {
        currency: basel_shapes(curve.years, sizes[currency]) for currency, curve in exposure.curves.items()
    }
    return {
        name: exposure.curve_move({currency: own[name] for currency, own in shapes.items()})
        for name in next(iter(shapes.values()))
    }


class Spell(NamedTuple):
    start: np.datetime64
    end: np.datetime64
    move: Floats


def worst_spells(exposure: Exposure, days: int, count: int) -> list[Spell]:
    """The spells of this many trading days that would cost today's book most. No two share a day's move."""
    clock = np.concatenate([[0], exposure.spans.cumsum()])
    ends = np.searchsorted(clock, clock + days, side="right") - 1
    starts = np.flatnonzero((ends > np.arange(len(clock))) & (clock + days <= clock[-1]))
    if not len(starts):
        return []
    ends = ends[starts]
    moves = exposure.levels[ends] - exposure.levels[starts]
    profits, spells = exposure.total_profits(moves), list[Spell]()
    while len(spells) < count and profits[worst := int(profits.argmin())] < 0:
        spells.append(Spell(exposure.days[starts[worst]], exposure.days[ends[worst]], moves[worst]))
        profits[(starts < ends[worst]) & (ends > starts[worst])] = np.inf
    return spells
