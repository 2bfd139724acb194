"""One day's quotes: from a table with a yield, a price or a zero rate in each row, or from a history."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Literal

import numpy as np

from engine.arrays import Floats
from engine.curves.panel import QuotePanel
from engine.curves.screening import market_yields, stray_quotes
from engine.errors import InputError
from engine.naming import listed
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.conventions import COMPOUNDING, SETTLE
from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.options import UNITS, Option, Options
from pyxll_udfs.cells.sizes import MOST_MATURITIES, check_size
from pyxll_udfs.inputs.bonds.day_records import (
    QUOTE_ROLES,
    one_day,
    read_settlement,
    refuse_overlooked_prices,
    with_quote_column,
)
from pyxll_udfs.inputs.bonds.maturities import read_maturities
from pyxll_udfs.inputs.bonds.one_market import SCREEN, in_one_market, screens, stray_warning
from pyxll_udfs.inputs.bonds.quote_history import QUOTE_COLUMN, Quotes, last_full_day, quotes_from
from pyxll_udfs.inputs.bonds.quote_values import (
    BOND_QUOTES,
    TENOR_QUOTES,
    bond_panel,
    read_values,
    tenor_panel,
)
from pyxll_udfs.inputs.bonds.row_terms import read_names, read_tickers
from pyxll_udfs.inputs.bonds.swapped_columns import check_swapped_coupons, refuse_swapped_rates
from pyxll_udfs.inputs.bonds.tenor_columns import tenor_currencies
from pyxll_udfs.inputs.bonds.terms import (
    BOND_OPTIONS,
    BondTable,
    bond_table,
    no_settlement,
    read_bond_records,
)
from pyxll_udfs.inputs.bonds.yields_and_prices import check_agreement, implied_settlement, price_role
from pyxll_udfs.tables.histories import History, is_dated
from pyxll_udfs.tables.instruments import CURRENCIES, PESOS, currency_of_market
from pyxll_udfs.tables.reading import SHAPE_OPTIONS, read_history
from pyxll_udfs.tables.records import NoHeaderError, Records
from pyxll_udfs.tables.roles import is_sure
from pyxll_udfs.tables.selection import refuse_mixed_currencies, row_currencies

QuotedBondsArg = Annotated[
    Arg,
    Parameter(
        "A table of name, maturity, coupon, frequency and yield, price or dirty_price; tickers need no "
        "terms. "
        "Or maturity and a zero rate or discount factor. Of a history, the last day is taken.",
        "table",
    ),
]
HistoryArg = Annotated[
    Arg,
    Parameter("A history whose last day gives the quotes. bonds then gives the terms, or is blank.", "table"),
]
QUOTED_BOND_OPTIONS = (
    SETTLE,
    Option(
        "quote",
        "yield, price or dirty_price: the column to use. Without coupons, zero (default), par or discount.",
    ),
    COMPOUNDING,
    UNITS,
    *BOND_OPTIONS,
    QUOTE_COLUMN,
    *SHAPE_OPTIONS,
    SCREEN,
)
Use = Literal["fit", "against a curve", "each alone"]
"""A fit takes one market's sound quotes. Against a curve, odd quotes stay; each alone, every row does."""


@dataclass(frozen=True)
class QuotedBonds:
    """A panel of one day, in the table's order. A bond without a quote stays, with a NaN price."""

    panel: QuotePanel
    accrued: Floats
    settle: date | None
    unit: str
    currencies: tuple[str | None, ...]
    """Of each row; None where nothing tells it."""
    warnings: tuple[str, ...] = ()
    table: BondTable | None = None
    quoted_dirty: bool = False
    par_yields: Floats | None = None

    @property
    def span(self) -> tuple[float, float]:
        """The shortest and the longest maturity that has a quote."""
        years = self.panel.times[0].max(axis=-1)[~np.isnan(self.panel.prices[0])]
        return years.min(), years.max()

    @property
    def missing(self) -> int:
        return int(np.isnan(self.panel.prices).sum())


def _currency(told: str | None, market: str | None, options: Options) -> str | None:
    """The market tes is the weakest sign, since its arithmetic serves UVR bonds too."""
    if market == "tes-uvr":
        return "UVR"
    if told not in (None, PESOS):
        return told
    if "currency" in options:
        return options["currency"].choice(CURRENCIES, kind="currency")
    return "CLP" if told and market == "chile" else currency_of_market(market) or told


