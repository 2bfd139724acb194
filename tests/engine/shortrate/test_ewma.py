import numpy as np
import pandas as pd
import pytest
from arch.univariate import EWMAVariance
from pytest import approx

from engine.shortrate.forecasting import ewma
from engine.shortrate.forecasting.ewma import (
    DECAY_RANGE,
    best_decay,
    ewma_variances,
    fit_ewma,
    observations_needed,
)


def costs_by_loop(squares, decays):
    """The RMSE of every decay at once, by the recursion as printed."""
    variances, total = np.full(len(decays), squares[0]), 0.0
    for square in squares[1:]:
        total += (square - variances) ** 2
        variances = decays * variances + (1 - decays) * square
    return np.sqrt(total / (len(squares) - 1))


@pytest.mark.parametrize(("tolerance", "published"), [(1e-2, 435), (1e-3, 652), (1e-4, 870), (1e-5, 1087)])
def test_observations_needed_are_those_of_paez(tolerance, published):
    assert observations_needed(0.989466, tolerance) == published


def test_the_best_decay_on_the_interbank_rate_is_the_recomputed_one(rates):
    fit = fit_ewma(rates)
    assert (fit.decay, fit.warnings) == (approx(0.98940, abs=5e-6), ())


def test_variances_agree_with_pandas_and_arch(rates):
    fit = fit_ewma(rates, 0.94)
    squares = np.log(pd.Series(rates)).diff().dropna() ** 2
    weighted, plain = squares.ewm(alpha=0.06, adjust=False).mean(), squares.expanding().mean()
    assert fit.variances["ewma"] == approx(weighted.to_numpy(), rel=1e-10)
    assert fit.variances["historical"] == approx(plain.to_numpy(), rel=1e-10)
    assert fit.variances["combined"] == approx((weighted + plain).to_numpy() / 2, rel=1e-10)
    by_arch, bounds = np.empty(len(squares)), np.tile([0.0, np.inf], (len(squares), 1))
    EWMAVariance(0.94).compute_variance(np.empty(0), fit.returns, by_arch, squares.iloc[0], bounds)
    assert fit.variances["ewma"][:-1] == approx(by_arch[1:], rel=1e-10)


def test_the_best_decay_is_global_where_there_are_several_valleys(rates):
    decays = 1 - np.geomspace(1 - DECAY_RANGE[0], 1 - DECAY_RANGE[1], 3000)
    generator = np.random.default_rng(4)
    cases = [np.diff(np.log(rates[start : start + 300])) for start in range(0, 1100, 55)]
    cases += [
        generator.standard_t(3, 200) * np.exp(generator.normal(0, 0.1, 200).cumsum()) for _ in range(30)
    ]
    with_several_valleys = 0
    for returns in cases:
        costs = costs_by_loop(returns**2, decays)
        padded = np.r_[np.inf, costs, np.inf]
        with_several_valleys += ((costs < padded[:-2]) & (costs < padded[2:])).sum() > 1
        found = costs_by_loop(returns**2, np.array([best_decay(returns**2)]))[0]
        assert found <= costs.min() * (1 + 1e-10)
    assert with_several_valleys >= 5


def test_a_known_decay_is_recovered_from_a_simulation():
    generator, found = np.random.default_rng(1), []
    for _ in range(15):
        variance, squares = 1.0, [1.0]
        for z in generator.standard_normal(1500):
            squares.append(variance * z**2)
            variance = 0.97 * variance + 0.03 * squares[-1]
        found.append(best_decay(np.array(squares)))
    # Least squares on squared returns is noisy: single estimates scatter by about 0.01.
    assert np.median(found) == approx(0.97, abs=0.01)


def test_the_search_makes_no_more_passes_over_a_longer_series(rates, monkeypatch):
    lengths = []
    monkeypatch.setattr(ewma, "ewma_variances", lambda x, d: lengths.append(len(x)) or ewma_variances(x, d))
    squares = np.diff(np.log(rates)) ** 2
    best_decay(squares)
    work = sum(lengths)
    best_decay(np.tile(squares, 10))
    assert 0 < sum(lengths) - work <= 12 * work


def test_a_steady_volatility_warns_that_the_decay_means_little():
    returns = np.random.default_rng(0).normal(0, 0.01, 2000)
    returns[0] = 0.04
    assert any(
        "means little" in each for each in fit_ewma(0.05 * np.exp(np.r_[0, returns].cumsum())).warnings
    )
    returns[0] = 0.01  # the start is then the true variance, which the highest decay keeps
    assert any("limit" in each for each in fit_ewma(0.05 * np.exp(np.r_[0, returns].cumsum())).warnings)
