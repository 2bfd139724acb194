"""A position's profit between two days, in parts that add up: one thing is changed at a time."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats
from engine.curves.models.nelson_siegel import nelson_siegel_loadings
from engine.instruments.discounting import CashFlows
from engine.risk.book import Sleeve
from engine.risk.curves import DECAY
from engine.risk.market import NODES, at_times

FIGURES = (
    *("pnl", "carry", "rolldown", "level", "slope", "curvature", "spread", "indexation"),
    *("start_value", "end_value", "cash"),
)
_MEASURED_AT = np.arange(1.0, 11.0)


@dataclass(frozen=True)
class Opening:
    """Positions on the first day, `years` ago. `flows` are per 100, with floating coupons as then expected.

    Those `paid` since brought `cash`. Where `index_unknown`, the index is taken to have moved with the curve.
    `unit` and `units_when_paid` are the UVR or UF, as a share of today's.
    """

    flows: CashFlows
    paid: Bools
    cash: Floats
    index_unknown: Bools
    rates: Floats
    spreads: Floats
    years: float
    unit: float
    units_when_paid: Floats

    def prices(self, amounts: Floats) -> Floats:
        rates = at_times(self.rates, self.flows.times) + self.flows.spread(self.spreads)
        return self.flows.total(amounts * np.exp(-rates * self.flows.times))


def level_and_slope(move: Floats) -> tuple[Floats, Floats]:
    """On NODES: the mean move from 1 to 10 years, and the tilt about it that fits those years best."""
    tilt = nelson_siegel_loadings(NODES, DECAY)[:, 1]
    tilt -= at_times(tilt, _MEASURED_AT).mean()
    measured, shape = at_times(move, _MEASURED_AT), at_times(tilt, _MEASURED_AT)
    return np.full(len(NODES), measured.mean()), tilt * (measured @ shape) / (shape @ shape)


def attribute(opening: Opening, scale: Floats, sleeve: Sleeve | None) -> Floats:
    """(FIGURES, positions). `sleeve` is the same positions today, or None if all have matured.

    `scale` is pesos per point at today's UVR or UF, which every part but indexation uses.
    """
    flows = opening.flows
    start = expected = scale * opening.prices(flows.amounts)
    stages = np.zeros((6, len(scale)))
    if sleeve is not None:
        back = opening.rates - sleeve.rates
        level, slope = level_and_slope(-back)
        curves = np.array([back, back + level, back + level + slope, 0 * back])

        def shifts(times: Floats) -> Floats:
            aged = at_times(opening.rates, times + opening.years) - at_times(sleeve.rates, times)
            return np.vstack([aged, at_times(curves, times)])

        stages += sleeve.values
        stages[:-1] += sleeve.profit(shifts, np.tile(opening.spreads - sleeve.spreads, (5, 1)))
        if sleeve.floating is not None:
            aged, raised = sleeve.amounts(lambda t: np.array([shifts(t)[0], np.full_like(t, 0.01)]))
            is_open = np.abs(raised - sleeve.flows.amounts) > 1e-9
            amounts = flows.amounts.copy()
            amounts[np.flatnonzero(~opening.paid)[is_open]] = aged[is_open]
            expected = scale * opening.prices(amounts)
            start = np.where(opening.index_unknown, expected, start)
    received = np.where(opening.paid, opening.cash, 0.0)
    real_cash = scale * flows.total(received)
    cash = scale * flows.total(np.where(opening.paid, received * opening.units_when_paid, 0.0))
    parts = np.diff(stages, axis=0)
    parts[-1] += expected - start  # the index's own move, against the curve's
    end, indexation = stages[-1], start * (1 - opening.unit) + cash - real_cash
    carry, start = stages[0] + real_cash - expected, start * opening.unit
    return np.array([end + cash - start, carry, *parts, indexation, start, end, cash])
