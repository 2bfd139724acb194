"""One bond given as arguments: its terms, its yield or price, and the size of the holding."""

import re
from datetime import date

import numpy as np

from engine.arrays import Bools, Floats
from engine.conventions.dates import add_months, as_days
from engine.instruments.bond_flows import BondFlows, in_last_period, outstanding_flows
from engine.instruments.bond_pricing import dirty_from_quoted_price
from engine.instruments.bond_tickers import Ticker
from engine.instruments.bonds import FACE, Bond
from engine.instruments.discounting import CashFlows, dirty_price_from_yield
from pyxll_udfs.cells.arguments import LONGEST_MATURITY, Arg
from pyxll_udfs.cells.conventions import read_frequency
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.inputs.bonds.tickers import read_market, read_ticker
from pyxll_udfs.inputs.units_of_account import UNIT_OPTIONS, read_unit_values

TERM_OPTIONS = (
    Option("frequency", "Coupons a year, or a name such as semiannual. Default: 1, but 2 in Chile."),
    Option("issue", "The issue date, for an odd first coupon and for Chile's quoted price."),
    Option("first_coupon", "The first coupon date, when the first period is long. Needs issue."),
    Option("end_of_month", "yes or no: a bond maturing at a month's end pays at month ends. Generic: yes."),
    Option(
        "amortizations", "How many of the last payments repay the face, in level instalments. Default: 1."
    ),
)
HOLDING_OPTIONS = (
    Option("face", "The face amount held, in the bond's own unit. Default: 100."),
    Option("unit_value", "The day's UVR or UF, to turn amounts into pesos."),
    *UNIT_OPTIONS,
)
DISTRESSED = Option("distressed", "yes accepts a yield or a price so extreme that it looks like a slip.")
LAST_PERIOD = Option(
    "last_period", "compound (default), or simple: simple interest in the last coupon period, as in Excel."
)

_HIGHEST_RATE = 0.7
_LOWEST_YIELD = -0.1
# Deeply negative yields are for short terms. Over decades they would pass a price per 1,000.
_LOWEST_LONG_YIELD = -0.02
_HIGHEST_SHORT_DISCOUNT = 1.3
_MOST_AMORTIZATIONS = 12 * LONGEST_MATURITY
_PRICE_LIKE = 40.0
# Days from maturity, a point or two of price is an extreme yield but no slip.
_PRICE_MARGIN = 5.0


def _rate(argument: Arg, *, any_size: bool = False, remedy: str = "") -> float:
    """A coupon or a yield, but not a price in its place."""
    value = argument.number() if argument.given else argument.rate()
    if value < _PRICE_LIKE:
        value = argument.rate()
        if value <= _HIGHEST_RATE or any_size:
            return value
    found = f"{value:g}" if value >= _PRICE_LIKE else f"{value:.2%}"
    raise argument.error(
        f"found {found}, which looks like a price, not a rate. Check the order of the arguments{remedy}"
    )


def _coupon(argument: Arg, ticker: Ticker | None) -> float:
    if argument.given or ticker is None:
        return _rate(argument)
    if ticker.coupon is None:
        raise argument.error("the ticker does not tell it, and this bond's is not on record. Give the coupon")
    return ticker.coupon


def _maturity(argument: Arg, ticker: Ticker | None, settle: date) -> np.datetime64:
    if ticker:
        if ticker.day_assumed and ticker.coupon == 0:
            raise argument.error(
                f"{argument.text()} tells only the month, {ticker.maturity:%Y-%m}, and a bill may mature on "
                "any day. Give the date instead, with a coupon of 0 and the market chile"
            )
        return np.datetime64(ticker.maturity)
    if not argument.given or argument.is_date():
        return np.datetime64(argument.date())
    years = argument.years()
    months = round(12 * years)
    if abs(12 * years - months) < 1e-6 and not re.search(r"\d\s*d", argument.text().lower()):
        return np.atleast_1d(add_months(as_days(settle), months))[0]
    return np.datetime64(settle) + round(365 * years)


def read_bond(
    settle: Arg, maturity: Arg, coupon: Arg, market: Arg, options: Options
) -> tuple[Bond, BondFlows]:
    """The bond, and what it has left to pay. A ticker supplies the terms that are not given."""
    day, ticker = settle.date(), read_ticker(maturity)
    issue, first_coupon = (
        np.datetime64(options[name].date()) if name in options else None for name in ("issue", "first_coupon")
    )
    if issue is None and ticker and ticker.issue:
        issue = np.datetime64(ticker.issue)
    frequency, amortizations = (ticker.frequency, ticker.amortizations) if ticker else (None, 1)
    bond = Bond(
        _maturity(maturity, ticker, day),
        _coupon(coupon, ticker),
        read_frequency(options["frequency"]) if "frequency" in options else frequency,
        issue,
        read_market(market, ticker),
        first_coupon,
        options["end_of_month"].flag() if "end_of_month" in options else None,
        options["amortizations"].integer(amortizations, low=1, high=_MOST_AMORTIZATIONS),
    )
    return bond, outstanding_flows(bond, day)


