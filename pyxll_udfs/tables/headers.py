"""Which row is a table's header, and which column dates its rows."""

import re
from collections.abc import Sequence

from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.labels import header_key, label_key, words
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.tenors import tenor_in_header
from pyxll_udfs.cells.values import Cell, as_text, is_error, is_missing
from pyxll_udfs.tables.kinds import is_counter, sample, share
from pyxll_udfs.tables.roles import RATE_HEADERS, names_key, names_term
from pyxll_udfs.tables.rows import Row, is_unit_row, is_value

HEADER_SEARCH_ROWS = 60
_ROWS_JUDGED = 6_000
_NO_QUOTE = frozenset(
    words("closed cerrado holiday feriado festivo pending pendiente sindato nodata error inf true false")
)
_DECIMAL = re.compile(r"[-+]?\d+[.,]\d")


def key_position(rows: list[Row]) -> int | None:
    """The column of dates or running numbers."""
    if len(rows) > _ROWS_JUDGED:
        rows = rows[: _ROWS_JUDGED // 2] + rows[_ROWS_JUDGED // 2 :: 2 * len(rows) // _ROWS_JUDGED]
    # The date of 'Updated: 2024-02-01' must not pass for a column of dates.
    middle = range(HEADER_SEARCH_ROWS, len(rows) - HEADER_SEARCH_ROWS)
    uncaptioned = [row for i, row in enumerate(rows) if i in middle or not _is_dated_caption(row)]
    columns = list(zip(*(row.cells for row in uncaptioned), strict=True))
    with_values = [j for j, cells in enumerate(columns) if any(map(is_value, sample(cells)))]
    if len(with_values) < 2:
        return None
    top = slice(HEADER_SEARCH_ROWS)

    def values_in(j: int) -> list[Cell]:
        return [cell for cell in sample(columns[j]) if is_value(cell)]

    dated = [
        j
        for j in with_values
        if share(values_in(j), looks_like_date) > 0.8 and share(columns[j], is_value) > 0.2
    ]
    named = [j for j in with_values if any(map(names_key, columns[j][top]))]
    written = [j for j in dated if share(values_in(j), looks_like_number) < 0.5]
    counter = [j for j in with_values[:1] if is_counter(columns[j])]
    unnamed_serials = [j for j in dated if j == with_values[0] or not counter]
    ranked = [j for j in named if j in dated] + written + named + unnamed_serials + counter
    observed = [j for j in ranked if j in dated and not any(map(_names_a_term, columns[j][top]))]
    if ranked and ranked[0] in dated:  # the day of a trade, before the maturity of its bond
        ranked = [j for j in observed if j in named] + ranked
    return ranked[0] if ranked else None


def header_position(rows: list[Row], key: int | None) -> int:
    """The index of the header row; -1 if there is none."""
    top = rows[:HEADER_SEARCH_ROWS]

    def is_data(row: Row) -> bool:
        if key is not None:
            return is_value(row.cells[key]) and len(row.filled) > 1
        entries = sum(is_value(cell) or is_missing(cell) or is_error(cell) for cell in row.filled)
        is_full = 2 * entries >= len(row.filled) or (entries > 0 and _is_a_record(row, top))
        return (is_full and not _is_caption(row)) or _is_spoilt_value(row)

    def rank(i: int) -> tuple[int, bool, int]:
        # Text between 'rate' and its numbers is a bad value, not the true header under a title.
        names_rates = key is None and not RATE_HEADERS.isdisjoint(
            header_key(as_text(cell)) for cell in rows[i].cells
        )
        return len(rows[i].filled), names_rates, i

    named = [
        i
        for i, row in enumerate(top)
        if key is not None and names_key(row.cells[key]) and len(row.filled) > 1
    ]
    first_data = next(
        (i for i, row in enumerate(top) if is_data(row) and (not named or i > named[0])), len(top)
    )
    above = [i for i in named if i < first_data] or range(first_data)
    candidates = [i for i in above if not is_unit_row(rows[i])] or list(above)
    if not named and first_data < len(rows):
        # Under no header, a first row with a bad date is still data, and a lone title is no header.
        candidates = [i for i in candidates if not _has_bad_key(rows[i], key)]
        width = len(rows[first_data].filled)
        candidates = [
            i for i in candidates if len(rows[i].filled) >= width - 1 or len(rows[i].filled) > 1
        ] or candidates[-1:]
    best = max(candidates, key=rank, default=-1)
    while key is None and best > 0 and _heads(rows[best - 1], rows[best]):
        best -= 1
    return best


def _heads(upper: Row, lower: Row) -> bool:
    """Of two lines of text over a lone column, a short upper one is the header, over a bad value."""
    return (
        len(upper.filled) == len(lower.filled) == 1
        and upper.number + 1 == lower.number
        and not _is_caption(upper)
        and RATE_HEADERS.isdisjoint(words(as_text(lower.filled[0])))
        and (
            len(as_text(upper.filled[0]).split()) < 3 or _DECIMAL.search(as_text(lower.filled[0])) is not None
        )
    )


def _is_spoilt_value(row: Row) -> bool:
    """Whether a lone cell is no header, although it is no number: `5.2x`, `TRUE` or `feriado`."""
    if len(row.filled) != 1:
        return False
    text = as_text(row.filled[0])
    mistyped = _DECIMAL.match(text) and len(text.split()) < 3 and tenor_in_header(text) is None
    return bool(mistyped) or label_key(text) in _NO_QUOTE


def _is_caption(row: Row) -> bool:
    first = row.filled[0]
    return isinstance(first, str) and first.strip().endswith(":")


def _is_dated_caption(row: Row) -> bool:
    return _is_caption(row) and any(map(is_value, row.cells))


def _has_bad_key(row: Row, key: int | None) -> bool:
    return (
        key is not None
        and any(map(str.isdigit, as_text(row.cells[key])))
        and any(map(looks_like_number, row.cells))
    )


def _names_a_term(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 40 and names_term(cell)


def _is_a_record(row: Row, top: Sequence[Row]) -> bool:
    """Whether a row that is mostly text has its numbers where the next row has them, under a row of words."""
    at = top.index(row)
    if not 0 < at < len(top) - 1 or len(top[at - 1].filled) < len(row.filled):
        return False
    own, following = ([*map(is_value, each.cells)] for each in top[at : at + 2])
    return own == following and any(own)
