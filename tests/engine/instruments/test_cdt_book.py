"""A book's value against QuantLib and closed forms, and its risk against finite differences."""

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose

from engine.instruments.deposits.book import value_book
from engine.instruments.deposits.terms import cdts

SETTLE, STEP = "2026-06-01", 1e-6
PRINCIPAL = np.array([1e6, 2e6, 3e6, 4e6])
INDICES = ["", "ibr", "dtf", "ipc"]


def curve(shift=0.0):
    return lambda times: (1.09 + 0.004 * times + shift) ** -times


def mixed_book(index_rate=(np.nan, 0.09, 0.092, 0.05), maturity="2029-02-10"):
    fixing, rate = [np.nan, 0.088, 0.091, 0.052], [0.1, 0.012, 0.015, 0.05]
    return cdts(
        "2026-02-10", maturity, rate, frequency=4, index=INDICES, index_rate=index_rate, fixing=fixing
    )


def fall_per_basis_point(value_at):
    return (value_at(-STEP).value - value_at(STEP).value) / (2 * STEP) * 1e-4


def test_fixed_rate_value_accrued_and_duration_agree_with_quantlib():
    rng, count, basis = np.random.default_rng(3), 100, ql.Actual365Fixed()
    issue = np.datetime64(SETTLE) - rng.integers(0, 700, count)
    maturity = np.datetime64(SETTLE) + rng.integers(1, 1800, count)
    (rate, yields), frequency = rng.uniform(0.03, 0.2, (2, count)), rng.choice([1, 2, 4, 12], count)
    found = value_book(cdts(issue, maturity, rate, frequency=frequency), SETTLE, np.full(count, 5e6), yields)
    for i in range(count):
        start, end, today = (ql.DateParser.parseISO(str(day)) for day in (issue[i], maturity[i], SETTLE))
        tenor = ql.Period(int(frequency[i]))
        schedule = ql.MakeSchedule(start, end, tenor, convention=ql.Unadjusted, forwards=True)
        coupon, market = (ql.InterestRate(r, basis, ql.Compounded, ql.Annual) for r in (rate[i], yields[i]))
        leg = [*ql.FixedRateLeg(schedule, basis, [5e6], interestRates=[coupon]), ql.SimpleCashFlow(5e6, end)]
        expected = (
            ql.CashFlows.npv(leg, market, False, today, today),
            ql.CashFlows.accruedAmount(leg, False, today),
            ql.CashFlows.duration(leg, market, ql.Duration.Modified, False, today),
        )
        assert_allclose((found.value[i], found.accrued[i], found.duration[i]), expected, rtol=1e-10)


@pytest.mark.parametrize("forwards", [False, True])
@pytest.mark.parametrize("additive", [False, True])
def test_risk_on_a_curve_matches_finite_differences(additive, forwards):
    def valued(shift=0.0, wider=0.0):
        # All quarters left have 92 days, so one nominal IBR stands for the shifted effective rate.
        ibr = (((1 + 0.09 * 92 / 360) ** (365 / 92) + shift) ** (92 / 365) - 1) * 360 / 92
        book = mixed_book((np.nan, ibr, 0.092 + shift, 0.05), "2029-02-10" if forwards else "2027-02-10")
        choices = {"additive": additive, "forwards": forwards}
        return value_book(book, SETTLE, PRINCIPAL, curve=curve(shift), margins=0.01 + wider, **choices)

    assert_allclose(valued().dv01, fall_per_basis_point(valued), rtol=1e-6)
    assert_allclose(valued().margin_dv01, fall_per_basis_point(lambda h: valued(wider=h)), rtol=1e-6)
    whole = fall_per_basis_point(lambda shift: valued(shift).total()) / valued().value.sum() * 1e4
    assert_allclose(valued().total().duration, whole, rtol=1e-6)


def test_risk_at_a_yield_matches_finite_differences():
    def valued(higher=0.0, dtf=0.0):
        return value_book(mixed_book((np.nan, 0.09, 0.092 + dtf, 0.05)), SETTLE, PRINCIPAL, 0.11 + higher)

    assert_allclose(valued().margin_dv01, fall_per_basis_point(valued), rtol=1e-6)
    not_ibr = [0, 2, 3]
    assert_allclose(valued().dv01[not_ibr], fall_per_basis_point(lambda h: valued(h, h))[not_ibr], rtol=1e-6)


def test_a_floater_without_spread_has_the_duration_of_its_next_reset():
    book = cdts("2026-02-10", "2031-02-10", 0.0, frequency=4, index=["ibr", "dtf"], fixing=0.09)
    found = value_book(book, SETTLE, PRINCIPAL[:2], curve=curve(), margins=0.0, forwards=True)
    years = 70 / 365
    assert_allclose(found.duration, years / (1.09 + 0.004 * years), rtol=1e-6)


@pytest.mark.parametrize(("additive", "rate"), [(False, 1.094 * 1.02 - 1), (True, 0.114)])
def test_a_margin_over_the_zero_rate(additive, rate):
    book = cdts(SETTLE, "2027-06-01", 0.1)
    found = value_book(book, SETTLE, np.array([100.0]), curve=curve(), margins=0.02, additive=additive)
    assert_allclose([found.value[0], found.yields[0]], [110 / (1 + rate), rate], rtol=1e-11)
