"""How a short rate is quoted and on which days it fixes; and the curve on which its forecast is centred."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

import numpy as np

from engine.arrays import Ints
from engine.conventions.calendars import CALENDARS
from engine.conventions.quotes import DAYS_PER_YEAR, QUOTES, to_continuous
from engine.shortrate.forecasting.cdt import DEFAULT_ROLLOVER, MAX_DAYS, Rollover
from engine.shortrate.forecasting.forwards import ForwardPath, Forwards
from engine.swaps.markets import MARKETS
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import words
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.cells.tenors import tenor_in_header
from pyxll_udfs.inputs.curves import StoredCurve, read_curve
from pyxll_udfs.inputs.series import Series
from pyxll_udfs.inputs.units_of_account import MOST_DAYS_APART, UNITS_OF_ACCOUNT

FEWEST_DAILY_PERIODS = 200
_FEWEST_CALENDAR_PERIODS = 360
_NOMINAL = "simple360"
_SAME_RATE, _NOTABLE_GAP, _LARGEST_GAP = 3e-4, 0.005, 0.025

CentreArg = Annotated[
    Arg,
    Parameter("A curve of the series' last day, such as RD_SWAP_CURVE's, to centre the paths on.", "table"),
]
ROLLOVER_OPTIONS = (
    Option(
        "quote",
        "How the series is quoted: EA, or for example IBR for nominal ACT/360. Default: as its header "
        "or a swap curve says, or EA.",
    ),
    Option(
        "settle",
        "The day on which the last rate applies. Default: the series' last date, or else the curve's.",
    ),
    Option(
        "calendar",
        f"The business days ahead: {', '.join(CALENDARS.names)}. Default: the curve's, or colombia.",
    ),
)
PATH_OPTIONS = (
    *ROLLOVER_OPTIONS,
    Option(
        "term",
        "With a curve: the days that the series' rate is for, such as 90. Default: its header's, or 1.",
    ),
    Option(
        "forwards",
        "With a swap curve: smooth (default) joins its stretches up from today's rate, and flat does not.",
    ),
)


def _quote_by_curve(history: Series, curve: StoredCurve | None) -> str:
    """Chile's overnight rates are nominal. Colombia publishes both, so the curve's own first rate tells."""
    if curve is None or curve.market is None:
        return DEFAULT_ROLLOVER.quote
    first = Forwards(curve.curve).rates(np.array([0]), np.array([1]), _NOMINAL)[0]
    is_nominal = curve.market == "camara" or abs(first - history.values[-1]) < _SAME_RATE
    return _NOMINAL if is_nominal else DEFAULT_ROLLOVER.quote


def _quote(history: Series, curve: StoredCurve | None, options: Options) -> str:
    """The option, or else what the column's header says, or else what the curve does."""
    if "quote" in options:
        return options["quote"].text()
    said = set(words(history.header))
    if said & {"efectiva", "effective", "ea"}:
        return DEFAULT_ROLLOVER.quote
    usual = _quote_by_curve(history, curve)
    if usual == _NOMINAL or not said & {"nominal", "ibr"}:
        return usual
    if "ibr" not in said:
        raise options["quote"].error(
            f"'{history.header}' is nominal. Say how, as in quote=IBR (ACT/360), or add quote=EA"
        )
    if "nominal" not in said:
        options.notices.append(
            f"'{history.header}' was taken as effective annual: if it is nominal, add quote=IBR"
        )
        return DEFAULT_ROLLOVER.quote
    options.notices.append(f"'{history.header}' was taken as nominal ACT/360; quote= says otherwise")
    return "IBR"


def _calendar(curve: StoredCurve | None) -> str:
    if curve and curve.market:
        return MARKETS[curve.market].calendar
    return "chile" if curve and curve.currency == "CLP" else DEFAULT_ROLLOVER.calendar


def read_rollover(history: Series, options: Options, curve: StoredCurve | None = None) -> Rollover:
    settle = options["settle"].date() if "settle" in options else history.last_date
    settle = settle or (curve.settle if curve else None)
    if settle is None and "calendar" in options:
        raise options["calendar"].error("the series has no dates. Add the option settle=")
    return Rollover(
        settle,
        options["calendar"].text(_calendar(curve)),
        _quote(history, curve, options),
        every_day=history.periods >= _FEWEST_CALENDAR_PERIODS,
    )


def read_nominal_curve(argument: Arg) -> StoredCurve | None:
    curve = read_curve(argument) if argument.given else None
    if curve and curve.currency in UNITS_OF_ACCOUNT:
        raise argument.error(
            f"this curve is in {curve.currency}, but a short rate is nominal. Give the curve in pesos"
        )
    return curve


