"""Factor dynamics and their backtest, against statsmodels and simulation from known parameters."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.api import VAR, AutoReg

from engine.errors import FitError, InputError
from engine.forecast.backtest import backtest_forecast, backtest_origins
from engine.forecast.dynamics import DEMEANINGS, FORECAST_MODELS, ForecastModel, fit_dynamics
from engine.forecast.outlook import OutlookSettings, factor_outlook

MEANS = np.array([0.04, -0.01, 0.02, 0.05])
PERSISTENCE = np.array([0.95, 0.9, 0.8, 0.7])


def simulate(days, seed=0):
    """Three factors and a macro series, each AR(1), with correlated shocks."""
    shocks = np.random.default_rng(seed).normal(size=(days, 4)) @ np.triu(np.full((4, 4), 1e-3))
    states = np.zeros((days, 4))
    for day in range(1, days):
        states[day] = PERSISTENCE * states[day - 1] + shocks[day]
    return MEANS + states


def test_ar1_agrees_with_statsmodels():
    factors = simulate(300)[:, :3]
    fitted = fit_dynamics(factors, ForecastModel("ar1"))
    peers = [AutoReg(series, 1).fit() for series in factors.T]
    residuals = np.array([peer.resid for peer in peers])
    assert_allclose(fitted.forecast(20)[0], [peer.forecast(20)[-1] for peer in peers], rtol=1e-10)
    assert_allclose(fitted.shock_covariance[0], residuals @ residuals.T / (299 - 2), rtol=1e-10)


@pytest.mark.parametrize("demean", DEMEANINGS)
def test_var_agrees_with_statsmodels(demean):
    states = simulate(300)
    removed = {"factors": [1, 1, 1, 0], "none": [0] * 4, "macro": [0, 0, 0, 1], "all": [1] * 4}[demean]
    centre = states.mean(axis=0) * removed
    peer = VAR(states - centre).fit(1, trend="n")
    fitted = fit_dynamics(states, ForecastModel("var", demean))
    assert_allclose(fitted.transition[0], peer.coefs[0], atol=1e-10)
    assert_allclose(fitted.forecast(15)[0], (peer.forecast(states[-1:] - centre, 15)[-1] + centre)[:3])
    assert_allclose(fitted.forecast_covariance(15)[0], peer.mse(15)[-1][:3, :3])


def test_random_walk_stays_put_and_its_variance_grows_with_time():
    factors = simulate(200)[:, :3]
    fitted = fit_dynamics(factors, ForecastModel("random-walk"))
    changes = np.diff(factors, axis=0)
    assert_allclose(fitted.forecast(30)[0], factors[-1])
    assert_allclose(fitted.forecast_covariance(30)[0], 30 * changes.T @ changes / 199)
    assert_allclose(fitted.forecast_covariance(30, correlated=False)[0], 30 * np.diag(np.mean(changes**2, 0)))


def test_mixed_holds_the_level_and_lets_the_rest_revert():
    factors = simulate(200)[:, :3]
    reverting = [AutoReg(series, 1).fit().forecast(10)[-1] for series in factors.T[1:]]
    assert_allclose(
        fit_dynamics(factors, ForecastModel("mixed")).forecast(10)[0], [factors[-1, 0], *reverting]
    )


def test_steps_across_a_gap_are_left_out():
    factors = simulate(200)[:, :3]
    factors[[0, 50, 51, 120]] = np.nan
    fitted = fit_dynamics(factors, ForecastModel("ar1"))
    peer = OLS(factors[1:, 1], add_constant(factors[:-1, 1]), missing="drop").fit()
    assert_allclose([fitted.intercept[0, 1], fitted.transition[0, 1, 1]], peer.params)
    assert fitted.shock_covariance[0, 1, 1] == pytest.approx(peer.scale)


@pytest.mark.parametrize("name", FORECAST_MODELS)
def test_backtest_equals_a_refit_on_the_days_up_to_each_origin(name):
    model, simulated = ForecastModel(name), simulate(260)
    simulated[[30, 200]] = np.nan
    states = model.states(simulated[:, :3], simulated[:, 3:])
    backtest = backtest_forecast(states, model, 10)
    refitted = [
        states[t + 10, :3] - fit_dynamics(states[: t + 1], model).forecast(10)[0] for t in backtest.origins
    ]
    assert not {190, 200} & set(backtest.origins)
    assert_allclose(backtest.errors, refitted, atol=1e-12)


def released(name):
    return OutlookSettings(ForecastModel(name), "backtest", "backtest")


def test_backtest_covariance_recovers_the_simulated_one():
    factors = simulate(20_000)[:, :3]
    mixing = np.triu(np.full((3, 3), 1e-3))
    decay = np.outer(PERSISTENCE[:3], PERSISTENCE[:3])
    known = mixing.T @ mixing * (1 - decay**5) / (1 - decay)
    # About 4,000 separate errors: the standard error of each entry is up to 3%.
    assert_allclose(factor_outlook(factors, 5, released("ar1"), np.eye(3)).covariance, known, rtol=0.08)


def test_bias_corrects_a_random_walk_for_a_steady_drift():
    factors = 0.03 + np.arange(200)[:, None] * np.array([1e-4, -2e-4, 0])
    outlook = factor_outlook(factors, 10, released("random-walk"), np.eye(3))
    assert_allclose(outlook.mean, factors[-1] + [1e-3, -2e-3, 0])


def test_a_factor_that_never_moves_is_forecast_to_stay():
    factors = simulate(200)[:, :3]
    factors[:, 2] = 0.01
    assert factor_outlook(factors, 10, released("ar1"), np.eye(3)).mean[2] == pytest.approx(0.01)


def test_a_short_history_starts_the_backtest_earlier_and_is_flagged():
    factors = simulate(90)[:, :3]
    assert backtest_origins(factors, 20).tolist() == list(range(34, 70))
    assert "rough" in factor_outlook(factors, 20, released("ar1"), np.eye(3)).warnings[-1]


def test_a_history_too_short_to_backtest_says_which_options_do_without():
    factors = simulate(40)[:, :3]
    with pytest.raises(InputError, match="bias=none; covariance=filtered"):
        factor_outlook(factors, 60, released("ar1"), np.eye(3))
    assert (
        factor_outlook(factors, 60, OutlookSettings(ForecastModel(), "none", "model"), np.eye(3)).backtest
        is None
    )


def test_an_explosive_var_is_refused_and_an_explosive_ar1_flagged():
    factors = simulate(200)[:, :3] + 1e-3 * 1.03 ** np.arange(200)[:, None]
    with pytest.raises(FitError, match="unstable"):
        factor_outlook(factors, 5, OutlookSettings(ForecastModel("var"), "none", "model"), np.eye(3))
    assert "unstable" in factor_outlook(factors, 5, released("ar1"), np.eye(3)).warnings[0]


def test_bad_histories_name_their_cause():
    states = simulate(100)
    with pytest.raises(FitError, match="found 4"):
        fit_dynamics(states[:5, :3], ForecastModel())
    with pytest.raises(FitError, match="combination of the others"):
        fit_dynamics(states[:, [0, 1, 2, 3, 3]], ForecastModel("var"))
    states[-1, 3] = np.nan
    with pytest.raises(InputError, match="no value on the day"):
        fit_dynamics(states, ForecastModel("var"))
    with pytest.raises(InputError, match="Did you mean 'random-walk'"):
        ForecastModel("randomwalk")
