"""EWMA and historical volatility, and the backtest of any model's bands."""

import math
from typing import Annotated

from engine.arrays import Floats
from engine.shortrate.checks.backtest import DEFAULT_ZS, backtest, scored_samples
from engine.shortrate.estimation.fit import VolatilityFit
from engine.shortrate.forecasting.ewma import AVERAGES, CENTRES, DEFAULT_TOLERANCE, RETURNS, Ewma, fit_ewma
from engine.shortrate.forecasting.next_period import coverage
from engine.shortrate.variance.models import MODELS
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, fit_table, table
from pyxll_udfs.inputs.rate_models import MODEL_OPTIONS, fit_model
from pyxll_udfs.inputs.series import SERIES_OPTIONS, Series, SeriesArg, read_series

DEFAULT_Z = 1.65
_LAMBDA_HELP = "The weight kept by the last variance, between 0 and 1, such as 0.94. Default: the best."
LambdaArg = Annotated[Arg, Parameter(_LAMBDA_HELP)]
EWMA_OPTIONS = (
    Option("returns", "log (default), or diff for changes of the rate: for rates near or below zero."),
    Option("centre", "zero (default) or last: the band is centred on no move, or on the last return."),
    Option("holdout", "How many of the last observations to leave out of the estimation. Default 0."),
    Option("tolerance", "The weight left to returns older than observations_needed. Default 1%."),
)
Z = Option("z", f"The band's half-width in standard deviations. Default {DEFAULT_Z}, for about 90%.")
WARMUP = Option(
    "warmup", "First returns left unscored. Default: observations_needed, from 20 up to half of the sample."
)


def _read_and_fit(series: Arg, decay: Arg, options: Options) -> tuple[Series, Ewma]:
    history = read_series(series, options)
    return history, fit_ewma(
        history.values,
        decay.number() if decay.given else None,
        returns=options["returns"].choice(RETURNS, "log"),
        holdout=options["holdout"].integer(0, low=0),
        tolerance=options["tolerance"].rate(DEFAULT_TOLERANCE),
    )


def _centre(options: Options) -> str:
    return options["centre"].choice(CENTRES, "zero")


def _warmup(options: Options) -> int | None:
    return options["warmup"].integer() if "warmup" in options else None


@table_function(
    "Volatility", example=("colombia_interbank.csv",), options=(*SERIES_OPTIONS, *EWMA_OPTIONS, Z)
)
def rd_ewma(series: SeriesArg, lambda_: LambdaArg = OMITTED, options: Options = NO_OPTIONS) -> Rows:
    """Gives next period's EWMA and historical volatility and its band, with the best lambda or yours.

    Volatilities are those of one period's log return (0.02 is 2% of the rate), or with returns=diff of its
    change (0.001 is 10 basis points). low and high bound the next return; rate_low and rate_high, the next
    rate. The best lambda has the least rmse between the variance and the next squared return.
    """
    history, ewma = _read_and_fit(series, lambda_, options)
    z = options["z"].number(DEFAULT_Z)
    forecasts = ewma.forecasts("ewma", _centre(options))
    (low, high), (rate_low, rate_high) = forecasts.band(z), forecasts.rate_band(z)
    volatility, historical = forecasts.volatilities[-1], ewma.forecasts("historical").volatilities[-1]
    return fit_table(
        [
            ("lambda", ewma.decay),
            ("rmse", ewma.rmse()),
            ("volatility", volatility),
            ("historical_volatility", historical),
            ("observations_needed", ewma.observations_needed),
            ("volatility_annual", volatility * math.sqrt(history.periods)),
            ("historical_volatility_annual", historical * math.sqrt(history.periods)),
            ("historical_rmse", ewma.rmse("historical")),
            ("z", z),
            ("low", low[-1]),
            ("high", high[-1]),
            ("rate", history.values[-1]),
            ("rate_low", rate_low[-1]),
            ("rate_high", rate_high[-1]),
            ("n", len(ewma.returns)),
            ("holdout", ewma.holdout),
            ("returns", "log" if ewma.is_log else "diff"),
            *history.facts(),
        ],
        warnings=ewma.warnings,
    )


