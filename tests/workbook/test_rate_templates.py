"""The inputs of the short-rate templates reach their results. The functions alone are the reference."""

import pytest

from pyxll_udfs import call
from tests.support import sample
from tests.workbook.commands import beside, shipped, spilled, stored_values, with_input

RATES = sample("colombia_interbank")


def test_the_chosen_model_drives_the_forecast_and_the_path():
    book = with_input("volatility", "Volatility", "model", "gjr")
    forecast = call("RD_VOL_FORECAST", RATES, 60, "gjr")["volatility"]
    assert beside(book["Volatility"], "Next day's volatility").value == pytest.approx(forecast[0] * 1e4)
    path = call("RD_VOL_PATH", RATES, "gjr")["volatility"]
    assert beside(book["Path"], "Highest volatility").value == pytest.approx(max(path) * 1e4)
    record = call("RD_FORECAST_SCORE", RATES, 60)
    assert beside(book["Volatility"], "Its typical error").value == pytest.approx(record["rmse"][0] * 1e4)


def test_the_tests_take_a_model_of_their_own():
    book = with_input("volatility", "Tests", "model", "gjr")
    stability = call("RD_VOL_STABILITY", RATES, 130, "gjr")["p_value"]
    assert beside(book["Tests"], "Stability, p-value").value == pytest.approx(stability)


def test_the_league_names_the_best_model_that_carries_no_warning():
    sheet = stored_values(shipped("volatility"))["League"]
    header, *rows = spilled(sheet, "Every model, best first")
    clean = [row[0] for row in rows if not row[header.index("warning")]]
    assert beside(sheet, "Best by AIC").value == rows[0][0]
    assert beside(sheet, "Best with no warning").value == clean[0] != rows[0][0]


def test_a_typed_lambda_replaces_the_best_one():
    book = with_input("ewma", "EWMA", "z", 1)
    assert beside(book["EWMA"], "Next rate, high").value == pytest.approx(
        call("RD_EWMA", RATES, None, "z=1")["rate_high"]
    )
    book = with_input("ewma", "EWMA", "lambda", 0.94)
    assert beside(book["EWMA"], "EWMA volatility").value == pytest.approx(
        call("RD_EWMA", RATES, 0.94)["volatility"]
    )


def test_the_backtest_summary_shows_the_holdout_only():
    scores = call("RD_VOL_BACKTEST", RATES, "historical", "holdout=100; z=1.65")
    _, _, historical, *_ = spilled(
        with_input("ewma", "Backtest", "holdout", 100)["Backtest"], "In the holdout"
    )
    assert historical[:2] == [
        "historical",
        pytest.approx(scores["hit_rate"][scores["sample"].index("holdout")]),
    ]


def test_a_risk_premium_reaches_the_tree_and_the_options():
    book = with_input("vasicek", "Vasicek", "risk_premium", 0.01)
    fit = call("RD_VASICEK_FIT", RATES, "compounding=annual; sigma=ols; risk_premium=1%")
    assert beside(book["Options"], "Put").value == pytest.approx(
        call("RD_BOND_OPTION", fit, 1, 5, 0.07, 101, "put").value
    )
    settings = {name: fit[name] for name in ("speed", "mean", "sigma")} | {"dt": "1W"}
    expected = call("RD_RATE_TREE", fit["short_rate"], 8, settings)["expected"][-1]
    assert beside(book["Tree"], "Expected rate").value == pytest.approx(expected)
