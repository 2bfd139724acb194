import numpy as np
import pytest
from pytest import approx

from engine.shortrate.estimation.estimator import Estimator
from engine.shortrate.estimation.sample import prepare_sample
from engine.shortrate.forecasting.auto import SIMPLE_MODELS, Candidates
from engine.shortrate.forecasting.filtered import PastErrors
from engine.shortrate.forecasting.forecast import forecast_rate
from engine.shortrate.forecasting.record import score_rate_forecasts
from engine.shortrate.forecasting.trend import RandomWalk
from tests.engine.shortrate.simulated_rates import reverting, stepping, wandering


def candidates(rates):
    return Candidates(rates, 252, lambda count: Estimator(prepare_sample(rates[:count])).fit("egarch"))


@pytest.mark.parametrize(
    ("simulate", "expected"), [(reverting, "egarch"), (stepping, "policy"), (wandering, "random-walk")]
)
def test_the_choice_is_the_model_that_made_the_series(simulate, expected):
    assert candidates(simulate(900, 1)).best()[0].name == expected


@pytest.mark.parametrize("simulate", [reverting, stepping])
def test_later_rates_change_nothing_at_an_origin(simulate):
    rates, origins = simulate(600, 2), np.array([200, 341, 399])
    one, other = candidates(rates), candidates(np.append(rates[:400], wandering(300, 5, 0.003)))
    for name in ("egarch", *SIMPLE_MODELS):
        assert np.array_equal(
            one.expected(name, origins, 60), other.expected(name, origins, 60), equal_nan=True
        )
    for today, count in zip(origins, one.last_refit(origins), strict=True):
        assert one.choose(today, count) == other.choose(today, count)


def test_a_random_walks_band_is_the_closed_form():
    model = RandomWalk(wandering(2500, 4) + 0.1, 252)
    forecast = forecast_rate(model, 20, errors=PastErrors.of(model, 252, 20))
    assert (forecast.high - forecast.low) / 2 == approx(1.96 * 0.0005 * np.sqrt(np.arange(1, 21)), rel=0.2)


def test_the_band_follows_todays_volatility():
    calm = wandering(1500, 4) + 0.1
    stormy = np.append(calm, calm[-1] + wandering(100, 6, 0.002) - 0.08)
    widths = []
    for rates in (calm, stormy):
        model = RandomWalk(rates, 252)
        forecast = forecast_rate(model, 5, errors=PastErrors.of(model, 252, 5))
        widths.append(forecast.high[-1] - forecast.low[-1])
    assert widths[1] / widths[0] == approx(4, rel=0.3)


def test_the_record_of_a_reverting_rate_is_the_closed_form():
    scores = {each.model: each for each in score_rate_forecasts(candidates(reverting(1500, 3)), 10, 0.95)}
    deviation, kept = 0.002 / np.sqrt(1 - 0.9**2), 0.9**10
    assert scores["auto"].rmse == approx(deviation * np.sqrt(1 - kept**2), rel=0.15)
    assert scores["random-walk"].rmse == scores["auto"].no_change_rmse
    assert scores["auto"].no_change_rmse == approx(deviation * np.sqrt(2 * (1 - kept)), rel=0.15)
    assert all(0.88 <= each.coverage <= 0.99 for each in scores.values())
