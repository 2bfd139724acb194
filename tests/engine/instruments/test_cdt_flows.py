import numpy as np
import pytest
import QuantLib as ql

from engine.errors import InputError
from engine.instruments.deposits.flows import cdt_flows
from engine.instruments.deposits.terms import cdts
from engine.instruments.discounting import (
    dirty_price_from_curve,
    dirty_price_from_yield,
    yield_from_dirty_price,
)
from tests.engine.conventions.test_daycounts import PEERS

ISSUE, MATURITY = "2026-01-15", "2027-01-15"
QUARTERS = np.array([90, 91, 92, 92])


def rising_curve(times):
    return np.exp(-(0.08 + 0.01 * times) * times)


@pytest.mark.parametrize(
    ("principal", "rate", "issue", "maturity", "basis", "gross"),
    [  # banks' worked examples, to the peso
        (20_000_000, 0.094, "2026-03-03", "2026-12-28", "", 1_532_727),
        (2_000_000, 0.0825, "2026-03-03", "2027-03-03", "30/360", 165_000),
    ],
)
def test_published_interest_at_maturity(principal, rate, issue, maturity, basis, gross):
    flows = cdt_flows(cdts(issue, maturity, rate, basis=basis), issue)
    assert (principal * flows.interest / 100).round().tolist() == [gross]


@pytest.mark.parametrize(
    ("terms", "expected"),
    [  # closed forms for a rate or spread of 3%, paid quarterly
        ({"quote": "NTV", "basis": "30/360"}, [0.75] * 4),
        ({"quote": "NTA", "basis": "30/360"}, [0.75 / (1 - 0.0075)] * 4),
        ({"quote": "continuous"}, 100 * np.expm1(0.03 * QUARTERS / 365)),
        ({"quote": "simple360"}, 3 * QUARTERS / 360),
        ({"quote": "simple365"}, 3 * QUARTERS / 365),
        ({"index": "ibr", "index_rate": 0.09}, 12 * QUARTERS / 360),
        ({"index": "ibr", "index_rate": 0.09, "quote": "NTV", "basis": "30/360"}, [3] * 4),
        ({"index": "ibr", "index_rate": 0.09, "fixing": 0.1}, np.array([13, 12, 12, 12]) * QUARTERS / 360),
        ({"index": "ipc", "index_rate": 0.05}, 100 * (1.0815 ** (QUARTERS / 365) - 1)),
        # Published: a DTF of 7% E.A. plus 3 points is 10.327979% E.A.
        ({"index": "dtf", "index_rate": 0.07}, 100 * (1.10327979 ** (QUARTERS / 365) - 1)),
    ],
)
def test_interest_under_each_quote_and_index(terms, expected):
    flows = cdt_flows(cdts(ISSUE, MATURITY, 0.03, frequency=4, **terms), ISSUE)
    np.testing.assert_allclose(flows.interest, expected, rtol=1e-7)


def test_a_mixed_book_agrees_with_quantlib():
    rng, count = np.random.default_rng(7), 500
    issue = np.datetime64("2023-01-01") + rng.integers(0, 800, count)
    term = rng.integers(30, 1900, count)
    settle, maturity = issue + rng.integers(0, term), issue + term
    rate, yields = rng.uniform(0, 0.2, (2, count))
    frequency, basis = rng.choice([0, 1, 2, 3, 4, 6, 12], count), rng.choice(list(PEERS), count)
    flows = cdt_flows(cdts(issue, maturity, rate, frequency=frequency, basis=basis), settle)

    expected = []
    for i in range(count):
        start, end, today = (ql.DateParser.parseISO(str(dates[i])) for dates in (issue, maturity, settle))
        tenor = ql.Period(int(frequency[i])) if frequency[i] else ql.Period(50, ql.Years)
        schedule = ql.MakeSchedule(start, end, tenor, convention=ql.Unadjusted, forwards=True)
        coupon = ql.InterestRate(rate[i], PEERS[basis[i]], ql.Compounded, ql.Annual)
        leg = ql.FixedRateLeg(schedule, PEERS[basis[i]], [100.0], interestRates=[coupon])
        discount = ql.InterestRate(yields[i], ql.Actual365Fixed(), ql.Compounded, ql.Annual)
        price = ql.CashFlows.npv([*leg, ql.SimpleCashFlow(100.0, end)], discount, False, today, today)
        expected.append((price, ql.CashFlows.accruedAmount(leg, False, today)))
    prices, accrued = np.transpose(expected)

    np.testing.assert_allclose(dirty_price_from_yield(flows.cash, yields), prices, rtol=1e-12)
    np.testing.assert_allclose(flows.accrued, accrued, atol=1e-11)
    np.testing.assert_allclose(yield_from_dirty_price(flows.cash, prices), yields, atol=1e-11)


