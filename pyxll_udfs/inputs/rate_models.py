"""The `model` argument of the short-rate functions: a series and its options as a fitted model."""

from typing import Annotated

from engine.arrays import Floats
from engine.scores import Score
from engine.shortrate.estimation.estimator import Estimator
from engine.shortrate.estimation.fit import VolatilityFit
from engine.shortrate.estimation.sample import (
    DEFAULT_LAGS,
    MAX_LAGS,
    RELIABLE_OBSERVATIONS,
    STARTS,
    prepare_sample,
)
from engine.shortrate.forecasting.auto import AUTO, SIMPLE_MODELS, Candidates, check_length
from engine.shortrate.forecasting.filtered import BANDS
from engine.shortrate.forecasting.rate_models import FittedModel, RateModel
from engine.shortrate.forecasting.record import score_rate_forecasts
from engine.shortrate.forecasting.simulation import DEFAULT_SIMULATION, Simulation
from engine.shortrate.variance.distributions import DISTRIBUTIONS
from engine.shortrate.variance.models import DEFAULT_MODEL, MODELS
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.cache import memoised
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.inputs.series import SERIES_OPTIONS, Series, read_series

FORECASTERS = (AUTO, *SIMPLE_MODELS, *MODELS)
ForecasterArg = Annotated[
    Arg,
    Parameter(
        "auto (default), policy, trend, random-walk, or one of the 27 models of RD_VOL_FIT, such as egarch."
    ),
]
ModelArg = Annotated[
    Arg,
    Parameter(
        "egarch (default), garch, gjr, tarch, aparch, ckls, level-garch, additive-garch, or another of "
        "the 27 models that RD_HELP lists under RD_VOL_FIT."
    ),
]
MODEL_OPTIONS = (
    *SERIES_OPTIONS,
    Option("lags", f"Past changes in the mean equation, from 0 to {MAX_LAGS}. Default {DEFAULT_LAGS}."),
    Option("dist", "normal (default) or t: the distribution of the shocks."),
    Option(
        "start", "backcast (default) or sample: the first variance, from the first residuals or from all."
    ),
    Option(
        "shift", "A rate, such as 1%, added where the variance is a power of the rate. For rates near zero."
    ),
)
INPUT = Option("input", "rates (default) or returns. Returns get a constant mean and no unit conversion.")
SIMULATION_OPTIONS = (
    Option(
        "confidence",
        f"The share of outcomes between low and high. Default {DEFAULT_SIMULATION.confidence:.0%}.",
    ),
    Option(
        "band", "filtered (default), from past errors scaled to today's volatility; or model, from its paths."
    ),
    Option("paths", f"Simulated paths. Default {DEFAULT_SIMULATION.paths}."),
    Option("seed", f"The same seed gives the same paths. Default {DEFAULT_SIMULATION.seed}."),
)
_Settings = tuple[int, str, bool, float, str]


@memoised
def _estimator(values: Floats, lags: int, start: str, is_returns: bool, shift: float, dist: str) -> Estimator:
    """One for every formula on this series and these settings; it remembers the models that it has fitted."""
    return Estimator(prepare_sample(values, lags=lags, start=start, is_returns=is_returns, shift=shift), dist)


def _settings(options: Options, is_returns: bool) -> _Settings:
    return (
        options["lags"].integer(DEFAULT_LAGS, low=0, high=MAX_LAGS),
        options["start"].choice(STARTS, "backcast"),
        is_returns,
        options["shift"].rate(0.0),
        options["dist"].choice(DISTRIBUTIONS, "normal", kind="distribution"),
    )


def fit_model(values: Floats, model: Arg, options: Options, *, is_returns: bool = False) -> VolatilityFit:
    name = model.choice(MODELS, DEFAULT_MODEL, kind="model")
    return _estimator(values, *_settings(options, is_returns)).fit(name)


def _candidates(values: Floats, periods: float, settings: _Settings) -> Candidates:
    return Candidates(values, periods, lambda count: _estimator(values[:count], *settings).fit(DEFAULT_MODEL))


@memoised
def _scores(
    values: Floats, periods: float, settings: _Settings, steps: int, confidence: float
) -> list[Score]:
    return score_rate_forecasts(_candidates(values, periods, settings), steps, confidence)


def score_models(history: Series, options: Options, steps: int, confidence: float) -> list[Score]:
    return _scores(history.values, history.periods, _settings(options, is_returns=False), steps, confidence)


def read_candidates(history: Series, options: Options) -> Candidates:
    return _candidates(history.values, history.periods, _settings(options, is_returns=False))


def read_forecaster(
    history: Series, name: str, options: Options, *, is_returns: bool = False
) -> tuple[RateModel, str]:
    """The model, and why `auto` chose it."""
    if name in MODELS or (is_returns and name == AUTO):
        estimator = _estimator(history.values, *_settings(options, is_returns))
        return FittedModel.of(estimator.fit(DEFAULT_MODEL if name == AUTO else name)), ""
    if is_returns:
        raise options["input"].error(
            f"{name} is a model of rates. For returns, choose one such as garch or egarch"
        )
    check_length(history.values)
    if name == AUTO:
        model, reason = read_candidates(history, options).best()
    else:
        model, reason = SIMPLE_MODELS[name](history.values, history.periods), ""
    if not isinstance(model, FittedModel) and len(history.values) < min(
        RELIABLE_OBSERVATIONS, history.periods
    ):
        options.notices.append(
            f"only {len(history.values)} observations: the band and the volatility are rough"
        )
    return model, reason


def is_filtered(options: Options) -> bool:
    return options["band"].choice(BANDS, "filtered", kind="band") == "filtered"


def read_simulation(options: Options) -> Simulation:
    return Simulation(
        options["paths"].integer(DEFAULT_SIMULATION.paths),
        options["seed"].integer(DEFAULT_SIMULATION.seed),
        options["confidence"].rate(DEFAULT_SIMULATION.confidence),
    )


def read_rates_or_returns(series: Arg, options: Options) -> tuple[Series, bool]:
    """The series, and whether it is of returns."""
    is_returns = options["input"].choice(("rates", "returns"), "rates") == "returns"
    if is_returns and options["lags"].integer(0):
        raise options["lags"].error("returns have a constant mean, with no lags. Leave this option out")
    return read_series(series, options, as_they_are=is_returns), is_returns


def read_estimator(series: Arg, options: Options) -> tuple[Series, Estimator]:
    history, is_returns = read_rates_or_returns(series, options)
    return history, _estimator(history.values, *_settings(options, is_returns))


def read_and_fit(series: Arg, model: Arg, options: Options) -> tuple[Series, VolatilityFit]:
    name = model.choice(MODELS, DEFAULT_MODEL, kind="model")
    history, estimator = read_estimator(series, options)
    return history, estimator.fit(name)