@table_function(
    "Volatility", example=("colombia_interbank.csv",), options=(*SERIES_OPTIONS, *EWMA_OPTIONS, Z, WARMUP)
)
def rd_ewma_path(series: SeriesArg, lambda_: LambdaArg = OMITTED, options: Options = NO_OPTIONS) -> Rows:
    """Gives each date's return beside the EWMA and historical volatility and bands forecast a period before.

    The table starts at the third observation, the first with a forecast. low and high are the EWMA band of
    the return, and rate_low and rate_high that of the rate. hit is 1 inside the band, 0 outside, and empty
    in the warm-up. sample is warm-up, in-sample or holdout.
    """
    history, ewma = _read_and_fit(series, lambda_, options)
    z, rates = options["z"].number(DEFAULT_Z), history.values[2:]
    weighted, plain = (ewma.forecasts(name, _centre(options))[:-1] for name in ("ewma", "historical"))
    scored = [name for name, days in scored_samples(ewma, _warmup(options)).items() for _ in days]
    unscored = len(rates) - len(scored)
    hits = [[None] * unscored + [*map(int, each.hits(rates, z)[unscored:])] for each in (weighted, plain)]
    columns = {
        "date": history.keys[2:],
        "rate": rates,
        "return": ewma.returns[1:],
        "ewma": weighted.volatilities,
        "historical": plain.volatilities,
        **dict(zip(("low", "high"), weighted.band(z), strict=True)),
        "hit": hits[0],
        **dict(zip(("historical_low", "historical_high"), plain.band(z), strict=True)),
        "historical_hit": hits[1],
        **dict(zip(("rate_low", "rate_high"), weighted.rate_band(z), strict=True)),
        "sample": ["warm-up"] * unscored + scored,
    }
    return table(columns, warnings=ewma.warnings, missing=history.missing)


def _read_models(models: Arg) -> list[str]:
    if not models.given:
        return list(AVERAGES)
    every = (*AVERAGES, *MODELS)
    names = [item.choice((*every, "all"), kind="model") for item in models.items()]
    return list(every if "all" in names else dict.fromkeys(names))


@table_function(
    "Volatility",
    example=("colombia_interbank.csv", ("ewma", "historical", "combined", "garch"), "holdout=250"),
    options=(
        *MODEL_OPTIONS,
        *EWMA_OPTIONS,
        Option("lambda", _LAMBDA_HELP),
        Option("z", "The bands' half-widths in standard deviations, as a list. Default: 1, 1.65."),
        WARMUP,
    ),
)
def rd_vol_backtest(
    series: SeriesArg,
    models: Annotated[
        Arg,
        Parameter("A list: ewma, historical, combined (the default), models of RD_VOL_FIT, or all.", "list"),
    ] = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Counts how often the next rate fell inside each model's band, in sample and over a holdout.

    With holdout=, every model is estimated without the last observations and then run through them with
    its parameters frozen. All are scored on the same days. A p-value below 5% rejects the band: kupiec for
    a hit_rate unlike expected_rate, independence for misses that come together, christoffersen for either.
    loss is minus the mean log density of the next rate, and rmse the error in the squared return: lower is
    better. In sample, the models with more parameters are flattered: choose on the holdout.
    """

    def fitter(rates: Floats, name: str) -> VolatilityFit:
        return fit_model(rates, Arg("models", [[name]]), options)

    names = _read_models(models)
    zs = list(dict.fromkeys(z.number() for z in options["z"].items(20))) if "z" in options else DEFAULT_ZS
    history, ewma = _read_and_fit(series, options["lambda"], options)
    result = backtest(ewma, names, fitter, zs=zs, centre=_centre(options), warmup=_warmup(options))
    scores = result.scores
    columns = {
        **{
            label: [getattr(score, label) for score in scores]
            for label in ("model", "sample", "z", "hits", "forecasts", "hit_rate")
        },
        "expected_rate": [coverage(score.z) for score in scores],
        **{
            f"{test}_p_value": [getattr(score.tests, test, None) for score in scores]
            for test in ("kupiec", "independence", "christoffersen")
        },
        **{label: [getattr(score, label) for score in scores] for label in ("loss", "rmse", "status")},
    }
    return table(columns, warnings=result.warnings, missing=history.missing)
