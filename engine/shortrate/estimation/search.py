"""Climbing a likelihood from several starts, within its parameters' limits."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.shortrate.estimation.likelihood import Evaluation, Likelihood
from engine.shortrate.variance.models import Level

SEARCH_TOLERANCE = 1e-3
"""How closely each start is climbed, in log-likelihood, before the best is chosen and polished."""
FINAL_TOLERANCE = 1e-8
MAX_ITERATIONS = 100
MAX_RESTARTS = 10
STALE_AFTER = 50
"""Iterations. An additive term changes scale so much in a climb this long that it may stop on a slope."""
NO_GAIN = 1e-3
AT_LIMIT = 1e-9
# Keeps steps short along directions that the data do not identify at the start.
RIDGE = 1.0
INVALID = 1e12
HOP_SIZES = (2.0, -2.0, 4.0, -4.0, 1.0, -1.0)
"""In standard errors, and in mirrored pairs: outliers put peaks on either side, and further than one away."""


class Peak(NamedTuple):
    point: Floats
    evaluation: Evaluation
    converged: bool = False

    @property
    def height(self) -> float:
        return self.evaluation.log_likelihood


class Limits:
    """The admissible points: rows @ point >= floors."""

    def __init__(self, likelihood: Likelihood, **narrowed: tuple[float, float]) -> None:
        ranges = [narrowed.get(each.name, (each.lower, each.upper)) for each in likelihood.parameters]
        self.lower, self.upper = np.array(ranges).T
        sums = [
            [float(name in terms) for name in likelihood.names]
            for terms in likelihood.model.recursion.non_negative_sums
            if set(terms) <= set(likelihood.names)
        ]
        identity = np.eye(len(self.lower))
        floors = np.concatenate((self.lower, -self.upper, np.zeros(len(sums))))
        self.rows = np.vstack((identity, -identity, *sums))[np.isfinite(floors)]
        self.floors = floors[np.isfinite(floors)]

    def slack(self, point: Floats) -> Floats:
        return self.rows @ point - self.floors

    def reached(self, point: Floats) -> Floats:
        """The rows of the limits on which the point lies."""
        return self.rows[self.slack(point) < AT_LIMIT]

    def free_directions(self, point: Floats) -> Floats:
        """Orthonormal columns that span the moves which keep the point on those limits."""
        from scipy.linalg import null_space

        reached = self.reached(point)
        return null_space(reached) if len(reached) else np.eye(len(point))


def highest_peak(
    likelihood: Likelihood,
    starts: Iterable[Floats],
    reserves: Iterable[Floats] = (),
    limits: Limits | None = None,
) -> Peak | None:
    """The best point reached, never below any start or reserve. None if the likelihood exists at none.

    A reserve is climbed from only if it stands above everything found before it.
    """
    limits = limits or Limits(likelihood)
    with np.errstate(all="ignore"):  # trial points overflow; they are rejected by value
        peaks = [climb(likelihood, limits, start) for start in evaluated(likelihood, starts)]
        for reserve in evaluated(likelihood, reserves):
            if all(reserve.height > peak.height for peak in peaks):
                peaks.append(climb(likelihood, limits, reserve))
        if not peaks:
            return None
        best = max(peaks, key=lambda peak: peak.height)
        for start in evaluated(likelihood, _neighbours(likelihood, best), near=best.evaluation):
            best = max(best, climb(likelihood, limits, start), key=lambda peak: peak.height)
        # A climb can stall on a corner or a stale curvature; a fresh one from there tells if it did.
        for _ in range(MAX_RESTARTS):
            previous, best = best, climb(likelihood, limits, best, FINAL_TOLERANCE)
            if best.height - previous.height < NO_GAIN:
                return best._replace(converged=True)
    return best


def evaluated(
    likelihood: Likelihood, points: Iterable[Floats], near: Evaluation | None = None
) -> Iterator[Peak]:
    for point in points:
        if (at := likelihood.evaluate(point, near)) is not None:
            yield Peak(point, at)


def _neighbours(likelihood: Likelihood, peak: Peak) -> Floats:
    """Points with the mean's coefficients moved by a few standard errors, across the corners."""
    count, means = likelihood.model.recursion.hops, len(likelihood.design)
    points = np.tile(peak.point, (count, 1))
    if count:
        # Refitting the mean to noise gives displacements with the coefficients' own covariance.
        noise = np.random.default_rng(0).standard_normal((likelihood.sample.size, count))
        noise = noise[:, ::2].repeat(2, axis=1) * HOP_SIZES[:count]
        weighted = likelihood.design / np.sqrt(peak.evaluation.variances)
        points[:, :means] += np.linalg.lstsq(weighted.T, noise)[0].T
    return points


def climb(
    likelihood: Likelihood,
    limits: Limits,
    start: Peak,
    tolerance: float = SEARCH_TOLERANCE,
    *,
    held: int = 0,
    renew: bool = True,
) -> Peak:
    """SLSQP in coordinates where the information at the start is the identity, so few steps are needed.

    The first `held` parameters stay as they are. With `renew`, a stale climb is tried again from its end.
    """
    from scipy.optimize import minimize

    information = likelihood.information(start.evaluation)[held:, held:]
    if not np.isfinite(information).all():
        return start
    curvatures, axes = np.linalg.eigh(information)
    basis = np.vstack((np.zeros((held, len(axes))), axes / np.sqrt(np.abs(curvatures) + RIDGE)))
    first_slope = -likelihood.gradient(start.evaluation) @ basis
    if first_slope @ first_slope < tolerance:  # SLSQP's own first test, without the cost of setting it up
        return start
    best, latest = start, start.evaluation

    def loss(offset: Floats) -> float:
        nonlocal best, latest
        if not np.count_nonzero(offset):
            latest = start.evaluation
            return 0.0
        point = np.minimum(np.maximum(start.point + basis @ offset, limits.lower), limits.upper)
        at = likelihood.evaluate(point, near=best.evaluation)
        if at is None:
            return INVALID
        latest = at
        if at.log_likelihood > best.height and limits.slack(point).min() > -AT_LIMIT:
            best = Peak(point, at)
        return min(start.height - at.log_likelihood, INVALID)

    def gradient(offset: Floats) -> Floats:
        # SLSQP asks for the gradient only at the point whose loss it has just been given.
        return first_slope.copy() if latest is start.evaluation else -likelihood.gradient(latest) @ basis

    rows, slack = limits.rows @ basis, limits.slack(start.point)
    outcome = minimize(
        loss,
        np.zeros(len(axes)),
        jac=gradient,
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda offset: slack + rows @ offset, "jac": lambda _: rows},
        options={"ftol": tolerance, "maxiter": MAX_ITERATIONS},
    )
    if renew and likelihood.model.level is Level.ADDS and outcome.success and outcome.nit > STALE_AFTER:
        again = climb(likelihood, limits, best, tolerance, held=held, renew=False)
        if again.height - best.height > NO_GAIN:
            return again
    return best
