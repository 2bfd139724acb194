"""Long tables and trade lists: a date, an instrument and its quote in each row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from engine.arrays import Ints
from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.distinct import positions_in
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.tenors import tenor_in_header, unit_in_header
from pyxll_udfs.cells.values import Cell, as_text, is_blank, is_missing
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.finding import Table
from pyxll_udfs.tables.instruments import holds_tickers
from pyxll_udfs.tables.kinds import is_counter, share
from pyxll_udfs.tables.quote_columns import choose_quote, is_aside
from pyxll_udfs.tables.roles import BOND_ROLES, measure_of, names_term, ranked_role, role_of
from pyxll_udfs.tables.selection import columns_matching, pick_column, refuse_mixed_currencies, row_currencies
from pyxll_udfs.tables.shapes.pivot import (
    Observations,
    combined,
    conflict_in_words,
    first_conflict,
    observed,
    pivot,
)

_ROWS_JUDGED = 20_000
_FEW_VALUES = 6


@dataclass(frozen=True)
class Listing:
    """A long table's columns, which may also hold the instruments' terms."""

    table: Table
    names: Column
    quote: Column


def _claim(column: Column) -> int | None:
    """How surely it names instruments: 0 for tickers, 1 by its header, 2 for maturities, 3 for other text."""
    role = role_of(column.header)
    if column.kind == "empty":
        return None
    if holds_tickers(column):
        return 0
    if role == "name" and not is_counter(column.cells):
        return 1
    if role == "maturity" or column.kind == "tenors":
        return 2
    return 3 if column.kind == "names" else None


def with_dates_filled_down(dates: Column) -> Column:
    """A report may write each date only on the first of its rows."""
    if is_blank(dates.cells[0]) or 2 * sum(map(is_blank, top := dates.cells[:200])) < len(top):
        return dates
    cells = list(dates.cells)
    for position, cell in enumerate(dates.cells):
        cells[position] = cells[position - 1] if is_blank(cell) else cell
    return replace(dates, cells=cells)


def has_one_maturity(names: Column, maturities: Column, dates: Column) -> bool:
    """Whether a name on a date stands for one instrument, and not for an issuer's or a curve's many."""
    rows = set(islice(zip(dates.cells, names.cells, maturities.cells, strict=True), _ROWS_JUDGED))
    return len(rows) <= 1.1 * len({row[:2] for row in rows})


def instrument_column(table: Table) -> Column | None:
    """The column that tells apart the rows of one date, if dates repeat."""
    key = table.key
    if key is None or names_term(key.header) or share(key.cells, looks_like_date) < 0.5:
        return None
    days = len(dated := set(key.cells))
    if days + sum(key.cells.count(cell) - 1 for cell in dated if is_missing(cell)) == len(key.cells):
        return None
    are_trades = any(measure_of(column.header) == "size" for column in table.others)
    claims = [
        (claim, len(set(c.cells[:_ROWS_JUDGED])), c) for c in table.others if (claim := _claim(c)) is not None
    ]
    for claim, distinct, column in sorted(claims, key=lambda each: (each[0], -each[1])):
        if claim == 1 and not all(
            has_one_maturity(column, other, key) for rank, _, other in claims if rank == 2
        ):
            continue
        if claim == 0 or (claim == 1 and (distinct > 1 or are_trades)):
            return column
        if distinct > 1 and len(set(zip(key.cells, column.cells, strict=True))) >= 1.5 * days:
            return column
    return None


def _label(cell: Cell, column: Column) -> str:
    unit = (
        unit_in_header(f"{column.header} {column.unit_label}")
        if role_of(column.header) == "maturity"
        else None
    )
    return f"{as_text(cell)} {unit}" if unit and looks_like_number(cell) else " ".join(as_text(cell).split())


def instrument_codes(column: Column) -> tuple[list[str], Ints]:
    """The names in order of appearance, and each row's; -1 for none. Case and spaces do not count."""
    distinct = list(dict.fromkeys(column.cells))
    names: dict[str, tuple[int, str]] = {}
    codes = []
    for cell in distinct:
        label = _label(cell, column)
        key = "".join(label.casefold().split())
        codes.append(-1 if is_missing(cell) else names.setdefault(key, (len(names), label))[0])
    return [label for _, label in names.values()], np.array(codes)[positions_in(distinct, column.cells)]


