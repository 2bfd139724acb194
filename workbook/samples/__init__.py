"""The sample data. README.md beside this file gives their sources."""

from functools import cache
from pathlib import Path

from pyxll_udfs.cells.dates import looks_like_date, read_date
from pyxll_udfs.cells.numbers import looks_like_number, read_numbers
from pyxll_udfs.cells.results import Rows
from pyxll_udfs.cells.values import Cell
from workbook.readers.files import read_file

FOLDER = Path(__file__).parent


def _typed(cell: Cell) -> Cell:
    if looks_like_number(cell):
        return float(read_numbers([cell]).values[0])
    return read_date(cell) if looks_like_date(cell) else cell


@cache
def _typed_rows(file_name: str) -> Rows:
    return [[_typed(cell) for cell in row] for row in read_file(FOLDER / file_name)]


def read_sample(file_name: str) -> Rows:
    """A sample as a sheet would hold it, with real numbers and dates. The caller may change it."""
    return [row.copy() for row in _typed_rows(file_name)]
