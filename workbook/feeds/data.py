"""A clean table: real dates, real numbers, text and blanks, in named columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

Value = float | str | bool | date | None


@dataclass(frozen=True)
class Field:
    header: str
    values: Sequence[Value]
    exact: bool = False
    """Whether the numbers are known to be decimals, such as 0.0528 from 5,28%."""

    @property
    def numbers(self) -> list[float]:
        return [value for value in self.values if isinstance(value, float)]

    @property
    def is_text(self) -> bool:
        texts = sum(isinstance(value, str) for value in self.values)
        return 2 * texts > sum(value is not None for value in self.values)

    def taking(self, rows: Sequence[int | None]) -> "Field":
        return replace(self, values=[None if i is None else self.values[i] for i in rows])

    def scaled(self, factor: float, *, exact: bool) -> "Field":
        # Fifteen digits give the very number that typing it would.
        values = [float(f"{v * factor:.15g}") if isinstance(v, float) else v for v in self.values]
        return Field(self.header, values, exact)


@dataclass(frozen=True)
class Data:
    fields: Sequence[Field]
    dated_by: int | None
    """The position of the column that dates each row; None for records such as bonds."""
    of_bonds: bool = False
    """Whether each column quotes a bond, so that columns come and go as bonds are issued and mature."""

    def __len__(self) -> int:
        return len(self.fields[0].values) if self.fields else 0

    @property
    def dates(self) -> list[date]:
        values = [] if self.dated_by is None else self.fields[self.dated_by].values
        return [value for value in values if isinstance(value, date)]

    def taking(self, rows: Sequence[int | None]) -> "Data":
        return replace(self, fields=[field.taking(rows) for field in self.fields])
