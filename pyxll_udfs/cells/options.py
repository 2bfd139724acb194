"""The last argument of a function: `lambda=0.996; weights=none`, or a two-column range."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from engine.errors import InputError, unknown_name
from pyxll_udfs.cells.arguments import DEFAULT_LOCALE, Arg, Locale
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.spanish import OPTION_SPELLINGS, name_meant, spellings_of
from pyxll_udfs.cells.values import Cell, CellError, as_text, describe, filled_positions, is_blank, tidy
from pyxll_udfs.language import LANGUAGES, language_named

# A comma or a space also separates, but only before the next `name=`: values may hold both.
_SEPARATOR = re.compile(r"[;\n]|(?<![=\s])[,\s]\s*(?=[^\W\d]\w*\s*=)")
_HEADERS = {("option", "value"), ("name", "value"), ("opcion", "valor"), ("nombre", "valor")}
_MORE_OPTIONS = ("moreoptions", "masopciones")
"""The name of a row whose value is itself text such as `name=value; name=value`."""
_OMITTED_GRID = ((None,),)


@dataclass(frozen=True)
class Option:
    name: str
    help: str


LOCALE_OPTIONS = (
    Option("dates", "dmy or mdy: the order of text dates, when no value settles it."),
    Option("decimal", "point or comma: the decimal mark of text numbers, when no value settles it."),
    Option("epoch", "1900 or 1904: the workbook's date system. The refresh detects it."),
    Option("lang", "en or es: the language of warnings and errors. Default: that of RATEDESK_LANG, or en."),
)
UNITS = Option("units", "percent or decimal: the unit of bare rates, when their size does not settle it.")


class Options:
    """The options of one call. `options["name"]` is read like any argument, and may be omitted."""

    __slots__ = ("_declared", "_values", "locale", "notices")

    def __init__(self, declared: Mapping[str, Option], values: Mapping[str, Cell], locale: Locale) -> None:
        self._declared = declared
        self._values = values
        self.locale = locale
        self.notices: list[str] = []
        """What the readers decided for want of an option. The result shows them among its warnings."""

    def __getitem__(self, name: str) -> Arg:
        if name not in self._declared:
            raise KeyError(f"option '{name}' is read but not declared")
        grid = ((self._values[name],),) if name in self._values else _OMITTED_GRID
        return Arg(f"option {name}", grid, self.locale)

    def __contains__(self, name: str) -> bool:
        """Whether the user gave this option."""
        return name in self._values

    def without(self, *names: str) -> "Options":
        """For a second table, to which these options do not apply."""
        rest = Options(self._declared, {k: v for k, v in self._values.items() if k not in names}, self.locale)
        rest.notices = self.notices
        return rest

    def with_values(self, **values: Cell) -> "Options":
        """As if the user had given these too."""
        more = Options(self._declared, {**self._values, **values}, self.locale)
        more.notices = self.notices
        return more


NO_OPTIONS = Options({}, {}, DEFAULT_LOCALE)
"""The default of every `options` parameter."""


def _pairs_in_text(text: str) -> Iterator[tuple[str, Cell]]:
    for entry in filter(None, map(tidy, _SEPARATOR.split(text))):
        name, equals, value = entry.partition("=")
        if not equals:
            raise InputError(f"options: found {describe(entry)}. Write name=value, with ; between options")
        yield tidy(name), tidy(value).strip("\"'")


def _pairs(options: Arg) -> Iterator[tuple[str, Cell]]:
    options.pass_on_failure()
    for position in filled_positions(options.grid) if len(options.grid) > 1 else [0]:
        number, row = position + 1, options.grid[position]
        filled = [cell for cell in row if not is_blank(cell)]
        if not filled:
            continue
        if all(isinstance(cell, str) and "=" in cell for cell in filled) or len(row) == 1:
            for cell in filled:
                yield from _pairs_in_text(as_text(cell))
        elif is_blank(row[0]) or isinstance(row[0], CellError):
            raise InputError(f"options, row {number}: found {describe(row[0])} where a name is expected")
        elif label_key(as_text(row[0])) in _MORE_OPTIONS:
            yield from _pairs_in_text(as_text(row[1]))
        elif (label_key(as_text(row[0])), label_key(as_text(row[1]))) not in _HEADERS:
            yield as_text(row[0]), row[1]


def language_in(options: Arg) -> str | None:
    """The language that the options ask for. It is found even beside a bad option, whose error needs it."""
    with suppress(InputError):
        for name, value in _pairs(options):
            if name_meant(name, ["lang"], OPTION_SPELLINGS) and not is_blank(value):
                return language_named(as_text(value))
    return None


def read_options(options: Arg, declared: Mapping[str, Option]) -> Options:
    if not options.given:
        return Options(declared, {}, options.locale)
    values: dict[str, Cell] = {}
    for typed, value in _pairs(options):
        name = typed if typed in declared else name_meant(typed, declared, OPTION_SPELLINGS)
        if name is None:
            in_spanish = spellings_of(declared, OPTION_SPELLINGS)
            raise options.error(str(unknown_name("option", typed, declared, in_spanish)))
        if not is_blank(value) and values.setdefault(name, value) != value:
            raise options.error(f"{name} is given twice, as {describe(values[name])} and {describe(value)}")
    given = Options(declared, values, options.locale)
    if "lang" in given and not language_named(given["lang"].text()):
        given["lang"].choice(LANGUAGES, kind="language")
    locale = Locale(
        given["dates"].choice(("dmy", "mdy")) if "dates" in given else None,
        given["decimal"].pick({"point": ".", "comma": ","}) if "decimal" in given else None,
        given["epoch"].pick({"1900": False, "1904": True}) if "epoch" in given else options.locale.date1904,
    )
    return Options(declared, values, locale)
