"""A valued book, and its profit under any move of its curves and spreads, by full revaluation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.instruments.bonds import FACE
from engine.instruments.deposits.flows import Payments
from engine.instruments.discounting import CashFlows
from engine.risk.market import at_times

Shift = Callable[[Floats], Floats]
"""The rise in continuous zero rates at some times, as (scenarios, times)."""

_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Sleeve:
    """Positions of one currency. `places` are their numbers in the book, and `flows` are per 100.

    Each is worth `scale` times its flows, discounted at `rates` (on NODES) plus its spread, all continuous.
    With `floating`, the coupons not yet set move as much as the curve's forwards do.
    """

    currency: str
    places: Ints
    flows: CashFlows
    scale: Floats
    rates: Floats
    spreads: Floats
    floating: Payments | None = None

    @cached_property
    def flow_rates(self) -> Floats:
        return at_times(self.rates, self.flows.times) + self.flows.spread(self.spreads)

    @cached_property
    def discounts(self) -> Floats:
        """Pesos today for each unit of a flow's amount."""
        return self.flows.spread(self.scale) * np.exp(-self.flow_rates * self.flows.times)

    @cached_property
    def values(self) -> Floats:
        return self.flows.total(self.flows.amounts * self.discounts)

    def amounts(self, shift: Shift) -> Floats:
        """(flows,), or (scenarios, flows) if they float."""
        if self.floating is None:
            return self.flows.amounts
        moved = self.floating.amounts(lambda t: np.exp(-(at_times(self.rates, t) + shift(t)) * t))
        return moved + self._over_forwards

    def profit(self, shift: Shift, spread_shifts: Floats | None = None) -> Floats:
        """(scenarios, positions). Each distinct payment day is discounted once."""
        times, day, by_day, by_flow = self._matrices
        exponents = -shift(times) * times
        if self.floating is None and spread_shifts is None:
            return np.asarray(by_day @ np.expm1(exponents).T).T
        exponents = exponents.T[day]
        if spread_shifts is not None:
            exponents -= spread_shifts.T[self.flows.row] * self.flows.times[:, None]
        amounts = np.atleast_2d(self.amounts(shift)).T
        changes = amounts * np.expm1(exponents, out=exponents)
        if self.floating is not None:
            changes += amounts - self.flows.amounts[:, None]
        return np.asarray(by_flow @ changes).T

    def profit_at_nodes(self, shifts: Floats, spread_shifts: Floats | None = None) -> Floats:
        """`profit` for shifts of (scenarios, NODES), a few scenarios at a time to bound the memory."""
        if spread_shifts is not None and not spread_shifts.any():
            spread_shifts = None
        by_day = self.floating is None and spread_shifts is None
        step = max(1, _CELLS_AT_ONCE // len(self._matrices[0] if by_day else self.flows.times))
        profits = np.empty((len(shifts), len(self.places)), order="F")
        for start in range(0, len(shifts), step):
            some = slice(start, start + step)
            own = None if spread_shifts is None else spread_shifts[some]
            profits[some] = self.profit(node_shift(shifts[some]), own)
        return profits

    @cached_property
    def _over_forwards(self) -> Floats:
        assert self.floating is not None
        return self.flows.amounts - self.floating.amounts(lambda t: np.exp(-at_times(self.rates, t) * t))

    @cached_property
    def _matrices(self) -> tuple[Floats, Ints, Any, Any]:
        from scipy.sparse import csr_array

        flows = self.flows
        times, day = np.unique(flows.times.round(12), return_inverse=True)
        by_day = csr_array((flows.amounts * self.discounts, (flows.row, day)), (flows.count, len(times)))
        by_flow = csr_array((self.discounts, (flows.row, np.arange(len(day)))), (flows.count, len(day)))
        return times, day, by_day, by_flow


def node_shift(shifts: Floats) -> Shift:
    return lambda times: at_times(shifts, times)


@dataclass(frozen=True, eq=False)
class ValuedBook:
    """One entry per position. Faces are in its own currency; values and profits are in pesos.

    `quoted` is the position's column of `MarketHistory.spreads`, or -1.
    """

    names: tuple[str, ...]
    faces: Floats
    quoted: Ints
    sleeves: tuple[Sleeve, ...]

    def each(self, of_sleeve: Callable[[Sleeve], Any]) -> NDArray[Any]:
        """The sleeves' figures in the book's order, which is the last axis."""
        parts = [np.asarray(of_sleeve(sleeve)) for sleeve in self.sleeves]
        order = np.argsort(np.concatenate([sleeve.places for sleeve in self.sleeves]))
        return np.concatenate(parts, axis=-1)[..., order]

    @cached_property
    def values(self) -> Floats:
        """With accrued interest; negative if short."""
        return self.each(lambda sleeve: sleeve.values)

    @cached_property
    def currencies(self) -> tuple[str, ...]:
        return tuple(self.each(lambda sleeve: [sleeve.currency] * len(sleeve.places)).tolist())

    @property
    def dirty_prices(self) -> Floats:
        return self.values / self.each(lambda sleeve: sleeve.scale)

    @property
    def pesos_per_unit(self) -> Floats:
        return self.each(lambda sleeve: sleeve.scale) * FACE / self.faces

    def profit(self, shifts: Mapping[str, Floats], spread_shifts: Floats | None = None) -> Floats:
        """(scenarios, positions), at once: no time passes, and the UVR and UF stay as they are.

        `shifts` has (scenarios, NODES) of continuous rates for each currency, and `spread_shifts` is
        (scenarios, positions).
        """
        profits = np.empty((len(next(iter(shifts.values()))), len(self.names)), order="F")
        for sleeve in self.sleeves:
            own = None if spread_shifts is None else spread_shifts[:, sleeve.places]
            profits[:, sleeve.places] = sleeve.profit_at_nodes(shifts[sleeve.currency], own)
        return profits
