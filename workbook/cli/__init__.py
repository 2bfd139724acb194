"""The `ratedesk` command."""

import gc
import io
import sys
from contextlib import ExitStack
from functools import partial

import typer

from engine.errors import RateDeskError, internal_error
from pyxll_udfs.cells.garbage import rare_collections
from pyxll_udfs.language import speaking
from workbook.cli import (
    calls,
    downloads,
    hosts,
    language,
    refreshing,
    scheduling,
    secrets,
    starting,
    templates,
)
from workbook.console import say

app = typer.Typer(
    cls=language.Group,
    callback=language.language_option,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
command = partial(app.command, cls=language.Command)
command()(templates.demo)
command()(starting.init)
command()(templates.new)
# A negative number is an argument, not a flag.
command(context_settings={"ignore_unknown_options": True})(calls.call)
command(name="functions")(calls.list_functions)
command()(refreshing.refresh)
command()(downloads.download)
command()(scheduling.schedule)
command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(secrets.secret)
command()(hosts.install)
command()(hosts.doctor)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # Windows pipes default to a code page
    with ExitStack() as stack:
        try:
            stack.enter_context(speaking(language.language_asked(sys.argv[1:])))
            with rare_collections():
                sys.exit(language.run(app))
        except RateDeskError as error:
            cause = str(error)
        except Exception as error:
            if sys.flags.dev_mode:  # PYTHONDEVMODE=1 shows the traceback
                raise
            cause = internal_error(error)
        finally:
            gc.freeze()  # or the exit would search every cell and module for garbage
        say(cause, before="ratedesk: ", file=sys.stderr)
        sys.exit(1)
