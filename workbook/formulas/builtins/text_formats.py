"""TEXT and FIXED. A number is rounded before IronCalc prints it: left to itself, it prints 0.96 as 0.0."""

import re
from decimal import ROUND_HALF_UP, Decimal

from pyxll_udfs.cells.values import CellError
from workbook.formulas.interpreter import Context
from workbook.formulas.operators import as_number
from workbook.xlsx.values import BAD_VALUE, Failed, Unsupported, Value

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_DIGITS = re.compile(r"[0#?,]*(?:\.([0#?]*))?(?<=[0#?.])(,*)")
_QUOTED = re.compile(r'"[^"]*"|\\.')
_ENGLISH = re.compile(r"\[\$-0*409\]")
# Fractions, fills, exponents, Spanish years, conditions and other languages.
_UNSURE = re.compile(r"[?*]|e[-+]|aa|\[[<>=]|\[\$[^\]]*-", re.IGNORECASE)
_NEXT_TO_ZERO = 1e-9
_MOST_PLACES = 128
_SECONDS_A_DAY = 86_400


def half_up(number: float, places: int) -> float:
    """Excel rounds the decimal that it shows, so 1.005 goes up although the nearest float is lower."""
    shown = Decimal(f"{number:.15g}").scaleb(places)
    return float(shown.to_integral_value(ROUND_HALF_UP).scaleb(-places))


def rounded_for(number: float, code: str) -> float:
    sections = _LITERAL.sub("", code).lower().split(";")
    section = sections[number < 0 and len(sections) > 1]
    if re.search(r"general|e[-+]", section):
        return number
    if re.search("[hsdmy]", section):
        if number < 0:
            raise Failed(BAD_VALUE)
        fraction = re.search(r"s\]?\.(0+)", section)
        ticks = _SECONDS_A_DAY * 10 ** (len(fraction[1]) if fraction else 0)
        return (round(number * ticks) + 0.01) / ticks if number > 0 else number
    found = [match for match in _DIGITS.finditer(section) if match[0]]
    if not found:
        return number
    digits = next((match for match in found if match[1]), found[-1])
    places = len(digits[1] or "") + 2 * section.count("%") - 3 * len(digits[2])
    return half_up(number, places)


def printable(number: float, code: str) -> tuple[float, str]:
    """The sign goes into the format, since IronCalc prints -1 as 1."""
    rounded = rounded_for(number, code)
    if ";" in _QUOTED.sub("", code):
        return rounded or number * _NEXT_TO_ZERO, code  # zero would select another section
    return (-rounded, f'"-"{code}') if rounded < 0 and code.lower() != "general" else (rounded + 0.0, code)


def text_arguments(arguments: list[Value], context: Context) -> list[Value]:
    value, code = (*arguments, None)[:2]
    if not isinstance(code, str) or isinstance(value, CellError | bool):
        return arguments
    code = _ENGLISH.sub("", code)
    if _UNSURE.search(_QUOTED.sub("", code)):
        raise Unsupported(f"TEXT is not supported with the format '{code}'")
    if value is None or (isinstance(value, str) and code != "@"):
        number = as_number(value, context.book.date1904)
        value = number if isinstance(number, float) else value
    if not isinstance(value, float):
        return [value, code or "@"]
    return [*printable(value, "General" if code == "@" else code)] if code else ["", "@"]


def fixed_arguments(arguments: list[Value], context: Context) -> list[Value]:
    number, places = (*arguments, 2.0)[:2]
    if isinstance(number, float) and isinstance(places, float) and abs(places) < _MOST_PLACES:
        return [half_up(number, int(places)) + 0.0, *arguments[1:]]
    return arguments
