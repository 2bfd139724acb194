"""When each central bank decides its rate: the dates known, and its usual pattern beyond them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, NamedTuple, cast

from engine.conventions.calendars import add_business_days
from engine.swaps.markets import MARKETS

Standing = Literal["known", "unconfirmed", "assumed"]
_TUESDAY, _FRIDAY = 1, 4
_SAME_MEETING = timedelta(21)  # a usual date this near a known one stands for the same meeting


class Meeting(NamedTuple):
    decision: date
    effective: date
    standing: Standing


@dataclass(frozen=True)
class _Bank:
    known: str
    unconfirmed: str
    weekday: int
    usual: dict[int, int | None]
    """By month: it meets on the first `weekday` from this day, or with None on the last business day."""


_BANKS = {
    # Banco de la República. Of earlier meetings only those that moved the rate were found.
    "ibr": _Bank(
        known="2026-07-31 2026-09-30 2026-10-30 2026-12-18",
        unconfirmed="",
        weekday=_FRIDAY,
        usual={1: None, 3: None, 4: None, 6: None, 7: None, 9: None, 10: None, 12: 15},
    ),
    # Banco Central de Chile.
    "camara": _Bank(
        known="""
        2021-05-13 2021-06-08 2021-07-14 2021-08-31 2021-10-13 2021-12-14 2022-01-26 2022-03-29 2022-05-05
        2022-06-07 2022-07-13 2022-09-06 2022-10-12 2022-12-06 2023-01-26 2023-04-04 2023-05-12 2023-06-19
        2023-07-28 2023-09-05 2023-10-26 2023-12-19 2024-01-31 2024-04-02 2024-05-23 2024-06-18 2024-07-31
        2024-09-03 2024-10-17 2024-12-17 2025-01-28 2025-03-21 2025-04-29 2025-06-17 2025-07-29 2025-09-09
        2025-10-28 2025-12-16 2026-01-27 2026-03-24 2026-04-28 2026-06-16 2026-07-28 2026-09-08 2026-10-27
        """,
        unconfirmed="2026-12-15 2027-01-26 2027-03-30",
        weekday=_TUESDAY,
        usual={1: 25, 3: 24, 4: 25, 6: 13, 7: 25, 9: 3, 10: 24, 12: 13},
    ),
}


def business_day_from(day: date, steps: int, market: str) -> date:
    return cast(date, add_business_days(day, steps, MARKETS[market].calendar).item())


def meeting_on(decision: date, market: str, standing: Standing = "known") -> Meeting:
    """A decision takes effect on the next business day."""
    return Meeting(decision, business_day_from(decision, 1, market), standing)


def usual_dates(market: str, year: int) -> list[date]:
    bank, dates = _BANKS[market], []
    for month, day in bank.usual.items():
        if day is None:
            dates.append(business_day_from(date(year, month + 1, 1), -1, market))
        else:
            earliest = date(year, month, day)
            dates.append(earliest + timedelta((bank.weekday - earliest.weekday()) % 7))
    return dates


def meetings_between(market: str, first: date, last: date, own: Sequence[Meeting] = ()) -> list[Meeting]:
    """Those that take effect after `first` and before `last`. `own` replace the known ones, to their last."""
    bank = _BANKS[market]
    listed = sorted(own) or [
        *(meeting_on(date.fromisoformat(day), market) for day in bank.known.split()),
        *(meeting_on(date.fromisoformat(day), market, "unconfirmed") for day in bank.unconfirmed.split()),
    ]
    since = date.min if own else listed[0].decision - _SAME_MEETING
    assumed = [
        meeting_on(day, market, "assumed")
        for year in range(first.year, last.year + 1)
        for day in usual_dates(market, year)
        if not since <= day <= listed[-1].decision + _SAME_MEETING
    ]
    return [meeting for meeting in sorted([*listed, *assumed]) if first < meeting.effective < last]
