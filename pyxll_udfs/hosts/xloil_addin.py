"""The module to list under `LoadModules` in xlOil.ini. Importing it registers every function with xlOil."""

from typing import Any

import xloil

from pyxll_udfs.catalogue import WorksheetFunction, functions, latest_failures
from pyxll_udfs.cells.values import CellError
from pyxll_udfs.hosts.excel import (
    USES_1904_DATES,
    argument_help,
    category,
    may_be_slow,
    shown,
    with_signature,
)
from pyxll_udfs.hosts.xloil_arguments import ERROR_NAMES, grids, reader
from pyxll_udfs.language import translate

_GET_DOCUMENT, _DATE = 188, 65  # their numbers in Excel's C API, the same in every language
_IS_1904 = {1: True, 1463: False}  # by the serial number of 2 January 1904


def _error(error: CellError) -> object:
    return getattr(xloil.CellError, ERROR_NAMES.get(error.code, "VALUE"))


def _caller_uses_1904() -> bool:
    caller = xloil.Caller()
    if book := caller.workbook:  # a macro's call has none
        answer = xloil.call(_GET_DOCUMENT, USES_1904_DATES, f"[{book}]{caller.sheet_name}")
        if isinstance(answer, bool):  # xlOil gives a refusal as text
            return answer
    serial = xloil.call(_DATE, 1904, 1, 2)
    if serial not in _IS_1904:
        raise RuntimeError("Excel did not say which date system the workbook uses")
    return _IS_1904[serial]


def _register(function: WorksheetFunction) -> Any:
    is_slow = may_be_slow(function)

    def call(*values: Any) -> object:
        try:
            if is_slow and xloil.in_wizard():
                return xloil.CellError.VALUE
            date1904 = _caller_uses_1904()
            rows = function.evaluate(*grids(function, values), date1904=date1904)
            cells = shown(rows, date1904, _error)
        except Exception as error:  # xlOil would show it as text, which SUM skips
            cause = translate(f"xlOil failed ({type(error).__name__}: {error})")
            latest_failures.append((function.name, cause))
            return xloil.CellError.VALUE
        return cells[0][0] if len(cells) == len(cells[0]) == 1 else cells

    # Each has a default, or xlOil would answer an omitted argument with text.
    arguments = [
        xloil.Arg(name, text, typeof=reader(parameter), default=None)
        for parameter, (name, text) in zip(function.parameters, argument_help(function).items(), strict=True)
    ]
    # Not errors="accept", with which 0.22.1 registers nothing. ErrorPropagation gives an error too.
    return xloil.func(
        with_signature(function, call),
        args=arguments,
        group=category(function),
        local=False,  # a local function is a VBA wrapper
        macro=True,  # only such a function may ask for the workbook's date system
    )


globals().update({name: _register(function) for name, function in functions().items()})
