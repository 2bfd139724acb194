import numpy as np
import pytest
from arch import arch_model
from pytest import approx
from scipy import stats

from engine.errors import FitError, InputError
from engine.shortrate.estimation.estimator import Estimator
from engine.shortrate.estimation.sample import prepare_sample
from engine.shortrate.forecasting.forecast import forecast_rate
from engine.shortrate.forecasting.rate_models import FittedModel
from engine.shortrate.forecasting.simulation import Simulation, simulate
from engine.shortrate.variance.models import MODELS
from tests.engine.shortrate.equations import next_variance


def test_vasicek_matches_the_gaussian_closed_form(rates):
    fit = Estimator(prepare_sample(rates, lags=0)).fit("vasicek")
    carry, steps = 1 + fit.parameters["rate"], np.arange(1, 61)
    mean = fit.long_run_mean + carry**steps * (rates[-1] - fit.long_run_mean)
    spread = np.sqrt(fit.parameters["sigma2"] * (1 - carry ** (2 * steps)) / (1 - carry**2))
    forecast = forecast_rate(FittedModel.of(fit), 60, Simulation(paths=50_000, confidence=0.9))
    assert forecast.rates == approx(mean)
    assert forecast.volatilities == approx(np.sqrt(fit.parameters["sigma2"]))
    # A quantile of 50,000 paths has an error of about 0.6%.
    assert forecast.high - mean == approx(stats.norm.ppf(0.95) * spread, rel=0.02)
    assert mean - forecast.low == approx(stats.norm.ppf(0.95) * spread, rel=0.02)
    assert carry**fit.half_life == approx(0.5)


def test_gjr_matches_arch(rates):
    changes = np.diff(rates)
    fit = Estimator(prepare_sample(changes, is_returns=True)).fit("gjr")
    peer = (
        arch_model(changes, o=1, rescale=False)
        .fix([each.value for each in fit.estimates])
        .forecast(horizon=30)
    )
    forecast = forecast_rate(FittedModel.of(fit), 30)
    assert forecast.volatilities == approx(np.sqrt(peer.variance.to_numpy()[-1]))
    assert forecast.rates == approx(peer.mean.to_numpy()[-1])


def test_the_lags_enter_the_expected_rate(rates, estimator):
    fit = estimator.fit("egarch")
    p, r = fit.parameters, list(rates[-3:])
    for _ in range(5):
        r.append(
            r[-1] + p["const"] + p["rate"] * r[-1] + p["lag1"] * (r[-1] - r[-2]) + p["lag2"] * (r[-2] - r[-3])
        )
    assert forecast_rate(FittedModel.of(fit), 5).rates == approx(r[3:])


@pytest.mark.parametrize("model", ["garch", "gjr", "agarch", "nagarch", "egarch"])
def test_simulation_agrees_with_the_closed_form(estimator, model):
    fit = estimator.fit(model)
    forecast, periods = (
        forecast_rate(FittedModel.of(fit), 8),
        list(simulate(fit, 8, Simulation(paths=200_000))),
    )
    # Sampling error of a heavy-tailed mean.
    assert [np.sqrt(each.variances.mean()) for each in periods] == approx(forecast.volatilities, rel=0.01)
    assert [each.rates.mean() for each in periods] == approx(forecast.rates, abs=2e-5)


@pytest.mark.parametrize("model", MODELS)
def test_the_first_step_continues_the_fitted_recursion(rates, estimator, model):
    fit = estimator.fit(model)
    u, h = (fit.standardised_residuals * fit.volatilities)[-1], fit.volatilities[-1] ** 2
    expected = next_variance(model, fit.parameters, u, h, rates[-1], rates[-2])
    assert forecast_rate(FittedModel.of(fit), 1).volatilities[0] == approx(np.sqrt(expected))


