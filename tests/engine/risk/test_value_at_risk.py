"""Value at risk, its backtest and the stress scenarios, on zero-coupon books whose answers are known."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine.errors import ShortHistoryError
from engine.risk.exposure import CurveColumns, Exposure
from engine.risk.stress import ShockSizes, basel_shapes, worst_spells
from engine.risk.tails import METHODS, RiskMeasure, tail_losses
from engine.risk.value_at_risk import book_risk, value_at_risk
from engine.risk.var_backtest import backtest_var, basel_zone

YEARS = np.array([2.0, 5.0, 10.0])
VALUES = np.array([3e9, -2e9, 1.5e9])
COVARIANCE = 5e-4**2 * np.array([[1, 0.8, 0.6], [0.8, 1, 0.85], [0.6, 0.85, 1]])


def zeros(moves, values=VALUES):
    levels = 0.08 + np.vstack([np.zeros(3), moves]).cumsum(axis=0)
    days = np.busday_offset("2000-01-03", np.arange(len(levels)))
    curves = {"COP": CurveColumns(YEARS, slice(0, 3))}
    return Exposure(days, levels, curves, lambda shifts: values * np.expm1(-shifts * YEARS))


def shocks(count, seed=1):
    return np.random.default_rng(seed).multivariate_normal(np.zeros(3), COVARIANCE, count)


def until(exposure, count):
    return replace(exposure, days=exposure.days[:count], levels=exposure.levels[:count])


@pytest.mark.parametrize("horizon", [1, 10])
@pytest.mark.parametrize("method", ["historical", "normal"])
def test_normal_shocks_give_the_closed_form(method, horizon):
    risk = book_risk(zeros(shocks(60_000)), RiskMeasure(method, 0.99, horizon, 60_000))
    slopes, z = VALUES * YEARS, stats.norm.ppf(0.99)
    deviation = math.sqrt(horizon * slopes @ COVARIANCE @ slopes)
    assert risk.var == pytest.approx(z * deviation, rel=0.03)
    assert risk.shortfall == pytest.approx(stats.norm.pdf(z) / 0.01 * deviation, rel=0.03)
    assert risk.own_var == pytest.approx(z * np.abs(slopes) * 5e-4 * math.sqrt(horizon), rel=0.04)
    euler = z * horizon * slopes * (COVARIANCE @ slopes) / deviation
    assert risk.contributions == pytest.approx(euler, abs=0.04 * risk.var)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("moves", "confidence"), [(20, 0.95), (38, 0.95), (99, 0.99)])
def test_even_a_short_history_is_exceeded_as_often_as_promised(method, moves, confidence):
    profits = np.random.default_rng(2).normal(size=(4000, moves))
    var, _ = tail_losses(profits, RiskMeasure(method, confidence))
    assert stats.norm.sf(var).mean() == pytest.approx(1 - confidence, rel=0.1)


def test_the_normal_shortfall_is_the_mean_of_students_tail():
    _, (shortfall,) = tail_losses(np.ones((1, 25)), RiskMeasure("normal"))
    assert shortfall == pytest.approx(stats.t(25).expect(lb=stats.t.ppf(0.99, 25), conditional=True))


def test_the_filtered_figure_is_that_of_a_plain_loop():
    moves = shocks(700) * np.linspace(0.5, 2, 700)[:, None]
    profits = [
        sum(
            value * (math.exp(-shift * years) - 1)
            for value, shift, years in zip(VALUES, move, YEARS, strict=True)
        )
        for move in moves[-500:]
    ]
    steady = recent = sum(profit**2 for profit in profits) / 500
    standardised = []
    for profit in profits:
        standardised.append(-profit / math.sqrt(0.75 * recent + 0.25 * steady))
        recent = 0.94 * recent + 0.06 * profit**2
    losses = np.sort(standardised)[::-1] * math.sqrt(0.75 * recent + 0.25 * steady)
    risk = book_risk(zeros(moves), RiskMeasure())
    assert risk.var == pytest.approx(np.quantile(losses, 0.99, method="weibull"))
    assert risk.shortfall == pytest.approx((losses[:5].sum() + 0.01 * losses[5]) / 5.01)


@pytest.mark.parametrize("method", METHODS)
def test_contributions_add_up_and_each_position_is_measured_as_if_alone(method):
    moves, measure = shocks(300), RiskMeasure(method, horizon=5)
    risk = book_risk(zeros(moves), measure)
    assert risk.contributions.sum() == pytest.approx(risk.var)
    assert risk.contributions[1] < 0
    alone = [value_at_risk(zeros(moves, VALUES * only), measure) for only in np.eye(3)]
    assert risk.own_var == pytest.approx(alone)


@pytest.mark.parametrize(("carried", "variance"), [(-0.8, 10), (0.5, 10 + 18 * 0.5 / 1.25)])
def test_a_horizon_allows_for_moves_that_follow_on_and_takes_no_credit_for_noise(carried, variance):
    news = shocks(20_001)
    book = zeros(news[1:] + carried * news[:-1])
    one, ten = (value_at_risk(book, RiskMeasure("normal", 0.99, days, 20_000)) for days in (1, 10))
    assert ten / one == pytest.approx(math.sqrt(variance), rel=0.04)


def test_a_rate_that_sat_still_for_months_keeps_its_risk():
    moves = np.zeros((500, 3))
    moves[20:300:21] = 0.005
    step = -zeros(moves).total_profits(moves).min()
    assert 0.35 * step < value_at_risk(zeros(moves), RiskMeasure()) < step


def test_a_rate_that_has_only_fallen_can_still_rise():
    moves = np.zeros((500, 3))
    moves[20:480:21] = -0.005
    book = zeros(moves)
    risk = book_risk(book, RiskMeasure())
    assert risk.shortfall >= risk.var > 0.15 * book.total_profits(moves).max()
    assert risk.contributions.sum() == pytest.approx(risk.var)


def test_rates_that_never_moved_give_no_figure():
    with pytest.raises(ShortHistoryError, match="no rate moved"):
        book_risk(zeros(np.zeros((200, 3))), RiskMeasure())


def test_a_move_across_a_gap_is_not_taken_for_one_days():
    book = zeros(shocks(20_000))
    weekly = replace(book, days=book.days[::5], levels=book.levels[::5])
    measure = RiskMeasure("normal", window=20_000)
    assert value_at_risk(weekly, measure) == pytest.approx(value_at_risk(book, measure), rel=0.03)


@pytest.mark.parametrize(
    ("moves", "measure", "advice"),
    [
        (38, RiskMeasure(), "needs 99. Use confidence=95%, or method=normal"),
        (98, RiskMeasure("historical"), "confidence=97.5%"),
        (19, RiskMeasure("normal"), "at least 20"),
        (38, RiskMeasure("normal", horizon=10), "horizon=7 or less"),
    ],
)
def test_a_short_history_names_what_it_can_support(moves, measure, advice):
    with pytest.raises(ShortHistoryError, match=advice):
        book_risk(zeros(shocks(moves)), measure)


@pytest.mark.parametrize("horizon", [1, 7])
def test_each_forecast_is_the_figure_of_a_history_that_ends_on_its_eve(horizon):
    book = zeros(shocks(400))
    for record in backtest_var(book, [RiskMeasure(method, 0.99, horizon, 200) for method in METHODS]):
        assert record.days[-1] == book.days[-1]
        for i in range(0, len(record.days), 6):
            end = int(np.searchsorted(book.days, record.days[i]))
            assert record.var[i] == pytest.approx(
                value_at_risk(until(book, end - horizon + 1), record.measure)
            )
            move = book.levels[end] - book.levels[end - horizon]
            assert record.profits[i] == pytest.approx(VALUES @ np.expm1(-move * YEARS))


def test_the_backtest_passes_the_filter_and_rejects_the_others_when_volatility_clusters():
    moves, variance = shocks(6000, seed=3), 1.0
    for move in moves:
        move *= math.sqrt(variance)
        variance = 0.01 + 0.88 * variance + 0.11 * (move[2] / 5e-4) ** 2
    filtered, historical, normal = backtest_var(zeros(moves), [RiskMeasure(method) for method in METHODS])
    assert filtered.tests.christoffersen > 0.05
    assert max(historical.tests.christoffersen, normal.tests.christoffersen) < 0.05


def test_basels_zones_for_250_days():
    assert [basel_zone(count, 250, 0.99) for count in range(12)] == ["green"] * 5 + ["yellow"] * 5 + [
        "red"
    ] * 2


def test_basels_worked_example():
    shapes = basel_shapes(np.array([3.5]), ShockSizes(100, 100, 100))
    found = [shapes[name][0] for name in ("short up", "steepener", "flattener", "parallel down")]
    assert found == pytest.approx([41.7, 25.4, -1.6, -100], abs=0.05)


def test_the_worst_spells_do_not_overlap():
    moves = np.zeros((200, 3))
    moves[50:60], moves[120:130] = 0.003, 0.001
    book = zeros(moves)
    first, second = worst_spells(book, 10, 5)
    assert (first.start, first.end, second.start) == (book.days[50], book.days[60], book.days[120])
    assert first.move == pytest.approx([0.03] * 3)


def test_a_gap_is_no_days_spell():
    book = zeros(np.full((100, 3), 0.001))
    kept = np.r_[:40, 70:101]
    (spell,) = worst_spells(replace(book, days=book.days[kept], levels=book.levels[kept]), 1, 1)
    assert spell.move == pytest.approx([0.001] * 3)
