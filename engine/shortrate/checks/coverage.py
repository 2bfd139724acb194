"""Likelihood-ratio tests of whether a band is missed as often as it promises, and at random."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Bools


class CoverageTests(NamedTuple):
    """p-values: a small one rejects the band."""

    kupiec: float
    """The share of hits is the promised one."""
    independence: float | None
    """A miss does not change the chance of another. None without both a hit and a miss to follow."""
    christoffersen: float
    """Both at once (conditional coverage)."""


def _best_log_likelihood(*counts: int) -> float:
    return sum(count * math.log(count / sum(counts)) for count in counts if count)


def coverage_tests(hits: Bools, promised: float) -> CoverageTests:
    inside = int(hits.sum())
    outside = len(hits) - inside
    as_promised = inside * math.log(promised) + outside * math.log1p(-promised)
    frequency = max(0.0, 2 * (_best_log_likelihood(inside, outside) - as_promised))

    pairs = np.bincount(2 * hits[:-1] + hits[1:], minlength=4).reshape(2, 2)
    by_previous = sum(_best_log_likelihood(*row) for row in pairs)
    clustering = max(0.0, 2 * (by_previous - _best_log_likelihood(*pairs.sum(axis=0))))
    return CoverageTests(
        math.erfc(math.sqrt(frequency / 2)),
        math.erfc(math.sqrt(clustering / 2)) if pairs.sum(axis=1).all() else None,
        math.exp(-(frequency + clustering) / 2),
    )
