"""A values-only copy's main figures as text, with the dates and sources of its data."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from itertools import takewhile
from typing import Any

from pyxll_udfs.language import LANGUAGES, speaking, translate
from workbook.formulas.builtins.text_formats import half_up

# As the templates write them.
_SUMMARY, _RESULTS, _WARNINGS, _NO_WARNINGS = "Summary", "Results", "Warnings", "None."
_SOURCE_ROW = 2
_MAX_FIGURES = 12
_PLAIN_FORMAT = re.compile(r'(#,##)?0(?:\.(0+)(#*))?(%?)(?:"([^"]*)")?')


@dataclass(frozen=True)
class _Row:
    """Columns A to C."""

    label: object
    shown: str
    unit: object

    def reads(self, text: str) -> bool:
        return self.label in _spellings(text)


@cache
def _spellings(text: str) -> set[str]:
    """A workbook's language need not be the mail's."""
    found = set()
    for language in LANGUAGES:
        with speaking(language):
            found.add(translate(text))
    return found


def headlines(copy: bytes) -> list[str]:
    """Each visible sheet's Results, which a template's Summary only repeats; or the user's own Summary."""
    sheets = dict(_sheets(copy))
    pages = {name: rows for name, rows in sheets.items() if any(row.reads(_RESULTS) for row in rows)}
    lines = []
    for name, rows in sheets.items():
        days = [row.label for row in rows if isinstance(row.label, datetime)]
        if days and name not in pages:
            lines.append(translate(f"The data in {name} end on {max(days):%Y-%m-%d}."))
    sources = (rows[_SOURCE_ROW] for rows in pages.values() if len(rows) > _SOURCE_ROW)
    lines += dict.fromkeys(row.label for row in sources if isinstance(row.label, str) and not row.shown)
    for name, rows in pages.items():
        title = rows[0].label
        lines += ["", f"{title} ({name})" if title and title != name else name]
        lines += _figures(_section(rows, _RESULTS), with_units=True)
        warned = (row.label for row in _section(rows, _WARNINGS)[:1] if not row.reads(_NO_WARNINGS))
        texts = (line.removeprefix("• ") for box in warned for line in str(box).splitlines())
        lines += [translate(f"  Warning: {text}") for text in texts]
    if not pages and _SUMMARY in sheets:
        lines += ["", _SUMMARY, *_figures(sheets[_SUMMARY])]
    return lines


def _sheets(copy: bytes) -> Iterator[tuple[str, list[_Row]]]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about parts that it would drop on saving
        for sheet in openpyxl.load_workbook(io.BytesIO(copy), read_only=True, data_only=True).worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()
                yield (
                    sheet.title,
                    [_Row(a.value, _shown(b), c.value) for a, b, c in sheet.iter_rows(max_col=3)],
                )


def _section(rows: Sequence[_Row], heading: str) -> list[_Row]:
    start = next((number for number, row in enumerate(rows, 1) if row.reads(heading)), len(rows))
    return list(takewhile(lambda row: row.label is not None, rows[start:]))


def _figures(rows: Sequence[_Row], *, with_units: bool = False) -> list[str]:
    lines = [
        f"  {row.label}: {row.shown}" + (f" ({row.unit})" if with_units and row.unit else "")
        for row in rows
        if isinstance(row.label, str) and row.shown
    ]
    rest = translate("  The rest is in the workbook.")
    return lines if len(lines) <= _MAX_FIGURES else [*lines[:_MAX_FIGURES], rest]


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        return value.isoformat(" ", "minutes").removesuffix(" 00:00")
    if type(value) not in (int, float):
        return "" if value is None else str(value)
    code = cell.number_format
    if not (plain := _PLAIN_FORMAT.fullmatch(code)):  # in full, rather than scaled by a guess
        return f"{100 * value:.10g}%" if "%" in re.sub(r'"[^"]*"|\\.', "", code) else f"{value:,.12g}"
    grouped, fixed, optional, percent, unit = plain.groups("")
    places = len(fixed + optional)
    digits = f"{half_up(value * (100 if percent else 1), places) + 0.0:{',' if grouped else ''}.{places}f}"
    return re.sub(f"0{{0,{len(optional)}}}$", "", digits) + percent + unit
