"""The Banco Central de Chile's peso swap series as the market quotes them."""

from engine.errors import InputError
from engine.swaps.markets import OVERNIGHT, YEAR_DAYS, Tenor


def market_quote(tenor: Tenor, published: float) -> float:
    """The Bank restates 180 and 360 days as compounded daily, and two years or more on 365 days."""
    if tenor in (OVERNIGHT, Tenor(months=3)):
        return published
    if tenor.months in (6, 12):
        days = 30 * tenor.months
        return ((1 + published / YEAR_DAYS) ** days - 1) * YEAR_DAYS / days
    if tenor.months >= 24:
        return published * YEAR_DAYS / 365
    raise InputError(
        f"the Banco Central de Chile publishes no {tenor} swap, so there is no rule to convert it. "
        "Remove it, or add source=market if these are market quotes"
    )
