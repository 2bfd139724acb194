"""The VAR on the whole history: its coefficients, the case for more lags, and its response to shocks."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Floats, Ints
from engine.errors import FitError, ShortHistoryError
from engine.forecast.dynamics import (
    ForecastModel,
    complete_rows,
    fit_dynamics,
    up_to_last_complete,
    var_centre,
)

BAND_STANDARD_ERRORS = 2


@dataclass(frozen=True)
class Var:
    """`centred` is the history as the VAR measures it, with NaN in the gaps."""

    centred: Floats
    transition: Floats
    shock_covariance: Floats
    moduli: Floats

    @property
    def shock_sizes(self) -> Floats:
        return np.sqrt(np.maximum(np.diag(self.shock_covariance), 0))

    @property
    def instability(self) -> str | None:
        if self.moduli[0] <= 1:
            return None
        return f"the VAR is unstable (largest root {self.moduli[0]:.4f}, above 1), so shocks never die out"


@dataclass(frozen=True)
class Responses:
    """Each array is (days, outcomes)."""

    response: Floats
    low: Floats
    high: Floats


def fit_var(states: Floats, demean: str = "factors") -> Var:
    dynamics = fit_dynamics(up_to_last_complete(states), ForecastModel("var", demean))
    if not np.ptp(states[complete_rows(states)], axis=0).all():
        raise FitError("the VAR cannot be estimated: one of its series is constant. Remove that macro series")
    centred = states - var_centre(states, demean)
    return Var(centred, dynamics.transition[0], dynamics.shock_covariance[0], dynamics.moduli[0])


def compare_lags(var: Var, most: int) -> dict[str, Floats]:
    """Akaike's, Schwarz's and Hannan and Quinn's criteria for 1 to `most` lags, all on the same days."""
    size = var.centred.shape[1]
    runs = _complete_runs(var.centred, most + 1)
    count = len(runs)
    if count < (needed := 2 * size * (most + 1)):
        raise ShortHistoryError(
            f"comparing {most} lags of {size} series needs {needed} days with that many before them, and "
            f"found {count}. Give a longer history or fewer lags"
        )
    scale = np.sqrt(np.mean(runs**2, axis=(0, 1)))  # so that no series is lost to rounding beside another
    outcomes, earlier = runs[:, -1], (runs[:, -2::-1] / scale).reshape(count, -1)
    lags, fits = np.arange(1, most + 1), np.empty(most)
    for lag in lags:
        design = earlier[:, : lag * size]
        residuals = outcomes - design @ np.linalg.lstsq(design, outcomes)[0]
        fits[lag - 1] = np.linalg.slogdet(residuals.T @ residuals / count)[1]
    penalties = {"aic": 2, "bic": np.log(count), "hqic": 2 * np.log(np.log(count))}
    return {name: fits + penalty * lags * size**2 / count for name, penalty in penalties.items()}


def shock_responses(var: Var, variable: int, days: Ints, loadings: Floats) -> Responses:
    """Generalised responses (Pesaran and Shin, 1998) to one standard deviation; day 1 is the impact.

    `loadings`, (outcomes, factors), turn the first variables into outcomes. Standard errors are by the delta
    method, from the sampling error of both the coefficients and the residual covariance.
    """
    if var.instability:
        raise FitError(f"{var.instability}. Try other dates with from= and to=, other series, or demean=all")
    transition, shocks = var.transition, var.shock_covariance
    size, factors = len(transition), loadings.shape[1]
    lagged = _complete_runs(var.centred, 2)[:, 0]
    coefficient_covariance = np.kron(np.linalg.inv(lagged.T @ lagged), shocks)

    response = shocks[variable] / var.shock_sizes[variable]
    from_impact = (shocks - np.outer(response, response) / 2) / len(lagged)
    gradient = np.zeros((size, size * size))  # of the response, in the transition's stacked columns
    means, covariances = np.empty((days.max(), factors)), np.empty((days.max(), factors, factors))
    for day in range(days.max()):
        covariance = from_impact + gradient @ coefficient_covariance @ gradient.T
        means[day], covariances[day] = response[:factors], covariance[:factors, :factors]
        gradient = transition @ gradient + np.kron(response, np.eye(size))
        response, from_impact = transition @ response, transition @ from_impact @ transition.T

    mean = means[days - 1] @ loadings.T
    variance = np.einsum("oi,dij,oj->do", loadings, covariances[days - 1], loadings)
    reach = BAND_STANDARD_ERRORS * np.sqrt(np.maximum(variance, 0))
    return Responses(mean, mean - reach, mean + reach)


def _complete_runs(states: Floats, length: int) -> Floats:
    """Every run of `length` consecutive rows without a gap, (runs, length, variables)."""
    if len(states) < length:
        return np.empty((0, length, states.shape[1]))
    whole = sliding_window_view(complete_rows(states), length).all(axis=1)
    return sliding_window_view(states, length, axis=0)[whole].mT
