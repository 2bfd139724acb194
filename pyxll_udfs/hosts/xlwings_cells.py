"""Values as they come from VBA through COM, and text as VBA can return it."""

from decimal import Decimal
from typing import Any

from pyxll_udfs.cells.values import Cell, CellError, Grid

# COM passes an error cell as this number plus VBA's code for the error. A cell's own number is a float.
_ERROR_BASE = -2146828288
_OMITTED = -2147352572  # DISP_E_PARAMNOTFOUND
ERROR_NAMES = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2045: "#SPILL!",
    2050: "#CALC!",
}
# Excel shows #VALUE! in place of a VBA array that holds any longer text (xlwings issue 456).
LONGEST_TEXT = 255
_KEPT_ENDING = 80


def _cell(value: Any) -> Cell:
    if type(value) is int and value == _OMITTED:
        return None
    if type(value) is int and 0 <= value - _ERROR_BASE <= 0xFFFF:
        return CellError(ERROR_NAMES.get(value - _ERROR_BASE, "#VALUE!"))
    return float(value) if type(value) is Decimal else value


def from_excel(value: Any) -> Grid:
    if not isinstance(value, tuple):
        return ((_cell(value),),)
    rows = value if value and isinstance(value[0], tuple) else (value,)  # {1,2,3} has one dimension
    return [[_cell(cell) for cell in row] for row in rows]


def fitted(text: str) -> str:
    """A long text loses its middle, since a message ends with what to do."""
    if len(text) <= LONGEST_TEXT:
        return text
    ending = " [...] " + text[-_KEPT_ENDING:]
    return text[: LONGEST_TEXT - len(ending)] + ending
