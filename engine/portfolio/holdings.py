"""The bonds that can be bought on one day, valued on a fitted curve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.curves.compounding import continuous_from_quoted
from engine.curves.panel import QuotePanel
from engine.curves.results import CurveHistory
from engine.errors import InputError

Loadings = Callable[[Floats], Floats]
"""Maturities to the zero rate's sensitivity to each factor, on a new last axis."""


def dated_bonds(panel: QuotePanel) -> Bools:
    """The bonds whose flows draw nearer. The others are benchmarks: a new bond of one maturity each day."""
    return np.asarray((panel.times[0] != panel.times[-1]).any(axis=1))


def timed_values(panel: QuotePanel, history: CurveHistory) -> tuple[Ints, Floats, Floats]:
    """For every flow of every fitted quote: the quote's flat index, the time, and time x present value."""
    rates = continuous_from_quoted(history.market_yields, panel.compounding)
    quoted = np.isfinite(rates) & history.fitted[:, None]
    due = quoted[..., None] & (panel.times > 0) & (panel.amounts != 0)
    times, amounts = (np.broadcast_to(flows, due.shape)[due] for flows in (panel.times, panel.amounts))
    quotes = np.flatnonzero(due) // due.shape[-1]
    return quotes, times, times * amounts * np.exp(-rates.ravel()[quotes] * times)


@dataclass(frozen=True)
class Horizon:
    """A number of observations, and how many of them make a year."""

    steps: int
    periods: float = 252

    def __post_init__(self) -> None:
        if self.steps < 1:
            raise InputError(f"horizon is {self.steps}; give a number of observations, 1 or more")
        if self.periods <= 0:
            raise InputError(f"periods is {self.periods:g}; give the observations in a year, such as 252")

    @property
    def years(self) -> float:
        return self.steps / self.periods


@dataclass(frozen=True)
class ValuedBonds:
    """Flows are (bonds, flows), padded with zero values. `prices` are the market's: dirty, per 100."""

    names: tuple[str, ...]
    times: Floats
    present_values: Floats
    prices: Floats

    @property
    def model_prices(self) -> Floats:
        return self.present_values.sum(axis=1)

    @property
    def model_to_market(self) -> Floats:
        """The value on the curve of one unit of money spent on each bond."""
        return self.model_prices / self.prices

    @property
    def durations(self) -> Floats:
        return self.average(self.times)

    def duration_left(self, years: float) -> Floats:
        """The share of each bond's sensitivity to its yield that remains after `years`."""
        return self.average(np.maximum(self.times - years, 0)) / self.durations

    def m2(self, years: float) -> Floats:
        """The dispersion of each bond's flows about a horizon, in years squared."""
        return self.average((self.times - years) ** 2)

    def average(self, per_flow: Floats) -> Floats:
        """Each bond's mean of `per_flow`, (bonds, flows, ...), weighted by present value."""
        return np.einsum("bf,bf...->b...", self.present_values / self.model_prices[:, None], per_flow)


def for_all(values: Floats, eligible: Bools) -> Floats:
    """The eligible bonds' values, with zeros for the others."""
    everyone = np.zeros(len(eligible))
    everyone[eligible] = values
    return everyone
