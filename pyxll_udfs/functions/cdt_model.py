"""CDT prices from a model of the overnight rate."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from engine.errors import ShortHistoryError
from engine.shortrate.forecasting.auto import AUTO
from engine.shortrate.forecasting.cdt import (
    MAX_DAYS,
    model_prices,
    realised_prices,
)
from engine.shortrate.forecasting.filtered import PastErrors
from engine.shortrate.forecasting.forwards import Forwards
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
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
from pyxll_udfs.inputs.rollover import (
    FEWEST_DAILY_PERIODS,
    ROLLOVER_OPTIONS,
    CentreArg,
    read_centre,
    read_nominal_curve,
    read_rollover,
)
from pyxll_udfs.inputs.series import SeriesArg, read_series

_OPTIONS = (
    Option("spread", "A credit and term premium over the overnight rate, effective annual: 0.5% or 50bp."),
    *ROLLOVER_OPTIONS,
    Option("holdout", "Leave out this many last observations, and add the price that they gave."),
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
    curve: CentreArg = OMITTED,
) -> Rows:
    """Prices a CDT that pays 100 at maturity by compounding the forecast overnight rate day by day.

    rate is the price's effective annual yield; low and high bound the price. Banks' CDTs usually trade below
    this price, since they pay a credit and term premium: add it with spread=. With holdout=, realised_price
    is empty for a term that outlasts the observations left out. model and reason say what auto chose.

    With a curve, price is 100 times its discount factor, less the spread's effect, and the model gives only
    the band. A curve later than the series sets the pricing date. A last column, centre, names the curve.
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
    stored = read_nominal_curve(curve)
    rollover = replace(read_rollover(known, options, stored), spread=options["spread"].rate(0.0))
    centre = read_centre(curve, stored, known, rollover, max(terms), options) if stored else None
    if stored and centre and centre.forwards.age < 0:
        if holdout or "settle" in options:
            raise curve.error(
                f"the curve is of {stored.settle}, after the pricing date {rollover.settle}. Give that day's"
            )
        rollover, centre = (
            replace(rollover, settle=stored.settle),
            replace(centre, forwards=Forwards(stored.curve)),
        )
        options.notices.append(f"the days count from {stored.settle}")
    chosen, reason = read_forecaster(known, model.choice(FORECASTERS, AUTO, kind="model"), options)
    errors = partial(PastErrors.of, chosen, known.periods) if is_filtered(options) else None
    result = model_prices(chosen, terms, rollover, simulation, errors, centre.forwards if centre else None)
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
        facts={"model": chosen.name, "reason": reason} | ({"centre": centre.statement} if centre else {}),
    )
