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


def fetch_swaps(columns: Sequence[bcch.Column], connection: Connection, request: Request) -> list[Series]:
    """The first column is the policy rate, which also has values on days without swaps."""
    overnight, *swaps = bcch.fetch(columns, connection, request)
    traded = {day: rate for day, rate in overnight.values.items() if any(day in s.values for s in swaps)}
    return [replace(overnight, values=traded), *swaps]


def fetch_zero_rates(
    columns: Sequence[bcch.Column], connection: Connection, request: Request
) -> list[Series]:
    """Only for the days that have all eight tenors."""
    table = joined(bcch.fetch(columns, connection, request), (), bcch.CREDIT)
    with np.errstate(invalid="ignore"):
        rates = effective_zero_rates(np.column_stack([*table.columns.values()]) / 100)
    whole = np.isfinite(rates).all(axis=1)
    if len(whole) and not whole[-1]:
        request.notices.append(f"left out {table.dates[-1]}, which lacks a swap that its zero rates need")
    days = [day for day, is_whole in zip(table.dates, whole, strict=True) if is_whole]
    percent = np.round(100 * rates[whole], _DECIMALS).T.tolist()
    return [
        Series(header.removeprefix("BCCh "), EFFECTIVE.name, dict(zip(days, column, strict=True)))
        for header, column in zip(table.columns, percent, strict=True)
    ]


def fetch_effective(column: bcch.Column, days: int, connection: Connection, request: Request) -> list[Series]:
    """From a simple ACT/360 rate for that many days."""
    (series,) = bcch.fetch([column], connection, request)
    values = {
        day: round(100 * ((1 + rate / 100 * days / 360) ** (365 / days) - 1), _DECIMALS)
        for day, rate in series.values.items()
    }
    return [Series(column.header, EFFECTIVE.name, values)]
