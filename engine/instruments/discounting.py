"""Price, yield and risk of known cash flows, for many instruments or settlement dates at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from engine.arrays import Floats, Ints
from engine.conventions.quotes import QUOTES, from_continuous, to_continuous
from engine.errors import FitError, InputError

DiscountCurve = Callable[[Floats], Floats]
"""Discount factors at times in years from settlement."""

_BASIS_POINT = 1e-4
_NEWTON_STEPS = 60
_PRICE_TOLERANCE = 1e-12


@dataclass(frozen=True)
class CashFlows:
    """The flows of `count` rows, laid end to end: `row` says whose each flow is.

    Nothing is padded, so one long instrument does not slow a book of short ones.
    """

    row: Ints
    times: Floats
    amounts: Floats
    count: int

    @classmethod
    def from_padded(cls, times: Floats, amounts: Floats) -> Self:
        """From arrays of shape (rows, flows), padded with zero amounts."""
        paid = amounts != 0
        return cls(np.nonzero(paid)[0], times[paid], amounts[paid], len(paid))

    def total(self, per_flow: Floats) -> Floats:
        """The sum over each row's flows."""
        return np.bincount(self.row, per_flow, self.count).astype(np.float64, copy=False)

    def spread(self, per_row: float | Floats) -> Floats:
        """Each row's value, repeated for its flows."""
        return np.broadcast_to(per_row, self.count)[self.row]


@dataclass(frozen=True)
class Risk:
    """Sensitivities to the yield, per row. `dv01` is the fall in `dirty_price` per basis point."""

    dirty_price: Floats
    macaulay_duration: Floats
    modified_duration: Floats
    convexity: Floats
    dv01: Floats


def dirty_price_from_yield(flows: CashFlows, yields: float | Floats, compounding: str = "EA") -> Floats:
    """One price per row: zero for a row without flows, NaN for a missing yield."""
    return flows.total(_present_values(flows, to_continuous(np.asarray(yields, float), compounding)))


def dirty_price_from_curve(
    flows: CashFlows, curve: DiscountCurve, margins: float | Floats = 0.0, *, additive: bool = False
) -> Floats:
    """Discounts at (1 + zero rate)(1 + margin) - 1, or at their sum if `additive`; all effective annual."""
    margin = flows.spread(margins)
    if not additive:
        factors = curve(flows.times)
        return flows.total(flows.amounts * factors * np.exp(-to_continuous(margin, "EA") * flows.times))
    rates = zero_rates(curve, flows.times) + margin
    return flows.total(flows.amounts * np.exp(-to_continuous(rates, "EA") * flows.times))


def margin_from_dirty_price(
    flows: CashFlows, curve: DiscountCurve, prices: float | Floats, *, additive: bool = False
) -> Floats:
    """The inverse of `dirty_price_from_curve`: NaN for a missing price."""
    discounted = replace(flows, amounts=flows.amounts * curve(flows.times))
    margins = yield_from_dirty_price(discounted, prices)
    if not additive:
        return margins
    zeros, wanted = zero_rates(curve, flows.times), ~np.isnan(margins)
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            growth = 1 + zeros + flows.spread(margins)
            values = flows.amounts * growth**-flows.times
            price = flows.total(values)
            gap = np.log(price / prices)
            margins = margins + gap * price / flows.total(values * flows.times / growth)
            if (np.abs(gap[wanted]) < _PRICE_TOLERANCE).all():
                return margins
    raise FitError("no margin over the curve gives this price; check the dates, and that it is per 100")


def zero_rates(curve: DiscountCurve, times: Floats) -> Floats:
    """Effective annual. A flow due now is not discounted, whatever rate it is given."""
    return np.expm1(-np.log(curve(times)) / np.where(times > 0, times, 1.0))


def shifted_curve(curve: DiscountCurve, shift: float) -> DiscountCurve:
    """With every effective annual zero rate higher by `shift`."""
    return lambda times: (1 + zero_rates(curve, times) + shift) ** -times


def yield_from_dirty_price(flows: CashFlows, prices: float | Floats, compounding: str = "EA") -> Floats:
    """One yield per row: NaN for a row without flows or with a missing price.

    The log of the price is convex and falling in the continuous yield, so Newton's method needs no bracket.
    """
    targets = np.broadcast_to(np.asarray(prices, float), flows.count)
    wanted = ~np.isnan(targets) & (np.bincount(flows.row, minlength=flows.count) > 0)
    if (targets[wanted] <= 0).any():
        raise InputError(f"a price must be above zero, but found {targets[wanted].min():g}")
    rates = np.where(wanted, 0.0, np.nan)
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            values = _present_values(flows, rates)
            price = flows.total(values)
            gap = np.log(price / targets)
            rates = rates + gap * price / flows.total(values * flows.times)
            unsolved = wanted & ~((np.abs(gap) < _PRICE_TOLERANCE) & np.isfinite(rates))
            if not unsolved.any():
                return from_continuous(rates, compounding)
    raise FitError(
        f"no yield gives a price of {targets[unsolved][0]:g}; check the dates, and that it is per 100"
    )


def risk_from_yield(flows: CashFlows, yields: float | Floats, compounding: str = "EA") -> Risk:
    """Durations in years and convexity in years squared; zero for a row without flows."""
    quoted = np.asarray(yields, float)
    values = _present_values(flows, to_continuous(quoted, compounding))
    price = flows.total(values)
    weights = values / flows.spread(price)
    periods = QUOTES[compounding].periods
    growth = 1 + quoted / periods
    macaulay = flows.total(weights * flows.times)
    convexity = flows.total(weights * flows.times * (flows.times + 1 / periods)) / growth**2
    return Risk(price, macaulay, macaulay / growth, convexity, price * macaulay / growth * _BASIS_POINT)


def larger_side(values: Floats) -> np.float64:
    """What a book's DV01 is divided by for its duration, since long against short may net to nothing.

    It is negative for a book that is only short.
    """
    longs, shorts = values[values > 0].sum(), -values[values < 0].sum()
    return max(longs, shorts) if longs else -shorts


def _present_values(flows: CashFlows, continuous_rates: Floats) -> Floats:
    return flows.amounts * np.exp(-flows.spread(continuous_rates) * flows.times)
