"""Bands and tests, against statsmodels and simulation from known parameters."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter
from statsmodels.tsa.stattools import acovf

from engine.curves.models.nelson_siegel import nelson_siegel_loadings
from engine.forecast.diebold_mariano import diebold_mariano
from engine.forecast.dynamics import Dynamics, ForecastModel
from engine.forecast.rates import forecast_rates
from engine.forecast.var import fit_var, shock_responses

MIXING = np.triu(np.full((4, 4), 1e-3))
LOADINGS = nelson_siegel_loadings([0.5, 3, 10], 0.7)


def simulate(persistence, days, rng):
    shocks = rng.normal(size=(days, 4)) @ MIXING
    series = [lfilter([1], [1, -root], shock) for root, shock in zip(persistence, shocks.T, strict=True)]
    return np.column_stack(series) + np.array([0.05, -0.01, 0.01, 0])


@pytest.mark.parametrize(
    ("name", "persistence", "band"),
    [
        ("ar1", [0.95, 0.9, 0.8, 0], "model"),
        ("random-walk", [1, 1, 1, 0], "model"),
        ("mixed", [1, 0.9, 0.8, 0], "backtest"),
        ("var", [0.95, 0.9, 0.8, 0.7], "model"),
    ],
)
def test_a_95_percent_band_holds_about_95_percent_of_simulated_outcomes(name, persistence, band):
    rng, model, inside = np.random.default_rng(1), ForecastModel(name), []
    for _ in range(1500):
        path = simulate(persistence, 410, rng)
        states = model.states(path[:400, :3], path[:400, 3:])
        rates = forecast_rates(states, model, 10, LOADINGS, band=band, compounding=1)
        outcome = np.expm1(LOADINGS @ path[-1, :3])
        inside.append((rates.low < outcome) & (outcome < rates.high))
    # Three standard errors of a share of 1,500, and a point for the error in the coefficients.
    assert_allclose(np.mean(inside, axis=0), 0.95, atol=0.027)


def test_shock_bands_are_two_standard_deviations_of_the_estimates_across_simulated_histories():
    rng, persistence, days = np.random.default_rng(2), np.array([0.9, 0.8, 0.7, 0.6]), np.array([1, 5])
    runs = [shock_responses(fit_var(simulate(persistence, 1500, rng)), 3, days, LOADINGS) for _ in range(500)]
    covariance = MIXING.T @ MIXING
    known = (persistence ** (days[:, None] - 1) * covariance[3] / np.sqrt(covariance[3, 3]))[:, :3]
    estimates = np.array([run.response for run in runs])
    # Least squares understates persistence a little; 10% is three standard errors of a spread from 500.
    assert_allclose(estimates.mean(axis=0), known @ LOADINGS.T, rtol=0.03)
    assert_allclose(
        np.mean([run.high - run.low for run in runs], axis=0), 4 * estimates.std(axis=0), rtol=0.1
    )


def test_diebold_mariano_one_step_ahead_is_students_t_test():
    excess = np.random.default_rng(3).normal(0.2, 1, (40, 3))
    assert_allclose(diebold_mariano(excess, np.arange(40), 1), stats.ttest_1samp(excess, 0).pvalue)


def test_diebold_mariano_follows_its_formula_on_statsmodels_autocovariances_across_a_gap():
    excess = np.convolve(np.random.default_rng(4).normal(0.1, 1, 205), np.ones(6), "valid")
    excess[[50, 51, 52, 120]] = np.nan
    origins, n, h = np.flatnonzero(~np.isnan(excess)), 196, 6
    autocovariances = acovf(excess, missing="conservative", nlag=h - 1, fft=False)
    plain = np.nanmean(excess) / np.sqrt((2 * autocovariances.sum() - autocovariances[0]) / n)
    expected = 2 * stats.t.sf(abs(plain) * np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n), 195 / 11)
    assert_allclose(diebold_mariano(excess[origins, None], origins, h), expected)


def test_diebold_mariano_survives_a_negative_variance():
    alternating = 0.05 + np.resize([1.0, -1.0], (50, 1))
    # Bartlett's variance is 1 - 49/50, and the small-sample count 47.04.
    expected = 2 * stats.t.sf(0.05 * np.sqrt(47.04 / 0.02), 49 / 3)
    assert_allclose(diebold_mariano(alternating, np.arange(50), 2), expected)


@pytest.mark.parametrize("origins", [100, 680])
def test_how_often_diebold_mariano_rejects_equally_good_overlapping_forecasts(origins):
    shocks = np.random.default_rng(5).normal(size=(2, origins + 20, 3000)).cumsum(axis=1)
    first, second = (shocks[:, 20:] - shocks[:, :-20]) ** 2
    rejected = np.mean(diebold_mariano(first - second, np.arange(origins), 20) < 0.05)
    assert 0.02 < rejected < 0.06


def test_instability_is_what_the_eigenvalues_say():
    matrices = np.random.default_rng(6).normal(size=(600, 5, 5))
    moduli = np.resize([0.2, 0.999, 1 - 1e-6, 1 + 1e-6, 1.001, 5], 600)
    matrices *= (moduli / np.abs(np.linalg.eigvals(matrices)).max(axis=1))[:, None, None]
    with_random_walk = np.concatenate([matrices, [np.eye(5)]])
    assert Dynamics(None, None, with_random_walk, None).unstable.tolist() == [*(moduli > 1), False]


def test_separate_autoregressions_are_unstable_if_any_one_is():
    slopes = np.array([[1, 1], [0.5, 1 + 1e-6], [-1 - 1e-6, 0], [1 - 1e-6, -1], [1 + 1e-9, 0]])
    found = Dynamics(None, None, slopes[:, :, None] * np.eye(2), None).unstable
    assert found.tolist() == [False, True, True, False, False]
