"""CSV, TSV and plain text. Cells stay text: the cell contract reads the numbers and dates."""

import codecs
import csv
import io
import re
import unicodedata
from contextlib import suppress
from itertools import repeat
from typing import Any

from engine.errors import InputError
from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.results import Rows
from pyxll_udfs.tables.rows import is_value
from workbook.limits import check_cells

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_UTF8_LETTER = re.compile(rb"\xc3[\x81-\xbf]")
_STRAY = re.compile("[\udc80-\udcff]")
_SPANISH = re.compile("[ip]ón|año|día|índice|título|máximo|ítica|écnico|erés", re.IGNORECASE)
_SAMPLE_LINES = 200


def _without_a_mark(data: bytes) -> str:
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8-sig")
    if data.startswith(codecs.BOM_UTF8) or _UTF8_LETTER.search(data):  # since edited in Windows-1252
        text = data.decode("utf-8-sig", "surrogateescape")
        return _STRAY.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252"), text)
    # Excel also offers "CSV (MS-DOS)" and "CSV (Macintosh)", where días and años would lose their meaning.
    pages = ("cp1252", "cp850", "mac_roman")
    return data.decode(
        max(pages, key=lambda page: len(_SPANISH.findall(data[:20_000].decode(page, "replace"))))
    )


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2000].count(0) > len(data[:2000]) / 4:
        encoding = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    try:
        text = (data.decode(encoding) if encoding else _without_a_mark(data)).rstrip("\x1a\0")
    except UnicodeDecodeError:
        raise InputError("this is not text in UTF-8, UTF-16 or Windows-1252. Save it as CSV UTF-8") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} holds a zero byte, as text does not. Save the file again as CSV UTF-8")
    return text


def _is_one_column_with_commas(lines: list[str]) -> bool:
    """`5,28` on every line is one column of decimals, unless what precedes the comma is a key."""
    wholes = [line.partition(",")[0] for line in lines if "," in line and looks_like_number(line)]
    if len(wholes) < 0.9 * sum("," in line for line in lines) or not looks_like_number(lines[-1]):
        return False
    if not looks_like_number(lines[0]):
        return "," not in lines[0]
    return len(set(wholes)) < len(wholes) or not any(map(looks_like_date, wholes))


def _separator(text: str) -> str | None:
    """The character between fields: a space for any run of blanks, None for a single column."""
    lines = [line.strip(" ") for line in _QUOTED.sub("q", text[:200_000]).split("\n") if line.strip()]
    lines = lines[:_SAMPLE_LINES]
    numeric = [line for line in lines if any(map(str.isdigit, line))] or lines
    for separator in "\t;|,":
        if sum(separator in line for line in numeric) >= len(numeric) / 2 > 0:
            if separator != ",":
                return separator
            if "," not in lines[0] and _aligned(lines):
                return " "
            spaced = [line.split() for line in numeric]
            if (
                sum(len(row) > 1 and all(map(is_value, row)) and "," not in row[0] for row in spaced)
                > len(numeric) / 2
            ):
                return " "
            return None if _is_one_column_with_commas(lines) else ","
    several = sum(len(line.split()) > 1 and not is_value(line) for line in numeric)
    return " " if several > len(numeric) / 2 else None


def _aligned(lines: list[str]) -> list[list[str]]:
    """The fields of aligned text, whose names may hold a blank: two or more separate them. Else nothing."""
    rows = [re.split(r"\s{2,}", line.strip()) for line in lines]
    widths = {len(row) for row in rows if row != [""]}
    return rows if len(widths) == 1 and widths != {1} else []


def _split_on_blanks(lines: list[str]) -> list[list[str]]:
    if aligned := _aligned(lines):
        return aligned
    rows = list(csv.reader((line.strip() for line in lines), delimiter=" ", skipinitialspace=True))
    data = [
        (number, len(row)) for number, row in enumerate(rows, 1) if sum(map(is_value, row)) > len(row) / 2
    ]
    widest = max((width for _, width in data), default=0)
    for number, width in data:
        if 1 < width < widest:
            raise InputError(
                f"line {number} has {width} fields and others have {widest}: with blanks as separators, an "
                "empty cell cannot be placed. Write NA for it, or save the file as CSV"
            )
    return rows


def _refuse_overlong_lines(rows: list[list[str]]) -> None:
    """An unquoted decimal comma would split a number in two and shift the rest of its line."""
    if len(set(map(len, rows)) - {0}) == 1:
        return
    first_data = next((i for i, row in enumerate(rows) if len(row) > 1 and is_value(row[1])), 0)
    named = max(map(len, rows[:first_data]), default=0)
    for number, row in enumerate(rows[first_data:], first_data + 1):
        if len(row) > named > 1 and any(map(looks_like_number, row[named:])):
            raise InputError(
                f"line {number} has {len(row)} fields but the header has {named}. If its numbers have "
                "decimal commas, save the file with ; between the fields"
            )


def _count_fields(text: str, separator: str | None) -> int:
    if separator == " ":
        return sum(len(line.split()) or 1 for line in io.StringIO(text))
    return text.count("\n") + (text.count(separator) if separator else 0)


def _has_blanks(text: str, separator: str) -> bool:
    """Whether a field may be empty or begin with a blank."""
    fields = text.removesuffix("\n").replace("\n", separator) + separator
    return fields[:1] in (separator, " ", "\t") or any(
        blank in fields and separator + blank in fields for blank in (separator, " ", "\t")
    )


def read_text(data: bytes) -> Rows:
    if "\r" in (text := decode(data)):
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = unicodedata.normalize("NFC", text).replace("\xa0", " ")  # so that names match those typed
    first_line, _, rest = text.partition("\n")
    separator: str | None
    if declared := _DECLARED_SEPARATOR.fullmatch(first_line):
        separator, text = declared[1], "\n" + rest  # keeps the line numbers
    else:
        separator = _separator(text)
    check_cells(_count_fields(text, separator))
    if separator == " ":
        rows = _split_on_blanks(text.split("\n"))
    elif separator and '"' not in text and not _has_blanks(text, separator):
        cells: list[Any] = list(map(str.split, text.removesuffix("\n").split("\n"), repeat(separator)))
        if separator == ",":
            _refuse_overlong_lines(cells)
        return cells  # nothing to unquote or to blank: three times as fast
    else:
        reader = csv.reader(io.StringIO(text), delimiter=separator or "\x1f", skipinitialspace=True)
        try:
            rows = list(reader)
        except csv.Error as error:
            raise InputError(f"line {reader.line_num} cannot be read ({error}). Check its quotes") from None
        for number, row in enumerate(rows, 1):
            if row and row[-1].count("\n") > 1 and number == len(rows):
                raise InputError(f"a quote opened on line {number} is never closed. Remove or close it")
    if separator == ",":
        _refuse_overlong_lines(rows)
    return [[field if field.strip() else None for field in row] for row in rows]
