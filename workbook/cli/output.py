"""Printing cells: CSV for a pipe, a table for a terminal."""

import csv
import io
from collections.abc import Sequence
from enum import StrEnum

from pyxll_udfs.cells.values import Cell, Grid, as_text
from pyxll_udfs.language import translate


class CsvStyle(StrEnum):
    PLAIN = "plain"
    SPANISH = "spanish"


def _csv_field(cell: Cell, decimal_mark: str) -> str:
    if isinstance(cell, str):
        # A spreadsheet that opens this would run such text as a formula.
        return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
    return repr(cell).replace(".", decimal_mark) if isinstance(cell, float) else as_text(cell)


def csv_text(rows: Grid, style: CsvStyle) -> str:
    """Spanish Excel needs semicolons and decimal commas, and a byte-order mark to read accents."""
    start, delimiter, decimal_mark = ("\ufeff", ";", ",") if style is CsvStyle.SPANISH else ("", ",", ".")
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerows([_csv_field(cell, decimal_mark) for cell in row] for row in rows)
    return start + text.getvalue()


def _shown(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:,.2f}" if abs(cell) >= 1e5 else f"{cell:.8g}"
    return as_text(cell)


def _without_warnings(header: Sequence[Cell], body: Grid) -> tuple[Grid, list[str]]:
    if "warning" in header:
        column = header.index("warning")
        if any(row[column] for row in body[1:]):  # each belongs to its row
            return [list(header), *body], []
        warnings = [text for row in body[:1] if row[column] for text in str(row[column]).split(" | ")]
        return [[*row[:column], *row[column + 1 :]] for row in (header, *body)], warnings
    warnings = [str(row[1]) for row in body if row[0] == "warning"]
    return [list(header), *(row for row in body if row[0] != "warning")], warnings


def print_table(rows: Grid, *, has_header: bool) -> None:
    """Warnings go below the table, where they have room."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows, warnings = _without_warnings(rows[0], rows[1:]) if has_header else (rows, [])
    body = rows[1:] if has_header else rows
    table = Table(box=box.SIMPLE_HEAD, show_header=has_header, show_edge=False, pad_edge=False)
    for j, label in enumerate(rows[0]):
        numeric = any(isinstance(row[j], int | float) for row in body)
        table.add_column(Text(as_text(label)), justify="right" if numeric else "left", overflow="fold")
    for row in body:
        table.add_row(*(Text(_shown(cell)) for cell in row))
    console = Console()
    console.print(table)
    for warning in warnings:
        console.print(Text(translate(f"Warning: {warning}"), style="yellow"))
