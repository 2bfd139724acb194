"""Colombian term deposits (CDTs) as data: columns of terms, for one deposit or a whole book."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.arrays import Bools, Days, Floats, Ints
from engine.conventions.dates import Dates, actual_days, as_days
from engine.conventions.quotes import QUOTES
from engine.errors import InputError
from engine.instruments.bonds import FREQUENCIES
from engine.instruments.deposits.coupons import CouponRule, Index, coupon_rule
from engine.instruments.deposits.fixings import TERM_MONTHS

AT_MATURITY = 0
_TENOR_SLACK_MONTHS = 0.25
_HIGHEST_30_DAY_RATE = 0.02


class PositionError(InputError):
    """A fault in some positions of a book, which leaves the others sound. The message is the first one's."""

    def __init__(
        self, message: str, positions: Sequence[int] = (), reason: Callable[[int], str] = str
    ) -> None:
        super().__init__(message)
        self.positions = positions
        self.reason = reason


@dataclass(frozen=True)
class Cdts:
    """One entry per position; `cdts` builds it. Position i pays by `rules[rule[i]]`."""

    issue: Days
    maturity: Days
    rate: Floats
    frequency: Ints
    index_rate: Floats
    fixing: Floats
    rule: Ints
    rules: tuple[CouponRule, ...]
    names: Sequence[str] | None

    def __len__(self) -> int:
        return len(self.issue)

    def where(self, wanted: Callable[[CouponRule], object]) -> Bools:
        """The positions whose rule is `wanted`."""
        return np.array([bool(wanted(rule)) for rule in self.rules], bool)[self.rule]

    def paying(self, wanted: Callable[[Index], bool]) -> Bools:
        """The floaters whose index is `wanted`."""
        return self.where(lambda rule: rule.index and wanted(rule.index))

    def currencies(self) -> NDArray[np.str_]:
        return np.array([rule.currency for rule in self.rules])[self.rule]

    def series(self) -> NDArray[np.str_]:
        """The fixings that each position reads, or ''. A term IBR has the tenor of the coupon period."""
        named = [rule.index.series if rule.index else rule.currency * rule.is_real for rule in self.rules]
        series = np.array(named, "U3")[self.rule]
        by_period = self.paying(lambda index: index.name == "IBR" and not index.series)
        life = actual_days(self.issue, self.maturity) * 12 / 365
        months = np.where(self.frequency == AT_MATURITY, life, 12 / np.maximum(self.frequency, 1))
        for tenor in TERM_MONTHS:
            series[by_period & (np.abs(months - tenor) < _TENOR_SLACK_MONTHS)] = f"{tenor}M"
        return series

    def yearly_rate(self) -> Floats:
        """The stated rate, with one for 30 days taken twelve times."""
        return self.rate * np.array([QUOTES[rule.quote].bases_a_year for rule in self.rules])[self.rule]

    def refuse(self, faulty: Bools, reason: Callable[[int], str]) -> None:
        """Raises for the faulty positions, and names the first."""
        if faulty.any():
            raise _position_error(self.names, faulty, reason)


