"""Blocks side by side, as Bloomberg writes them: each security has its own dates, or its own fields."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.values import Cell, as_text, is_error, is_missing
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.finding import Table
from pyxll_udfs.tables.instruments import ticker_in
from pyxll_udfs.tables.kinds import share
from pyxll_udfs.tables.quote_columns import choose_quote
from pyxll_udfs.tables.roles import measure_of, names_dates, names_term
from pyxll_udfs.tables.selection import columns_matching, pick_column
from pyxll_udfs.tables.shapes.pivot import (
    Observations,
    conflict_in_words,
    first_conflict,
    is_formula_cell,
    observed,
    pivot,
)


@dataclass(frozen=True)
class Block:
    dates: Column
    fields: Sequence[Column]
    span: range
    """The positions of its columns, above which its name stands."""


def _dates_rows(column: Column) -> bool:
    if names_term(column.header) and not ticker_in(column.header):
        return False
    are_serials = column.kind == "numbers" and (not column.header or ticker_in(column.header) is not None)
    return column.kind == "dates" or (are_serials and share(column.cells, looks_like_date) == 1)


def _fields(columns: Sequence[Column]) -> list[Column]:
    return [
        c for c in columns if c.kind == "numbers" or (c.header and measure_of(c.header) in ("rate", "price"))
    ]


def _heads_own_series(block: Block) -> bool:
    """As `Fecha IBR` does before `IBR`."""
    own = label_key(block.fields[0].header)
    return bool(own) and own in label_key(block.dates.header)


def _with_own_dates(table: Table) -> list[Block]:
    columns = table.columns
    starts = [j for j, column in enumerate(columns) if _dates_rows(column)]
    dates_come_last = bool(starts and _fields(columns[: starts[0]]) and not _fields(columns[starts[-1] :]))
    edges = [0, *(j + 1 for j in starts)] if dates_come_last else [*starts, len(columns)]
    blocks = [
        Block(columns[at], _fields([columns[j] for j in range(*span) if j != at]), range(*span))
        for at, span in zip(starts, pairwise(edges), strict=True)
    ]
    blocks = [block for block in blocks if block.fields]
    # A second date in one table, such as that of publication, has another header and no gap before it.
    alike = len({label_key(block.dates.header).rstrip("0123456789") for block in blocks}) == 1
    apart = all(
        (columns[block.span[0] - 1].kind == "empty" and not columns[block.span[0] - 1].header)
        or not names_dates(block.dates.header)
        or _heads_own_series(block)
        for block in blocks[1:]
    )
    return blocks if len(blocks) > 1 and (alike or apart) else []


def _with_shared_dates(table: Table) -> list[Block]:
    """Fields that repeat, under a row of names."""
    headers = [label_key(column.header) for column in _fields(table.others)]
    if table.key is None or len(headers) < 2 or 2 * len(set(headers)) > len(headers) or not all(headers):
        return []
    for title in reversed(table.titles):
        named = [j for j, cell in enumerate(title.cells) if j != table.key_at and _is_name(cell)]
        starts = [next(run) for _, run in groupby(named, title.cells.__getitem__)]
        spans = [range(start, end) for start, end in pairwise([*starts, len(table.columns)])]
        blocks = [Block(table.key, _fields(table.columns[span[0] : span.stop]), span) for span in spans]
        if len(blocks := [block for block in blocks if block.fields]) > 1:
            return blocks
    return []


def find_blocks(table: Table) -> list[Block]:
    return _with_own_dates(table) or _with_shared_dates(table)


def _is_name(cell: Cell) -> bool:
    return not (is_missing(cell) or is_error(cell) or looks_like_date(cell))


def _names_in(cells: Sequence[Cell], blocks: Sequence[Block]) -> list[str] | None:
    """What each block has in this row that not all of them have."""
    texts = [[as_text(cells[j]) for j in block.span if _is_name(cells[j])] for block in blocks]
    shared = set(texts[0]).intersection(*texts)
    names = [next((text for text in own if text not in shared), "") for own in texts]
    return names if all(names) and len(set(names)) == len(names) else None


def _named_quotes(table: Table, blocks: Sequence[Block], options: Options) -> list[tuple[str, Block, Column]]:
    rows = [[column.header for column in table.columns], *(title.cells for title in reversed(table.titles))]
    found = [names for cells in rows if (names := _names_in(cells, blocks))]
    tickers = [names for names in found if any(map(ticker_in, names))]
    headers = [field.header for block in blocks for field in block.fields]
    headed = all(headers) and len(set(headers)) == len(headers)
    if headed and (not tickers or any(map(ticker_in, headers))):
        return [(field.header, block, field) for block in blocks for field in block.fields]
    if not found:
        raise table.source.error(
            f"found {len(blocks)} blocks with dates of their own, but no name for each. Put one above "
            "each block"
        )
    named = []
    for name, block in zip((tickers or found)[0], blocks, strict=True):
        if "column" in options and columns_matching(block.fields, options["column"].text()):
            quote = pick_column(block.fields, options["column"], name)
        else:
            quote = choose_quote(block.fields, options) or block.fields[0]
        named.append((name, block, quote))
    if len({measure_of(quote.header) for _, _, quote in named} - {None}) > 1:
        fields = ", ".join(dict.fromkeys(quote.header for _, _, quote in named))
        raise table.source.error(f"the blocks hold different things ({fields}). Export one field for all")
    return named


def blocks_to_wide(
    table: Table, blocks: Sequence[Block], options: Options
) -> tuple[Column, list[Column], str]:
    """The dates of all, a column per security, and the header of the field that was taken."""
    named = _named_quotes(table, blocks, options)
    parts = []
    for number, (_, block, quote) in enumerate(named):
        dates = block.dates
        if is_formula_cell(dates.cells[0]):
            dates, quote = (column.taking(range(1, len(column.cells))) for column in (dates, quote))
        positions, days, numbers = observed(dates, quote, options)
        parts.append((np.full(len(days), number), days, *numbers, np.asarray(quote.rows)[positions]))
    seen = Observations([name for name, _, _ in named], *map(np.concatenate, zip(*parts, strict=True)))
    if pair := first_conflict(seen):
        raise table.source.error(f"{conflict_in_words(seen, pair)}. Keep one")
    name, block, quote = named[0]
    header = block.dates.header if names_dates(block.dates.header) else "date"
    return *pivot(table.source, seen, header, quote), "" if quote.header == name else quote.header
