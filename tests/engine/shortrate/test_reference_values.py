"""Against publications, an independent recomputation on the sample, and arch."""

from functools import cache

import numpy as np
import pytest
from arch import arch_model
from pytest import approx
from statsmodels.stats.diagnostic import acorr_ljungbox

from engine.shortrate.checks.diagnostics import diagnose
from engine.shortrate.estimation.estimator import Estimator
from engine.shortrate.estimation.sample import prepare_sample
from engine.shortrate.estimation.search import highest_peak
from engine.shortrate.variance.models import MODELS, nested_models
from tests.support import public_file

# Botero and Ramírez (2008): the mean's coefficients, then (estimate, standard error) for the variance.
PUBLISHED = {
    "ckls": ((0.0004, -0.0067, -0.338, -0.072), {"elasticity": (1.027, 0.217)}),
    "garch": ((0.0007, -0.011, -0.375, -0.078), {"alpha": (0.423, 0.111), "beta": (0.441, 0.077)}),
    "gjr": (
        (0.0008, -0.011, -0.383, -0.079),
        {"alpha": (0.622, 0.189), "gamma": (-0.388, 0.212), "beta": (0.454, 0.082)},
    ),
    "egarch": (
        (0.0009, -0.012, -0.342, -0.081),
        {"alpha": (0.535, 0.082), "gamma": (0.100, 0.066), "beta": (0.705, 0.075)},
    ),
}
ARCH_MODELS = {
    "garch": {},
    "gjr": {"o": 1},
    "egarch": {"vol": "EGARCH", "o": 1},
    "egarch-sym": {"vol": "EGARCH"},
    "pgarch": {"vol": "APARCH"},
    "aparch": {"vol": "APARCH", "o": 1},
    "tarch": {"o": 1, "power": 1.0},
}
PERIODS = [(0, 1415), (0, 700), (700, 1415), (300, 900), (0, 300), (1100, 1415), (800, 1200), (900, 1300)]


@pytest.fixture(scope="module")
def period(rates, estimator):
    @cache
    def shared(first, last):
        return estimator if last - first == len(rates) else Estimator(prepare_sample(rates[first:last]))

    return shared


def arch_fit(rates, backcast=None, **settings):
    """arch's fit in percent, and its log-likelihood restated for decimals."""
    changes = np.diff(100 * rates)
    regressors = np.column_stack((100 * rates[2:-1], changes[1:-1], changes[:-2]))
    model = arch_model(changes[2:], regressors, mean="LS", rescale=False, **settings)
    result = model.fit(disp="off", backcast=backcast)
    return result, result.loglikelihood + result.nobs * np.log(100)


@pytest.mark.parametrize("model", PUBLISHED)
def test_published_estimates(estimator, model):
    # The printed series lacks 7 of the paper's values, so agreement is in standard errors.
    mean, variance = PUBLISHED[model]
    fit = estimator.fit(model)
    for estimate, published in zip(fit.estimates, mean, strict=False):
        assert estimate.value == approx(published, abs=1.5 * estimate.std_error)
    for name, (published, error) in variance.items():
        assert fit.parameters[name] == approx(published, abs=error)


@pytest.mark.parametrize("model", ["ckls", "egarch"])
def test_published_standard_errors(estimator, model):
    errors = {each.name: each.std_error for each in estimator.fit(model).estimates}
    for name, (_, published) in PUBLISHED[model][1].items():
        assert errors[name] == approx(published, rel=0.15)  # the 7 missing values again


@pytest.mark.parametrize(
    ("model", "recomputed", "tolerance"),
    [
        ("ckls", 7439.129, 1e-3),
        ("garch", 7565.465, 1e-3),
        ("gjr", 7574.469, 1e-3),
        ("egarch", 7576.171, 1e-3),
        # The recomputation of these two started its recursion differently.
        ("level-garch", 7588.5, 0.1),
        ("additive-garch", 7619.1, 0.1),
    ],
)
def test_recomputed_log_likelihoods(estimator, model, recomputed, tolerance):
    assert estimator.fit(model).log_likelihood == approx(recomputed, abs=tolerance)


@pytest.mark.parametrize(
    ("model", "best"),
    [("egarch-sym", 7571.054), ("pgarch", 7576.179), ("tarch", 7582.475), ("aparch", 7585.552)],
)
def test_matches_or_beats_the_best_recomputed(estimator, model, best):
    assert estimator.fit(model).log_likelihood > best - 1e-3


def test_egarch_summary(estimator):
    fit = estimator.fit("egarch")
    assert fit.long_run_mean == approx(0.0689, abs=5e-5)  # recomputed; published 7.11%
    assert fit.asymmetry_ratio == approx(1.236, abs=5e-4)  # recomputed; published 1.223
    assert all(fit.aic < estimator.fit(other).aic for other in ("garch", "gjr", "egarch-sym"))  # published
    assert fit.warnings == ()


