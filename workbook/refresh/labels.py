"""A cell's value as a chart's label shows it, and whether a stored label still shows it."""

import re
from datetime import date
from fractions import Fraction
from functools import cached_property

import ironcalc

from workbook.formulas.builtins.dates import DAYS_1900_TO_1904
from workbook.formulas.builtins.text_formats import printable
from workbook.xlsx.book import Book
from workbook.xlsx.package import MAIN
from workbook.xlsx.values import Failed, Scalar, as_text, date_from_serial

GENERAL = "General"
_LAST_SERIAL = 2_957_003  # 31 December 9999, in the 1904 system
_REGIONAL_DATES = (14, 22)  # shown in the order of the reader's Windows
_LANGUAGE = re.compile(r"\[\$-[^\]]*\]|;@$")
_FRACTION = re.compile(r"([#0]\\? +)?[?#]+/(\?+|\d+)")
_TOKEN = re.compile(r"\d+|[^\W\d_]+|(?<=\d)[.,](?=\d)|[-(%]")
_TRANSLATED = {
    **{"ene": "jan", "fev": "feb", "abr": "apr", "mai": "may", "ago": "aug"},
    **{"set": "sep", "out": "oct", "dic": "dec", "dez": "dec"},
}
_TRUTHS = {True: ("TRUE", "VERDADERO", "1"), False: ("FALSE", "FALSO", "0")}


class Labels:
    """Values come with the style of their cell."""

    def __init__(self, book: Book) -> None:
        self._book = book

    def code(self, style: int) -> str:
        return self._format(style)[1]

    def text(self, value: Scalar, style: int) -> str:
        if not isinstance(value, float):
            return as_text(value)
        day = self._day(value, style)
        if day and self._is_regional(style):
            minutes = round(value % 1 * 86400) // 60
            time = (
                f" {minutes // 60}:{minutes % 60:02}" if self._format(style)[0] == _REGIONAL_DATES[1] else ""
            )
            return day.isoformat() + time
        if day and self._book.date1904:
            value += DAYS_1900_TO_1904
        return self._formatted(value, self.code(style)) or (day.isoformat() if day else as_text(value))

    def shows(self, stored: str, value: Scalar, style: int) -> bool:
        """Whether a label is this value, whatever its padding and the regional settings that wrote it."""
        if isinstance(value, bool):
            return stored.upper() in _TRUTHS[value]
        if not isinstance(value, float):
            return stored.split() == as_text(value).split()
        day = self._day(value, style)
        if day and stored == day.isoformat():
            return True
        tokens, wanted = _tokens(stored, bool(day)), _tokens(self.text(value, style), bool(day))
        if day and self._is_regional(style):
            year, month, number, *time = wanted
            orders = [year, month, number], [number, month, year], [month, number, year]
            return any(tokens == order + time for order in orders)
        return tokens == wanted

    def may_be_swapped(self, value: Scalar, style: int) -> bool:
        """Whether another date has the same label under other regional settings, as 1/2/2024 does."""
        day = self._day(value, style) if isinstance(value, float) else None
        return day is not None and day.day <= 12 and self._is_regional(style)

    def _day(self, value: float, style: int) -> date | None:
        is_date = self._book.styles.date_code(style) and 0 <= value < _LAST_SERIAL
        return date_from_serial(value, self._book.date1904) if is_date else None

    def _is_regional(self, style: int) -> bool:
        return self._format(style)[0] in _REGIONAL_DATES

    def _format(self, style: int) -> tuple[int, str]:
        return self._formats[style] if 0 < style < len(self._formats) else (0, GENERAL)

    @cached_property
    def _formats(self) -> list[tuple[int, str]]:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        package, formats = self._book.package, []
        for root in map(package.xml, package.linked(self._book.part, "styles")):
            own = root.iterfind(f"{MAIN}numFmts/{MAIN}numFmt")
            codes = BUILTIN_FORMATS | {int(tag.get("numFmtId")): tag.get("formatCode", "") for tag in own}
            numbers = [int(xf.get("numFmtId", 0)) for xf in root.iterfind(f"{MAIN}cellXfs/{MAIN}xf")]
            formats += [(number, codes.get(number, GENERAL)) for number in numbers]
        return formats

    @cached_property
    def _model(self) -> ironcalc.Model:
        return ironcalc.create("labels", "en", "UTC", "en")

    def _formatted(self, value: float, code: str) -> str | None:
        """None if the format is beyond IronCalc."""
        code = _LANGUAGE.sub("", code)
        if fraction := _FRACTION.fullmatch(code):
            return _as_fraction(value, bool(fraction[1]), fraction[2])
        if "?/" in code:
            return None
        if GENERAL in code and code != GENERAL:  # it would drop the text around the number
            code = code.replace(GENERAL, "0" if value.is_integer() else "0.#########")
        try:
            value, code = printable(value, code)
        except Failed:
            return None
        self._model.update_cell_with_number(0, 1, 1, value)
        self._model.set_cell_style(0, 1, 1, self._model.get_cell_style(0, 1, 1) | {"num_fmt": code})
        text = self._model.get_formatted_cell_value(0, 1, 1)
        return None if text == "#VALUE!" else text.strip()


def _as_fraction(value: float, has_whole_part: bool, denominator: str) -> str:
    if denominator.isdecimal():
        below = max(int(denominator), 1)
        above = int(abs(value) * below + 0.5)
    else:
        above, below = Fraction(abs(value)).limit_denominator(10 ** len(denominator) - 1).as_integer_ratio()
    whole, above = divmod(above, below) if has_whole_part else (0, above)
    text = f"{whole or ''} {above}/{below}".strip() if above else str(whole)
    return "-" * (value < 0) + text


def _tokens(label: str, is_date: bool) -> list[str]:
    tokens = _TOKEN.findall(label.lower())
    if not is_date:
        return [token.replace(",", ".") for token in tokens]
    words = (token.lstrip("0") if token.isdecimal() else token[:3] for token in tokens if token.isalnum())
    return [_TRANSLATED.get(word, word) for word in words]
