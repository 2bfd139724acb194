"""What a bond still has to pay, seen from each of many settlement dates."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Days, Floats, Ints
from engine.conventions.dates import Dates, as_days, day_in_month, is_month_end, month_and_day
from engine.conventions.daycounts import day_count, year_fraction
from engine.errors import InputError
from engine.instruments.bonds import FACE, Bond
from engine.instruments.discounting import CashFlows


@dataclass(frozen=True)
class BondFlows:
    """One row per settlement date. A flow due on that date belongs to the seller, and is left out.

    `times` (years, on the market's yield basis) and `amounts` (per 100) have shape (days, flows), with the
    next flow first and zeros after the last; `dates` is padded with NaT. On a day when the bond has
    `matured` or is `unissued` the whole row is padding and nothing is accrued. `principal` is the part
    of `amounts` that repays the face, and `balance` the face not yet repaid.
    """

    dates: Days
    times: Floats
    amounts: Floats
    accrued: Floats
    accrual_start: Days
    matured: Bools
    unissued: Bools
    principal: Floats
    balance: Floats

    @property
    def outstanding(self) -> Bools:
        return ~(self.matured | self.unissued)

    @property
    def cash(self) -> CashFlows:
        return CashFlows.from_padded(self.times, self.amounts)


def bond_flows(bond: Bond, settle: Dates) -> BondFlows:
    """The flows left after each date of `settle`. A single date gives one row."""
    days, maturity = np.atleast_1d(as_days(settle)), as_days(bond.maturity)
    earliest = as_days(np.append(days, maturity - 1).min() if bond.issue is None else bond.issue)
    cycle = _coupon_cycle(bond, earliest)
    paydays = _paydays(bond, cycle)
    starts = np.append(cycle[0] if bond.issue is None else earliest, paydays[:-1])
    if bond.issue is not None and bond.amortizations > len(paydays):
        raise InputError(
            f"{bond.amortizations} amortizations are more than the {len(paydays)} payments from the issue on "
            f"{bond.issue} to {bond.maturity}. Check them, the dates and the frequency"
        )
    owed = _balances(bond, np.arange(len(paydays), -1, -1))
    repaid = owed[:-1] - owed[1:]
    payments = _interest(bond, cycle, owed[:-1], starts, paydays) + repaid

    matured, unissued = days >= maturity, days < earliest
    outstanding = ~(matured | unissued)
    days = np.clip(days, earliest, maturity - 1)
    upcoming = np.searchsorted(paydays, days, side="right")
    width = len(paydays) - upcoming[outstanding].min(initial=len(paydays) - 1)
    index = upcoming[:, None] + np.arange(width)
    due = outstanding[:, None] & (index < len(paydays))
    index = np.minimum(index, len(paydays) - 1)
    times = _yield_years(bond, cycle, paydays)[index] - _yield_years(bond, cycle, days)[:, None]
    return BondFlows(
        dates=np.where(due, paydays[index], np.datetime64("NaT", "D")),
        times=np.where(due, times, 0.0),
        amounts=np.where(due, payments[index], 0.0),
        accrued=np.where(outstanding, _interest(bond, cycle, owed[upcoming], starts[upcoming], days), 0.0),
        accrual_start=starts[upcoming],
        matured=matured,
        unissued=unissued,
        principal=np.where(due, repaid[index], 0.0),
        balance=np.where(outstanding, owed[upcoming], 0.0),
    )


def outstanding_flows(bond: Bond, settle: Dates) -> BondFlows:
    """As `bond_flows`, but a date on which the bond cannot be held is an error."""
    days = np.atleast_1d(as_days(settle))
    flows = bond_flows(bond, days)
    if flows.matured.any():
        raise InputError(
            f"the bond has matured: settlement on {days[flows.matured][0]} must be before {bond.maturity}. "
            "Check both dates, and that they are not swapped"
        )
    if flows.unissued.any():
        raise InputError(f"settlement on {days[flows.unissued][0]} is before the issue date {bond.issue}")
    return flows


def in_last_period(bond: Bond, settle: Dates) -> Bools:
    """Whether one coupon period or less is left, even for a bond that pays no coupon."""
    return np.atleast_1d(as_days(settle)) >= _coupon_cycle(bond, as_days(bond.maturity) - 1)[-2]


def _coupon_cycle(bond: Bond, earliest: Days) -> Days:
    """The regular coupon dates, from one on or before `earliest` to the maturity."""
    maturity, step = as_days(bond.maturity), int(12 // bond.payments_per_year)
    last_month, day = month_and_day(maturity)
    end_of_month = bond.conventions.end_of_month if bond.end_of_month is None else bond.end_of_month
    periods = int(last_month - month_and_day(earliest)[0]) // step + 1
    months = last_month - step * np.arange(periods, -1, -1)
    return day_in_month(months, 31 if end_of_month and is_month_end(maturity) else day)


def _paydays(bond: Bond, cycle: Days) -> Days:
    if bond.coupon == 0:
        repayments = cycle[1:][-bond.amortizations :]
        return repayments if bond.issue is None else repayments[repayments > as_days(bond.issue)]
    if bond.first_coupon is None:
        return cycle[1:] if bond.issue is None else cycle[cycle > as_days(bond.issue)]
    first = as_days(bond.first_coupon)
    if first not in cycle:
        raise InputError(
            f"the first coupon date {first} is not a whole number of coupon periods before the maturity "
            f"{bond.maturity}; check both dates and the frequency"
        )
    return cycle[cycle >= first]


def _balances(bond: Bond, payments_left: Ints) -> Floats:
    """The face still owed: the value of the instalments left, at the bond's own rate."""
    instalments = np.minimum(payments_left, bond.amortizations)
    if bond.coupon == 0 or bond.amortizations == 1:
        return FACE * instalments / bond.amortizations
    decay = -np.log1p(bond.period_rate)
    return FACE * np.expm1(decay * instalments) / np.expm1(decay * bond.amortizations)


def _periods_elapsed(bond: Bond, cycle: Days, dates: Days) -> Floats:
    """Coupon periods since the cycle began, each day counting as a share of its own period."""
    basis = bond.conventions.accrual_basis
    period = np.minimum(np.searchsorted(cycle, dates, side="right"), len(cycle) - 1) - 1
    return period + day_count(cycle[period], dates, basis) / day_count(cycle[:-1], cycle[1:], basis)[period]


def _interest(bond: Bond, cycle: Days, owed: Floats, start: Days, end: Days) -> Floats:
    periods = _periods_elapsed(bond, cycle, end) - _periods_elapsed(bond, cycle, start)
    return owed * bond.period_rate * periods


def _yield_years(bond: Bond, cycle: Days, dates: Days) -> Floats:
    """Years since the cycle began, as the market counts them when discounting."""
    basis = bond.conventions.yield_basis
    if basis is None:
        return _periods_elapsed(bond, cycle, dates) / bond.payments_per_year
    return year_fraction(cycle[0], dates, basis)
