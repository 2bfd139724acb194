"""The history that values a book: each currency's zero rates on one grid, and quoted bonds' spreads."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from engine.arrays import Bools, Days, Floats, Ints

NODES = np.concatenate(
    (
        [1 / 365, 1 / 12, 1 / 6],
        np.arange(1, 8) / 4,
        np.arange(4, 10) / 2,
        range(5, 16),
        [17.5, 20, 25, 30, 40],
    )
)
"""Years. Rates are linear between the nodes and flat outside them."""


def at_times(values: Floats, times: Floats, nodes: Floats = NODES) -> Floats:
    """(..., nodes) as (..., times)."""
    place = np.interp(times, nodes, np.arange(len(nodes)))
    left = place.astype(np.int64)
    share = place - left
    return values[..., left] * (1 - share) + values[..., np.minimum(left + 1, len(nodes) - 1)] * share


@dataclass(frozen=True, eq=False)
class RateHistory:
    """`rates` is (days, NODES), continuous; NaN on a day without a curve.

    A day's quotes hold its curve from `shortest` to `longest` years. Those ends differ from day to day, so
    take changes from `moves`, and not by subtracting rows.
    """

    rates: Floats
    shortest: Floats
    longest: Floats

    @property
    def has_curve(self) -> Bools:
        return np.asarray(np.isfinite(self.rates).all(axis=1))

    def moves(self, before: Ints, after: Ints) -> Floats:
        """(pairs of days, NODES): flat beyond the nodes that both days hold, and NaN if there is none."""
        changes = self.rates[after] - self.rates[before]
        low = np.maximum(self.shortest[before], self.shortest[after])
        high = np.minimum(self.longest[before], self.longest[after])
        first, last = np.searchsorted(NODES, low - 1e-9), np.searchsorted(NODES, high + 1e-9) - 1
        held = np.clip(np.clip(np.arange(len(NODES)), first[:, None], last[:, None]), 0, len(NODES) - 1)
        moves = np.where((first <= last)[:, None], np.take_along_axis(changes, held, axis=1), np.nan)
        # One quoted tenor, or bonds of nearly one maturity, may lie between two nodes.
        narrow = (first > last) & (np.ptp(changes, axis=1) < 1e-12)
        return np.where(narrow[:, None], changes, moves)

    def on_days(self, own: Days, days: Days) -> Self:
        return type(self)(*(on_days(part, own, days) for part in (self.rates, self.shortest, self.longest)))


def on_days(values: Floats, own: Days, days: Days) -> Floats:
    """Rows dated `own`, on another calendar: NaN on the days that they lack."""
    laid = np.full((len(days), *values.shape[1:]), np.nan)
    laid[np.isin(days, own)] = values[np.isin(own, days)]
    return laid


@dataclass(frozen=True, eq=False)
class MarketHistory:
    """Oldest first; the last day is today. Spreads are (days, quoted bonds), continuous, NaN if unquoted.

    `quoted_spreads` are over each day's curve, and give its prices. Only the changes of `spreads` have a
    meaning: they are all of a bond's own move that the curves' day-to-day `moves` leave.
    """

    days: Days
    curves: Mapping[str, RateHistory]
    spreads: Floats
    quoted_spreads: Floats = field(default_factory=lambda: np.empty((0, 0)))

    @property
    def has_curves(self) -> Bools:
        """The days on which every currency has a curve."""
        return np.asarray(np.all([curve.has_curve for curve in self.curves.values()], axis=0))

    def moves(self, before: Ints, after: Ints) -> dict[str, Floats]:
        """By currency, as `ValuedBook.profit` takes them."""
        return {currency: curve.moves(before, after) for currency, curve in self.curves.items()}


def chained_spreads(curve: RateHistory, spreads: Floats, exposures: Floats, usable: Bools) -> Floats:
    """Spreads that also take up what `moves` holds flat, from each `usable` day to the next.

    `exposures` is (days, bonds, NODES): the share of each bond's duration that falls on each node.
    """
    days, chained = np.flatnonzero(usable), np.full(spreads.shape, np.nan)
    left = np.diff(curve.rates[days], axis=0) - curve.moves(days[:-1], days[1:])
    drift = np.pad(np.nancumsum(left, axis=0), ((1, 0), (0, 0)))
    for bond, own in enumerate(spreads[days].T):
        quoted = np.flatnonzero(np.isfinite(own))
        steps = exposures[days[quoted], bond] * np.diff(drift[quoted], axis=0, prepend=drift[quoted[:1]])
        chained[days[quoted], bond] = own[quoted] + steps.sum(axis=1).cumsum()
    return chained
