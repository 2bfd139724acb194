"""First-order dynamics of the curve factors, x' = intercept + transition x + shock.

Every model is estimated from running sums of the normal equations, so a refit at each of hundreds
of origins costs little more than one fit. A row holding NaN is a gap: the steps into and out of it
are left out, and nothing is interpolated.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import FitError, InputError, ShortHistoryError, unknown_name

FACTORS = 3
FORECAST_MODELS = ("ar1", "random-walk", "mixed", "var")
DEMEANINGS = ("factors", "none", "macro", "all")
MIN_STEPS = 12

_AUTOREGRESSIVE = {
    "ar1": (True, True, True),
    "random-walk": (False, False, False),
    "mixed": (False, True, True),
}
# Running sums keep about 16 digits, so a regressor this close to the others carries no information.
_COLLINEAR = 1e-12


@dataclass(frozen=True)
class ForecastModel:
    """A model's name, and which series the VAR measures from their means."""

    name: str = "ar1"
    demean: str = "factors"

    def __post_init__(self) -> None:
        if self.name not in FORECAST_MODELS:
            raise unknown_name("forecast model", self.name, FORECAST_MODELS)
        if self.demean not in DEMEANINGS:
            raise unknown_name("demean", self.demean, DEMEANINGS)

    def states(self, factors: Floats, macro: Floats | None = None) -> Floats:
        """The modelled series, (days, variables): level, slope, curvature, then any macro series."""
        return np.column_stack([factors, macro]) if self.name == "var" and macro is not None else factors


@dataclass(frozen=True)
class Dynamics:
    """One model as estimated at each of several origins. Every array has the origins first."""

    state: Floats
    intercept: Floats
    transition: Floats
    shock_covariance: Floats

    @property
    def moduli(self) -> Floats:
        """The sizes of the transition's eigenvalues, largest first."""
        return np.sort(np.abs(np.linalg.eigvals(self.transition)))[:, ::-1]

    @property
    def unstable(self) -> Bools:
        """Whether a modulus exceeds 1 by over 1e-7. A huge power tells, quicker than the eigenvalues do."""
        power, size = self.transition, self.transition.shape[-1]
        if not (power * (1 - np.eye(size))).any():  # each series follows only itself
            return np.asarray((np.abs(power) >= 1e30 ** (2.0**-30)).any(axis=(1, 2)))
        unstable, undecided = np.zeros(len(power), dtype=bool), np.arange(len(power))
        with np.errstate(all="ignore"):
            for _ in range(5):  # to the power 2**30; one whose norm falls under 1 can only shrink further
                power = np.linalg.matrix_power(power, 2**6)
                large = ~(np.einsum("oij,oij->o", power, power) < 1)
                power, undecided = power[large], undecided[large]
        unstable[undecided] = ~(np.abs(power) < 1e30).all(axis=(1, 2))
        return unstable

    def forecast(self, horizon: int) -> Floats:
        """The expected factors `horizon` observations after each origin."""
        origins, size = self.state.shape
        affine = np.zeros((origins, size + 1, size + 1))
        affine[:, :size, :size] = self.transition
        affine[:, :size, size] = self.intercept
        affine[:, size, size] = 1
        power = np.linalg.matrix_power(affine, horizon)[:, :FACTORS]
        return np.einsum("oij,oj->oi", power[..., :size], self.state) + power[..., size]

    def forecast_covariance(self, horizon: int, *, correlated: bool = True) -> Floats:
        """The covariance that the shocks give the factors after `horizon` observations."""
        shocks = self.shock_covariance if correlated else self.shock_covariance * np.eye(self.state.shape[1])
        total = np.zeros_like(shocks)
        for _ in range(horizon):
            total = shocks + self.transition @ total @ self.transition.mT
        return total[:, :FACTORS, :FACTORS]


def complete_rows(states: Floats) -> Bools:
    return np.asarray(np.isfinite(states).all(axis=1))


def up_to_last_complete(states: Floats) -> Floats:
    return states[: len(states) - complete_rows(states)[::-1].argmax()]


def var_centre(states: Floats, demean: str) -> Floats:
    """What the VAR on the whole history measures each series from: its mean, or zero."""
    return np.where(_demeaned(demean, states.shape[1]), states[complete_rows(states)].mean(axis=0), 0.0)


def steps_up_to(states: Floats) -> Ints:
    """For each day, how many pairs of consecutive complete rows end on or before it."""
    complete = complete_rows(states)
    return np.concatenate([[0], np.cumsum(complete[1:] & complete[:-1])])


