"""Rate quotes, day counts and business days."""

from datetime import date
from typing import Annotated

from engine.conventions.calendars import CALENDARS, add_business_days
from engine.conventions.daycounts import BASES, year_fraction
from engine.conventions.quotes import QUOTES, convert_rate
from pyxll_udfs.catalogue import Parameter, number_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.conventions import read_convention
from pyxll_udfs.cells.options import NO_OPTIONS, Options
from pyxll_udfs.cells.results import Rows, each

_MOST_DAYS = 36_500


def _converted(rate: Arg, source: Arg, target: Arg, days: Arg) -> float:
    term = days.number(low=1, high=_MOST_DAYS) if days.given else None
    return convert_rate(rate.rate(), read_convention(source, QUOTES), read_convention(target, QUOTES), term)


@number_function("Rates and bonds", example=("12%", "NMV", "EA"))
def rd_rate_convert(
    rate: Annotated[Arg, Parameter("A yearly rate, such as 12%.")],
    source: Annotated[
        Arg,
        Parameter("How it is quoted: EA, NMV, NTV, NTA and the like, continuous, simple360 or simple365."),
    ],
    target: Annotated[Arg, Parameter("The quote wanted, from the same list.")],
    days: Annotated[
        Arg, Parameter("The term in days, for a simple rate such as IBR: 1 if overnight.")
    ] = OMITTED,
) -> Rows:
    """Restates an interest rate in another quote: effective, nominal in arrears or in advance, or simple.

    A nominal quote is N, a period (M month, B two months, T quarter, C four months, S half-year, A year),
    and V for arrears or A for advance. IBR is simple360.
    """
    return each(_converted, rate, source, target, days)


@number_function("Rates and bonds", example=("2026-03-03", "2026-12-28", "ACT/365"))
def rd_yearfrac(
    start: Annotated[Arg, Parameter("The first date.")],
    finish: Annotated[Arg, Parameter("The last date.")],
    basis: Annotated[Arg, Parameter(f"{', '.join(BASES.names)}. Default: ACT/365.")] = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """The years between two dates under a day count. NL/365 leaves out 29 February, as TES do.

    The result is negative if finish comes before start. ACT/ACT is the ISDA rule.
    """

    def years(start: Arg, finish: Arg, basis: Arg) -> float:
        return float(year_fraction(start.date(), finish.date(), read_convention(basis, BASES, "ACT/365")))

    return each(years, start, finish, basis)


@number_function("Rates and bonds", example=("2026-03-20", 2, "colombia"))
def rd_workday(
    start: Annotated[Arg, Parameter("The date to count from. It is not counted itself.")],
    days: Annotated[Arg, Parameter("Business days ahead; negative to go back.")],
    calendar: Annotated[
        Arg, Parameter("colombia (default), colombia-market, chile, new-york or weekends.")
    ] = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """The date some business days after another, with Colombia's or Chile's holidays built in.

    As in Excel's WORKDAY, zero days give the start itself, even on a holiday. Format the cell as a date.
    """

    def workday(start: Arg, days: Arg, calendar: Arg) -> date:
        steps = days.integer(low=-_MOST_DAYS, high=_MOST_DAYS)
        day = add_business_days(start.date(), steps, read_convention(calendar, CALENDARS, "colombia"))
        return date.fromisoformat(str(day))

    return each(workday, start, days, calendar)
