"""The worksheet functions, each declared once. Hosts, the command line and the reference all read this."""

import importlib
import inspect
import logging
import pkgutil
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from types import MappingProxyType
from typing import Literal, TypeVar, get_type_hints

import numpy as np

from engine.errors import InputError, RateDeskError, ShortHistoryError, internal_error, unknown_name
from pyxll_udfs.cells.arguments import DEFAULT_LOCALE, Arg, Locale
from pyxll_udfs.cells.options import LOCALE_OPTIONS, Option, Options, language_in, read_options
from pyxll_udfs.cells.prose import translated
from pyxll_udfs.cells.results import Rows, with_notices
from pyxll_udfs.cells.values import FAILURE_PREFIX, NEEDS_HISTORY, Cell, CellError, Grid
from pyxll_udfs.language import ENGLISH, current_language, speaking, translate

F = TypeVar("F", bound=Callable[..., Rows])
FAMILIES = (
    "Curves",
    "Curve forecasts",
    "Volatility",
    "Vasicek",
    "Rates and bonds",
    "CDTs",
    "Portfolios",
    "Books",
    "Help",
)
_LOCALE_1904 = Locale(date1904=True)

latest_failures: deque[tuple[str, str]] = deque(maxlen=50)
"""The function and the message of recent failures, oldest first."""


@dataclass(frozen=True)
class Parameter:
    """Annotates a parameter: `horizon: Annotated[Arg, Parameter("Observations ahead.")]`.

    `shape` is `table` for a range with headers and `list` for a row or a column of values.
    The name, and whether it is optional, come from the signature.
    """

    help: str
    shape: Literal["value", "list", "table"] = "value"
    name: str = ""
    optional: bool = False


@dataclass(frozen=True)
class ResultOf:
    """In an example, the result of another function's example."""

    function: str


Example = tuple[Cell | ResultOf | tuple[Cell, ...], ...]
"""Arguments: text ending in .csv is a sample file, a tuple is a list, None is omitted."""

_OPTIONS = Parameter('Text such as "name=value; name=value", or a two-column range of names and values.')
SHORT_HISTORY = Option(
    "short_history",
    f"When the history is too short: fail (default), or note, for the one row '{NEEDS_HISTORY}' and why.",
)


@dataclass(frozen=True)
class WorksheetFunction:
    name: str
    family: str
    summary: str
    details: str
    parameters: tuple[Parameter, ...]
    options: Mapping[str, Option]
    example: Example
    gives_table: bool
    body: Callable[..., Rows]

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(f'[{p.name}]' if p.optional else p.name for p in self.parameters)})"

    def run(self, *values: Cell | Grid, date1904: bool = False) -> Rows:
        """The result, or a RateDeskError. Cells of a spilled result can still fail one by one."""
        with speaking(self._language(values)):
            if current_language() == ENGLISH:
                return self._run(values, date1904)
            try:
                with speaking(ENGLISH):
                    rows = self._run(values, date1904)
            except RateDeskError as error:
                public = next(k for k in type(error).__mro__ if k.__module__ == RateDeskError.__module__)
                raise public(translate(str(error))) from None
            return translated(rows, has_header=self.gives_table)

    def _language(self, values: tuple[Cell | Grid, ...]) -> str | None:
        place = self._options_place
        if place is None or place >= len(values) or values[place] is None:
            return None
        return language_in(Arg("options", _as_grid(values[place]), DEFAULT_LOCALE))

    @cached_property
    def _options_place(self) -> int | None:
        return next((i for i, parameter in enumerate(self.parameters) if parameter.name == "options"), None)

    def _run(self, values: tuple[Cell | Grid, ...], date1904: bool) -> Rows:
        count = len(self.parameters)
        if len(values) > count:
            raise InputError(f"found {len(values)} arguments, but it takes {count}: {self.signature}")
        grids = [_as_grid(value) for value in values] + [((None,),)] * (count - len(values))
        locale = _LOCALE_1904 if date1904 else DEFAULT_LOCALE
        given = dict(zip((parameter.name for parameter in self.parameters), grids, strict=True))
        options = Options({}, {}, locale)
        if self.options:
            options = read_options(Arg("options", given["options"], locale), self.options)
        arguments = [
            options if name == "options" else Arg(name, grid, options.locale) for name, grid in given.items()
        ]
        notes = "short_history" in options and options["short_history"].choice(("fail", "note")) == "note"
        try:
            with np.errstate(all="ignore"):
                rows = self.body(*arguments)
        except ShortHistoryError as error:
            if not notes:
                raise
            return [[NEEDS_HISTORY, str(error)]]
        return with_notices(rows, options.notices) if options.notices and self.gives_table else rows

    def evaluate(self, *values: Cell | Grid, date1904: bool = False) -> Rows:
        """The cells to show. A failure is an error value, followed in a table by its message."""
        try:
            rows = self.run(*values, date1904=date1904)
        except RateDeskError as error:
            return self._failed(str(error))
        except MemoryError:
            message = "the computer ran out of memory. Use a shorter history or fewer paths"
        except Exception as error:
            logging.getLogger("ratedesk").debug("%s failed", self.name, exc_info=True)
            message = internal_error(error)
        else:
            for row in rows:
                for cell in row:
                    if type(cell) is CellError and cell.message:
                        latest_failures.append((self.name, cell.message))
            return rows
        with speaking(self._language(values)):
            return self._failed(translate(message))

    def _failed(self, message: str) -> Rows:
        latest_failures.append((self.name, message))
        error = CellError("#VALUE!", message)
        return [[error, f"{FAILURE_PREFIX} {message}"]] if self.gives_table else [[error]]


