"""Functions of two numbers in which IronCalc rounds and Excel does not: its MOD(1, 0.1) is 0, not 0.1."""

from collections.abc import Callable
from functools import partial

from pyxll_udfs.cells.values import CellError
from workbook.formulas.interpreter import Interpreter
from workbook.formulas.operators import as_number
from workbook.formulas.syntax import OMITTED, Node
from workbook.xlsx.values import BAD_NUMBER, BAD_VALUE, DIVISION_BY_ZERO, Scalar, Value, elementwise

_LARGEST_QUOTIENT = 1_125_900_000_000


def _remainder(number: float, divisor: float) -> Scalar:
    if not divisor:
        return DIVISION_BY_ZERO
    return number % divisor + 0.0 if abs(number / divisor) < _LARGEST_QUOTIENT else BAD_NUMBER


def _of_two(
    function: Callable[[float, float], Scalar],
    logicals: bool,
    cell: Interpreter,
    first: Node,
    second: Node = OMITTED,
) -> Value:
    def one(*values: Scalar) -> Scalar:
        numbers = []
        for value in values:
            number = (
                as_number(value, cell.context.book.date1904)
                if logicals or not isinstance(value, bool)
                else BAD_VALUE
            )
            if isinstance(number, CellError):
                return number
            numbers.append(number)
        return function(*numbers)

    return elementwise(one, [cell.operand(first), cell.operand(second)])


NUMBER_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "DELTA": partial(_of_two, lambda number, other: float(number == other), False),
    "GESTEP": partial(_of_two, lambda number, step: float(number >= step), False),
    "MOD": partial(_of_two, _remainder, True),
}
