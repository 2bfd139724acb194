"""Risk and gains on markets whose bonds come and go, against the bonds' own yields and known parameters."""

from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from pyxll_udfs import call
from tests.pyxll_udfs.bond_markets import loadings
from tests.pyxll_udfs.test_portfolio_defaults import case

WALK = (
    "lambda=0.7; compounding=continuous; units=decimal; forecast=random-walk; bias=none; covariance=backtest"
)
SHOCK, NOISE = 3e-4, 2e-4


def table(names, rates):
    days = np.busday_offset("2010-01-04", np.arange(len(rates)))
    return [["date", *names], *zip(days, *rates.T, strict=True)]


def noisy_rates(days, count, noise=NOISE):
    """A flat curve that walks by SHOCK a day, quoted with independent errors."""
    random = np.random.default_rng(0)
    return 0.08 + np.cumsum(random.normal(0, SHOCK, (days, 1)), 0) + random.normal(0, noise, (days, count))


def tenor_table(years, rates):
    return table([f"{each}Y" for each in years], rates)


def minvar(quotes, bonds, horizon, options):
    return call("RD_MINVAR", quotes, bonds, horizon, None, None, options)


def test_short_bonds_that_start_late_get_the_risk_of_their_own_yields():
    quotes = case("19_short_bonds_start_late")
    result = minvar(quotes, case("10_bonds"), 1, "covariance=model")
    yields = np.array([float(row[1]) for row in quotes[1:] if row[1]]) / 100
    # Flows of 6.25 in 123 days and of 106.25 a year later.
    modified_duration = (123 / 365 + 106.25 / (106.25 + 6.25 * 1.087)) / 1.087
    assert result["volatility"][0] == pytest.approx(modified_duration * np.diff(yields).std(), rel=0.15)
    assert result["weight"][0] > 0.95
    assert any("23 of 39 days" in warning for warning in result.warnings)
    raw = minvar(quotes, case("10_bonds"), 1, "past=raw; forecast=ar1; covariance=backtest")
    assert raw["volatility"][0] == pytest.approx(0.00231, abs=1e-5)


def test_a_named_forecast_keeps_its_backtest_and_loses_the_late_bonds():
    result = minvar(case("19_short_bonds_start_late"), case("10_bonds"), 1, "forecast=random-walk")
    assert [status == "ok" for status in result["status"][:-1]] == [False] * 3 + [True] * 3


def test_a_short_end_that_trades_on_some_days_gets_its_true_risk():
    years, rates = np.array([0.5, 1, 5, 7, 10, 20]), noisy_rates(1500, 6)
    rates[:-1][np.random.default_rng(1).random(1499) < 0.4, :2] = np.nan
    true = (years - 5 / 252) * np.sqrt(5 * SHOCK**2 + 2 * NOISE**2)
    assert_allclose(minvar(tenor_table(years, rates), None, 5, WALK)["volatility"][:-1], true, rtol=0.12)
    assert minvar(tenor_table(years, rates), None, 5, f"{WALK}; past=raw")["volatility"][0] > 5 * true[0]


def test_a_bond_that_few_days_hold_is_left_out_rather_than_cut_the_others_history():
    years, rates = np.array([0.5, 5, 7, 10, 20]), noisy_rates(600, 5)
    rates[:-40, 0] = np.nan
    result = minvar(tenor_table(years, rates), None, 5, WALK)
    assert result["status"][:2] == ["too few days with quotes near its maturity", "ok"]
    assert result["weight"][0] == 0
    assert result.warnings[0].startswith("0.5Y: too few days")


def ageing_market(spread=0.0):
    """Eleven years of ten-year zeros, one issued every two years. Each has a yield error that reverts."""
    maturities = [date(year, 9, 1) for year in range(2011, 2031, 2)]
    days = np.busday_offset("2010-01-04", np.arange(2800))
    lives = (np.array(maturities, "M8[D]") - days[:, None]).astype(int) / 365.25
    errors = lfilter([1], [1, -0.8], np.random.default_rng(1).normal(0, NOISE, lives.shape), axis=0)
    rates = noisy_rates(*lives.shape, noise=0) + errors
    rates[:, 5] += spread  # the bond of 2021, which ends with a year to go
    names = [f"Z{day.year}" for day in maturities]
    bonds = [["name", "maturity", "coupon"], *([*terms, 0] for terms in zip(names, maturities, strict=True))]
    return table(names, np.where((lives > 0) & (lives < 12), rates, np.nan)), bonds, lives[-1], rates


