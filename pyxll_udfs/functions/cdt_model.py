"""CDT prices from a model of the overnight rate."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from engine.conventions.calendars import CALENDARS
from engine.errors import ShortHistoryError
from engine.shortrate.forecasting.auto import AUTO
from engine.shortrate.forecasting.cdt import (
    DEFAULT_ROLLOVER,
    MAX_DAYS,
    Rollover,
    model_prices,
    realised_prices,
)
from engine.shortrate.forecasting.filtered import PastErrors
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.labels import words
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.cells.sizes import MOST_OBSERVATIONS
from pyxll_udfs.inputs.rate_models import (
    FORECASTERS,
    MODEL_OPTIONS,
    SIMULATION_OPTIONS,
    ForecasterArg,
    is_filtered,
    read_forecaster,
    read_simulation,
)
from pyxll_udfs.inputs.series import Series, SeriesArg, read_series

FEWEST_DAILY_PERIODS = 200
FEWEST_CALENDAR_PERIODS = 360
_OPTIONS = (
    Option("spread", "A credit and term premium over the overnight rate, effective annual: 0.5% or 50bp."),
    Option(
        "quote",
        "How the series is quoted: EA, or for example IBR for nominal ACT/360. Default: as its header "
        "says, or EA.",
    ),
    Option("settle", "The pricing date, when the last rate applies. Default: the series' last date."),
    Option("calendar", f"The business days ahead: {', '.join(CALENDARS.names)}. Default colombia."),
    Option("holdout", "Leave out this many last observations, and add the price that they gave."),
)


def _quote(history: Series, options: Options) -> str:
    """The option, or else what the column's header says."""
    if "quote" in options:
        return options["quote"].text()
    said = set(words(history.header))
    if said & {"efectiva", "effective", "ea"} or not said & {"nominal", "ibr"}:
        return DEFAULT_ROLLOVER.quote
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


def _rollover(history: Series, options: Options) -> Rollover:
    settle = options["settle"].date() if "settle" in options else history.last_date
    if settle is None and "calendar" in options:
        raise options["calendar"].error("the series has no dates. Add the option settle=")
    return Rollover(
        settle,
        options["calendar"].text(DEFAULT_ROLLOVER.calendar),
        _quote(history, options),
        options["spread"].rate(DEFAULT_ROLLOVER.spread),
        every_day=history.periods >= FEWEST_CALENDAR_PERIODS,
    )


@table_function(
    "CDTs",
    example=("colombia_interbank.csv", (30, 60, 90, 180)),
    options=(*_OPTIONS, *MODEL_OPTIONS, *SIMULATION_OPTIONS),
)
def rd_cdt_model_price(
    series: SeriesArg,
    days: Annotated[Arg, Parameter("Calendar days to maturity: one number or several.", "list")],
    model: ForecasterArg = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Prices a CDT that pays 100 at maturity by compounding the forecast overnight rate day by day.

    rate is the price's effective annual yield; low and high bound the price. Banks' CDTs usually trade below
    this price, since they pay a credit and term premium: add it with spread=. With holdout=, realised_price
    is empty for a term that outlasts the observations left out. model and reason say what auto chose.
    """
    terms = [term.integer(low=1, high=MAX_DAYS) for term in days.items(MAX_DAYS)]
    history, simulation = read_series(series, options), read_simulation(options)
    if history.periods < FEWEST_DAILY_PERIODS:
        raise series.error(f"found {history.periods} observations a year. Give the overnight rate, daily")
    holdout = options["holdout"].integer(0, low=0, high=MOST_OBSERVATIONS)
    if holdout >= len(history.values):
        raise ShortHistoryError(
            f"option holdout: found {holdout:,}, but it must be at most {len(history.values) - 1:,}"
        )
    count = len(history.values) - holdout
    known = replace(history, keys=history.keys[:count], values=history.values[:count])
    rollover = _rollover(known, options)
    chosen, reason = read_forecaster(known, model.choice(FORECASTERS, AUTO, kind="model"), options)
    errors = partial(PastErrors.of, chosen, known.periods) if is_filtered(options) else None
    result = model_prices(chosen, terms, rollover, simulation, errors)
    columns: dict[str, Any] = {
        "days": terms,
        "price": result.prices,
        "rate": result.rates,
        "low": result.low,
        "high": result.high,
    }
    if holdout:
        dates = history.keys[count - 1 :].astype("datetime64[D]") if history.last_date else None
        columns["realised_price"] = realised_prices(history.values[count - 1 :], terms, rollover, dates)
    return table(
        columns,
        warnings=result.warnings,
        missing=history.missing,
        facts={"model": chosen.name, "reason": reason},
    )
