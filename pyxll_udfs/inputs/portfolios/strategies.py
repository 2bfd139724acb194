"""The options that choose how a portfolio is built."""

from engine.forecast.choice import AUTO, MODEL_CHOICES
from engine.forecast.dynamics import DEMEANINGS, ForecastModel
from engine.forecast.outlook import BIASES, COVARIANCES, OutlookSettings
from engine.portfolio.immunization import MATCHES, Immunization
from engine.portfolio.moments import EXPOSURES
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.inputs.macro import DEMEAN

PAST = Option(
    "past",
    "adjusted (default) restates an aged bond's gaps and skips days with too thin quotes; raw does neither.",
)
IMMUNIZE_OPTIONS = (
    Option(
        "match", "duration (default); factors, for level, slope and curvature; or m2, as in González (2009)."
    ),
    Option("max_m2", "A ceiling on M-squared, in years squared. Lower means less exposed to twists."),
    Option(
        "model", "One curve model for all bonds, or a list to choose from. Default: nelson-siegel, svensson."
    ),
)
RISK_OPTIONS = (
    Option("forecast", "The factors' model: auto (default), ar1, random-walk, mixed or var."),
    Option(
        "bias", "backtest adds the mean past error (default for a named forecast); none (auto's) does not."
    ),
    Option(
        "covariance", "filtered (default), past errors at today's volatility; backtest; model; or diagonal."
    ),
    Option("residual_risk", "gap (default) adds each bond's own risk about the curve; none leaves it out."),
    Option("exposure", "exact (default), or first-order as in González (2009)."),
    Option("origins", "How many of the latest forecasts the backtest uses. Default: all."),
    DEMEAN,
    Option("model", "The curve model. Only nelson-siegel has the factors that the forecast needs."),
)
USUAL_OUTLOOK = OutlookSettings(None, "none", "filtered", None)


def read_outlook(options: Options) -> OutlookSettings:
    name = options["forecast"].choice(MODEL_CHOICES, AUTO, kind="forecast model")
    demean = options["demean"].choice(DEMEANINGS, "factors")
    return OutlookSettings(
        None if name == AUTO else ForecastModel(name, demean),
        options["bias"].choice(BIASES, "none" if name == AUTO else "backtest"),
        options["covariance"].choice(COVARIANCES, "filtered"),
        options["origins"].integer(low=1) if "origins" in options else None,
    )


def is_auto(target: Arg) -> bool:
    return target.among([AUTO]) is not None


def read_adjusted(options: Options) -> bool:
    return options["past"].pick({"adjusted": True, "raw": False}, "adjusted")


def read_exposure(options: Options) -> str:
    return options["exposure"].choice(EXPOSURES, "exact", kind="exposure")


def read_residual_risk(options: Options) -> bool:
    return options["residual_risk"].pick({"gap": True, "none": False}, "gap")


def read_immunization(options: Options) -> Immunization:
    ceiling = options["max_m2"].number(low=0) if "max_m2" in options else None
    return Immunization(options["match"].choice(MATCHES, "duration", kind="match"), ceiling)
