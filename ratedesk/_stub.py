"""Writes the types of the functions, from the catalogue: `python -m ratedesk._stub`."""

import inspect
import textwrap
from pathlib import Path

import ratedesk
from pyxll_udfs.language import ENGLISH, speaking
from ratedesk._functions import PythonFunction, offered

PATH = Path(__file__).with_name("__init__.pyi")
_OPENING = """\
# Written by `python -m ratedesk._stub`.

from engine import FitError, InfeasibleError, InputError, RateDeskError
from pyxll_udfs.api import Result
from ratedesk._types import Option, Table, Value, Values
"""


def _declaration(function: PythonFunction) -> str:
    parameters = function.signature().parameters.values()
    lines = list(map(str, parameters))
    by_position = sum(each.kind is not inspect.Parameter.KEYWORD_ONLY for each in parameters)
    if by_position < len(lines):
        lines.insert(by_position, "*")
    listed = "".join(f"    {line},\n" for line in lines)
    docstring = textwrap.indent(f'"""{function.help(whole=False)}\n"""\n', "    ")
    return f"def {function.name}(\n{listed}) -> Result:\n{docstring}"


def stub() -> str:
    names = "".join(f'    "{name}",\n' for name in sorted(ratedesk.__all__))
    with speaking(ENGLISH):
        return "\n".join([_OPENING, f"__all__ = [\n{names}]\n", *map(_declaration, offered())])


if __name__ == "__main__":
    PATH.write_text(stub(), encoding="utf-8", newline="\n")
