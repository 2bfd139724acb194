"""SUBTOTAL and AGGREGATE, which must know the hidden rows and the formulas of their ranges."""

import re
from collections.abc import Callable

from pyxll_udfs.cells.values import CellError
from workbook.formulas.builtins.references import area_of, area_or_array, whole_number
from workbook.formulas.interpreter import Interpreter
from workbook.formulas.syntax import Call, Constant, Node
from workbook.xlsx.areas import Area
from workbook.xlsx.values import BAD_VALUE, Scalar, Unsupported, Value, flattened

_OF_RANGES = ("AVERAGE", "COUNT", "COUNTA", "MAX", "MIN", "PRODUCT", "STDEV", "STDEVP", "SUM", "VAR", "VARP")
_AGGREGATES = (*_OF_RANGES, "MEDIAN", "MODE")
_WITH_RANK = ("LARGE", "SMALL", "PERCENTILE.INC", "QUARTILE.INC", "PERCENTILE.EXC", "QUARTILE.EXC")
_NESTED = re.compile(r"(?:SUBTOTAL|AGGREGATE)\(", re.IGNORECASE)


def _cells(cell: Interpreter, area: Area, *, skips_hidden: bool, nested: bool) -> list[Scalar]:
    """Without `skips_hidden`, Excel leaves out only the rows that a filter hid."""
    area, sheet = cell.context.store.clipped(area), cell.context.book.sheets[area.sheet]
    if not skips_hidden and not sheet.hidden_rows.isdisjoint(area.rows):
        raise Unsupported("it covers hidden rows, and the file does not say if a filter hid them")
    return [
        value
        for place, value in zip(area.positions(), flattened(cell.contents(area)), strict=True)
        if place[0] not in sheet.hidden_rows
        and (nested or place not in sheet.formulas or not _NESTED.search(sheet.formulas[place].text))
    ]


def _of_values(cell: Interpreter, name: str, values: list[Scalar], *more: Node) -> Value:
    return cell.evaluate(Call(name, [Constant([[value] for value in (None, *values)]), *more]))


def _subtotal(cell: Interpreter, method: Node, *ranges: Node) -> Value:
    code = whole_number(cell.operand(method))
    if code not in range(1, 12) and code not in range(101, 112):
        return BAD_VALUE
    values = [
        each
        for node in ranges
        for each in _cells(cell, area_of(cell, node), skips_hidden=code > 100, nested=False)
    ]
    return _of_values(cell, _OF_RANGES[code % 100 - 1], values)


def _aggregate(cell: Interpreter, method: Node, option: Node, first: Node, *rest: Node) -> Value:
    code, leave_out = whole_number(cell.operand(method)), whole_number(cell.operand(option))
    ranked = code > len(_AGGREGATES)
    if code not in range(1, 20) or leave_out not in range(8) or (ranked and len(rest) != 1):
        return BAD_VALUE
    values: list[Scalar] = []
    for source in (area_or_array(cell, node) for node in (first, *([] if ranked else rest))):
        if isinstance(source, Area):
            values += _cells(cell, source, skips_hidden=leave_out % 2 == 1, nested=leave_out > 3)
        elif ranked:
            values += flattened(source)
        else:
            return BAD_VALUE
    if leave_out & 2:
        values = [value for value in values if not isinstance(value, CellError)]
    return _of_values(cell, (*_AGGREGATES, *_WITH_RANK)[code - 1], values, *(rest if ranked else ()))


SUBTOTAL_FUNCTIONS: dict[str, Callable[..., Value]] = {"AGGREGATE": _aggregate, "SUBTOTAL": _subtotal}
