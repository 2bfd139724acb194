"""Value and risk of a book of CDTs, each at its own yield or price, or on a curve plus its margin.

Both durations are modified ones, -P'/P, for a move in effective annual rates:

- `duration`: market rates move. Yields or the curve's zero rates shift, and so do the IBR and DTF coupons
  not yet set, which leaves such a floater about the time to its next reset. Inflation is held.
- `margin_duration`: the position's own margin or yield moves, and no coupon does.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.arrays import Bools, Floats
from engine.conventions.dates import Dates
from engine.errors import InputError
from engine.instruments.bonds import FACE
from engine.instruments.deposits.fixings import NO_FIXINGS, Fixings
from engine.instruments.deposits.flows import CdtFlows, payments
from engine.instruments.deposits.terms import Cdts
from engine.instruments.discounting import (
    CashFlows,
    DiscountCurve,
    dirty_price_from_yield,
    larger_side,
    yield_from_dirty_price,
    zero_rates,
)

LOWEST_YIELD, HIGHEST_YIELD = -0.1, 0.7
_BASIS_POINT = 1e-4
# Coupons are nearly linear in the index, so a central difference over this step is good to about 1e-9.
_STEP = 1e-5


@dataclass(frozen=True)
class Measures:
    """One entry per position. Amounts are money, negative if issued; a DV01 is the fall for a basis point."""

    principal: Floats
    years: Floats
    yields: Floats
    dirty_price: Floats
    value: Floats
    accrued: Floats
    duration: Floats
    dv01: Floats
    margin_duration: Floats
    margin_dv01: Floats


@dataclass(frozen=True)
class BookValue(Measures):
    flows: CdtFlows

    def total(self) -> Measures:
        """The book as one position. Its years, yield and price are means weighted by size."""
        sizes = np.abs(self.value)
        per_year = larger_side(self.value) * _BASIS_POINT
        weights = sizes / sizes.sum()
        parts = (
            self.principal,
            weights * self.years,
            weights * self.yields,
            FACE * sizes / np.abs(self.principal).sum(),
            self.value,
            self.accrued,
            self.dv01 / per_year,
            self.dv01,
            self.margin_dv01 / per_year,
            self.margin_dv01,
        )
        return Measures(*(part.sum(keepdims=True) for part in parts))


def value_book(
    book: Cdts,
    settle: Dates,
    principal: Floats,
    yields: float | Floats = np.nan,
    *,
    curve: DiscountCurve | None = None,
    margins: float | Floats = np.nan,
    prices: float | Floats = np.nan,
    clean: bool = False,
    additive: bool = False,
    forwards: bool | None = None,
    projection: DiscountCurve | None = None,
    fixings: Fixings = NO_FIXINGS,
    yield_basis: str = "ACT/365",
) -> BookValue:
    """Given a curve, a position with a margin is valued on it; any other at its yield, or else its price.

    NaN is not given. A margin gives the rate (1 + zero rate)(1 + margin) - 1, or their sum if `additive`.
    Coupons not yet set come from `projection`, else `curve`: with `forwards` all those on IBR and DTF,
    without it none, and by default the compounded ones. Results are in the money of `principal`.
    """
    projection = projection or curve
    if forwards and projection is None:
        raise InputError("coupons can be projected from forwards only when a curve is given")
    projection = None if forwards is False else projection
    quoted, margin, traded = (np.broadcast_to(given, len(book)) for given in (yields, margins, prices))
    on_curve = ~np.isnan(margin) & (curve is not None)
    book.refuse(~(np.abs(principal) > 0), lambda _: "the principal must be an amount other than zero")
    at_price = ~on_curve & np.isnan(quoted)
    book.refuse(at_price & np.isnan(traded), lambda i: _nothing_to_value_from(margin[i], curve))
    due = payments(book, settle, fixings, yield_basis=yield_basis, overnight_only=not forwards)
    flows = due.flows(projection)
    cash = flows.cash
    if at_price.any():
        dirty = np.where(at_price, traded + clean * flows.accrued, np.nan)
        book.refuse(
            at_price & ~has_usual_yield(cash, dirty),
            lambda i: f"no yield from -10% to 70% gives a price of {traded[i]:,.10g}; give it per 100",
        )
        quoted = np.where(at_price, yield_from_dirty_price(cash, dirty), quoted)
    rates, per_zero_rate, per_margin = cash.spread(quoted), np.ones(len(cash.row)), np.ones(len(cash.row))
    if curve is not None:
        chosen = on_curve[cash.row]
        zeros, over = due.at_flows(partial(zero_rates, curve), chosen), margin[cash.row[chosen]]
        rates[chosen] = zeros + over if additive else (1 + zeros) * (1 + over) - 1
        if not additive:
            per_zero_rate[chosen], per_margin[chosen] = 1 + over, 1 + zeros
    book.refuse(
        cash.total(np.where(rates > -1, 0.0, 1.0)) > 0,
        lambda _: "the discount rate is -100% or less; check its unit",
    )
    factors = np.exp(-np.log1p(rates) * cash.times)
    values = cash.total(cash.amounts * factors)
    book.refuse(
        ~(np.isfinite(values) & (values > 0)), lambda _: "these rates give no positive value; check them"
    )
    falls = cash.amounts * factors * cash.times / (1 + rates)
    rate_fall, margin_fall = cash.total(falls * per_zero_rate), cash.total(falls * per_margin)
    if book.paying(lambda index: index.follows_curve).any():
        rise = (due.interest(projection, _STEP) - due.interest(projection, -_STEP)) / (2 * _STEP)
        rate_fall -= cash.total(rise * factors)
    scale, years = principal / FACE, cash.times[due.is_last]
    return BookValue(
        principal,
        years,
        np.where(on_curve, _implied_yields(cash, np.where(on_curve & (years > 0), values, np.nan)), quoted),
        values,
        scale * values,
        scale * flows.accrued,
        rate_fall / values,
        scale * rate_fall * _BASIS_POINT,
        margin_fall / values,
        scale * margin_fall * _BASIS_POINT,
        flows,
    )


def has_usual_yield(cash: CashFlows, prices: Floats) -> Bools:
    """Whether each dirty price is one that a sound CDT could have."""
    cheapest, dearest = (dirty_price_from_yield(cash, rate) for rate in (HIGHEST_YIELD, LOWEST_YIELD))
    return (cheapest <= prices) & (prices <= dearest)


def _nothing_to_value_from(margin: float, curve: DiscountCurve | None) -> str:
    if not np.isnan(margin):
        return "a margin is over a curve, but none is given; give the curve, or a yield"
    if curve is None:
        return "there is no yield; give one, a price, or a margin and a curve"
    return "there is no yield; give one, a price, or a margin"


def _implied_yields(cash: CashFlows, prices: Floats) -> Floats:
    return prices if np.isnan(prices).all() else yield_from_dirty_price(cash, prices)
