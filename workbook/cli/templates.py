"""`ratedesk demo` and `ratedesk new`."""

from pathlib import Path
from typing import Annotated

import typer

from engine.errors import InputError, unknown_name
from workbook.console import say
from workbook.storage import write_atomically

_EXTENSIONS = {"pyxll": ".xlsx", "xlwings": ".xlsm"}


def demo(
    folder: Annotated[Path, typer.Argument(help="Where to write the workbooks.")] = Path("demo"),
) -> None:
    """Write the desk workbook on Colombia's, Chile's and the papers' samples, and print the main results."""
    from workbook.templates.demo import run_demo

    for line in run_demo(folder):
        say(line)


def new(
    template: Annotated[str, typer.Argument(help="The template's name, such as desk.")],
    out: Annotated[Path, typer.Argument(help="The workbook to write: .xlsx, or .xlsm for xlwings.")],
    host: Annotated[
        str, typer.Option(help="The add-in that will run it in Excel: xloil, pyxll or xlwings.")
    ] = "pyxll",
    market: Annotated[
        str | None, typer.Option(help="colombia or chile, for its recent samples. Default: the papers'.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a template, computed on the samples."""
    from workbook.templates.build import build_template
    from workbook.templates.xlwings_book import remaining_steps
    from workbook.templates.xlwings_vba import write_module

    host = "pyxll" if host.lower() == "xloil" else host.lower()  # they store formulas alike
    if host not in _EXTENSIONS:
        raise unknown_name("host", host, _EXTENSIONS)
    if out.suffix.lower() != _EXTENSIONS[host]:
        reason = (
            ", since xlwings runs through macros" if host == "xlwings" else ", or .xlsm with --host xlwings"
        )
        raise InputError(f"{out}: the name must end in {_EXTENSIONS[host]}{reason}")
    if out.exists() and not force:
        raise InputError(f"{out} exists. Choose another name, or add --force to replace it")
    write_atomically(out, build_template(template.lower(), host, market and market.lower()).content)
    say(f"Wrote {out}")
    if host == "xlwings":
        say(write_module(out.parent))
        say("To make its formulas live:")
        for number, step in enumerate(remaining_steps(), 1):
            say(step, before=f"  {number}. ")
