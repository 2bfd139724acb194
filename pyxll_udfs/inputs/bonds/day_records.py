"""A table of bonds as one day's: which rows are that day's, and which column holds their quotes."""

from dataclasses import replace
from datetime import date

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.naming import listed
from pyxll_udfs.cells.labels import header_key
from pyxll_udfs.cells.options import Options
from pyxll_udfs.inputs.bonds.quote_values import BOND_QUOTES, read_yields
from pyxll_udfs.inputs.bonds.row_terms import read_tickers
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.finding import Table
from pyxll_udfs.tables.instruments import holds_tickers
from pyxll_udfs.tables.quote_columns import choose_quote, is_aside
from pyxll_udfs.tables.records import Records
from pyxll_udfs.tables.roles import RATE_HEADERS, measure_of, names_term
from pyxll_udfs.tables.selection import pick_column
from pyxll_udfs.tables.shapes.long import (
    Listing,
    has_one_maturity,
    instrument_codes,
    one_per_day,
    with_dates_filled_down,
)
from pyxll_udfs.tables.shapes.pivot import as_cells

QUOTE_ROLES = ("yield", "rate", "price", "dirty_price", "discount")
_SAME_WEEK = 7
_PRICE_LIKE = 40
_OTHER_MARKET = 0.01


def _day_column(records: Records) -> Column | None:
    others = [
        column for column in records.leftovers if column.kind == "dates" and not names_term(column.header)
    ]
    found = [records.columns.get("date"), *others, records.columns.get("settle")]
    return next((column for column in found if column and column.kind == "dates"), None)


def _trades_combined(records: Records, dates: Column, options: Options) -> Records:
    names = records["name"]
    if len(instrument_codes(names)[0]) == len(records) or not (
        roles := [r for r in QUOTE_ROLES if records.has_values(r)]
    ):
        return records
    table = Table(
        records.source,
        [dates, *(c for c in (*records.columns.values(), *records.leftovers) if c is not dates)],
        0,
    )
    _, codes = instrument_codes(names)
    firsts = np.unique(codes, return_index=True)[1]
    single = records.taking(firsts.tolist())
    for role in roles:
        seen = one_per_day(Listing(table, names, records[role]), options)
        values, exact = np.full(len(firsts), np.nan), np.zeros(len(firsts), dtype=bool)
        values[seen.instrument], exact[seen.instrument] = seen.values, seen.exact
        single = single.with_role(role, replace(single[role], cells=as_cells(values, exact)))
    return single


def _refuse_several_curves(records: Records, options: Options) -> None:
    """Each maturity twice, told apart by a column, may be two banks' rates or two different markets'."""
    role = next((role for role in ("rate", "yield") if records.has_values(role)), None)
    if role is None or "coupon" in records or "maturity" not in records:
        return
    maturities = records["maturity"].texts()
    if len(maturities) < 1.6 * len(set(maturities)):
        return
    for column in (*records.leftovers, *([records["name"]] if "name" in records else [])):
        labels, codes = instrument_codes(column) if column.kind == "names" else ([], np.zeros(0, np.int64))
        if 1 < len(labels) <= len(maturities) / 3 and len({*zip(maturities, codes, strict=True)}) == len(
            codes
        ):
            rates = read_yields([records[role]], options)[0][:, 0]
            levels = [np.nanmedian(rates[codes == code]) for code in range(len(labels))]
            problem = f"'{column.header}' has a curve for each of {listed(labels)}"
            if np.ptp(levels) > _OTHER_MARKET:
                raise records.source.error(f"{problem}. Pick one with where={column.header}:{labels[0]}")
            options.notices.append(
                f"{records.source.name}: {problem}, and all are fitted as one; where= picks one"
            )


def one_day(records: Records, options: Options) -> Records:
    """Of a list of several days, the last up to `settle`; with one row a bond."""
    if (column := _day_column(records)) is not None and any(map(records.has_values, QUOTE_ROLES)):
        records = _last_day(records, with_dates_filled_down(column), options)
    if "currency" not in records:  # which has a refusal of its own
        _refuse_several_curves(records, options)
    return records


def _last_day(records: Records, column: Column, options: Options) -> Records:
    days = column.dates()
    distinct, named = np.unique(days[~np.isnat(days)]), records.has_values("name")
    if named and "maturity" in records:
        named = holds_tickers(records["name"]) or has_one_maturity(
            records["name"], records["maturity"], column
        )
    if len(distinct) > 1:
        identity = records["name" if named else "maturity"]
        repeats = len(set(identity.texts())) < len(days) and (
            holds_tickers(identity) or len(days) >= 2 * len(distinct)
        )
        if not (repeats or (not named and len(days) >= 3 * len(distinct))):
            return records
        known = (
            distinct[distinct <= np.datetime64(options["settle"].date())] if "settle" in options else distinct
        )
        if not len(known):
            raise options["settle"].error(f"the quotes begin on {distinct[0]}, after this day")
        options.notices.append(
            f"{records.source.name}: '{column.header}' has {len(distinct):,} dates, and the rows of "
            f"{known[-1]} "
            "were taken; settle= picks another"
        )
        kept = np.flatnonzero(days == known[-1]).tolist()
        records, column = records.taking(kept), column.taking(kept)
        records = records if records.has_values("settle") else records.with_role("settle", column)
    return (
        _trades_combined(records, column, options)
        if named and not np.isnat(column.dates()).any()
        else records
    )


