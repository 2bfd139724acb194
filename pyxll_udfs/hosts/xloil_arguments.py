"""Arguments as xlOil passes them. Its default would turn #N/A into a blank, and so into a default value.

Neither of its other readers is faithful. A custom converter can tell #N/A from a blank, but gets a range
without its last empty rows and columns. An untrimmed array keeps its shape, but has None for both.
"""

from itertools import groupby
from typing import Any

import numpy as np
import xloil

from pyxll_udfs.catalogue import Parameter, WorksheetFunction
from pyxll_udfs.cells.values import NOT_AVAILABLE, Cell, CellError, Grid, filled_positions

ERROR_NAMES = {
    "#NULL!": "NULL",
    "#DIV/0!": "DIV",
    "#VALUE!": "VALUE",
    "#REF!": "REF",
    "#NAME?": "NAME",
    "#NUM!": "NUM",
    "#N/A": "NA",
}
_ERRORS = {name: CellError(code) for code, name in ERROR_NAMES.items()}
_UNNAMED = CellError("#VALUE!")  # such as #SPILL!
_OBJECTS, _TEXTS = np.dtype(object).num, np.dtype(str).num
_BLANK: Grid = ((None,),)


def _cell(value: Any) -> Cell:
    return _ERRORS.get(value.name, _UNNAMED) if isinstance(value, xloil.CellError) else value


def _trimmed(value: Any) -> Grid:
    """A list for a range or an array, and a tuple for one value. xlOil's array must not outlive this call."""
    if not isinstance(value, xloil.ExcelArray):
        return ((_cell(value),),)
    if not (value.nrows and value.ncols):
        return []
    rows = [[*map(_cell, row)] for row in value.to_numpy(_OBJECTS, 2).tolist()]
    for left, column in enumerate(zip(*rows, strict=True)):
        top = 0
        for is_none, run in groupby(cell is None for cell in column) if None in column else ():
            bottom = top + len(list(run))
            if is_none:  # as text, the two differ. Only these cells: long text makes xlOil give objects
                texts = value.slice(top, left, bottom, left + 1).to_numpy(_TEXTS, 2)
                for row in np.flatnonzero(np.char.startswith(texts, "#")):
                    rows[top + row][left] = NOT_AVAILABLE
            top = bottom
    return rows


_TRIMMED = xloil.converter(check_cache=False)(_trimmed)
_WHOLE = xloil.Array(object, dims=2, trim=False)


def _keeps_shape(parameter: Parameter) -> bool:
    """Shape decides how these pair up, and a blank is no more use in them than #N/A."""
    return not parameter.optional and parameter.shape != "table"


def reader(parameter: Parameter) -> Any:
    return _WHOLE if _keeps_shape(parameter) else _TRIMMED


def _whole(array: Any) -> Grid:
    return [[NOT_AVAILABLE if cell is None else _cell(cell) for cell in row] for row in array.tolist()]


def _padded(grid: Grid, others: list[Grid]) -> Grid:
    """Fill what xlOil may have cut with #N/A, or a range cut to one cell would serve every row."""
    rows = [list(row) for row in grid] or [[NOT_AVAILABLE]]
    height = max(map(len, others), default=1)
    width = max((len(other[0]) for other in others), default=1)
    filled = max((row + 1 for other in others for row in filled_positions(other)), default=1)
    if len(rows[0]) == 1:
        rows = [row + [NOT_AVAILABLE] * (width - 1) for row in rows]
    if len(rows) == 1 or len(rows) >= filled:  # otherwise the function reports that the sizes differ
        rows += [[NOT_AVAILABLE] * len(rows[0])] * (height - len(rows))
    return rows


def _with_blank_values(options: Grid) -> Grid:
    """A template's options may all be blank. Any other lone column of names fails: #N/A may have been cut."""
    if ["more options"] in options:
        return [[*row, None] for row in options]
    return options


def grids(function: WorksheetFunction, values: tuple[Any, ...]) -> list[Grid]:
    found = [
        _BLANK if value is None else _whole(value) if _keeps_shape(parameter) else value
        for parameter, value in zip(function.parameters, values, strict=True)
    ]
    # The arguments that a number function pairs cell by cell, and those of which a table takes one value.
    shapes = ("value",) if function.gives_table else ("value", "list")
    paired = [i for i, p in enumerate(function.parameters) if p.shape in shapes and p.name != "options"]
    for index in paired:
        if function.parameters[index].optional and isinstance(found[index], list):
            found[index] = _padded(found[index], [found[i] for i in paired if found[i]])
    return [
        _with_blank_values(grid) if parameter.name == "options" else grid
        for parameter, grid in zip(function.parameters, found, strict=True)
    ]
