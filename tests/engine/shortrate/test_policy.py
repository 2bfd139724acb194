import numpy as np
import pytest
from pytest import approx

from engine.shortrate.forecasting.auto import SIMPLE_MODELS
from engine.shortrate.forecasting.policy.model import PolicyModel
from engine.shortrate.forecasting.policy.runs import Runs
from engine.shortrate.forecasting.simulation import Simulation
from tests.engine.shortrate.simulated_rates import stepping


@pytest.mark.parametrize(("continuation", "gap", "noise"), [(0.8, 30, 0.0001), (0.6, 21, 0.0002)])
def test_known_parameters_are_recovered(continuation, gap, noise):
    found = [
        PolicyModel(stepping(8000, seed, continuation, 0.9, gap, noise, level=0.2), 252).parameters()
        for seed in range(5)
    ]
    mean = {name: np.mean([each[name] for each in found]) for name in found[0]}
    assert mean["continuation"] == approx(continuation, abs=0.05)
    assert mean["carry"] == approx(0.9, abs=0.03)
    assert mean["meeting_gap"] == approx(gap, rel=0.05)
    assert mean["first_step"] == approx(0.01, rel=0.05)
    assert mean["noise"] == approx(noise * np.sqrt(2), rel=0.15)  # that of a day's change


def test_a_spike_that_is_undone_is_no_step():
    rates = np.repeat([0.05, 0.06, 0.05, 0.055], [50, 2, 50, 20])
    found = PolicyModel(rates, 252).parameters()
    assert (found["steps"], found["last_step"]) == (1, approx(0.005))


def test_with_regular_meetings_the_moves_to_come_are_a_geometric_series():
    runs = Runs(0.8, 0.9, 0.1, gap=20, irregularity=1e-3, longest_gap=68, first_step=0.01, pause=100)
    meetings = (np.arange(1, 201) + 5) // 20
    assert runs.expected_moves(np.array([5]), 200)[0] == approx(0.72 * (1 - 0.72**meetings) / (1 - 0.72))


@pytest.mark.parametrize("name", SIMPLE_MODELS)
def test_the_mean_of_the_paths_is_the_forecast(name):
    model = SIMPLE_MODELS[name](stepping(1000, 3, continuation=0.95, level=0.3), 252)
    paths = np.array([period.rates for period in model.simulate(90, Simulation(paths=20_000))])
    error = paths.mean(axis=1) - model.expected(np.array([999]), 90)[0]
    assert np.all(np.abs(error) <= 4 * paths.std(axis=1) / np.sqrt(20_000) + 1e-9)


def test_it_beats_no_change_on_steps_in_runs():
    rates, origins = stepping(5000, 1, level=0.2), np.arange(250, 4940)
    errors = rates[origins + 60] - PolicyModel(rates, 252).expected(origins, 60)[:, -1]
    assert np.std(errors) < 0.85 * np.std(rates[origins + 60] - rates[origins])


def test_cuts_stop_at_zero_for_a_rate_that_was_never_negative():
    model = PolicyModel(np.repeat([0.05, 0.04, 0.03, 0.02, 0.01, 0.002], 25), 252)
    assert min(period.rates.min() for period in model.simulate(250, Simulation(paths=1000))) >= 0
