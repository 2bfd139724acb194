"""Ways of quoting an interest rate, and conversion between them.

A rate j compounded m times a year grows money by (1 + j/m)^m. A rate paid in advance is the same
formula with m negative. A simple rate over d days compounds once, and is annualised on 365 days.
Conversions pass through the logarithm of the effective annual growth, which keeps small rates exact.
"""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from engine.arrays import Floats
from engine.conventions.names import NameTable
from engine.errors import InputError

Rates = TypeVar("Rates", float, Floats)
Term = float | Floats | None

DAYS_PER_YEAR = 365.0
# exp() of anything larger overflows a float.
_LARGEST_EXPONENT = 700.0


@dataclass(frozen=True)
class Quote:
    """`periods` a year (negative in advance, infinite if continuous), or simple on `simple_base` days."""

    name: str
    periods: float = math.inf
    simple_base: float | None = None
    bases_a_year: int = 1


_PERIODS = {"M": 12, "B": 6, "T": 4, "C": 3, "S": 2, "A": 1}
_NOMINAL = [
    Quote(f"N{letter}{timing}", sign * periods)
    for letter, periods in _PERIODS.items()
    for timing, sign in (("V", 1), ("A", -1))
]
_OTHERS = [
    Quote("daily", DAYS_PER_YEAR),
    Quote("continuous"),
    Quote("simple360", simple_base=360.0),
    Quote("simple365", simple_base=365.0),
    Quote("30-day", simple_base=30.0, bases_a_year=12),
]
_ALIASES = {
    "annual": "EA",
    "effective": "EA",
    "efectiva": "EA",
    "efectiva anual": "EA",
    "TEA": "EA",
    "semiannual": "NSV",
    "quarterly": "NTV",
    "bimonthly": "NBV",
    "monthly": "NMV",
    "NDV": "daily",
    "NADV": "daily",
    "continua": "continuous",
    "continuo": "continuous",
    "IBR": "simple360",
    **dict.fromkeys(("30 days", "30 días", "30 dias", "30d", "base 30"), "30-day"),
    # "Nominal anual trimestre anticipado" is written NTA, NATA or just TA.
    **{prefix + quote.name[1:]: quote.name for quote in _NOMINAL for prefix in ("", "NA")},
}
QUOTES = NameTable("rate quote", {q.name: q for q in [Quote("EA", 1), *_NOMINAL, *_OTHERS]}, _ALIASES)
_BY_PERIODS = {0: "continuous", 365: "daily"} | {count: f"N{letter}V" for letter, count in _PERIODS.items()}


def quote_compounded(periods: int) -> str:
    """The name of the quote that compounds `periods` times a year; 0 is continuous."""
    if periods not in _BY_PERIODS:
        raise InputError(f"a yield compounds 1, 2, 3, 4, 6, 12 or 365 times a year, but found {periods}")
    return "EA" if periods == 1 else _BY_PERIODS[periods]


def to_continuous(rate: Rates, quote: str, days: Term = None) -> Rates:
    """The continuously compounded equivalent. Simple quotes need the term in `days`. NaN passes through."""
    convention = QUOTES[quote]
    if convention.name == "continuous":
        return rate
    divisor, periods = _compounding(convention, days)
    per_period = rate / divisor
    if isinstance(per_period, float) and per_period > -1:
        return periods * math.log1p(per_period)  # type: ignore[return-value]
    _refuse(per_period <= -1, rate, f"{convention.name} would take the whole principal or more")
    return periods * np.log1p(per_period)  # type: ignore[return-value]


def from_continuous(rate: Rates, quote: str, days: Term = None) -> Rates:
    """A continuously compounded rate, restated in `quote`."""
    convention = QUOTES[quote]
    if convention.name == "continuous":
        return rate
    divisor, periods = _compounding(convention, days)
    exponent = rate / periods
    if isinstance(exponent, float) and exponent < _LARGEST_EXPONENT:
        return divisor * math.expm1(exponent)  # type: ignore[return-value]
    _refuse(exponent >= _LARGEST_EXPONENT, rate, f"continuous is too large to state as {convention.name}")
    return divisor * np.expm1(exponent)  # type: ignore[return-value]


def convert_rate(rate: Rates, source: str, target: str, days: Term = None) -> Rates:
    """The rate quoted as `target` that grows money as fast as `rate` quoted as `source`."""
    return from_continuous(to_continuous(rate, source, days), target, days)


def to_effective(rate: Rates, quote: str, days: Term = None) -> Rates:
    """The effective annual equivalent of a rate quoted as `quote`."""
    return convert_rate(rate, quote, "EA", days)


def from_effective(rate: Rates, quote: str, days: Term = None) -> Rates:
    """An effective annual rate, restated in `quote`."""
    return convert_rate(rate, "EA", quote, days)


def _compounding(quote: Quote, days: Term) -> tuple[float | Floats, float | Floats]:
    """What divides the rate to give one period's interest, and the periods in a year."""
    if quote.simple_base is None:
        return quote.periods, quote.periods
    if days is None:
        raise InputError(f"a {quote.name} rate depends on its term: give the number of days (1 if overnight)")
    shortest = days.min(initial=1) if isinstance(days, np.ndarray) else days
    if not shortest > 0:
        raise InputError(f"a {quote.name} rate needs a term of at least one day, but found {shortest:g}")
    return quote.simple_base / days, DAYS_PER_YEAR / days


def _refuse(impossible: object, rate: float | Floats, reason: str) -> None:
    mask = np.asarray(impossible)
    if mask.any():
        found = np.broadcast_to(rate, mask.shape)[mask][0]
        raise InputError(f"a rate of {found:.4%} {reason}; check the rate and its unit")
