"""Banco Central de Chile's series, restated as the sheets Swaps, Yields and Rates read them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.swaps.bcch_zero_rates import effective_zero_rates
from workbook.downloads.connection import Connection
from workbook.downloads.download import Series, joined
from workbook.downloads.services import bcch
from workbook.downloads.services.request import Request
from workbook.downloads.services.units import EFFECTIVE

_DECIMALS = 4


def _with_overnight(overnight: Series, longer: Sequence[Series]) -> list[Series]:
    """The overnight rate also has values on days when nothing else has, and alone it is no curve."""
    traded = {day: rate for day, rate in overnight.values.items() if any(day in s.values for s in longer)}
    return [replace(overnight, values=traded), *longer]


def _effective(simple: Series, days: int) -> Series:
    """From a simple ACT/360 rate for that many days."""
    values = {
        day: round(100 * ((1 + rate / 100 * days / 360) ** (365 / days) - 1), _DECIMALS)
        for day, rate in simple.values.items()
    }
    return Series(simple.header, EFFECTIVE.name, values)


def fetch_swaps(columns: Sequence[bcch.Column], connection: Connection, request: Request) -> list[Series]:
    overnight, *swaps = bcch.fetch(columns, connection, request)
    return _with_overnight(overnight, swaps)


def fetch_bonds(columns: Sequence[bcch.Column], connection: Connection, request: Request) -> list[Series]:
    overnight, *bonds = bcch.fetch(columns, connection, request)
    return _with_overnight(_effective(overnight, 1), bonds)


def fetch_zero_rates(
    columns: Sequence[bcch.Column], connection: Connection, request: Request
) -> list[Series]:
    """Only for the days that have all eight tenors."""
    table = joined(bcch.fetch(columns, connection, request), (), bcch.CREDIT)
    with np.errstate(invalid="ignore"):
        rates = effective_zero_rates(np.column_stack([*table.columns.values()]) / 100)
    whole = np.isfinite(rates.sum(axis=1))
    if len(whole) and not whole[-1]:
        request.notices.append(f"left out {table.dates[-1]}, which lacks a swap that its zero rates need")
    days = [day for day, is_whole in zip(table.dates, whole, strict=True) if is_whole]
    percent = np.round(100 * rates[whole], _DECIMALS).T.tolist()
    return [
        Series(header.removeprefix("BCCh "), EFFECTIVE.name, dict(zip(days, column, strict=True)))
        for header, column in zip(table.columns, percent, strict=True)
    ]


def fetch_effective(column: bcch.Column, days: int, connection: Connection, request: Request) -> list[Series]:
    return [_effective(series, days) for series in bcch.fetch([column], connection, request)]
