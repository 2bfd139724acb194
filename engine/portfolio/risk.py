"""The covariance of returns at today's volatility, calibrated on the errors that it would have made."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.forecast.dynamics import MIN_STEPS, steps_up_to
from engine.forecast.filtered import PRIOR_ERRORS, error_ratios, recent_mean, trend_allowance, typical_ratio
from engine.forecast.walk import known_errors, lagged

# Slower than a single rate's: hedges rest on correlations, which take more days to estimate.
DECAY = 0.98
# The errors at the onset of a storm say little once today's volatility has caught up with it.
LARGEST_RATIO = 5
# The first errors are measured against covariances of a few days, and look larger than they are.
PRIOR_DAYS = 60
# Neighbouring origins have nearly the same error, so a few in each horizon tell as much as all.
_ORIGINS_PER_HORIZON = 4
_MOST_PICKS = 100
_NEGLIGIBLE = 1e-10


def filtered_covariance(
    factors: Floats,
    moves: Floats,
    sensitivities: Floats,
    gaps: Floats,
    gap_variances: Floats,
    horizon: int,
    latest: int | None = None,
) -> Floats:
    """`moves` are each day's forecast changes in `factors`; only the `latest` forecasts' errors count.

    `gaps`, (days, bonds), are shares of today's prices. `gap_variances` stand until errors correct them.
    """
    errors, gap_errors = known_errors(factors, moves, horizon), gaps - lagged(gaps, horizon)
    # A forecast move counts as risk, as in the curve's band.
    changes = factors - lagged(factors, 1)
    curve = horizon * recent_mean(changes[:, :, None] * changes[:, None, :], horizon, DECAY)
    curve += moves[:, :, None] * moves[:, None, :]
    settled = steps_up_to(factors) >= MIN_STEPS
    origins = np.flatnonzero(np.isfinite(errors[horizon:]).all(axis=1) & settled[:-horizon])
    stride = max(1, horizon // _ORIGINS_PER_HORIZON)
    origins = origins[-(latest or len(origins)) :][::-stride][::-1]
    curve = _calibrated(curve[np.append(origins, -1)], errors[origins + horizon], horizon / stride, horizon)
    own = _own_variances(gaps, gap_errors, gap_variances, horizon)

    picks = np.arange(len(origins))[:: -(len(origins) // _MOST_PICKS + 1)]
    optimism = _optimism(
        sensitivities @ curve[picks] @ sensitivities.T,
        own,
        errors[origins[picks] + horizon] @ sensitivities.T,
        gap_errors,
        origins[picks],
        horizon,
        min(len(picks), len(origins) * stride / horizon),
    )
    return np.asarray(optimism**2 * (sensitivities @ curve[-1] @ sensitivities.T + np.diag(own[-1])))


def _prior_errors(horizon: int) -> float:
    return max(PRIOR_ERRORS, PRIOR_DAYS / horizon)


def _calibrated(covariances: Floats, errors: Floats, overlap: float, horizon: int) -> Floats:
    """Each covariance, stretched in the directions in which `errors` outran theirs. Today's comes last."""
    # In units of the mean covariance, the result does not depend on how the factors are defined.
    unit, per_unit = _roots(covariances.mean(axis=0))
    roots, inverse_roots = _roots(per_unit @ covariances @ per_unit)
    ratios = np.einsum("oij,oj->oi", inverse_roots[:-1], errors @ per_unit)
    ratios /= np.maximum(np.linalg.norm(ratios, axis=1, keepdims=True) / LARGEST_RATIO, 1)
    weight = _prior_errors(horizon) * overlap
    prior = trend_allowance(horizon) ** 2 * np.eye(len(unit))
    stretch = (ratios.T @ ratios + weight * prior) / (len(ratios) + weight)
    return np.asarray(unit @ roots @ stretch @ roots @ unit)


def _roots(covariances: Floats) -> tuple[Floats, Floats]:
    """The symmetric root and its inverse, which ignores a direction that has not moved."""
    values, vectors = np.linalg.eigh(covariances)
    moved = values > _NEGLIGIBLE * np.abs(values[..., -1:])
    sizes = np.sqrt(np.where(moved, values, 1))
    root, inverse = ((vectors * (moved * each)[..., None, :]) @ vectors.mT for each in (sizes, 1 / sizes))
    return root, inverse


def _own_variances(gaps: Floats, errors: Floats, priors: Floats, horizon: int) -> Floats:
    """By day and bond; zero for a bond without a prior, which carries no risk of its own."""
    own, risky = np.zeros(gaps.shape), priors > 0
    squares = (gaps - lagged(gaps, 1))[:, risky] ** 2
    path = horizon * recent_mean(squares, horizon, DECAY)
    path[np.cumsum(np.isfinite(squares), axis=0) < MIN_STEPS] = np.nan
    # A gap that reverts spreads more slowly than its daily changes suggest.
    prior = np.sqrt(priors[risky] / np.maximum(np.nanmean(path, axis=0), np.finfo(float).tiny))
    ratios = error_ratios(errors[:, risky], np.sqrt(path), horizon)
    own[:, risky] = path * typical_ratio(ratios, horizon, np.minimum(prior, 1)) ** 2
    return own


def _optimism(
    curve: Floats,
    own: Floats,
    curve_errors: Floats,
    gap_errors: Floats,
    origins: Ints,
    horizon: int,
    separate: float,
) -> float:
    """How far the errors of each origin's least risky mix outran its volatility; at least 1.

    An optimiser favours whatever looks safer than it is, so its picks miss by more than the bonds do.
    """
    ratios = []
    for covariance, origin, errors in zip(curve, origins, curve_errors, strict=True):
        held = np.isfinite(own[origin])
        if not held.any():
            continue
        total = (covariance + np.diag(own[origin]))[np.ix_(held, held)]
        if (scale := np.diag(total).min()) <= 0:
            continue
        weights = _least_risky(total / scale)
        gap_error = np.where(own[origin] > 0, gap_errors[origin + horizon], 0)[held]
        if (variance := weights @ total @ weights) > _NEGLIGIBLE * scale:
            # A gap that went unquoted counts at its expected size.
            unseen = np.isnan(gap_error) * weights**2 @ own[origin, held]
            error = weights @ (errors[held] + np.nan_to_num(gap_error))
            ratios.append(min((error**2 + unseen) / variance, LARGEST_RATIO**2))
    if not ratios:
        return 1.0
    separate *= len(ratios) / len(origins)
    weight = _prior_errors(horizon)
    return max(1.0, float(np.sqrt((separate * np.mean(ratios) + weight) / (separate + weight))))


def _least_risky(covariance: Floats) -> Floats:
    """Without short sales or caps. As non-negative least squares, it is far quicker than the optimiser."""
    from scipy.optimize import nnls

    count = len(covariance)
    root = np.linalg.cholesky(covariance + _NEGLIGIBLE * covariance.max() * np.eye(count)).T
    weights = nnls(np.vstack([root, np.ones(count)]), np.append(np.zeros(count), 1), maxiter=50 * count)[0]
    return np.asarray(weights / weights.sum())
