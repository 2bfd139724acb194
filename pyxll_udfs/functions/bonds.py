"""Fixed-coupon bonds: price, yield, schedule and risk."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from engine.arrays import Floats
from engine.conventions.quotes import quote_compounded
from engine.instruments.bond_pricing import (
    dirty_from_simple_yield,
    par_value,
    quoted_from_dirty_price,
    settlement_price,
    simple_yield_from_dirty,
)
from engine.instruments.bond_risk import bond_risk
from engine.instruments.discounting import dirty_price_from_yield, yield_from_dirty_price
from pyxll_udfs.catalogue import Parameter, ResultOf, number_function, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.conventions import COMPOUNDING, read_compounding
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, each, table
from pyxll_udfs.inputs.bonds.day_prices import KEY_RATES, PricedBonds, read_key_rates, read_priced_bonds
from pyxll_udfs.inputs.bonds.day_quotes import QUOTED_BOND_OPTIONS
from pyxll_udfs.inputs.bonds.from_arguments import (
    DISTRESSED,
    HOLDING_OPTIONS,
    LAST_PERIOD,
    TERM_OPTIONS,
    read_bond,
    read_dirty_price,
    read_holding,
    read_yield,
    uses_simple_interest,
)
from pyxll_udfs.inputs.curves import CurveArg, StoredCurve, read_curve

SettleArg = Annotated[Arg, Parameter("Settlement date.")]
MaturityArg = Annotated[
    Arg,
    Parameter(
        "Maturity date, a term from settlement such as 5Y, or a name such as TFIT16181034, BTP0470930 "
        "or COLTES 7 06/30/32."
    ),
]
CouponArg = Annotated[
    Arg, Parameter("The yearly coupon rate, such as 7.25%; 0 for a zero-coupon bond. Blank: the ticker's.")
]
MarketArg = Annotated[Arg, Parameter("generic, tes, tes-uvr or chile. Default: the ticker's, or generic.")]

_PRICE_WANTED = Option(
    "price",
    "clean (default), dirty, accrued, or cash (the amount paid for face); "
    "in Chile, with issue, also quoted or par_value.",
)
_CASH_OPTIONS = (
    *HOLDING_OPTIONS,
    Option("price_decimals", "Rounds the dirty price before the cash: 3 as TES are printed. Default: none."),
)
_PRICE_GIVEN = Option("price", "What the price is: clean (default), dirty, or quoted (Chile, with issue).")


@number_function(
    "Rates and bonds",
    example=("2020-08-03", "2034-10-18", "7.25%", "6.58%", "tes"),
    options=(_PRICE_WANTED, COMPOUNDING, *TERM_OPTIONS, *_CASH_OPTIONS, DISTRESSED, LAST_PERIOD),
)
def rd_bond_price(
    settle: SettleArg,
    maturity: MaturityArg,
    coupon: CouponArg,
    yield_: Annotated[Arg, Parameter("Yield to maturity, effective annual by default.")],
    market: MarketArg = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Clean price per 100 of a bond at a yield, under generic, TES or Chilean conventions.

    The option price gives the dirty price, the accrued interest, Chile's quoted price or the cash to pay.
    Prices are per 100 of the original face, but the quoted price is a percentage of the par value.
    Excel's PRICE, with basis 1, needs compounding set to the coupon frequency, and last_period=simple.
    """
    kinds = ("clean", "dirty", "accrued", "cash", "quoted", "par_value")
    kind, quote = options["price"].choice(kinds, "clean"), quote_compounded(read_compounding(options))
    for option in _CASH_OPTIONS:
        if option.name in options and kind != "cash":
            raise options[option.name].error("prices are per 100. Add price=cash for an amount of money")

    def price(settle: Arg, maturity: Arg, coupon: Arg, yield_: Arg, market: Arg) -> float:
        bond, flows = read_bond(settle, maturity, coupon, market, options)
        rate = read_yield(yield_, options)
        dirty = dirty_price_from_yield(flows.cash, rate, quote)
        if uses_simple_interest(bond, settle, options):
            dirty = dirty_from_simple_yield(flows, rate)
        if kind == "cash" and bond.market == "tes-uvr" and not ("unit_value" in options or "uvr" in options):
            raise options["unit_value"].error(
                "give the day's UVR for pesos, here or as uvr=, or 1 for an amount in UVR"
            )
        if "price_decimals" in options:
            if bond.market == "chile":
                raise options["price_decimals"].error("Chile settles on its quoted price. Remove the option")
            dirty = np.round(dirty, options["price_decimals"].integer(low=0, high=12))
        prices: dict[str, Callable[[], Floats]] = {
            "clean": lambda: dirty - flows.accrued,
            "dirty": lambda: dirty,
            "accrued": lambda: flows.accrued,
            "cash": lambda: (
                settlement_price(bond, settle.date(), dirty) * read_holding(bond, maturity, options)
            ),
            "quoted": lambda: quoted_from_dirty_price(bond, settle.date(), dirty),
            "par_value": lambda: par_value(bond, settle.date()),
        }
        return float(prices[kind]()[0])

    return each(price, settle, maturity, coupon, yield_, market)


