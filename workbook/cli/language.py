"""`--lang`: which language a command speaks, and typer's help and usage errors in it."""

import io
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from engine.errors import unknown_name
from pyxll_udfs.language import ENGLISH, LANGUAGES, current_language, language_named, translate
from workbook.console import say

_FRAME = re.compile(r"^(?:Usage|Options|Arguments|Commands):|\[required\]|\[default:", re.MULTILINE)
_HELP_ON_HELP = "Show this message and exit."
_USAGE_ERROR: Any = typer.BadParameter.__base__  # typer does not export it


def _value_of(flag: str, arguments: Sequence[str]) -> str | None:
    found = None
    for argument, following in zip(arguments, [*arguments[1:], None], strict=False):
        if argument == "--":
            break
        name, equals, value = argument.partition("=")
        if name == flag:
            found = value if equals else following
    return found


def language_asked(arguments: Sequence[str]) -> str | None:
    """By --lang, or else by the job. It is read ahead of typer, whose own errors must be in it."""
    if (name := _value_of("--lang", arguments)) is not None:
        if language := language_named(name):
            return language
        raise unknown_name("language", name, LANGUAGES)
    if job := _value_of("--job", arguments):
        from workbook.jobs.job_file import job_language

        return job_language(Path(job))
    return None


def language_option(
    lang: Annotated[
        str | None,
        typer.Option(metavar="en|es", help="The language: es for Spanish (español). Or set RATEDESK_LANG."),
    ] = None,
) -> None:
    """Fixed-income formulas for Excel, and a refresh that computes them without it."""


def _framed(text: str) -> str:
    return _FRAME.sub(lambda word: translate(word[0]), text)


class _TranslatedHelp:
    """Stands before typer's class, whose help it translates."""

    def get_help(self, ctx: Any) -> str:
        return _framed(super().get_help(ctx))  # type: ignore[misc]

    def get_help_option(self, ctx: Any) -> Any:
        if option := super().get_help_option(ctx):  # type: ignore[misc]
            option.help = translate(_HELP_ON_HELP)
        return option


class Command(_TranslatedHelp, TyperCommand):
    pass


class Group(_TranslatedHelp, TyperGroup):
    pass


def run(app: typer.Typer) -> int:
    """Runs the command line, with --lang on every command, and gives the exit status."""
    group: Any = typer.main.get_command(app)
    (language,) = group.params
    language.expose_value = False
    if current_language() != ENGLISH:
        for command in (group, *group.commands.values()):
            for described in (command, *command.params):  # before they are wrapped or cut short
                described.help = described.help and translate(described.help)
            for parameter in command.params:
                parameter.metavar = parameter.metavar and translate(parameter.metavar)
    for command in group.commands.values():
        command.params.append(language)
    try:
        return group.main(prog_name="ratedesk", standalone_mode=False) or 0
    except _USAGE_ERROR as error:
        error.show(shown := io.StringIO())
        for line in _framed(shown.getvalue()).splitlines():
            say(line, file=sys.stderr)
        return error.exit_code
    except typer.Abort:
        say("Aborted!", file=sys.stderr)
        return 1
