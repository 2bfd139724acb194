"""Named parameters. Bounds and defaults are in the rescaled units of a Sample."""

import math
from collections.abc import Mapping
from typing import NamedTuple

Values = Mapping[str, float]


class Parameter(NamedTuple):
    name: str
    lower: float = -math.inf
    upper: float = math.inf
    default: float = 0.0
    """The value where a start, or a nested model, gives none."""
