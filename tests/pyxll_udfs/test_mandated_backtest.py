"""The backtest under a mandate, on simulated zero-coupon bonds whose prices are known."""

import numpy as np
import pytest

from engine.portfolio.mandated_backtest import mean_interval, tilted
from pyxll_udfs import call

DAYS, WARMUP, STEPS, RATE = 130, 50, 5, 0.06
DATES = np.busday_offset("2022-01-03", np.arange(DAYS))
MATURITIES = np.array([f"{year}-01-15" for year in (2024, 2025, 2026, 2028, 2030, 2032)], "datetime64[D]")
NAMES = [f"Z{place}" for place in range(6)]
BONDS = [
    ["name", "maturity", "coupon", "frequency"],
    *([n, str(m), 0, 1] for n, m in zip(NAMES, MATURITIES, strict=True)),
]
YEARS = (MATURITIES - DATES[:, None]).astype(float) / 365


def prices(noise=2e-3, seed=0):
    """A flat wandering curve, and an error in each quote that is gone the next day."""
    random = np.random.default_rng(seed)
    rates = RATE + np.cumsum(random.normal(0, 2e-4, (DAYS, 1)), axis=0)
    return 100 * np.exp(-rates * YEARS + random.normal(0, noise, YEARS.shape))


def backtest(quoted, options, strategy="immunization", steps=STEPS, bonds=BONDS):
    cells = np.where(np.isnan(quoted), None, quoted)
    quotes = [["date", *NAMES], *([str(day), *row] for day, row in zip(DATES, cells, strict=False))]
    fixed = f"quote=dirty_price; lambda=0.7; model=nelson-siegel; warmup={WARMUP}; screen=no"
    return call("RD_PORTFOLIO_BACKTEST", quotes, bonds, steps, strategy, f"{fixed}; {options}")


def column(result, label):
    return np.array(result[label][:-1], dtype=float)


def weights_of(result):
    return np.column_stack([column(result, name) for name in NAMES])


def test_the_returns_are_those_of_a_ledger_that_trades_the_next_day():
    quoted, options = prices(), "duration=4; cost_bp=5; max_turnover=50%"
    result, weights = backtest(quoted, options), weights_of(backtest(quoted, f"{options}; show=weights"))
    faces, cash, returns = np.zeros(6), 1.0, []
    for origin, wanted in zip(range(WARMUP - 1, DAYS - STEPS, STEPS), weights, strict=True):
        wealth = cash + faces @ quoted[origin]
        bought = (wanted * wealth / quoted[origin] - faces) * quoted[origin + 1]
        faces = faces + bought / quoted[origin + 1]
        cash = (cash * np.exp(RATE / 252) - bought.sum()) * np.exp(RATE * (STEPS - 1) / 252)
        cash -= 5e-4 * np.abs(bought).sum()
        returns.append((cash + faces @ quoted[origin + STEPS]) / wealth - 1)
    # The ledger's cash earns the true rate and ours the fitted one, which tells on the first night alone.
    np.testing.assert_allclose(column(result, "net_return")[1:], returns[1:], atol=1e-6)
    assert result["net_return"][0] == pytest.approx(returns[0], abs=3e-5)
    assert column(result, "turnover")[1:].max() < 0.51 < result["turnover"][0]


def test_noise_in_the_quotes_is_no_gain():
    result = backtest(prices(), "duration=4", steps=2)
    promised = result["predicted_return"][-1] - 2 * RATE / 252
    assert promised > 1e-3
    assert result["excess_low"][-1] < 0 < result["excess_high"][-1] < promised


@pytest.mark.parametrize("strategy", ["immunization", "min-variance"])
def test_the_benchmark_has_the_same_duration_and_later_prices_change_no_order(strategy):
    quoted, options = prices()[:90], "duration=3; cost_bp=5; max_turnover=30%; show=weights"
    result = backtest(quoted, options, strategy)
    np.testing.assert_allclose(column(result, "benchmark_duration"), column(result, "duration"), atol=1e-9)
    np.testing.assert_allclose(column(result, "duration"), 3, atol=0.02)
    quoted[WARMUP + 3 * STEPS :] = prices(seed=1)[WARMUP + 3 * STEPS : 90]
    other = backtest(quoted, options, strategy)
    np.testing.assert_array_equal(weights_of(other)[:4], weights_of(result)[:4])
    assert not np.allclose(weights_of(other)[4:], weights_of(result)[4:], atol=1e-4)


def test_copying_the_benchmark_has_no_excess():
    bonds = [[*row, weight] for row, weight in zip(BONDS, ["benchmark", 10, 0, 40, 20, 0, 30], strict=True)]
    result = backtest(prices()[:90], "cost_bp=5; risk_price=1000", "min-variance", bonds=bonds)
    np.testing.assert_allclose(column(result, "excess_return"), 0, atol=1e-8)
    assert result["cost"][0] == pytest.approx(5e-4, rel=0.02)
    assert result["excess_low"][-1] == ""  # too few periods


def test_a_bond_without_a_quote_the_next_day_is_not_traded():
    quoted = prices()[:70]
    before = weights_of(backtest(quoted, "duration=4; show=weights"))
    favourite = before[0].argmax()
    quoted[WARMUP, favourite] = np.nan
    after = backtest(quoted, "duration=4; show=weights")
    assert weights_of(after)[0, favourite] == 0
    assert after["duration"][0] == pytest.approx(4, abs=0.02)


def test_the_summary_is_by_the_year_and_holdings_give_the_duration():
    bonds = [[*row, face] for row, face in zip(BONDS, ["holding", 0, 0, 7, 0, 0, 0], strict=True)]
    quoted, options = prices(), "duration=holdings; cost_bp=5"
    result, summary = (backtest(quoted, f"{options}; show={s}", bonds=bonds) for s in ("returns", "summary"))
    own, rival = (
        dict(zip(summary["name"], summary[side], strict=True)) for side in ("portfolio", "benchmark")
    )
    assert own["mean_duration"] == pytest.approx(YEARS[-1, 2], abs=0.02)
    excess = column(result, "net_return") - column(result, "benchmark_return")
    assert own["annual_excess_return"] == pytest.approx(excess.mean() * 252 / STEPS)
    assert own["annual_excess_low"] == pytest.approx(result["excess_low"][-1] * 252 / STEPS)
    assert rival["cumulative_net"] == pytest.approx(np.prod(1 + column(result, "benchmark_return")) - 1)
    assert rival["mean_cost"] == pytest.approx(5e-4 * rival["mean_turnover"])


def test_a_tilt_is_exponential_in_duration_and_keeps_what_cannot_be_traded():
    tradable, held = np.array([True, True, True, False]), np.array([0, 0, 0.7, 0.3])
    weights = tilted(np.full(4, 0.25), held, tradable, np.array([1.0, 2, 3, 10]), 4.7)
    np.testing.assert_allclose(weights, [0.1, 0.2, 0.4, 0.3])


def test_the_interval_is_that_of_a_persistent_series():
    from scipy.signal import lfilter

    series = lfilter([1], [1, -0.4], np.random.default_rng(0).normal(size=3000))
    low, high = mean_interval(series)
    assert high - low == pytest.approx(2 * 1.96 / 0.6 / np.sqrt(3000), rel=0.12)
    assert low < series.mean() < high
