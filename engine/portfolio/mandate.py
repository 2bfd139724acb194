"""What a desk is told to do, and where it stands today. Arrays have a value for each bond of the panel."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from engine.arrays import Bools, Floats
from engine.curves.panel import QuotePanel
from engine.curves.results import CurveHistory
from engine.errors import InputError
from engine.portfolio.holdings import ValuedBonds
from engine.portfolio.moments import ReturnMoments
from engine.portfolio.realised import latest_curve, marked_prices

# A benchmark of equal weights does not lose a bond for missing a few days' quotes.
RECENT_DAYS = 20


@dataclass(frozen=True)
class Mandate:
    """`cost` is per unit traded, and turnover is purchases plus sales.

    `risk_price` is the cost that is worth paying for a unit less of volatility over the horizon.
    With `nearest`, a duration out of reach gives way to the nearest within it.
    """

    duration: float | Literal["benchmark", "holdings"] | None = None
    benchmark: Floats | Literal["equal"] | None = None
    cost: float = 0.0
    max_turnover: float | None = None
    risk_price: float = 1.0
    nearest: bool = False


@dataclass(frozen=True)
class Standing:
    """`held` and `benchmark` are shares of market value. What `held` lacks of one is cash."""

    bonds: ValuedBonds
    tradable: Bools
    held: Floats
    benchmark: Floats | None

    @property
    def alive(self) -> Bools:
        return self.bonds.durations > 0


def value_all(panel: QuotePanel, history: CurveHistory) -> ValuedBonds:
    """On the last day. A bond that is not outstanding stands in as cash: it has no duration."""
    due = (panel.times[-1] > 0) & (panel.amounts[-1] != 0)
    times, last = np.where(due, panel.times[-1], 0.0), len(panel.prices) - 1
    values = np.where(due, panel.amounts[-1], 0.0) * latest_curve(history, last).discount(times)
    values[~due.any(axis=1), 0] = 100
    prices = marked_prices(panel, history, last)
    return ValuedBonds(panel.names, times, values, np.where(np.isnan(prices), values.sum(axis=1), prices))


def with_estimated(bonds: ValuedBonds, eligible: Bools, estimated: ValuedBonds) -> ValuedBonds:
    """The eligible bonds take the values that they have on their own curves."""
    values = bonds.present_values.copy()
    values[eligible] = estimated.present_values
    return replace(bonds, present_values=values)


def shares_of(faces: Floats, bonds: ValuedBonds) -> Floats:
    values = faces * bonds.prices * (bonds.durations > 0)
    if not values.any():
        return values
    if values.sum() <= 0:
        raise InputError(
            f"the holdings are worth {values.sum() / 100:,.0f} net of short sales, and weights are shares "
            "of that value. Give a book that is worth more than zero"
        )
    return np.asarray(values / values.sum())


def benchmark_weights(mandate: Mandate, panel: QuotePanel, bonds: ValuedBonds) -> Floats | None:
    """Among the bonds that are outstanding."""
    if mandate.benchmark is None:
        return None
    recent = np.isfinite(panel.prices[-RECENT_DAYS:]).any(axis=0)
    weights = (recent if isinstance(mandate.benchmark, str) else mandate.benchmark) * (bonds.durations > 0)
    if not weights.any():
        raise InputError("no bond of the benchmark is outstanding. Give weights to bonds that are")
    return np.asarray(weights / weights.sum())


def moments_of_all(moments: ReturnMoments, eligible: Bools, durations: Floats) -> ReturnMoments:
    """A bond without an estimate moves like the mix of its two neighbours that has its duration.

    Beyond the shortest or the longest, it earns what that one does, with risk in proportion to duration.
    """
    known = durations[eligible]
    order = np.argsort(known)
    mixes = np.column_stack([np.interp(durations, known[order], own[order]) for own in np.eye(len(known))])
    mixes[eligible] = np.eye(len(known))
    exposures = mixes * (durations / (mixes @ known))[:, None]
    return ReturnMoments(mixes @ moments.mean, exposures @ moments.covariance @ exposures.T, moments.warnings)
