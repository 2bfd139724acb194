"""Banco de la República's SDMX service, at the address that it opened in October 2026."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from engine.naming import listed
from workbook.downloads.connection import Connection, DownloadError
from workbook.downloads.services.replies import by_day, expected_form, on_mirror, quoted, text_of

SERVICE = "Banco de la República's SDMX service"
_ADDRESS = "https://totoro.banrep.gov.co/sdmx/rest/data/BANREP.CIE,{flow},1.0/"
_SYNONYMS = {"FECHA": "TIME_PERIOD", "VALOR": "OBS_VALUE"}

Row = dict[str, str]


@dataclass(frozen=True)
class Key:
    """Which rows of a flow are one daily series."""

    flow: str
    units: tuple[str, ...]
    measure: str | None = None


def fetch_flow(connection: Connection, mirror: str | None, flow: str, since: date | None) -> list[Row]:
    params = {"format": "csv"} | ({"startPeriod": since.isoformat()} if since else {})
    reply = connection.get(on_mirror(_ADDRESS.format(flow=flow), mirror), params=params)
    lines = csv.reader(io.StringIO(text := text_of(reply, SERVICE), newline=""), strict=True)
    try:
        header, *rows = (line for line in lines if line)
    except csv.Error:
        header, rows = [], []
    names = [_SYNONYMS.get(name.upper(), name.upper()) for name in header]
    if not {"TIME_PERIOD", "OBS_VALUE"} <= set(names):
        raise DownloadError(f"{SERVICE} sent '{quoted(text)}' in place of data")
    if any(len(row) != len(names) for row in rows):
        raise DownloadError(f"{SERVICE} sent a table that is cut short")
    return [dict(zip(names, row, strict=True)) for row in rows]


def values_of(rows: Sequence[Row], key: Key, header: str) -> dict[date, float]:
    with expected_form(SERVICE):
        daily = [row for row in rows if row.get("FREQ", "D") in ("D", "B")]
        own = [row for row in daily if key.measure in (None, row.get("MEASURE"))]
        chosen = [row for row in own if row["UNIT_MEASURE"] in key.units]
        if own and not chosen:
            found = quoted(listed(sorted({row["UNIT_MEASURE"] for row in own})))
            raise DownloadError(f"{SERVICE} now gives {header} in the unit {found}, not {key.units[0]}")
        if any(row.get("UNIT_MULT", "") not in ("", "0") for row in chosen):
            raise DownloadError(f"{SERVICE} now gives {header} in another unit, scaled by a power of ten")
        points = ((date.fromisoformat(row["TIME_PERIOD"]), row["OBS_VALUE"]) for row in chosen)
        return by_day(points, SERVICE, header)
