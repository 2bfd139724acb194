"""The default curve forecast and portfolio risk, on the cases and on simulations with known parameters."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from engine.curves.models.nelson_siegel import nelson_siegel_loadings
from engine.errors import ShortHistoryError
from engine.forecast.backtest import backtest_origins
from engine.forecast.choice import hold_contest
from engine.forecast.dynamics import ForecastModel
from engine.forecast.filtered import FilteredErrors
from engine.forecast.rates import forecast_rates
from engine.forecast.record import score_curve_forecasts
from engine.scores import Score
from pyxll_udfs import call
from tests.pyxll_udfs.test_portfolio_coverage import tenor_table
from tests.pyxll_udfs.test_portfolio_defaults import case
from tests.support import public_file, sample
from workbook.readers.files import read_file

YEARS, DECAY, SHOCK = np.array([1, 2, 5, 10]), 0.7, 5e-4
LOADINGS = nelson_siegel_loadings(YEARS, DECAY)
CONTINUOUS = "compounding=continuous"
ZEROS = f"lambda={DECAY}; {CONTINUOUS}; units=decimal"


def simulate(roots, days, seed=0, sizes=1.0):
    shocks = np.random.default_rng(seed).normal(0, SHOCK, (3, days)) * sizes
    paths = [lfilter([1], [1, -root], each) for root, each in zip(roots, shocks, strict=True)]
    return np.column_stack(paths) + np.array([0.08, -0.02, 0.01])


def forecast(factors, horizon=20, model=None):
    days = np.busday_offset("2010-01-04", np.arange(len(factors)))
    rows = [["date", "B0", "B1", "B2", "lambda"], *zip(days, *factors.T, [DECAY] * len(days), strict=True)]
    return call("RD_CURVE_FORECAST", rows, horizon, YEARS, model, None, f"{CONTINUOUS}; units=decimal")


def minvar(rates, horizon, options=""):
    return call("RD_MINVAR", tenor_table(YEARS, rates), None, horizon, None, None, f"{ZEROS}; {options}")


def test_factors_that_jump_without_moving_rates_get_no_change():
    noisy = case("25_noisy_betas")
    result, named = (
        call("RD_CURVE_FORECAST", noisy, 20, [1, 5, 10], m, None, CONTINUOUS) for m in (None, "ar1")
    )
    assert 0.049 < result["forecast"][1] < 0.052
    assert result.rows[0][-3:] == ["warning", "model", "reason"]
    assert (result["model"][0], result.warnings) == ("random-walk", [])
    assert named["forecast"][1] == pytest.approx(0.0735, abs=5e-5)
    assert named["low"][1] < named["today"][1]


@pytest.mark.public
def test_the_band_on_the_central_banks_factors_holds_what_happened():
    factors = read_file(public_file("colombia/tes_betas_cop.csv"))
    result = call("RD_CURVE_FORECAST", factors, 20, 1, None, None, f"{CONTINUOUS}; to=2021-01-29")
    assert 0.01 < result["low"][0] < 0.021 < result["high"][0] < 0.03


def test_auto_keeps_ar1_where_factors_revert_and_quotes_the_known_errors():
    factors = simulate([0.9] * 3, 4000)
    result = forecast(factors, 10)
    assert result["model"][0] == "ar1"
    assert result["forecast"] == pytest.approx(forecast(factors, 10, "ar1")["forecast"], rel=1e-12)
    variance = SHOCK**2 / (1 - 0.9**2) * np.mean(np.sum(LOADINGS**2, axis=1))
    quoted = [float(text.split()[0]) for text in result["reason"][0].split(" by ")[1:]]
    assert_allclose(quoted, 1e4 * np.sqrt(variance * np.array([1 - 0.9**20, 2 - 2 * 0.9**10])), rtol=0.08)
    assert minvar(factors @ LOADINGS.T, 10)["model"][0] == "ar1"


def test_auto_seldom_finds_reversion_in_a_random_walk():
    picks = [hold_contest(simulate([1] * 3, 800, seed), 10, LOADINGS).model.name for seed in range(60)]
    assert picks.count("random-walk") >= 57


def test_auto_takes_mixed_where_a_noisy_level_hides_a_reverting_slope():
    factors = simulate([1, 0.5, 0.5], 3000, sizes=np.array([[0.3], [1], [1]]))
    factors[:60, 0] += np.tile([0.03, -0.03], 30)  # early noise, which ar1 takes for reversion
    assert forecast(factors, 5)["model"][0] == "mixed"


def test_auto_gives_up_ar1_once_it_stops_working():
    factors = simulate([0.5] * 3, 3300)
    factors[3000:] += np.linspace(0, 0.004, 300)[:, None] * [1, 0, 0]
    assert forecast(factors[:3000], 5)["model"][0] == "ar1"
    assert forecast(factors, 5)["model"][0] != "ar1"


@pytest.mark.parametrize("days", [2, 5, 13, 40, 400])
@pytest.mark.parametrize("horizon", [1, 60, 2520])
@pytest.mark.parametrize(("root", "size"), [(1, 1), (1.01, 1), (1, 0)])
def test_auto_answers_on_short_explosive_and_flat_histories(days, horizon, root, size):
    result = forecast(simulate([root] * 3, days, sizes=size), horizon)
    assert result["forecast"] == result["today"]
    assert ((np.subtract(result["high"], result["low"]) > 0) == bool(size)).all()


def test_one_curve_gets_no_change_and_no_band():
    result = forecast(simulate([1] * 3, 1))
    assert (result["forecast"], set(result["low"])) == (result["today"], {""})
    assert "two consecutive days" in result.warnings[0]


def test_later_data_changes_no_choice_forecast_or_band():
    factors, origin = simulate([0.8] * 3, 900), 600
    changed = np.vstack([factors[: origin + 1], simulate([1] * 3, 299, 1, sizes=9)])

    def by_day(history):
        contest = hold_contest(history, 5, LOADINGS)
        moves = contest.walks[0].moves
        reach = FilteredErrors.of(history @ LOADINGS.T, moves, 5).reach(0.95, 0)
        return np.column_stack([contest.picks, moves, reach])

    before, after = by_day(factors), by_day(changed)
    assert_allclose(before[: origin + 1], after[: origin + 1], rtol=1e-12)
    assert set(before[: origin + 1, 0]) >= {0, 2}
    assert (before[origin + 1, 1:] != after[origin + 1, 1:]).all()


def test_the_record_is_that_of_forecasts_made_on_each_days_history():
    factors = simulate([0.6] * 3, 330)
    factors[200] = np.nan
    origins, rates = backtest_origins(factors, 3), factors @ LOADINGS.T
    scores = score_curve_forecasts(factors, 3, LOADINGS, 0.9)
    assert [score.model for score in scores] == ["auto", "ar1", "random-walk", "mixed"]
    for score, model in zip(scores, (None, ForecastModel("ar1")), strict=False):
        made = [forecast_rates(factors[: day + 1], model, 3, LOADINGS, confidence=0.9) for day in origins]
        found = (np.array([getattr(each, name) for each in made]) for name in ("forecast", "low", "high"))
        expected = Score.of(score.model, rates[origins], rates[origins + 3], *found, 0.9)
        assert vars(score) == pytest.approx(vars(expected))
    assert scores[1].rmse < scores[0].rmse < scores[2].rmse
    with pytest.raises(ShortHistoryError):
        score_curve_forecasts(factors[:22], 3, LOADINGS, 0.9)


@pytest.mark.parametrize(
    ("days", "horizon", "most"), [(6, 1, 0.98), (30, 1, 0.98), (40, 20, 1), (1000, 10, 0.98)]
)
def test_the_band_covers_a_random_walk(days, horizon, most):
    inside = []
    for seed in range(400):
        path = simulate([1] * 3, days + horizon, seed)
        band, outcome = forecast_rates(path[:days], None, horizon, LOADINGS), LOADINGS @ path[-1]
        inside.append((band.low < outcome) & (outcome < band.high))
    assert 0.92 <= np.mean(inside) <= most


def test_the_band_covers_in_calm_and_in_storm_alike():
    sizes = np.tile(np.repeat([1, 4], 400), 8)
    rates = simulate([1] * 3, len(sizes), sizes=sizes) @ LOADINGS.T
    reach = FilteredErrors.of(rates, 0 * rates, 5).reach(0.95, 0)
    inside = np.abs(rates[5:] - rates[:-5]) < reach[:-5]
    for size in (1, 4):
        assert 0.9 < inside[800:][sizes[800:-5] == size].mean() < 0.99


def test_risk_follows_a_storm_also_under_a_named_forecast():
    market = case("27_storm_yields"), case("27_storm_bonds"), 20, None, None
    options = "max_weight=40%; forecast=random-walk"
    # The truth is 0.627%. The calibration recalls the large errors at the onset of the storm.
    assert call("RD_MINVAR", *market, options)["volatility"][-1] == pytest.approx(0.00627, rel=0.25)
    old = call("RD_MINVAR", *market, f"{options}; covariance=backtest")
    assert old["volatility"][-1] == pytest.approx(0.00346, abs=5e-6)


def test_risk_is_near_the_truth_with_each_bonds_own_noise():
    left, ratios = YEARS - 5 / 252, []
    exposures = left[:, None] * nelson_siegel_loadings(left, DECAY)
    for seed in range(8):
        noise = np.random.default_rng(100 + seed).normal(0, 2e-4, (1000, 4))
        result = minvar(
            simulate([1] * 3, 1000, seed) @ LOADINGS.T + noise, 5, "max_weight=60%; short_limit=30%"
        )
        covariance = 5 * SHOCK**2 * exposures @ exposures.T + np.diag(2 * (2e-4 * left) ** 2)
        held = np.vstack([np.eye(4), result["weight"][:-1]])
        ratios.append(result["volatility"] / np.sqrt(np.diag(held @ covariance @ held.T)))
    assert_allclose(np.mean(ratios, axis=0), 1, atol=0.15)


def test_a_short_history_gives_about_the_risk_of_the_bonds_own_yield():
    result = call("RD_MINVAR", case("19_short_bonds_start_late"), case("10_bonds"), 1)
    assert result["volatility"][0] == pytest.approx(0.0007, rel=0.2)
    assert result["weight"][0] > 0.95


@pytest.mark.parametrize("name", ["RD_MINVAR", "RD_FRONTIER", "RD_PORTFOLIO_BACKTEST"])
def test_the_portfolios_name_their_forecast_last(name):
    result = call(name, sample("chile_real_yields")[:300], sample("chile_real_bonds"))
    assert [row[-1] for row in result.rows[:2]] == ["model", "random-walk"]


@pytest.mark.public
def test_no_tes_is_expected_to_earn_much_more_than_its_yield():
    result = call("RD_MINVAR", read_file(public_file("exports/bloomberg_tes_2010_2021.xlsx"), choices=[]))
    # Yields of 3% to 8% a year, and the roll down the curve, over 20 days.
    assert all(0.002 < each < 0.008 for each in result["expected_return"] if each != "")