def fit_dynamics(states: Floats, model: ForecastModel, origins: Ints | None = None) -> Dynamics:
    """Least squares on the rows up to and including each origin, in order; by default, up to the last row."""
    origins = np.array([len(states) - 1]) if origins is None else origins
    complete = complete_rows(states)
    if not complete[origins].all():
        raise InputError(
            "a factor or macro series has no value on the day that the forecast starts from. "
            "Fill it in, or end the history earlier with to="
        )
    steps = steps_up_to(states)[origins]
    needed = max(MIN_STEPS, 2 * states.shape[1])
    if steps.min() < needed:
        raise ShortHistoryError(
            f"the {model.name} forecast needs at least {needed} pairs of consecutive observations "
            f"and found {steps.min()}. Give a longer history"
        )

    # Sums of squares about the first row, not about zero, keep their precision.
    anchor = states[complete.argmax()]
    centred = np.where(complete[:, None], states - anchor, 0.0)
    rows = np.column_stack([np.ones(len(states) - 1), centred[:-1], centred[1:]])
    rows *= (complete[1:] & complete[:-1])[:, None]
    sums = _running_sums(rows, origins - 1)

    size = states.shape[1]
    if model.name == "var":
        means = np.cumsum(centred, axis=0)[origins] / np.cumsum(complete)[origins, None]
        centre = np.where(_demeaned(model.demean, size), means, -anchor)
        intercept, transition = _vector_autoregression(sums, centre)
        estimated = np.full(size, size)
    else:
        reverting = np.array(_AUTOREGRESSIVE[model.name])
        intercept, transition = _separate_autoregressions(sums, reverting)
        estimated = 2 * reverting

    identity = np.broadcast_to(np.eye(size), transition.shape)
    residual = np.concatenate([-intercept[..., None], -transition, identity], axis=2)
    freedom = np.sqrt(steps[:, None] - estimated)
    covariance = residual @ sums @ residual.mT / (freedom[:, :, None] * freedom[:, None, :])
    return Dynamics(states[origins], intercept + anchor - transition @ anchor, transition, covariance)


def _running_sums(rows: Floats, ends: Ints) -> Floats:
    """The sums of the rows' outer products up to and including each of `ends`, which increase."""
    earlier, later = rows[: ends[0]], rows[ends[0] : ends[-1] + 1]
    sums = np.einsum("di,dj->dij", later, later)
    sums[0] += earlier.T @ earlier
    np.cumsum(sums, axis=0, out=sums)
    return np.asarray(sums if len(sums) == len(ends) else sums[ends - ends[0]])


def _demeaned(demean: str, size: int) -> Bools:
    is_factor = np.arange(size) < FACTORS
    return np.where(is_factor, demean in ("factors", "all"), demean in ("macro", "all"))


def _separate_autoregressions(sums: Floats, reverting: Bools) -> tuple[Floats, Floats]:
    """Each reverting series on a constant and its own lag; the others are random walks."""
    lag = 1 + np.arange(len(reverting))
    lead = lag + len(reverting)
    count = sums[:, :1, 0]
    lag_mean, lead_mean = sums[:, 0, lag] / count, sums[:, 0, lead] / count
    variance = sums[:, lag, lag] / count - lag_mean**2
    covariance = sums[:, lag, lead] / count - lag_mean * lead_mean
    # A series that has not moved is forecast to stay where it is.
    fitted = reverting & (variance > _COLLINEAR * lag_mean**2)
    slope = np.divide(covariance, variance, out=np.ones_like(variance), where=fitted)
    return np.where(fitted, lead_mean - slope * lag_mean, 0.0), slope[:, :, None] * np.eye(len(reverting))


def _vector_autoregression(sums: Floats, centre: Floats) -> tuple[Floats, Floats]:
    """All series, less `centre`, on all their lags with no constant."""
    origins, size = centre.shape
    shift = np.concatenate(
        [-np.tile(centre, 2)[..., None], np.broadcast_to(np.eye(2 * size), (origins, 2 * size, 2 * size))],
        axis=2,
    )
    moments = shift[:, :size] @ sums @ shift.mT
    lags, cross = moments[..., :size], moments[..., size:]
    scale = np.sqrt(np.maximum(np.diagonal(lags, axis1=1, axis2=2), np.finfo(float).tiny))
    try:  # fails when an eigenvalue is under the threshold, and is quicker than finding them
        np.linalg.cholesky(lags / scale[:, :, None] / scale[:, None, :] - _COLLINEAR * np.eye(size))
    except np.linalg.LinAlgError:
        raise FitError(
            "the VAR cannot be estimated: one of its series is constant or a combination of the others. "
            "Remove that macro series, or use the ar1 forecast"
        ) from None
    transition = np.linalg.solve(lags, cross).mT
    return centre - np.einsum("oij,oj->oi", transition, centre), transition
