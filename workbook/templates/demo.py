"""The demo: the desk workbook on each set of samples, and its main results as text."""

import re
from collections.abc import Iterator, Mapping
from itertools import count, groupby
from pathlib import Path
from textwrap import fill

from pyxll_udfs.language import translate
from workbook.refresh.values_only import values_only
from workbook.storage import read_bytes, write_atomically
from workbook.templates import style
from workbook.templates.build import Built, build_template
from workbook.templates.markets import MARKETS, PAPERS
from workbook.templates.warning_lines import BULLET, NO_WARNINGS
from workbook.templates.wording import local_format
from workbook.xlsx.book import Book
from workbook.xlsx.values import date_from_serial

_LEAD = "colombia"
_LINE_WIDTH = 100


def _formatted(value: object, number_format: str) -> str:
    """A number as its cell shows it, for the simple formats that headlines use."""
    if number_format == style.DATE and isinstance(value, float):
        return date_from_serial(value, False).isoformat()
    code = re.fullmatch(r'(#,##)?0(?:\.(0+))?(%)?(?:"(.*)")?', local_format(number_format))
    if not (code and isinstance(value, float)):
        return str(value)
    return f"{value:,.{len(code[2] or '')}{code[3] or 'f'}}{code[4] or ''}"


def _results(built: Built, only: str | None) -> Iterator[str]:
    sheets = Book(built.content).sheets
    shown = (line for line in built.headlines if only in (None, line.sheet))
    for (sheet, title), headlines in groupby(shown, key=lambda line: (line.sheet, line.title)):
        yield f"  {title}"
        for line in headlines:
            label, value, unit = (sheets[sheet].values.get((line.row + 1, column)) for column in (1, 2, 3))
            yield f"    {label!s:<30}{_formatted(value, line.number_format):>20}  {unit or ''}".rstrip()
        warnings = str(sheets[sheet].values.get((built.warning_rows[sheet] + 1, 1)))
        for warning in warnings.splitlines() if warnings != translate(NO_WARNINGS) else ():
            text = translate(f"Warning: {warning.removeprefix(BULLET)}")
            yield fill(text, _LINE_WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 6)


def _free_paths(folder: Path, stem: str, content: bytes) -> Mapping[Path, bytes]:
    """A book and its copy. An earlier demo may hold the user's changes, so neither replaces other bytes."""
    copy = values_only(content)
    stems = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    pairs = ({folder / f"{name}.xlsx": content, folder / f"{name}-values.xlsx": copy} for name in stems)
    return next(
        pair for pair in pairs if all(not path.exists() or read_bytes(path) == pair[path] for path in pair)
    )


def run_demo(folder: Path) -> Iterator[str]:
    """Writes the books one by one, and yields what to print: all of the first one's results."""
    written = {}
    for market in (*MARKETS, None):
        built = build_template("desk", market=market)
        files = _free_paths(folder, f"desk-{market}" if market else "desk", built.content)
        for path, content in files.items():
            write_atomically(path, content)
        book, copy = written[market] = tuple(files)
        yield translate((MARKETS[market] if market else PAPERS).title)
        yield from _results(built, None if market == _LEAD else "Curve")
        yield "  " + translate(f"Wrote {book} and {copy.name}") + "\n"
    book, copy = written[_LEAD]
    yield translate(f"Open {copy} first: it has values and charts, and needs no add-in.")
    yield translate(f"{book.name} has the live formulas, for the add-in or for `ratedesk refresh`.")