def cdts(
    issue: Dates,
    maturity: Dates,
    rate: ArrayLike,
    *,
    frequency: ArrayLike = AT_MATURITY,
    basis: str | Sequence[str] = "",
    quote: str | Sequence[str] = "",
    index: str | Sequence[str] = "",
    index_rate: ArrayLike = np.nan,
    fixing: ArrayLike = np.nan,
    currency: str | Sequence[str] = "",
    timing: str | Sequence[str] = "",
    yield_quote: str | Sequence[str] = "",
    spread_type: str | Sequence[str] = "",
    lookback: ArrayLike = 0,
    fixing_lag: ArrayLike = 1,
    names: Sequence[str] | None = None,
) -> Cdts:
    """Checked terms. Each is one value for all positions, or one for each; '' and NaN mean not given.

    `frequency` is payments a year, or 0 for interest at maturity. With an `index`, `rate` is the spread,
    `fixing` the index as set for the running period, and `index_rate` today's, both as published.
    `lookback` (compounded IBR) and `fixing_lag` (term IBR) are in business days.
    """
    conventions = {
        "frequency": frequency,
        "index": index,
        "quote": quote,
        "basis": basis,
        "currency": currency,
        "timing": timing,
        "yield_quote": yield_quote,
        "spread_type": spread_type,
        "lookback": lookback,
        "fixing_lag": fixing_lag,
    }
    issued, due, rates, todays, fixings, *spelt = np.broadcast_arrays(
        np.atleast_1d(as_days(issue)),
        as_days(maturity),
        *(np.asarray(column, float) for column in (rate, index_rate, fixing)),
        *map(np.asarray, conventions.values()),
    )
    payments = spelt[0]
    rule, rules = _coupon_rules(dict(zip(conventions, spelt, strict=True)), names)
    # Discount paper pays its face, whatever rate it was sold at.
    rates = np.where(np.array([own.is_discount for own in rules], bool)[rule] & np.isnan(rates), 0.0, rates)
    book = Cdts(
        issued, due, rates, np.nan_to_num(payments).astype(np.int64), todays, fixings, rule, rules, names
    )
    book.refuse(~(issued < due), lambda i: f"the issue date {issued[i]} must be before the maturity {due[i]}")
    book.refuse(~np.isfinite(rates), lambda _: "the rate is missing")
    largest = np.fmax.reduce(np.abs([rates, todays, fixings]))
    book.refuse(largest >= 1, lambda i: f"a rate of {largest[i]:.0%} is too large for a CDT; check its unit")
    book.refuse(
        ~np.isin(payments, (AT_MATURITY, *FREQUENCIES)),
        lambda i: (
            f"the frequency is {payments[i]:g}; give 1, 2, 3, 4, 6 or 12 payments a year, or 0 for "
            "interest at maturity"
        ),
    )
    book.refuse(
        ~book.paying(bool) & ~(np.isnan(todays) & np.isnan(fixings)),
        lambda _: (
            "index_rate and fixing apply only to a floating rate; also give the index (ibr, dtf or ipc)"
        ),
    )
    book.refuse(
        book.paying(lambda index: index.is_overnight) & ~np.isnan(fixings),
        lambda _: "compounded IBR has no single fixing; leave it out, and give the daily rates as fixings",
    )
    book.refuse(
        book.where(lambda rule: rule.quote == "30-day") & (rates > _HIGHEST_30_DAY_RATE),
        lambda i: (
            f"a rate of {rates[i]:.2%} for 30 days is too large; check its unit, or give the quote "
            "simple360 if it is for a year"
        ),
    )
    return book


def _coupon_rules(
    columns: dict[str, np.ndarray], names: Sequence[str] | None
) -> tuple[Ints, tuple[CouponRule, ...]]:
    """A book has few distinct conventions, so each is looked up once and priced as a group."""
    rule = np.zeros(len(columns["index"]), np.int64)
    for column in columns.values():
        if column.strides[0] and (column != column[:1]).any():
            spellings, spelling = np.unique(column, return_inverse=True)
            rule = np.unique(rule * len(spellings) + spelling, return_inverse=True)[1]
    rules, problems = [], {}
    for number, first in enumerate(np.unique(rule, return_index=True)[1]):
        try:
            rules.append(coupon_rule(**{name: column[first].item() for name, column in columns.items()}))
        except InputError as error:
            problems[number] = str(error)
    if problems:
        raise _position_error(names, np.isin(rule, list(problems)), lambda i: problems[rule[i]])
    return rule, tuple(rules)


def _position_error(names: Sequence[str] | None, faulty: Bools, why: Callable[[int], str]) -> PositionError:
    first = int(faulty.argmax())
    name = f"{names[first]}: " if names is not None else f"CDT {first + 1}: " * (len(faulty) > 1)
    return PositionError(name + why(first), np.flatnonzero(faulty).tolist(), why)