def moves(column: Column, codes: Ints) -> bool:
    """Whether any instrument has two values in it. A quote does, and a coupon does not."""
    pairs = {
        pair for pair in zip(codes[:_ROWS_JUDGED].tolist(), column.cells, strict=False) if pair[1] is not None
    }
    return len(pairs) > len({code for code, _ in pairs})


def _quote_column(table: Table, names: Column, options: Options) -> Column:
    numeric = [column for column in table.others if column.kind == "numbers" and column is not names]
    if "column" in options and columns_matching(numeric, options["column"].text()):
        return pick_column(numeric, options["column"], table.source.name)
    candidates = [column for column in numeric if not is_counter(column.cells)]
    if len(candidates) > 1:
        codes = instrument_codes(names)[1]
        moving = [column for column in candidates if not is_aside(column) and moves(column, codes)]
        candidates = moving or candidates
    chosen = choose_quote(candidates, options)
    if chosen is None:
        spoilt = [column for column in table.others if measure_of(column.header) == "rate"]
        if not spoilt:
            found = ", ".join(column.header for column in table.others if column.header)
            raise table.source.error(f"found no column of yields or prices ({found}). Pick one with column=")
        return spoilt[0]  # reading it names the first cell that is no number
    return chosen


def _refuse_other_series(
    listing: Listing, seen: Observations, positions: Ints, pair: tuple[int, int]
) -> None:
    """Repeats are trades only if no column sorts them into series, such as bid and ask, or two curves."""
    table, slots = listing.table, seen.slots
    count = len(np.unique(slots))
    is_curve = tenor_in_header(seen.names[0]) is not None or looks_like_number(seen.names[0])
    are_bonds = holds_tickers(listing.names) or any(measure_of(c.header) == "size" for c in table.others)
    for column in table.others:
        if column.kind != "names" or column is listing.names:
            continue
        values, codes = instrument_codes(column)
        if not 1 < len(values) <= _FEW_VALUES:
            continue
        separates = len(np.unique(slots * (_FEW_VALUES + 1) + codes[positions])) == len(slots)
        if separates and (is_curve or not are_bonds or len(slots) > 1.6 * count):
            refuse_mixed_currencies(row_currencies(table.columns), table.source)
            raise table.source.error(
                f"{conflict_in_words(seen, pair)}, told apart by '{column.header}' ({', '.join(values)}). "
                f"Pick one with where={column.header}:{values[0]}"
            )
    if is_curve and not are_bonds:
        raise table.source.error(
            f"{conflict_in_words(seen, pair)}. Keep one, or combine them with trades=mean"
        )


def _trade_sizes(columns: Sequence[Column]) -> Column | None:
    """Face before cash."""
    sizes = [c for c in columns if c.kind == "numbers" and measure_of(c.header) == "size"]
    return min(sizes, key=lambda column: (ranked_role(column.header, BOND_ROLES) or ("", 3))[1], default=None)


def one_per_day(listing: Listing, options: Options) -> Observations:
    table, names, quote = listing.table, listing.names, listing.quote
    assert table.key is not None
    labels, codes = instrument_codes(names)
    positions, days, numbers = observed(table.key, quote, options)
    for position in positions[codes[positions] < 0].tolist():
        raise names.error(position, "there is a quote but no name. Add the name or clear the row")
    seen = Observations(labels, codes[positions], days, *numbers, np.asarray(quote.rows)[positions])
    if not (pair := first_conflict(seen)):
        return seen
    if "trades" not in options:
        _refuse_other_series(listing, seen, positions, pair)
    sizes = _trade_sizes(table.others)
    amounts = sizes.numbers(large=True).values[positions] if sizes else None
    last, values, rule = combined(seen.slots, seen.values, amounts, options)
    options.notices.append(
        f"{table.source.name}: a bond's trades of one day count as {rule}; trades= gives another rule"
    )
    return replace(seen.taking(last), values=values)


def long_to_wide(table: Table, names: Column, options: Options) -> tuple[Column, list[Column], Listing]:
    assert table.key is not None
    listing = Listing(table, names, _quote_column(table, names, options))
    return *pivot(table.source, one_per_day(listing, options), table.key.header, listing.quote), listing
