"""Today's book against the history of the rates that move it, with every currency on the same days."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Bools, Days, Floats, Ints
from engine.risk.book import ValuedBook
from engine.risk.market import NODES, MarketHistory, RateHistory

LONGEST_CLOSURE = 3
"""Weekdays in a row that a market closes for holidays. A longer absence is a gap in the history."""
_BLOCK = 500
_THIN_SHARE, _USUAL_DAYS = 0.65, 21
_SPIKE, _UNDONE = 6, 0.75


class CurveColumns(NamedTuple):
    years: Floats
    columns: slice


@dataclass(frozen=True, eq=False)
class Exposure:
    days: Days
    levels: Floats
    """A row per day and a column per rate: zero rates at constant maturities, then bonds' own spreads.

    Only their changes have a meaning.
    """
    curves: Mapping[str, CurveColumns]
    """Where each currency's zero rates stand among the columns."""
    profits: Callable[[Floats], Floats]
    """From a row of moves per scenario to a row of the positions' profits, by full revaluation."""

    @cached_property
    def spans(self) -> Ints:
        """The trading days in each move."""
        weekdays = np.maximum(np.busday_count(self.days[:-1], self.days[1:]), 1)
        return np.where(weekdays > LONGEST_CLOSURE + 1, weekdays, 1)

    def daily_moves(self, most: int | None = None) -> Floats:
        """The latest moves. One across a gap is brought to a day's size by the square root of time."""
        start = 0 if most is None else max(0, len(self.spans) - most)
        return np.diff(self.levels[start:], axis=0) / np.sqrt(self.spans[start:, None])

    def total_profits(self, moves: Floats) -> Floats:
        blocks = range(0, max(len(moves), 1), _BLOCK)
        return np.concatenate([self.profits(moves[i : i + _BLOCK]).sum(axis=1) for i in blocks])

    def curve_move(self, by_currency: Mapping[str, Floats]) -> Floats:
        """A row of moves in which these curves move and all else stands still."""
        move = np.zeros(self.levels.shape[1])
        for currency, own in by_currency.items():
            move[self.curves[currency].columns] = own
        return move

    def parallel_move(self, size: float) -> Floats:
        return self.curve_move({name: np.full(len(own.years), size) for name, own in self.curves.items()})


def spike_days(days: Days, profits: Floats) -> Days:
    """Days whose outsize profit the next day undoes, as a wrong quote would. `profits` end today."""
    first, second = profits[:-1], profits[1:]
    usual = np.quantile(np.abs(profits), 0.9)
    spikes = (np.abs(first) > _SPIKE * usual) & (np.abs(first + second) < (1 - _UNDONE) * np.abs(first))
    return days[-len(profits) : -1][spikes]


def _is_thin(curve: RateHistory, days: Ints) -> Bools:
    """Quoted over far fewer maturities than of late, as on a holiday with a stray quote or two."""
    held = np.searchsorted(NODES, curve.longest[days]) - np.searchsorted(NODES, curve.shortest[days])
    recent = sliding_window_view(np.pad(held, (_USUAL_DAYS - 1, 0), "edge"), _USUAL_DAYS)
    return np.asarray(held < _THIN_SHARE * np.median(recent, axis=1))


def _curve_moves(market: MarketHistory) -> tuple[Ints, Floats]:
    """The days on which every curve can be compared with the day before, and their moves side by side."""
    days = np.flatnonzero(market.has_curves)
    days = days[~np.any([_is_thin(curve, days) for curve in market.curves.values()], axis=0)]
    while True:
        moves = np.hstack([*market.moves(days[:-1], days[1:]).values()])
        if not len(unlike := np.flatnonzero(np.isnan(moves).any(axis=1))):
            return days, moves
        days = np.delete(days, unlike)


def _spread_moves(spreads: Floats) -> Floats:
    """A bond's spread waits for its next quote, so one that seldom trades keeps all its moves."""
    latest = np.maximum.accumulate(np.isfinite(spreads) * np.arange(len(spreads))[:, None], axis=0)
    return np.nan_to_num(np.diff(np.take_along_axis(spreads, latest, axis=0), axis=0))


def exposure_of(book: ValuedBook, market: MarketHistory) -> Exposure:
    kept, moves = _curve_moves(market)
    bonds, column = np.unique(book.quoted, return_inverse=True)
    spreads = np.column_stack([market.spreads[kept], np.zeros(len(kept))])[:, bonds]  # -1 picks the zeros
    column += moves.shape[1]
    moves = np.hstack([moves, _spread_moves(spreads)])
    # A history with a row for every calendar day repeats Friday's rates, which is no sign of calm.
    traded = np.concatenate(
        [[True], np.is_busday(market.days[kept[1:]]) | (np.abs(moves) > 1e-12).any(axis=1)]
    )
    levels = np.pad(moves.cumsum(axis=0), ((1, 0), (0, 0)))
    curves = {
        currency: CurveColumns(NODES, slice(i * len(NODES), (i + 1) * len(NODES)))
        for i, currency in enumerate(market.curves)
    }

    def profits(shifts: Floats) -> Floats:
        by_currency = {currency: shifts[:, curve.columns] for currency, curve in curves.items()}
        return book.profit(by_currency, shifts[:, column] if bonds[-1] >= 0 else None)

    return Exposure(market.days[kept][traded], levels[traded], curves, profits)