def test_bonds_that_are_issued_age_and_mature_get_the_risk_of_their_own_yields():
    quotes, bonds, lives, rates = ageing_market()
    own = ((lives - 20 / 252) * (rates[20:] - rates[:-20]).std(axis=0))[5:]
    assert_allclose(minvar(quotes, bonds, 20, WALK)["volatility"][5:-1], own, rtol=0.15)
    assert minvar(quotes, bonds, 20, f"{WALK}; past=raw")["volatility"][5] > 1.3 * own[0]


def test_an_aged_bond_is_not_expected_to_regain_the_price_gap_of_its_youth():
    quotes, bonds, lives, _ = ageing_market(spread=-0.003)
    options = "lambda=0.7; compounding=continuous; units=decimal; model=nelson-siegel"
    adjusted, raw = (
        call("RD_IMMUNIZE", quotes, bonds, 63, f"{options}; short_limit=20%; past={past}")["expected_gain"][5]
        for past in ("adjusted", "raw")
    )
    # The whole spread, over the life that it has left, bounds what it can gain.
    assert abs(adjusted) < 0.003 * lives[5] < raw


def test_days_fitted_exactly_do_not_hide_a_gap():
    rates = noisy_rates(100, 6)
    rates[:40, :3] = np.nan
    quotes, options = tenor_table([1, 2, 3, 5, 10, 20], rates), "lambda=0.7; units=decimal"
    whole, late = (
        call("RD_MISPRICING", rows, None, "nelson-siegel", options)
        for rows in (quotes, quotes[:1] + quotes[41:])
    )
    assert_allclose(whole["speed"], late["speed"])


def steep_backtest(unquoted):
    """A level that walks under a fixed slope, on which one period is held from day 59."""
    years = np.array([0.5, 3, 5, 7, 10])
    rates = noisy_rates(80, 5, noise=0) - 0.03 * loadings(years)[:, 1]
    true = rates.copy()
    rates[unquoted, 0] = np.nan
    rates[-1, 1] += 1e-3  # a stray quote, which throws the curve below three years far off
    return years, true, tenor_table(years, rates)


def test_cash_earns_the_shortest_quote_and_not_the_curve_below_it():
    _, true, quotes = steep_backtest(slice(None))
    result = call("RD_PORTFOLIO_BACKTEST", quotes, None, 1, None, f"{WALK}; warmup=21")
    assert result["status"][0].startswith("held cash")
    assert result["realised_return"][0] == pytest.approx(np.expm1(true[20, 1] / 252), rel=1e-6)


def test_an_unquoted_bond_is_not_valued_on_a_stretch_that_no_quote_held():
    years, true, quotes = steep_backtest(-1)
    result = call("RD_PORTFOLIO_BACKTEST", quotes, None, 20, None, f"{WALK}; warmup=60")
    left = years[0] - 20 / 252
    rate = true[-1, 0] - 0.03 * (loadings(left)[1] - loadings(years[0])[1])
    # It takes the 10 bp of the three-year quote, and no more.
    assert result["realised_return"][0] == pytest.approx(
        np.expm1(years[0] * true[59, 0] - left * (rate + 1e-3)), abs=5e-5
    )


def test_a_warning_names_eight_bonds_and_counts_the_rest():
    rates = noisy_rates(60, 16)
    rates[-1, 2:13] = np.nan
    warnings = call("RD_IMMUNIZE", tenor_table(range(1, 17), rates), None, None, "units=decimal").warnings
    assert "3Y, 4Y, 5Y, 6Y, 7Y, 8Y, 9Y, 10Y and 3 more: no quote on the last day" in warnings[0]


def test_svenssons_parameters_draw_no_warning_where_only_its_prices_count():
    # Rates in a straight line send a decay to its bound.
    years = np.array([1, 2, 3, 5, 7, 10])
    market = tenor_table(years, noisy_rates(40, 6, noise=1e-6) + 0.002 * years), None
    about_decays = [
        text for text in call("RD_CURVE_HISTORY", *market, "svensson").warnings if "lambda" in text
    ]
    assert about_decays
    warnings = call("RD_IMMUNIZE", *market, None, "model=svensson").warnings
    assert not any(text in warning for text in about_decays for warning in warnings)
