"""Telling a table's data from what surrounds it: padding, titles, unit rows and footnotes."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat
from operator import add, itemgetter

from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.values import CellError, as_text, filled_positions, is_error, is_missing, is_padding
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.footnotes import without_footnotes
from pyxll_udfs.tables.headers import header_position, key_position
from pyxll_udfs.tables.rows import Row, is_unit_row, is_value

_LONG, _END = 15_000, 1_000


@dataclass(frozen=True)
class Table:
    """Every column as it stands, whatever the table's shape."""

    source: Arg
    columns: Sequence[Column]
    key_at: int | None = None
    """The position of the dates or running numbers."""
    titles: Sequence[Row] = ()

    @property
    def key(self) -> Column | None:
        return None if self.key_at is None else self.columns[self.key_at]

    @property
    def others(self) -> list[Column]:
        return [column for j, column in enumerate(self.columns) if j != self.key_at]

    def taking(self, positions: Sequence[int]) -> "Table":
        return replace(self, columns=[column.taking(positions) for column in self.columns])


def filled_rows(argument: Arg) -> list[Row]:
    """The rows that hold anything, all of one width."""
    argument.pass_on_failure()
    positions = filled_positions(argument.grid)
    filled = argument.grid if len(positions) == len(argument.grid) else [argument.grid[i] for i in positions]
    if len(widths := set(map(len, filled))) > 1:
        filled = [[*cells, *[None] * (max(widths) - len(cells))] for cells in filled]
    numbered = zip(map(add, positions, repeat(1)), filled, strict=True)
    rows: list[Row] = list(map(tuple.__new__, repeat(Row), numbered))  # twice as fast as Row()
    if not rows:
        raise argument.error("the range is empty. Point to the table, with its header row")
    if len(rows) == 1 and len(rows[0].filled) == 1 and isinstance(error := rows[0].filled[0], CellError):
        raise argument.error(f"found the error {error.code}. Correct the cell that it comes from")
    return rows


def to_columns(argument: Arg, header: Row | None, below: list[Row]) -> list[Column]:
    """The columns under a header, without unit rows, repeated headers and footnotes."""
    start = 0
    while header and start < len(below) and is_unit_row(below[start]):
        start += 1
    body: Sequence[Row] = below[start:]
    if header and header.cells in map(itemgetter(1), body):
        body = [row for row in body if row.cells != header.cells]
    if not (body := without_footnotes(body)):
        raise argument.error("found a header but no data below it. Extend the range to the data")
    numbers, width = list(map(itemgetter(0), body)), len(body[0].cells)
    flat = tuple(chain.from_iterable(map(itemgetter(1), body)))
    return [
        Column(
            argument,
            ""
            if header is None or is_padding(header.cells[j])
            else " ".join(as_text(header.cells[j]).split()),
            " ".join(as_text(row.cells[j]) for row in below[:start]),
            flat[j::width],
            numbers,
        )
        for j in range(width)
    ]


def _continues_header(header: Row, row: Row, key: int) -> bool:
    """Whether this is a header's second line: the fields, under names that may span several."""
    labels = [cell for cell in row.filled if isinstance(cell, str)]
    return (
        is_padding(row.cells[key])
        and len(labels) == len(row.filled) >= len(header.filled) - 1 > 1
        and not any(is_value(cell) or is_missing(cell) or is_error(cell) for cell in labels)
        and not is_unit_row(row)
    )


def find_table(argument: Arg, rows: list[Row]) -> Table:
    """The table in these rows, with its header and its dates or running numbers if it has them."""
    if len(rows) == 1 and len(rows[0].filled) > 2 and all(map(looks_like_number, rows[0].filled[1:])):
        rows = filled_rows(Arg(argument.name, [[cell] for cell in rows[0].cells]))
    key = key_position(rows)
    if (at := header_position(rows, key)) < 0:
        return Table(argument, to_columns(argument, None, rows), key)
    header = rows[at]
    if key is not None and at + 2 < len(rows) and _continues_header(header, rows[at + 1], key):
        at += 1
        header = Row(rows[at].number, [*rows[at].cells[:key], header.cells[key], *rows[at].cells[key + 1 :]])
    return Table(argument, to_columns(argument, header, rows[at + 1 :]), key, rows[:at])


def find_long_table(argument: Arg) -> Table | None:
    """A very long table with no gap, found from its two ends and a sample; None for any other."""
    grid = argument.grid
    if len(grid) < _LONG or len(set(map(len, grid))) > 1:
        return None
    middle = grid[_END:-_END]
    firsts = set(leading := tuple(map(itemgetter(0), middle)))
    if len(firsts) > len(middle) / 2 or not all(
        map(is_value, firsts)
    ):  # so no blank row and no second header
        return None
    ends = Arg(argument.name, [*grid[:_END], *grid[-_END:]], argument.locale)
    table = find_table(argument, filled_rows(ends))
    numbers = table.columns[0].rows
    top = bisect_right(numbers, _END)
    if table.key is None or not 0 < top < len(numbers):
        return None
    rows = [*numbers[:top], *range(_END + 1, len(grid) - _END + 1), *(n + len(middle) for n in numbers[top:])]
    inner = [leading, *(map(itemgetter(j), middle) for j in range(1, len(table.columns)))]
    columns = [
        replace(column, cells=(*column.cells[:top], *own, *column.cells[top:]), rows=rows)
        for column, own in zip(table.columns, inner, strict=True)
    ]
    return replace(table, columns=columns)
