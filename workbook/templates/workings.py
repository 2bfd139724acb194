"""A hidden sheet for what no reader needs: drop-down lists, the headings' lookups, and intermediate text."""

from collections.abc import Sequence

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from pyxll_udfs.cells.values import Cell
from workbook.refresh.values_only.templates import WORKINGS

NAME = WORKINGS


class Workings:
    def __init__(self) -> None:
        self.columns: list[Sequence[Cell]] = []

    def next_cell(self, row: int, offset: int = 0) -> str:
        """The address, on this sheet, that a cell of a coming column will have."""
        return xl_rowcol_to_cell(row, len(self.columns) + offset)

    def add(self, *columns: Sequence[Cell]) -> str:
        """Gives the range that the columns fill."""
        left = len(self.columns)
        self.columns += columns
        return f"{NAME}!{xl_range_abs(0, left, len(columns[0]) - 1, len(self.columns) - 1)}"

    def cell(self, formula: str) -> str:
        return self.add([f"={formula}"])
