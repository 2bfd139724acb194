"""Calls to the RD_ worksheet functions."""

from collections.abc import Mapping
from difflib import get_close_matches
from functools import cached_property
from hashlib import blake2b
from typing import Protocol

from pyxll_udfs.cells.values import Cell, CellError, Grid
from workbook.formulas.interpreter import Interpreter
from workbook.formulas.store import runs_to_bottom, runs_to_right
from workbook.formulas.syntax import Call, Node
from workbook.xlsx.areas import Area
from workbook.xlsx.values import Array, Scalar, Value, scalar_from_cell


class DeskFunction(Protocol):
    def evaluate(self, *args: Cell | Grid, date1904: bool = False) -> list[list[Cell]]: ...


class DeskCalls:
    """Remembers each result, because a formula starts again when it meets a cell that is not ready."""

    def __init__(self, functions: Mapping[str, DeskFunction] | None, date1904: bool) -> None:
        self._given = functions
        self._date1904 = date1904
        self._results: dict[bytes, Array] = {}

    @cached_property
    def _functions(self) -> Mapping[str, DeskFunction]:
        """The catalogue takes time to load, and a workbook may not call it."""
        from pyxll_udfs import catalogue

        return catalogue.functions() if self._given is None else self._given

    def call(self, cell: Interpreter, call: Call, *, remember: bool) -> Value:
        if call.name not in self._functions:
            nearest = get_close_matches(call.name, self._functions, n=1, cutoff=0.5)
            hint = f"Did you mean {nearest[0]}?" if nearest else "`ratedesk functions` lists them all"
            return CellError("#NAME?", f"unknown function {call.name}. {hint}")
        arguments = [_argument(cell.for_arrays(), node) for node in call.arguments]
        key = blake2b(ascii((call.name, *map(_without_blank_rows, arguments))).encode()).digest()
        if key not in self._results or not remember:
            rows = self._functions[call.name].evaluate(*arguments, date1904=self._date1904)
            self._results[key] = self._rectangle(rows)
        result = self._results[key]
        return result[0][0] if len(result) == len(result[0]) == 1 else result

    def _rectangle(self, rows: Grid) -> Array:
        """A result as cells. Blanks become empty text, where Excel would show a misleading 0."""
        width = max(map(len, rows), default=0)
        if not width:
            return [[CellError("#CALC!", "the function returned no cells")]]
        padded = ([*row, *[None] * (width - len(row))] for row in rows)
        return [
            ["" if item is None else scalar_from_cell(item, self._date1904) for item in row] for row in padded
        ]


def _without_blank_rows(argument: Scalar | Array) -> object:
    """The same information in less text."""
    if not isinstance(argument, list):
        return argument
    filled = [(i, row) for i, row in enumerate(argument) if row.count(None) < len(row)]
    return len(argument), len(argument[0]), filled


def _argument(cell: Interpreter, node: Node) -> Scalar | Array:
    value = cell.evaluate(node)
    if isinstance(value, Area) and not value.is_cell:
        store = cell.context.store
        contents: Scalar | Array = store.array(store.clipped(value, blanks_count=False))
    else:
        contents = cell.contents(value)
    if isinstance(value, Area) and isinstance(contents, list):
        if runs_to_bottom(value):
            while len(contents) > 1 and all(item is None for item in contents[-1]):
                contents.pop()
        if runs_to_right(value):
            used = (index for row in contents for index, item in enumerate(row) if item is not None)
            width = max(used, default=0) + 1
            return [row[:width] for row in contents]
    return contents
