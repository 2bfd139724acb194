"""The `weights` argument, and a book that holds every bond in it, so that one valuation prices them all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from engine.arrays import Floats
from engine.naming import listed
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.tenors import tenor_years
from pyxll_udfs.cells.values import as_text, tidy
from pyxll_udfs.inputs.bonds.terms import has_rows
from pyxll_udfs.inputs.book.bond_terms import listed_terms
from pyxll_udfs.inputs.book.reading import Book, read_book, refuse_faults
from pyxll_udfs.inputs.book.rows import named_as_bonds, read_rows
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.records import read_records
from pyxll_udfs.tables.roles import BOND_ROLES

WeightsArg = Annotated[
    Arg, Parameter("The table of RD_MINVAR or RD_IMMUNIZE, or one of name and weight.", "table")
]
_ROLES = {
    "name": BOND_ROLES["name"],
    "weight": "weights, peso, pesos, ponderación, participación | target, objetivo, peso objetivo, share",
}
_CLOSING_ROWS = ("portfolio", "portafolio", "cartera", "total")
_ROUNDING = 0.005  # of weights typed to add up to 100%
_TOKEN_FACE = 1.0


@dataclass(frozen=True)
class Line:
    """A bond with all its rows, or a CDT. `places` are in the valued book."""

    name: str
    places: list[int]
    currency: str
    is_deposit: bool
    weight: float | None
    """None if the weights do not name it."""


@dataclass(frozen=True)
class Tradable:
    """`faces` are those really held, which is none of a bond that is in the book only to be priced."""

    book: Book
    faces: Floats
    lines: list[Line]
    currency: str

    def may_trade(self, line: Line) -> bool:
        return not line.is_deposit and line.currency == self.currency

    def held(self, lines: Sequence[Line]) -> Floats:
        return np.array([self.faces[line.places].sum() for line in lines])

    def prices(self, lines: Sequence[Line]) -> Floats:
        """Pesos per unit of face. Rows of one bond that have prices of their own count by their size."""
        values, faces = np.abs(self.book.valued.values), np.abs(self.book.valued.faces)
        return np.array([values[line.places].sum() / faces[line.places].sum() for line in lines])

    def after(self, lines: Sequence[Line], held: Floats) -> Floats:
        """`faces`, once these lines are held in these amounts."""
        faces, sizes = self.faces.copy(), np.abs(self.book.valued.faces)
        for line, face in zip(lines, held, strict=True):
            faces[line.places] = face * sizes[line.places] / sizes[line.places].sum()
        return faces


def read_weights(argument: Arg, options: Options) -> dict[str, float]:
    argument.pass_on_failure()
    grid = [
        [None] * len(row) if any(label_key(c) in _CLOSING_ROWS for c in row if isinstance(c, str)) else row
        for row in argument.grid
    ]
    records = read_records(Arg(argument.name, grid, argument.locale), _ROLES, ("name", "weight"))
    names, column = [as_text(cell) for cell in records["name"].cells], records["weight"]
    weights, has_sign = column.numbers()
    seen: set[str] = set()
    for i, name in enumerate(names):
        if not name or np.isnan(weights[i]):
            raise column.error(i, "a name and a weight are both needed. Give them, or remove the row")
        if label_key(name) in seen:
            raise column.error(i, f"{name} is listed twice. Give it one weight")
        seen.add(label_key(name))
    if not has_sign.any() and abs(weights.sum() / 100 - 1) <= _ROUNDING:
        weights = weights / 100
    if abs((total := weights.sum()) - 1) <= _ROUNDING:
        weights = weights / total
    elif not 0 <= total < 1:
        raise argument.error(f"the weights add up to {total:.1%}. Make them add up to 100%")
    else:
        options.notices.append(f"the weights add up to {total:.1%}, so the rest stays in cash")
    return dict(zip(names, weights.tolist(), strict=True))


def _place_of(column: Column, argument: Arg) -> int:
    def agreement(j: int) -> int:
        pairs = zip(column.rows, column.cells, strict=True)
        return sum(tidy(as_text(argument.grid[row - 1][j])) == as_text(cell) for row, cell in pairs)

    return max(range(len(argument.grid[0])), key=agreement)


def _with_tokens(positions: Arg, wanted: list[str]) -> tuple[Arg, set[int]]:
    """The positions with a token face of each wanted bond that they lack, and which rows those are."""
    if not has_rows(positions):
        table = [["name", "face"], *([name, _TOKEN_FACE] for name in wanted)]
        return Arg(positions.name, table, positions.locale), set(range(len(wanted)))  # type: ignore[arg-type]
    rows = read_rows(positions)
    refuse_faults(rows)
    if "name" not in rows.columns:
        raise positions.error("there is no column 'name'. Add one, with the names that the weights use")
    names, faces = (_place_of(rows.columns[role], positions) for role in ("name", "face"))
    grid, numbers = list(positions.grid), rows.columns["face"].rows
    keys = [*map(label_key, rows.names)]
    held = {key for key, face in zip(keys, rows.faces, strict=True) if face}
    tokens: set[int] = set()
    added = 0
    for name in (name for name in wanted if label_key(name) not in held):
        if label_key(name) in keys:  # a row without a face may still give the terms or a price
            position = keys.index(label_key(name))
            row = grid[numbers[position] - 1] = list(grid[numbers[position] - 1])
        else:
            position, row = len(keys) + added, [None] * len(grid[0])
            grid.insert(numbers[-1] + added, row)
            added += 1
        row[names], row[faces] = name, _TOKEN_FACE
        tokens.add(position)
    return Arg(positions.name, grid, positions.locale), tokens


def _lines(book: Book, weights: Mapping[str, float], known: set[str], source: Arg) -> list[Line]:
    valued, by_key = book.valued, {label_key(name): weight for name, weight in weights.items()}
    groups: dict[tuple[str, object], list[int]] = {}
    for place, name in enumerate(valued.names):
        if valued.quoted[place] >= 0:  # one bond may go by two names
            key: tuple[str, object] = ("quoted", valued.quoted[place])
        elif book.rows.is_deposit(book.places[place], is_known_bond=label_key(name) in known):
            key = ("deposit", place)
        else:
            key = ("named", label_key(name))
        groups.setdefault(key, []).append(place)
    lines = []
    for (kind, _), places in groups.items():
        name, keys = valued.names[places[0]], {label_key(valued.names[place]) for place in places}
        own = [by_key[key] for key in keys if key in by_key]
        if kind == "deposit" and any(own):
            raise source.error(f"{name} is a CDT, and only bonds are traded. Remove its weight")
        currency = valued.currencies[places[0]]
        lines.append(Line(name, places, currency, kind == "deposit", sum(own) if own else None))
    return lines


def read_tradable(
    weights: Arg, positions: Arg, quotes: Arg, bonds: Arg, options: Options, fixings: Arg
) -> Tradable:
    shares = read_weights(weights, options)
    positions.pass_on_failure()
    wanted = [name for name, weight in shares.items() if weight]
    known = {*listed_terms(bonds, options)}
    if tenors := [name for name in wanted if tenor_years(name) and label_key(name) not in known]:
        raise weights.error(
            f"{listed(tenors)}: a tenor cannot be traded. Give weights to bonds, or optimise on bonds' quotes"
        )
    widened, tokens = _with_tokens(positions, wanted)
    book = read_book(widened, quotes, bonds, options, fixings)
    for position in sorted(tokens & {*book.faults}):
        problem = book.faults[position].partition("): ")[2]
        raise weights.error(f"{book.names[position]} cannot be priced: {problem}")
    book.require_sound()
    lines = _lines(book, shares, known | {*map(label_key, named_as_bonds(book.names))}, weights)
    named = [line for line in lines if line.weight] or [line for line in lines if line.weight is not None]
    if len(currencies := sorted({line.currency for line in named})) != 1:
        raise weights.error(
            f"the weights must be of bonds in one currency (found {listed(currencies) or 'none'}). "
            "Give each currency its own formula"
        )
    faces = np.where(np.isin(book.places, list(tokens)), 0.0, book.valued.faces)
    return Tradable(book, faces, lines, currencies[0])
