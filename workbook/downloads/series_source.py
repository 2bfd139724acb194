"""A source of dated series: what a service sent, cut to the days that are asked for and are whole."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date

from engine.naming import listed
from workbook.downloads.connection import Connection, DownloadError
from workbook.downloads.download import Download, Series, joined
from workbook.downloads.services.request import Request

_MOST_PARTIAL_DAYS = 3


def _between(series: Series, first: date, last: date) -> Series:
    return replace(series, values={day: v for day, v in series.values.items() if first <= day <= last})


def _without_partial_end(series: Sequence[Series], notices: list[str]) -> Sequence[Series]:
    """A curve's last day waits for all its tenors, but not for one that has stopped coming."""
    days = sorted({day for one in series for day in one.values})[-_MOST_PARTIAL_DAYS - 1 :]
    expected = series
    if len(days) > _MOST_PARTIAL_DAYS:
        expected = [one for one in series if any(day in one.values for day in days)]
        if stopped := [one.header for one in series if one not in expected]:
            notices.append(f"there is no value of {listed(stopped)} from {days[0]} on")
    lacking = {day: [one.header for one in expected if day not in one.values] for day in days}
    whole = [day for day in days if not lacking[day]]
    if not whole and len(days) > _MOST_PARTIAL_DAYS:
        return series  # scattered gaps, not a day still being published
    last = max(whole, default=date.min)
    notices += [f"left out {day}, which has no {listed(lacking[day])} yet" for day in days if day > last]
    return [_between(one, date.min, last) for one in series]


@dataclass(frozen=True)
class SeriesSource:
    name: str
    description: str
    credit: str
    read: Callable[[Connection, Request], Sequence[Series]]
    is_curve: bool = False
    """Whether a day's values are published together and used together."""
    runs_ahead: bool = False
    """Whether values for days after today are kept, as the UVR's are."""
    mirror: str | None = None

    def fetch(self, connection: Connection, since: date | None, today: date) -> Download:
        request = Request(since, today, self.mirror)
        last = date.max if self.runs_ahead else today
        series: Sequence[Series] = [
            _between(one, since or date.min, last) for one in self.read(connection, request)
        ]
        if since is None and not any(one.values for one in series):
            raise DownloadError(f"{self.name}: the service sent no values for any day. Try later")
        if self.is_curve:
            series = _without_partial_end(series, request.notices)
        return joined(series, request.notices, self.credit)
