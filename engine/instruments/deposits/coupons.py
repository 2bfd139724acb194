"""How a CDT's stated rate, or its index and spread, becomes the interest of a period."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.conventions.daycounts import BASES
from engine.conventions.names import NameTable
from engine.conventions.quotes import QUOTES, from_effective, to_continuous, to_effective
from engine.errors import InputError
from engine.instruments.deposits.fixings import OVERNIGHT, TERM_MONTHS

REAL_UNITS = ("UVR", "UF")
PESOS = "pesos"
"""The currency of a deposit whose terms do not say whose pesos they are."""
LONGEST_LAG = 10


@dataclass(frozen=True)
class Index:
    """A floating index. `plus_spread` gives the coupon rate, quoted as the index is published.

    That is `published_as`; the spread is quoted as `spread_quote`. A nominal curve's forwards can stand
    for an interest rate, but not for inflation. `series` names its fixings, unless the coupon period does.
    """

    name: str
    published_as: str
    spread_quote: str
    plus_spread: Callable[[Floats, Floats], Floats]
    follows_curve: bool = True
    series: str = ""

    @property
    def is_overnight(self) -> bool:
        return self.series == OVERNIGHT


def _add_in_advance(index: Floats, spread: Floats) -> Floats:
    return to_effective(from_effective(index, "NTA") + spread, "NTA")


def _compound(index: Floats, spread: Floats) -> Floats:
    return (1 + index) * (1 + spread) - 1


def _spellings(**names: str) -> dict[str, str]:
    return {alias: name.replace("_", "-") for name, aliases in names.items() for alias in aliases.split(",")}


_IBR = Index("IBR", "simple360", "simple360", np.add)
INDICES = NameTable[Index | None](
    "index",
    {
        "ibr": _IBR,
        "ibr-compounded": replace(_IBR, series=OVERNIGHT),
        **{f"ibr-{months}m": replace(_IBR, series=f"{months}M") for months in TERM_MONTHS},
        "dtf": Index("DTF", "EA", "NTA", _add_in_advance, series="DTF"),
        "ipc": Index("IPC", "EA", "EA", _compound, follows_curve=False),
        "fixed": None,
    },
    _spellings(
        fixed=",none,fija,tasa fija",
        ipc="cpi",
        ibr_compounded="ibr on,ibr overnight,ibr compuesto,ibr compuesta,ibr capitalizado,ibr capitalizada,"
        "ibr overnight compuesto,ibr overnight compuesta,ibr on compuesto",
    ),
)
IN_ADVANCE = NameTable(
    "timing",
    {"arrears": False, "advance": True},
    _spellings(
        arrears=",in arrears,vencido,vencida,vencidos", advance="in advance,anticipado,anticipada,anticipados"
    ),
)
COMPOUNDS_SPREAD = NameTable(
    "spread type",
    {"simple": False, "compounded": True},
    _spellings(simple="", compounded="compound,compuesto,capitalizado"),
)
CURRENCIES = NameTable(
    "currency",
    {name: name for name in ("COP", "UVR", "CLP", "UF", "USD", PESOS)},
    _spellings(pesos=",$,peso", COP="cop$,pesos colombianos", CLP="ch$,pesos chilenos", UVR="cou", UF="clf"),
)
_DISCOUNT_PAPER = ("pdbc", "discount", "descuento")
_USUAL_QUOTES = {"CLP": "30-day", "UF": "simple360"}


@dataclass(frozen=True)
class CouponRule:
    """A coupon rate is quoted as `quote`, and runs for the years that `basis` counts.

    `lag` is the business days by which the fixing comes first. Discount paper is a deposit whose interest
    in advance is taken off its price.
    """

    index: Index | None
    quote: str
    basis: str
    currency: str
    yield_quote: str
    in_advance: bool
    is_discount: bool
    lag: int
    compounds_spread: bool

    @property
    def is_simple(self) -> bool:
        return QUOTES[self.quote].simple_base is not None

    @property
    def is_real(self) -> bool:
        return self.currency in REAL_UNITS

    def interest(self, rates: Floats, years: Floats) -> Floats:
        """Interest on 1 of principal, if paid at the end."""
        if self.is_simple:
            return rates * QUOTES[self.quote].bases_a_year * years
        return np.expm1(to_continuous(rates, self.quote) * years)

    def implied_index(self, growth: Floats, years: Floats) -> Floats:
        """The index at which a deposit without spread grows by the factor `growth`."""
        # A basis can count no days in a period; it then pays nothing at any rate.
        years = np.where(years > 0, years, 1.0)
        return (growth - 1) / years if self.is_simple else growth ** (1 / years) - 1


def coupon_rule(
    *,
    index: str,
    quote: str,
    basis: str,
    frequency: int,
    currency: str,
    timing: str,
    yield_quote: str,
    spread_type: str,
    lookback: int,
    fixing_lag: int,
) -> CouponRule:
    """The rule for these names, of which '' takes the default. Contradictory ones are refused."""
    floating, is_discount = INDICES[index], quote.lower() in _DISCOUNT_PAPER
    if is_discount and (floating or frequency):
        raise InputError("discount paper pays only its face, so leave its index and frequency out")
    if floating and quote:
        _check_spread_quote(floating, quote, frequency)
    money = CURRENCIES[currency]
    stated = "simple360" if is_discount else quote or _USUAL_QUOTES.get(money, "EA")
    coupon_quote = QUOTES[floating.published_as if floating else stated]
    if money == PESOS and (quote.lower() == "pdbc" or coupon_quote.name == "30-day"):
        money = "CLP"
    year = coupon_quote.simple_base and coupon_quote.simple_base * coupon_quote.bases_a_year
    counting = BASES[basis or ("ACT/360" if year == 360 else "ACT/365")]
    if not floating and year and counting.year != year:
        raise InputError(
            f"a {coupon_quote.name} rate has a year of {year:g} days, which the basis {counting.name} "
            "has not; change one of them, or leave the basis out"
        )
    # Chile quotes a deposit's yield as it does its rate.
    quoted_alike = year and (is_discount or money in _USUAL_QUOTES)
    overnight = bool(floating and floating.is_overnight)
    rule = CouponRule(
        floating,
        coupon_quote.name,
        counting.name,
        _floater_currency(floating, money) if floating else money,
        QUOTES[yield_quote or (coupon_quote.name if quoted_alike else "EA")].name,
        IN_ADVANCE[timing] or is_discount,
        is_discount,
        lookback if overnight else fixing_lag,
        COMPOUNDS_SPREAD[spread_type] and overnight,
    )
    if overnight and (rule.in_advance or rule.basis != "ACT/360"):
        raise InputError("compounded IBR is paid in arrears on ACT/360, so leave its timing and basis out")
    return rule


def _floater_currency(index: Index, currency: str) -> str:
    if currency not in (PESOS, "COP"):
        raise InputError(f"a CDT on {index.name} is in Colombian pesos, but the currency is {currency}")
    return "COP"


def _check_spread_quote(index: Index, quote: str, frequency: int) -> None:
    given, expected = QUOTES[quote], QUOTES[index.spread_quote]
    # "IBR + 1.5% N.M.V.", paid monthly, is the market's way of writing a simple spread.
    nominal = expected.simple_base is not None and given.periods == frequency and given.name != "EA"
    if given != expected and not nominal:
        usual = "nominal, for the coupon's own period" if expected.simple_base else expected.name
        raise InputError(
            f"a spread over {index.name} is quoted as {usual}, but the quote is {given.name}; "
            "restate the spread that way and leave the quote out"
        )
