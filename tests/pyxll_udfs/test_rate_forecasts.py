"""The default forecasts of a short rate, and their record."""

import numpy as np
import pytest
from pytest import approx

from engine.errors import FitError, InputError
from pyxll_udfs import call
from tests.engine.shortrate.simulated_rates import reverting, stepping, wandering
from tests.pyxll_udfs.tables.test_cases import case

STEPS = np.repeat([0.05, 0.0525, 0.055, 0.06], 30)


def test_a_hiking_cycle_is_carried_forward_but_not_without_end():
    result = call("RD_CDT_MODEL_PRICE", case("26"), 90)
    assert result["model"][0] == "policy"
    assert 0.125 < result["rate"][0] < 0.14


def test_a_price_band_needs_no_negative_rate():
    assert call("RD_CDT_MODEL_PRICE", case("26"), 90, None, "to=2023-06-02")["high"][0] < 100


def test_a_policy_rate_has_a_forecast_a_fit_and_a_path():
    assert 0.06 < call("RD_VOL_FORECAST", STEPS, 60)["rate"][-1] < 0.07
    assert call("RD_VOL_FIT", STEPS, "auto")["last_step"] == approx(0.005)
    assert min(call("RD_VOL_PATH", STEPS, "policy")["volatility"]) > 0
    with pytest.raises(FitError, match="Choose the model policy"):
        call("RD_VOL_FORECAST", STEPS, 60, "egarch")


@pytest.mark.parametrize("count", [5, 30, 61, 130, 400])
@pytest.mark.parametrize(
    "rates",
    [
        np.full(400, 0.05),
        np.linspace(0.02, 0.12, 400),
        wandering(400, 1, 0.0002) - 0.085,
        stepping(400, 1, noise=0),
        reverting(400, 1, speed=0.9),
    ],
    ids=["constant", "straight", "negative", "steps", "noise"],
)
def test_auto_answers_on_any_clean_series(rates, count):
    options = "units=decimal; paths=1000"
    forecast = call("RD_VOL_FORECAST", rates[:count], 20, None, options)
    assert np.all(np.diff([forecast["low"], forecast["rate"], forecast["high"]], axis=0) >= -1e-12)
    assert forecast["rate"][-1] == approx(rates[count - 1], abs=0.01)
    price = call("RD_CDT_MODEL_PRICE", rates[:count], 30, None, options)
    assert price["rate"][0] == approx(rates[count - 1], abs=0.01)
    assert forecast["reason"][0] == price["reason"][0] != ""


def test_the_band_does_not_move_the_forecast_of_a_named_model():
    filtered, own = (
        call("RD_VOL_FORECAST", reverting(400, 1), 5, "garch", f"band={each}")
        for each in ("filtered", "model")
    )
    assert filtered["rate"] == own["rate"]
    assert filtered["high"] != own["high"]


def test_a_series_record_is_that_of_the_worksheet_function():
    rates = stepping(149, 1)
    score = call("RD_FORECAST_SCORE", rates, 5)
    assert score.rows[0][:6] == ["model", "rmse", "no_change_rmse", "coverage", "interval_score", "forecasts"]
    origins = range(144 - score["forecasts"][0], 144)
    errors = [
        rates[t + 5] - call("RD_VOL_FORECAST", rates[: t + 1], 5, None, "paths=1000")["rate"][-1]
        for t in origins
    ]
    assert (score["model"][0], score["rmse"][0]) == ("auto", approx(np.sqrt(np.mean(np.square(errors)))))


def test_factors_are_scored_on_their_rates():
    days = np.busday_offset("2020-01-02", np.arange(600))
    level, slope = wandering(600, 1), wandering(600, 2, 0.002) - 0.1
    curvature = wandering(600, 3, 1e-6) - 0.08
    factors = [["date", "B0", "B1", "B2", "Tau"], *zip(days, level, slope, curvature, [2] * 600, strict=True)]
    for years in (1, 30):
        score = call("RD_FORECAST_SCORE", factors, 1, f"maturities={years}")
        loading = (1 - np.exp(-years / 2)) / (years / 2)
        assert score["no_change_rmse"][0] == approx(np.hypot(0.0005, 0.002 * loading), rel=0.1)
    assert "ar1" in score["model"]


def test_maturities_are_refused_for_one_series():
    with pytest.raises(InputError, match="one series, not factors"):
        call("RD_FORECAST_SCORE", STEPS, 5, "maturities=2")


def test_the_past_leads_into_the_forecast():
    plain, led = (call("RD_VOL_FORECAST", STEPS, 5, None, options) for options in ("", "history=40"))
    assert led["step"] == list(range(-39, 6))
    assert led["rate"] == [*STEPS[-40:], *plain["rate"]]
    assert led["high"] == [*STEPS[-40:], *plain["high"]]
    assert led["volatility"] == [
        *call("RD_VOL_PATH", STEPS, "policy")["volatility"][-40:],
        *plain["volatility"],
    ]
    assert len(call("RD_VOL_FORECAST", STEPS, 5, None, "history=500")["step"]) == len(STEPS) - 1 + 5


def test_a_maturitys_past_leads_into_its_forecast():
    days, level = np.busday_offset("2020-01-02", np.arange(100)), wandering(100, 1)
    factors = [
        ["date", "B0", "B1", "B2", "Tau"],
        *([day, b0, 0, 0, 2] for day, b0 in zip(days, level, strict=True)),
    ]
    plain, led = (call("RD_CURVE_FORECAST", factors, 20, 2, None, None, each) for each in ("", "history=3"))
    assert led["step"] == [-2, -1, 0, 20]
    assert led["low"] == approx([*np.expm1(level[-3:]), *plain["low"]])
    with pytest.raises(InputError, match="Give one maturity"):
        call("RD_CURVE_FORECAST", factors, 20, [2, 5], None, None, "history=3")
