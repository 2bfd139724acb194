"""The search for a power model, whose likelihood has a cusp at every zero residual once delta is below 1.

A gradient search there ends wherever rounding sends it, so that two processors disagree. The peaks lie on
vertices, where as many residuals are zero as the mean has coefficients; we step from vertex to vertex.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from engine.arrays import Floats
from engine.shortrate.estimation.likelihood import Likelihood
from engine.shortrate.estimation.search import (
    FINAL_TOLERANCE,
    NO_GAIN,
    Limits,
    Peak,
    climb,
    evaluated,
    highest_peak,
)

SMOOTH_FROM = 1.0
FLOOR_WIDTH = 1e-6
WALKS = 3
SCATTER = 100
SCATTER_WIDTH = 1.5
"""In standard errors."""
DISTINCT = 0.05
"""Peaks closer than this in log-likelihood count as one."""
MAX_ROUNDS = 30
CROSSINGS = np.array([0, 1, 2, 3, 5, 8, 13, 21])
"""Which of the next vertices along an edge are tried, counted from the nearest."""
# Coarser than rounding, so that equal residuals keep their order on every processor.
TIE_DECIMALS = 7
INDEPENDENT = 1e-6
BATCH = 24_000
"""Residuals evaluated at once: enough to spread numpy's overhead, few enough to stay in the cache."""


def highest_power_peak(
    likelihood: Likelihood, starts: Sequence[Floats], reserves: Sequence[Floats] = ()
) -> Peak | None:
    """As `highest_peak`, for a model with the parameter delta."""
    delta, limits = likelihood.names.index("delta"), Limits(likelihood)
    above = Limits(likelihood, delta=(SMOOTH_FROM, limits.upper[delta]))
    smooth = highest_peak(likelihood, [np.maximum(start, above.lower) for start in starts], reserves, above)
    if smooth is None:
        return None
    with np.errstate(all="ignore"):
        peaks = _vertex_peaks(likelihood, smooth, [start for start in starts if start[delta] < SMOOTH_FROM])
    best = max([smooth, *peaks], key=lambda peak: peak.height)
    if best is not smooth and best.point[delta] >= SMOOTH_FROM:
        return highest_peak(likelihood, [best.point], limits=above)
    return best


def _vertex_peaks(likelihood: Likelihood, smooth: Peak, starts: list[Floats]) -> list[Peak]:
    """Walks from the starts, and from a scatter of vertices at the lowest delta, where cusps are sharpest."""
    means, limits = len(likelihood.design), Limits(likelihood)
    lowest = limits.lower[likelihood.names.index("delta")]
    floor = Limits(likelihood, delta=(lowest, lowest + FLOOR_WIDTH))

    def settled(points: Iterable[Floats], within: Limits) -> list[Peak]:
        vertices = (_nearest_vertex(likelihood, np.minimum(point, within.upper)) for point in points)
        return [climb(likelihood, within, each, held=means) for each in evaluated(likelihood, vertices)]

    moved = [np.concatenate((smooth.point[:means], start[means:])) for start in starts]
    origins = _highest_distinct(settled([*starts, *moved], limits), WALKS)
    for sharp in _highest_distinct(settled(moved, floor), 1):
        scatter = evaluated(likelihood, _scattered_vertices(likelihood, sharp))
        origins += [_walk(likelihood, floor, each) for each in _highest_distinct(scatter, WALKS)]
    return [_walk(likelihood, limits, origin) for origin in origins]


def _highest_distinct(peaks: Iterable[Peak], count: int) -> list[Peak]:
    chosen: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.height):
        if not chosen or chosen[-1].height - peak.height > DISTINCT:
            chosen.append(peak)
    return chosen[:count]


def _scattered_vertices(likelihood: Likelihood, peak: Peak) -> Iterator[Floats]:
    """Vertices within a few standard errors of the peak's mean."""
    means = len(likelihood.design)
    weighted = likelihood.design / np.sqrt(peak.evaluation.variances)
    spread = np.linalg.pinv(np.linalg.cholesky(weighted @ weighted.T)).T
    for draw in np.random.default_rng(0).standard_normal((SCATTER, means)):
        point = peak.point.copy()
        point[:means] += SCATTER_WIDTH * spread @ draw
        yield _nearest_vertex(likelihood, point)


def _smallest_residuals(likelihood: Likelihood, shocks: Floats) -> list[int]:
    """The observations with the smallest residuals that together fix the mean's coefficients."""
    design, sizes = likelihood.design, np.abs(shocks).round(TIE_DECIMALS)
    # Nearly always the very smallest will do, which needs neither a full sort nor a rank for each.
    few = np.flatnonzero(sizes <= np.partition(sizes, len(design))[len(design)])
    few = few[np.argsort(sizes[few], kind="stable")[: len(design)]]
    if np.linalg.matrix_rank(design[:, few], tol=INDEPENDENT) == len(design):
        return list(map(int, few))
    chosen: list[int] = []
    order = np.argsort(sizes, kind="stable")
    for row in map(int, order):
        if np.linalg.matrix_rank(design[:, [*chosen, row]], tol=INDEPENDENT) > len(chosen):
            chosen.append(row)
        if len(chosen) == len(design):
            break
    return chosen


def _nearest_vertex(likelihood: Likelihood, point: Floats) -> Floats:
    design, target = likelihood.design, likelihood.sample.target
    rows = _smallest_residuals(likelihood, target - point[: len(design)] @ design)
    return np.concatenate((np.linalg.lstsq(design[:, rows].T, target[rows])[0], point[len(design) :]))


def _adjacent(likelihood: Likelihood, peak: Peak) -> Floats:
    """The means met by letting one zero residual go, either way, until another reaches zero."""
    design, shocks = likelihood.design, peak.evaluation.shocks
    moves, nonzero = [], shocks.round(TIE_DECIMALS) != 0
    for edge in np.linalg.pinv(design[:, _smallest_residuals(likelihood, shocks)]):
        speeds = edge @ design
        crossing = (np.abs(speeds) > INDEPENDENT) & nonzero
        steps = np.sort(shocks[crossing] / speeds[crossing])
        for side in (steps[steps > 0], steps[steps < 0][::-1]):
            moves.append(side[CROSSINGS[len(side) > CROSSINGS], None] * edge)
    return peak.point[: len(design)] + np.concatenate(moves)


def _best_adjacent(likelihood: Likelihood, peak: Peak) -> Peak:
    """`peak` itself if it has no neighbour."""
    means = _adjacent(likelihood, peak)
    if not len(means):
        return peak
    rows = max(1, BATCH // likelihood.sample.size)
    batches = (means[first : first + rows] for first in range(0, len(means), rows))
    heights = np.concatenate([likelihood.heights(peak.evaluation.values, batch) for batch in batches])
    point = np.concatenate((means[heights.argmax()], peak.point[len(likelihood.design) :]))
    return next(evaluated(likelihood, [point]), peak)


def _walk(likelihood: Likelihood, limits: Limits, peak: Peak) -> Peak:
    """Move to the best adjacent vertex and refit the variance, until none is higher."""
    means = len(likelihood.design)
    for _ in range(MAX_ROUNDS):
        peak = climb(likelihood, limits, peak, FINAL_TOLERANCE, held=means)
        nearby = _best_adjacent(likelihood, peak)
        if nearby.height - peak.height < NO_GAIN:
            break
        peak = next(evaluated(likelihood, [_nearest_vertex(likelihood, nearby.point)]), nearby)
    return climb(likelihood, limits, peak, FINAL_TOLERANCE, held=means)._replace(converged=True)
