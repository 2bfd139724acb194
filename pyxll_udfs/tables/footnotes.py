"""The notes and totals that end a table. Anything that could be a bad row of data is not one of them."""

import re
from collections.abc import Sequence

from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.labels import label_key, plain, words
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.tenors import tenor_years
from pyxll_udfs.cells.values import Cell, as_text, is_error, is_missing, is_padding
from pyxll_udfs.tables.rows import Row, is_value

_SUMMARY_LABELS = frozenset(
    words("total totals totales sum suma average promedio mean media totalgeneral grandtotal")
)
_NOTE_START = re.compile(r"[*#(]|(fuente|source|nota|note|cifra|figure|descargado|downloaded)s?\b")
_DATE_THEN_NUMBER = re.compile(r"\s*([^;,|\s]+)[;,|\s]+[-+]?\d+(?:[.,]\d+)?%?(?:[;,|\s]|$)")
_ROWS_SEARCHED = 60
_WORDS_IN_A_SENTENCE = 8


def is_summary(row: Row) -> bool:
    return isinstance(first := row.filled[0], str) and label_key(first) in _SUMMARY_LABELS


def _starts_a_note(text: str) -> bool:
    return _NOTE_START.match(plain(text).strip()) is not None


def _is_prose(text: str) -> bool:
    return len(text.split()) >= 3 or ":" in text or _starts_a_note(text)


def _is_unsplit_data(text: str) -> bool:
    """A line appended with another separator: `2024-01-05; 5,3; revised`."""
    return (match := _DATE_THEN_NUMBER.match(text)) is not None and looks_like_date(match[1])


def _may_be_footnote(row: Row, set_apart: bool) -> bool:
    first, *others = row.filled
    if not isinstance(first, str) or is_value(first) or is_missing(first) or is_error(first):
        return False
    if tenor_years(first) is not None or _is_unsplit_data(first):
        return False
    if _starts_a_note(first) and len(others) < 2:
        return True
    return (
        not any(map(looks_like_number, others))
        and (set_apart or _is_prose(first))
        and sum(map(is_value, others)) < 2
    )


def _may_be_data(row: Row, above: Row) -> bool:
    """Prose right under the data, where a name or the only value belongs, must show that it is a note."""
    if row.number > above.number + 1 or is_summary(row):
        return False
    place = next(j for j, cell in enumerate(row.cells) if not is_padding(cell))
    text, others = as_text(row.cells[place]), row.filled[1:]
    if text.endswith(":"):
        return False
    if any(map(is_value, others)):
        return ":" not in text
    if _starts_a_note(text) or ":" in text or len(text.split()) >= _WORDS_IN_A_SENTENCE:
        return False
    return len(above.filled) == 1 or _is_name(above.cells[place])


def _is_name(cell: Cell) -> bool:
    return isinstance(cell, str) and not (is_value(cell) or is_missing(cell) or tenor_years(cell))


def without_footnotes(body: Sequence[Row]) -> Sequence[Row]:
    last_data = max(
        (i for i in range(len(body))[-_ROWS_SEARCHED:] if any(map(looks_like_number, body[i].cells))),
        default=0,
    )
    end = len(body)
    while end > 1:
        row = body[end - 1]
        gap = row.number - body[last_data].number > end - 1 - last_data
        is_total = is_summary(row) and row.filled[0] != body[0].filled[0]  # or it names the whole series
        if not is_total and not _may_be_footnote(row, set_apart=gap):
            break
        end -= 1
    while end < len(body) and _may_be_data(body[end], body[end - 1]):
        end += 1
    return body[:end]
