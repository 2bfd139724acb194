"""Arguments on which IronCalc 0.9 and Excel disagree: restated so that they agree, or refused."""

import math
from collections.abc import Callable
from datetime import timedelta
from functools import partial

from pyxll_udfs.cells.values import NOT_AVAILABLE, CellError
from workbook.formulas.builtins.criteria import restated_criteria, with_summed_range
from workbook.formulas.builtins.references import shape
from workbook.formulas.builtins.text_formats import fixed_arguments, rounded_for, text_arguments
from workbook.formulas.interpreter import Context
from workbook.xlsx.areas import Area
from workbook.xlsx.values import (
    BAD_VALUE,
    DIVISION_BY_ZERO,
    Array,
    Failed,
    Scalar,
    Unsupported,
    Value,
    as_array,
    as_truth,
    check_size,
    date_from_serial,
    flattened,
)

_LAST_DAY = 2_957_000
_RICH_VALUES = "application/vnd.ms-excel.rdrichvalue+xml"


def _cells(value: Value, context: Context) -> list[Scalar]:
    return list(flattened(context.store.array(value) if isinstance(value, Area) else value))


def _pairs(first: Value, second: Value, context: Context) -> tuple[list[float], list[float]]:
    """Excel leaves out each pair that lacks a number."""
    lists = _cells(first, context), _cells(second, context)
    if len(lists[0]) != len(lists[1]):
        raise Failed(NOT_AVAILABLE)
    if error := next((item for items in lists for item in items if isinstance(item, CellError)), None):
        raise Failed(error)
    pairs = [(y, x) for y, x in zip(*lists, strict=True) if isinstance(y, float) and isinstance(x, float)]
    if not pairs:
        raise Failed(DIVISION_BY_ZERO)
    return [y for y, _ in pairs], [x for _, x in pairs]


def _less(numbers: list[float], origin: float) -> Array:
    """IronCalc works from sums of squares, which lose the digits of large numbers such as dates."""
    return [[number - origin] for number in numbers]


def _centred_pairs(arguments: list[Value], context: Context) -> list[Value]:
    if len(arguments) != 2:
        return arguments
    return [_less(numbers, numbers[0]) for numbers in _pairs(arguments[0], arguments[1], context)]


def _centred_line(arguments: list[Value], context: Context) -> list[Value]:
    """FORECAST."""
    if len(arguments) != 3 or not isinstance(at := arguments[0] or 0.0, float):
        return arguments
    known_y, known_x = _pairs(arguments[1], arguments[2], context)
    return [at - known_x[0], _less(known_y, 0), _less(known_x, known_x[0])]


def _on_one_sheet(arguments: list[Value], context: Context) -> list[Value]:
    return [context.store.array(value) if isinstance(value, Area) else value for value in arguments]


def _zero_if_empty(arguments: list[Value], context: Context) -> list[Value]:
    texts = [context.library.argument(value) for value in arguments]
    return arguments if context.library.call("COUNTA", texts) else [0.0]


def _earlier_first(arguments: list[Value], context: Context) -> list[Value]:
    match arguments:
        case [float(start), float(end), *rest] if start > end:
            return [end, start, *rest]
    return arguments


def _days_past_the_month(arguments: list[Value], context: Context) -> list[Value]:
    """DATEDIF's MD counts from the start's day in the month before the end, even a 31st that it lacks."""
    match arguments:
        case [float(start), float(end), str(unit)] if unit.upper() == "MD" and 0 < start <= end < _LAST_DAY:
            first, last = (date_from_serial(each, context.book.date1904) for each in (start, end))
            month = (last - timedelta(last.day)).day if last.day < first.day else 0
            if (days := last.day - first.day + month) < 0:
                raise Unsupported("Excel's own DATEDIF is wrong for these dates, in ways that vary")
            return [end - days, end, "D"]
    return arguments


def _without_empty_texts(arguments: list[Value], context: Context) -> list[Value]:
    if len(arguments) < 3 or isinstance(skips := arguments[1], list | Area) or as_truth(skips) is False:
        return arguments
    texts: Array = [[item] for value in arguments[2:] for item in _cells(value, context) if item != ""]
    return [*arguments[:2], texts or ""]


def _check_sizes(sizes: list[Value]) -> None:
    """IronCalc would build an array of whatever size it is asked for."""
    check_size(math.prod(int(max(size, 1)) for size in sizes[:2] if isinstance(size, float)), 1)


def _sequence(arguments: list[Value], context: Context) -> list[Value]:
    _check_sizes(arguments)
    return arguments


def _square(arguments: list[Value], context: Context) -> list[Value]:
    _check_sizes(arguments * 2)
    return arguments


def _expanded(arguments: list[Value], context: Context) -> list[Value]:
    arguments = _every_line_by_default(arguments, context)
    _check_sizes(arguments[1:])
    return arguments


