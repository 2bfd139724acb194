"""One call of a worksheet function, from Calc's values to the rows that it shows."""

from __future__ import annotations

import contextlib
import math
import struct
from typing import TYPE_CHECKING, Any

from .arrays import Enlargement, enlarged
from .callers import Call, Callers
from .child import Child, FormulaError

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from .arguments import Grid

    Rows = list[list[Any]]

_ERROR_NUMBERS = {"#NUM!": 503, "#VALUE!": 519, "#REF!": 524, "#NAME?": 525, "#DIV/0!": 532, "#N/A": 32767}
_IS_1904 = {(1899, 12, 30): False, (1904, 1, 1): True}


def _error(code: str) -> float:
    """Calc holds an error as a NaN with the error's number in its low bits."""
    number = _ERROR_NUMBERS.get(code, _ERROR_NUMBERS["#VALUE!"])
    return struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | number))[0]


def _is_1904(document: Any) -> bool:
    if document is None:
        return False
    null = document.NullDate
    if (null.Year, null.Month, null.Day) not in _IS_1904:
        raise FormulaError(
            f"this document counts dates from {null.Year}-{null.Month:02}-{null.Day:02}. "
            "Choose 12/30/1899 in Tools > Options > LibreOffice Calc > Calculate, and check its dates"
        )
    return _IS_1904[null.Year, null.Month, null.Day]


def _is_blank(parameter: str, position: int, calls: Sequence[Call]) -> bool:
    """Whether an argument that came as zero is a blank cell, which Calc passes as zero too."""
    answers = {call.arguments[position].blank for call in calls}
    if answers not in ({True}, {False}):
        raise FormulaError(
            f"{parameter}: LibreOffice does not tell whether this is 0 or a blank cell. "
            "Write a cell as a range, such as B6:B6, or add +0 to a formula that gives a number"
        )
    return answers == {True}


class Calculation:
    def __init__(self, functions: dict[str, Any], child: Child, when_idle: Callable[[Any], None]) -> None:
        self._functions, self._child, self._when_idle = functions, child, when_idle
        self._callers = Callers()

    def run(self, name: str, document: Any, values: Sequence[Any]) -> Grid:
        grids = [v if isinstance(v, tuple) else (("" if v is None else v,),) for v in values]
        calls: list[Call] = []
        self._callers.call_begins()
        try:
            if document is not None and self._needs_caller(name, grids):
                calls = self._callers.of(document, name, grids)
            rows = self._if_room(name, document, self._compute(name, document, grids, calls), calls)
        except FormulaError as failure:
            rows = self._failed(name, str(failure))
        except Exception as error:
            rows = self._failed(name, f"internal error ({type(error).__name__}: {error}). Please report it")
        self._callers.call_ends()
        # Calc would fill the rest of the array with #N/A, or with copies of a single row or column.
        areas = [call.area for call in calls if call.fills_area]
        width = max([len(rows[0]), *(area.width for area in areas)])
        rows += [[]] * (max([0, *(area.height for area in areas)]) - len(rows))
        return tuple((*row, *[""] * (width - len(row))) for row in rows)

    def _needs_caller(self, name: str, grids: Sequence[Grid]) -> bool:
        """One number from single values, none of them zero, needs no search."""
        function = self._functions[name]
        return function["gives_table"] or any(
            grid[0][0] == 0
            if len(grid) == len(grid[0]) == 1
            else not function["parameters"][i]["takes_table"]
            for i, grid in enumerate(grids)
        )

    def _compute(self, name: str, document: Any, grids: list[Any], calls: Sequence[Call]) -> Rows:
        for i, parameter in enumerate(self._functions[name]["parameters"]):
            if document is not None and grids[i] == ((0.0,),) and _is_blank(parameter["name"], i, calls):
                grids[i] = (("",),)
        reply = self._child.ask({"function": name, "arguments": grids, "date1904": _is_1904(document)})
        if "failure" in reply:
            raise FormulaError(reply["failure"])
        return [[_error(c["error"]) if isinstance(c, dict) else c for c in row] for row in reply["rows"]]

    def _if_room(self, name: str, document: Any, rows: Rows, calls: Sequence[Call]) -> Rows:
        """The rows if they fit. If not, a failure until the array has been enlarged."""
        shape = (len(rows), len(rows[0]))
        small = [call.area for call in calls if call.fills_area and enlarged(call.area, *shape) != call.area]
        if not small:
            return rows
        place = small[0].cells(document).AbsoluteName.replace("$", "")
        message = (
            f"the result has {shape[0]:,} rows and {shape[1]:,} columns, and does not fit {place}. "
            "Clear the cells in its way, then recalculate with Ctrl+Shift+F9"
        )
        is_table = self._functions[name]["gives_table"]
        self._when_idle(Enlargement(document, calls, shape, is_table, lambda: self._record(name, message)))
        has_failed = is_table and isinstance(rows[0][0], float) and math.isnan(rows[0][0])
        return rows if has_failed else self._failure(name, message)  # its own cause matters more

    def _record(self, name: str, message: str) -> None:
        """For RD_ERRORS to list. Its own lack of room would only lengthen it."""
        if name != "RD_ERRORS":
            with contextlib.suppress(FormulaError):
                self._child.ask({"function": name, "failure": message})

    def _shown(self, message: str) -> str:
        """In the user's language, unless the engine, which has the catalogues, cannot be reached."""
        with contextlib.suppress(FormulaError):
            message = self._child.ask({"translate": message}).get("text", message)
        return f"#RD! {message}"

    def _failure(self, name: str, message: str) -> Rows:
        error = _error("#VALUE!")
        return [[error, self._shown(message)]] if self._functions[name]["gives_table"] else [[error]]

    def _failed(self, name: str, message: str) -> Rows:
        if name in ("RD_ERRORS", "RD_VERSION"):  # where a user looks for the cause, perhaps in one cell
            return [[self._shown(message)]]
        self._record(name, message)
        return self._failure(name, message)
