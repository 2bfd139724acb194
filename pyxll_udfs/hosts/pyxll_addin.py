"""The module to list under `modules` in pyxll.cfg. Importing it registers every function with PyXLL."""

import os
from typing import Any

import pyxll

from pyxll_udfs.catalogue import WorksheetFunction, functions
from pyxll_udfs.cells.values import CellError, Grid
from pyxll_udfs.hosts.excel import (
    USES_1904_DATES,
    argument_help,
    category,
    may_be_slow,
    shown,
    with_signature,
)
from pyxll_udfs.hosts.pyxll_dates import DateFormats

# PyXLL passes Excel's errors, both ways, as instances of these.
_EXCEPTIONS: dict[str, type[Exception]] = {
    "#NULL!": LookupError,
    "#DIV/0!": ZeroDivisionError,
    "#VALUE!": ValueError,
    "#REF!": ReferenceError,
    "#NAME?": NameError,
    "#NUM!": ArithmeticError,
    "#N/A": RuntimeError,
}
# By exact type: #SPILL! and #CALC! derive from RuntimeError, and must not pass for missing data.
_CODES = {kind.__name__: code for code, kind in _EXCEPTIONS.items()}
_CODES |= {"SpillError": "#SPILL!", "CalcError": "#CALC!"}
# Only on request: a formatter edits the sheet after each calculation, and that empties Excel's Undo list.
_FORMATS_DATES = os.environ.get("RATEDESK_FORMAT_DATES") == "1"


def _error(exception: Exception) -> CellError:
    return CellError(_CODES.get(type(exception).__name__, "#VALUE!"))


def _from_excel(value: Any) -> Grid:
    if not isinstance(value, list):
        return ((_error(value) if isinstance(value, Exception) else value,),)
    return [[_error(cell) if isinstance(cell, Exception) else cell for cell in row] for row in value]


def _exception(error: CellError) -> Exception:
    # Returned, not raised: PyXLL's error handler would turn a raised one into text, which SUM skips.
    return _EXCEPTIONS.get(error.code, ValueError)(error.message)


def _caller_uses_1904() -> bool:
    try:
        return bool(pyxll.xlfGetDocument(USES_1904_DATES, pyxll.xlfCaller().sheet_name) == 1)
    except Exception:  # a macro called, so there is no cell; PyXLL does not say what it raises
        return False


def _register(function: WorksheetFunction) -> Any:
    def call(*values: Any) -> list[list[object]]:
        date1904 = _caller_uses_1904()
        rows = function.evaluate(*map(_from_excel, values), date1904=date1904)
        return shown(rows, date1904, _exception, keep_dates=not date1904)

    descriptions = argument_help(function)
    return pyxll.xl_func(
        ", ".join(f"var[][] {name}" for name in descriptions) + ": var[][]",
        category=category(function),
        arg_descriptions=descriptions,
        macro=True,  # only such a function may ask for the workbook's date system
        volatile=False,
        disable_function_wizard_calc=may_be_slow(function),
        propagate_errors=False,  # whatever pyxll.cfg says: #N/A in a table is missing data
        formatter=DateFormats() if _FORMATS_DATES and function.gives_table else None,
    )(with_signature(function, call))


globals().update({name: _register(function) for name, function in functions().items()})
