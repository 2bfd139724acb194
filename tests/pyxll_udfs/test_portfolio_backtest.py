"""RD_PORTFOLIO_BACKTEST against closed forms on flat curves, and against changes to its future."""

from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.errors import RateDeskError
from pyxll_udfs import call
from tests.pyxll_udfs.test_portfolios import BONDS, DATED, QUOTES, dated_market

STRATEGIES = ["min-variance", "immunization"]
EARLY = QUOTES[:333]  # four periods
DAYS = np.busday_offset("2022-01-03", np.arange(120))
RATE = 0.08 + np.cumsum(np.random.default_rng(0).normal(0, 5e-4, len(DAYS)))
ORIGINS = np.array([59, 79, 99])
FLAT = "warmup=60; lambda=0.7; compounding=continuous; units=decimal; forecast=random-walk"


def backtest(options=None, strategy=None, quotes=EARLY, bonds=BONDS, horizon=20):
    return call("RD_PORTFOLIO_BACKTEST", quotes, bonds, horizon, strategy, options)


def weights_of(result, names):
    return np.array([result[name][:-1] for name in names]).T


def flat_quotes(names):
    return [["date", *names], *([day, *[rate] * len(names)] for day, rate in zip(DAYS, RATE, strict=True))]


def assert_record(options, market, kept, paid):
    """`kept` and `paid` are (periods, bonds): what a unit spent on each is worth at the end, and has paid."""
    chosen = weights_of(backtest(f"{options}; show=weights", **market), market["quotes"][0][1:])
    result = backtest(f"{options}; cost_bp=10", **market)
    alive = (kept + paid > 0) * 1.0
    equal = alive / alive.sum(axis=1, keepdims=True)
    for weights, net, total in [(equal, "equal_return", "equal"), (chosen, "net_return", "net")]:
        growth = (weights * (kept + paid)).sum(axis=1)
        drifted = weights * kept / growth[:, None]
        turnover = np.abs(weights - [0 * weights[0], *drifted[:-1]]).sum(axis=1)
        assert_allclose(result[net][:-1], growth - 1 - turnover / 1000, rtol=0, atol=1e-9)
        assert_allclose(
            result[f"cumulative_{total}"][:-1], np.cumprod(growth - turnover / 1000) - 1, atol=1e-9
        )
    assert_allclose(result["realised_return"][:-1], growth - 1, rtol=0, atol=1e-9)
    assert_allclose(result["cost"][:-1], turnover / 1000, rtol=0, atol=1e-9)
    summary = backtest(f"{options}; cost_bp=10; show=summary", **market)
    measured = dict(zip(summary["name"], summary["portfolio"], strict=True))
    assert measured["volatility"] == pytest.approx(np.std(growth - turnover / 1000, ddof=1))
    errors = growth - 1 - result["predicted_return"][:-1]
    assert measured["prediction_rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))


@pytest.mark.parametrize("limits", ["max_weight=40%", "max_weight=60%; short_limit=20%"])
def test_returns_and_costs_of_benchmarks_have_their_closed_form(limits):
    years, horizon = np.array([5 / 252, 1, 3, 10]), 20 / 252
    names = ["bill", "Z1", "Z3", "Z10"]
    bonds = [["name", "maturity", "coupon"], *zip(names, years, [0] * 4, strict=True)]
    kept = np.exp(np.outer(RATE[ORIGINS], years) - np.outer(RATE[ORIGINS + 20], years - horizon))
    paid = np.zeros_like(kept)
    kept[:, 0], paid[:, 0] = 0, np.exp((5 * RATE[ORIGINS] + 15 * RATE[ORIGINS + 5]) / 252)
    assert_record(f"{FLAT}; {limits}", {"quotes": flat_quotes(names), "bonds": bonds}, kept, paid)


def test_returns_and_costs_of_dated_bonds_count_coupons_and_redemptions():
    # A is redeemed in the first period; B's coupon falls on a Saturday and C's on the last day of a period.
    maturities = {"A": date(2022, 4, 6), "B": date(2025, 5, 7), "C": date(2028, 5, 20)}
    maturities |= {"D": date(2031, 10, 18), "E": date(2036, 6, 1)}
    prices, paid = np.zeros((len(DAYS), 5)), np.zeros((3, 5))
    for bond, maturity in enumerate(maturities.values()):
        paydays = np.array([maturity.replace(year=year) for year in range(2022, maturity.year + 1)], "M8[D]")
        # TES count no 29 February, so paydays are whole years apart.
        years = (paydays[0] - DAYS[:, None]).astype(int) / 365 + np.arange(len(paydays))
        amounts = 7 + 100 * (paydays == paydays[-1])
        prices[:, bond] = (amounts * (years > 0) * np.exp(-RATE[:, None] * years)).sum(axis=1)
        if (day := np.searchsorted(DAYS, paydays[0])) < len(DAYS):
            period = (day - 60) // 20
            paid[period, bond] = amounts[0] * np.exp(RATE[day] * (ORIGINS[period] + 20 - day) / 252)
    assert np.count_nonzero(paid) == 4
    market = {
        "quotes": [["date", *maturities], *zip(DAYS, *np.where(prices > 0, prices, np.nan).T, strict=True)],
        "bonds": [["name", "maturity", "coupon"], *([name, day, "7%"] for name, day in maturities.items())],
    }
    bought = np.where(prices > 0, prices, np.inf)[ORIGINS]
    options = f"{FLAT}; market=tes; quote=dirty_price; max_weight=30%"
    assert_record(options, market, prices[ORIGINS + 20] / bought, paid / bought)


@pytest.mark.parametrize("closing", [None, 0])
def test_a_par_bond_keeps_its_coupon_whatever_is_quoted_later(closing):
    quotes = flat_quotes(["1Y", "2Y", "3Y", "5Y", "10Y"])[:81]
    quotes[-1][4] = closing
    result = backtest(f"{FLAT}; quote=par", quotes=quotes, bonds=None)
    coupon, returns = np.expm1(RATE[59]), []
    for years, rate in zip([1, 2, 3, 5, 10], quotes[-1][1:], strict=True):
        discounts = np.exp(-(RATE[79] if rate is None else rate) * (np.arange(1, years + 1) - 20 / 252))
        returns.append(coupon * discounts.sum() + discounts[-1] - 1)
    # A yield of zero among 8% bends the curve along which the flows age.
    assert result["equal_return"][0] == pytest.approx(np.mean(returns), abs=1e-9 if closing is None else 5e-3)
    assert ("no quote at the end for 5Y" in result["status"][0]) == (closing is None)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(("options", "origin"), [("refit=1", 271), ("refit=40", 291), ("refit=252", 251)])
def test_quotes_after_an_origin_change_no_weight_up_to_it(strategy, options, origin):
    twist = [1.5, 0.2, 1.2, -0.4, 0.9, 0.1]  # a shape that moves the fitted decay
    later = [[day, *(np.array(rates, float) + twist)] for day, *rates in EARLY[origin + 2 :]]
    changed = [*EARLY[: origin + 2], *later]
    options += "; show=weights; short_limit=10%"
    before, after = (weights_of(backtest(options, strategy, q), EARLY[0][1:]) for q in (EARLY, changed))
    known = (origin - 251) // 20 + 1
    assert (before[:known] == after[:known]).all()
    assert np.abs(before[known] - after[known]).max() > 1e-4


@pytest.mark.parametrize(
    ("strategy", "function"), [("min-variance", "RD_MINVAR"), ("immunization", "RD_IMMUNIZE")]
)
@pytest.mark.parametrize("dated", [False, True])
def test_each_origin_holds_what_the_optimiser_gave_on_that_day(strategy, function, dated):
    market, horizon = (dated_market()[0], 70) if dated else ({"quotes": EARLY, "bonds": BONDS}, 40)
    options = "short_limit=30%" + (f"; {DATED}" if dated else "")
    result = backtest(f"{options}; refit=1; show=weights", strategy, horizon=horizon, **market)
    omitted = [None, None] if function == "RD_MINVAR" else []
    for day, weights in zip(result["origin"][:-1], weights_of(result, market["quotes"][0][1:]), strict=True):
        then = call(function, *market.values(), horizon, *omitted, f"{options}; to={day}")
        assert_allclose(weights, then["weight"][:-1], rtol=0, atol=1e-8)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_later_rows_cannot_settle_the_unit_of_earlier_ones(strategy):
    decimals = [[day, *(np.array(rates, float) / 100)] for day, *rates in EARLY[1:253]]
    with pytest.raises(RateDeskError, match="units=percent"):
        backtest(None, strategy, [EARLY[0], *decimals, *QUOTES[253:]])


def test_an_origin_without_a_portfolio_earns_the_bill_and_says_why():
    # The curve is flat, so every bond is expected to earn about the rate: too little at the lowest.
    options = f"{FLAT}; bias=none; target={RATE[59] * 20 / 252:.15f}; cost_bp=10"
    result = backtest(options, quotes=flat_quotes(["1Y", "2Y", "5Y", "10Y"]), bonds=None)
    assert result["status"][0] == "ok"
    assert "held cash: the target of" in result["status"][1]
    assert_allclose(result["realised_return"][1:3], np.expm1(RATE[ORIGINS[1:]] * 20 / 252), atol=1e-9)
    assert result["turnover"][:3] == pytest.approx([1, 1, 0])
    assert "2 of 3 origins had no portfolio" in result.warnings[0]


@pytest.mark.parametrize(
    ("options", "strategy", "cause"),
    [
        ("target=5%", None, r"no origin .* target of 5.0000% cannot be reached.* run from"),
        ("max_weight=10%", None, r"add up to 60.00%.*16.67%"),
        ("max_weight=50%", "immunization", "raise the max_weight caps"),
        ("match=m2", None, "it is for immunization"),
        ("forecast=ar1", "immunization", "it is for min-variance"),
        ("model=svensson", None, "factors of nelson-siegel"),
        ("cost_bp=-1", None, "from 0 to 1,000"),
        ("warmup=320", None, "332 days.* take 340"),
        (None, "minvariance-x", "min-variance"),
    ],
)
def test_failures_name_their_cause(options, strategy, cause):
    with pytest.raises(RateDeskError, match=cause):
        backtest(options, strategy)


@pytest.mark.parametrize("surge", [1, 4])
def test_a_warning_says_when_the_risk_was_understated(surge):
    shocks = np.random.default_rng(0).normal(0, 2e-4, 400) * np.repeat([1, surge], [300, 100])
    days = np.busday_offset("2022-01-03", np.arange(400))
    quotes = [["date", "1Y", "2Y", "5Y", "10Y"], *zip(days, *[0.08 + np.cumsum(shocks)] * 4, strict=True)]
    result = backtest(
        FLAT.replace("warmup=60", "warmup=300; covariance=backtest"), quotes=quotes, bonds=None, horizon=4
    )
    assert any("risk was understated" in warning for warning in result.warnings) == (surge > 1)


def test_a_cost_reads_the_same_in_any_unit():
    for cost in "5", "5bp", "0.05%":
        assert backtest(f"cost_bp={cost}")["cost"][0] == pytest.approx(5e-4)
