"""The overnight rate that moves only at meetings and earns what a swap curve does up to each node.

The curve's own forwards change at its nodes, so they smear a move over a whole tenor. The moves are found by
generalised least squares instead. Where several meetings share a tenor, the quotes fix only their joint
effect, and the smoothest split is taken; where a meeting falls days before a node, a rounded quote would
otherwise be read as a large move.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np

from engine.arrays import Days, Floats, Ints
from engine.conventions.calendars import add_business_days, is_business_day
from engine.conventions.dates import actual_days, as_days
from engine.curves.curve import Curve
from engine.swaps.markets import YEAR_DAYS, SwapTerms

QUOTE_NOISE = 0.00005  # swaps are quoted to half a basis point
_USUAL_MOVE = 0.004
_PERSISTENCE = 0.8  # the correlation of one meeting's move with the next one's
_UNKNOWN_RATE = 0.1


@dataclass(frozen=True)
class PolicyPath:
    """Rates are nominal ACT/360, as the overnight index is quoted."""

    overnight: float
    moves: Floats
    doubts: Floats
    """The standard deviation that the quotes leave to each move."""
    node_days: Ints
    misses: Floats
    """The path's mean rate to each of those nodes, less the curve's."""

    @property
    def rates(self) -> Floats:
        return self.overnight + np.cumsum(self.moves)


def quoted_overnight(curve: Curve, node_days: Ints, settle: date, terms: SwapTerms) -> float | None:
    """The overnight rate, if the curve was given one."""
    days = int(actual_days(as_days(settle), add_business_days(settle, 1, terms.calendar)))
    return float(1 / curve.discount(days / 365) - 1) * YEAR_DAYS / days if node_days[0] == days else None


def policy_path(
    curve: Curve,
    node_days: Ints,
    settle: date,
    terms: SwapTerms,
    effective: Days,
    overnight: float | None,
    noise: float = QUOTE_NOISE,
) -> PolicyPath:
    """The moves on the `effective` dates. Without `overnight`, today's rate is estimated with them."""
    today = as_days(settle)
    # A swap says what is earned from its start, so the days before that are left out.
    start = int(actual_days(today, add_business_days(today, terms.start_lag, terms.calendar)))
    nodes = node_days[node_days > start]
    spans = (nodes - start) / YEAR_DAYS
    targets = np.log(curve.discount(start / 365) / curve.discount(nodes / 365)) / spans

    days = np.arange(start, nodes[-1])
    fixings = days[is_business_day(today + days, terms.calendar)]
    nights = np.diff(fixings, append=nodes[-1]) / YEAR_DAYS
    in_force = np.column_stack([np.ones(len(fixings)), fixings[:, None] >= actual_days(today, effective)])
    averaging = (fixings < nodes[:, None]) / spans[:, None]

    order = np.arange(len(effective))
    prior = np.zeros((len(order) + 1, len(order) + 1))
    prior[0, 0] = _UNKNOWN_RATE**2 if overnight is None else 0
    prior[1:, 1:] = _USUAL_MOVE**2 * _PERSISTENCE ** np.abs(order[:, None] - order)
    expected = np.append(targets[0] if overnight is None else overnight, np.zeros(len(order)))

    found = expected
    for _ in range(4):  # all but linear: only the compounding over weekends bends it
        interest = in_force @ found * nights
        slopes = averaging @ (in_force * (nights / (1 + interest))[:, None])
        spread = slopes @ prior @ slopes.T + max(noise, 1e-7) ** 2 * np.eye(len(nodes))
        gain = np.linalg.solve(spread, slopes @ prior).T
        found = expected + gain @ (targets - averaging @ np.log1p(interest) + slopes @ (found - expected))
    doubts = np.sqrt(np.maximum(np.diag(prior - gain @ slopes @ prior), 0))
    misses = averaging @ np.log1p(in_force @ found * nights) - targets
    return PolicyPath(float(found[0]), found[1:], doubts[1:], nodes, misses)
