"""The likelihood-ratio and stability tests, against closed forms and simulations."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from engine.errors import InputError
from engine.shortrate.checks.comparison import likelihood_ratio_test
from engine.shortrate.checks.stability import stability
from engine.shortrate.estimation.estimator import Estimator
from engine.shortrate.estimation.sample import prepare_sample
from tests.engine.shortrate.equations import simulated_rates

CIR = {"const": 3.5e-3, "rate": -0.05, "sigma2": 1e-4, "elasticity": 0.5}


def refit(rates, holdout, model, lags=0):
    fits = (Estimator(prepare_sample(part, lags=lags)).fit(model) for part in (rates, rates[:-holdout]))
    return stability(*fits, periods=252)


def test_likelihood_ratio_matches_statsmodels(rates):
    changes = np.diff(rates)
    general, restricted = (
        sm.OLS(changes, design).fit() for design in (sm.add_constant(rates[:-1]), np.ones(len(changes)))
    )
    test = likelihood_ratio_test(Estimator(prepare_sample(rates, lags=0)), "merton", "vasicek")
    assert (test.statistic, test.p_value, test.degrees_of_freedom) == approx(
        general.compare_lr_test(restricted), rel=1e-6
    )


def test_both_tests_reject_a_true_model_about_one_time_in_twenty():
    ratios, walds = [], []
    for seed in range(100):
        rates = simulated_rates("cir", CIR, 800, seed)
        estimator = Estimator(prepare_sample(rates, lags=0))
        ratios.append(likelihood_ratio_test(estimator, "cir", "ckls").p_value)
        early = Estimator(prepare_sample(rates[:-200], lags=0)).fit("cir")
        walds.append(stability(estimator.fit("cir"), early, 252).wald.p_value)
    for p_values in (ratios, walds):
        assert stats.kstest(p_values, "uniform").pvalue > 0.01
        assert 1 <= np.sum(np.array(p_values) < 0.05) <= 11  # 99% of a binomial(100, 5%)


def test_verdicts_follow_the_simulated_truth():
    estimator = Estimator(prepare_sample(simulated_rates("cir", CIR, 5000, 0), lags=0))
    assert likelihood_ratio_test(estimator, "vasicek", "ckls").verdict == "prefer ckls"
    true = likelihood_ratio_test(estimator, "cir", "ckls")
    assert (true.verdict, true.warnings) == ("keep cir", ())


@pytest.mark.parametrize(
    ("restricted", "general", "freedom", "doubts"),
    [
        ("garch", "gjr", 1, []),
        ("garch", "aparch", 2, []),
        ("garch", "level-garch", 1, []),
        ("vasicek", "garch", 2, ["at its limit or"]),
        ("ckls", "additive-garch", 3, ["at its limit or"]),
        ("egarch", "additive-egarch", 2, ["at its limit or"]),
        ("dothan", "ckls", 3, ["no long-run level"]),
        ("merton", "egarch", 4, ["at its limit or", "no long-run level"]),
    ],
)
def test_irregular_pairs_are_marked(estimator, restricted, general, freedom, doubts):
    test = likelihood_ratio_test(estimator, restricted, general)
    text = " ".join(test.warnings)
    assert test.degrees_of_freedom == freedom
    assert [each for each in ("at its limit or", "no long-run level") if each in text] == doubts
    assert "fat tails" in text


def test_a_doubtful_rejection_is_inconclusive(estimator):
    assert likelihood_ratio_test(estimator, "merton", "vasicek").verdict == "inconclusive"
    assert likelihood_ratio_test(estimator, "vasicek", "garch").verdict == "prefer garch"


@pytest.mark.parametrize(
    ("restricted", "general", "message"),
    [
        ("garch", "egarch", "not a special case.*merton, vasicek, egarch-sym"),
        ("cir", "garch", "not a special case"),
        ("gjr", "garch", "Swap"),
        ("gjr", "gjr", "two different"),
    ],
)
def test_refuses_pairs_that_are_not_nested(estimator, restricted, general, message):
    with pytest.raises(InputError, match=message):
        likelihood_ratio_test(estimator, restricted, general)


def test_stability_matches_least_squares(rates):
    """Vasicek's estimates are least squares, and its sandwich is White's."""

    def estimate(part):
        design = sm.add_constant(part[:-1])
        fit = sm.OLS(np.diff(part), design).fit()
        variance = np.mean(fit.resid**2)
        influence = np.vstack((np.linalg.pinv(design) * fit.resid, (fit.resid**2 - variance) / fit.nobs))
        return np.append(fit.params, variance), influence @ influence.T

    (full, covariance), (early, _) = estimate(rates), estimate(rates[:-100])
    distance = (early - full) @ np.linalg.solve(covariance, early - full)
    test = refit(rates, 100, "vasicek")
    assert test.unscaled_wald == approx((distance, 3), rel=1e-3)
    assert test.wald == approx((distance * 1314 / 100, 3), rel=1e-3)
    mean = -early[0] / early[1]
    forecast = mean + (1 + early[1]) ** np.arange(1, 43) * (rates[-101] - mean)
    expected = (forecast.mean(), rates[-142:-100].mean(), rates[-100:-58].mean())
    assert test.by_months[2] == approx(expected, rel=1e-5)
    assert test.whole_holdout.observed == approx(rates[-100:].mean())
    assert test.by_months[6] == (None, None, None)


def test_stability_finds_a_break():
    calm, wild = (simulated_rates("cir", {**CIR, "sigma2": size}, 600, 1) for size in (1e-4, 3e-4))
    assert refit(np.concatenate((calm, wild[:200] * calm[-1] / wild[0])), 200, "cir").verdict == "unstable"


@pytest.mark.parametrize("model", ["ckls", "egarch", "level-garch"])
def test_stability_does_not_depend_on_the_unit(rates, model):
    assert refit(100 * rates, 130, model, 2).wald == approx(refit(rates, 130, model, 2).wald, rel=0.01)
