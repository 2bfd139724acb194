"""What a bond's name says of its terms: TES tickers, Chilean mnemonics and Bloomberg's names."""

import re
import unicodedata
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import lru_cache

from engine.errors import InputError
from engine.instruments.known_bonds import CHILEAN_DATES, PESO_TES_COUPONS, UVR_TES_COUPONS

_TES = re.compile(r"(TFIT\d\d|TFVT\d\d|TUVT\d\d|TCO\d{3})(\d\d)(\d\d)(\d\d)")
_CHILEAN = re.compile(r"B[TC]([PU])(\d{3})(0[1-9]|1[0-2])(\d\d)")
_HOUSING = re.compile(r"BVL(\d)([A-D])([U-X])(0[1-9]|1[0-2])(\d\d)")
_PRC = re.compile(r"PRC-7[A-D](0[1-9]|1[0-2])(\d\d)")
_BLOOMBERG = re.compile(
    r"(COLTES|B[TC][PU]CL) (\d+(?:\.\d+)?)(?: (\d+/[1-9]\d?))? (\d\d?)/(\d\d?)/(\d\d|\d{4})(?: .*)?"
)
_VULGAR_FRACTION = re.compile("([¼-¾⅛-⅞])")
_HOUSING_YEARS = {"U": 8, "V": 12, "W": 15, "X": 20}
# Bloomberg calls peso and UVR bonds alike COLTES. No peso TES pays less than this.
_LOWEST_PESO_COUPON = 0.05


@dataclass(frozen=True)
class Ticker:
    """None is a term that the name does not give."""

    source: str
    market: str
    currency: str
    maturity: date
    coupon: float | None
    issue: date | None = None
    frequency: int | None = None
    amortizations: int = 1
    day_assumed: bool = False
    """The name gives only the month of the maturity."""
    binding: bool = False
    """Terms that contradict it are a slip. Otherwise the user's terms override the name's."""
    own_curve: bool = False
    """It does not lie on the curve of the government's bullets."""


def _percent(value: float | None) -> float | None:
    return None if value is None else round(value / 100, 10)


def _tes(match: re.Match[str]) -> Ticker:
    prefix, day, month, year = match.groups()
    try:
        maturity = date(2000 + int(year), int(month), int(day))
    except ValueError:
        raise InputError(
            f"the ticker {match[0]} does not end in a date. It ends in DDMMYY: check it"
        ) from None
    if prefix.startswith("TUVT"):
        return Ticker(
            "TES ticker", "tes-uvr", "UVR", maturity, _percent(UVR_TES_COUPONS.get(maturity)), binding=True
        )
    coupon = 0.0 if prefix.startswith("TCO") else _percent(PESO_TES_COUPONS.get(maturity))
    return Ticker("TES ticker", "tes", "COP", maturity, coupon, binding=True)


def _chilean(match: re.Match[str]) -> Ticker:
    unit, tenths, month, year = match.groups()
    usual = date(2000 + int(year), int(month), 1)
    ticker = Ticker(
        "Chilean mnemonic", "chile", "UF" if unit == "U" else "CLP", usual, _percent(int(tenths) / 10)
    )
    if match[0] not in CHILEAN_DATES:
        return replace(ticker, day_assumed=True)
    issue, maturity = CHILEAN_DATES[match[0]]
    return replace(ticker, issue=issue, maturity=maturity)


def _housing(match: re.Match[str]) -> Ticker:
    """Housing-lease bonds: the coupon in whole points and quarters, a letter for the term, the maturity."""
    points, quarters, term, month, year = match.groups()
    maturity, years = date(2000 + int(year), int(month), 5), _HOUSING_YEARS[term]
    coupon, issue = int(points) + "ABCD".index(quarters) / 4, maturity.replace(maturity.year - years)
    return Ticker(
        "Chilean mnemonic", "chile", "UF", maturity, _percent(coupon), issue, 4, 4 * years, own_curve=True
    )


def _prc(match: re.Match[str]) -> Ticker:
    """The central bank's twenty-year notes, named by their month of issue. The last was issued in 2002.

    Their last instalment is larger than the others, which level instalments leave out.
    """
    year = int(match[2])
    issue = date(year + (1900 if year > 50 else 2000), int(match[1]), 1)
    return Ticker(
        "Chilean mnemonic", "chile", "UF", issue.replace(issue.year + 20), 0.065, issue, 2, 40, own_curve=True
    )


def _bloomberg(match: re.Match[str]) -> Ticker | None:
    issuer, points, fraction, month, day, year = match.groups()
    coupon = round((float(points) + float(Fraction(fraction or 0))) / 100, 10)
    try:
        maturity = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    except ValueError:
        return None
    if issuer != "COLTES":
        return Ticker("Bloomberg name", "chile", "UF" if issuer[2] == "U" else "CLP", maturity, coupon)
    is_real = maturity in UVR_TES_COUPONS or 0 < coupon < _LOWEST_PESO_COUPON
    return Ticker(
        "Bloomberg name", "tes-uvr" if is_real else "tes", "UVR" if is_real else "COP", maturity, coupon
    )


@lru_cache(maxsize=1 << 14)
def parse_ticker(text: str) -> Ticker | None:
    """What TFIT16181034, BTU0150326 or COLTES 7 06/30/2032 Govt says; None for any other text."""
    spelt_out = unicodedata.normalize("NFKC", _VULGAR_FRACTION.sub(r" \1", text)).replace("\u2044", "/")
    words = spelt_out.upper().split()
    if match := _BLOOMBERG.fullmatch(" ".join(words)):
        return _bloomberg(match)
    for pattern, read in ((_TES, _tes), (_CHILEAN, _chilean), (_HOUSING, _housing), (_PRC, _prc)):
        if match := pattern.fullmatch("".join(words)):
            return read(match)
    return None
