"""The curve on which every quoted swap is worth nothing. One curve both projects and discounts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from engine.arrays import Floats, Ints
from engine.curves.curve import Curve
from engine.curves.models.nodes import curve_through
from engine.errors import InputError
from engine.swaps.markets import YEAR_DAYS, SwapTerms, Tenor
from engine.swaps.schedules import Periods, swap_periods

_MOST_STEPS = 40
_WILD_FORWARD = 2.0  # continuous; a curve that needs more meets its quotes in name only


class QuoteError(InputError):
    """A fault of the quote at `position`, which the caller can trace to its row."""

    def __init__(self, position: int, problem: str) -> None:
        super().__init__(problem)
        self.position = position


@dataclass(frozen=True)
class SwapCurve:
    """A node for each quote, at its last payment. Days count from the day of the quotes."""

    days: Ints
    log_discounts: Floats
    end_days: Ints

    @property
    def curve(self) -> Curve:
        rates = np.expm1(-self.log_discounts * 365 / self.days)
        return curve_through(dict(zip(self.days.tolist(), rates.tolist(), strict=True)))

    @property
    def forwards(self) -> Floats:
        """The overnight rate, nominal ACT/360, that holds from the node before to each node."""
        daily = -np.diff(self.log_discounts, prepend=0) / np.diff(self.days, prepend=0)
        return np.expm1(daily) * YEAR_DAYS


def bootstrap(tenors: Sequence[Tenor], rates: Floats, settle: date, terms: SwapTerms) -> SwapCurve:
    """`tenors` run from the shortest up, and `rates` are nominal ACT/360."""
    periods = swap_periods(tenors, settle, terms)
    last = periods.last
    days = periods.payment[last]
    for position in np.flatnonzero(periods.end[last] <= periods.start[last]).tolist():
        raise QuoteError(position, f"the {tenors[position]} swap ends on the day that it starts. Remove it")
    for position in np.flatnonzero(np.diff(days) <= 0).tolist():
        raise QuoteError(
            position + 1,
            f"the {tenors[position + 1]} swap ends no later than the {tenors[position]} one. Keep one",
        )
    logs = _solve(periods, rates, days)
    if logs is None:
        # A swap depends on no later node, so the first that cannot be added is at fault.
        position = next(n for n in range(len(days)) if _solve(periods, rates, days[: n + 1]) is None)
        raise QuoteError(
            position,
            f"no curve can meet a {tenors[position]} rate of {rates[position]:.3%} together with the shorter "
            "quotes. Check it, the quote before it, and their units",
        )
    return SwapCurve(days, logs, periods.end[last])


def _solve(periods: Periods, rates: Floats, days: Ints) -> Floats | None:
    """ln P at these first nodes, by Newton's method on all at once; None if their swaps cannot be met."""
    count = len(days)
    used = slice(np.searchsorted(periods.swap, count))
    swap, start, end = periods.swap[used], periods.start[used], periods.end[used]
    firsts = np.flatnonzero(np.diff(swap, prepend=-1))
    before, lengths = np.append(0, days[:-1]), np.diff(days, prepend=0)

    def exposure(until: Ints) -> Floats:
        """The years of each stretch that have passed: ln P is minus these times the forwards."""
        return np.clip(until[:, None] - before, 0, lengths) / YEAR_DAYS

    accruing, waiting = exposure(end) - exposure(start), exposure(periods.payment[used])
    fixed = rates[swap] * (end - start) / YEAR_DAYS
    forwards = np.full(count, np.clip(rates[0], -0.5, 0.5))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            floating, discounts = np.expm1(accruing @ forwards), np.exp(-waiting @ forwards)
            values = (floating - fixed) * discounts
            slopes = ((1 + floating) * discounts)[:, None] * accruing - values[:, None] * waiting
            try:
                step = np.linalg.solve(np.add.reduceat(slopes, firsts), np.add.reduceat(values, firsts))
            except np.linalg.LinAlgError:
                return None
            forwards = forwards - np.clip(step, -0.25, 0.25)
            if np.abs(step).max() < 1e-10:  # the error left is about its square
                believable = np.abs(forwards).max() < _WILD_FORWARD
                return -np.cumsum(forwards * lengths) / YEAR_DAYS if believable else None
    return None