@number_function(
    "Rates and bonds",
    example=("2020-08-03", "2034-10-18", "7.25%", 106.027, "tes"),
    options=(_PRICE_GIVEN, COMPOUNDING, *TERM_OPTIONS, DISTRESSED, LAST_PERIOD),
)
def rd_bond_yield(
    settle: SettleArg,
    maturity: MaturityArg,
    coupon: CouponArg,
    price: Annotated[Arg, Parameter("Price per 100, clean by default.")],
    market: MarketArg = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Yield to maturity of a bond at a price, under generic, TES or Chilean conventions.

    The yield is effective annual unless compounding says otherwise. Excel's YIELD, with basis 1, needs
    compounding set to the coupon frequency, and last_period=simple.
    """
    kind = options["price"].choice(("clean", "dirty", "quoted"), "clean")
    quote = quote_compounded(read_compounding(options))

    def yield_of(settle: Arg, maturity: Arg, coupon: Arg, price: Arg, market: Arg) -> float:
        bond, flows = read_bond(settle, maturity, coupon, market, options)
        dirty = read_dirty_price(price, kind, bond, flows, settle, options)
        if uses_simple_interest(bond, settle, options):
            return float(simple_yield_from_dirty(flows, dirty)[0])
        return float(yield_from_dirty_price(flows.cash, dirty, quote)[0])

    return each(yield_of, settle, maturity, coupon, price, market)


@table_function(
    "Rates and bonds",
    example=("2020-08-03", "2034-10-18", "7.25%", "tes"),
    options=(*TERM_OPTIONS, *HOLDING_OPTIONS),
)
def rd_bond_flows(
    settle: SettleArg,
    maturity: MaturityArg,
    coupon: CouponArg = OMITTED,
    market: MarketArg = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """The payments that a bond has left to make, per 100 or for a face amount.

    Columns: date, years (as the market counts them for discounting), interest, principal, amount.
    Dates are not moved for holidays. With uvr= or uf=, every payment is valued at that one UVR or UF.
    """
    bond, flows = read_bond(settle, maturity, coupon, market, options)
    scale = read_holding(bond, maturity, options)
    amounts, principal = flows.amounts[0] * scale, flows.principal[0] * scale
    payments = {"interest": amounts - principal, "principal": principal, "amount": amounts}
    return table({"date": flows.dates[0], "years": flows.times[0], **payments})


@table_function(
    "Rates and bonds",
    example=("chile_real_today.csv", ResultOf("RD_CURVE_FIT")),
    options=(KEY_RATES, *QUOTED_BOND_OPTIONS),
)
def rd_bond_risk(
    bonds: Annotated[
        Arg,
        Parameter(
            "A table of name, maturity, coupon, frequency and, unless a curve prices them, "
            "one of yield, price or dirty_price.",
            "table",
        ),
    ],
    curve: CurveArg = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Price, yield, durations, convexity, DV01 and key-rate durations of each bond, from quotes or a curve.

    Columns: name, years, price (clean), accrued, dirty_price, yield, macaulay_duration, modified_duration,
    convexity, dv01 (per 100 of face), spread_bp (over the curve's zero rates), curve_duration, a krd column
    per key rate, missing, warning. A quote sets a bond's price; the curve prices those without one.
    Without a curve, the key-rate durations split the modified duration. A curve in another currency than
    all the bonds' is refused; in a mixed table, the bonds of another currency are measured without it.
    """
    stored, keys = read_curve(curve) if curve.given else None, read_key_rates(options)
    held, quote = read_priced_bonds(bonds, stored, options), quote_compounded(read_compounding(options))
    figures = _risk_figures(held, keys, stored, quote)
    if held.foreign.any():
        alone = _risk_figures(held, keys, None, quote)
        figures = {label: np.where(held.foreign, alone[label], own) for label, own in figures.items()}
    matured = np.isnan(held.years)
    columns = {"name": held.names} | {label: np.where(matured, np.nan, own) for label, own in figures.items()}
    return table(columns, warnings=held.warnings, missing=held.missing)


def _risk_figures(
    held: PricedBonds, keys: dict[str, float], stored: StoredCurve | None, quote: str
) -> dict[str, Floats]:
    discount = stored.curve.discount if stored else None
    risk = bond_risk(held.flows, held.dirty_prices, np.array([*keys.values()]), discount, quote)
    return {
        "years": held.years,
        "price": held.dirty_prices - held.accrued,
        "accrued": held.accrued,
        "dirty_price": held.dirty_prices,
        "yield": risk.yields,
        "macaulay_duration": risk.to_yield.macaulay_duration,
        "modified_duration": risk.to_yield.modified_duration,
        "convexity": risk.to_yield.convexity,
        "dv01": risk.to_yield.dv01,
        "spread_bp": risk.spreads * 1e4,
        "curve_duration": risk.curve_duration,
        **dict(zip(keys, risk.key_rate_durations, strict=True)),
    }
