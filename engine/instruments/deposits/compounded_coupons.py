"""Coupons that compound the overnight IBR: the product of 1 + IBR x days to the next business day / 360.

All periods read one running product along the business days, so the work does not grow with their length.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Days, Floats, Ints
from engine.conventions.calendars import add_business_days, is_business_day
from engine.conventions.dates import actual_days
from engine.conventions.daycounts import year_fraction
from engine.conventions.quotes import from_effective, to_effective
from engine.instruments.deposits.coupons import CouponRule
from engine.instruments.deposits.fixings import CALENDAR, OVERNIGHT, Fixings
from engine.instruments.deposits.periods import Periods
from engine.instruments.deposits.terms import Cdts
from engine.instruments.discounting import DiscountCurve, shifted_curve

_YEAR = 360
# Of log(1 + x), where x is a few days' interest: the next is below 1e-15 at any rate under 100%.
_TERMS = 7
_LAST_DAY = np.datetime64("2100-12-01")


@dataclass(frozen=True)
class CompoundedCoupons:
    """Of one settlement date. `days` are business days, and days[k] earns the fixing of days[k - lag].

    The published fixings cover each period up to its `cut`, and have grown 1 to exp(`published`). `inside` is
    a spread that compounds, and `outside` the interest of one that does not.
    """

    book: Cdts
    rule: CouponRule
    periods: Periods
    days: Days
    cut: Days
    published: Floats
    inside: Floats
    outside: Floats
    earned: Floats
    todays: Floats
    yield_basis: str

    @property
    def is_open(self) -> Bools:
        """The coupons with days still to fix."""
        return self.cut < self.periods.end

    def interest(self, forwards: DiscountCurve | None, shift: float = 0.0) -> Floats:
        """On 1 of principal."""
        if forwards:
            ahead = self._on_curve(shifted_curve(forwards, shift) if shift else forwards, self.inside)
        else:
            ahead = self._at_todays_rate(shift, self.inside)
        return np.expm1(self.published + ahead) + self.outside

    def accrued(self, _forwards: DiscountCurve | None) -> Floats:
        """For each running period."""
        return self.earned

    def _on_curve(self, curve: DiscountCurve, spread: Floats) -> Floats:
        today, end, lag = self.periods.settle[0], self.periods.end, self.rule.lag
        if not (lag or self.rule.compounds_spread):
            # The daily forwards multiply out to a ratio of discount factors, and days are fewer than periods.
            logs = np.log(curve(year_fraction(today, np.arange(today, self.days[-1]), self.yield_basis)))
            return logs[..., actual_days(today, self.cut)] - logs[..., actual_days(today, end)]
        factors = curve(np.maximum(year_fraction(today, self.days, self.yield_basis), 0.0))
        rates = (factors[..., :-1] / factors[..., 1:] - 1) * _YEAR / np.diff(self.days).astype(float)
        return _log_growth(self.days, np.roll(rates, lag, axis=-1), self.cut, end, spread)

    def _at_todays_rate(self, shift: float, spread: Floats) -> Floats:
        is_open = self.is_open
        self.book.refuse(
            self.periods.owners(self.book, is_open & np.isnan(self.todays)),
            lambda _: (
                "the days ahead need a curve or today's overnight IBR; give it as the index_rate, "
                "or in the fixings under ON"
            ),
        )
        level = np.where(is_open, self.todays, 0.0)
        if shift:
            level = from_effective(to_effective(level, "simple360", 1.0) + shift, "simple360", 1.0)
        nothing = np.zeros(len(self.days) - 1)
        return _log_growth(self.days, nothing, self.cut, self.periods.end, level + spread)


def compounded_coupons(
    book: Cdts, rule: CouponRule, periods: Periods, fixings: Fixings, yield_basis: str, *, hindsight: bool
) -> CompoundedCoupons:
    """The periods share one settlement date. Its own fixing is used if it is there, and is not required."""
    book.refuse(
        periods.owners(book, periods.end > _LAST_DAY),
        lambda i: f"the business days up to {book.maturity[i]} are not known; check the maturity",
    )
    today, lag = periods.settle[0], rule.lag
    known_until = max(today, fixings.last_day(OVERNIGHT)) if hindsight else today
    days = _business_days(periods.start.min(), periods.end.max(), lag)
    history = fixings.on(OVERNIGHT, days)
    known = int(np.sum((days < known_until) | ((days == known_until) & ~np.isnan(history))))
    cut = np.clip(days[min(known + lag, len(days) - 1)], periods.start, periods.end)
    rates = np.roll(history[:-1], lag)
    _refuse_gaps(book, periods, days, np.flatnonzero(np.isnan(rates)), cut, lag)
    rates, spread = np.nan_to_num(rates), book.rate[periods.row]
    inside, running = spread * rule.compounds_spread, periods.running
    start = periods.start[running]
    earned = np.expm1(_log_growth(days, rates, start, periods.settle[running], inside[running]))
    earned += (spread - inside)[running] * actual_days(start, today) / _YEAR
    published, begun = np.zeros(len(cut)), periods.start < cut
    published[begun] = _log_growth(days, rates, periods.start[begun], cut[begun], inside[begun])
    outside = (spread - inside) * actual_days(periods.start, periods.end) / _YEAR
    own = book.index_rate[periods.row]
    todays = np.where(np.isnan(own), history[max(known - 1, 0)], own)
    return CompoundedCoupons(
        book, rule, periods, days, cut, published, inside, outside, earned, todays, yield_basis
    )


def _business_days(first: np.datetime64, last: np.datetime64, lag: int) -> Days:
    """From before the first fixing that `first` needs to after `last`."""
    low, high = add_business_days(np.array([first, last]), np.array([-lag - 1, 1]), CALENDAR)
    every = np.arange(low, high + 1)
    return every[is_business_day(every, CALENDAR)]


def _places(days: Days, dates: Days) -> Ints:
    """The last business day up to each date. A look-up by day is quicker than a search for each."""
    by_day = np.searchsorted(days, np.arange(days[0], days[-1] + 1), "right") - 1
    return by_day[actual_days(days[0], dates)]


def _refuse_gaps(book: Cdts, periods: Periods, days: Days, gaps: Ints, cut: Days, lag: int) -> None:
    gaps = np.append(gaps, len(days) - 1)
    next_gap = gaps[np.searchsorted(gaps, np.arange(len(days)))][_places(days, periods.start)]
    missing = (periods.start < cut) & (days[next_gap] < cut)
    book.refuse(
        periods.owners(book, missing),
        lambda i: (
            f"the overnight IBR of {days[next_gap[periods.first_of(i, missing)] - lag]} is missing; "
            "give fixings with a column ON that has every business day of the running coupon"
        ),
    )


def _log_growth(days: Days, rates: Floats, start: Days, end: Days, added: Floats) -> Floats:
    """The log of what 1 grows to from each start to its end, at rates[k] + added from days[k] on."""
    first, last = _places(days, start), _places(days, end)
    whole_from = np.minimum(first + 1, last)
    opening_end = np.minimum(days[first + 1], end)
    opening = actual_days(start, opening_end) / _YEAR
    closing = actual_days(np.maximum(days[last], opening_end), end) / _YEAR

    def over_whole_steps(per_step: Floats) -> Floats:
        before = np.cumsum(per_step, axis=-1) - per_step
        return before[..., last] - before[..., whole_from]

    years = np.diff(days).astype(float) / _YEAR
    growth = over_whole_steps(np.log1p(rates * years))
    growth += np.log1p((rates[..., first] + added) * opening) + np.log1p((rates[..., last] + added) * closing)
    if added.any():
        # log(1 + (r + a) t) = log(1 + r t) + log(1 + a u), whose series keeps a out of the sums.
        step, series = years / (1 + rates * years), np.zeros_like(growth)
        for power in range(_TERMS, 0, -1):
            series = added * (over_whole_steps(step**power / power) - series)
        growth += series
    return growth
