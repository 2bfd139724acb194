"""Exponentially weighted and historical variance of a rate's returns, and the best decay (lambda)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError, InputError, ShortHistoryError, unknown_name
from engine.shortrate.estimation.sample import FEWEST_OBSERVATIONS, MAX_LAGS, prepare_sample
from engine.shortrate.forecasting.next_period import Forecasts
from engine.shortrate.variance.recursion import accumulate

RETURNS = ("log", "diff")
CENTRES = ("zero", "last")
AVERAGES = ("ewma", "historical", "combined")
DEFAULT_TOLERANCE = 0.01
SHORTEST_WARMUP = MAX_LAGS
"""After this many returns every model, whatever its lags, has a forecast."""
DECAY_RANGE = (0.01, 0.9999)
GRID_POINTS = 140
NEAR_ZERO_RATE = 0.0025
DOMINANT_SHARE = 0.5


def ewma_variances(squares: Floats, decay: float) -> Floats:
    """Element t is the forecast made after return t: v = decay v + (1 - decay) x^2, from the first x^2."""
    drive = (1 - decay) * squares
    drive[0] = squares[0]
    return accumulate(decay, drive[None])[0]


def historical_variances(squares: Floats) -> Floats:
    return np.cumsum(squares) / np.arange(1, len(squares) + 1)


def forecast_rmse(squares: Floats, variances: Floats) -> float:
    errors = squares[1:] - variances[:-1]
    return math.sqrt(errors @ errors / len(errors))


def best_decay(squares: Floats) -> float:
    """The decay with the least RMSE. That has several valleys, so each one on a grid is followed down."""
    from scipy.optimize import minimize_scalar
    from scipy.special import expit, logit

    def cost(position: float) -> float:
        return forecast_rmse(squares, ewma_variances(squares, expit(position)))

    # Even steps in log-odds are even in the log of the memory, on which the forecasts depend smoothly.
    grid = np.linspace(logit(DECAY_RANGE[0]), logit(DECAY_RANGE[1]), GRID_POINTS)
    costs = np.array([math.inf, *map(cost, grid), math.inf])
    candidates = [(costs[1], DECAY_RANGE[0]), (costs[-2], DECAY_RANGE[1])]
    for i in np.flatnonzero((costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:])).tolist():
        bounds = grid[max(i - 1, 0)], grid[min(i + 1, GRID_POINTS - 1)]
        floor = minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": 1e-7})
        candidates.append((floor.fun, float(expit(floor.x))))
    return min(candidates)[1]


def observations_needed(decay: float, tolerance: float = DEFAULT_TOLERANCE) -> int:
    """How many returns carry all but `tolerance` of the weight."""
    if not 0 < tolerance < 1:
        raise InputError(f"tolerance is {tolerance:g}, but it must lie between 0 and 100%. Try 1%")
    return max(1, round(math.log(tolerance) / math.log(decay)))


@dataclass(frozen=True, eq=False)
class Ewma:
    rates: Floats
    returns: Floats
    is_log: bool
    decay: float
    holdout: int
    """The last returns, which had no part in choosing the decay."""
    tolerance: float
    warnings: tuple[str, ...]

    @property
    def estimation_size(self) -> int:
        return len(self.returns) - self.holdout

    @property
    def observations_needed(self) -> int:
        return observations_needed(self.decay, self.tolerance)

    @cached_property
    def variances(self) -> dict[str, Floats]:
        """For each of AVERAGES, the forecast made after each return."""
        squares = self.returns**2
        ewma, historical = ewma_variances(squares, self.decay), historical_variances(squares)
        return {"ewma": ewma, "historical": historical, "combined": (ewma + historical) / 2}

    def rmse(self, average: str = "ewma") -> float:
        """Before the holdout, warm-up included: what the best decay minimises."""
        size = self.estimation_size
        return forecast_rmse(self.returns[:size] ** 2, self.variances[average][:size])

    def forecasts(self, average: str = "ewma", centre: str = "zero") -> Forecasts:
        """For every return but the first, and then for the one still to come."""
        if centre not in CENTRES:
            raise unknown_name("centre", centre, CENTRES)
        centres = self.returns if centre == "last" else np.zeros(len(self.returns))
        return Forecasts(self.rates[1:], centres, np.sqrt(self.variances[average]), self.is_log)

    def warmup(self, wanted: int | None = None) -> int:
        """The first returns, left unscored: by default those the decay needs, up to half of the sample."""
        if wanted is None:
            return max(SHORTEST_WARMUP, min(self.observations_needed, self.estimation_size // 2))
        if not SHORTEST_WARMUP <= wanted < self.estimation_size:
            raise (InputError if wanted < SHORTEST_WARMUP else ShortHistoryError)(
                f"warmup is {wanted}, but there are {self.estimation_size} returns before any holdout. "
                f"Choose from {SHORTEST_WARMUP} to {self.estimation_size - 1}"
            )
        return wanted


def fit_ewma(
    rates: Floats,
    decay: float | None = None,
    *,
    returns: str = "log",
    holdout: int = 0,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Ewma:
    """With no `decay`, the best one on all but the last `holdout` returns."""
    if returns not in RETURNS:
        raise unknown_name("returns", returns, RETURNS)
    if decay is not None and not 0 < decay < 1:
        raise InputError(
            f"lambda is {decay:g}, but it must lie between 0 and 1, such as 0.94. Leave it out for the best"
        )
    rates = np.asarray(rates, dtype=float)
    warnings = _check_sample(rates, holdout)
    if is_log := returns == "log":
        warnings += _check_positive(rates)
    moves = np.diff(np.log(rates) if is_log else rates)
    squares = moves[: len(moves) - holdout] ** 2
    if decay is None:
        decay = best_decay(squares)
        warnings += _doubt_best_decay(decay, squares)
    if (needed := observations_needed(decay, tolerance)) > len(moves):
        warnings.append(
            f"lambda {decay:.4g} needs {needed} returns but there are {len(moves)}, so the first one "
            f"still has {decay ** (len(moves) - 1):.1%} of the weight: give a longer series or a lower lambda"
        )
    if (variances := ewma_variances(moves**2, decay))[-1] < 1e-4 * variances.mean():
        warnings.append("the latest volatility is almost zero: check for repeated values at the end")
    return Ewma(rates, moves, is_log, decay, holdout, tolerance, tuple(dict.fromkeys(warnings)))


def _check_sample(rates: Floats, holdout: int) -> list[str]:
    """The volatility models' own checks, on the whole series and on the part before the holdout."""
    warnings = prepare_sample(rates, lags=0).warnings
    if not holdout:
        return list(warnings)
    if not 0 < holdout <= len(rates) - FEWEST_OBSERVATIONS:
        raise (InputError if holdout < 0 else ShortHistoryError)(
            f"holdout is {holdout}, but {FEWEST_OBSERVATIONS} of the {len(rates)} observations must be left "
            f"to estimate on. Choose from 0 to {len(rates) - FEWEST_OBSERVATIONS}"
        )
    try:
        earlier = prepare_sample(rates[:-holdout], lags=0).warnings
    except FitError as error:
        raise type(error)(f"before the holdout, {error}") from None
    return [*warnings, *(f"before the holdout, {each}" for each in earlier if each not in warnings)]


