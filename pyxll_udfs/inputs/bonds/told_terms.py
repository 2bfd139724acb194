"""The terms that can be told without a bonds table: from names, a trade list or a history's headers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from engine.instruments.bond_tickers import Ticker
from engine.instruments.bonds import MARKETS
from pyxll_udfs.cells.arguments import Arg, split_list
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.tenors import tenor_in_header
from pyxll_udfs.cells.values import as_text
from pyxll_udfs.inputs.bonds.maturities import read_maturities
from pyxll_udfs.inputs.bonds.row_terms import UNKNOWN, Terms, read_names, read_terms, read_tickers
from pyxll_udfs.inputs.bonds.terms import read_bond_records, without_venue
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.finding import filled_rows
from pyxll_udfs.tables.histories import History
from pyxll_udfs.tables.instruments import currency_in_name, ticker_in
from pyxll_udfs.tables.reading import read_history
from pyxll_udfs.tables.records import NoHeaderError, Records, assign_roles
from pyxll_udfs.tables.roles import BOND_ROLES, TERM_ROLES, measure_of, names_dates, role_of
from pyxll_udfs.tables.selection import positions_in_currency
from pyxll_udfs.tables.shapes.long import Listing, instrument_codes, moves

_TERM_ALIASES = {role: aliases for role, aliases in BOND_ROLES.items() if role in TERM_ROLES}
_WHOLE_DAY = 0.02


def records_of_names(source: Arg, names: Sequence[str]) -> Records:
    return Records(source, {"name": Column(source, "name", "", names, [1] * len(names))})


def _maturity_date(day: date, years: float | date, ticker: Ticker | None) -> date:
    """Years left that are rounded cannot correct a name's own date."""
    if isinstance(years, date):
        return years
    days = years * 365
    implied = day + timedelta(round(days))
    if ticker is None:
        return implied
    settles_day = ticker.day_assumed and abs(days - round(days)) < _WHOLE_DAY
    same_month = (implied.year, implied.month) == (ticker.maturity.year, ticker.maturity.month)
    return implied if settles_day and same_month else ticker.maturity


def _records_of_listing(listing: Listing, options: Options) -> Records:
    """Each instrument's latest row."""
    table = listing.table
    assert table.key is not None
    labels, codes = instrument_codes(listing.names)
    days = table.key.dates()
    usable = np.flatnonzero((codes >= 0) & ~np.isnat(days))
    order = usable[np.lexsort((days[usable], codes[usable]))]
    latest = order[np.diff(codes[order], append=-1) != 0].tolist()
    others = [column for column in table.others if column is not listing.quote]
    whole = without_venue(assign_roles(table.source, others, _TERM_ALIASES))
    if "coupon" not in whole and measure_of(listing.quote.header) in ("price", "dirty_price"):
        for column in whole.leftovers:
            if role_of(column.header) == "rate" and column.kind == "numbers" and not moves(column, codes):
                whole = whole.with_role("coupon", column)
    names = replace(
        listing.names.taking(latest), header="name", cells=[labels[code] for code in codes[latest]]
    )
    records = Records(
        table.source, {"name": names} | {role: c.taking(latest) for role, c in whole.columns.items()}
    )
    tickers = read_tickers(records)
    left = records.columns.get("maturity")
    if (
        left
        and left.kind == "numbers"
        and None not in left.cells
        and (any(tickers) or moves(whole["maturity"], codes))
    ):
        rows = zip(days[latest].tolist(), read_maturities(left, options), tickers, strict=True)
        dates = replace(left, header="maturity", unit_label="", cells=[_maturity_date(*row) for row in rows])
        records = records.with_role("maturity", dates)
    return records


def told_records(history: History, options: Options) -> Records | None:
    """A row for each bond of a history; None if its columns are tenors."""
    headers = [
        column.header for column in history.columns if column.header and column.kind in ("numbers", "empty")
    ]
    tickers = sum(ticker_in(header) is not None for header in headers)
    tenors = sum(tenor_in_header(header) is not None and not ticker_in(header) for header in headers)
    if history.listing:
        records = _records_of_listing(history.listing, options)
        return records if tickers or records.has_values("coupon") else None
    return records_of_names(history.source, headers) if tickers > tenors else None


def read_any_bonds(argument: Arg, options: Options) -> Records:
    """A row for each bond of a list of names, a table of terms or a history."""
    rows = filled_rows(argument)
    if len(rows) == 1 or all(len(row.filled) == 1 for row in rows):
        cells = [cell for row in rows for cell in row.filled]
        names = [as_text(cell) for cell in (cells if len(cells) > 1 else split_list(as_text(cells[0])))]
        names = [*dict.fromkeys(name for name in names if not (role_of(name) or names_dates(name)))]
        if not names:
            raise argument.error("found a header but no names below it. Extend the range to the data")
        told = [currency_in_name(name) for name in names]
        kept = positions_in_currency(told, options, argument) if "currency" in options else range(len(names))
        return records_of_names(argument, [names[i] for i in kept])
    with suppress(NoHeaderError):
        records = read_bond_records(argument, options)
        if len(set(read_names(records))) == len(records) or not (
            records.has_values("date")
            or records.has_values("settle")
            or any(c.kind == "dates" for c in records.leftovers)
        ):
            return records
    history = read_history(argument, options)
    headers = [column.header for column in history.numeric_columns()]
    return told_records(history, options) or records_of_names(argument, headers or [""])


def _source(terms: Terms, records: Records, position: int) -> str:
    if not terms.are_known:
        return UNKNOWN
    given = [
        role
        for role in ("maturity", "coupon")
        if role in records and records[role].cells[position] is not None
    ]
    if len(given) == 2 or terms.ticker is None:
        return "the table"
    return terms.ticker.source + (
        ", day assumed" if terms.ticker.day_assumed and "maturity" not in given else ""
    )


def terms_in_columns(records: Records, options: Options) -> dict[str, list[Any]]:
    """The columns of RD_BONDS."""
    every = read_terms(records, options, ageing=True)
    sources = [_source(terms, records, i) for i, terms in enumerate(every)]

    def frequency(terms: Terms) -> int | None:
        is_usual = terms.frequency is None and terms.market != "generic"
        return MARKETS[terms.market].frequency if is_usual else terms.frequency

    return {
        "name": [terms.name for terms in every],
        "maturity": [terms.maturity for terms in every],
        "coupon": [terms.coupon for terms in every],
        "frequency": [*map(frequency, every)],
        "market": [terms.market if terms.ticker or terms.are_known else None for terms in every],
        "currency": [terms.currency for terms in every],
        "issue": [terms.issue for terms in every],
        "source": sources,
        "amortizations": [terms.amortizations if terms.are_known else None for terms in every],
    }
