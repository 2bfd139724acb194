"""MATCH, VLOOKUP and their kin. An index serves every formula that searches one range."""

from collections.abc import Callable
from functools import partial

from pyxll_udfs.cells.values import NOT_AVAILABLE, CellError
from workbook.formulas.builtins.references import area_or_array, part, shape, whole_number
from workbook.formulas.interpreter import Interpreter
from workbook.formulas.lookup_index import LookupIndex
from workbook.formulas.syntax import OMITTED, Constant, Node
from workbook.xlsx.areas import Area
from workbook.xlsx.values import (
    BAD_REFERENCE,
    BAD_VALUE,
    Array,
    Failed,
    Scalar,
    Unsupported,
    Value,
    as_array,
    as_truth,
    elementwise,
    flattened,
)

_ONE = Constant(1.0)
_Search = Callable[[float | str | bool | None], int | None]


def _index_of(cell: Interpreter, line: Value) -> LookupIndex:
    if isinstance(line, Area):
        cell.context.store.require(line)
        return cell.context.lookup_index(line)
    return LookupIndex(flattened(line))


def _line(source: Area | Array, number: int, across: bool) -> Value:
    """One row (`across`) or column of a table, counted from 1."""
    return part(source, False, *((float(number), 0.0) if across else (0.0, float(number))))


def _look_up(
    cell: Interpreter, key: Node, search: _Search, result: Callable[[int], Value], missing: Node = OMITTED
) -> Value:
    """`result` of the position of each key, counted from 1."""

    def one(wanted: Scalar) -> Value:
        if isinstance(wanted, CellError):
            return wanted
        found = search(wanted)
        if found is not None:
            return result(found + 1)
        if missing is not OMITTED:
            return cell.evaluate(missing)
        failure = cell.context.store.failure_read
        return CellError(NOT_AVAILABLE.code, failure.message if failure else "")

    keys = cell.operand(key)
    if not isinstance(keys, list):
        return one(keys)
    return elementwise(lambda wanted: as_array(cell.contents(one(wanted)))[0][0], [keys])


def _searched(cell: Interpreter, node: Node) -> Area | Array:
    """A table to search. One that a function failed to compute gives that failure."""
    source = area_or_array(cell, node)
    if isinstance(source, list) and isinstance(corner := source[0][0], CellError) and corner.message:
        raise Failed(corner)
    return source


def _vector(cell: Interpreter, node: Node, otherwise: CellError) -> Area | Array:
    source = _searched(cell, node)
    if min(shape(source)) > 1:
        raise Failed(otherwise)
    return source


def _match(cell: Interpreter, key: Node, within: Node, kind: Node = _ONE) -> Value:
    index, order = _index_of(cell, _vector(cell, within, NOT_AVAILABLE)), whole_number(cell.operand(kind))
    search = partial(index.bisected, descending=order < 0) if order else partial(index.exact, wildcards=True)
    return _look_up(cell, key, search, float)


def _in_table(
    across: bool, cell: Interpreter, key: Node, table: Node, line: Node, near: Node = _ONE
) -> Value:
    source, number = _searched(cell, table), whole_number(cell.operand(line))
    if isinstance(table, Constant) and isinstance(table.value, str):
        return BAD_VALUE
    approximate = cell.operand(near)
    if isinstance(approximate, list):
        raise Unsupported("a lookup is given an array of match types")
    if isinstance(approximate := as_truth(approximate), CellError):
        return approximate
    index = _index_of(cell, _line(source, 1, across))
    search = index.bisected if approximate else partial(index.exact, wildcards=True)

    def result(found: int) -> Value:
        if number < 1:
            return BAD_VALUE
        row, column = (number, found) if across else (found, number)
        return as_array(cell.contents(part(source, False, float(row), float(column))))[0][0]

    return _look_up(cell, key, search, result)


def _lookup(cell: Interpreter, key: Node, within: Node, results: Node = OMITTED) -> Value:
    source = _searched(cell, within)
    height, width = shape(source)
    across = width > height
    line = (
        _line(source, min(height, width), across)
        if results is OMITTED
        else cell.for_arrays().evaluate(results)
    )
    answers = line if isinstance(line, Area) else as_array(line)

    def result(found: int) -> Value:
        answer = part(answers, True, float(found), 0.0)
        if answer is BAD_REFERENCE:
            raise Unsupported("LOOKUP's results are shorter than the range that it searches")
        return as_array(cell.contents(answer))[0][0]

    return _look_up(cell, key, _index_of(cell, _line(source, 1, across)).bisected, result)


def _modern_search(cell: Interpreter, source: Area | Array, match_mode: Node, search_mode: Node) -> _Search:
    mode = whole_number(cell.operand(match_mode))
    order = 1 if search_mode is OMITTED else whole_number(cell.operand(search_mode))
    if mode == 3:
        raise Unsupported("a search by regular expression is not supported")
    if mode not in (-1, 0, 1, 2) or order not in (-2, -1, 1, 2) or abs(order) == mode == 2:
        raise Failed(BAD_VALUE)
    index = _index_of(cell, source)

    def search(wanted: float | str | bool | None) -> int | None:
        if wanted is None or abs(order) == 2:
            return _found_by_library(cell, wanted, source, mode, order)
        if mode in (0, 2):
            return index.exact(wanted, wildcards=mode == 2, last=order < 0)
        return index.nearest(wanted, larger=mode == 1, last=order < 0)

    return search


def _found_by_library(
    cell: Interpreter, wanted: Scalar, source: Area | Array, mode: int, order: int
) -> int | None:
    """The index knows no blanks, nor where halving ends among equal or unsorted entries."""
    library, items = cell.context.library, list(flattened(cell.contents(source)))
    mark = library.mark()
    line: Array = [[item] for item in items]
    places: Array = [[float(place)] for place in range(len(items))]
    arguments = [*map(library.argument, (wanted, line, places)), "", str(mode), str(order)]
    library.release(mark)
    return int(found) if isinstance(found := library.call("XLOOKUP", arguments), float) else None


def _xmatch(cell: Interpreter, key: Node, within: Node, mode: Node = OMITTED, order: Node = OMITTED) -> Value:
    return _look_up(cell, key, _modern_search(cell, _vector(cell, within, BAD_VALUE), mode, order), float)


def _xlookup(
    cell: Interpreter,
    key: Node,
    within: Node,
    results: Node,
    missing: Node = OMITTED,
    mode: Node = OMITTED,
    order: Node = OMITTED,
) -> Value:
    source, answers = _vector(cell, within, BAD_VALUE), area_or_array(cell, results)
    axis = int(shape(source)[1] > 1)
    if shape(source)[axis] != shape(answers)[axis]:
        return BAD_VALUE
    search = _modern_search(cell, source, mode, order)
    return _look_up(cell, key, search, lambda at: _line(answers, at, not axis), missing)


LOOKUP_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "HLOOKUP": partial(_in_table, True),
    "LOOKUP": _lookup,
    "MATCH": _match,
    "VLOOKUP": partial(_in_table, False),
    "XLOOKUP": _xlookup,
    "XMATCH": _xmatch,
}