@pytest.mark.public
def test_dem_gbp_benchmark():
    """Fiorentini, Calzolari and Panattoni (1996), whose start-up moves with the mean while ours is fixed."""
    returns = np.loadtxt(public_file("volatility/dmbp.csv"), delimiter=",", skiprows=1)[:, 0]
    fit = Estimator(prepare_sample(returns, start="sample", is_returns=True)).fit("garch")
    assert [each.value for each in fit.estimates] == approx(
        [-0.00619041, 0.0107613, 0.153134, 0.805974], abs=3e-5
    )
    assert [each.std_error for each in fit.estimates] == approx(
        [0.009189, 0.006493, 0.053532, 0.072461], rel=2e-3
    )


@pytest.mark.filterwarnings("ignore::arch.utility.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(("first", "last"), PERIODS)
@pytest.mark.parametrize("model", ARCH_MODELS)
def test_never_below_arch(rates, period, model, first, last):
    fit = period(first, last).fit(model)
    # arch starts tarch from the mean absolute residual, which makes another likelihood. It is given ours.
    backcast = fit.sample.startup_variance * (100 * fit.sample.shock_unit) ** 2 if model == "tarch" else None
    assert fit.log_likelihood > arch_fit(rates[first:last], backcast, **ARCH_MODELS[model])[1] - 1e-3


@pytest.mark.parametrize(("first", "last"), [(0, 700), (700, 1415), (1100, 1415)])
def test_never_below_a_nested_model_on_a_sub_period(period, first, last):
    scores = {name: period(first, last).fit(name).log_likelihood for name in MODELS}
    for name, model in MODELS.items():
        assert all(scores[name] > scores[nested] - 1e-5 for nested in nested_models(model)), name


@pytest.mark.parametrize(
    ("first", "last", "model", "start"),
    [
        (500, 1000, "nagarch", {"omega": 0.11, "alpha": 0.29, "gamma": 0.93, "beta": 0.38}),
        (500, 1000, "additive-egarch-sym", {"sigma2": 0.2, "elasticity": -5, "omega": -0.3, "alpha": 0.5}),
        (
            0,
            700,
            "additive-gjr",
            {"elasticity": -5, "omega": 1e-3, "alpha": 0.01, "gamma": 0.03, "beta": 0.97},
        ),
    ],
)
def test_a_climb_from_a_distant_peak_finds_nothing_higher(period, first, last, model, start):
    """Random restarts found these regions."""
    fit = period(first, last).fit(model)
    other = highest_peak(fit.likelihood, [fit.likelihood.point({**fit.peak.evaluation.values, **start})])
    assert fit.peak.height > other.height - 1e-3


def test_gjr_agrees_with_arch_throughout(rates, estimator):
    fit, (peer, _) = estimator.fit("gjr"), arch_fit(rates, o=1)
    units = np.array([100, 1, 1, 1, 100**2, 1, 1, 1])
    # arch stops within about 1e-3 of the peak, and its errors come from numerical derivatives.
    assert [each.value for each in fit.estimates] == approx(peer.params.to_numpy() / units, rel=2e-3)
    assert [each.std_error for each in fit.estimates] == approx(peer.std_err.to_numpy() / units, rel=0.01)
    assert fit.volatilities == approx(peer.conditional_volatility / 100, rel=2e-3)
    assert fit.bic + 2 * fit.log_likelihood == approx(peer.bic + 2 * peer.loglikelihood)


@pytest.mark.filterwarnings("ignore::arch.utility.exceptions.ConvergenceWarning")
def test_student_t_agrees_with_arch(rates, estimator_t):
    peer, log_likelihood = arch_fit(rates, vol="EGARCH", o=1, dist="t")
    fit = estimator_t.fit("egarch")
    at_our_estimates = np.array([each.value for each in fit.estimates])
    at_our_estimates[0] *= 100
    at_our_estimates[4] += (1 - fit.parameters["beta"]) * np.log(100**2)
    z = fit.standardised_residuals
    density = peer.model.distribution.loglikelihood(
        [fit.parameters["nu"]], z * fit.volatilities, fit.volatilities**2
    )
    assert fit.log_likelihood == approx(density)
    assert fit.volatilities[:20] == approx(peer.model.fix(at_our_estimates).conditional_volatility[:20] / 100)
    assert fit.log_likelihood > log_likelihood - 1e-3


def test_ljung_box_agrees_with_statsmodels(estimator):
    fit = estimator.fit("garch")
    checks, z = diagnose(fit), fit.standardised_residuals
    for tests, values in ((checks.residuals, z), (checks.squares, z**2)):
        assert np.array(tests)[:, 1:] == approx(acorr_ljungbox(values, lags=[1, 5, 20]).to_numpy())
