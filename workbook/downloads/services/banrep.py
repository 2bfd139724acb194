"""Banco de la República's series: from its SDMX service where that has them, and else from SUAMECA."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from workbook.downloads.connection import Connection, DownloadError
from workbook.downloads.download import Series
from workbook.downloads.services import banrep_sdmx, suameca
from workbook.downloads.services.request import Request
from workbook.downloads.services.units import INDEX, Unit, marks_in, stated_unit

CREDIT = "Banco de la República"


@dataclass(frozen=True)
class Column:
    header: str
    number: int
    """In SUAMECA."""
    unit: Unit
    key: banrep_sdmx.Key | None = None


def _from_sdmx(connection: Connection, request: Request, columns: Sequence[Column]) -> list[Series]:
    keys = {column: column.key for column in columns if column.key}
    flows = {key.flow for key in keys.values()}
    rows = {flow: banrep_sdmx.fetch_flow(connection, request.mirror, flow, request.since) for flow in flows}
    return [
        Series(column.header, column.unit.name, banrep_sdmx.values_of(rows[key.flow], key, column.header))
        for column, key in keys.items()
    ]


def _from_suameca(connection: Connection, request: Request, column: Column) -> Series:
    published = suameca.fetch_series(connection, request.mirror, column.number)
    column.unit.check(suameca.SERVICE, column.header, published.title, published.unit)
    # An index that is rebased is in a new unit, though it is still an index.
    bases = [mark for mark in marks_in(f"{published.title} {published.unit}") if mark.endswith("=100")]
    unit = ", ".join([column.unit.name, *(sorted(bases) if column.unit is INDEX else ())])
    return Series(column.header, unit, published.values)


def _days(series: Series, since: date | None) -> int:
    return sum(day >= (since or date.min) for day in series.values)


def fetch_named(columns: Sequence[Column], connection: Connection, request: Request) -> list[Series]:
    if not all(column.key for column in columns):
        return [_from_suameca(connection, request, column) for column in columns]
    first: list[Series] = []
    try:
        first = _from_sdmx(connection, request, columns)
    except DownloadError as error:
        fault = str(error)
    else:
        # How this service says 'nothing new' is not known, so SUAMECA is asked to confirm it.
        if not (empty := [series.header for series in first if not series.values]):
            return first
        fault = f"{banrep_sdmx.SERVICE} sent no value of {empty[0]}"
    try:
        second = [_from_suameca(connection, request, column) for column in columns]
    except DownloadError as error:
        raise DownloadError(f"{fault}. The fallback failed too: {error}") from None
    if not first or any(_days(b, request.since) > len(a.values) for a, b in zip(first, second, strict=True)):
        request.notices.append(f"these figures come from SUAMECA, the fallback: {fault}")
    return second


def fetch_by_number(number: int, connection: Connection, request: Request) -> list[Series]:
    published = suameca.fetch_series(connection, request.mirror, number)
    unit = stated_unit(f"{published.title} {published.unit}")
    return [Series(published.title.lstrip("=+-@ ") or str(number), unit, published.values)]
