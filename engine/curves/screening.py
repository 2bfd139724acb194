"""Quotes of dated bonds that would bend a curve. Each day is judged only by itself and the days before it."""

import warnings

import numpy as np

from engine.arrays import Bools, Floats
from engine.curves.batch import Batches
from engine.curves.panel import QuotePanel

FEWEST_QUOTES = 4
_STALE_REPEATS, _STALE_DRIFT, _ALWAYS_STALE_REPEATS = 3, 10e-4, 10
_LAST_MONTHS = 0.5
_STRAY, _STRAY_PER_YEAR = 100e-4, 50e-4
_SLOPE_SPAN = 0.4


def market_yields(panel: QuotePanel) -> Floats:
    """Continuous, (D, N), NaN without a quote."""
    with np.errstate(all="ignore"):
        parts = Batches.of(panel, np.arange(len(panel.prices)), by_duration=False).parts
    return np.where(np.isnan(panel.prices), np.nan, np.vstack([yields.T for _, _, yields, _ in parts]))


def stale_quotes(quotes: Floats, yields: Floats) -> Bools:
    """A quote that keeps repeating while the market moves is a vendor's last price, not the day's.

    `quotes` are as given, prices or yields; both are NaN where there is none.
    """
    changes = np.where(np.diff(quotes, axis=0) != 0, np.diff(yields, axis=0), np.nan)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a day on which nothing moved
        moves = np.append(np.nan, np.nanmedian(changes, axis=1))
    level, moved = np.nancumsum(moves), ~np.isnan(moves)
    stale = np.zeros(quotes.shape, dtype=bool)
    for bond, column in enumerate(quotes.T):
        days = np.flatnonzero(~np.isnan(column))
        order = np.arange(len(days))
        start = np.maximum.accumulate(np.where(np.diff(column[days], prepend=np.nan) != 0, order, 0))
        active, own_level = np.cumsum(moved[days]), level[days]
        repeats, drift = active - active[start], np.abs(own_level - own_level[start])
        evident = ((repeats >= _STALE_REPEATS) & (drift >= _STALE_DRIFT)) | (repeats >= _ALWAYS_STALE_REPEATS)
        stale[days, bond] = np.maximum.accumulate(np.where(evident, order, -1)) >= start
    return stale


def stray_quotes(years: Floats, yields: Floats, dated: Bools) -> Bools:
    """Bonds in their last months that yield far from where the longer ones point.

    There, a few cents of price are points of yield, and taxes or a known inflation print set the price.
    """
    lives = np.where(np.isnan(yields), np.nan, years)
    order = np.argsort(lives, axis=1)
    ranked_lives, ranked_yields = (np.take_along_axis(each, order, axis=1) for each in (lives, yields))
    jumps = (np.abs(np.diff(ranked_yields, axis=1)) > _STRAY) & (ranked_lives[:, :-1] < _LAST_MONTHS)
    stray = np.zeros(yields.shape, dtype=bool)
    for day in np.flatnonzero(jumps.any(axis=1)).tolist():
        kept: list[tuple[float, float]] = []
        for bond in order[day, : np.isfinite(lives[day]).sum()][::-1].tolist():
            life, own = lives[day, bond], yields[day, bond]
            if (
                dated[bond]
                and life < _LAST_MONTHS
                and len(kept) >= FEWEST_QUOTES
                and _is_far(life, own, kept)
            ):
                stray[day, bond] = True
            else:
                kept.insert(0, (life, own))
    return stray


def _is_far(life: float, own: float, longer: list[tuple[float, float]]) -> bool:
    """From both the next longer yield and the line through it. `longer` is shortest first."""
    next_life, next_yield = longer[0]
    later_life, later_yield = next(
        (each for each in longer if each[0] >= next_life + _SLOPE_SPAN), longer[-1]
    )
    slope = (later_yield - next_yield) / max(later_life - next_life, _SLOPE_SPAN)
    low, high = sorted((next_yield, next_yield - slope * (next_life - life)))
    return max(low - own, own - high) > _STRAY + _STRAY_PER_YEAR * (next_life - life)
