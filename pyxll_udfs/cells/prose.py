"""The cells of a result that are read by people and not by formulas, and so follow the language."""

from collections.abc import Iterator

from pyxll_udfs.cells.results import Rows
from pyxll_udfs.cells.values import FAILURE_PREFIX, NEEDS_HISTORY, CellError
from pyxll_udfs.language import translate

PROSE_LABELS = frozenset({"warning", "reason", "note", "status", "source", "centre", "message"})
"""Columns, or a fit's rows. A single word in one, such as the status ok, is a label and stays."""


def _prose(rows: Rows, has_header: bool) -> Iterator[tuple[int, int, str]]:
    header = rows[0] if has_header else []
    if header[:1] == [NEEDS_HISTORY]:
        yield 0, 1, str(header[1])
        return
    if len(header) == 3 and header[::2] == ["name", "help"]:  # RD_HELP: all but the names is for reading
        yield from ((i, j, str(rows[i][j])) for i in range(1, len(rows)) for j in (1, 2))
        return
    columns = {j for j, label in enumerate(header) if label in PROSE_LABELS}
    is_fit = header[:2] == ["name", "value"]
    for i in range(has_header, len(rows)):
        for j, cell in enumerate(rows[i]):
            if isinstance(cell, CellError):
                yield i, j, cell.message
            elif isinstance(cell, str) and " " in cell:
                is_labelled = j in columns or (is_fit and j == 1 and rows[i][0] in PROSE_LABELS)
                if is_labelled or cell.startswith(FAILURE_PREFIX):
                    yield i, j, cell


def prose_in(rows: Rows, *, has_header: bool) -> list[str]:
    return [text for _, _, text in _prose(rows, has_header)]


def translated(rows: Rows, *, has_header: bool) -> Rows:
    copy = [list(row) for row in rows]
    for i, j, text in _prose(rows, has_header):
        cell = rows[i][j]
        copy[i][j] = CellError(cell.code, translate(text)) if isinstance(cell, CellError) else translate(text)
    return copy
