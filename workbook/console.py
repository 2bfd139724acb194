"""Printing to the user. Data, and commands to paste, go through `print` and are never translated."""

from typing import TextIO

from pyxll_udfs.language import translate


def say(text: str, *, before: str = "", file: TextIO | None = None) -> None:
    """Prints the text in the current language. `before` is a name or an indent, which stays as it is."""
    print(before + translate(text), file=file, flush=True)
