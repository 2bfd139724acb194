"""A bond's prices from its yields, and back, under its market's conventions.

Risk figures come from `discounting.risk_from_yield` on the flows' `cash`.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.conventions.dates import Dates
from engine.conventions.daycounts import year_fraction
from engine.errors import InputError
from engine.instruments.bond_flows import BondFlows, bond_flows, outstanding_flows
from engine.instruments.bonds import FACE, Bond
from engine.instruments.discounting import dirty_price_from_yield, yield_from_dirty_price

_TERA_DECIMALS = 6
_QUOTED_DECIMALS = 4


@dataclass(frozen=True)
class BondValues:
    """One entry per settlement date, per 100.

    Where the bond is not `flows.outstanding`, prices worked out from yields are zero and yields worked
    out from prices are NaN. A missing (NaN) quote gives NaN for that day alone.
    """

    flows: BondFlows
    dirty_price: Floats
    yields: Floats

    @property
    def clean_price(self) -> Floats:
        return self.dirty_price - self.flows.accrued


def values_from_yield(
    bond: Bond, settle: Dates, yields: float | Floats, compounding: str = "EA"
) -> BondValues:
    flows = bond_flows(bond, settle)
    dirty = dirty_price_from_yield(flows.cash, yields, compounding)
    return BondValues(flows, dirty, np.full(dirty.shape, yields, dtype=float))


def values_from_price(
    bond: Bond, settle: Dates, prices: float | Floats, compounding: str = "EA", *, dirty: bool = False
) -> BondValues:
    """From clean prices, or from dirty ones if `dirty`."""
    flows = bond_flows(bond, settle)
    quoted = np.full(flows.accrued.shape, prices, dtype=float)
    impossible = flows.outstanding & (quoted <= 0)
    if impossible.any():
        raise InputError(f"a bond's price must be above zero, but found {quoted[impossible][0]:g}")
    dirty_price = quoted if dirty else quoted + flows.accrued
    return BondValues(flows, dirty_price, yield_from_dirty_price(flows.cash, dirty_price, compounding))


def tera(bond: Bond) -> float:
    """Chile's TERA: the yield, rounded, that prices the bond at 100 on its issue date."""
    if bond.conventions.name != "chile":
        raise InputError(f"TERA and the quoted price belong to the market 'chile', not '{bond.market}'")
    if bond.issue is None:
        raise InputError("the Chilean quoted price depends on the bond's issue date: add issue=")
    return round(float(values_from_price(bond, bond.issue, FACE).yields[0]), _TERA_DECIMALS)


def par_value(bond: Bond, settle: Dates) -> Floats:
    """Chile's par value: the face not yet repaid, grown at the TERA since the last payment."""
    growth, flows = 1 + tera(bond), outstanding_flows(bond, settle)
    return flows.balance * growth ** year_fraction(flows.accrual_start, settle)


def dirty_from_simple_yield(flows: BondFlows, yields: float | Floats) -> Floats:
    """In the last coupon period, at simple interest, as Excel's PRICE."""
    return flows.amounts[:, 0] / (1 + yields * flows.times[:, 0])


def simple_yield_from_dirty(flows: BondFlows, dirty_price: float | Floats) -> Floats:
    """In the last coupon period, at simple interest, as Excel's YIELD."""
    if (flows.times[:, 0] == 0).any():
        raise InputError("the market counts no days to the maturity, so no yield gives that price")
    return (flows.amounts[:, 0] / dirty_price - 1) / flows.times[:, 0]


def quoted_from_dirty_price(bond: Bond, settle: Dates, dirty_price: float | Floats) -> Floats:
    """Chile's quoted price: the present value as a rounded percentage of the par value."""
    return np.round(100 * dirty_price / par_value(bond, settle), _QUOTED_DECIMALS)


def dirty_from_quoted_price(bond: Bond, settle: Dates, quoted_price: float | Floats) -> Floats:
    """The cash paid per 100 of face at a Chilean quoted price."""
    return quoted_price / 100 * par_value(bond, settle)


def settlement_price(bond: Bond, settle: Dates, dirty_price: Floats) -> Floats:
    """The cash that changes hands per 100 of face. Chile settles on the rounded quoted price."""
    if bond.conventions.name != "chile":
        return dirty_price
    return dirty_from_quoted_price(bond, settle, quoted_from_dirty_price(bond, settle, dirty_price))
