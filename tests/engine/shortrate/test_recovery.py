"""Each level and mixed model finds the parameters of a history simulated from its own equation."""

import numpy as np
import pytest

from engine.shortrate.estimation.estimator import Estimator
from engine.shortrate.estimation.sample import prepare_sample
from engine.shortrate.variance.models import MODELS, Level
from tests.engine.shortrate.equations import simulated_rates

REVERTING = {"const": 7e-4, "rate": -0.01}
DRIFTLESS = {"const": 0.0, "rate": 0.0}
MULTIPLIED = {**REVERTING, "elasticity": 0.5, "omega": 3e-6, "alpha": 2.0, "beta": 0.7}
ADDED = {**REVERTING, "sigma2": 1.5, "elasticity": 3.0, "omega": 1.5e-7, "alpha": 0.15, "beta": 0.6}
ADDED_LOG = {**REVERTING, "sigma2": 60.0, "elasticity": 1.0, "omega": -4.3, "alpha": 0.3, "beta": 0.7}
TRUTHS = {
    "ckls": {**REVERTING, "sigma2": 5e-5, "elasticity": 0.75},
    "merton": {"const": 5e-5, "rate": 0.0, "sigma2": 1e-7},
    "vasicek": {**REVERTING, "sigma2": 1e-6},
    "cir": {**REVERTING, "sigma2": 1.5e-5, "elasticity": 0.5},
    "dothan": {**DRIFTLESS, "sigma2": 1e-4, "elasticity": 1.0},
    "gbm": {"const": 0.0, "rate": -4e-4, "sigma2": 2e-5, "elasticity": 1.0},
    "brennan-schwartz": {**REVERTING, "sigma2": 2e-4, "elasticity": 1.0},
    "cir-vr": {**DRIFTLESS, "sigma2": 5e-4, "elasticity": 1.5},
    "cev": {"const": 0.0, "rate": -4e-4, "sigma2": 5e-6, "elasticity": 0.75},
    "egarch": {**REVERTING, "omega": -1.35, "alpha": 0.3, "gamma": 0.1, "beta": 0.9},
    "level-garch": MULTIPLIED,
    "level-gjr": {**MULTIPLIED, "gamma": -1.0, "beta": 0.75},
    "level-tarch": {**MULTIPLIED, "omega": 6e-4, "alpha": 0.8, "gamma": -0.4},
    "level-agarch": {**MULTIPLIED, "gamma": 5e-4},
    "level-nagarch": {**MULTIPLIED, "gamma": 0.12},
    "additive-garch": ADDED,
    "additive-gjr": {**ADDED, "gamma": 0.15},
    "additive-egarch": {**ADDED_LOG, "gamma": 0.1},
    "additive-egarch-sym": ADDED_LOG,
}


def test_every_level_and_mixed_model_has_a_case():
    assert {name for name, model in MODELS.items() if model.level is not Level.ABSENT} <= set(TRUTHS)


@pytest.mark.parametrize("model", TRUTHS)
def test_recovers_known_parameters(model):
    truth = TRUTHS[model]
    fit = Estimator(prepare_sample(simulated_rates(model, truth, 5000, seed=3), lags=0)).fit(model)
    for estimate in fit.estimates:
        true = truth[estimate.name]
        miss = estimate.value - true
        # These are exponential in the elasticity, so normal only in logs.
        if estimate.name == "sigma2" or (model.startswith("level") and estimate.name in ("omega", "alpha")):
            miss = estimate.value * np.log(estimate.value / true)
        assert abs(miss) < 3 * estimate.std_error, estimate.name
        if estimate.name == "beta":  # wide errors must not be what passes the test
            assert estimate.std_error < 0.1
        if estimate.name == "elasticity":
            assert estimate.std_error < 1
