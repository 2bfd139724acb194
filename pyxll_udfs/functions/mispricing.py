"""How each bond's gap to the curve reverts."""

from dataclasses import fields
from typing import Annotated

from engine.portfolio.estimates import fit_candidates
from engine.portfolio.gap_survey import SurveyedGap, survey_gaps
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.cache import memoised
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.functions.curves import cached_history
from pyxll_udfs.inputs.bonds.quote_history import QUOTE_OPTIONS, QuotesArg
from pyxll_udfs.inputs.bonds.terms import BondsArg
from pyxll_udfs.inputs.curves import CURVE_OPTIONS, read_fit_options
from pyxll_udfs.inputs.portfolios.market import read_market, read_models
from pyxll_udfs.inputs.portfolios.strategies import PAST, read_adjusted

_cached_survey = memoised(survey_gaps)


@table_function(
    "Portfolios",
    example=("chile_real_yields.csv", "chile_real_bonds.csv"),
    options=(
        Option("model", "The same as the argument models, as RD_IMMUNIZE takes it."),
        PAST,
        *CURVE_OPTIONS,
        *QUOTE_OPTIONS,
    ),
)
def rd_mispricing(
    quotes: QuotesArg,
    bonds: BondsArg = OMITTED,
    models: Annotated[
        Arg, Parameter("The curve models to choose from. Default: nelson-siegel, svensson.", "list")
    ] = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Measures how each bond's gap to each curve model reverts, and picks the model that suits the bond.

    A row per bond and model: name, model, gap, mean_gap, speed, long_run, half_life, adf, p_value, chosen,
    status, missing, warning. gap is the last day's market price less the model's, per 100; a bond whose gap
    is below long_run is expected to gain. speed is per observation and half_life in observations. adf and
    p_value test for a unit root: below 5%, the gap is taken to revert. chosen marks the model that
    RD_IMMUNIZE takes the bond's gain from, given the same models; a bond may have none.
    """
    names = read_models(models if models.given else options["model"])
    if "model" in options and read_models(options["model"]) != names:
        raise models.error("the option model= names other models. Give them in one place")
    data = read_market(quotes, bonds, options)
    histories, unfitted = fit_candidates(data.panel, names, read_fit_options(options), cached_history)
    survey, warnings = _cached_survey(
        data.panel, histories, fixed=len(names) == 1, adjusted=read_adjusted(options)
    )
    columns = {field.name: [getattr(row, field.name) for row in survey] for field in fields(SurveyedGap)}
    return table(columns, warnings=unfitted + warnings + data.warnings, missing=data.missing)
