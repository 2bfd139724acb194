"""The `ratedesk` command."""

import gc
import io
import sys

import typer

from engine.errors import RateDeskError
from pyxll_udfs.cells.garbage import rare_collections
from workbook.cli import calls, downloads, hosts, refreshing, scheduling, secrets, starting, templates

app = typer.Typer(
    help="Fixed-income formulas for Excel, and a refresh that computes them without it.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(templates.demo)
app.command()(starting.init)
app.command()(templates.new)
# A negative number is an argument, not a flag.
app.command(context_settings={"ignore_unknown_options": True})(calls.call)
app.command(name="functions")(calls.list_functions)
app.command()(refreshing.refresh)
app.command()(downloads.download)
app.command()(scheduling.schedule)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(secrets.secret)
app.command()(hosts.install)
app.command()(hosts.doctor)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # Windows pipes default to a code page
    try:
        with rare_collections():
            app(prog_name="ratedesk")
    except RateDeskError as error:
        print(f"ratedesk: {error}", file=sys.stderr)
        sys.exit(1)
    except Exception as error:
        if sys.flags.dev_mode:  # PYTHONDEVMODE=1 shows the traceback
            raise
        print(
            f"ratedesk: internal error ({type(error).__name__}: {error}). Please report it", file=sys.stderr
        )
        sys.exit(1)
    finally:
        gc.freeze()  # or the exit would search every cell and module for garbage
