"""For workbooks whose VBA came from xlwings' Import Functions. Our own VBA calls xlwings_entry."""

from datetime import date
from typing import Any

import xlwings
from xlwings.conversion import Accessor, Pipeline

from pyxll_udfs.catalogue import WorksheetFunction, functions
from pyxll_udfs.cells.dates import to_serial
from pyxll_udfs.cells.results import Rows
from pyxll_udfs.cells.values import FAILURE_PREFIX, Cell, CellError
from pyxll_udfs.hosts.excel import argument_help, category, with_signature
from pyxll_udfs.hosts.xlwings_cells import LONGEST_TEXT, fitted, from_excel

# VBA works this out, so it costs no call back to Excel. A macro's call has no cell.
_CALLER_USES_1904 = (
    'IIf(TypeName(Application.Caller) = "Range", Application.Caller, ThisWorkbook.Worksheets(1).Cells(1, 1))'
    ".Worksheet.Parent.Date1904"
)


def _read_range(context: Any) -> None:
    if context.range is not None:
        cells = context.range.api
        # Of several areas, Excel would give the first alone.
        context.value = cells.Value2 if cells.Areas.Count == 1 else CellError("#REF!")


class _StoredValues(Accessor):  # type: ignore[misc]
    """xlwings' own reader blanks errors, and rounds cells formatted as currency to four places."""

    _stages = Pipeline([_read_range])

    @classmethod
    def reader(cls, options: Any) -> Any:
        return cls._stages


def _to_excel(cell: Cell, date1904: bool) -> object:
    if isinstance(cell, str):
        return fitted(cell)
    if isinstance(cell, date):
        return float(to_serial(cell, date1904))
    if isinstance(cell, CellError):
        return fitted(f"{FAILURE_PREFIX} {cell.message or cell.code}")
    return "" if cell is None else cell


def _as_value_error(error: CellError) -> list[list[object]]:
    """xlwings cannot return an error, and SUM skips text. An array that Excel refuses gives a real #VALUE!.

    An Excel that accepts it shows the message. xlwings takes off the two outer lists.
    """
    return [[[f"{FAILURE_PREFIX} {error.message or error.code}".ljust(LONGEST_TEXT + 1)]]]


def _result(function: WorksheetFunction, rows: Rows, date1904: bool) -> list[list[object]]:
    if not function.gives_table:
        for row in rows:
            for cell in row:
                if isinstance(cell, CellError):
                    return _as_value_error(cell)
    elif isinstance(rows[0][0], CellError):
        rows = [[FAILURE_PREFIX, *rows[0][1:]]]
    return [[_to_excel(cell, date1904) for cell in row] for row in rows]


def _register(function: WorksheetFunction) -> Any:
    def call(*values: Any) -> list[list[object]]:
        date1904 = bool(values[-1])
        rows = function.evaluate(*map(from_excel, values[:-1]), date1904=date1904)
        return _result(function, rows, date1904)

    udf = with_signature(function, call, "date1904")
    for name, text in argument_help(function).items():
        udf = xlwings.arg(name, _StoredValues, doc=text)(udf)
    udf = xlwings.arg("date1904", _StoredValues, vba=_CALLER_USES_1904)(udf)
    udf = xlwings.ret("raw")(udf)
    # Last, because each decorator above resets these two. xlwings' guard against the wizard also fires
    # while a workbook opens, and leaves 0 in the cell (xlwings issue 1574).
    return xlwings.func(category=category(function), call_in_wizard=True)(udf)


globals().update({name: _register(function) for name, function in functions().items()})
