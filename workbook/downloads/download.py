"""What a source gives: a table of dated series, or a file as it was served."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from engine.arrays import Floats
from pyxll_udfs.cells.values import Cell


@dataclass(frozen=True)
class Series:
    header: str
    unit: str
    values: Mapping[date, float]
    """Without the gaps."""


@dataclass(frozen=True)
class Download:
    dates: Sequence[date]
    """Oldest first. There are none if the service has nothing new."""
    columns: Mapping[str, Floats]
    """By header, with NaN for a gap."""
    units: Mapping[str, str]
    """By header. They do not depend on which of a publisher's services answered."""
    notices: Sequence[str]
    credit: str


@dataclass(frozen=True)
class DownloadedFile:
    content: bytes
    suffix: str
    credit: str
    notices: Sequence[str] = ()


def joined(series: Sequence[Series], notices: Iterable[str], credit: str) -> Download:
    dates = sorted({day for one in series for day in one.values})
    columns = {one.header: np.array([one.values.get(day, np.nan) for day in dates]) for one in series}
    return Download(dates, columns, {one.header: one.unit for one in series}, list(notices), credit)


def tidy_rows(download: Download) -> list[list[Cell]]:
    """`date`, then a column per series."""
    columns = [column.tolist() for column in download.columns.values()]
    rows: list[list[Cell]] = [["date", *download.columns]]
    for day, *values in zip(download.dates, *columns, strict=True):
        rows.append([day, *(None if math.isnan(value) else value for value in values)])
    return rows


def tidy_csv(download: Download) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(tidy_rows(download))
    return text.getvalue().encode()
