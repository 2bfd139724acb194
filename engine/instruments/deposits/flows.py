"""What CDTs still have to pay, worked out for all positions at once.

`payments` does once all that no curve changes: the dates, and the coupons that are fixed. Its `amounts` then
projects the rest on any curve, or on many at once. Everything is per 100 of the position's own currency.
Price the flows' `cash` with `engine.instruments.discounting`; yields are effective annual.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Days, Floats, Ints
from engine.conventions.dates import Dates, actual_days, as_days
from engine.conventions.daycounts import year_fraction
from engine.instruments.bonds import FACE
from engine.instruments.deposits.compounded_coupons import CompoundedCoupons, compounded_coupons
from engine.instruments.deposits.fixings import NO_FIXINGS, Fixings
from engine.instruments.deposits.periods import Periods, remaining_periods
from engine.instruments.deposits.set_coupons import SetCoupons, set_coupons
from engine.instruments.deposits.terms import Cdts
from engine.instruments.discounting import CashFlows, DiscountCurve


@dataclass(frozen=True)
class CdtFlows:
    """Before tax. `accrued` has an entry per position, the rest one per flow of `cash`.

    A flow is paid on its `dates`, and its interest is for the period from `starts` to `ends`.
    """

    cash: CashFlows
    starts: Days
    ends: Days
    dates: Days
    interest: Floats
    accrued: Floats


@dataclass(frozen=True)
class Payments:
    """A flow at the end of each period: `periods.row` is its position, and `periods.end` its date.

    Coupons not yet set come from the curve `forwards`, or without one from today's index. With
    `overnight_only`, only compounded IBR takes the curve.
    """

    book: Cdts
    periods: Periods
    times: Floats
    is_last: Bools
    in_advance: Bools
    groups: tuple[tuple[Ints, SetCoupons | CompoundedCoupons], ...]
    overnight_only: bool

    def amounts(self, forwards: DiscountCurve | None = None, shift: float = 0.0) -> Floats:
        """One per flow; or (curves, flows), if `forwards` gives a row of discount factors for each curve.

        `shift` moves the IBR and DTF not yet set as a rise of that size in effective annual rates would.
        """
        return self.interest(forwards, shift) + FACE * self.is_last

    def interest(self, forwards: DiscountCurve | None = None, shift: float = 0.0) -> Floats:
        """The `amounts` without the principal."""
        return self._paid(self._earned(forwards, shift))

    def flows(self, forwards: DiscountCurve | None = None) -> CdtFlows:
        """Those after settlement."""
        periods, accrued = self.periods, np.empty(len(self.book))
        interest = self.interest(forwards)
        for _, group in self.groups:
            running = group.periods.row[group.periods.running]
            accrued[running] = FACE * group.accrued(self._curve_for(group, forwards))
        cash = CashFlows(periods.row, self.times, interest + FACE * self.is_last, len(self.book))
        if not self.in_advance.any():
            return CdtFlows(cash, periods.start, periods.end, periods.end, interest, accrued)
        starts = np.where(self.in_advance, periods.end, periods.start)
        ends = np.where(self.in_advance & ~self.is_last, np.roll(periods.end, -1), periods.end)
        return CdtFlows(cash, starts, ends, periods.end, interest, accrued)

    def flows_from_today(self, forwards: DiscountCurve | None = None) -> CdtFlows:
        """Also the interest paid in advance on the settlement day, which a depositor gets and a buyer not."""
        later, periods = self.flows(forwards), self.periods
        at = np.flatnonzero(self.in_advance & (periods.start == periods.settle))
        interest, today = self._earned(forwards, 0.0)[at], periods[at]
        cash = CashFlows(
            np.insert(periods.row, at, today.row),
            np.insert(self.times, at, 0.0),
            np.insert(later.cash.amounts, at, interest),
            len(self.book),
        )
        starts, dates = (np.insert(days, at, today.start) for days in (later.starts, later.dates))
        ends = np.insert(later.ends, at, today.end)
        return CdtFlows(cash, starts, ends, dates, np.insert(later.interest, at, interest), later.accrued)

    def at_flows(self, of_time: Callable[[Floats], Floats], chosen: Bools | slice = slice(None)) -> Floats:
        """A function of time, such as a curve, at the chosen flows. It is asked once for each day."""
        periods, times = self.periods, self.times[chosen]
        if not len(times) or (periods.settle != periods.settle[0]).any():
            return of_time(times)
        days = actual_days(periods.settle[0], periods.end[chosen])
        by_day = np.full(days.max() + 1, np.nan)
        by_day[days] = times
        paid = ~np.isnan(by_day)
        return of_time(by_day[paid])[..., (np.cumsum(paid) - 1)[days]]

    def _curve_for(
        self, group: SetCoupons | CompoundedCoupons, forwards: DiscountCurve | None
    ) -> DiscountCurve | None:
        return None if self.overnight_only and isinstance(group, SetCoupons) else forwards

    def _earned(self, forwards: DiscountCurve | None, shift: float) -> Floats:
        """Each period's own interest."""
        curves = np.shape(forwards(np.ones(1)))[:-1] if forwards else ()
        earned = np.empty((*curves, len(self.times)))
        for places, group in self.groups:
            interest = group.interest(self._curve_for(group, forwards), shift)
            earned[..., places] = FACE * (interest / (1 + interest) if group.rule.in_advance else interest)
        return earned

    def _paid(self, earned: Floats) -> Floats:
        """In advance, the end of a period brings the interest of the next."""
        if not self.in_advance.any():
            return earned
        return np.where(self.in_advance, np.where(self.is_last, 0.0, np.roll(earned, -1, axis=-1)), earned)


