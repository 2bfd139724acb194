"""Blank horizons, the automatic target, and histories that are short or start thinly."""

import csv

import numpy as np
import pytest

from engine.errors import InfeasibleError, ShortHistoryError
from pyxll_udfs import call
from tests.support import ROOT, sample

QUOTES, BONDS = sample("chile_real_yields")[:333], sample("chile_real_bonds")


def case(name):
    with (ROOT / "tests" / "cases" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def zero_rates(years, days=60, step=1):
    """A flat wandering curve, on which each tenor's duration is its maturity."""
    random = np.random.default_rng(0)
    rates = 0.08 + np.cumsum(random.normal(0, 3e-4, (days, 1)), axis=0) + np.zeros(len(years))
    dates = np.busday_offset("2022-01-03", step * np.arange(days))
    return [["date", *(f"{each}Y" for each in years)], *zip(dates, *rates.T, strict=True)]


@pytest.mark.parametrize("name", ["RD_IMMUNIZE", "RD_MINVAR", "RD_FRONTIER", "RD_PORTFOLIO_BACKTEST"])
def test_a_blank_horizon_is_20_on_the_samples(name):
    blank = call(name, QUOTES, BONDS)
    assert blank["horizon"][0] == 20
    assert blank.rows == call(name, QUOTES, BONDS, 20).rows
    assert blank.rows[0].index("horizon") == blank.rows[0].index("warning") + 1


@pytest.mark.parametrize(
    ("years", "step", "options", "expected"),
    [
        ([0.4, 2, 5, 10], 1, "", 126),
        ([0.95, 2, 5, 10], 1, "", 504),  # a year is in reach, but only just
        ([0.4, 2, 5, 10], 1, "max_weight=50%", 504),  # from 1.2 years
        ([0.4, 2, 5, 10], 1, "short_limit=10%", 20),
        ([0.4, 3, 5, 10], 1, "max_m2=0.3", 126),
        ([0.3, 3, 4, 10], 1, "max_m2=0.3", 756),  # half a year has an M-squared of 0.2 x 2.5
        ([0.4, 2, 5, 10], 5, "", 26),
        ([3.2, 3.5, 4, 4.8], 1, "", 1008),  # no usual horizon: the middle
    ],
)
def test_immunization_takes_the_shortest_usual_horizon_with_room(years, step, options, expected):
    result = call("RD_IMMUNIZE", zero_rates(years, step=step), None, None, f"lambda=0.7; {options}")
    assert result["horizon"][0] == expected
    assert result["duration"][-1] == pytest.approx(expected / (252 if step == 1 else 52))


def test_a_month_follows_the_frequency():
    assert call("RD_MINVAR", zero_rates([1, 2, 5, 10], step=5))["horizon"][0] == 4


def test_the_automatic_target_is_what_equal_weights_expect():
    result = call("RD_MINVAR", QUOTES, BONDS, None, "Auto", None, "forecast=random-walk; bias=none")
    equal = np.mean(result["expected_return"][:-1])
    assert (result["target"][0], result["expected_return"][-1]) == pytest.approx((equal, equal))
    assert call("RD_MINVAR", QUOTES, BONDS)["target"][0] == ""


def test_the_automatic_target_stays_within_the_caps_and_never_costs_return():
    options = "forecast=random-walk; bias=none"
    means = np.array(call("RD_MINVAR", QUOTES, BONDS, None, None, None, options)["expected_return"][:-1])
    for allowed in (means <= np.sort(means)[1], means >= np.sort(means)[-2]):
        capped = [[*terms, cap] for terms, cap in zip(BONDS, ["max_weight", *allowed * 1.0], strict=True)]
        safest, result = (call("RD_MINVAR", QUOTES, capped, None, t, None, options) for t in (None, "auto"))
        expected = max(safest["expected_return"][-1], min(means.mean(), means[allowed].max()))
        assert (result["target"][0], result["expected_return"][-1]) == pytest.approx((expected, expected))


@pytest.mark.parametrize("name", ["RD_MINVAR", "RD_FRONTIER"])
def test_39_days_get_a_random_walk_unless_a_forecast_was_named(name):
    market = case("20_yields_39_days"), case("10_bonds"), 20, None, None
    result = call(name, *market)
    assert result["model"][0] == "random-walk"
    assert "the risk is rough" in result.warnings[0]
    named = call(name, *market, "forecast=random-walk; bias=none")
    assert result["volatility"] == named["volatility"]
    for option in "forecast=ar1", "bias=backtest", "covariance=backtest":
        with pytest.raises(ShortHistoryError):
            call(name, *market, option)


def test_39_days_are_immunized_to_two_years_but_not_to_a_typed_month():
    market = case("20_yields_39_days"), case("10_bonds")
    assert call("RD_IMMUNIZE", *market)["horizon"][0] == 504
    with pytest.raises(InfeasibleError, match="322 to 1673"):
        call("RD_IMMUNIZE", *market, 20)


def test_the_backtest_keeps_the_first_origins_horizon_and_says_when_it_falls_out_of_reach():
    quotes = [list(day) for day in zero_rates([0.05, 1.5, 5, 7, 10], days=141)]
    for day in quotes[61:]:
        day[1] = None
    result = call("RD_PORTFOLIO_BACKTEST", quotes, None, None, "immunization", "warmup=60; lambda=0.7")
    assert result["horizon"][0] == 20
    assert "out of reach at 3 of 4" in result.warnings[0]


def test_the_backtest_waits_for_a_curve_and_names_the_warm_up():
    market = case("21_one_bond_at_first"), case("10_bonds"), 1, None
    options = "warmup=21; bias=none; covariance=model"
    with pytest.raises(ShortHistoryError, match=r"warm-up of 21 .* from=2024-07-04"):
        call("RD_PORTFOLIO_BACKTEST", *market, options)
    result = call("RD_PORTFOLIO_BACKTEST", *market, f"{options}; residual_risk=none")
    assert str(result["origin"][0]) == "2024-07-04"
    assert [status.startswith("held cash") for status in result["status"][:-1]] == [True] * 12 + [False] * 4
    assert "from=2024-07-04" in result.warnings[0]