def read_yield(argument: Arg, options: Options) -> float:
    return _rate(argument, any_size=options["distressed"].flag(), remedy=", or add distressed=yes")


def uses_simple_interest(bond: Bond, settle: Arg, options: Options) -> bool:
    is_simple = options["last_period"].choice(("compound", "simple"), "compound") == "simple"
    return is_simple and bool(in_last_period(bond, settle.date())[0])


def implausible(flows: CashFlows, clean_prices: float | Floats, accrued: Floats) -> Bools:
    """Which prices are so far from any usual yield's that they look like slips."""
    # A point is 1% of the face, or of what a mostly repaid bond has left to pay.
    point = np.minimum(flows.total(flows.amounts), FACE) / FACE
    cheapest = dirty_price_from_yield(flows, _HIGHEST_RATE)
    floor = np.maximum((cheapest - accrued) * (1 - _PRICE_MARGIN / FACE), point)
    cap = np.maximum((1 + _LOWEST_LONG_YIELD) ** -flows.times, _HIGHEST_SHORT_DISCOUNT)
    dearest = flows.total(flows.amounts * np.minimum((1 + _LOWEST_YIELD) ** -flows.times, cap))
    return (clean_prices < floor) | (clean_prices > dearest + _PRICE_MARGIN * point)


def read_dirty_price(
    argument: Arg, kind: str, bond: Bond, flows: BondFlows, settle: Arg, options: Options
) -> Floats:
    """From a clean, dirty or quoted price per 100; the text 99.5% is 99.5.

    A yield in its place, or a price per 1 or per 1,000, is refused.
    """
    price, cell = argument.number(), argument.cell()
    if isinstance(cell, str) and "%" in cell:
        price *= 100
    if price <= 0:
        raise argument.error(f"found {price:g}, but a price must be above zero")
    if kind == "quoted":
        dirty = dirty_from_quoted_price(bond, settle.date(), price)
    else:
        dirty = price + flows.accrued * (kind == "clean")
    if implausible(flows.cash, dirty - flows.accrued, flows.accrued)[0] and not options["distressed"].flag():
        remedy = "Give the price per 100, not a yield"
        if flows.balance[0] < FACE and kind != "quoted":
            remedy = f"Give the price per 100 of the original face, of which {flows.balance[0]:.4g} is left"
            remedy += ", or add price=quoted" if bond.market == "chile" else ""
        raise argument.error(
            f"no plausible yield gives a price of {price:g}. {remedy}; if it is right, add distressed=yes"
        )
    return dirty


def _pesos_per_unit(bond: Bond, ticker: Ticker | None, options: Options) -> float:
    """From uvr= or uf=. A name that says pesos takes neither, so one formula serves a mixed list."""
    if not (values := read_unit_values(options)):
        return 1.0
    given = options[next(iter(values)).lower()]
    if "unit_value" in options:
        raise given.error("unit_value gives the unit too. Keep one of the two options")
    if ticker and ticker.currency in ("COP", "CLP") and bond.market != "tes-uvr":
        return 1.0
    if bond.market == "tes":
        raise given.error("a peso TES has no UVR. Remove the option, or use the market tes-uvr")
    if unit := {"tes-uvr": "UVR", "chile": "UF"}.get(bond.market) or (ticker and ticker.currency):
        if unit not in values:
            raise given.error(f"this market's unit is the {unit}. Give {unit.lower()}= instead")
        return values[unit]
    if len(values) > 1:
        raise given.error("nothing tells whether the bond is in UVR or UF. Give its market, or only one unit")
    return next(iter(values.values()))


def read_holding(bond: Bond, maturity: Arg, options: Options) -> float:
    """What turns an amount per 100 of face into money."""
    if bond.market == "tes" and options["unit_value"].amount(1) != 1:
        raise options["unit_value"].error(
            "a peso TES has no UVR. Remove the option, or use the market tes-uvr"
        )
    scale = _pesos_per_unit(bond, read_ticker(maturity), options) / FACE
    for name, default in (("face", FACE), ("unit_value", 1.0)):
        amount = options[name].amount(default)
        if amount <= 0:
            raise options[name].error(f"found {amount:g}, but it must be above zero")
        scale *= amount
    return scale
