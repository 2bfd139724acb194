"""Books of 10,000 CDTs, fixed and on compounded IBR, against QuantLib loops that price the same flows."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measure import Figure, faster, memory, seconds
from engine.arrays import Days, Floats, Ints
from engine.conventions.calendars import is_business_day
from engine.instruments.deposits.book import value_book
from engine.instruments.deposits.fixings import CALENDAR, OVERNIGHT, Fixings
from engine.instruments.deposits.periods import remaining_periods
from engine.instruments.deposits.terms import Cdts, cdts
from pyxll_udfs.catalogue import find
from pyxll_udfs.cells.dates import to_serial
from pyxll_udfs.cells.results import Rows

COUNT = 10_000
SETTLE = date(2026, 6, 1)
_FLAT_RATE = 0.1
_CURVE: Rows = [["level", 0.11], ["slope", -0.02], ["curvature", 0.01], ["lambda", 0.7]]


class _Book(NamedTuple):
    principal: Floats
    issue: Days
    maturity: Days
    rate: Floats
    frequency: Ints
    yields: Floats


def _book() -> _Book:
    """Terms of three months to five years, paying at maturity or 1, 2, 4 or 12 times a year."""
    rng = np.random.default_rng(5)
    term = rng.choice([90, 180, 360, 540, 720, 1080, 1800], COUNT)
    issue = np.datetime64(SETTLE) - rng.integers(0, term)
    rate, yields = rng.uniform(0.07, 0.13, (2, COUNT))
    frequency = rng.choice([0, 1, 2, 4, 12], COUNT)
    principal = rng.uniform(1e6, 5e9, COUNT).round(-6)
    return _Book(principal, issue, issue + term, rate, frequency, yields)


def _cells(book: _Book, *, serials: bool = False) -> Rows:
    """Dates as a file gives them, or as the serial numbers that Excel passes."""
    issue, maturity = (
        [float(to_serial(day)) if serials else day for day in days.tolist()]
        for days in (book.issue, book.maturity)
    )
    names = [f"CDT {number}" for number in range(COUNT)]
    numbers = (
        column.astype(float).tolist() for column in (book.principal, book.rate, book.frequency, book.yields)
    )
    header: Rows = [["name", "issue", "maturity", "principal", "rate", "frequency", "yield"]]
    return header + [list(row) for row in zip(names, issue, maturity, *numbers, strict=True)]


def _mixed_cells(book: _Book) -> Rows:
    header, *body = _cells(book)
    floating: Rows = [["", None, None], ["ibr", 0.09, 0.091], ["dtf", 0.092, 0.09], ["ipc", 0.054, 0.053]]
    rows = [
        [*row[:4], 0.02 if i % 4 else row[4], *row[5:], 0.005, *floating[i % 4]] for i, row in enumerate(body)
    ]
    return [[*header, "margin", "index", "index_rate", "fixing"], *rows]


def _engine(book: _Book) -> Floats:
    terms = cdts(book.issue, book.maturity, book.rate, frequency=book.frequency)
    return value_book(terms, SETTLE, book.principal, book.yields).value


def _quantlib(serial_rows: list[list[Any]]) -> list[float]:
    """Values only: ours also gives accrued interest, durations and DV01s."""
    import QuantLib as ql

    basis, today, values = ql.Actual365Fixed(), ql.Date(to_serial(SETTLE)), []
    calendar, plain, forward = ql.NullCalendar(), ql.Unadjusted, ql.DateGeneration.Forward
    tenors = {0: ql.Period(50, ql.Years)} | {count: ql.Period(count) for count in (1, 2, 4, 12)}
    for _, issue, maturity, principal, rate, frequency, quoted in serial_rows[1:]:
        start, end = ql.Date(int(issue)), ql.Date(int(maturity))
        schedule = ql.Schedule(start, end, tenors[frequency], calendar, plain, plain, forward, False)
        coupon = ql.InterestRate(rate, basis, ql.Compounded, ql.Annual)
        leg = ql.FixedRateLeg(schedule, basis, [principal], interestRates=[coupon])
        discount = ql.InterestRate(quoted, basis, ql.Compounded, ql.Annual)
        interest = ql.CashFlows.npv(leg, discount, False, today, today)
        values.append(interest + principal * discount.discountFactor(today, end))
    return values


def _value_mixed_book() -> None:
    find("RD_CDT_BOOK").run(_mixed_cells(_book()), SETTLE, _CURVE, "projection=forwards")


def _floaters() -> _Book:
    """Issued on business days of the last year, for up to three more, paying monthly or quarterly."""
    rng, today = np.random.default_rng(6), np.datetime64(SETTLE)
    issue = rng.choice(_past_fixings()[0][-240:], COUNT)
    maturity, spread = today + rng.integers(30, 1080, COUNT), rng.uniform(0, 0.02, COUNT)
    return _Book(_book().principal, issue, maturity, spread, rng.choice([4, 12], COUNT), np.zeros(COUNT))


def _past_fixings() -> tuple[Days, Floats]:
    days = np.datetime64(SETTLE) + np.arange(-400, 1)
    days = days[is_business_day(days, CALENDAR)]
    return days, np.random.default_rng(7).uniform(0.09, 0.11, len(days))


def _floater_cells(book: _Book) -> tuple[Rows, date, Rows, str, Rows]:
    """The arguments of RD_CDT_BOOK."""
    header, *body = _cells(book, serials=True)
    positions: Rows = [[*header[:-1], "index"], *([*row[:-1], "ibr-compounded"] for row in body)]
    days, rates = (column.tolist() for column in _past_fixings())
    fixings: Rows = [["date", "ON"], *map(list, zip(days, rates, strict=True))]
    curve: Rows = [["level", _FLAT_RATE], ["slope", 0.0], ["curvature", 0.0], ["lambda", 0.7]]
    return positions, SETTLE, curve, "margin=0", fixings


def _floater_terms(book: _Book) -> Cdts:
    return cdts(book.issue, book.maturity, book.rate, frequency=book.frequency, index="ibr-compounded")


def _floaters_in_engine(book: _Book, fixings: Fixings) -> Floats:
    terms = _floater_terms(book)
    return value_book(
        terms, SETTLE, book.principal, curve=lambda t: np.exp(-_FLAT_RATE * t), margins=0.0, fixings=fixings
    ).value


def _quantlib_floaters(serial_rows: list[list[Any]]) -> Callable[[], list[float]]:
    """The loop alone is timed. It has QuantLib's quicker, telescopic dates, and skips paid coupons."""
    import QuantLib as ql

    today, calendar = ql.Date(to_serial(SETTLE)), ql.BespokeCalendar("IBR")
    every = np.datetime64(SETTLE) + np.arange(-420, 1200)
    for day in every[~is_business_day(every, CALENDAR)].tolist():
        calendar.addHoliday(ql.Date(to_serial(day)))
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, _FLAT_RATE, ql.Actual365Fixed()))
    index = ql.OvernightIndex("IBR", 0, ql.COPCurrency(), calendar, ql.Actual360(), curve)
    days, rates = (column.tolist() for column in _past_fixings())
    index.addFixings([ql.Date(to_serial(day)) for day in days], rates, True)
    no_holidays, plain, forward = ql.NullCalendar(), ql.Unadjusted, ql.DateGeneration.Forward

    def loop() -> list[float]:
        before, values = ql.Settings.instance().evaluationDate, []
        ql.Settings.instance().evaluationDate = today
        for _, issue, maturity, principal, spread, frequency, _ in serial_rows[1:]:
            start, end, tenor = ql.Date(int(issue)), ql.Date(int(maturity)), ql.Period(int(frequency))
            whole = ql.Schedule(start, end, tenor, no_holidays, plain, plain, forward, False)
            left = whole.after(whole.previousDate(today + 1))
            leg = ql.OvernightLeg([principal], left, index, ql.Actual360(), plain, [1.0], [spread], True)
            values.append(ql.CashFlows.npv(leg, curve, False, today, today) + principal * curve.discount(end))
        ql.Settings.instance().evaluationDate = before
        return values

    return loop


