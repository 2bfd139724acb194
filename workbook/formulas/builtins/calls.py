"""Calls to Excel's own functions: ours where one needs more than final values, otherwise IronCalc's."""

import inspect
from collections.abc import Callable
from functools import cache

from workbook.formulas.builtins.lambdas import LAMBDA_FUNCTIONS, apply, find_lambda
from workbook.formulas.builtins.library_calls import call_library
from workbook.formulas.builtins.logical import LOGICAL_FUNCTIONS
from workbook.formulas.builtins.lookup import LOOKUP_FUNCTIONS
from workbook.formulas.builtins.numbers import NUMBER_FUNCTIONS
from workbook.formulas.builtins.references import REFERENCE_FUNCTIONS
from workbook.formulas.builtins.signatures import SIGNATURES
from workbook.formulas.builtins.subtotals import SUBTOTAL_FUNCTIONS
from workbook.formulas.builtins.variances import VARIANCE_FUNCTIONS
from workbook.formulas.interpreter import Interpreter
from workbook.formulas.syntax import Call, Constant, Name
from workbook.xlsx.values import Unsupported, Value

_OWN_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "INTERCEPT": lambda cell, y, x: cell.evaluate(Call("FORECAST", [Constant(0.0), y, x])),
    **LAMBDA_FUNCTIONS,
    **LOGICAL_FUNCTIONS,
    **LOOKUP_FUNCTIONS,
    **NUMBER_FUNCTIONS,
    **REFERENCE_FUNCTIONS,
    **SUBTOTAL_FUNCTIONS,
    **VARIANCE_FUNCTIONS,
}


def call_builtin(cell: Interpreter, call: Call) -> Value:
    if call.name in SIGNATURES:
        return call_library(cell, call)
    if call.name in _OWN_FUNCTIONS:
        if not _accepts(call.name, len(call.arguments)):
            raise Unsupported(f"{call.name} is not supported with {len(call.arguments)} arguments")
        return _OWN_FUNCTIONS[call.name](cell, *call.arguments)
    if find_lambda(cell, name := Name(None, call.name)):
        return apply(cell, name, *call.arguments)
    raise Unsupported(f"the function {call.name} is not available without Excel")


@cache
def _accepts(name: str, count: int) -> bool:
    try:
        inspect.signature(_OWN_FUNCTIONS[name]).bind(*range(count + 1))
    except TypeError:
        return False
    return True
