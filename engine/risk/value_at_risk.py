"""A book's value at risk and expected shortfall today, and each position's part in it."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import ShortHistoryError
from engine.risk.exposure import Exposure
from engine.risk.tails import RiskMeasure, loss_shares, tail_losses

_STILL = 1e-10
_BLOCK = 64  # positions, which stay in the processor's cache


@dataclass(frozen=True, eq=False)
class BookRisk:
    """In money. A loss is positive."""

    var: float
    shortfall: float
    own_var: Floats
    """Each position's, were it held alone."""
    own_shortfall: Floats
    contributions: Floats
    """They add up to `var`. A hedge's is negative."""
    past_profits: Floats
    """The book's, under each move that the figures rest on."""


def _scenarios(exposure: Exposure, measure: RiskMeasure) -> Floats:
    moves = exposure.daily_moves(measure.window)
    measure.require(len(moves))
    if np.abs(moves).max() < _STILL:
        raise ShortHistoryError(
            f"no rate moved in the last {len(moves)} days, so no risk shows. Use a longer history and window"
        )
    return moves * float(np.sqrt(measure.horizon))


def value_at_risk(exposure: Exposure, measure: RiskMeasure) -> float:
    """The whole book's figure alone."""
    return float(tail_losses(exposure.total_profits(_scenarios(exposure, measure))[None], measure)[0][0])


def book_risk(exposure: Exposure, measure: RiskMeasure) -> BookRisk:
    profits = exposure.profits(_scenarios(exposure, measure)).T
    total = profits.sum(axis=0)
    (var,), (shortfall,) = tail_losses(total[None], measure)
    blocks = (np.ascontiguousarray(profits[i : i + _BLOCK]) for i in range(0, len(profits), _BLOCK))
    own = np.hstack([tail_losses(block, measure) for block in blocks])
    contributions = var * loss_shares(profits, measure)
    return BookRisk(float(var), float(shortfall), own[0], own[1], contributions, total)
