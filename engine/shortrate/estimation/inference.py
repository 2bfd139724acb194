"""Robust (Bollerslev-Wooldridge) covariance of the estimates, and their conversion to the series' units."""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.arrays import Floats
from engine.shortrate.estimation.likelihood import Likelihood
from engine.shortrate.estimation.search import Limits, Peak
from engine.shortrate.variance.models import Level

STEP = 1e-4
"""In standard errors, roughly: parameters differ in size by many powers of ten."""
SINGULAR = 1e-10


def in_series_units(likelihood: Likelihood, point: Floats) -> Floats:
    """The free parameters for the series as it was given."""
    sample, model, values = likelihood.sample, likelihood.model, likelihood.values(point)
    level_unit = sample.level_unit ** (2 * values.get("elasticity", 0.0))
    variance_unit = sample.shock_unit**2
    changed = {name: values[name] * unit for name, unit in sample.coefficient_units.items()}
    if model.level is Level.MULTIPLIES:
        variance_unit /= level_unit
    elif model.level is Level.ADDS:
        state_unit = 1.0 if model.recursion.is_logarithmic else variance_unit
        changed["sigma2"] = values["sigma2"] * state_unit / level_unit
    changed.update(model.recursion.in_units(values, sample.shock_unit, variance_unit))
    return likelihood.point({**values, **changed})


def robust_covariance(likelihood: Likelihood, peak: Peak, *, rescaled: bool = False) -> Floats | None:
    """The sandwich A^-1 B A^-1 in the series' units, unless `rescaled`; None if the model is not identified.

    B sums the scores' outer products. A is the negative Hessian, or its conditional expectation where the
    likelihood has corners: the peak often lies on one, and a Hessian there is arbitrarily large.
    Limits that the peak has reached are held fixed.
    """
    free = Limits(likelihood).free_directions(peak.point)

    def gradient(point: Floats) -> Floats:
        at = likelihood.evaluate(point, near=peak.evaluation)
        return np.full(len(point), np.nan) if at is None else likelihood.gradient(at)

    with np.errstate(all="ignore"):
        information = likelihood.information(peak.evaluation)
        free = free / np.sqrt(np.diag(free.T @ information @ free))
        if not np.isfinite(free).all():
            return None
        if likelihood.model.recursion.is_smooth:
            curvature = -free.T @ _slopes(gradient, peak.point, free)
        else:
            curvature = free.T @ information @ free
        if not _is_positive_definite(curvature):
            return None
        conversion = free if rescaled else _slopes(partial(in_series_units, likelihood), peak.point, free)
        influence = conversion @ np.linalg.solve(curvature, free.T @ likelihood.scores(peak.evaluation))
        covariance = influence @ influence.T
    return covariance if np.isfinite(covariance).all() else None


def _slopes(function: Callable[[Floats], Floats], point: Floats, directions: Floats) -> Floats:
    """Central differences along each column of `directions`."""
    differences = [function(point + step) - function(point - step) for step in STEP * directions.T]
    return np.column_stack(differences) / (2 * STEP)


def _is_positive_definite(matrix: Floats) -> bool:
    sizes = np.sqrt(np.diag(matrix))
    correlation = matrix / np.outer(sizes, sizes)
    return bool(np.isfinite(correlation).all() and np.linalg.eigvalsh(correlation)[0] > SINGULAR)