def read_settlement(records: Records, options: Options, default: date | None) -> date | None:
    """From the option `settle`, the table's own column, the curve, or the date of the quotes."""
    column = _day_column(records)
    quoted_on = sorted(set(column.dates().tolist()) - {None}) if column else []
    if column and len(quoted_on) > 1 and any(map(records.has_values, QUOTE_ROLES)):
        options.notices.append(
            f"{records.source.name}: '{column.header}' runs from {quoted_on[0]} to {quoted_on[-1]}, but "
            "all the "
            "quotes are taken as of one day"
        )
    if "settle" in options:
        return options["settle"].date()
    days = set(records["settle"].dates().tolist()) - {None} if "settle" in records else set()
    if len(days) > 1:
        raise records.source.error(f"the rows have {len(days)} settlement dates. Give one day's quotes")
    if days or default:
        return days.pop() if days else default
    return quoted_on[-1] if quoted_on and (quoted_on[-1] - quoted_on[0]).days <= _SAME_WEEK else None


def _role_for(column: Column) -> str:
    measure = measure_of(column.header)
    if measure in ("price", "dirty_price", "discount"):
        return str(measure)
    values, exact = column.numbers()
    return "price" if measure is None and np.nanmedian(np.where(exact, 0, values)) > _PRICE_LIKE else "rate"


def with_quote_column(records: Records, options: Options, *, needed: bool) -> Records:
    """The column that the user names, or one whose header is not a known one, takes its role.

    Where quotes are not `needed`, a column such as the purchase price is no stand-in for them.
    """
    numeric = [column for column in records.leftovers if column.kind == "numbers"]
    present = [role for role in QUOTE_ROLES if records.has_values(role)]
    if "column" in options:
        chosen = pick_column(
            [*(records[role] for role in present), *numeric], options["column"], records.source.name
        )
        role = options["quote"].among(BOND_QUOTES) or _role_for(chosen)
        if (
            "price" in role
            and "rate" in present
            and records["rate"] is not chosen
            and "coupon" not in records
        ):
            records = records.with_role("coupon", records["rate"])
        others = {name: column for name, column in records.columns.items() if name not in QUOTE_ROLES}
        return Records(records.source, others | {role: chosen})
    if not present:
        headed = [
            column
            for column in numeric
            if measure_of(column.header) or header_key(column.header) in RATE_HEADERS
        ]
        found = choose_quote(headed, options) if needed else None
        return records.with_role(_role_for(found), found) if found else records
    if rivals := [column.header for column in numeric if measure_of(column.header) == "rate"]:
        options.notices.append(
            f"{records.source.name}: did not use {listed(rivals)}; column= picks the quotes"
        )
    if "rate" in present and "price" in present and "coupon" not in records and _are_coupons(records):
        return records.with_role("coupon", records["rate"])
    return records


def _are_coupons(records: Records) -> bool:
    """Whether the rates are the very coupons that the tickers tell."""
    values = records["rate"].numbers().values
    told = np.array([np.nan if t is None or t.coupon is None else t.coupon for t in read_tickers(records)])
    return bool(np.mean(np.isclose(values, told) | np.isclose(values, 100 * told)) > 0.5)


def refuse_overlooked_prices(records: Records, years: Floats, discounts: Floats) -> None:
    """Prices that the rates do not explain show that those are coupons, not zero rates."""

    def holds_other_prices(column: Column) -> bool:
        if column.kind != "numbers" or is_aside(column):
            return False
        try:
            values, exact = column.numbers()
        except InputError:
            return False
        known = ~np.isnan(values * discounts)
        prices, lives = np.where(exact, 100 * values, values)[known], years[known]
        if not len(prices) or not ((prices > 20) & (prices < 200)).all() or (prices == prices.round()).all():
            return False
        is_a_term = np.ptp(prices / lives) < 0.05 * np.mean(prices / lives)
        return not is_a_term and bool(
            np.median(np.abs(prices / 100 / discounts[known] - 1) / (1 + lives)) > 0.002
        )

    if headers := [column.header for column in records.leftovers if holds_other_prices(column)]:
        raise records.source.error(
            f"there are prices ({listed(headers)}) that '{records['rate'].header}' does not explain, so "
            "it may be "
            f"the coupon. Name the price, as in column={headers[-1]}; or confirm zero rates with quote=zero"
        )
