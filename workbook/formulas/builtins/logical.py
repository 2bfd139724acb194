"""Built-in functions that choose between their arguments or test or convert one value."""

import re
from collections.abc import Callable
from functools import partial

from pyxll_udfs.cells.values import NOT_AVAILABLE, CellError
from workbook.formulas.interpreter import Interpreter
from workbook.formulas.operators import as_number
from workbook.formulas.syntax import Call, Constant, Node, Operation
from workbook.xlsx.values import (
    BAD_VALUE,
    Scalar,
    Unsupported,
    Value,
    as_text,
    as_truth,
    elementwise,
    flattened,
    serial_from_date,
)

_FALSE = Constant(False)
_TYPES = {str: 2.0, bool: 4.0, CellError: 16.0, list: 64.0}


def _branch(cell: Interpreter, key: Node, pick: Callable[[Scalar], int | CellError], *options: Node) -> Value:
    """The option that `pick` selects for the key. For a single key no other option is evaluated."""
    keys = cell.operand(key)
    if not isinstance(keys, list):
        index = pick(keys)
        return index if isinstance(index, CellError) else cell.evaluate(options[index])

    def element(one_key: Scalar, *values: Scalar) -> Scalar:
        index = pick(one_key)
        return index if isinstance(index, CellError) else _zero_if_blank(values[index])

    return elementwise(element, [keys, *map(cell.operand, options)])


def _zero_if_blank(value: Scalar) -> Scalar:
    return 0.0 if value is None else value


def _if(cell: Interpreter, condition: Node, then: Node, otherwise: Node = _FALSE) -> Value:
    return _branch(cell, condition, as_truth, otherwise, then)


def _choose(cell: Interpreter, index: Node, *options: Node) -> Value:
    def pick(key: Scalar) -> int | CellError:
        number = as_number(key)
        if isinstance(number, CellError):
            return number
        return int(number) - 1 if 1 <= number < len(options) + 1 else BAD_VALUE

    return _branch(cell, index, pick, *options)


def _unless(caught: Callable[[Scalar], bool], cell: Interpreter, attempt: Node, fallback: Node) -> Value:
    value = cell.operand(attempt)
    if not any(map(caught, flattened(value))):
        return value
    return elementwise(
        lambda tried, other: other if caught(tried) else tried, (value, cell.operand(fallback))
    )


def _ifs(cell: Interpreter, condition: Node, then: Node, *rest: Node) -> Value:
    return _if(cell, condition, then, Call("IFS", list(rest)) if rest else Constant(NOT_AVAILABLE))


def _switch(cell: Interpreter, key: Node, *cases: Node) -> Value:
    if len(cases) < 2:
        return cell.evaluate(cases[0]) if cases else NOT_AVAILABLE
    known = Constant(cell.operand(key))
    return _if(cell, Operation("=", known, cases[0]), cases[1], Call("SWITCH", [known, *cases[2:]]))


def _type(cell: Interpreter, node: Node) -> Value:
    value = cell.for_arrays().operand(node)
    return next((code for kind, code in _TYPES.items() if isinstance(value, kind)), 1.0)


def _of_text(read: Callable[[float], float], only_text: bool, cell: Interpreter, node: Node) -> Value:
    """VALUE, DATEVALUE and TIMEVALUE. The last two take nothing but the text of a date or a time."""

    def one(value: Scalar) -> Scalar:
        is_moment = isinstance(value, str) and re.search(r"\d[-/: ]", value)
        if isinstance(value, bool) or (only_text and not is_moment and not isinstance(value, CellError)):
            return BAD_VALUE
        number = as_number(value, cell.context.book.date1904)
        return read(number) if isinstance(number, float) else number

    return elementwise(one, [cell.operand(node)])


def _today(cell: Interpreter) -> Value:
    if cell.context.today is None:
        raise Unsupported("TODAY needs the date of the refresh")
    return serial_from_date(cell.context.today, cell.context.book.date1904)


def _hyperlink(cell: Interpreter, target: Node, label: Node | None = None) -> Value:
    return cell.operand(label or target)


def _is_error(value: Scalar) -> bool:
    return isinstance(value, CellError)


def _is_missing(value: Scalar) -> bool:
    return isinstance(value, CellError) and value.code == NOT_AVAILABLE.code


def _each(function: Callable[[Scalar], Scalar], cell: Interpreter, value: Node) -> Value:
    return elementwise(function, [cell.operand(value)])


_OF_ONE_VALUE: dict[str, Callable[[Scalar], Scalar]] = {
    "ISBLANK": lambda value: value is None,
    "ISERR": lambda value: _is_error(value) and not _is_missing(value),
    "ISERROR": _is_error,
    "ISLOGICAL": lambda value: isinstance(value, bool),
    "ISNA": _is_missing,
    "ISNONTEXT": lambda value: not isinstance(value, str),
    "ISNUMBER": lambda value: isinstance(value, float),
    "ISTEXT": lambda value: isinstance(value, str),
    "LOWER": lambda value: value if isinstance(value, CellError) else as_text(value).lower(),
    "N": lambda value: 0.0 if isinstance(value, str) else as_number(value),
    "T": lambda value: value if isinstance(value, str | CellError) else "",
    "UPPER": lambda value: value if isinstance(value, CellError) else as_text(value).upper(),
}

LOGICAL_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "CHOOSE": _choose,
    "HYPERLINK": _hyperlink,
    "IF": _if,
    "IFERROR": partial(_unless, _is_error),
    "IFNA": partial(_unless, _is_missing),
    "IFS": _ifs,
    "SWITCH": _switch,
    "TYPE": _type,
    "VALUE": partial(_of_text, float, False),
    "DATEVALUE": partial(_of_text, lambda serial: serial // 1, True),
    "TIMEVALUE": partial(_of_text, lambda serial: serial % 1, True),
    "TODAY": _today,
    **{name: partial(_each, function) for name, function in _OF_ONE_VALUE.items()},
}
