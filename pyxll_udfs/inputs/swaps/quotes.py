"""One day's swap quotes, from a list of tenors and rates or from a history with a column per tenor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np

from engine.errors import InputError
from engine.naming import listed
from engine.swaps.bcch import market_quote
from engine.swaps.markets import MARKETS, OVERNIGHT, Tenor
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.conventions import TENORS
from pyxll_udfs.cells.options import UNITS, Option, Options
from pyxll_udfs.inputs.swaps.layouts import Entry, day_entries
from pyxll_udfs.tables.histories import HISTORY_OPTIONS
from pyxll_udfs.tables.instruments import CURRENCIES, is_in_currency
from pyxll_udfs.tables.selection import WHERE
from pyxll_udfs.tables.shapes.pivot import TRADES

QUOTE_OPTIONS = (
    Option("currency", "For camara: CLP (default) or UF. It picks the rows or columns of a table with both."),
    Option(
        "source",
        "market, or bcch to convert the Banco Central de Chile's series. Default: bcch for columns headed "
        "BCCh or with the Bank's codes, else market.",
    ),
    Option("column", "The column of rates, where a list of tenors has several."),
    UNITS,
    TENORS,
    WHERE,
    TRADES,
    *(option for option in HISTORY_OPTIONS if option.name == "missing"),
)
_LONGEST_YEARS = 60


@dataclass(frozen=True)
class Quote:
    tenor: Tenor
    rate: float
    place: str


@dataclass(frozen=True)
class SwapQuotes:
    quotes: Sequence[Quote]
    """From the shortest up, as the market quotes them."""
    settle: date
    currency: str
    source: str


def _in_currency(entries: list[Entry], market: str, source: Arg, options: Options) -> tuple[list[Entry], str]:
    allowed, told = MARKETS[market].currencies, {entry.label.currency for entry in entries}
    only_real = told - {None} == {"UF"} and all(e.label.currency or e.is_overnight for e in entries)
    usual = "UF" if only_real and "UF" in allowed else allowed[0]
    wanted = options["currency"].choice(CURRENCIES, usual, kind="currency")
    if wanted not in allowed:
        raise options["currency"].error(f"the {market} market has no swaps in {wanted}")
    # Beside UF that says so, what says nothing is in pesos.
    unsaid = wanted != "UF" or "UF" not in told
    kept = [e for e in entries if (is_in_currency(e.label.currency, wanted) if e.label.currency else unsaid)]
    if all(entry.is_overnight for entry in kept) and len(kept) < len(entries):
        found = listed(sorted(filter(None, told)))
        raise source.error(f"found quotes in {found}, but none in {wanted}. Check the market and currency=")
    if len(kept) < len(entries) and "currency" not in options:
        options.notices.append(f"only the quotes in {wanted} are used; currency= picks others")
    return kept, wanted


def _quote(entry: Entry) -> Quote:
    years = entry.label.years or 0.0
    if years > _LONGEST_YEARS or (tenor := Tenor.of_years(years)) is None:
        raise InputError(
            f"{entry.place}: a tenor of {years:g} years is not a swap's. "
            f"Give whole days, months or years up to {_LONGEST_YEARS}, such as ON, 3M or 2Y"
        )
    return Quote(tenor, entry.rate, entry.place)


def _converted(quote: Quote) -> Quote:
    try:
        return replace(quote, rate=market_quote(quote.tenor, quote.rate))
    except InputError as error:
        raise InputError(f"{quote.place}: {error}") from None


def _as_market_quotes(
    entries: list[Entry], market: str, currency: str, options: Options
) -> tuple[list[Quote], str]:
    quotes, marked = [*map(_quote, entries)], [entry.label.from_bank for entry in entries]
    source = options["source"].choice(("market", "bcch"), "bcch" if any(marked) else "market", kind="source")
    if source == "market":
        in_days = {round((entry.label.years or 0) * 365) for entry in entries} >= {180, 360}
        if market == "camara" and in_days and "source" not in options:
            options.notices.append(
                "tenors of 180 and 360 days are taken as market quotes: add source=bcch if they are the "
                "Banco Central de Chile's series, or source=market"
            )
        return quotes, source
    if market != "camara":
        raise options["source"].error("the Banco Central de Chile's series are for the camara market")
    if currency == "UF":
        options.notices.append(
            "the basis of the Bank's UF swap series is unconfirmed; they are used as they stand"
        )
        return quotes, source
    return [
        _converted(q) if own or not any(marked) else q for q, own in zip(quotes, marked, strict=True)
    ], source


def read_swap_quotes(argument: Arg, settle: Arg, market: str, options: Options) -> SwapQuotes:
    currency = ""

    def wanted(entries: list[Entry]) -> list[Entry]:
        nonlocal currency
        kept, currency = _in_currency(entries, market, argument, options)
        return kept

    entries, day = day_entries(argument, settle, options, wanted)
    quotes, source = _as_market_quotes(entries, market, currency, options)
    if gaps := [str(quote.tenor) for quote in quotes if np.isnan(quote.rate)]:
        options.notices.append(f"tenors with no quote are left out: {listed(gaps)}")
    quotes = sorted((quote for quote in quotes if not np.isnan(quote.rate)), key=lambda q: q.tenor.years)
    for earlier, later in pairwise(quotes):
        if earlier.tenor == later.tenor:
            raise InputError(f"{later.place}: the tenor {later.tenor} is also at {earlier.place}. Keep one")
    if all(quote.tenor == OVERNIGHT for quote in quotes):
        raise argument.error(f"found no swap rate for {day}. Give at least one beyond overnight, such as 3M")
    if quotes[0].tenor != OVERNIGHT:
        options.notices.append(
            f"there is no overnight rate (ON), so the curve is flat up to its {quotes[0].tenor} quote"
        )
    return SwapQuotes(quotes, day, currency, source)