def _of_tenors(
    names: Sequence[str],
    years: Sequence[float],
    kind: str,
    rates: Floats,
    unit: str,
    settle: date | None,
    told: Sequence[str | None],
    options: Options,
) -> QuotedBonds:
    panel = tenor_panel(names, years, kind, rates[None], options)
    currencies = tuple(_currency(own, None, options) for own in told)
    par_yields = rates if kind == "par" else None
    return QuotedBonds(panel, np.zeros(len(years)), settle, unit, currencies, par_yields=par_yields)


def quotes_of_bonds(
    bonds: BondTable, kind: str, quotes: Floats, unit: str, settle: date | None, use: Use, options: Options
) -> QuotedBonds:
    source, held = bonds.records.source, bonds.flows_on(settle).outstanding[0]
    if (lapsed := ~held & (~np.isnan(quotes) | (use == "each alone"))).any():
        options.notices.append(
            f"{listed(np.array(bonds.names)[lapsed])}: matured or not yet issued on {settle}, so left out"
        )
    if use != "each alone":
        kept = held & in_one_market(bonds, held & ~np.isnan(quotes), source, options)
        bonds, quotes = bonds.keeping(kept), quotes[kept]
    flows = bonds.flows_on(settle)
    panel, years = bond_panel(bonds, flows, kind, quotes[None], source, options), flows.times[0].max(axis=-1)
    doubts = check_swapped_coupons(bonds, years, quotes, options, are_prices=unit == "price")
    if use == "fit" and bonds.dated and screens(options):
        stray = stray_quotes(years, market_yields(panel), bonds.are_dated)
        doubts += stray_warning(bonds, stray[0])
        panel = replace(panel, prices=np.where(stray, np.nan, panel.prices))
    currencies = tuple(_currency(terms.currency, terms.market, options) for terms in bonds.terms)
    return QuotedBonds(
        panel,
        flows.accrued[0],
        settle,
        unit,
        currencies,
        bonds.warnings + doubts,
        bonds,
        kind == "dirty_price",
    )


def _rates_by_maturity(records: Records, settle: date | None, options: Options) -> QuotedBonds:
    check_size(records.source, len(records), MOST_MATURITIES, "maturities", "Split the table")
    role = next((role for role in ("rate", "yield", "discount") if role in records), "rate")
    kind = options["quote"].choice(
        TENOR_QUOTES, "discount" if role == "discount" else "zero", kind="quote for a table without coupons"
    )
    column, years = records["discount" if kind == "discount" and "discount" in records else role], []
    for position, maturity in enumerate(read_maturities(records["maturity"], options)):
        if isinstance(maturity, date):
            if settle is None:
                raise no_settlement(records)
            maturity = (maturity - settle).days / 365
        if maturity < 0 or (maturity == 0 and kind != "discount"):
            raise records["maturity"].error(position, "this has matured. Remove the row, or check settle=")
        years.append(maturity)
    if role == "rate" and "units" not in options:
        refuse_swapped_rates(records, np.array(years))
    values, unit = read_values([column], kind, options)
    later = np.flatnonzero(years).tolist()  # a table of discount factors may open with today's 1
    kept = records.taking(later)
    names, told = read_names(kept), row_currencies([*kept.columns.values()])
    day = _of_tenors(names, [years[i] for i in later], kind, values[later, 0], unit, settle, told, options)
    if role == "rate" and "quote" not in options:
        refuse_overlooked_prices(records, np.array(years), day.panel.prices[0] / 100)
    return day


def _quote_role(records: Records, options: Options) -> str:
    present = [role for role in BOND_QUOTES if records.has_values(role)] or [
        r for r in BOND_QUOTES if r in records
    ]
    if "quote" in options:
        wanted = options["quote"].choice(BOND_QUOTES, kind="quote")
        return "rate" if wanted == "yield" and "yield" not in records and "rate" in records else wanted
    if not present and "rate" not in records:
        raise records.source.error("there are no quotes. Add a column yield, price or dirty_price")
    # A header that is merely recognised, such as yield_pct, gives way to a single one that is documented.
    sure = [role for role in present if is_sure(records[role].header)]
    return sure[0] if len(sure) == 1 else present[0] if present else "rate"


def _has_coupons(records: Records, options: Options) -> bool:
    if "coupon" in records:
        return True
    if options["quote"].among(TENOR_QUOTES):
        return False
    if any(read_tickers(records)):
        return True
    only_rates = ("rate" in records or "discount" in records) and not any(
        role in records for role in BOND_QUOTES
    )
    if not only_rates and "quote" not in options:
        raise records.source.error(
            "there is no column 'coupon'. Add it; or, for zero rates, give just maturity and rate"
        )
    return False


