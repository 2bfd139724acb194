"""LET, LAMBDA, and the functions that apply one across an array."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from itertools import accumulate

from pyxll_udfs.cells.values import CellError
from workbook.formulas.builtins.references import area_or_array, part, shape, whole_number
from workbook.formulas.interpreter import NO_VALUE, Interpreter, Lambda, Omitted
from workbook.formulas.syntax import APPLY, OMITTED, Call, Name, Node
from workbook.xlsx.values import (
    BAD_VALUE,
    Failed,
    Scalar,
    Unsupported,
    Value,
    as_array,
    check_size,
    elementwise,
    flattened,
)

_OPTIONAL, _PARAMETER, _BUILT_IN = "_xlop.", "_xlpm.", "_xleta."


def find_lambda(cell: Interpreter, node: Node) -> Lambda | None:
    """The function that a node stands for, if it is one."""
    if isinstance(node, Call) and node.name == "LAMBDA" and node.arguments:
        *parameters, body = node.arguments
        if not all(isinstance(each, Name) for each in parameters):
            raise Unsupported("LAMBDA's parameters are not names")
        return Lambda([each.name.lower() for each in parameters if isinstance(each, Name)], body, cell)
    if not isinstance(node, Name):
        return None
    if (key := node.name.lower()) in cell.variables:
        return found if isinstance(found := cell.variables[key], Lambda) else None
    if key.startswith(_BUILT_IN):
        return Lambda(None, Call(key.removeprefix(_BUILT_IN).upper(), []), cell)
    definition = cell.defined(node)
    return find_lambda(*definition) if definition else None


def _binding(cell: Interpreter, node: Node) -> Value | Lambda | Omitted:
    return Omitted() if node is OMITTED else find_lambda(cell, node) or cell.for_arrays().evaluate(node)


def _run(function: Lambda, *values: Value | Lambda | Omitted) -> Value:
    names, body = function.parameters, function.body
    if names is None:  # a built-in function, by its name
        assert isinstance(body, Call)
        names = [f"{_PARAMETER}{position}" for position in range(len(values))]
        body = Call(body.name, [Name(None, name) for name in names])
    if len(values) > len(names) or not all(name.startswith(_OPTIONAL) for name in names[len(values) :]):
        return BAD_VALUE
    given = [*values, *[Omitted()] * (len(names) - len(values))]
    bound = {name.replace(_OPTIONAL, _PARAMETER): value for name, value in zip(names, given, strict=True)}
    scope = function.scope
    return replace(scope, as_array=True, variables={**scope.variables, **bound}).evaluate(body)


def _function(cell: Interpreter, node: Node) -> Lambda:
    if function := find_lambda(cell, node):
        return function
    if isinstance(value := cell.evaluate(node), CellError) and value.code == NO_VALUE.code:
        raise Unsupported("a LAMBDA that another function returns is not supported")
    raise Failed(value if isinstance(value, CellError) else BAD_VALUE)


def apply(cell: Interpreter, function: Node, *arguments: Node) -> Value:
    return _run(_function(cell, function), *(_binding(cell, node) for node in arguments))


def _let(cell: Interpreter, *arguments: Node) -> Value:
    cell = cell.for_arrays()
    for name, value in zip(arguments[:-1:2], arguments[1::2], strict=False):
        if not isinstance(name, Name) or len(arguments) % 2 == 0:
            raise Unsupported("LET is not given pairs of names and values")
        cell = replace(cell, variables={**cell.variables, name.name.lower(): _binding(cell, value)})
    return cell.evaluate(arguments[-1])


def _single(cell: Interpreter, value: Value) -> Scalar:
    rows = as_array(cell.contents(value))
    if len(rows) * len(rows[0]) > 1:
        raise Failed(NO_VALUE)
    return rows[0][0]


def _map(cell: Interpreter, first: Node, *rest: Node) -> Value:
    *arrays, last = first, *rest
    function, tables = _function(cell, last), [cell.for_arrays().operand(node) for node in arrays]
    return elementwise(lambda *items: _single(cell, _run(function, *items)), tables)


def _reduce(cell: Interpreter, start: Node, array: Node, node: Node) -> Value:
    function, items = _function(cell, node), list[Value](flattened(cell.for_arrays().operand(array)))
    first = [] if start is OMITTED else [cell.for_arrays().evaluate(start)]
    return reduce(partial(_run, function), [*first, *items])


def _scan(cell: Interpreter, start: Node, array: Node, node: Node) -> Value:
    function, rows = _function(cell, node), as_array(cell.for_arrays().operand(array))
    first = [] if start is OMITTED else [_single(cell, cell.evaluate(start))]
    totals = accumulate([*first, *flattened(rows)], lambda *pair: _single(cell, _run(function, *pair)))
    results = iter(list(totals)[len(first) :])
    return [[next(results) for _ in row] for row in rows]


def _by_line(axis: int, cell: Interpreter, array: Node, node: Node) -> Value:
    function, source = _function(cell, node), area_or_array(cell, array)
    source = source if isinstance(source, list) else cell.context.store.clipped(source)
    places = [(0.0, i + 1.0) if axis else (i + 1.0, 0.0) for i in range(shape(source)[axis])]
    results = [_single(cell, _run(function, part(source, False, *place))) for place in places]
    return [results] if axis else [[result] for result in results]


def _make_array(cell: Interpreter, rows: Node, columns: Node, node: Node) -> Value:
    height, width = whole_number(cell.operand(rows)), whole_number(cell.operand(columns))
    if min(height, width) < 1:
        return BAD_VALUE
    check_size(height, width)
    function = _function(cell, node)
    return [[_single(cell, _run(function, i + 1.0, j + 1.0)) for j in range(width)] for i in range(height)]


def _is_omitted(cell: Interpreter, node: Node) -> Value:
    return isinstance(node, Name) and isinstance(cell.variables.get(node.name.lower()), Omitted)


LAMBDA_FUNCTIONS: dict[str, Callable[..., Value]] = {
    APPLY: apply,
    "BYCOL": partial(_by_line, 1),
    "BYROW": partial(_by_line, 0),
    "ISOMITTED": _is_omitted,
    "LAMBDA": lambda cell, *nodes: NO_VALUE,
    "LET": _let,
    "MAKEARRAY": _make_array,
    "MAP": _map,
    "REDUCE": _reduce,
    "SCAN": _scan,
}
