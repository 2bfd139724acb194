"""A worksheet function as a Python function: its names, its signature and its help."""

import inspect
import keyword
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from pyxll_udfs.api import Result, call
from pyxll_udfs.catalogue import Parameter, WorksheetFunction, functions
from pyxll_udfs.language import translate

_WIDTH = 100


def _identifier(name: str) -> str:
    return f"{name}_" if keyword.iskeyword(name) else name


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(" ".join(text.split()), _WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _explained(entries: Iterable[tuple[str, str]]) -> str:
    return "\n".join(_wrapped(f"{name}: {translate(text)}", "    ") for name, text in entries)


class _TypeName(str):
    """An annotation that help() prints without quotes."""

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True)
class PythonFunction:
    source: WorksheetFunction

    @property
    def name(self) -> str:
        return self.source.name.removeprefix("RD_").lower()

    @property
    def arguments(self) -> dict[str, Parameter]:
        return {_identifier(each.name): each for each in self.source.parameters if each.name != "options"}

    @property
    def options(self) -> dict[str, str]:
        """Each option's name in a sheet, by its keyword."""
        taken = {each.name for each in self.source.parameters}
        return {
            f"{name}_option" if name in taken else _identifier(name): name for name in self.source.options
        }

    def _type_of(self, argument: Parameter) -> str:
        if argument.shape == "table":
            return "Table"
        return "Value" if argument.shape == "value" and self.source.gives_table else "Values"

    def signature(self) -> inspect.Signature:
        """What follows `options` in a sheet is by name only, so no position differs between the two."""
        new = inspect.Parameter
        parameters: list[inspect.Parameter] = []
        kind: Any = new.POSITIONAL_OR_KEYWORD
        for each in self.source.parameters:
            if each.name == "options":
                kind = new.KEYWORD_ONLY
            else:
                default, annotation = None if each.optional else new.empty, _TypeName(self._type_of(each))
                parameters.append(new(_identifier(each.name), kind, default=default, annotation=annotation))
        option = _TypeName("Option")
        parameters += [new(name, new.KEYWORD_ONLY, default=None, annotation=option) for name in self.options]
        return inspect.Signature(parameters, return_annotation=_TypeName("Result"))

    def help(self, *, whole: bool) -> str:
        """The summary and the arguments. The whole help adds the details and the options."""
        details = self.source.details.split("\n\n") if whole else []
        options = self.options if whole else {}
        paragraphs = [
            *(_wrapped(translate(" ".join(text.split()))) for text in (self.source.summary, *details)),
            _explained((name, argument.help) for name, argument in self.arguments.items()),
            _explained((name, self.source.options[option].help) for name, option in options.items()),
        ]
        return "\n\n".join(filter(None, paragraphs))

    def built(self) -> Callable[..., Result]:
        signature, keywords = self.signature(), self.options

        def function(*arguments: Any, **named: Any) -> Result:
            try:
                given = signature.bind(*arguments, **named).arguments
            except TypeError as error:
                raise TypeError(f"{self.name}(): {error}") from None
            options = {}
            for name in filter(keywords.__contains__, given):
                if isinstance(given[name], Iterable | Result) and not isinstance(given[name], str):
                    raise TypeError(f"{self.name}(): {name} takes one value. Write a list as text: '1; 2'")
                options[keywords[name]] = given[name]
            given["options"] = options or None
            return call(self.source.name, *(given.get(_identifier(p.name)) for p in self.source.parameters))

        function.__module__ = "ratedesk"
        function.__name__ = function.__qualname__ = self.name
        function.__doc__ = self.help(whole=True)
        function.__annotations__ = {}
        function.__signature__ = signature  # type: ignore[attr-defined]
        return function


@cache
def offered() -> tuple[PythonFunction, ...]:
    """All but the Help family: Python has its own help, and its errors are raised."""
    return tuple(PythonFunction(each) for each in functions().values() if each.family != "Help")
