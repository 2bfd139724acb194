"""What a model would have forecast on every day of a history, knowing nothing after that day."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats
from engine.errors import FitError
from engine.forecast.dynamics import (
    FACTORS,
    MIN_STEPS,
    ForecastModel,
    complete_rows,
    fit_dynamics,
    steps_up_to,
)

NO_CHANGE = ForecastModel("random-walk")
# A move of this size in a continuous rate comes from an explosive fit, not from the market.
ABSURD_MOVE = 1.0


@dataclass(frozen=True)
class Walk:
    """`moves` are the forecast changes in the rates, (days, rates); NaN on a day without a forecast."""

    moves: Floats
    unstable: Bools


def walk(states: Floats, model: ForecastModel, horizon: int, loadings: Floats) -> Walk:
    complete = complete_rows(states)
    moves, unstable = np.full((len(states), len(loadings)), np.nan), np.zeros(len(states), dtype=bool)
    origins = np.flatnonzero(complete & (steps_up_to(states) >= max(MIN_STEPS, 2 * states.shape[1])))
    if model.name == NO_CHANGE.name:
        moves[complete] = 0
    elif len(origins):
        dynamics = fit_dynamics(states, model, origins)
        with np.errstate(over="ignore", invalid="ignore"):
            found = (dynamics.forecast(horizon) - states[origins, :FACTORS]) @ loadings.T
        # Held within bounds, so that one explosive fit overflows no sum.
        moves[origins] = np.clip(np.nan_to_num(found, nan=ABSURD_MOVE), -ABSURD_MOVE, ABSURD_MOVE)
        unstable[origins] = dynamics.unstable
    return Walk(moves, unstable)


def past_moves(states: Floats, model: ForecastModel, horizon: int, loadings: Floats) -> Floats:
    """No change stands in for a VAR that cannot be fitted early on, as when a macro series stood still."""
    try:
        return walk(states, model, horizon, loadings).moves
    except FitError:
        return walk(states, NO_CHANGE, horizon, loadings).moves


def lagged(values: Floats, days: int) -> Floats:
    """Each day's row as it stood `days` earlier."""
    earlier = np.full_like(values, np.nan)
    earlier[days:] = values[: max(len(values) - days, 0)]
    return earlier


def known_errors(levels: Floats, moves: Floats, horizon: int) -> Floats:
    """Each forecast's error, on the day that it became known."""
    return levels - lagged(levels + moves, horizon)
