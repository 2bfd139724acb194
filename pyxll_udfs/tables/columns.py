"""A column of an input table, and the ways to read it. Every complaint names the row."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from engine.arrays import Days, Floats
from engine.errors import InputError
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.dates import order_hinted_by, read_dates
from pyxll_udfs.cells.numbers import Numbers, read_numbers
from pyxll_udfs.cells.units import UNITS, says_basis_points, says_percent, to_decimals
from pyxll_udfs.cells.values import BadCellError, Cell, as_text, is_missing
from pyxll_udfs.tables.kinds import Kind, kind_of
from pyxll_udfs.tables.roles import names_dates, names_term


@dataclass(frozen=True)
class Column:
    source: Arg
    header: str
    unit_label: str
    """What a unit row under the header says."""
    cells: Sequence[Cell]
    rows: Sequence[int]
    """Each cell's row within the argument, from 1."""

    @cached_property
    def kind(self) -> Kind:
        return kind_of(self.cells, headed_as_dates=names_dates(self.header) or names_term(self.header))

    def taking(self, positions: Sequence[int]) -> Self:
        return replace(self, cells=[self.cells[i] for i in positions], rows=[self.rows[i] for i in positions])

    def place(self, position: int) -> str:
        column = f", column '{self.header}'" if self.header else ""
        return f"{self.source.name}, row {self.rows[position]}{column}"

    def error(self, position: int, problem: str) -> InputError:
        return InputError(f"{self.place(position)}: {problem}")

    @contextmanager
    def _naming_the_row(self) -> Iterator[None]:
        try:
            yield
        except BadCellError as bad:
            raise self.error(bad.position, bad.problem) from None

    @property
    def labelled_percent(self) -> bool:
        return says_percent(f"{self.header} {self.unit_label}")

    def numbers(self, *, large: bool = False) -> Numbers:
        with self._naming_the_row():
            return read_numbers(self.cells, large=large, mark=self.source.locale.decimal_mark)

    def dates(self) -> Days:
        locale, hint = self.source.locale, order_hinted_by(f"{self.header} {self.unit_label}")
        with self._naming_the_row():
            return read_dates(self.cells, order=locale.date_order, hint=hint, date1904=locale.date1904)

    def texts(self) -> list[str]:
        return [as_text(cell) for cell in self.cells]

    def arguments(self) -> list[Arg]:
        """Each cell as an argument of its own; a missing one counts as omitted."""
        locale = self.source.with_evident_locale(
            self.cells, order_hinted_by(f"{self.header} {self.unit_label}")
        )
        return [
            Arg(self.place(position), [[None if is_missing(cell) else cell]], locale)
            for position, cell in enumerate(self.cells)
        ]


def read_rates(
    columns: Sequence[Column], unit: Arg, *, trust_labels: bool = True, option: str = "units"
) -> tuple[Floats, str]:
    """Columns of rates side by side in decimals, and the unit that was read. `unit` is the user's option."""
    first, numbers = columns[0], [column.numbers() for column in columns]
    for column, (values, exact) in zip(columns, numbers, strict=True):
        if not unit.given and says_basis_points(column.header, column.unit_label):
            for position in np.flatnonzero(~exact & (np.abs(values) > 0)).tolist():
                raise column.error(
                    position,
                    f"found {values[position]:g} under a heading in basis points. "
                    "Divide the column by 100 and head it %, or write bp after each value",
                )
    return to_decimals(
        numbers,
        unit.choice(UNITS) if unit.given else None,
        subject=first.source.name
        + (f", column '{first.header}'" if len(columns) == 1 and first.header else ""),
        labelled_percent=trust_labels and any(column.labelled_percent for column in columns),
        option=option,
    )
