"""Compounded IBR against QuantLib's overnight coupons and against a day-by-day product."""

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose

from engine.conventions.calendars import is_business_day
from engine.instruments.deposits.book import value_book
from engine.instruments.deposits.fixings import CALENDAR, Fixings
from engine.instruments.deposits.flows import cdt_flows, payments
from engine.instruments.deposits.terms import cdts
from engine.instruments.discounting import shifted_curve

SETTLE = np.datetime64("2026-08-14")
EVERY = np.arange("2025-06-01", "2028-12-31", dtype="datetime64[D]")
DAYS = EVERY[is_business_day(EVERY, CALENDAR)]
PAST = DAYS[DAYS <= SETTLE]
RATES = np.random.default_rng(1).uniform(0.08, 0.13, len(PAST))
FIXINGS = Fixings({"ON": (PAST, RATES)})
NODES, LOGS = np.array([0, 100, 400, 1100]), np.array([0, -0.03, -0.13, -0.31])


def curve(times):
    return np.exp(np.interp(times * 365, NODES, LOGS))


def to_ql(day):
    return ql.DateParser.parseISO(str(day))


@pytest.fixture
def overnight():
    calendar, before = ql.BespokeCalendar("IBR"), ql.Settings.instance().evaluationDate
    for day in np.setdiff1d(EVERY, DAYS):
        calendar.addHoliday(to_ql(day))
    ql.Settings.instance().evaluationDate = to_ql(SETTLE)
    peer = ql.DiscountCurve(
        [to_ql(day) for day in SETTLE + NODES], np.exp(LOGS).tolist(), ql.Actual365Fixed()
    )
    index = ql.OvernightIndex(
        "IBR", 0, ql.COPCurrency(), calendar, ql.Actual360(), ql.YieldTermStructureHandle(peer)
    )
    index.addFixings([to_ql(day) for day in PAST], RATES.tolist(), True)
    yield index
    index.clearFixings()
    ql.Settings.instance().evaluationDate = before


@pytest.mark.parametrize("lookback", [0, 2, 5])
def test_coupons_agree_with_quantlib(overnight, lookback):
    rng = np.random.default_rng(2)
    first = rng.integers(20, len(PAST), 40)
    issue, maturity = DAYS[first], DAYS[len(PAST) + rng.integers(0, 250, 40)]
    spreads = rng.uniform(-0.01, 0.03, 40)
    book = cdts(issue, maturity, spreads, index="ibr-compounded", lookback=lookback)
    found = cdt_flows(book, SETTLE, FIXINGS, forwards=curve)
    coupons = [
        ql.OvernightIndexedCoupon(end, 100.0, start, end, overnight, 1.0, spread, lookbackDays=lookback)
        for start, end, spread in zip(map(to_ql, issue), map(to_ql, maturity), spreads, strict=True)
    ]
    assert_allclose(found.interest, [coupon.amount() for coupon in coupons], rtol=1e-10)
    assert_allclose(found.accrued, [coupon.accruedAmount(to_ql(SETTLE)) for coupon in coupons], rtol=1e-10)


@pytest.mark.parametrize("lookback", [0, 3])
@pytest.mark.parametrize("spread_type", ["simple", "compounded"])
@pytest.mark.parametrize("settle", [SETTLE, SETTLE + 2])
def test_any_dates_agree_with_a_daily_product(lookback, spread_type, settle):
    rng = np.random.default_rng(3)
    issue, maturity = settle - rng.integers(0, 200, 30), settle + rng.integers(1, 200, 30)
    spreads, todays = rng.uniform(0, 0.05, 30), rng.uniform(0.05, 0.3, 30)
    terms = {"frequency": 12, "lookback": lookback, "spread_type": spread_type, "index_rate": todays}
    found = cdt_flows(cdts(issue, maturity, spreads, index="ibr-compounded", **terms), settle, FIXINGS)
    for row, start, end, interest in zip(
        found.cash.row, found.starts, found.ends, found.interest, strict=True
    ):
        observed = np.searchsorted(DAYS, np.arange(start, end), "right") - 1 - lookback
        inside, growth = spreads[row] * (spread_type == "compounded"), 1.0
        for place, days in zip(*np.unique(observed, return_counts=True), strict=True):
            growth *= 1 + ((RATES[place] if place < len(PAST) else todays[row]) + inside) * days / 360
        assert_allclose(
            interest / 100, growth - 1 + (spreads[row] - inside) * len(observed) / 360, rtol=1e-10
        )


def mixed_book():
    return cdts(
        "2026-07-02",
        "2028-01-02",
        [0.1, 0.01, 0.01, 0.01, 0.01, 0.01],
        frequency=4,
        index=["", "ibr", "dtf", *["ibr-compounded"] * 3],
        fixing=[np.nan, 0.1, 0.1, *[np.nan] * 3],
        timing=["advance", "", "advance", "", "", ""],
        lookback=[0, 0, 0, 0, 2, 0],
        spread_type=[*[""] * 5, "compounded"],
    )


def test_many_curves_at_once_give_what_each_gives():
    due, shifts = payments(mixed_book(), SETTLE, FIXINGS), np.array([-0.01, 0.0, 0.02])
    together = due.amounts(shifted_curve(curve, shifts[:, None]))
    assert_allclose(together, [due.flows(shifted_curve(curve, h)).cash.amounts for h in shifts], rtol=1e-12)


def test_dv01_matches_finite_differences():
    def valued(shift):
        choices = {"margins": 0.01, "forwards": True, "fixings": FIXINGS}
        return value_book(
            mixed_book(), SETTLE, np.full(6, -1e9), curve=shifted_curve(curve, shift), **choices
        )

    assert_allclose(valued(0.0).dv01, (valued(-1e-4).value - valued(1e-4).value) / 2, rtol=1e-5)
