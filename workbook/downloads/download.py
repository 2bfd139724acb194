"""What a source gives: a table of dated series, or a file as it was served."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from engine.arrays import Floats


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


def tidy_csv(download: Download) -> bytes:
    """`date`, then a column per series."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["date", *download.columns])
    columns = [column.tolist() for column in download.columns.values()]
    for day, *values in zip(download.dates, *columns, strict=True):
        writer.writerow([day.isoformat(), *("" if math.isnan(value) else repr(value) for value in values)])
    return text.getvalue().encode()
