"""The search for an additive model, whose elasticity has no effect, and so no slope, once sigma2 is zero."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.shortrate.estimation.likelihood import Likelihood
from engine.shortrate.estimation.search import AT_LIMIT, NO_GAIN, Peak, evaluated, highest_peak

ELASTICITIES = np.arange(-4.0, 10.0)


def highest_additive_peak(
    likelihood: Likelihood, starts: Sequence[Floats], reserves: Sequence[Floats] = ()
) -> Peak | None:
    """As `highest_peak`. A peak without the added term stands only if no elasticity brings it back."""
    peak = highest_peak(likelihood, starts, reserves)
    sigma2, elasticity = map(likelihood.names.index, ("sigma2", "elasticity"))
    if peak is None or abs(peak.point[sigma2]) > AT_LIMIT:
        return peak
    points = np.tile(peak.point, (len(ELASTICITIES), 1))
    points[:, sigma2], points[:, elasticity] = 0.0, ELASTICITIES
    with np.errstate(all="ignore"):
        rising = [
            each.point
            for each in evaluated(likelihood, points)
            if likelihood.gradient(each.evaluation)[sigma2] > 0
        ]
    other = highest_peak(likelihood, rising)
    return other if other and other.converged and other.height - peak.height > NO_GAIN else peak
