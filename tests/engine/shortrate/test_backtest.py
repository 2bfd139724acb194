import numpy as np
import pytest
from arch import arch_model
from pytest import approx
from scipy import stats

from engine.shortrate.checks.backtest import backtest
from engine.shortrate.checks.coverage import coverage_tests
from engine.shortrate.estimation.estimator import Estimator
from engine.shortrate.estimation.sample import prepare_sample
from engine.shortrate.forecasting.ewma import AVERAGES, fit_ewma
from engine.shortrate.forecasting.next_period import Forecasts, coverage, filter_forward
from engine.shortrate.variance.models import MODELS

KNOWN = 1100


@pytest.fixture(scope="module")
def earlier(rates):
    return Estimator(prepare_sample(rates[:KNOWN]))


def fitter(rates, name):
    return Estimator(prepare_sample(rates)).fit(name)


@pytest.mark.parametrize("seed", range(5))
def test_coverage_tests_are_scipys_g_tests(seed):
    hits = np.random.default_rng(seed).random(300) < 0.87
    counts = [hits.sum(), (~hits).sum()]
    frequency = stats.power_divergence(counts, [270, 30], lambda_="log-likelihood")
    pairs = stats.contingency.crosstab(hits[:-1], hits[1:]).count
    clustering = stats.chi2_contingency(pairs, correction=False, lambda_="log-likelihood")
    both = stats.chi2.sf(frequency.statistic + clustering.statistic, 2)
    assert coverage_tests(hits, 0.9) == approx((frequency.pvalue, clustering.pvalue, both))


def test_a_band_never_missed_has_the_closed_form_and_no_independence_test():
    tests = coverage_tests(np.ones(50, dtype=bool), 0.9)
    assert (tests.kupiec, tests.independence) == (approx(stats.chi2.sf(-100 * np.log(0.9), 1)), None)


@pytest.mark.parametrize(
    ("is_log", "nu", "law"),
    [
        (False, None, stats.norm(0.051, 0.02)),
        (False, 5.0, stats.t(5, 0.051, 0.02 * np.sqrt(3 / 5))),
        (True, None, stats.lognorm(0.02, scale=0.05 * np.exp(0.001))),
    ],
)
def test_bands_and_loss_are_those_of_the_next_rates_distribution(is_log, nu, law):
    forecasts = Forecasts(np.full(3, 0.05), np.full(3, 0.001), np.full(3, 0.02), is_log, nu)
    outcomes = np.array([0.048, 0.05, 0.053])
    assert forecasts.loss(outcomes) == approx(-law.logpdf(outcomes).mean())
    assert np.array(forecasts.rate_band(1.65))[:, 0] == approx(law.ppf(stats.norm.cdf([-1.65, 1.65])))


@pytest.mark.parametrize("model", MODELS)
def test_a_filter_continues_the_fit_and_never_looks_ahead(rates, earlier, model):
    fit = earlier.fit(model)
    forecasts = filter_forward(fit, rates)
    size = fit.sample.size
    # With delta below 1 a peak sits on a residual of zero, where |u|^delta magnifies rounding.
    close = 1e-4 if fit.parameters.get("delta", 1) < 1 else 1e-9
    assert forecasts.volatilities[:size] == approx(fit.volatilities, rel=close)
    assert forecasts[:size].loss(rates[3:KNOWN]) == approx(-fit.log_likelihood / size)

    changed = rates.copy()
    changed[1300:] *= 1.05
    other = filter_forward(fit, changed)
    same = 1300 - 2  # up to and including the forecast of the first changed rate
    assert other.volatilities[:same] == approx(forecasts.volatilities[:same], rel=close)
    assert other.centres[:same] == approx(forecasts.centres[:same], abs=1e-13)
    if model != "merton":  # whose volatility is constant
        assert np.r_[other.centres[same], other.volatilities[same]] != approx(
            np.r_[forecasts.centres[same], forecasts.volatilities[same]]
        )


@pytest.mark.parametrize(("model", "process"), [("gjr", "GARCH"), ("egarch", "EGARCH")])
def test_holdout_volatilities_are_archs_at_the_frozen_parameters(rates, earlier, model, process):
    fit = earlier.fit(model)
    p, changes = fit.parameters, np.diff(rates)
    centres = p["const"] + p["rate"] * rates[2:-1] + p["lag1"] * changes[1:-1] + p["lag2"] * changes[:-2]
    peer = arch_model(changes[2:] - centres, mean="Zero", vol=process, o=1, rescale=False)
    expected = peer.fix([p[name] for name in ("omega", "alpha", "gamma", "beta")]).conditional_volatility
    forecasts = filter_forward(fit, rates)
    assert forecasts.centres == approx(centres, abs=1e-12)
    assert forecasts.volatilities[KNOWN:] == approx(expected[KNOWN:], rel=1e-8)


def test_the_holdout_has_no_part_in_the_scores_before_it(rates):
    changed = rates.copy()
    changed[KNOWN:] *= np.random.default_rng(0).uniform(0.9, 1.1, len(rates) - KNOWN)
    first, second = (
        backtest(fit_ewma(each, holdout=len(rates) - KNOWN), (*AVERAGES, "garch", "ckls"), fitter).scores
        for each in (rates, changed)
    )
    for one, other in zip(first, second, strict=True):
        is_same = (one.hits, one.loss, one.rmse) == approx((other.hits, other.loss, other.rmse), rel=1e-9)
        assert is_same == (one.sample == "in-sample")


def test_the_true_model_keeps_its_promise_and_wins_the_holdout():
    rates, variance = [0.08], 1e-7
    for z in np.random.default_rng(3).standard_normal(6000):
        shock = z * variance**0.5
        rates.append(rates[-1] + 0.02 * (0.08 - rates[-1]) + shock)
        variance = 5e-9 + 0.2 * shock**2 + 0.75 * variance
    ewma = fit_ewma(np.array(rates), holdout=3000)
    scores = backtest(ewma, (*AVERAGES, "vasicek", "garch"), fitter, zs=[1.65]).scores
    held = {score.model: score for score in scores if score.sample == "holdout"}
    assert min(held, key=lambda name: held[name].loss) == "garch"
    assert held["garch"].hit_rate == approx(coverage(1.65), abs=0.016)  # three binomial standard errors
    assert held["garch"].tests.christoffersen > 0.01 > held["historical"].tests.independence
