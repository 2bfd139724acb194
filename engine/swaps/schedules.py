"""The dates of a day's swaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from engine.arrays import Ints
from engine.conventions.calendars import open_in_all
from engine.conventions.dates import actual_days, as_days, day_in_month, month_and_day
from engine.swaps.markets import OVERNIGHT, SwapTerms, Tenor


@dataclass(frozen=True)
class Periods:
    """Every period of every swap, one swap after another, in days from the day of the quotes."""

    swap: Ints
    start: Ints
    end: Ints
    payment: Ints

    @property
    def last(self) -> Ints:
        """The position of each swap's last period."""
        return np.flatnonzero(np.diff(self.swap, append=-1))


def _period_ends(tenor: Tenor, terms: SwapTerms) -> Sequence[int]:
    """In months from the start. They are counted back from the end, so an odd period comes first."""
    if tenor.months <= terms.single_payment_months or not terms.period_months:
        return [tenor.months]
    return range(tenor.months, 0, -terms.period_months)[::-1]


def swap_periods(tenors: Sequence[Tenor], settle: date, terms: SwapTerms) -> Periods:
    """Overnight runs from `settle` to the next local business day; the others start after the lag."""
    today, years = as_days(settle), (settle.year, settle.year + int(max(t.years for t in tenors)) + 1)
    local = open_in_all((terms.calendar,), *years)
    open_days = open_in_all((terms.calendar, "new-york"), *years) if terms.new_york else local
    roll = "backward" if terms.start_lag else "forward"
    start = np.busday_offset(today, terms.start_lag, roll=roll, busdaycal=open_days)  # type: ignore[call-overload]

    months = [_period_ends(tenor, terms) for tenor in tenors]
    swap = np.repeat(np.arange(len(tenors)), [len(own) for own in months])
    offsets, extra = np.concatenate(months), np.array([tenor.days for tenor in tenors])[swap]
    month, day = month_and_day(start)
    ends = np.busday_offset(
        day_in_month(month + offsets, day) + extra, 0, roll=terms.roll, busdaycal=open_days
    )
    if terms.month_end and month_and_day(np.busday_offset(start, 1, busdaycal=open_days))[0] != month:
        last_days = np.busday_offset(day_in_month(month + offsets, 31), 0, "backward", busdaycal=open_days)
        ends = np.where(offsets > 0, last_days, ends)
    starts = np.where(np.diff(swap, prepend=-1), start, np.roll(ends, 1))
    payments = np.busday_offset(ends, terms.payment_lag, busdaycal=open_days)

    overnight = np.array([tenor == OVERNIGHT for tenor in tenors])[swap]
    starts[overnight] = today
    ends[overnight] = payments[overnight] = np.busday_offset(today, 1, roll="backward", busdaycal=local)
    return Periods(swap, *(actual_days(today, days) for days in (starts, ends, payments)))
