"""A CDT's yield as its market quotes it, to and from the effective annual one that discounts."""

import numpy as np

from engine.arrays import Floats
from engine.conventions.dates import Dates, actual_days, as_days
from engine.conventions.daycounts import year_fraction
from engine.conventions.quotes import DAYS_PER_YEAR, QUOTES, from_continuous
from engine.instruments.deposits.terms import Cdts


def effective_yields(book: Cdts, settle: Dates, quoted: Floats, yield_basis: str = "ACT/365") -> Floats:
    """A simple yield runs to the maturity. One that would take the whole principal gives -100%."""
    effective = np.array(quoted, float)
    for name in {rule.yield_quote for rule in book.rules} - {"EA"}:
        own, quote = book.where(lambda rule, name=name: rule.yield_quote == name), QUOTES[name]  # type: ignore[misc]
        days, years = (part[own] for part in _term(book, settle, yield_basis))
        if name == "continuous":
            effective[own] = np.expm1(quoted[own])
            continue
        divisor = quote.simple_base / days if quote.simple_base else quote.periods
        growth = np.maximum(1 + quoted[own] / divisor, 0.0)
        effective[own] = growth ** (1 / years if quote.simple_base else quote.periods) - 1
    return effective


def quoted_yields(book: Cdts, settle: Dates, effective: Floats, yield_basis: str = "ACT/365") -> Floats:
    quoted = np.array(effective, float)
    for name in {rule.yield_quote for rule in book.rules} - {"EA"}:
        own = book.where(lambda rule, name=name: rule.yield_quote == name)  # type: ignore[misc]
        days, years = (part[own] for part in _term(book, settle, yield_basis))
        per_365_days = years * DAYS_PER_YEAR / days if QUOTES[name].simple_base else 1.0
        quoted[own] = from_continuous(np.log1p(effective[own]) * per_365_days, name, days)
    return quoted


def _term(book: Cdts, settle: Dates, basis: str) -> tuple[Floats, Floats]:
    today = as_days(settle)
    return actual_days(today, book.maturity).astype(float), year_fraction(today, book.maturity, basis)
