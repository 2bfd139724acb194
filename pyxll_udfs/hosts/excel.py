"""What the Excel adapters share: how a function and its result are shown, and a function to stand for it."""

import keyword
from collections.abc import Callable
from datetime import date
from typing import Any

from pyxll_udfs.catalogue import WorksheetFunction
from pyxll_udfs.cells.dates import to_serial
from pyxll_udfs.cells.results import Rows
from pyxll_udfs.cells.values import Cell, CellError
from pyxll_udfs.language import translate

USES_1904_DATES = 20  # a question of Excel's GET.DOCUMENT


def category(function: WorksheetFunction) -> str:
    return f"ratedesk {translate(function.family)}"


def may_be_slow(function: WorksheetFunction) -> bool:
    """Whether to keep it out of the function wizard, which calculates at every keystroke."""
    return function.gives_table or any(parameter.shape == "table" for parameter in function.parameters)


def argument_help(function: WorksheetFunction) -> dict[str, str]:
    """Each argument's help, under a name that Python accepts: `yield` becomes `yield_`."""
    optional = translate("Optional. ")
    return {
        parameter.name + "_" * keyword.iskeyword(parameter.name): optional * parameter.optional
        + translate(parameter.help)
        for parameter in function.parameters
    }


def shown(
    rows: Rows, date1904: bool, error: Callable[[CellError], object], keep_dates: bool = False
) -> list[list[object]]:
    """A result for a host that has real errors, which `error` makes. Dates become numbers unless kept."""

    def convert(cell: Cell) -> object:
        if isinstance(cell, CellError):
            return error(cell)
        if isinstance(cell, date) and not keep_dates:
            return float(to_serial(cell, date1904))
        if type(cell) is int:  # the C API's integers have 32 bits
            return float(cell)
        return "" if cell is None else cell

    return [[cell if type(cell) is float else convert(cell) for cell in row] for row in rows]


def with_signature(function: WorksheetFunction, target: Callable[..., Any], *extra: str) -> Any:
    """A function with the worksheet function's name, help and arguments, which passes them to `target`.

    It is compiled because the hosts learn the arguments by inspection. `extra` adds optional arguments.
    """
    names = [*argument_help(function), *extra]
    required = sum(not parameter.optional for parameter in function.parameters)
    declared = ", ".join([*names[:required], *(f"{name}=None" for name in names[required:])])
    namespace: dict[str, Any] = {"__name__": target.__module__, "_target": target}
    source = f"def {function.name}({declared}): return _target({', '.join(names)})"
    exec(compile(source, target.__code__.co_filename, "exec"), namespace)
    namespace[function.name].__doc__ = translate(function.summary)
    return namespace[function.name]
