"""Results as rows of cells."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from engine.errors import InputError, RateDeskError
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.garbage import rare_collections
from pyxll_udfs.cells.sizes import MOST_RESULTS
from pyxll_udfs.cells.values import (
    NEEDS_HISTORY,
    Cell,
    CellError,
    failure_in,
    filled_positions,
    is_blank,
    is_padding,
)

Rows = list[list[Cell]]
FIT_HEADER = ("name", "value", "std_error", "t_stat", "p_value")
_NOT_FINITE = CellError("#NUM!", "the result is not a finite number. Check the size of the inputs")


def to_cell(value: Any) -> Cell:
    """A value of the engine as a cell. None and NaN mean 'does not apply' and show as empty text."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value != value:
        return ""
    return _NOT_FINITE if isinstance(value, float) and math.isinf(value) else value


@rare_collections()
def table(
    columns: Mapping[str, Any],
    *,
    warnings: Iterable[str] | None = None,
    missing: int | None = None,
    facts: Mapping[str, Any] | None = None,
) -> Rows:
    """A header row over columns of one length.

    The count of missing values and the warnings stand in the first row of two last columns. Once asked for,
    those are there even when empty, so that a table's width never depends on its data. `facts` are more
    such values. They come last, since stored workbooks pick columns by position.
    """
    cells = [*map(_cells_of, columns.values())]
    rows: Rows = [list(columns), *map(list, zip(*cells, strict=True))]
    notes: dict[str, Cell] = {} if missing is None else {"missing": missing}
    if warnings is not None:
        notes["warning"] = " | ".join(dict.fromkeys(warnings))
    notes |= {label: to_cell(value) for label, value in (facts or {}).items()}
    for number, row in enumerate(rows):
        row.extend(notes if number == 0 else notes.values() if number == 1 else [""] * len(notes))
    return rows


def with_own_warnings(rows: Rows, own: Sequence[Sequence[str]], first_label: str = "") -> Rows:
    """Each row's warnings in its last cell. In row one they follow the table's own, after a label."""
    for row, warnings in zip(rows[2:], own[1:], strict=True):
        row[-1] = " | ".join(warnings)
    overall = str(rows[1][-1]).split(" | ") if rows[1][-1] else []
    rows[1][-1] = " | ".join([*overall, *(first_label + text for text in own[0] if text not in overall)])
    return rows


def with_notices(rows: Rows, notices: Iterable[str]) -> Rows:
    """The table with these before its other warnings, or as a fit's last rows."""
    header, texts = rows[0], list(dict.fromkeys(notices))
    if "warning" in header:
        place = len(header) - 1 - header[::-1].index("warning")
        rows[1][place] = " | ".join(filter(None, [*texts, str(rows[1][place])]))
    elif header[:2] == ["name", "value"]:
        rows += [["warning", text, *[""] * (len(header) - 2)] for text in texts]
    return rows


def _cells_of(column: Any) -> list[Cell]:
    if not isinstance(column, np.ndarray):
        return [*map(to_cell, column)]
    cells = column.tolist()
    for position in (
        np.flatnonzero(~np.isfinite(column)).tolist() if column.dtype == float else range(len(cells))
    ):
        cells[position] = to_cell(cells[position])
    return cells


def fit_table(rows: Iterable[Sequence[Any]], *, warnings: Iterable[str] = ()) -> Rows:
    """Rows of (name, value) or (name, value, std_error, t_stat, p_value), then a row per warning."""
    body = [[to_cell(value) for value in row] for row in rows]
    body += [["warning", warning] for warning in dict.fromkeys(warnings)]
    width = max(map(len, body))
    return [list(FIT_HEADER[:width]), *(row + [""] * (width - len(row)) for row in body)]


def _finite(value: float | date) -> Cell:
    cell = to_cell(value)
    return _NOT_FINITE if cell == "" else cell


def _trimmed_shape(argument: Arg) -> tuple[int, int]:
    return max(filled_positions(argument.grid), default=0) + 1, len(argument.grid[0])


def _spill_shape(arguments: Sequence[Arg]) -> tuple[int, int]:
    for axis, noun in enumerate(("rows", "columns")):
        sizes = {a.name: n for a in arguments if (n := (len(a.grid), len(a.grid[0]))[axis]) > 1}
        if len(set(sizes.values())) > 1:
            found = ", ".join(f"{name} has {size}" for name, size in sizes.items())
            raise InputError(f"the ranges differ in their {noun}: {found}. Make them the same size")
    heights, widths = zip(*map(_trimmed_shape, arguments), strict=True)
    return max(heights), max(widths)


def each(compute: Callable[..., float | date], *arguments: Arg) -> Rows:
    """One result per input cell, for number functions. `compute` gets each argument as a single cell.

    A single value serves every cell, and a column against a row gives a matrix. A bad input spoils only its
    own result; where every range is blank, so is the result.
    """
    ranges = [a for a in arguments if len(a.grid) > 1 or len(a.grid[0]) > 1]
    if not ranges:
        return [[_finite(compute(*arguments))]]
    for argument in ranges:
        top = [cell for cell in argument.grid[0] if not is_padding(cell)]
        has_message = top and isinstance(top[-1], str) and (failure_in(top[-1]) or top[0] == NEEDS_HISTORY)
        if has_message and _trimmed_shape(argument)[0] == 1:
            argument.pass_on_failure()
    height, width = _spill_shape(ranges)
    if height * width > MOST_RESULTS:
        raise InputError(
            f"{' by '.join(a.name for a in ranges)}: {height:,} rows by {width:,} columns make "
            f"{height * width:,} results, but the limit is {MOST_RESULTS:,}. Give smaller ranges"
        )
    locales = {a.name: a.with_evident_locale([c for row in a.grid[:height] for c in row]) for a in ranges}

    def result_at(row: int, column: int) -> Cell:
        cells = {a.name: a.grid[row % len(a.grid)][column % len(a.grid[0])] for a in ranges}
        if all(map(is_blank, cells.values())) and height * width > 1:
            return ""
        place = f"row {row + 1}" if width == 1 else f"row {row + 1}, column {column + 1}"
        singles = [Arg(a.name, [[cells[a.name]]], locales[a.name]) if a in ranges else a for a in arguments]
        try:
            return _finite(compute(*singles))
        except RateDeskError as error:
            return CellError("#VALUE!", f"{place}: {error}")

    return [[result_at(row, column) for column in range(width)] for row in range(height)]