def _value_floaters() -> None:
    find("RD_CDT_BOOK").run(*_floater_cells(_floaters()))


def _floater_figures() -> Iterator[Figure]:
    book, function, fixings = _floaters(), find("RD_CDT_BOOK"), Fixings({OVERNIGHT: _past_fixings()})
    arguments = _floater_cells(book)
    loop = _quantlib_floaters(arguments[0])
    header, *body, _ = function.run(*arguments)
    ours = np.array([row[header.index("value")] for row in body], float)
    gaps = np.abs(np.array([ours, _floaters_in_engine(book, fixings)]) / loop() - 1).max(axis=0)
    # QuantLib splits a weekend's forward rate between two coupons pro rata; we read the curve on the day.
    periods = remaining_periods(_floater_terms(book), np.full(COUNT, np.datetime64(SETTLE)))
    split = np.bincount(periods.row, ~is_business_day(periods.end, CALENDAR)) > 0
    name = "Floaters paying on business days: largest gap to QuantLib's value"
    yield Figure(name, gaps[~split].max() * 1e12, " parts in 1e12", at_most=10)
    yield Figure("The same for those with a payment on a holiday", gaps[split].max() * 1e6, " parts in 1e6")
    ways: dict[str, Callable[[], object]] = {
        "10,000 compounded floaters in the engine, against a QuantLib loop": partial(
            _floaters_in_engine, book, fixings
        ),
        "The same floaters through RD_CDT_BOOK": partial(function.evaluate, *arguments),
    }
    rounds = [[seconds(loop, 1), *(seconds(way, 3) for way in ways.values())] for _ in range(3)]
    peer, *times = map(min, zip(*rounds, strict=True))
    for name, taken in zip(ways, times, strict=True):
        yield faster(name, taken, peer, 20)
    yield memory("Peak memory of those floaters", _value_floaters)


