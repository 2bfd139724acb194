"""The one function that ratedesk's VBA module calls, through xlwings' COM server.

Stored workbooks hold that VBA, so the names here and the form of the reply must not change.
"""

from datetime import date
from math import isfinite
from typing import Any

import xlwings

from pyxll_udfs.catalogue import functions
from pyxll_udfs.cells.dates import to_serial
from pyxll_udfs.cells.values import FAILURE_PREFIX, Cell, CellError
from pyxll_udfs.hosts.xlwings_cells import ERROR_NAMES, fitted, from_excel
from pyxll_udfs.language import translate

# Excel alone raises #SPILL! and #CALC!.
_ERRORS = {name: f"E{number}" for number, name in ERROR_NAMES.items() if number <= 2042}


def _encoded(cell: Cell, date1904: bool) -> float | bool | str:
    """COM cannot carry an error back, so text is tagged T and an error E. Neither can pass for a number."""
    if isinstance(cell, bool):
        return cell
    if isinstance(cell, float | int):
        return float(cell) if isfinite(cell) else _ERRORS["#NUM!"]
    if isinstance(cell, date):
        return float(to_serial(cell, date1904))
    if isinstance(cell, CellError):
        return _ERRORS.get(cell.code, _ERRORS["#VALUE!"])
    return "T" if cell is None else "T" + fitted(cell)


def evaluate(request: Any) -> list[list[float | bool | str]]:
    """For (name, date1904, arguments...), the height, the width and then the cells, row by row.

    The reply is one row because xlwings reshapes results by their size. It takes off the outer list.
    """
    name, date1904, *values = request
    if function := functions().get(name):
        rows = function.evaluate(*map(from_excel, values), date1904=bool(date1904))
    else:
        rows = [[CellError("#NAME?"), translate(f"{FAILURE_PREFIX} this ratedesk has no {name}. Upgrade it")]]
    cells = [_encoded(cell, bool(date1904)) for row in rows for cell in row]
    return [[float(len(rows)), float(len(rows[0])), *cells]]


xlwings.ret("raw")(xlwings.arg("request", "raw")(evaluate))