def test_periods_keep_the_issue_day_and_the_last_is_short():
    flows = cdt_flows(cdts("2024-01-31", "2024-05-10", 0.1, frequency=12), "2024-02-29")
    assert flows.dates.astype(str).tolist() == ["2024-03-31", "2024-04-30", "2024-05-10"]
    assert flows.accrued.tolist() == [0]


@pytest.mark.parametrize("index", ["dtf", "ipc"])
def test_an_effective_floater_is_at_par_at_its_index_on_a_reset_date(index):
    flows = cdt_flows(cdts(ISSUE, MATURITY, 0.0, frequency=12, index=index, index_rate=0.09), "2026-04-15")
    assert dirty_price_from_yield(flows.cash, 0.09) == pytest.approx([100], abs=1e-11)


def test_an_ibr_floater_is_at_par_at_its_index_on_a_reset_date():
    # Both remaining quarters have 92 days, so one effective rate stands for the nominal IBR in each.
    flows = cdt_flows(cdts(ISSUE, MATURITY, 0.0, frequency=4, index="ibr", index_rate=0.09), "2026-07-15")
    effective = (1 + 0.09 * 92 / 360) ** (365 / 92) - 1
    assert dirty_price_from_yield(flows.cash, effective) == pytest.approx([100], abs=1e-11)


@pytest.mark.parametrize("basis", PEERS)
def test_floaters_on_a_curves_forwards_are_at_par_on_that_curve(basis):
    book = cdts(ISSUE, "2029-03-01", 0.0, frequency=[12, 4], index=["ibr", "dtf"], basis=basis)
    flows = cdt_flows(book, "2026-04-15", forwards=rising_curve)
    assert dirty_price_from_curve(flows.cash, rising_curve) == pytest.approx([100, 100], abs=1e-11)


def test_a_curve_changes_neither_a_fixing_nor_inflation():
    book = cdts(ISSUE, MATURITY, 0.0, frequency=2, index=["ibr", "ipc"], fixing=0.2, index_rate=0.05)
    flows = cdt_flows(book, "2026-02-14", forwards=rising_curve)
    assert flows.accrued[0] == pytest.approx(20 * 30 / 360)
    assert flows.interest[[0, 3]] == pytest.approx([20 * 181 / 360, 100 * (1.05 ** (184 / 365) - 1)])


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"maturity": "2026-02-01"}, "has matured"),
        ({"issue": "2026-06-01"}, "before the issue date"),
        ({"issue": "2028-01-01"}, "must be before the maturity"),
        ({"rate": np.nan}, "rate is missing"),
        ({"rate": -1.5}, "too large for a CDT"),
        ({"index": "dtf", "fixing": 9.5, "index_rate": 0.1}, "too large for a CDT"),
        ({"frequency": 5}, "frequency is 5"),
        ({"frequency": 2.5}, "frequency is 2.5"),
        ({"index": "ibrr"}, "Did you mean 'ibr'"),
        ({"basis": "act/366"}, "unknown basis"),
        ({"fixing": 0.1}, "also give the index"),
        ({"index": "ibr", "index_rate": 0.1}, "set on 2026-01-15; give that day's IBR as the fixing"),
        ({"index": "dtf", "fixing": 0.1}, "today's DTF"),
        ({"index": "dtf", "quote": "EA"}, "quoted as NTA"),
        ({"index": "ibr", "quote": "NMV"}, "coupon's own period"),
        ({"quote": "simple360", "basis": "ACT/365"}, "year of 360 days"),
    ],
)
def test_a_bad_position_is_named(fault, message):
    sound = {"issue": ISSUE, "maturity": MATURITY, "rate": 0.1, "frequency": 4}
    sound |= {"index": "", "quote": "", "basis": "", "fixing": np.nan, "index_rate": np.nan}
    columns = {term: [value, fault.get(term, value), value] for term, value in sound.items()}
    with pytest.raises(InputError, match=f"^second: .*{message}"):
        cdt_flows(cdts(**columns, names=["first", "second", "third"]), "2026-02-01")
