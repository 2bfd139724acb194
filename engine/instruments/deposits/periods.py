"""The interest periods that CDTs have left."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Days, Ints
from engine.conventions.dates import day_in_month, month_and_day
from engine.instruments.deposits.terms import AT_MATURITY, Cdts


@dataclass(frozen=True)
class Periods:
    """Interest periods that end after settlement, laid end to end; `row` is the position."""

    row: Ints
    start: Days
    end: Days
    settle: Days

    def __getitem__(self, chosen: Bools | Ints) -> "Periods":
        return Periods(self.row[chosen], self.start[chosen], self.end[chosen], self.settle[chosen])

    @property
    def running(self) -> Bools:
        return self.start <= self.settle

    def owners(self, book: Cdts, chosen: Bools) -> Bools:
        """The positions that have one of the chosen periods."""
        return np.bincount(self.row[chosen], minlength=len(book)) > 0

    def first_of(self, position: int, chosen: Bools) -> int:
        """The position's first chosen period."""
        low, high = np.searchsorted(self.row, [position, position + 1])
        return int(low + chosen[low:high].argmax())


def remaining_periods(book: Cdts, today: Days) -> Periods:
    """Periods run forward from the issue date, unadjusted, and the last stops at the maturity."""
    issue_month, issue_day = month_and_day(book.issue)
    term = month_and_day(book.maturity)[0] - issue_month
    # One step that overshoots the maturity gives a single payment.
    step = np.where(book.frequency == AT_MATURITY, term + 1, 12 // np.maximum(book.frequency, 1))

    def steps_taken(by: Days) -> Ints:
        steps = (month_and_day(by)[0] - issue_month) // step
        return steps - (day_in_month(issue_month + steps * step, issue_day) > by)

    paid = steps_taken(today)
    left = steps_taken(book.maturity - 1) + 1 - paid
    row = np.repeat(np.arange(len(book)), left)
    first = np.cumsum(left) - left
    number = np.arange(len(row)) - (first - paid)[row]
    start = _days_in_months(issue_month[row] + number * step[row], issue_day[row])
    end = np.roll(start, -1)
    end[first + left - 1] = book.maturity
    return Periods(row, start, end, today[row])


def _days_in_months(months: Ints, days: Ints) -> Days:
    """`day_in_month` by look-up: a book has many periods in few months, and calendar casts are slow."""
    earliest = months.min()
    firsts = day_in_month(np.arange(earliest, months.max() + 2), 1)
    return np.minimum(firsts[months - earliest] + (days - 1), firsts[months - earliest + 1] - 1)
