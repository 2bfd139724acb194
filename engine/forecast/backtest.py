"""Out-of-sample errors of a factor forecast, refitted on an expanding window."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError, ShortHistoryError
from engine.forecast.diebold_mariano import diebold_mariano
from engine.forecast.dynamics import FACTORS, ForecastModel, complete_rows, fit_dynamics, steps_up_to

FIRST_WINDOW = 108
SHORTEST_WINDOW = 20
MIN_ORIGINS = 10
# Errors of overlapping forecasts repeat one another; below this many separate ones, say so.
FEW_SEPARATE_ERRORS = 5


@dataclass(frozen=True)
class Backtest:
    """Errors are the later factors less the forecast, (origins, factors).

    The methods take `loadings`, (outcomes, factors), which turn factors into zero rates or returns.
    """

    horizon: int
    origins: Ints
    errors: Floats
    random_walk_errors: Floats
    unstable: Bools

    def bias(self, loadings: Floats) -> Floats:
        return loadings @ self.errors.mean(axis=0)

    def rmse(self, loadings: Floats) -> Floats:
        return _root_mean_square(self.errors @ loadings.T)

    def mae(self, loadings: Floats) -> Floats:
        return np.abs(self.errors @ loadings.T).mean(axis=0)

    def dm_p_value(self, loadings: Floats) -> Floats:
        """Of equal mean squared error with the random walk; NaN where the test cannot be made."""
        if self.is_rough or len(self.origins) < MIN_ORIGINS:
            return np.full(len(loadings), np.nan)
        excess = (self.errors @ loadings.T) ** 2 - (self.random_walk_errors @ loadings.T) ** 2
        return diebold_mariano(excess, self.origins, self.horizon)

    @property
    def is_rough(self) -> bool:
        return len(self.origins) < FEW_SEPARATE_ERRORS * self.horizon

    def random_walk_rmse(self, loadings: Floats) -> Floats:
        return _root_mean_square(self.random_walk_errors @ loadings.T)

    @property
    def error_covariance(self) -> Floats:
        return np.cov(self.errors, rowvar=False)


def backtest_origins(states: Floats, horizon: int) -> Ints:
    """The days with a known outcome and a full first window; half the usable days in a short history."""
    complete = complete_rows(states)
    has_outcome = np.flatnonzero(complete[:-horizon] & complete_rows(states[horizon:, :FACTORS]))
    window = np.clip(len(has_outcome) // 2, SHORTEST_WINDOW, FIRST_WINDOW)
    return has_outcome[steps_up_to(states)[has_outcome] + 1 >= window]


def backtest_forecast(
    states: Floats, model: ForecastModel, horizon: int, last_origins: int | None = None
) -> Backtest:
    """Forecast `horizon` observations ahead from each origin, knowing nothing after it."""
    return backtest_at(states, model, horizon, latest_origins(states, horizon, last_origins))


def latest_origins(states: Floats, horizon: int, count: int | None = None) -> Ints:
    origins = backtest_origins(states, horizon)
    if not len(origins):
        raise ShortHistoryError(
            f"{complete_rows(states).sum()} observations are too few to backtest a forecast {horizon} ahead: "
            f"it takes at least {SHORTEST_WINDOW + horizon}. Give a longer history or a shorter horizon"
        )
    if count is not None and not 1 <= count <= len(origins):
        kind = InputError if count < 1 else ShortHistoryError
        raise kind(f"origins is {count}; this history allows 1 to {len(origins)}")
    return origins[-count:] if count else origins


def backtest_at(states: Floats, model: ForecastModel, horizon: int, origins: Ints) -> Backtest:
    dynamics = fit_dynamics(states, model, origins)
    outcomes = states[origins + horizon, :FACTORS]
    return Backtest(
        horizon,
        origins,
        outcomes - dynamics.forecast(horizon),
        outcomes - states[origins, :FACTORS],
        dynamics.unstable,
    )


def _root_mean_square(errors: Floats) -> Floats:
    return np.sqrt(np.mean(errors**2, axis=0))