@pytest.mark.parametrize("distribution", ["normal", "t"])
@pytest.mark.parametrize("model", MODELS)
def test_many_steps_follow_the_equations_in_decimals(rates, estimator, estimator_t, model, distribution):
    """The same draws through equations written apart from the engine's, with the documented ceiling."""
    fit = (estimator if distribution == "normal" else estimator_t).fit(model)
    p, shocks = fit.parameters, fit.standardised_residuals * fit.volatilities
    r, u, h = list(rates[-3:]), shocks[-1], fit.volatilities[-1] ** 2
    generator, variances = np.random.default_rng(1), []
    for _ in range(10):
        if distribution == "t":
            z = generator.standard_t(p["nu"], 500) * np.sqrt(1 - 2 / p["nu"])
        else:
            z = generator.standard_normal(500)
        levels = (np.maximum(each, 0.1 * rates.min()) for each in (r[-1], r[-2]))
        h = np.minimum(next_variance(model, p, u, h, *levels), 4 * np.max(shocks**2))
        u = np.sqrt(h) * np.concatenate((z, -z))
        lagged = p["lag1"] * (r[-1] - r[-2]) + p["lag2"] * (r[-2] - r[-3])
        r.append(r[-1] + p["const"] + p["rate"] * r[-1] + lagged + u)
        variances.append(np.mean(h))
    simulation = Simulation(paths=1000)
    assert [each.variances.mean() for each in simulate(fit, 10, simulation)] == approx(variances, rel=1e-6)
    forecast, ordered = forecast_rate(FittedModel.of(fit), 10, simulation), np.sort(r[3:])
    assert forecast.low == approx(ordered[:, 25], rel=1e-6)
    assert forecast.high == approx(ordered[:, -26], rel=1e-6)
    assert np.all((forecast.low < forecast.rates) & (forecast.rates < forecast.high))
    assert np.all((forecast.volatilities > 0) & (forecast.volatilities <= 2 * np.abs(shocks).max()))


def test_cir_simulation_agrees_with_the_closed_form(estimator):
    """Its variance is linear in the rate, so the expected variance follows the expected rate."""
    fit = estimator.fit("cir")
    forecast = forecast_rate(FittedModel.of(fit), 60)
    expected = np.sqrt(fit.parameters["sigma2"] * forecast.rates[:-1])
    assert forecast.volatilities[1:] == approx(expected, rel=1e-3)  # mirrored paths leave little noise


def test_dothan_simulation_agrees_with_the_closed_form(rates):
    fit = Estimator(prepare_sample(rates, lags=0)).fit("dothan")
    sigma2 = fit.parameters["sigma2"]
    expected = rates[-1] * np.sqrt(sigma2 * (1 + sigma2) ** np.arange(250))
    assert forecast_rate(FittedModel.of(fit), 250).volatilities == approx(
        expected, rel=3e-3
    )  # sampling error


@pytest.mark.parametrize("model", ["egarch", "garch", "level-gjr", "additive-egarch"])
def test_variance_without_a_finite_mean_stays_sane(rates, estimator_t, model):
    forecast = forecast_rate(FittedModel.of(estimator_t.fit(model)), 250, Simulation(paths=2000))
    assert forecast.volatilities.max() < np.abs(np.diff(rates)).max()
    assert -1 < forecast.low.min() < forecast.high.max() < 1
    assert "median path" in forecast.warnings[-1]


def test_the_seed_settles_the_paths(estimator):
    fit = estimator.fit("level-garch")
    assert np.array_equal(
        forecast_rate(FittedModel.of(fit), 5).high, forecast_rate(FittedModel.of(fit), 10).high[:5]
    )
    assert not np.array_equal(
        forecast_rate(FittedModel.of(fit), 5).high,
        forecast_rate(FittedModel.of(fit), 5, Simulation(seed=2)).high,
    )


def test_limits(rates, estimator):
    with pytest.raises(InputError, match="1 to 2,520"):
        forecast_rate(FittedModel.of(estimator.fit()), 2521)
    with pytest.raises(InputError, match="at most 15,000 paths"):
        forecast_rate(FittedModel.of(estimator.fit()), 2000, Simulation(paths=100_000))
    with pytest.raises(InputError, match="paths is 10;"):
        Simulation(paths=10)
    explosive = Estimator(prepare_sample(rates[:200] + 0.01 * 1.02 ** np.arange(200))).fit("vasicek")
    with pytest.raises(FitError, match="explodes"):
        forecast_rate(FittedModel.of(explosive), 1000)
