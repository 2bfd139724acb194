"""`ratedesk call` and `ratedesk functions`."""

import os.path
import sys
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.errors import InputError
from pyxll_udfs.cells.values import Cell, CellError, Grid
from workbook.cli.output import CsvStyle, csv_text, print_table
from workbook.console import say
from workbook.storage import same_file, write_atomically

if TYPE_CHECKING:
    from pyxll_udfs.catalogue import Parameter

_MOST_CAUSES = 20
_OF_BONDS = ("quotes", "bonds", "RD_QUOTES", "RD_BONDS")


def _to_cells(text: str, parameter: "Parameter", function: str, choices: list[str]) -> Cell | Grid:
    from pyxll_udfs.cells.arguments import split_list
    from workbook.readers.files import EXTENSIONS, read_file, split_sheet

    if text in ("-", ""):
        return None
    path, sheet = split_sheet(text)
    is_table = parameter.shape == "table"
    # os.path answers False for text too long to be a file name, where Path raises.
    if (is_table and os.path.exists(path)) or (path.suffix.lower() in EXTENSIONS and "=" not in text):  # noqa: PTH110
        of_bonds = parameter.name in _OF_BONDS or function in _OF_BONDS
        return read_file(path, sheet, choices=choices if of_bonds else None)
    if parameter.name == "options":
        return text
    entries = text.split(";" if ";" in text else ",") if parameter.shape != "value" else split_list(text)
    if is_table and len(entries) == 1:
        raise InputError(f"{parameter.name}: there is no file '{text}'")
    return [[entry] for entry in entries] if len(entries) > 1 else text


def _listed(causes: list[str]) -> str:
    rest = [f"and {len(causes) - _MOST_CAUSES:,} more"] if len(causes) > _MOST_CAUSES else []
    return "\n  ".join([*causes[:_MOST_CAUSES], *rest])


def call(
    function: Annotated[str, typer.Argument(help="A worksheet function, such as RD_CURVE_FIT.")],
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            help="Files (book.xlsx#Sheet for one sheet), values, lists such as 1,2,5, or - to omit one."
        ),
    ] = None,
    style: Annotated[
        CsvStyle | None,
        typer.Option("--csv", help="spanish has semicolons and decimal commas, for Spanish Excel."),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Write the CSV to this file.")] = None,
) -> None:
    """Run one function. Prints a table on a terminal, and CSV to a pipe or a file."""
    from pyxll_udfs.catalogue import find

    chosen, texts = find(function), arguments or []
    if out and (out.suffix.lower() != ".csv" or any(same_file(out, Path(text)) for text in texts)):
        raise InputError(f"--out {out}: give a name that ends in .csv and is not one of the arguments")
    choices: list[str] = []
    values = [
        _to_cells(text, parameter, chosen.name, choices)
        for text, parameter in zip(texts, chosen.parameters, strict=False)
    ]
    for choice in choices:
        say(choice, before="ratedesk: ", file=sys.stderr)
    rows = chosen.evaluate(*values, *texts[len(values) :])
    if causes := [cell.message for row in rows for cell in row if isinstance(cell, CellError)]:
        raise InputError(f"{chosen.name}: {_listed(list(dict.fromkeys(causes)))}")
    if out:
        write_atomically(out, csv_text(rows, style or CsvStyle.PLAIN).encode(errors="replace"))
    elif sys.stdout.isatty() and not style:
        print_table(rows, has_header=chosen.gives_table)
    else:
        sys.stdout.write(csv_text(rows, style or CsvStyle.PLAIN))


def list_functions() -> None:
    """List the worksheet functions."""
    from pyxll_udfs.catalogue import functions

    for family, members in groupby(functions().values(), key=lambda function: function.family):
        say(family)
        for function in members:
            say(function.summary, before=f"  {function.signature}\n      ")
