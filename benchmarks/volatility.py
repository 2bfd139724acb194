"""Volatility fits, against one plain arch fit with standard errors on the same data."""

from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.data import sample_rates
from benchmarks.measure import Figure, cost, memory, seconds
from engine.arrays import Floats
from engine.shortrate.estimation import estimator
from engine.shortrate.estimation.fit import VolatilityFit
from engine.shortrate.estimation.sample import prepare_sample
from pyxll_udfs import call
from pyxll_udfs.cells.cache import clear_cache

ARCH_MODELS: dict[str, dict[str, Any]] = {"garch": {}, "gjr": {"o": 1}, "egarch": {"vol": "EGARCH", "o": 1}}


def _rates() -> Floats:
    return sample_rates("colombia_interbank").ravel()


def _ten_times(rates: Floats) -> Floats:
    """The sample forwards and backwards in turn, so that no join is a jump."""
    return np.tile(np.concatenate((rates, rates[::-1])), 5)


def _fit(rates: Floats, model: str) -> VolatilityFit:
    fit = estimator.Estimator(prepare_sample(rates)).fit(model)
    assert fit.covariance is not None
    return fit


def _arch_log_likelihood(rates: Floats, model: str) -> float:
    from arch import arch_model

    changes = np.diff(100 * rates)
    regressors = np.column_stack((100 * rates[2:-1], changes[1:-1], changes[:-2]))
    fit = arch_model(changes[2:], regressors, mean="LS", rescale=False, **ARCH_MODELS[model]).fit(disp="off")
    assert np.isfinite(fit.std_err).all()
    return float(fit.loglikelihood + fit.nobs * np.log(100))


def _league(rates: Floats) -> None:
    clear_cache()
    assert set(call("RD_VOL_COMPARE", rates)["status"]) == {"ok"}


def _long_league() -> None:
    _league(_ten_times(_rates()))


def _auto_forecast(rates: Floats) -> None:
    clear_cache()
    assert call("RD_VOL_FORECAST", rates, 60)["reason"][0]


def _long_auto_forecast() -> None:
    _auto_forecast(_ten_times(_rates()))


def _estimations_after_league(rates: Floats) -> int:
    _league(rates)
    with patch.object(estimator, "find_peak", wraps=estimator.find_peak) as searches:
        call("RD_VOL_FIT", rates, "aparch")
        call("RD_VOL_PATH", rates, "aparch")
        call("RD_VOL_FORECAST", rates, 20, "aparch")
        call("RD_VOL_LR_TEST", rates, "gjr", "aparch")
    return searches.call_count


def figures() -> Iterator[Figure]:
    rates = _rates()
    long, peer = _ten_times(rates), {}
    for model in ARCH_MODELS:
        assert _fit(rates, model).log_likelihood > _arch_log_likelihood(rates, model) - 1e-3
        peer[model] = seconds(partial(_arch_log_likelihood, rates, model), repeats=10)
        ours = seconds(partial(_fit, rates, model), repeats=10)
        target = 1 if model == "egarch" else 2
        yield cost(f"One {model} fit, all starts, against arch's single start", ours, peer[model], target)
        yield cost(f"Ten times the observations, {model}", seconds(partial(_fit, long, model), 3), ours, 12)
        spliced = seconds(partial(_fit, np.tile(rates, 10), model), 3)
        yield cost(f"Ten times the observations with a jump at each join, {model}", spliced, ours, 12)
    league = seconds(partial(_league, rates), repeats=2)
    yield cost("League table of 27 models, against one arch GARCH fit", league, peer["garch"], 50)
    yield cost("Ten times the observations, league table", seconds(_long_league, repeats=1), league, 12)
    auto = seconds(partial(_auto_forecast, rates))
    yield cost("An auto forecast from cold, against one arch EGARCH fit", auto, peer["egarch"], 10)
    yield cost("Ten times the observations, auto", seconds(_long_auto_forecast, repeats=2), auto, 12)
    yield memory("An auto forecast on ten times the observations", _long_auto_forecast)
    yield Figure("Estimations by four further formulas", _estimations_after_league(rates), "", at_most=0)
    yield memory("League table on ten times the observations", _long_league)
