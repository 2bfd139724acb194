"""RD_MINVAR and RD_FRONTIER from quotes to weights, on factors simulated from known parameters."""

import re
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.errors import InfeasibleError
from engine.forecast.dynamics import ForecastModel, fit_dynamics
from pyxll_udfs import call
from tests.engine.portfolio.chile import panel, thesis_history
from tests.engine.portfolio.test_optimisers import loadings
from tests.pyxll_udfs.test_portfolios import BONDS, DATED, QUOTES, dated_market, minvar, row

YEARS, STEPS = np.array([1, 2, 5, 10]), 5
LEFT = YEARS - STEPS / 252
CENTRE = np.array([0.08, -0.02, 0.01])
SHOCKS = 1e-4 * np.array([[2, 0, 0], [-2, 4, 0], [1, -4, 6]])
TRANSITIONS = {
    "ar1": np.diag([0.9, 0.8, 0.7]),
    "mixed": np.diag([1, 0.8, 0.7]),
    "random-walk": np.eye(3),
    "var": np.array([[0.8, 0.1, 0], [-0.2, 0.7, 0.1], [0, 0.2, 0.6]]),
}
ZEROS = "lambda=0.7; compounding=continuous; units=decimal"


def simulate(start, transition, steps, random):
    path = [start]
    for shock in random.normal(size=(steps, *start.shape)) @ SHOCKS.T:
        path.append(CENTRE + (path[-1] - CENTRE) @ transition.T + shock)
    return np.array(path)


def quotes_of(factors):
    days, rates = np.busday_offset("2000-01-03", np.arange(len(factors))), factors @ loadings(YEARS).T
    return [["date", *(f"{years}Y" for years in YEARS)], *zip(days, *rates.T, strict=True)]


def log_returns(today, later):
    return YEARS * (loadings(YEARS) @ today) - LEFT * (later @ loadings(LEFT).T)


@pytest.mark.parametrize("settings", ["bias=none; covariance=model", "bias=backtest; covariance=backtest"])
@pytest.mark.parametrize("forecast", TRANSITIONS)
def test_each_forecast_recovers_the_returns_of_its_own_process(forecast, settings):
    random, transition = np.random.default_rng(1), TRANSITIONS[forecast]
    factors = simulate(CENTRE, transition, 4000, random)
    factors[-1] += [1e-3, 2e-3, -2e-3]  # far enough from the centre for the models to disagree
    ends = simulate(np.tile(factors[-1], (40_000, 1)), transition, STEPS, random)[-1]
    returns = log_returns(factors[-1], ends)
    options = f"{ZEROS}; forecast={forecast}; {settings}; max_weight=40%; short_limit=20%"
    result = minvar(options, horizon=STEPS, quotes=quotes_of(factors), bonds=None)
    # The last column is the portfolio, whose short sale tests the covariances. Tolerances are sampling error.
    assert min(result["weight"]) < -0.1
    returns = np.column_stack([returns, returns @ result["weight"][:-1]])
    assert_allclose(result["volatility"], returns.std(axis=0), rtol=0.06)
    assert (np.abs(result["expected_return"] - returns.mean(axis=0)) < 0.3 * returns.std(axis=0)).all()


def test_the_random_walks_bias_and_covariance_are_those_of_the_latest_changes():
    factors = simulate(CENTRE, np.eye(3), 300, np.random.default_rng(2)) + 1e-4 * np.arange(301)[:, None]
    changes = (factors[STEPS:] - factors[:-STEPS])[-100:]
    for bias, shift in ("backtest", changes), ("none", changes - changes.mean(axis=0)):
        options = f"{ZEROS}; forecast=random-walk; origins=100; bias={bias}; covariance=backtest"
        result = minvar(options, horizon=STEPS, quotes=quotes_of(factors), bonds=None)
        returns = log_returns(factors[-1], factors[-1] + shift)
        assert_allclose(result["expected_return"][:-1], returns.mean(axis=0), rtol=0, atol=1e-9)
        assert_allclose(result["volatility"][:-1], returns.std(axis=0, ddof=1), rtol=1e-6)


def test_recomputed_reasons_for_the_backtest_covariance():
    shocks = fit_dynamics(thesis_history().factors, ForecastModel()).shock_covariance[0]
    assert shocks[1, 2] / np.sqrt(shocks[1, 1] * shocks[2, 2]) == pytest.approx(-0.97, abs=0.005)
    prices = np.log(panel().prices[:, panel().names.index("BCU5")])
    assert 0.012 <= np.std(prices[20:] - prices[:-20]) < 0.013


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("forecast", ["ar1", "mixed", "random-walk", "var; bias=none; covariance=model"])
def test_each_row_of_the_frontier_is_the_portfolio_for_its_return(forecast, dated):
    market = dated_market()[0] if dated else {"quotes": QUOTES, "bonds": BONDS}
    options = f"forecast={forecast}; max_weight=50%; short_limit=10%" + (f"; {DATED}" if dated else "")
    frontier = call("RD_FRONTIER", *market.values(), 20, 4, None, options)
    weights = np.array([frontier[name] for name in market["quotes"][0][1:]]).T
    for number, target in enumerate([None, *frontier["expected_return"][1:]]):
        single = minvar(options, target, **market)
        assert_allclose(weights[number], single["weight"][:-1], rtol=0, atol=1e-8)
        assert frontier["volatility"][number] == pytest.approx(single["volatility"][-1])
    assert_allclose(weights.sum(axis=1), 1, rtol=0, atol=1e-8)
    assert (weights.min(), weights.max()) == pytest.approx((-0.1, 0.5), abs=1e-12)
    assert (np.diff(frontier["volatility"]) > 0).all()


def test_a_target_beyond_the_caps_blames_them_and_offers_the_top_of_the_frontier():
    with pytest.raises(InfeasibleError, match="raise the max_weight caps") as failure:
        minvar("forecast=ar1; max_weight=20%", "0.55%")
    offered = float(re.search(r"to (\S+)%\.", str(failure.value))[1]) / 100
    best_five = sorted(minvar("forecast=ar1")["expected_return"][:-1])[1:]
    assert offered == pytest.approx(np.mean(best_five), abs=1e-6)
    with pytest.raises(InfeasibleError, match=r"add up to 60.00%.*16.67%"):
        call("RD_FRONTIER", QUOTES, BONDS, 20, None, None, "max_weight=10%")


def test_a_bond_issued_after_the_last_day_is_not_said_to_have_matured():
    market, _ = dated_market()
    issues = ["issue", *[None] * 8, date(2023, 3, 1)]
    market["bonds"] = [[*terms, issue] for terms, issue in zip(market["bonds"], issues, strict=True)]
    result = minvar(f"{DATED}; to=2023-02-01", **market)
    assert (row(result, "T2042")["weight"], row(result, "T2042")["status"]) == (
        0,
        "matured or not yet issued",
    )
    assert row(result, "gone")["status"] == "matured"
