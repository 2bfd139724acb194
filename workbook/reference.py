"""The function reference, from the catalogue: `python -m workbook.reference docs/functions.md`."""

import re
import shlex
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

from pyxll_udfs.catalogue import ResultOf, WorksheetFunction, find, functions
from pyxll_udfs.cells.options import Option
from pyxll_udfs.cells.spanish import OPTION_SPELLINGS, VALUE_SPELLINGS, Spellings
from pyxll_udfs.cells.values import Cell, as_text
from workbook.samples.examples import example_arguments

_SHARED_BY = 4  # an option that this many functions declare is explained once
_OPENING = """\
# Function reference

`[x]` is optional. Results are decimals: 0.0528 is 5.28%. [Input data](input-data.md) describes the tables,
dates and options that the functions read, and `=RD_HELP("name")` shows an entry in a sheet.

Each example runs from the repository's folder. In a sheet, give a range where it gives a file or a list, and
nothing where it gives `-`. This page is written by `python -m workbook.reference docs/functions.md`.
"""
_SPANISH = """\
## Spanish spellings

These work in either language, with or without accents: `ventana=500; método=histórico`. A value may have
spaces for its underscores, as may an option's name in a two-column range."""


def _escaped(text: str) -> str:
    return re.sub(r"([|*<])", r"\\\1", " ".join(text.split()))


def _table(header: tuple[str, str], rows: Iterable[tuple[str, str]]) -> str:
    lines = [f"| {name} | {_escaped(text)} |" for name, text in rows]
    return "\n".join([f"| {' | '.join(header)} |", "|---|---|", *lines])


def _saved_as(result: ResultOf) -> str:
    return f"{result.function.removeprefix('RD_').lower()}.csv"


def _typed(argument: Cell | ResultOf | tuple[Cell, ...]) -> str:
    if isinstance(argument, ResultOf):
        return _saved_as(argument)
    if isinstance(argument, tuple):
        return ",".join(map(as_text, argument))
    text = "-" if argument is None else as_text(argument)
    if text.endswith(".csv"):
        return f"workbook/samples/{text}"
    return text if shlex.quote(text) == text else f'"{text}"'  # Windows knows only double quotes


def example_commands(function: WorksheetFunction) -> list[str]:
    """The example as shell commands. All but the last save a result that it reads."""
    commands = []
    for argument in function.example:
        if isinstance(argument, ResultOf):
            *earlier, last = example_commands(find(argument.function))
            commands += [*earlier, f"{last} > {_saved_as(argument)}"]
    return [*commands, " ".join(["ratedesk call", function.name, *map(_typed, function.example)])]


def _labels(function: WorksheetFunction) -> str:
    header, *body = function.run(*example_arguments(function))
    text = f"Its columns: `{', '.join(map(str, header))}`."
    if header[:2] == ["name", "value"]:
        text += f" Its rows: `{', '.join(str(row[0]) for row in body if row[0] != 'warning')}`."
    return text


def _entry(function: WorksheetFunction, shared: set[Option]) -> Iterator[str]:
    yield f"### {function.name}"
    yield f"`={function.signature}`"
    yield _escaped(function.summary)
    yield from (_escaped(text) for text in function.details.split("\n\n") if text)
    own = [(f"`{each.name}=`", each.help) for each in function.options.values() if each not in shared]
    arguments = [(f"`{each.name}`", each.help) for each in function.parameters if each.name != "options"]
    if arguments:
        yield _table(("Argument or option" if own else "Argument", "Meaning"), [*arguments, *own])
    if common := [each.name for each in function.options.values() if each in shared]:
        yield f"[Shared options](#shared-options): `{', '.join(common)}`."
    yield "\n".join(["```sh", *example_commands(function), "```"])
    if function.gives_table:
        yield _labels(function)


def _shared_options() -> list[Option]:
    """Under one name, only the commonest meaning is shared."""
    counts = Counter(option for function in functions().values() for option in function.options.values())
    commonest: dict[str, Option] = {}
    for option, count in counts.most_common():
        if count >= _SHARED_BY:
            commonest.setdefault(option.name, option)
    return [commonest[name] for name in sorted(commonest)]


def _in_spanish(spellings: Spellings) -> str:
    return "; ".join(f"`{name}` {', '.join(spanish)}" for name, spanish in spellings.items())


def reference() -> str:
    shared = _shared_options()
    families = [(name, list(each)) for name, each in groupby(functions().values(), key=lambda f: f.family)]
    links = [(name, ", ".join(f"[{f.name}](#{f.name.lower()})" for f in each)) for name, each in families]
    blocks = [_OPENING.rstrip(), _table(("Family", "Functions"), links)]
    for name, members in families:
        blocks += [f"## {name}", *(block for each in members for block in _entry(each, set(shared)))]
    blocks += ["## Shared options", _table(("Option", "Meaning"), ((f"`{o.name}=`", o.help) for o in shared))]
    blocks += [_SPANISH, f"**Options.** {_in_spanish(OPTION_SPELLINGS)}."]
    blocks += [f"**Models and values.** {_in_spanish(VALUE_SPELLINGS)}."]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference(), encoding="utf-8", newline="\n")
