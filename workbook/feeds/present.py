"""What a sheet's table holds before a feed."""

from dataclasses import dataclass
from datetime import date

from engine.errors import InputError
from pyxll_udfs.cells.arguments import Arg, Locale
from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.values import CellError, as_text, is_missing
from pyxll_udfs.tables.columns import Column
from workbook.feeds import headers
from workbook.feeds.cleaning import clean_field, date_field
from workbook.feeds.data import Field
from workbook.feeds.formats import Formats
from workbook.feeds.target import Target


@dataclass(frozen=True)
class Present:
    fields: dict[int, Field]
    """By column number, without the columns that formulas fill. Each has a value for every row."""
    dated_by: int | None
    problem: InputError | None
    """Why some column could not be read. A replacement does not mind."""

    @property
    def is_empty(self) -> bool:
        return all(value is None for field in self.fields.values() for value in field.values)

    @property
    def dates(self) -> list[date]:
        days = [] if self.dated_by is None else self.fields[self.dated_by].values
        return [day for day in days if isinstance(day, date)]

    @property
    def is_newest_first(self) -> bool:
        dates = self.dates
        return len(set(dates)) > 1 and dates == sorted(dates, reverse=True)


def read_present(target: Target, formats: Formats, date1904: bool) -> Present:
    sheet, body = target.sheet, target.body
    source = Arg("the sheet", [], Locale(date1904=date1904))
    columns = {
        j: Column(
            source,
            target.header(j),
            " ".join(
                as_text(sheet.values.get((i, j)))
                for i in range((target.header_row or body.top) + 1, body.top)
            ),
            [sheet.values.get((i, j)) for i in body.rows],
            body.rows,
        )
        for j in body.columns
    }
    styles = {j: _first_style(target, j) for j in columns}
    dates = [j for j in columns if _holds_dates(columns[j], j == body.left, formats.date_code(styles[j]))]
    dated_by = next((j for j in dates if not headers.names_term(columns[j].header)), None)
    if dated_by in target.computed and any(j not in target.computed for j in dates):
        dated_by = next(j for j in dates if j not in target.computed)
    fields, problem = {}, None
    for j, column in columns.items():
        if j in target.computed and j != dated_by:
            continue
        try:
            field = date_field(column) if j in dates else clean_field(column, [], strict=False)
        except InputError as error:
            problem = problem or error
            field = Field(column.header, [_plain(sheet.values.get((i, j))) for i in body.rows])
        fields[j] = Field(field.header, field.values, field.exact or formats.is_percent(styles[j]))
    return Present(fields, dated_by, problem)


def _plain(cell: float | str | bool | CellError | None) -> float | str | bool | None:
    return None if isinstance(cell, CellError) else cell


def _first_style(target: Target, column: int) -> int:
    sheet, body = target.sheet, target.body
    row = next((i for i in body.rows if isinstance(sheet.values.get((i, column)), float)), body.top)
    return sheet.style((row, column)) or sheet.default_style((row, column))


def _holds_dates(column: Column, is_first: bool, date_code: str | None) -> bool:
    cells = [cell for cell in column.cells if not is_missing(cell)][:60]
    if not cells or 2 * sum(map(looks_like_date, cells)) <= len(cells):
        return False
    written = isinstance(cells[0], str) or (is_first and not headers.names_amount(column.header))
    return written or date_code is not None or headers.names_date(column.header)
