"""Banco Central de Chile's statistical database: one series a call, with the user's token."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from workbook.downloads.connection import Connection, DownloadError
from workbook.downloads.download import Series
from workbook.downloads.secrets import VARIABLES, secret
from workbook.downloads.services.replies import by_day, expected_form, json_of, on_mirror, quoted
from workbook.downloads.services.request import Request
from workbook.downloads.services.units import Unit, stated_unit

CREDIT = SERVICE = "Banco Central de Chile"
_ADDRESS = "https://si3.bcentral.cl/SieteRestWS/SieteRestWS.ashx"
_CALLS_A_SECOND = 4  # the limit is five, and calls sent evenly may not arrive so
_PUBLISHED_AHEAD = timedelta(days=45)  # the UF is
_BAD_SIGN_IN, _UNKNOWN_SERIES = -5, -50


@dataclass(frozen=True)
class Column:
    header: str
    code: str
    unit: Unit | None = None
    """None takes the unit that the series' title states."""


def _refuse_failure(body: Any, code: str) -> None:
    """The Bank's own description is left out, since it might repeat the request and so the token."""
    if (status := int(body["Codigo"])) == _BAD_SIGN_IN:
        raise DownloadError(f"{SERVICE} refused the token. A token lasts a year: renew it at si3.bcentral.cl")
    if status == _UNKNOWN_SERIES:
        raise DownloadError(f"{SERVICE} has no series {code}, or cannot serve it now. Check the code")
    if status != 0:
        raise DownloadError(f"{SERVICE} answered the request for {code} with its error {status}")


def _day(text: str) -> date:
    day, month, year = map(int, text.split("-"))
    return date(year, month, day)


def _fetch_one(column: Column, connection: Connection, request: Request, token: str) -> Series:
    params = {
        "function": "GetSeries",
        "timeseries": column.code,
        "firstdate": request.since.isoformat() if request.since else "",
        "lastdate": (max(request.today, request.since or date.min) + _PUBLISHED_AHEAD).isoformat(),
    }
    address = on_mirror(_ADDRESS, request.mirror)
    reply = connection.get(address, params=params, secret_params={"token": token}, per_second=_CALLS_A_SECOND)
    body = json_of(reply, SERVICE)
    with expected_form(SERVICE):
        _refuse_failure(body, column.code)
        series = body["Series"]
        if (series["seriesId"] or column.code).upper() != column.code:
            raise DownloadError(f"{SERVICE} sent another series than {column.code}, which was asked for")
        title = quoted(series["descripEsp"] or "")
        points = ((_day(point["indexDateString"]), point["value"]) for point in series["Obs"] or ())
        values = by_day(points, SERVICE, column.code)
    if column.unit is None:
        return Series(column.header, stated_unit(title), values)
    column.unit.check(SERVICE, column.code, title)
    return Series(column.header, column.unit.name, values)


def fetch(columns: Sequence[Column], connection: Connection, request: Request) -> list[Series]:
    if not (token := secret("bcch")):
        raise DownloadError(
            f"{SERVICE} needs a token, which is free at si3.bcentral.cl. "
            f"Put it in the environment variable {VARIABLES['bcch']}, or run: ratedesk secret bcch"
        )
    return [_fetch_one(column, connection, request, token) for column in columns]
