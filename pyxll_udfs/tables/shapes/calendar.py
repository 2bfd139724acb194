"""Dates that are spread over a year, a month and perhaps a day; and dates that run across the top."""

from collections.abc import Sequence
from datetime import date

from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.dates import looks_like_date, month_number
from pyxll_udfs.cells.labels import header_key
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.values import Cell, as_text, describe, is_missing
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.finding import Table, to_columns
from pyxll_udfs.tables.footnotes import is_summary
from pyxll_udfs.tables.headers import HEADER_SEARCH_ROWS
from pyxll_udfs.tables.kinds import share
from pyxll_udfs.tables.rows import Row, is_value

_HEADERS = {"year": ("year", "ano", "anio", "anno"), "month": ("month", "mes"), "day": ("day", "dia")}
_RANGES = {"year": range(1900, 2201), "month": range(1, 13), "day": range(1, 32)}
_FEWEST_MONTHS = 6


def _part(cell: Cell, unit: str) -> int | None:
    text = as_text(cell)
    if text.isdecimal() and int(text) in _RANGES[unit]:
        return int(text)
    return month_number(cell) if unit == "month" else None


def _column_of(table: Table, unit: str) -> Column | None:
    for column in table.columns:
        headed = header_key(column.header) in _HEADERS[unit]
        evident = (unit == "year" and column.kind == "numbers") or (
            unit == "month" and column.kind == "names"
        )
        if (headed or evident) and share(column.cells, lambda cell: _part(cell, unit) is not None) > 0.7:
            return column
    return None


def _filled_down(column: Column, unit: str) -> list[int | None]:
    """A year is often written only beside its first month."""
    parts: list[int | None] = []
    for position, cell in enumerate(column.cells):
        if is_missing(cell):
            parts.append(parts[-1] if parts else None)
        elif (part := _part(cell, unit)) is not None or is_summary(Row(0, [cell])):
            parts.append(part)
        else:
            raise column.error(position, f"found {describe(cell)} where a {unit} is expected. Correct it")
    return parts


def _from_parts(table: Table, years: Column, months: Column) -> Table:
    days = _column_of(table, "day")
    finest = days or months
    parts = zip(
        _filled_down(years, "year"),
        _filled_down(months, "month"),
        _filled_down(days, "day") if days else [1] * len(years.cells),
        strict=True,
    )
    dates: dict[int, date | None] = {}
    for position, (year, month, day) in enumerate(parts):
        if is_missing(finest.cells[position]) or year is None:
            dates[position] = None
        elif month and day:  # or it is a year's total
            try:
                dates[position] = date(year, month, day)
            except ValueError:
                raise finest.error(
                    position, f"{year}-{month}-{day} is not a valid date. Correct it"
                ) from None
    rest = [
        column.taking([*dates])
        for column in table.columns
        if not any(column is c for c in (years, months, days))
    ]
    key = Column(table.source, "date", "", [*dates.values()], [years.rows[i] for i in dates])
    return Table(table.source, [key, *rest], 0)


def _from_matrix(table: Table, years: Column, months: Sequence[Column]) -> Table:
    """A row a year and a column a month."""
    cells = [
        (date(year, month_number(column.header) or 1, 1), column.cells[i], column.rows[i])
        for i, year in enumerate(_filled_down(years, "year"))
        for column in months
        if year and not is_missing(column.cells[i])
    ]
    dates, values, rows = zip(*cells, strict=True)
    return Table(
        table.source,
        [Column(table.source, "date", "", dates, rows), Column(table.source, "value", "", values, rows)],
        0,
    )


def with_calendar_dates(table: Table) -> Table | None:
    """The table with a column of dates in place of its years and months, if it has those and no dates."""
    if (table.key and share(table.key.cells, looks_like_date) > 0.5) or not (
        years := _column_of(table, "year")
    ):
        return None
    by_month = [
        column for column in table.columns if month_number(column.header) and column.kind == "numbers"
    ]
    if len(by_month) >= _FEWEST_MONTHS:
        return _from_matrix(table, years, by_month)
    months = _column_of(table, "month")
    return _from_parts(table, years, months) if months else None


def with_dates_down(argument: Arg, rows: list[Row]) -> Table | None:
    """A row per instrument and a column per date, as a long table."""
    at = next((i for i, row in enumerate(rows[:HEADER_SEARCH_ROWS]) if len(row.filled) > 2), len(rows))
    if at + 1 >= len(rows):
        return None
    header, first = rows[at], rows[at + 1]
    dated = [j for j, cell in enumerate(header.cells) if looks_like_date(cell)]
    if len(dated) < max(3, len(header.filled) / 2) or any(looks_like_date(first.cells[j]) for j in dated):
        return None
    leading = first.cells[: dated[0]]
    if not leading or looks_like_date(next((cell for cell in leading if not is_missing(cell)), None)):
        return None
    if is_value(header.filled[0]) and looks_like_number(first.filled[0]):
        return None
    columns = to_columns(argument, header, rows[at + 1 :])
    numbers = list(columns[0].rows) * len(dated)
    dates = [header.cells[j] for j in dated for _ in columns[0].rows]
    terms = [c for c in columns[: dated[0]] if c.kind != "empty"]
    return Table(
        argument,
        [
            Column(argument, "date", "", dates, [header.number] * len(dates)),
            *(Column(argument, c.header or "name", "", list(c.cells) * len(dated), numbers) for c in terms),
            Column(argument, "value", "", [cell for j in dated for cell in columns[j].cells], numbers),
        ],
        0,
    )
