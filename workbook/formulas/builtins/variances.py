"""Variances from each number's distance to the mean. IronCalc's, from sums of squares, can be negative."""

import math
from collections.abc import Callable
from functools import partial

from pyxll_udfs.cells.values import CellError
from workbook.formulas.interpreter import Interpreter
from workbook.formulas.operators import as_number
from workbook.formulas.syntax import Node
from workbook.xlsx.areas import Area
from workbook.xlsx.values import BAD_NUMBER, DIVISION_BY_ZERO, Failed, Scalar, Value, finite, flattened


def _numbers(cell: Interpreter, nodes: tuple[Node, ...], counts_all: bool) -> list[float]:
    """With `counts_all`, as in VARA, a range's text is 0 and its logicals are numbers."""
    store, numbers = cell.context.store, []
    for value in map(cell.evaluate, nodes):
        items: list[Scalar]
        if isinstance(value, Area):
            items = list(flattened(store.array(store.clipped(value, blanks_count=False))))
        else:
            items = list(flattened(value if isinstance(value, list) else as_number(value)))
        for item in items:
            if isinstance(item, float):
                numbers.append(item)
            elif isinstance(item, CellError):
                raise Failed(item)
            elif counts_all and item is not None:
                numbers.append(float(item is True))
    return numbers


def _spread(lost: int | None, power: float, counts_all: bool, cell: Interpreter, *nodes: Node) -> Value:
    """`lost` is the degrees of freedom given up, or None for the plain sum of squares."""
    numbers = _numbers(cell, nodes, counts_all)
    if len(numbers) <= (lost or 0):
        return BAD_NUMBER if lost is None else DIVISION_BY_ZERO
    try:
        mean = numbers[0] + math.fsum([number - numbers[0] for number in numbers]) / len(numbers)
        squares = math.fsum([(number - mean) ** 2 for number in numbers])
    except (OverflowError, ValueError):
        return BAD_NUMBER
    return finite(squares if lost is None else (squares / (len(numbers) - lost)) ** power)


_ENDINGS = {"": 1, ".S": 1, "A": 1, "P": 0, ".P": 0, "PA": 0}
VARIANCE_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "DEVSQ": partial(_spread, None, 1, False),
    **{
        stem + ending: partial(_spread, lost, power, ending.endswith("A"))
        for stem, power in (("VAR", 1.0), ("STDEV", 0.5))
        for ending, lost in _ENDINGS.items()
    },
}
