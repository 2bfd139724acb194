"""Reading each distinct spelling in a long column only once."""

from collections.abc import Hashable, Sequence

import numpy as np

from engine.arrays import Ints


def positions_in(distinct: Sequence[Hashable], cells: Sequence[Hashable]) -> Ints:
    """Each cell's position among the distinct ones."""
    places = dict(zip(distinct, range(len(distinct)), strict=True))
    return np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))