def quotes_of_records(records: Records, options: Options, settle: date | None, use: Use) -> QuotedBonds:
    settle = read_settlement(records, options, settle)
    if not _has_coupons(records, options):
        if use != "each alone":
            refuse_mixed_currencies(row_currencies([*records.columns.values()]), records.source)
        return _rates_by_maturity(records, settle, options)
    bonds = bond_table(records, options)
    settle = settle or implied_settlement(bonds, options)
    flows, role = bonds.flows_on(settle), _quote_role(records, options)
    if role == "yield" and price_role(bonds) and "quote" not in options:
        check_agreement(bonds, flows, options)
    kind = "yield" if role == "rate" else role
    values, unit = read_values([bonds.records[role]], kind, options)
    return quotes_of_bonds(bonds, kind, values[:, 0], unit, settle, use, options)


def _overridden(data: Quotes, bonds: BondTable, day: int, options: Options) -> Floats:
    """A quote typed beside a bond's terms takes the place of the history's."""
    if not bonds.records.has_values(data.kind):
        return data.values[day]
    typed = read_values([bonds.records[data.kind]], data.kind, options)[0][:, 0]
    if (differs := ~np.isnan(typed) & ~np.isclose(typed, data.values[day], rtol=1e-12, atol=0)).any():
        options.notices.append(
            f"{listed(np.array(bonds.names)[differs])}: the {data.kind} in bonds overrides the history's"
        )
    return np.where(differs, typed, data.values[day])


def _of_history(history: History, terms: Arg, options: Options, settle: date | None, use: Use) -> QuotedBonds:
    data = quotes_from(history, terms, options)  # its warnings are of other days
    known = len(data.keys)
    if is_dated(data.keys) and "settle" in options:
        known = int((data.keys <= np.datetime64(options["settle"].date())).sum())
    if not known:
        raise options["settle"].error(f"the quotes begin on {data.keys[0]}, after this day")
    day = last_full_day(data, known, options)
    quoted_on = data.keys[day].item() if is_dated(data.keys) else settle
    settle = options["settle"].date() if "settle" in options else quoted_on
    if settle != quoted_on and is_dated(data.keys):
        options.notices.append(f"the quotes are those of {quoted_on}")
    if (bonds := data.bonds) is None:
        years = data.panel.times[0].max(axis=-1).tolist()
        told = [next(iter(tenor_currencies(history, data.panel.names)), None)] * len(years)
        return _of_tenors(
            data.panel.names, years, data.kind, data.values[day], data.unit, settle, told, options
        )
    if data.stale[day].any():
        options.notices.append(
            f"{listed(np.array(bonds.names)[data.stale[day]])}: the quote is stale, so left out; "
            "screen=no keeps it"
        )
    quotes = _overridden(data, bonds, day, options)
    quotes = np.where(bonds.flows_on(settle).outstanding[0], quotes, np.nan)
    return quotes_of_bonds(bonds, data.kind, quotes, data.unit, settle, use, options)


def read_day_records(
    argument: Arg, options: Options, use: Use, *, needs_quotes: bool = True
) -> Records | History:
    """A row for each bond, or else a history."""
    try:
        records = with_quote_column(read_bond_records(argument, options), options, needed=needs_quotes)
    except NoHeaderError as no_header:
        try:
            history = read_history(argument, options)
        except InputError:
            raise no_header from None
        if history.key is None or history.key.kind != "dates" or len(history.numeric_columns()) < 2:
            raise
        return history
    if (
        sum(looks_like_date(column.header) for column in records.leftovers) > 2
        and needs_quotes
        and not any(role in records for role in QUOTE_ROLES)
    ):
        return read_history(argument, options)
    return records if use == "each alone" else one_day(records, options)


def read_quoted_bonds(
    argument: Arg, options: Options, *, history: Arg = OMITTED, settle: date | None = None, use: Use = "fit"
) -> QuotedBonds:
    """`settle` serves when neither the options nor the table give a settlement date."""
    if history.given:
        return _of_history(read_history(history, options), argument, options, settle, use)
    found = read_day_records(argument, options, use)
    if isinstance(found, History):
        return _of_history(found, OMITTED, options, settle, use)
    return quotes_of_records(found, options, settle, use)