def _with_any_error(arguments: list[Value], context: Context) -> list[Value]:
    """IronCalc's AND and OR stop at the first value that decides them, and so would hide a later error."""
    for item in (item for value in arguments for item in _cells(value, context)):
        if isinstance(item, CellError):
            raise Failed(item)
    return arguments


def _every_line_by_default(arguments: list[Value], context: Context) -> list[Value]:
    """TAKE and EXPAND."""
    table, *sizes = arguments
    whole = shape(table if isinstance(table, Area) else as_array(table))
    sizes[:2] = [float(lines) if size is None else size for size, lines in zip(sizes, whole, strict=False)]
    return [table, *sizes]


def _without_blank_tail(arguments: list[Value], context: Context) -> list[Value]:
    """XIRR's ranges may leave room for later payments."""
    lists = [_cells(value, context) for value in arguments[:2]]
    while all(len(items) > 1 and items[-1] is None for items in lists):
        for items in lists:
            items.pop()
    columns: list[Value] = [[[item] for item in items] for items in lists]
    return [*columns, *arguments[2:]]


def _to_the_second(arguments: list[Value], context: Context) -> list[Value]:
    return [
        rounded_for(value, "s") if isinstance(value, float) and value > 0 else value for value in arguments
    ]


def _only_numbers(arguments: list[Value], context: Context) -> list[Value]:
    lists = [_cells(value, context) for value in arguments]
    if not all(isinstance(item, float | CellError) for items in lists for item in items):
        raise Unsupported("a sum over pairs is supported only when every cell holds a number")
    return [[[item] for item in items] for items in lists]


def _stated_separators(arguments: list[Value], context: Context) -> list[Value]:
    text, *stated = arguments
    if (
        isinstance(text, str)
        and not all((*stated, None, None)[:2])
        and {".", ","} & set(text) - set(map(str, stated))
    ):
        raise Unsupported("NUMBERVALUE without its separators depends on regional settings")
    return arguments


def _away_from_a_pole(divisor: Callable[[float], float]) -> Callable[[list[Value], Context], list[Value]]:
    def check(arguments: list[Value], context: Context) -> list[Value]:
        if isinstance(angle := arguments[0], float) and angle and abs(divisor(angle)) < 1e-9:
            raise Unsupported("so near a pole, the result depends on how Excel rounds pi")
        return arguments

    return check


def _known_error(arguments: list[Value], context: Context) -> list[Value]:
    if (
        isinstance(error := arguments[0], CellError)
        and error.code == BAD_VALUE.code
        and context.book.package.parts_of_type(_RICH_VALUES)
    ):
        raise Unsupported("the file stores newer errors, such as #SPILL!, as #VALUE!")
    return arguments


CORRECTIONS: dict[str, Callable[[list[Value], Context], list[Value]]] = {
    **dict.fromkeys(("AVERAGEIF", "SUMIF"), with_summed_range),
    **dict.fromkeys(("COUNTIF", "COUNTIFS"), partial(restated_criteria, 0)),
    **dict.fromkeys(("AVERAGEIFS", "MAXIFS", "MINIFS", "SUMIFS"), partial(restated_criteria, 1)),
    **dict.fromkeys(("CORREL", "PEARSON", "RSQ", "COVAR", "COVARIANCE.P", "COVARIANCE.S"), _centred_pairs),
    **dict.fromkeys(("SLOPE", "STEYX"), _centred_pairs),
    **dict.fromkeys(("SUMX2MY2", "SUMX2PY2", "SUMXMY2"), _only_numbers),
    "FIXED": fixed_arguments,
    **dict.fromkeys(("FORECAST", "FORECAST.LINEAR"), _centred_line),
    **dict.fromkeys(("CHISQ.TEST", "CHITEST", "F.TEST", "FTEST", "PROB", "T.TEST", "TTEST"), _on_one_sheet),
    **dict.fromkeys(("MAXA", "MINA"), _zero_if_empty),
    "DATEDIF": _days_past_the_month,
    "TEXTJOIN": _without_empty_texts,
    "YEARFRAC": _earlier_first,
    **dict.fromkeys(("COT", "CSC"), _away_from_a_pole(math.sin)),
    **dict.fromkeys(("SEC", "TAN"), _away_from_a_pole(math.cos)),
    "ERROR.TYPE": _known_error,
    "EXPAND": _expanded,
    "MUNIT": _square,
    "NUMBERVALUE": _stated_separators,
    "SEQUENCE": _sequence,
    "TEXT": text_arguments,
    "TAKE": _every_line_by_default,
    "XIRR": _without_blank_tail,
    **dict.fromkeys(("AND", "OR"), _with_any_error),
    **dict.fromkeys(("HOUR", "MINUTE", "SECOND"), _to_the_second),
}
