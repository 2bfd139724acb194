"""The zero curve at a horizon, with a band."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from engine.arrays import Floats
from engine.curves.compounding import quoted_from_continuous
from engine.errors import FitError, InputError, ShortHistoryError, unknown_name
from engine.forecast.backtest import MIN_ORIGINS, Backtest, backtest_forecast, backtest_origins
from engine.forecast.choice import hold_contest
from engine.forecast.dynamics import FACTORS, MIN_STEPS, ForecastModel, fit_dynamics, steps_up_to
from engine.forecast.filtered import FilteredErrors
from engine.forecast.walk import ABSURD_MOVE, past_moves

BANDS = ("filtered", "model", "backtest")
# Past errors this many times the model's turn a 95% band into one of about 80%.
NARROW_BAND_RATIO = 1.5
POOR_MODEL_RATIO = 1.1


@dataclass(frozen=True)
class RateForecast:
    """Zero rates by maturity, in the compounding that was asked for."""

    today: Floats
    forecast: Floats
    std: Floats
    low: Floats
    high: Floats
    warnings: tuple[str, ...]
    model: str
    reason: str


def check_confidence(confidence: float) -> None:
    if not 0.5 <= confidence < 1:
        raise InputError(f"confidence is {confidence:.4g}; give one from 50% to under 100%, such as 95%")


def forecast_rates(
    states: Floats,
    model: ForecastModel | None,
    horizon: int,
    loadings: Floats,
    *,
    band: str = "filtered",
    confidence: float = 0.95,
    compounding: int = 0,
) -> RateForecast:
    """No `model` means `auto`. The band is symmetric in continuous rates, then converted."""
    if band not in BANDS:
        raise unknown_name("band", band, BANDS)
    check_confidence(confidence)
    rates, named = states[:, :FACTORS] @ loadings.T, model is not None
    warnings: list[str] = []
    if model is None:
        contest = hold_contest(states, horizon, loadings)
        model, reason = contest.model, contest.reason
        moves = contest.walks[contest.picks[-1]].moves
    else:
        reason = "named in the formula"
        moves, warnings = _named_moves(states, model, horizon, loadings)
    if band == "filtered":
        errors = FilteredErrors.of(rates, moves, horizon)
        std, reach = errors.std, errors.reach(confidence, len(rates) - 1)[0]
        warnings += _doubts_on_history(int(steps_up_to(states)[-1]), horizon)
    else:
        std, doubts = _constant_std(states, model, horizon, loadings, band)
        reach, warnings = NormalDist().inv_cdf((1 + confidence) / 2) * std, warnings + doubts
    if named and not np.all(np.maximum(np.abs(moves[-1]), std) < ABSURD_MOVE):
        raise FitError(
            f"the {model.name} forecast or its error exceeds {ABSURD_MOVE:.0%} over {horizon} observations. "
            "Use a shorter horizon or the model auto, and check the factors' unit"
        )
    mean = rates[-1] + moves[-1]
    today, forecast, low, high = (
        quoted_from_continuous(each, compounding) for each in (rates[-1], mean, mean - reach, mean + reach)
    )
    stretch = 1 + forecast / compounding if compounding else 1.0
    return RateForecast(today, forecast, std * stretch, low, high, tuple(warnings), model.name, reason)


def _named_moves(
    states: Floats, model: ForecastModel, horizon: int, loadings: Floats
) -> tuple[Floats, list[str]]:
    """The forecast moves by day, and what is to be said against the model."""
    dynamics, warnings = fit_dynamics(states, model), []
    if (modulus := dynamics.moduli[0, 0]) > 1:
        warnings.append(
            f"the {model.name} forecast is unstable (largest root {modulus:.4f}, above 1): it extends a "
            "trend. Compare the random-walk model"
        )
    if record := _backtest_if_possible(states, model, horizon):
        warnings += _doubts_on_model(record, model, loadings)
    moves = past_moves(states, model, horizon, loadings)
    moves[-1] = loadings @ (dynamics.forecast(horizon)[0] - states[-1, :FACTORS])
    return moves, warnings


def _doubts_on_history(steps: int, horizon: int) -> list[str]:
    if not steps:
        return ["a band takes two consecutive days with a curve"]
    if steps < max(MIN_STEPS, horizon):
        return [f"the band rests on {steps + 1} observations, so it is rough"]
    return []


def _constant_std(
    states: Floats, model: ForecastModel, horizon: int, loadings: Floats, band: str
) -> tuple[Floats, list[str]]:
    if band == "backtest":
        backtest = _backtest_for_band(states, model, horizon)
        rough = "the backtest's forecasts hold few separate errors, so the band is rough"
        return backtest.rmse(loadings), [rough] if backtest.is_rough else []
    covariance = fit_dynamics(states, model).forecast_covariance(horizon)[0]
    std = np.sqrt(np.maximum(np.sum(loadings @ covariance * loadings, axis=1), 0))
    if record := _backtest_if_possible(states, model, horizon):
        return std, _doubts_on_band(record, loadings, std)
    return std, ["this history allows no backtest, so the band is unchecked and may be too narrow"]


def _backtest_for_band(states: Floats, model: ForecastModel, horizon: int) -> Backtest:
    if (count := len(backtest_origins(states, horizon))) < MIN_ORIGINS:
        raise ShortHistoryError(
            f"band=backtest needs {MIN_ORIGINS} past forecasts and the history leaves {count}. "
            "Give a longer history or a shorter horizon, or set band=filtered"
        )
    return backtest_forecast(states, model, horizon)


def _backtest_if_possible(states: Floats, model: ForecastModel, horizon: int) -> Backtest | None:
    try:
        return _backtest_for_band(states, model, horizon)
    except (FitError, InputError):
        return None


def _doubts_on_model(backtest: Backtest, model: ForecastModel, loadings: Floats) -> list[str]:
    if times := _excess(backtest.rmse(loadings), backtest.random_walk_rmse(loadings), POOR_MODEL_RATIO):
        return [f"past errors of {model.name} were {times} the random walk's. Prefer the random-walk model"]
    return []


def _doubts_on_band(backtest: Backtest, loadings: Floats, std: Floats) -> list[str]:
    if times := _excess(backtest.rmse(loadings), std, NARROW_BAND_RATIO):
        return [f"the band may be too narrow: past errors were {times} std. band=filtered uses them instead"]
    return []


def _excess(errors: Floats, yardstick: Floats, tolerated: float) -> str | None:
    """The largest ratio of the two in words, if it is more than is tolerated."""
    ratio = np.divide(errors, yardstick, out=np.zeros_like(errors), where=yardstick > 0).max()
    if ratio <= tolerated:
        return None
    return f"up to {ratio:.1f} times" if ratio < 100 else "over 100 times"
