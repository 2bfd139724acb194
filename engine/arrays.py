"""Array types shared by the engine, and a running sum."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Days = NDArray[np.datetime64]
"""Dates, with dtype datetime64[D]."""


def decayed_sum(values: Floats, decay: float) -> Floats:
    """Each row plus `decay` times the sum before it. Doubling the span spares the import of scipy.signal."""
    total, span = values.copy(), 1
    while span < len(total):
        total[span:] += decay**span * total[:-span]
        span *= 2
    return total
