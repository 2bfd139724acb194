"""Solving a first-order recursion for all periods at once, without a Python loop."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from engine.arrays import Floats

Slope = Floats | float
NEWTON_STEPS = 7
NEWTON_TOLERANCE = 1e-10
"""On the last correction's sum of squares, which is several times the error left."""
BLOCK = 16
_AGES = np.arange(BLOCK) - np.arange(BLOCK)[:, None]


def newton_path(
    tangent: Callable[[Floats], tuple[Floats, Floats]], first: float, guess: Floats
) -> Floats | None:
    """Solve a nonlinear recursion for all periods at once; None if `guess` is too far off.

    `tangent` gives the next states and their slopes. A few banded systems cost less than a Python loop.
    """
    states, gaps, band = guess.copy(), np.zeros(len(guess)), np.zeros((len(guess), 2))
    states[0] = first
    earlier, later, misses, couplings = states[:-1], states[1:], gaps[1:], band[1:, 0]
    for _ in range(NEWTON_STEPS):
        following, carry = tangent(earlier)
        np.subtract(following, later, out=misses)
        np.negative(carry, out=couplings)
        correction = _solve_transposed(band, gaps, "U")
        states += correction
        size = correction.dot(correction)
        if size < NEWTON_TOLERANCE:
            return states
        if not math.isfinite(size):
            break
    return None


def accumulate(carry: Slope, drive: Floats) -> Floats:
    """Solve x(t) = carry(t) x(t-1) + drive(t), for one row or several: a banded triangular system."""
    if drive.ndim == 2 and len(drive) > 2 and not isinstance(carry, np.ndarray):
        return _accumulate_in_blocks(carry, drive)
    return _accumulate_in_turn(carry, drive)


def _accumulate_in_turn(carry: Slope, drive: Floats) -> Floats:
    band = np.zeros((drive.shape[-1], 2))
    np.negative(carry, out=band[1:, 0])
    return _solve_transposed(band, drive, "U")


def _accumulate_in_blocks(carry: float, drive: Floats) -> Floats:
    """With a constant carry, a block of periods is a matrix product, and only the blocks' ends recur."""
    rows, length = drive.shape
    padded = np.zeros((rows, length + -length % BLOCK))
    padded[:, :length] = drive
    blocks, decay = padded.reshape(-1, BLOCK), np.where(_AGES < 0, 0.0, carry ** np.abs(_AGES))
    ends = _accumulate_in_turn(carry * decay[0, -1], (blocks @ decay[:, -1].copy()).reshape(rows, -1))
    padded[:, BLOCK::BLOCK] += carry * ends[:, :-1]
    return (blocks @ decay).reshape(rows, -1)[:, :length]


def accumulate_backward(carry: Slope, drive: Floats) -> Floats:
    """Solve x(t) = carry(t+1) x(t+1) + drive(t): the transpose of `accumulate`."""
    band = np.zeros((drive.shape[-1], 2))
    np.negative(carry, out=band[:-1, 1])
    return _solve_transposed(band, drive, "L")


def _solve_transposed(band: Floats, drive: Floats, triangle: str) -> Floats:
    # OpenBLAS takes a third less time over a transposed system than over the same one written plainly.
    return _banded_solver()(band.T, drive.T, triangle, "T", "U")[0].T


@cache
def _banded_solver() -> Callable[..., tuple[Floats, int]]:
    """Imported on first use, and once: an import statement costs a tenth of a solve."""
    from scipy.linalg.lapack import dtbtrs

    solver: Callable[..., tuple[Floats, int]] = dtbtrs
    return solver
