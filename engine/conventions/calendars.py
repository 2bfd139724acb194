"""Business days in Colombia, Chile or New York, or with weekends only."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from engine.arrays import Bools, Days, Ints
from engine.conventions.dates import Dates, as_days
from engine.conventions.names import NameTable
from engine.errors import InputError

# The years for which the holidays library knows both countries.
_FIRST_YEAR, _LAST_YEAR = 1915, 2100
# Fewer than any year has, so that the holidays loaded always reach past the last step.
_BUSINESS_DAYS_PER_YEAR = 230
_YEAR_WITHOUT_CLOSURES = 2023


@dataclass(frozen=True)
class Calendar:
    """A country code and holiday categories of the holidays library; no country means no holidays."""

    country: str | None = None
    categories: tuple[str, ...] = ("public",)
    closes_at_year_end: bool = False
    """Whether the year's last weekday is a holiday too."""
    federal_reserve: bool = False
    """The Fed makes up no holiday that falls on a Saturday, and ignores the government's one-off closures."""


CALENDARS = NameTable(
    "calendar",
    {
        "colombia": Calendar("CO"),
        "chile": Calendar("CL", ("public", "bank")),  # the "bank" category is 31 December
        "weekends": Calendar(),
        "colombia-market": Calendar("CO", closes_at_year_end=True),  # the days on which IBR is fixed
        "new-york": Calendar("US", ("government",), federal_reserve=True),
    },
    {
        "CO": "colombia",
        "CL": "chile",
        **dict.fromkeys(("none", "ninguno", "fines_de_semana"), "weekends"),
        "colombia_mercado": "colombia-market",
        "nueva_york": "new-york",
    },
)


def is_business_day(dates: Dates, calendar: str = "colombia") -> Bools:
    days = as_days(dates)
    return np.is_busday(days, holidays=_holidays_near(days, 0, calendar))


def add_business_days(start: Dates, steps: int | Ints, calendar: str = "colombia") -> Days:
    """The date `steps` business days after `start` (before, if negative), counted as Excel's WORKDAY does.

    `start` itself never counts, and zero steps leave it unchanged. The arguments broadcast.
    """
    days, counts = as_days(start), np.asarray(steps)
    holidays = _holidays_near(days, int(np.abs(counts).max(initial=0)), calendar)
    later = np.busday_offset(days, counts, roll="backward", holidays=holidays)
    earlier = np.busday_offset(days, counts, roll="forward", holidays=holidays)
    result = np.select([counts > 0, counts < 0], [later, earlier], days)
    _years_covered(result, CALENDARS[calendar])
    return result


def business_days_between(start: Dates, end: Dates, calendar: str = "colombia") -> Ints:
    """Business days from `start`, included, to `end`, excluded."""
    first, last = as_days(start), as_days(end)
    return np.busday_count(first, last, holidays=_holidays_near(np.append(first, last), 0, calendar))


@lru_cache(maxsize=64)
def open_in_all(calendars: tuple[str, ...], first_year: int, last_year: int) -> np.busdaycalendar:
    """The business days that the calendars share in these years, for numpy's own functions."""
    span = (np.array([first_year, last_year]) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return np.busdaycalendar(holidays=np.concatenate([_holidays_near(span, 0, name) for name in calendars]))


def _holidays_near(days: Days, steps: int, name: str) -> Days:
    """The holidays within `steps` business days of any of `days`."""
    calendar = CALENDARS[name]
    years = _years_covered(days, calendar)
    if not years:
        return np.empty(0, dtype="datetime64[D]")
    margin = steps // _BUSINESS_DAYS_PER_YEAR + 1
    needed = range(max(years.start - margin, _FIRST_YEAR), min(years.stop + margin, _LAST_YEAR + 1))
    return np.concatenate([_holidays_in(year, calendar) for year in needed])


def _years_covered(days: Days, calendar: Calendar) -> range:
    """The years whose holidays bear on `days`; refuses those that the library would leave empty."""
    if calendar.country is None or not days.size:
        return range(0)
    years = days.astype("datetime64[Y]").astype(np.int64) + 1970
    first, last = int(years.min()), int(years.max())
    if first < _FIRST_YEAR or last > _LAST_YEAR:
        raise InputError(
            f"holidays are known from {_FIRST_YEAR} to {_LAST_YEAR}, but a date falls in "
            f"{first if first < _FIRST_YEAR else last}; check the date, or use the 'weekends' calendar"
        )
    return range(first, last + 1)


@lru_cache(maxsize=512)
def _holidays_in(year: int, calendar: Calendar) -> Days:
    from holidays import country_holidays

    listed = partial(
        country_holidays,
        str(calendar.country),
        categories=calendar.categories,
        observed=not calendar.federal_reserve,
    )
    found = listed(years=year)
    days = np.array(sorted(found), dtype="datetime64[D]")
    if calendar.federal_reserve:
        yearly = set(listed(years=_YEAR_WITHOUT_CLOSURES).values())
        days = days[[not yearly.isdisjoint(found.get_list(day)) for day in sorted(found)]]
        days = days + np.is_busday(days, weekmask="Sun").astype(np.int64)
    if calendar.closes_at_year_end:
        days = np.append(days, np.busday_offset(np.datetime64(f"{year}-12-31"), 0, roll="backward"))
    return days
