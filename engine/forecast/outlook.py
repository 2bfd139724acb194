"""The mean and covariance of the factors at a horizon, corrected by the forecast's own record."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError, InputError, ShortHistoryError, unknown_name
from engine.forecast.backtest import (
    FEW_SEPARATE_ERRORS,
    MIN_ORIGINS,
    Backtest,
    backtest_forecast,
    backtest_origins,
)
from engine.forecast.choice import AUTO, hold_contest
from engine.forecast.dynamics import FACTORS, ForecastModel, complete_rows, fit_dynamics
from engine.forecast.walk import known_errors, past_moves

BIASES = ("backtest", "none")
COVARIANCES = ("filtered", "backtest", "model", "diagonal")
ABSURD_FACTOR = 10
# Errors this many times the random walk's come from explosive fits, not from the market.
ABSURD_ERROR_RATIO = 10

_WITHOUT_BACKTEST = "bias=none; covariance=filtered"


@dataclass(frozen=True)
class OutlookSettings:
    """No `model` means `auto`."""

    model: ForecastModel | None = None
    bias: str = "none"
    covariance: str = "filtered"
    origins: int | None = None

    def __post_init__(self) -> None:
        if self.bias not in BIASES:
            raise unknown_name("bias", self.bias, BIASES)
        if self.covariance not in COVARIANCES:
            raise unknown_name("covariance", self.covariance, COVARIANCES)

    @property
    def needs_backtest(self) -> bool:
        return "backtest" in (self.bias, self.covariance)

    @property
    def origins_needed(self) -> int:
        """The past forecasts without which there is no outlook."""
        return (self.origins or MIN_ORIGINS) if self.needs_backtest else 0


@dataclass(frozen=True)
class FactorPast:
    """What filtered risk is made from: the factors and their forecast moves by day, (days, factors)."""

    factors: Floats
    moves: Floats
    origins: int | None


@dataclass(frozen=True)
class FactorOutlook:
    """`backtest` is a named model's, if the history allows one. With a `past`, risk is filtered from it."""

    mean: Floats
    covariance: Floats
    backtest: Backtest | None = None
    warnings: tuple[str, ...] = ()
    model: str = ""
    past: FactorPast | None = None


def factor_outlook(
    factors: Floats, horizon: int, settings: OutlookSettings, loadings: Floats, macro: Floats | None = None
) -> FactorOutlook:
    """The factors `horizon` observations ahead. `auto` is judged on the rates that `loadings` give."""
    model = settings.model or hold_contest(factors, horizon, loadings).model
    states = model.states(factors, macro)
    dynamics = fit_dynamics(states, model)
    warnings = []
    if macro is not None and model.name != "var":
        asked = model.name if settings.model else AUTO
        warnings.append(f"the {asked} forecast ignores the macro series; forecast=var uses them")
    if (modulus := dynamics.moduli[0, 0]) > 1:
        explosive = f"the {model.name} forecast is unstable (largest root {modulus:.4f}, above 1)"
        if model.name == "var":
            raise FitError(f"{explosive}. Use forecast=ar1, mixed or random-walk")
        warnings.append(f"{explosive}: it extends a trend. Compare forecast=random-walk")

    wanted = settings.model or settings.needs_backtest or settings.origins
    backtest = _backtest(states, model, horizon, settings) if wanted else None
    mean = dynamics.forecast(horizon)[0]
    if backtest and settings.bias == "backtest":
        mean = mean + backtest.bias(np.eye(FACTORS))
    if backtest and settings.covariance == "backtest":
        covariance = backtest.error_covariance
    else:
        covariance = dynamics.forecast_covariance(horizon, correlated=settings.covariance != "diagonal")[0]
    if not np.abs(mean).max() < ABSURD_FACTOR * max(1, np.abs(factors[-1]).max()):
        raise FitError(
            f"the {model.name} forecast explodes over {horizon} observations. "
            "Use forecast=random-walk or a shorter horizon"
        )
    if backtest and settings.needs_backtest and backtest.is_rough:
        warnings.append(
            f"the backtest's {len(backtest.origins)} forecasts span fewer than {FEW_SEPARATE_ERRORS} "
            "horizons, so its bias and covariance are rough and risk may be understated"
        )
    past = None
    if settings.covariance == "filtered":
        moves = past_moves(states, model, horizon, np.eye(FACTORS))
        if settings.bias == "backtest":
            moves += _past_bias(factors, moves, horizon)
        moves[-1] = mean - factors[-1]
        past = FactorPast(factors, moves, settings.origins)
        if len(backtest_origins(states, horizon)) < MIN_ORIGINS:
            warnings.append(
                f"{complete_rows(states).sum()} days of curves are too few to check a forecast {horizon} "
                "ahead against its errors, so the risk is rough"
            )
    return FactorOutlook(mean, covariance, backtest, tuple(warnings), model.name, past)


def _past_bias(factors: Floats, moves: Floats, horizon: int) -> Floats:
    """The mean error known on each day, so that a corrected forecast is judged by corrected errors."""
    errors = known_errors(factors, moves, horizon)
    return np.asarray(np.nancumsum(errors, axis=0) / np.maximum(np.cumsum(np.isfinite(errors), axis=0), 1))


def _backtest(
    states: Floats, model: ForecastModel, horizon: int, settings: OutlookSettings
) -> Backtest | None:
    available = len(backtest_origins(states, horizon))
    if available < MIN_ORIGINS and not settings.needs_backtest:
        return None
    if available < MIN_ORIGINS:
        raise ShortHistoryError(
            f"{complete_rows(states).sum()} observations leave {available} forecasts {horizon} ahead to "
            f"backtest, and the bias and covariance need {MIN_ORIGINS}. Give a longer history or a shorter "
            f"horizon, or set {_WITHOUT_BACKTEST}"
        )
    if settings.origins is not None and not MIN_ORIGINS <= settings.origins <= available:
        kind = InputError if settings.origins < MIN_ORIGINS else ShortHistoryError
        raise kind(f"origins is {settings.origins}; this history allows {MIN_ORIGINS} to {available}")
    try:
        backtest = backtest_forecast(states, model, horizon, settings.origins)
    except FitError:
        if settings.needs_backtest:
            raise
        return None
    if settings.needs_backtest and backtest.unstable.any():
        _refuse_divergence(backtest, model)
    return backtest


def _refuse_divergence(backtest: Backtest, model: ForecastModel) -> None:
    unstable = f"{backtest.unstable.mean():.1%} of the backtest's {model.name} fits are unstable"
    if model.name == "var":
        raise FitError(
            f"{unstable}, so its bias and covariance are unsound. "
            f"Use forecast=ar1, mixed or random-walk, or set {_WITHOUT_BACKTEST}"
        )
    each_factor = np.eye(FACTORS)
    if not (backtest.rmse(each_factor) <= ABSURD_ERROR_RATIO * backtest.random_walk_rmse(each_factor)).all():
        raise FitError(
            f"{unstable} and explode over {backtest.horizon} observations, so its bias and covariance are "
            f"unsound. Use forecast=random-walk or a shorter horizon, or set {_WITHOUT_BACKTEST}"
        )
