"""Consistency of the estimator, recovery of known parameters, and what it refuses."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from engine.errors import FitError, InputError
from engine.shortrate.estimation import estimator as estimator_module
from engine.shortrate.estimation import search
from engine.shortrate.estimation.estimator import Estimator, find_peak
from engine.shortrate.estimation.likelihood import Likelihood
from engine.shortrate.estimation.sample import prepare_sample
from engine.shortrate.variance.distributions import DISTRIBUTIONS
from engine.shortrate.variance.models import MODELS
from tests.engine.shortrate.equations import next_variance


@pytest.mark.parametrize("model", MODELS)
def test_reported_parameters_satisfy_the_equation_in_decimals(rates, estimator, model):
    fit = estimator.fit(model)
    p, h, changes = fit.parameters, fit.volatilities**2, np.diff(rates)
    u = (
        changes[2:]
        - p["const"]
        - p["rate"] * rates[2:-1]
        - p["lag1"] * changes[1:-1]
        - p["lag2"] * changes[:-2]
    )
    expected = next_variance(model, p, u[:-1], h[:-1], rates[3:-1], rates[2:-2])
    # A delta below 1 magnifies the rounding of the few residuals that sit on a cusp at zero.
    clear = np.abs(u[:-1]) > 1e-9
    assert h[1:][clear] == approx(expected[clear], rel=1e-7, abs=0)
    assert fit.log_likelihood == approx(stats.norm.logpdf(u, scale=np.sqrt(h)).sum(), abs=1e-6)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("model", MODELS)
def test_scores_match_finite_differences(rates, model, distribution):
    likelihood = Likelihood(prepare_sample(rates[:300]), MODELS[model], DISTRIBUTIONS[distribution])
    point = likelihood.point({"const": 0.013, "lag1": -0.2, "gamma": 0.1, **MODELS[model].starts[0]})
    slopes = [
        (likelihood.evaluate(point + step).log_likelihood - likelihood.evaluate(point - step).log_likelihood)
        / 2e-7
        for step in 1e-7 * np.eye(len(point))
    ]
    at = likelihood.evaluate(point)
    assert likelihood.scores(at).sum(axis=1) == approx(slopes, rel=1e-5, abs=1e-4)
    assert likelihood.gradient(at) == approx(likelihood.scores(at).sum(axis=1), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_heights_of_many_means_match_one_at_a_time(rates, distribution):
    likelihood = Likelihood(prepare_sample(rates), MODELS["aparch"], DISTRIBUTIONS[distribution])
    points = np.tile(likelihood.point({"gamma": 0.2, **MODELS["aparch"].starts[0]}), (6, 1))
    points[:, :4] = np.random.default_rng(0).normal(0, 0.1, (6, 4))
    expected = [likelihood.evaluate(point).log_likelihood for point in points[:-1]]
    points[-1, 0] = 1e200
    with np.errstate(all="ignore"):
        heights = likelihood.heights(likelihood.values(points[0]), points[:, :4])
    assert heights == approx([*expected, -np.inf], rel=1e-12)


def test_an_additive_term_at_zero_is_tried_at_other_elasticities(estimator):
    additive, garch = estimator.fit("additive-garch"), estimator.fit("garch")
    likelihood = additive.likelihood
    stuck = likelihood.point({**garch.peak.evaluation.values, "sigma2": 0.0, "elasticity": -2.0})
    assert search.highest_peak(likelihood, [stuck]).height == approx(garch.peak.height, abs=1e-4)
    assert find_peak(likelihood, [stuck], []).height == approx(additive.peak.height, abs=1e-4)


def test_a_long_climb_is_renewed(estimator, monkeypatch):
    """A loose tolerance stands in for the stale curvature that stops a long climb early."""
    likelihood = estimator.fit("additive-garch").likelihood
    start = next(search.evaluated(likelihood, [likelihood.point(likelihood.model.starts[0])]))
    arguments = likelihood, search.Limits(likelihood), start, 1.0
    with np.errstate(all="ignore"):
        once = search.climb(*arguments)
        monkeypatch.setattr(search, "STALE_AFTER", 0)
        assert search.climb(*arguments).height > once.height + search.NO_GAIN


def test_student_t_information_and_moments_match_quadrature():
    nu, student = 5.0, DISTRIBUTIONS["t"]
    z = np.linspace(-300, 300, 300_001)
    mass = stats.t.pdf(z, nu, scale=np.sqrt((nu - 2) / nu)) * (z[1] - z[0])
    density = student.density({"nu": nu}, z**2)
    scores = np.array([density.weight * z, (density.weight * z**2 - 1) / 2, density.by_shape["nu"]])
    assert student.information({"nu": nu}) == approx((scores * mass) @ scores.T, abs=1e-7)
    assert student.absolute_moment({"nu": nu}, 1.5) == approx(np.abs(z) ** 1.5 @ mass, rel=1e-6)


@pytest.mark.parametrize("model", [name for name, model in MODELS.items() if model.nests])
def test_a_model_reproduces_and_then_beats_those_it_nests(estimator, estimator_t, model):
    for each in (estimator, estimator_t):
        fit = each.fit(model)
        for nested in map(each.fit, MODELS[model].nests):
            start = fit.likelihood.point(fit.model.adopt(nested.model, nested.peak.evaluation.values))
            assert fit.likelihood.evaluate(start).log_likelihood == approx(nested.peak.height, abs=1e-5)
            assert fit.log_likelihood > nested.log_likelihood - 1e-5


def test_each_model_is_estimated_once(rates, monkeypatch):
    searched = []

    def counting(likelihood, *starts):
        searched.append(likelihood.model.name)
        return find_peak(likelihood, *starts)

    monkeypatch.setattr(estimator_module, "find_peak", counting)
    shared = Estimator(prepare_sample(rates))
    for model in ("gjr", "agarch", "garch", "gjr"):
        shared.fit(model)
    assert sorted(searched) == ["agarch", "garch", "gjr", "merton", "vasicek"]


@pytest.mark.parametrize("model", ["ckls", "gjr", "egarch", "level-nagarch", "additive-garch"])
def test_the_unit_does_not_matter(rates, estimator, model):
    decimal, percent = estimator.fit(model), Estimator(prepare_sample(100 * rates)).fit(model)
    assert percent.log_likelihood + percent.sample.size * np.log(100) == approx(
        decimal.log_likelihood, abs=1e-5
    )
    # A peak found to 1e-8 in height is placed to about 1e-4.
    assert percent.volatilities == approx(100 * decimal.volatilities, rel=5e-4)


@pytest.mark.parametrize("model", ["egarch", "additive-egarch", "nagarch", "level-nagarch"])
@pytest.mark.parametrize("distance", [0.01, 0.2, 30.0])
def test_a_guess_at_the_path_does_not_change_it(estimator, model, distance):
    fit = estimator.fit(model)
    exact = fit.likelihood.evaluate(fit.peak.point)
    guess = exact._replace(states=exact.states * (1 + distance * np.cos(np.arange(fit.sample.size))))
    with np.errstate(all="ignore"):
        assert fit.likelihood.evaluate(fit.peak.point, guess).variances == approx(exact.variances, rel=1e-11)


@pytest.mark.parametrize(
    ("series", "message"),
    [
        (np.full(500, 0.05), "constant"),
        (np.repeat([0.04, 0.0425, 0.05, 0.045], 100), "moves in steps"),
        (np.linspace(0.03, 0.06, 500), "fixed pattern"),
        (np.tile([0.04, 0.05], 200), "fixed pattern"),
        (0.05 + np.sin(np.arange(30) ** 2) / 100, "30 observations, too few"),
    ],
)
def test_refuses_series_that_identify_nothing(series, message):
    with pytest.raises(FitError, match=message):
        prepare_sample(series)


def test_level_models_need_positive_rates_or_a_shift(rates, estimator):
    with pytest.raises(InputError, match=r"positive rates.*-1\.1300%.*shift=2\.13%"):
        Estimator(prepare_sample(rates - 0.06)).fit("level-garch")
    shifted = Estimator(prepare_sample(rates - 0.06, shift=0.06)).fit("ckls")
    assert shifted.log_likelihood == approx(estimator.fit("ckls").log_likelihood, abs=1e-5)
    with pytest.raises(InputError, match="returns do not have"):
        Estimator(prepare_sample(np.diff(rates), is_returns=True)).fit("cir")


def test_an_unfinished_search_is_a_failure(rates, monkeypatch):
    monkeypatch.setattr(search, "MAX_ITERATIONS", 1)
    monkeypatch.setattr(search, "MAX_RESTARTS", 1)
    with pytest.raises(FitError, match="did not converge"):
        Estimator(prepare_sample(rates)).fit("garch")


def test_doubtful_fits_say_why(rates, estimator, estimator_t):
    assert "elasticity of 5.0 is implausible" in estimator.fit("additive-garch").warnings[0]
    assert "only 200 observations" in Estimator(prepare_sample(rates[:200])).fit("garch").warnings[0]
    heavy = estimator_t.fit("garch")
    assert "nu is at the limit" in heavy.warnings[0]
    assert "not stationary" in heavy.warnings[1]
    assert heavy.estimates[-1].std_error is None
    rising = Estimator(prepare_sample(rates + 0.01 * 1.004 ** np.arange(len(rates)))).fit("vasicek")
    assert "no mean reversion" in rising.warnings[0]
    assert rising.long_run_mean is None


@pytest.mark.parametrize("model", ["pgarch", "aparch"])
@pytest.mark.parametrize("period", [slice(None), slice(300, 900)])
def test_rounding_does_not_choose_the_peak_of_a_power_model(rates, model, period):
    """A nudge just large enough to outlast the sample's own rounding stands in for another processor."""
    series = rates[period]
    nudged = series * (1 + 1e-11)
    fit, other = (Estimator(prepare_sample(each)).fit(model) for each in (series, nudged))
    assert fit.parameters["delta"] < 1
    assert other.log_likelihood == approx(fit.log_likelihood, abs=2e-3)
    assert other.parameters["lag1"] == approx(fit.parameters["lag1"], abs=1e-8)