def figures() -> Iterator[Figure]:
    yield from _fixed_figures()
    yield from _floater_figures()


def _fixed_figures() -> Iterator[Figure]:
    book, function = _book(), find("RD_CDT_BOOK")
    dated, serials, mixed = _cells(book), _cells(book, serials=True), _mixed_cells(book)
    header, *body, _ = function.run(serials, SETTLE)
    ours = np.array([row[header.index("value")] for row in body], float)
    gap = np.abs(np.array([ours, _engine(book)]) / _quantlib(serials) - 1).max()
    yield Figure("10,000 CDTs: largest gap to QuantLib's value", gap * 1e12, " parts in 1e12", at_most=10)
    ways: dict[str, Callable[[], object]] = {
        "10,000 CDTs in the engine, against a QuantLib loop": partial(_engine, book),
        "The same through RD_CDT_BOOK, from cells with serial numbers": partial(
            function.evaluate, serials, SETTLE
        ),
        "The same through RD_CDT_BOOK, from cells with dates": partial(function.evaluate, dated, SETTLE),
    }
    # In turns, so that a slow spell on the machine does not fall on one side alone.
    everything: list[Callable[[], object]] = [partial(_quantlib, serials), *ways.values()]
    rounds = [[seconds(way, 1) for way in everything] for _ in range(15)]
    peer, *times = map(min, zip(*rounds, strict=True))
    for name, taken in zip(ways, times, strict=True):
        yield faster(name, taken, peer, 10)
    taken = seconds(lambda: function.run(mixed, SETTLE, _CURVE, "projection=forwards"))
    yield Figure("RD_CDT_BOOK on a curve, 10,000 CDTs of which 7,500 float", taken * 1e3, " ms")
    yield memory("Peak memory of that book", _value_mixed_book)