def _check_positive(rates: Floats) -> list[str]:
    if rates.min() <= 0:
        first = int(np.argmax(rates <= 0))
        raise InputError(
            f"log returns need positive rates, but observation {first + 1} (oldest first) is "
            f"{rates[first]:.4%}. Add the option returns=diff, or missing=0 if zeros are gaps"
        )
    if rates.min() < NEAR_ZERO_RATE:
        return [f"the rate falls to {rates.min():.3%}, where log returns exaggerate moves: try returns=diff"]
    return []


def _doubt_best_decay(decay: float, squares: Floats) -> list[str]:
    found = []
    ewma, historical = ewma_variances(squares, decay), historical_variances(squares)
    if forecast_rmse(squares, ewma) >= forecast_rmse(squares, historical):
        found.append(
            "no lambda forecasts better than the historical volatility, so the best one means little"
        )
    if not DECAY_RANGE[0] + 1e-6 < decay < DECAY_RANGE[1] - 1e-6:
        found.append(
            f"the best lambda is at the limit of its range ({decay:.4g}): the data do not settle it. "
            "Give a lambda, or use the historical volatility"
        )
    if (share := squares.max() ** 2 / (squares @ squares)) > DOMINANT_SHARE:
        found.append(
            f"the move into observation {squares.argmax() + 2} (oldest first) makes {share:.0%} of the "
            "squared error and may decide lambda: check that value, or give a lambda"
        )
    return found
