"""Series by date, as the tidy CSV files of the downloads folder hold them."""

import csv
import io
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from engine.errors import InputError
from workbook.storage import read_bytes

Values = dict[date, float]


@dataclass
class History:
    series: dict[str, Values] = field(default_factory=dict)
    """By header. A gap has no entry, so that it never erases a value."""

    def add(self, header: str, values: Iterable[tuple[date, float]]) -> None:
        self.series.setdefault(header, {}).update((day, v) for day, v in values if not math.isnan(v))

    def update(self, later: "History") -> None:
        for header, values in later.series.items():
            self.series.setdefault(header, {}).update(values)

    @property
    def dates(self) -> list[date]:
        return sorted({day for values in self.series.values() for day in values})

    def to_csv(self) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["date", *self.series])
        writer.writerows([day, *(values.get(day) for values in self.series.values())] for day in self.dates)
        return text.getvalue().encode()


def read_history(path: Path) -> History:
    history = History()
    try:
        (_, *headers), *rows = csv.reader(io.StringIO(read_bytes(path).decode("utf-8-sig")))
        columns = [history.series.setdefault(header, {}) for header in headers]
        for text, *cells in filter(None, rows):
            day = date.fromisoformat(text)
            for values, cell in zip(columns, cells, strict=True):
                if cell:
                    values[day] = float(cell)
    except (ValueError, csv.Error):
        raise InputError(
            f"{path} is no longer as it was downloaded. Restore it, or delete its folder to start afresh"
        ) from None
    return history
