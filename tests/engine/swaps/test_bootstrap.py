"""The bootstrap and its calendars against QuantLib."""

import csv
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest
import QuantLib as ql

from engine.conventions.calendars import is_business_day
from engine.swaps.bootstrap import bootstrap
from engine.swaps.markets import MARKETS, OVERNIGHT, Tenor
from tests.support import public_file

DAYS = np.arange("2019-01-01", "2062-01-01", dtype="datetime64[D]")
FED = ql.UnitedStates(ql.UnitedStates.FederalReserve)
TENORS = [OVERNIGHT, Tenor(days=14), *map(Tenor, (1, 2, 3, 6, 9, 12, 18, 24, 31, 36, 60, 120, 240, 360))]


@cache
def peer_calendar(name):
    """QuantLib has no Colombia, so it is given our holidays."""
    calendar = ql.BespokeCalendar(name)
    calendar.addWeekend(ql.Saturday)
    calendar.addWeekend(ql.Sunday)
    for day in DAYS[np.is_busday(DAYS) & ~is_business_day(DAYS, name)].tolist():
        calendar.addHoliday(ql.Date.from_date(day))
    return calendar


def peer_discounts(tenors, rates, settle, terms, days):
    local = peer_calendar(terms.calendar)
    calendar = ql.JointCalendar(local, FED) if terms.new_york else local
    today, count = ql.Date.from_date(settle), ql.Actual360()
    index = ql.OvernightIndex("index", 0, ql.COPCurrency(), calendar, count)
    roll = ql.Following if terms.roll == "following" else ql.ModifiedFollowing
    helpers = []
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        for tenor, rate in zip(tenors, rates.tolist(), strict=True):
            if tenor == OVERNIGHT:
                helpers.append(
                    ql.DepositRateHelper(rate, ql.Period("1D"), 0, local, ql.Following, False, count)
                )
                continue
            helpers.append(
                ql.OISRateHelper(
                    terms.start_lag,
                    ql.Period(tenor.months, ql.Months)
                    if tenor.months
                    else ql.Period(tenor.days // 7, ql.Weeks),
                    rate,
                    index,
                    telescopicValueDates=True,
                    paymentLag=terms.payment_lag,
                    paymentFrequency=ql.Once if tenor.months <= 18 else 12 // terms.period_months,
                    endOfMonth=terms.month_end,
                    convention=roll,
                    # Counted back from 28 February, QuantLib forgets that a swap began on the 29th.
                    rule=ql.DateGeneration.Backward if tenor.months % 6 else ql.DateGeneration.Forward,
                )
            )
        curve = ql.PiecewiseLogLinearDiscount(
            today, helpers, ql.Actual365Fixed(), ql.IterativeBootstrap(1e-14)
        )
        curve.enableExtrapolation()
        return [curve.discount(today + day) for day in days.tolist()]


def assert_equals_quantlib(tenors, rates, settle, terms):
    built = bootstrap(tenors, rates, settle, terms)
    days = np.concatenate([built.days, built.days // 2, [built.days[-1] + 400]])
    expected = peer_discounts(tenors, rates, settle, terms, days)
    np.testing.assert_allclose(
        built.curve.discount(days / 365), expected, rtol=0, atol=1e-10, err_msg=str(settle)
    )


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"payment_lag": 2},
        {"roll": "following"},
        {"new_york": True},
        {"month_end": True},
        {"start_lag": 1, "period_months": 12},
    ],
    ids=str,
)
def test_seeded_curves_equal_quantlibs(market, changes):
    rng, terms = np.random.default_rng(14), replace(MARKETS[market], **changes)
    years = np.array([tenor.years for tenor in TENORS])
    month_ends = [date(2026, 2, 25), date(2026, 4, 28), date(2025, 10, 29)]
    for settle in [*month_ends, *(date(2022, 1, 3) + timedelta(int(n)) for n in rng.integers(0, 2500, 8))]:
        if is_business_day(settle, terms.calendar) and is_business_day(settle, "new-york"):
            short, long = rng.uniform(-0.005, 0.13), rng.uniform(0.02, 0.11)
            rates = long + (short - long) * np.exp(-years / 2) + rng.normal(0, 2e-4, len(years))
            assert_equals_quantlib(TENORS, rates, settle, terms)


@pytest.mark.public
def test_every_business_day_of_a_vendors_camara_quotes_equals_quantlibs():
    with public_file("vendor/camara_swaps_2020_2025.csv").open() as file:
        header, *rows = csv.reader(file)
    tenors = [Tenor(int(label[:-1]) * (12 if label[-1] == "Y" else 1)) for label in header[1:]]
    rows = [row for row in rows if is_business_day(row[0], "chile")]
    assert len(rows) > 1400
    for day, *cells in rows:
        quoted = [tenor for tenor, cell in zip(tenors, cells, strict=True) if cell]
        rates = np.array([float(cell) / 100 for cell in cells if cell])
        assert_equals_quantlib(quoted, rates, date.fromisoformat(day), MARKETS["camara"])


def test_new_york_is_the_federal_reserves_calendar():
    expected = [FED.isBusinessDay(ql.Date.from_date(day)) for day in DAYS.tolist()]
    assert DAYS[is_business_day(DAYS, "new-york") != expected].tolist() == []


def test_the_colombian_market_also_closes_on_the_last_weekday_of_the_year():
    days = np.arange("2022-01-01", "2027-01-01", dtype="datetime64[D]")
    extra = days[is_business_day(days, "colombia") != is_business_day(days, "colombia-market")]
    assert extra.astype(str).tolist() == [
        "2022-12-30",
        "2023-12-29",
        "2024-12-31",
        "2025-12-31",
        "2026-12-31",
    ]
    assert not is_business_day("2026-07-13", "colombia-market")
