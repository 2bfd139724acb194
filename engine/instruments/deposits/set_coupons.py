"""Coupons that are known when their period starts: fixed ones, and those on a term IBR, DTF or IPC."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Days, Floats
from engine.conventions.calendars import add_business_days, is_business_day
from engine.conventions.dates import actual_days
from engine.conventions.daycounts import year_fraction
from engine.conventions.quotes import from_effective, to_effective
from engine.instruments.deposits.coupons import CouponRule, Index
from engine.instruments.deposits.fixings import CALENDAR, NO_FIXINGS, Fixings
from engine.instruments.deposits.periods import Periods
from engine.instruments.deposits.terms import Cdts
from engine.instruments.discounting import DiscountCurve, shifted_curve

_DTF_HOLDS_DAYS = 6


@dataclass(frozen=True)
class SetCoupons:
    """`levels` is each period's index where it is set already, and `todays` stands in for the others."""

    book: Cdts
    rule: CouponRule
    periods: Periods
    years: Floats
    levels: Floats
    todays: Floats
    yield_basis: str

    @property
    def is_open(self) -> Bools:
        """The coupons that are not yet set."""
        return np.isnan(self.levels) & bool(self.rule.index)

    def interest(self, forwards: DiscountCurve | None, shift: float = 0.0) -> Floats:
        """On 1 of principal, as if paid at each period's end."""
        return self.rule.interest(self._rates(forwards, shift), self.years)

    def accrued(self, forwards: DiscountCurve | None) -> Floats:
        """For each running period. What was paid in advance and is not yet earned counts as negative."""
        rule, running = self.rule, self.periods[self.periods.running]
        rates = self._rates(forwards, 0.0)[self.periods.running]
        if not rule.in_advance:
            return rule.interest(rates, year_fraction(running.start, running.settle, rule.basis))
        unearned = rule.interest(rates, year_fraction(running.settle, running.end, rule.basis))
        return np.zeros_like(rates) if rule.is_discount else -unearned / (1 + unearned)

    def _rates(self, forwards: DiscountCurve | None, shift: float) -> Floats:
        index, periods, stated = self.rule.index, self.periods, self.book.rate[self.periods.row]
        if index is None:
            return stated
        forwards, is_open = forwards if index.follows_curve else None, self.is_open
        projected = self._forward_index(forwards) if forwards else self.todays
        if not forwards:
            self.book.refuse(
                periods.owners(self.book, is_open & np.isnan(projected)),
                lambda i: _no_level(index, self.book.series()[i]),
            )
        if shift and index.follows_curve:
            # A coupon whose period has begun, even today, stays as set.
            projected = np.where(periods.running, projected, self._shifted(forwards, shift))
        return index.plus_spread(np.where(is_open, projected, self.levels), stated)

    def _forward_index(self, curve: DiscountCurve) -> Floats:
        periods, basis = self.periods, self.yield_basis
        opening = np.maximum(year_fraction(periods.settle, periods.start, basis), 0.0)
        growth = curve(opening) / curve(year_fraction(periods.settle, periods.end, basis))
        return self.rule.implied_index(growth, self.years)

    def _shifted(self, forwards: DiscountCurve | None, shift: float) -> Floats:
        if forwards:
            return self._forward_index(shifted_curve(forwards, shift))
        days, quote = actual_days(self.periods.start, self.periods.end).astype(float), self.rule.quote
        return from_effective(to_effective(self.todays, quote, days) + shift, quote, days)


def set_coupons(
    book: Cdts, rule: CouponRule, periods: Periods, fixings: Fixings, yield_basis: str, *, hindsight: bool
) -> SetCoupons:
    """A position's own fixing and index_rate come before the history's."""
    years = year_fraction(periods.start, periods.end, rule.basis)
    levels, todays = np.where(periods.running, book.fixing[periods.row], np.nan), book.index_rate[periods.row]
    if index := rule.index:
        if fixings is not NO_FIXINGS and index.follows_curve:
            levels, todays = _from_history(book, rule, periods, fixings, levels, todays, hindsight)
        # A period that starts on the settlement day may do without a fixing.
        unset = (periods.start < periods.settle) & np.isnan(levels)
        book.refuse(periods.owners(book, unset), lambda i: _no_fixing(index, periods, i, unset))
    return SetCoupons(book, rule, periods, years, levels, todays, yield_basis)


def _no_level(index: Index, series: str) -> str:
    if not series:
        return f"coupons not yet set are projected from today's {index.name}; give it as the index_rate"
    return (
        f"coupons not yet set are projected from today's {index.name}; give it as the index_rate, "
        f"or in the fixings under {series}"
    )


def _no_fixing(index: Index, periods: Periods, position: int, unset: Bools) -> str:
    start = periods.start[periods.first_of(position, unset)]
    return f"the running coupon was set on {start}; give that day's {index.name} as the fixing"


def _from_history(
    book: Cdts,
    rule: CouponRule,
    periods: Periods,
    fixings: Fixings,
    levels: Floats,
    todays: Floats,
    hindsight: bool,
) -> tuple[Floats, Floats]:
    series = book.series()[periods.row]
    published, latest, due = np.full(len(series), np.nan), np.full(len(series), np.nan), periods.start.copy()
    needed = periods.start < periods.settle
    for name in filter(None, np.unique(series).tolist()):
        own, is_weekly = series == name, name == "DTF"
        start, today, last = periods.start[own], periods.settle[own], fixings.last_day(name)
        known_until = np.maximum(today, last) if hindsight else today
        # No fixing is known for a start further ahead, and the calendar does not reach every date.
        days = start if is_weekly else _publication_days(np.minimum(start, known_until + 30), rule.lag)
        within = _DTF_HOLDS_DAYS if is_weekly else 0
        due[own] = days
        published[own] = np.where(days <= known_until, fixings.on(name, days, within), np.nan)
        needed[own] |= days <= np.minimum(known_until - 1, last)
        newest = fixings.on(name, known_until, within)
        before = fixings.on(name, add_business_days(known_until, -1, CALENDAR))
        latest[own] = np.where(np.isnan(newest), before, newest)
    levels = np.where(np.isnan(levels), published, levels)
    missing = needed & np.isnan(levels)

    def reason(position: int) -> str:
        first = periods.first_of(position, missing)
        if not series[first]:
            return "no IBR tenor matches the coupon period; name one, as in index=ibr-3m, or give the fixing"
        return (
            f"the coupon that starts on {periods.start[first]} needs the {series[first]} fixing of "
            f"{due[first]}; add it to the fixings under {series[first]}, or give it as the fixing"
        )

    book.refuse(periods.owners(book, missing), reason)
    return levels, np.where(np.isnan(todays), latest, todays)


def _publication_days(starts: Days, lag: int) -> Days:
    """A holiday keeps the rate of the business day before it."""
    return add_business_days(starts, -lag - ~is_business_day(starts, CALENDAR), CALENDAR)
