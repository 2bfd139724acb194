"""`ratedesk secret`."""

import os
import sys
from typing import Annotated

import typer

from engine.errors import InputError
from pyxll_udfs.language import translate
from workbook.console import say
from workbook.downloads.secrets import VARIABLES, store_secret


def secret(
    context: typer.Context,
    name: Annotated[
        str, typer.Argument(help="bcch, for Banco Central de Chile's token; or mail, for the mail password.")
    ],
    remove: Annotated[bool, typer.Option("--remove", help="Take it out of the keyring.")] = False,
) -> None:
    """Keep a token or password in this computer's keyring. It is asked for, and not shown."""
    name = name.lower()
    if name not in VARIABLES or context.args:  # not quoted, since it may be the secret itself
        raise InputError("run `ratedesk secret bcch` or `ratedesk secret mail`, and type it when asked")
    store_secret(name, None if remove else _ask())
    say(f"The keyring no longer holds {name}." if remove else f"Stored {name} in the keyring.")
    if os.environ.get(VARIABLES[name], "").strip():
        say(f"The environment variable {VARIABLES[name]} is set, and is used instead of the keyring.")


def _ask() -> str:
    if sys.stdin.isatty():
        typed = typer.prompt(translate("Type or paste it (nothing is shown)"), hide_input=True)
    else:
        typed = sys.stdin.readline()
    if not (value := typed.strip()):
        raise InputError("nothing was typed, so nothing was stored")
    if not value.isprintable():  # Ctrl+V, in an old Windows console
        raise InputError("that was not pasted as text, so nothing was stored. Paste with a right click")
    return value
