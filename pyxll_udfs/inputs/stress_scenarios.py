"""The user's own stress scenarios, and the sizes of Basel's shapes. Both are in basis points."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.naming import listed
from engine.risk.exposure import Exposure
from engine.risk.stress import OTHER_SIZES, UNOFFICIAL_SIZES, ShockSizes
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import words
from pyxll_udfs.cells.numbers import looks_like_number, read_numbers
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.cells.tenors import tenor_in_header
from pyxll_udfs.cells.values import as_text
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.finding import filled_rows, to_columns

_CURRENCIES = ("COP", "UVR", "CLP", "UF")
_PARALLEL_WORDS = frozenset(
    words("parallel paralelo paralela shift move shock choque movimiento bp bps pb pbs basis basicos")
)
_CURRENCY_WORDS = frozenset(words("currency moneda divisa"))
_NOTE_WORDS = frozenset(words("note notes nota notas comment comentario description descripcion"))
_LARGEST_MOVE = 0.5
_MOST_SCENARIOS = 1000


def in_basis_points(sizes: ShockSizes) -> str:
    return ", ".join(f"{size * 1e4:g}" for size in sizes)


SIZE_OPTIONS = (
    Option("sizes", "The parallel, short and long sizes of Basel's shapes, in basis points: 200, 300, 150."),
    *(
        Option(
            f"sizes_{currency.lower()}",
            f"The same for {currency} alone. The default, "
            f"{in_basis_points(UNOFFICIAL_SIZES.get(currency, OTHER_SIZES))}, is not official.",
        )
        for currency in _CURRENCIES
    ),
)


def _move(cell: Arg) -> float:
    """A bare number is basis points; text may also say % or bp."""
    value = cell.number()
    if not read_numbers([cell.cell()]).exact[0]:
        if 0 < abs(value) < 0.1:
            raise cell.error(
                f"{value:g} would be {value:g} basis points. For {value * 100:g}%, type {value * 1e4:g}"
            )
        value /= 1e4
    if abs(value) > _LARGEST_MOVE:
        raise cell.error(
            f"found {value * 1e4:,.0f} basis points, but the limit is {_LARGEST_MOVE * 1e4:,.0f}"
        )
    return value


def read_sizes(options: Options, currencies: Collection[str]) -> tuple[dict[str, ShockSizes], list[str]]:
    """Each currency's sizes, and a warning for each that was left to the default."""
    sizes, warnings = {}, []
    for currency in currencies:
        name = own if (own := f"sizes_{currency.lower()}") in options else "sizes"
        if name in options:
            given = [_move(entry) for entry in options[name].items()]
            if len(given) != len(ShockSizes._fields) or min(given) < 0:
                raise options[name].error(
                    "give three positive sizes, parallel, short and long: 200, 300, 150"
                )
            sizes[currency] = ShockSizes(*given)
        else:
            sizes[currency] = UNOFFICIAL_SIZES.get(currency, OTHER_SIZES)
            warnings.append(
                "Basel's shapes use unofficial sizes. Give your own with "
                f"{own if currency in _CURRENCIES else 'sizes'}={in_basis_points(sizes[currency])}"
            )
    return sizes, warnings


@dataclass(frozen=True)
class _Layout:
    names: Column
    currency: Column | None
    parallel: Column | None
    by_tenor: dict[float, Column]


def _columns(argument: Arg) -> list[Column]:
    rows = filled_rows(argument)
    while len(rows) > 1 and len(rows[0].filled) == 1:  # titles
        rows = rows[1:]
    if len(rows[0].filled) == 2 and looks_like_number(rows[0].filled[1]):
        return to_columns(argument, None, rows)
    return to_columns(argument, rows[0], rows[1:])


def _layout(argument: Arg) -> _Layout:
    names, *others = [column for column in _columns(argument) if column.kind != "empty"]
    currency, parallel, by_tenor = None, None, dict[float, Column]()
    for column in others:
        said, header = set(words(column.header)), Arg(f"{argument.name}, header", [[column.header]])
        years = header.term() if looks_like_number(column.header) else tenor_in_header(column.header)
        if column.labelled_percent:
            raise argument.error(f"the column '{column.header}' is headed as percent. Give basis points")
        if said & _CURRENCY_WORDS and currency is None:
            currency = column
        elif said & set(map(str.lower, _CURRENCIES)):
            raise argument.error(
                f"the column '{column.header}' names a currency. Put that in a column headed 'currency'"
            )
        elif years is not None and years not in by_tenor:
            by_tenor[years] = column
        elif years is None and parallel is None and (said & _PARALLEL_WORDS or len(others) == 1):
            parallel = column
        elif not said & _NOTE_WORDS:
            raise argument.error(
                f"the column '{column.header}' is repeated or not understood. After the names, give a column "
                "'parallel' or a column per tenor such as 2Y, and if you wish 'currency'"
            )
    if parallel is None and not by_tenor:
        raise argument.error("found no moves. Give a name, then a column 'parallel' or a column per tenor")
    return _Layout(names, currency, parallel, dict(sorted(by_tenor.items())))


def read_scenarios(argument: Arg, exposure: Exposure) -> tuple[dict[str, Floats], list[str]]:
    """Each scenario's move of the book's curves, and warnings. Rows of one name move a currency each."""
    if not argument.given:
        return {}, []
    layout = _layout(argument)
    if (count := len(layout.names.cells)) > _MOST_SCENARIOS:
        raise argument.error(f"found {count:,} scenarios, but the limit is {_MOST_SCENARIOS:,}")
    currencies, parallels = (
        column.arguments() if column else [Arg(argument.name, [[None]])] * count
        for column in (layout.currency, layout.parallel)
    )
    by_tenor = {years: column.arguments() for years, column in layout.by_tenor.items()}
    scenarios, unheld = dict[str, dict[str, Floats]](), set[str]()
    for row, name in enumerate(layout.names.arguments()):
        points = {years: _move(cells[row]) for years, cells in by_tenor.items() if cells[row].given}
        if not points and not parallels[row].given:
            raise name.error(f"the scenario '{as_text(name.cell())}' has no move. Give one in basis points")
        level = _move(parallels[row]) if parallels[row].given else 0.0
        moved, moves = list(exposure.curves), scenarios.setdefault(name.text(), {})
        if currencies[row].given:
            moved = [currencies[row].choice(dict.fromkeys([*_CURRENCIES, *moved]), kind="currency")]
        for currency in moved:
            if currency in moves:
                raise name.error(f"the scenario '{name.text()}' moves the same curve twice. Rename one row")
            if currency not in exposure.curves:
                unheld.add(currency)
                continue
            years = exposure.curves[currency].years
            moves[currency] = level + np.interp(years, list(points) or [0], list(points.values()) or [0])
    warnings = (
        [f"the scenarios move {listed(sorted(unheld))}, which the book does not hold"] if unheld else []
    )
    return {name: exposure.curve_move(moves) for name, moves in scenarios.items()}, warnings