def _as_grid(value: Cell | Grid) -> Grid:
    if not isinstance(value, list | tuple):
        return ((value,),)  # type: ignore[return-value]
    return value if value and value[0] else ((None,),)


_REGISTRY: dict[str, WorksheetFunction] = {}


def _parameters(body: Callable[..., Rows]) -> tuple[Parameter, ...]:
    hints = get_type_hints(body, include_extras=True)
    return tuple(
        replace(
            _OPTIONS if name == "options" else hints[name].__metadata__[0],
            name=name.rstrip("_"),  # yield and lambda are Python keywords
            optional=parameter.default is not parameter.empty,
        )
        for name, parameter in inspect.signature(body).parameters.items()
    )


def _declare(family: str, example: Example, options: Iterable[Option], gives_table: bool) -> Callable[[F], F]:
    def register(body: F) -> F:
        parameters = _parameters(body)
        takes_options = any(parameter.name == "options" for parameter in parameters)
        declared = {option.name: option for option in (*options, *LOCALE_OPTIONS)} if takes_options else {}
        if gives_table and "from" in declared:  # it reads a history
            declared[SHORT_HISTORY.name] = SHORT_HISTORY
        summary, _, details = inspect.cleandoc(body.__doc__ or "").partition("\n\n")
        name = body.__name__.upper()
        _REGISTRY[name] = WorksheetFunction(
            name, family, " ".join(summary.split()), details, parameters, declared, example, gives_table, body
        )
        return body

    return register


def table_function(family: str, *, example: Example, options: Iterable[Option] = ()) -> Callable[[F], F]:
    """Declare a function that spills a table with a header.

    Its name is the Python name in capitals. The docstring's first paragraph is the help in Excel's wizard
    (255 characters at most); the rest goes to the reference.
    """
    return _declare(family, example, options, gives_table=True)


def number_function(family: str, *, example: Example, options: Iterable[Option] = ()) -> Callable[[F], F]:
    """Declare a function that gives one value per input, usually through `results.each`."""
    return _declare(family, example, options, gives_table=False)


@cache
def functions() -> Mapping[str, WorksheetFunction]:
    """Every worksheet function by name, in the order of the reference."""
    package = importlib.import_module("pyxll_udfs.functions")
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{module.name}")
    ordered = sorted(
        _REGISTRY.values(),
        key=lambda f: (FAMILIES.index(f.family), f.body.__module__, f.body.__code__.co_firstlineno),
    )
    return MappingProxyType({function.name: function for function in ordered})


def find(name: str) -> WorksheetFunction:
    """The function of this name, in any case and with or without RD_."""
    key = "RD_" + name.strip().upper().removeprefix("RD_")
    if key not in functions():
        hint = str(unknown_name("function", key.lower(), map(str.lower, functions()))).partition(" Choose")[0]
        raise InputError(" ".join(word.upper() if "rd_" in word else word for word in hint.split()))
    return functions()[key]
