"""The fully invested portfolio of least variance, with or without a target return."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError, InfeasibleError
from engine.portfolio.active_set import descend, wrongly_pinned
from engine.portfolio.limits import TOLERANCE, WeightLimits
from engine.portfolio.moments import ReturnMoments

_SOLVER_TOLERANCE = 1e-12
# A mix whose volatility is this small a share of its holdings' has hedged all the modelled risk.
_RISKLESS = 1e-4


@dataclass(frozen=True)
class EfficientPortfolio:
    weights: Floats
    expected_return: float
    volatility: float
    warnings: tuple[str, ...] = ()


def minimum_variance(
    moments: ReturnMoments, limits: WeightLimits, target: float | None = None
) -> EfficientPortfolio:
    """As `least_variance_at`, with warnings about a portfolio that a desk should not take at face value."""
    portfolio = least_variance_at(moments, limits, target)
    warnings = []
    if target is not None and target < (safest := least_variance_at(moments, limits)).expected_return - 1e-7:
        warnings.append(
            f"the target is below the {safest.expected_return:.4%} expected of the least risky portfolio, "
            "which is better on both counts. Omit the target to get it"
        )
    return replace(portfolio, warnings=(*warnings, *_false_safety(moments, portfolio)))


def equal_weight_target(moments: ReturnMoments, limits: WeightLimits) -> float | None:
    """What equal weights expect, or the most that the limits allow; None if the least risk earns as much."""
    target = min(float(moments.mean.mean()), limits.reach(moments.mean)[1])
    return target if target > least_variance_at(moments, limits).expected_return + TOLERANCE else None


def efficient_frontier(moments: ReturnMoments, limits: WeightLimits, points: int) -> list[EfficientPortfolio]:
    """Evenly spaced in expected return, from the least risky portfolio to the highest that can be reached."""
    safest, highest = minimum_variance(moments, limits), limits.reach(moments.mean)[1]
    if highest - safest.expected_return <= TOLERANCE:
        alone = "the least risky portfolio also has the highest expected return, so it is the whole frontier"
        return [replace(safest, warnings=(*safest.warnings, alone))] * points
    targets = np.linspace(safest.expected_return, highest, points)[1:]
    return [safest, *(least_variance_at(moments, limits, target) for target in targets)]


def _false_safety(moments: ReturnMoments, portfolio: EfficientPortfolio) -> tuple[str, ...]:
    if portfolio.volatility >= _RISKLESS * np.abs(portfolio.weights) @ moments.volatilities:
        return ()
    return (
        "this portfolio looks riskless only because three factors can be hedged exactly; "
        "each bond's own risk is missing from it",
    )


def least_variance_at(
    moments: ReturnMoments, limits: WeightLimits, target: float | None = None
) -> EfficientPortfolio:
    """One point of the frontier; with no target, its least risky point."""
    if target is not None and not limits.reaches(moments.mean, target):
        raise _unreachable(moments.mean, limits, target)
    weights = _weights(moments, limits, target)
    variance = max(float(weights @ moments.covariance @ weights), 0.0)
    return EfficientPortfolio(weights, float(moments.mean @ weights), variance**0.5)


def _weights(moments: ReturnMoments, limits: WeightLimits, target: float | None) -> Floats:
    mean = moments.mean
    rows, targets = np.ones((1, len(mean))), np.ones(1)
    if target is not None and (spread := np.ptp(mean)):
        # Barring ties, one portfolio reaches each end of the range, which leaves the solver no interior.
        for end in limits.extremes(mean):
            if abs(mean @ end - target) <= TOLERANCE and len(np.unique(mean)) == len(mean):
                return limits.checked(end, rows, targets)
        # Returns differ in their third decimal: centre and scale them, so that the solver tells them apart.
        reachable = np.clip(target, *limits.reach(mean))
        rows, targets = np.vstack([rows, (mean - reachable) / spread]), np.array([1.0, 0.0])
    scaled = moments.covariance / (np.mean(np.diag(moments.covariance)) or 1.0)
    try:
        return limits.checked(_solve(scaled, rows, targets, limits), rows, targets)
    except FitError:
        # Some mix of the range's two ends has any reachable return, so there is always a place to start.
        least, greatest = limits.extremes(mean)
        start = least
        if len(rows) > 1 and (width := rows[1] @ (greatest - least)) > 0:
            start = least + np.clip(-rows[1] @ least / width, 0, 1) * (greatest - least)
        return limits.checked(descend(start, scaled, rows, limits), rows, targets)


def _unreachable(mean: Floats, limits: WeightLimits, target: float) -> InfeasibleError:
    low, high = limits.reach(mean)
    # Rounded inwards, so that either end can be typed in as the target.
    return InfeasibleError(
        f"the target of {target:.4%} cannot be reached: expected returns over the horizon (not a year) "
        f"run from {np.ceil(low * 1e6) / 1e6:.4%} to {np.floor(high * 1e6) / 1e6:.4%}. "
        f"Choose a target in that range, or {limits.remedy(mean, target)}"
    )


def _solve(covariance: Floats, rows: Floats, targets: Floats, limits: WeightLimits) -> Floats:
    import clarabel
    from scipy.sparse import csc_matrix

    count = len(covariance)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _SOLVER_TOLERANCE
    solution = clarabel.DefaultSolver(
        csc_matrix(np.triu(covariance)),
        np.zeros(count),
        csc_matrix(np.vstack([rows, -np.eye(count), np.eye(count)])),
        np.concatenate([targets, -limits.lower, limits.upper]),
        [clarabel.ZeroConeT(len(rows)), clarabel.NonnegativeConeT(2 * count)],
        settings,
    ).solve()
    if solution.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        raise FitError(f"the optimiser stopped without an answer ({solution.status})")
    binding = (np.array(solution.z) > np.array(solution.s))[len(rows) :].reshape(2, count)
    pinned = np.where(binding[0], -1.0, binding[1])
    return _polish(np.array(solution.x), pinned, covariance, rows, targets, limits)


def _polish(
    weights: Floats, pinned: Floats, covariance: Floats, rows: Floats, targets: Floats, limits: WeightLimits
) -> Floats:
    """The solver stops just short of the bounds. Put weights on them, and solve for the rest."""
    free = pinned == 0
    exact = np.where(free, weights, np.where(pinned < 0, limits.lower, limits.upper))
    system = np.block(
        [[covariance[np.ix_(free, free)], rows[:, free].T], [rows[:, free], np.zeros((len(rows), len(rows)))]]
    )
    shortfall = np.concatenate([-(covariance @ exact)[free], targets - rows @ exact])
    exact[free] += np.linalg.lstsq(system, shortfall)[0][: free.sum()]
    violation = np.concatenate([np.abs(rows @ exact - targets), limits.lower - exact, exact - limits.upper])
    no_worse = exact @ covariance @ exact <= (weights @ covariance @ weights) * (1 + TOLERANCE) + 1e-15
    feasible = violation.max() < _SOLVER_TOLERANCE
    if no_worse and feasible and wrongly_pinned(exact, pinned, covariance, rows) is None:
        return exact
    # Where the variance is nearly flat, the solver can mistake which bounds bind.
    return descend(np.clip(weights, limits.lower, limits.upper), covariance, rows, limits)
