"""The walk-forward record of the forecasts, on the user's own series or factors."""

from typing import Annotated

import numpy as np

from engine.curves.models.nelson_siegel import nelson_siegel_loadings
from engine.forecast.record import score_curve_forecasts
from engine.shortrate.forecasting.simulation import MAX_HORIZON
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows
from pyxll_udfs.cells.results import table as result_table
from pyxll_udfs.inputs.factors import TELLING_MATURITIES, holds_factors, read_factors
from pyxll_udfs.inputs.rate_models import MODEL_OPTIONS, score_models
from pyxll_udfs.inputs.series import read_series

_LABELS = ("model", "rmse", "no_change_rmse", "coverage", "interval_score", "forecasts")
_MOST_MATURITIES = 50
_FEW_SEPARATE = 20
_OPTIONS = (
    Option("confidence", "The share of outcomes that the band should hold. Default 95%."),
    Option("maturities", "For factors: the years or tenors whose errors are pooled. Default 1, 2, 5, 10."),
)


@table_function("Curve forecasts", example=("colombia_interbank.csv", 5), options=(*_OPTIONS, *MODEL_OPTIONS))
def rd_forecast_score(
    table: Annotated[
        Arg, Parameter("A dated short rate, or a history of factors as RD_CURVE_FORECAST takes.", "table")
    ],
    horizon: Annotated[Arg, Parameter(f"Observations ahead, up to {MAX_HORIZON}.")],
    options: Options = NO_OPTIONS,
) -> Rows:
    """Shows how each forecast would have done on this history, made each time on what was known then.

    The first row is auto, the default. A model helps only if its rmse is below no_change_rmse, the error of
    assuming that nothing moves; both are in decimals (0.001 is 10 basis points). coverage is the share of
    outcomes inside the default band. interval_score is the band's width plus a penalty for each miss: lower
    is better. forecasts counts the days tried.
    """
    steps, confidence = horizon.integer(low=1, high=MAX_HORIZON), options["confidence"].rate(0.95)
    if "column" not in options and holds_factors(table, options):
        data, years = read_factors(table, OMITTED, options), list[float](TELLING_MATURITIES)
        if "maturities" in options:
            years = [entry.term() for entry in options["maturities"].items(_MOST_MATURITIES)]
        loadings = nelson_siegel_loadings(np.array(years), data.decay)
        scores = score_curve_forecasts(data.values, steps, loadings, confidence)
        count, missing, warnings = len(data.values), data.missing, list(data.warnings)
    else:
        if "maturities" in options:
            raise options["maturities"].error("the table is one series, not factors. Leave this option out")
        history = read_series(table, options)
        scores = score_models(history, options, steps, confidence)
        count, missing, warnings = len(history.values), history.missing, []
    if count < _FEW_SEPARATE * steps:
        warnings.append(f"the history spans only {count // steps} horizons, so this record is rough")
    columns = {label: [getattr(score, label) for score in scores] for label in _LABELS}
    return result_table(columns, warnings=warnings, missing=missing)