def payments(
    book: Cdts,
    settle: Dates,
    fixings: Fixings = NO_FIXINGS,
    *,
    yield_basis: str = "ACT/365",
    overnight_only: bool = False,
    hindsight: bool = False,
) -> Payments:
    """The flows after `settle` (one date, or one per position), timed in years of `yield_basis`.

    Fixings later than `settle` are used only with `hindsight`.
    """
    today = np.broadcast_to(as_days(settle), len(book))
    book.refuse(
        ~(today < book.maturity),
        lambda i: f"the CDT has matured: settlement on {today[i]} must be before {book.maturity[i]}",
    )
    book.refuse(
        today < book.issue, lambda i: f"settlement on {today[i]} is before the issue date {book.issue[i]}"
    )
    periods = remaining_periods(book, today)
    rule_of_period = book.rule[periods.row]
    groups: list[tuple[Ints, SetCoupons | CompoundedCoupons]] = []
    for number, rule in enumerate(book.rules):
        chosen = rule_of_period == number
        compounds = rule.index and rule.index.is_overnight
        build = compounded_coupons if compounds else set_coupons
        by_day = (chosen & (periods.settle == day) for day in np.unique(today[book.rule == number]))
        for places in map(np.flatnonzero, by_day) if compounds else [np.flatnonzero(chosen)]:
            groups.append(
                (places, build(book, rule, periods[places], fixings, yield_basis, hindsight=hindsight))
            )
    return Payments(
        book,
        periods,
        year_fraction(periods.settle, periods.end, yield_basis),
        periods.end == book.maturity[periods.row],
        book.where(lambda rule: rule.in_advance)[periods.row],
        tuple(groups),
        overnight_only,
    )


def cdt_flows(
    book: Cdts,
    settle: Dates,
    fixings: Fixings = NO_FIXINGS,
    *,
    forwards: DiscountCurve | None = None,
    yield_basis: str = "ACT/365",
) -> CdtFlows:
    """The flows of `payments`, for one curve or none."""
    return payments(book, settle, fixings, yield_basis=yield_basis).flows(forwards)
