"""The criteria of COUNTIF, SUMIFS and their kin, restated where IronCalc reads them unlike Excel."""

import re

from workbook.formulas.builtins.references import shape
from workbook.formulas.interpreter import Context
from workbook.formulas.operators import plain_number
from workbook.xlsx.areas import Area
from workbook.xlsx.values import BAD_VALUE, Failed, Unsupported, Value, as_text

_CRITERION = re.compile(r"(<>|[<>]?=?)(.*)", re.DOTALL)
_DAY_AND_MONTH = re.compile(r"(\d\d?)[-/](\d\d?)[-/](?:\d\d){1,2}")
_NOT_PLAIN_TEXT = re.compile(r"true|false|#.*|.*[*?].*|", re.IGNORECASE | re.DOTALL)
_OTHER_TEXT = "\ue001"


def restated_criteria(first: int, arguments: list[Value], context: Context) -> list[Value]:
    """`first` is the place of the first range that is tested. Its criterion follows each."""
    restated = list(arguments)
    ranges = [*arguments[:first], *arguments[first::2]]
    if len({shape(each) for each in ranges if isinstance(each, Area | list)}) > 1:
        raise Failed(BAD_VALUE)
    for place in range(first, len(arguments) - 1, 2):
        tested, criterion = arguments[place : place + 2]
        if not isinstance(criterion, str) or not (match := _CRITERION.fullmatch(criterion)):
            continue
        symbol, text = match.groups()
        if isinstance(number := plain_number(text, context.book.date1904), float):
            restated[place + 1] = symbol + as_text(number)
        elif day := _DAY_AND_MONTH.fullmatch(text):
            if int(day[1]) != int(day[2]):
                raise Unsupported(f"how Excel reads the date in '{criterion}' depends on regional settings")
        elif symbol == "<>" and not _NOT_PLAIN_TEXT.fullmatch(text) and isinstance(tested, Area | list):
            # To IronCalc only text can differ from text, so it would leave out numbers and blanks.
            rows = context.store.array(tested) if isinstance(tested, Area) else tested
            restated[place] = [
                [item if isinstance(item, str) else _OTHER_TEXT for item in row] for row in rows
            ]
    return restated


def with_summed_range(arguments: list[Value], context: Context) -> list[Value]:
    """SUMIF and AVERAGEIF add the cells that they test, unless they are given others."""
    summed = arguments[2] if len(arguments) > 2 and arguments[2] is not None else arguments[0]
    return [*restated_criteria(0, arguments[:2], context), summed]