@dataclass(frozen=True)
class Centre:
    """A curve that has been checked against the series. `statement` says in the result what was done."""

    forwards: Forwards
    statement: str


def _age(curve: StoredCurve, start: date | None, argument: Arg, options: Options) -> int:
    if curve.settle is None or start is None:
        return 0
    age = (start - curve.settle).days
    if abs(age) > MOST_DAYS_APART:
        raise argument.error(
            f"the curve is of {curve.settle}, but the last rate is of {start}. Give both for the same day"
        )
    if age:
        options.notices.append(f"the curve is of {curve.settle}, but the last rate is of {start}")
    return age


def _check_gap(last: float, first: float, quote: str, argument: Arg, options: Options) -> None:
    if abs(first - last) > _LARGEST_GAP:
        raise argument.error(
            f"the curve starts at {first:.2%} ({quote}), but the last rate is {last:.2%}. "
            "Give the curve of the series' own market"
        )
    if abs(first - last) > _NOTABLE_GAP:
        options.notices.append(
            f"the curve starts at {first:.2%} ({quote}), but the last rate is {last:.2%}: "
            "check quote=, and that the curve is of this rate"
        )


def read_centre(
    argument: Arg,
    curve: StoredCurve,
    history: Series,
    rollover: Rollover,
    last_day: int,
    options: Options,
    term: int | None = None,
) -> Centre:
    """`last_day` is the furthest that the curve must reach, counted from the rollover's start."""
    forwards = Forwards(curve.curve, _age(curve, rollover.settle, argument, options))
    for days in (max(last_day + forwards.age, 1), 1):
        if problem := curve.beyond_reach(days / DAYS_PER_YEAR):
            raise argument.error(problem)
    first = forwards.rates(np.array([0]), np.array([term or 1]), rollover.quote)[0]
    quote = QUOTES[rollover.quote].name
    _check_gap(history.values[-1], first, quote, argument, options)
    options.notices.extend(curve.warnings)
    if curve.market is None:
        options.notices.append(
            "this is no swap curve: its forwards hold term premiums, and its short end may have no quotes"
        )
    name = curve.market or curve.curve.model.name
    if curve.settle is None:
        return Centre(forwards, f"centred on the {name} curve, taken as today's; the series is {quote}")
    return Centre(forwards, f"centred on the {name} curve of {curve.settle}; the series is {quote}")


def _term(history: Series, options: Options) -> int | None:
    """The days that the series' rate is for. None is until the next fixing."""
    if "term" in options:
        days = options["term"].integer(low=1, high=MAX_DAYS)
    elif (days := round((tenor_in_header(history.header) or 0) * DAYS_PER_YEAR)) > 1:
        options.notices.append(
            f"'{history.header}' was taken as a rate for {days} days; term= says otherwise"
        )
    return days if days > 1 else None


def _periods_ahead(history: Series, rollover: Rollover, steps: int, term: int | None) -> tuple[Ints, Ints]:
    """The first and last day for which each future observation's rate runs."""
    if history.periods >= FEWEST_DAILY_PERIODS:
        days = rollover.next_fixings(steps + 1)
        starts, ends = days[1:-1], days[2:]
    else:
        starts = np.round(np.arange(1, steps + 1) * DAYS_PER_YEAR / history.periods).astype(np.int64)
        ends = starts + 1
    return starts, starts + term if term else ends


def read_forward_path(
    argument: Arg, history: Series, steps: int, options: Options
) -> tuple[ForwardPath | None, dict[str, str]]:
    """The curve's rate for each observation ahead, quoted as the series is, and the result's note of it."""
    if (curve := read_nominal_curve(argument)) is None:
        for option in PATH_OPTIONS:
            if option.name in options:
                raise options[option.name].error("this applies only with a curve. Give one, or remove it")
        return None, {}
    if history.unit == "none":
        raise argument.error("a curve can centre only a series of rates. Remove it, or input= and units=")
    rollover = read_rollover(history, options, curve)
    term = _term(history, options)
    starts, ends = _periods_ahead(history, rollover, steps, term)
    centre = read_centre(argument, curve, history, rollover, int(ends[-1]), options, term)
    is_smooth = options["forwards"].choice(("smooth", "flat"), "smooth") == "smooth"
    opening = to_continuous(float(history.values[-1]), rollover.quote, term or 1) if is_smooth else None
    return ForwardPath(centre.forwards.rates(starts, ends, rollover.quote, opening), starts), {
        "centre": centre.statement
    }
