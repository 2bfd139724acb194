"""One call to IronCalc: its arguments read as their kinds require, and spread over any arrays."""

from collections.abc import Sequence

from pyxll_udfs.cells.values import CellError
from workbook.formulas.builtins import dates
from workbook.formulas.builtins.corrections import CORRECTIONS
from workbook.formulas.builtins.signatures import REARRANGING, SIGNATURES, argument_kinds
from workbook.formulas.interpreter import Context, Interpreter
from workbook.formulas.operators import as_number
from workbook.formulas.syntax import OMITTED, Call, Node
from workbook.xlsx.areas import Area
from workbook.xlsx.values import (
    Array,
    Failed,
    Scalar,
    Value,
    as_array,
    as_text,
    elementwise,
    flattened,
)

_SINGLE = "ndtv"
_COUNTING_BLANKS = ("COUNTBLANK", "COUNTIF", "COUNTIFS")


def _argument(cell: Interpreter, node: Node, kind: str) -> Value:
    if kind in "ndv" or node is OMITTED:
        return cell.operand(node)
    if kind in "tj":
        return elementwise(_text_or_error, [(cell if kind == "t" else cell.for_arrays()).operand(node)])
    if kind == "h":
        days = cell.for_arrays().evaluate(node)
        return as_array(
            cell.contents(
                cell.context.store.clipped(days, blanks_count=False) if isinstance(days, Area) else days
            )
        )
    if kind == "c":
        return cell.for_arrays().operand(node)
    return (cell if kind == "r" else cell.for_arrays()).evaluate(node)


def _text_or_error(value: Scalar) -> Scalar:
    return value if isinstance(value, CellError) else as_text(value)


def call_library(cell: Interpreter, call: Call) -> Value:
    context, name = cell.context, call.name
    kinds = argument_kinds(SIGNATURES[name], len(call.arguments))
    values = [_argument(cell, node, kind) for node, kind in zip(call.arguments, kinds, strict=True)]
    spread = [i for i, value in enumerate(values) if isinstance(value, list) and kinds[i] in _SINGLE]
    omitted = [node is OMITTED for node in call.arguments]
    if spread:

        def once(*items: Scalar) -> Scalar:
            arguments = list(values)
            for index, item in zip(spread, items, strict=True):
                arguments[index] = item
            return as_array(_call(context, name, arguments, omitted))[0][0]

        result = elementwise(once, [cell.contents(values[index]) for index in spread])
    else:
        result = _call(context, name, values, omitted)
    return result if isinstance(result, float) else _with_cause(result, values, context.store.failure_read)


def _call(context: Context, name: str, given: list[Value], omitted: Sequence[bool]) -> Scalar | Array:
    library, kinds = context.library, argument_kinds(SIGNATURES[name], len(given))
    match name, given:
        case "SUMIF" | "AVERAGEIF", [Area() as tested, criterion, Area() as summed]:
            given = [
                tested,
                criterion,
                summed.resized(tested.height, tested.width),
            ]  # only its first cell counts
    used = [
        context.store.clipped(value, blanks_count=kind != "r") if isinstance(value, Area) else value
        for value, kind in zip(given, kinds, strict=True)
    ]
    mark = library.mark()
    try:
        arguments, shift = _restated(name, kinds, used, context)
        texts = [
            "" if value is None and any(omitted[index : index + 1]) else library.argument(value)
            for index, value in enumerate(arguments)
        ]
        result = library.call(name, texts, keeps_blanks=name in REARRANGING)
    except Failed as failure:
        return failure.error
    finally:
        library.release(mark)
    if name in _COUNTING_BLANKS and isinstance(result, float):
        return result + _blanks_cut_off(context, name, given, used[0])
    return result if shift is None else dates.from_ironcalc(name, arguments, result, shift)


def _restated(
    name: str, kinds: str, arguments: list[Value], context: Context
) -> tuple[list[Value], int | None]:
    """The arguments for IronCalc and, for a function of dates, by how many days they were moved."""
    date1904 = context.book.date1904
    for index, value in enumerate(arguments):
        if isinstance(value, str) and kinds[index] in "nd":  # IronCalc would read it as in the United States
            number = as_number(value, date1904)
            arguments[index] = number if isinstance(number, float) else value
    if name in CORRECTIONS and arguments:
        arguments = CORRECTIONS[name](arguments, context)
    return (
        dates.to_ironcalc(name, kinds, arguments, date1904)
        if dates.uses_dates(name, kinds)
        else (arguments, None)
    )


def _blanks_cut_off(context: Context, name: str, given: list[Value], used: Value) -> int:
    """The rest of a whole row or column counts in full if one blank cell does."""
    if not isinstance(whole := given[0], Area) or not isinstance(used, Area) or whole == used:
        return 0
    of_a_blank: list[Value] = [value if index % 2 else [[None]] for index, value in enumerate(given)]
    return (whole.size - used.size) * (_call(context, name, of_a_blank, ()) == 1)


def _with_cause(result: Scalar | Array, arguments: list[Value], read: CellError | None) -> Scalar | Array:
    """Give an error the cause of a failed argument, which IronCalc drops."""
    if not any(isinstance(item, CellError) for item in flattened(result)):
        return result
    given = (item for value in arguments if not isinstance(value, Area) for item in flattened(value))
    failure = next((item for item in given if isinstance(item, CellError) and item.message), read)
    if failure is None:
        return result
    cause = failure.message
    return elementwise(
        lambda item: CellError(item.code, cause) if isinstance(item, CellError) else item, [result]
    )
