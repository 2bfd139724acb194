"""The worksheet functions from Python."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.errors import InputError
from pyxll_udfs.catalogue import find
from pyxll_udfs.cells.values import Cell, CellError, Grid

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Result:
    """The cells that the formula would show. It can be passed on as an argument of another call."""

    rows: list[list[Any]]
    has_header: bool

    @property
    def value(self) -> Any:
        """A number function's result: one value, or a flat list of several."""
        if self.has_header:
            raise TypeError("this result is a table: use result['label'], .rows or .to_frame()")
        cells = [cell for row in self.rows for cell in row]
        return cells[0] if len(cells) == 1 else cells

    def __getitem__(self, label: str) -> Any:
        """A column of a table as a list, or the value of a fit table's row."""
        header, *body = self.rows
        if label in header:
            return [row[header.index(label)] for row in body]
        if header[:2] == ["name", "value"]:
            for row in body:
                if row[0] == label:
                    return row[1]
        raise KeyError(label)

    @property
    def warnings(self) -> list[str]:
        header, *body = self.rows
        if "warning" in header:
            return list(dict.fromkeys(text for cell in self["warning"] if cell for text in cell.split(" | ")))
        return [row[1] for row in body if row[0] == "warning"]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [[None if cell == "" else cell for cell in row] for row in self.rows]
        return pd.DataFrame(rows[1:], columns=rows[0]) if self.has_header else pd.DataFrame(rows)


def _to_cell(value: Any) -> Cell:
    if type(value) is float:  # most cells, and slow to write as text
        return None if value != value else value
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]")
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return None
    return value if isinstance(value, str | int | float | date | CellError) else str(value)


def _to_grid(value: Any, wants_table: bool) -> Grid:
    if isinstance(value, Result):
        return value.rows
    if isinstance(value, dict):
        value = list(value.items())
    elif hasattr(value, "reset_index") and wants_table:  # pandas, without importing it
        frame = value.to_frame(value.name or "value") if value.ndim == 1 else value
        is_counter = frame.index.name is None and frame.index.dtype.kind == "i"
        frame = frame.reset_index(drop=is_counter)
        value = [list(frame.columns), *frame.itertuples(index=False)]
    elif hasattr(value, "to_numpy") and hasattr(value, "ndim"):
        value = value.to_numpy()
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    sequences = (list, tuple, range, np.ndarray)
    if not isinstance(value, sequences):
        return [[_to_cell(value)]]
    return [
        [_to_cell(cell) for cell in row] if isinstance(row, sequences) else [_to_cell(row)] for row in value
    ]


def call(name: str, *arguments: Any) -> Result:
    """Run a worksheet function. A failure raises `engine.RateDeskError` with the message that a cell shows.

    An argument is a value, None (omitted), a list, a list of rows, an array, a pandas object, a dict
    (options, or a curve's parameters) or an earlier Result.
    """
    function = find(name)
    tables = {i for i, parameter in enumerate(function.parameters) if parameter.shape == "table"}
    rows = function.run(*(_to_grid(argument, i in tables) for i, argument in enumerate(arguments)))
    for row in rows:
        for cell in row:
            if isinstance(cell, CellError):
                raise InputError(cell.message)
    return Result(rows, function.gives_table)
