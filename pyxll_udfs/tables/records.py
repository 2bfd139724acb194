"""Tables with one record per row and named columns: bonds, positions, liabilities."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from engine.errors import InputError
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.options import NO_OPTIONS, Options
from pyxll_udfs.cells.tenors import tenor_years
from pyxll_udfs.cells.values import as_text, is_missing
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.finding import Table, filled_rows, to_columns
from pyxll_udfs.tables.footnotes import is_summary
from pyxll_udfs.tables.headers import HEADER_SEARCH_ROWS
from pyxll_udfs.tables.roles import Aliases, ranked_role
from pyxll_udfs.tables.rows import Row, is_value
from pyxll_udfs.tables.selection import selected_rows

_ANY_WILL_DO = ("name", "currency", "size", "date", "source")


class NoHeaderError(InputError):
    """No row names the columns that are required."""


@dataclass(frozen=True)
class Records:
    source: Arg
    columns: Mapping[str, Column]
    leftovers: Sequence[Column] = ()
    """The columns that have no role."""

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Column:
        if name not in self.columns:
            raise self.source.error(f"there is no column '{name}'. Add one with that header")
        return self.columns[name]

    @property
    def rows(self) -> Sequence[int]:
        return next(iter(self.columns.values())).rows

    def has_values(self, name: str) -> bool:
        return name in self.columns and self.columns[name].kind != "empty"

    def arguments(self, name: str) -> list[Arg]:
        """A column's cells as arguments; all omitted if there is no such column."""
        if name in self.columns:
            return self.columns[name].arguments()
        return [Arg(f"{self.source.name}, row {row}, column '{name}'", [[None]]) for row in self.rows]

    def taking(self, positions: Sequence[int]) -> "Records":
        columns = {name: column.taking(positions) for name, column in self.columns.items()}
        return Records(self.source, columns, [column.taking(positions) for column in self.leftovers])

    def with_role(self, name: str, column: Column) -> "Records":
        """The column leaves any role that it had, and displaces the one that had this role."""
        columns = {role: other for role, other in self.columns.items() if other is not column}
        leftovers = [other for other in self.leftovers if other is not column]
        return replace(self, columns=columns | {name: column}, leftovers=leftovers)


def _best(argument: Arg, role: str, claims: Sequence[tuple[int, Column]]) -> Column:
    surest = min(rank for rank, _ in claims)
    chosen = [column for rank, column in claims if rank == surest]
    # Any of several names will do; of two columns of numbers, one would be a guess.
    if len(chosen) == 1 or role in _ANY_WILL_DO or chosen[0].cells == chosen[1].cells:
        return chosen[0]
    if len(dated := [column for column in chosen if column.kind == "dates"]) == 1:
        return dated[0]  # a maturity date, beside the time left to it
    first, second = (column.header for column in chosen[:2])
    raise argument.error(f"the columns '{first}' and '{second}' both give the {role}. Rename one")


def assign_roles(argument: Arg, columns: Sequence[Column], aliases: Aliases) -> Records:
    claims: dict[str, list[tuple[int, Column]]] = {}
    for column in columns:
        if found := ranked_role(column.header, aliases):
            claims.setdefault(found[0], []).append((found[1], column))
    named = {role: _best(argument, role, own) for role, own in claims.items()}
    return Records(argument, named, [c for c in columns if not any(c is used for used in named.values())])


def read_records(
    argument: Arg, aliases: Aliases, required: Sequence[str], options: Options = NO_OPTIONS
) -> Records:
    """Find the header row, and the role of each column under it. `a|b` requires either."""
    rows = filled_rows(argument)
    found = [
        {role[0] for cell in row.cells if isinstance(cell, str) and (role := ranked_role(cell, aliases))}
        for row in rows[:HEADER_SEARCH_ROWS]
    ]
    best = max(range(len(found)), key=lambda i: len(found[i]))
    usual = [names.partition("|")[0] for names in required]
    if absent := [usual[i] for i, names in enumerate(required) if found[best].isdisjoint(names.split("|"))]:
        seen = ", ".join(as_text(cell)[:30] for cell in rows[best].filled[:12])
        raise NoHeaderError(
            f"{argument.name}: there is no column '{absent[0]}' (row {rows[best].number} has: {seen}). "
            f"Include a header row with {', '.join(usual)}"
        )
    # The middle of a row is the likeliest to hold a number, which is the quickest cell to judge.
    middle = len(rows[best].cells) // 2
    body = [
        row
        for row in rows[best + 1 :]
        if (type(cell := row.cells[middle]) is float and cell == cell) or not all(map(is_missing, row.cells))
    ]
    columns = to_columns(argument, rows[best], body)
    named = assign_roles(argument, columns, aliases).columns
    needed = [j for j, column in enumerate(columns) if any(column is named.get(name) for name in usual)]
    for row in takewhile(lambda row: row.number > columns[0].rows[-1], reversed(body)):
        _refuse_record_taken_as_total(argument, row, needed)
    return assign_roles(argument, selected_rows(Table(argument, columns), options).columns, aliases)


def _refuse_record_taken_as_total(argument: Arg, row: Row, needed: Sequence[int]) -> None:
    """A last row named 'Suma' or 'Media' is left out of any table, so a record of that name would vanish."""
    filled_in = all(is_value(row.cells[j]) or tenor_years(as_text(row.cells[j])) for j in needed)
    if needed and filled_in and is_summary(row):
        raise argument.error(
            f"row {row.number} is named like a total but is filled in like the rows above it. "
            "Rename it, or leave it out of the range"
        )
