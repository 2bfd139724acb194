"""Forecasts of the yield curve, their record, and the curve's response to shocks."""

import re
from typing import Annotated

import numpy as np

from engine.arrays import Floats, Ints
from engine.curves.compounding import quoted_from_continuous
from engine.curves.models.nelson_siegel import nelson_siegel_loadings
from engine.forecast.backtest import Backtest
from engine.forecast.choice import AUTO, MODEL_CHOICES
from engine.forecast.comparison import compare_forecasts
from engine.forecast.dynamics import DEMEANINGS, FACTORS, ForecastModel
from engine.forecast.rates import BANDS, forecast_rates
from engine.forecast.var import compare_lags, fit_var, shock_responses
from pyxll_udfs.catalogue import Parameter, ResultOf, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.conventions import COMPOUNDING, read_compounding
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.inputs.factors import FACTOR_NAMES, FACTOR_OPTIONS, FactorsArg, read_factors
from pyxll_udfs.inputs.lead_in import LEAD_IN, read_lead_in
from pyxll_udfs.inputs.macro import DEMEAN, read_macro

LONGEST_HORIZON = 2_520
MOST_MATURITIES = 500
MOST_LAGS = 30
MOST_ROWS = 50_000

HorizonArg = Annotated[
    Arg, Parameter(f"Observations ahead, up to {LONGEST_HORIZON:,}: 20 is about a month of daily curves.")
]
MaturitiesArg = Annotated[
    Arg, Parameter(f"Years, or tenors such as 90D or 2Y; up to {MOST_MATURITIES}.", "list")
]
MacroArg = Annotated[
    Arg, Parameter("A dated table of other series for the VAR, such as the policy rate.", "table")
]

_FAMILY = "Curve forecasts"
_HISTORY, _MACRO, _MATURITIES = ResultOf("RD_CURVE_HISTORY"), "chile_macro.csv", (1, 2, 5, 10)
_SHARED_OPTIONS = (DEMEAN, *FACTOR_OPTIONS)
_SPAN_OF_DAYS = re.compile(r"\s*(\d+)\s*(?:to|a|-|:|\.\.)\s*(\d+)\s*", re.IGNORECASE)
_UNKNOWN_COMPOUNDING = (
    "the factors were taken to give continuous rates, shown here as annual. If they already give annual "
    "rates, as Banco de la República's do, set compounding=continuous, which converts nothing"
)


@table_function(
    _FAMILY,
    example=(_HISTORY, 20, _MATURITIES),
    options=(
        Option("confidence", "The chance that the rate ends between low and high. Default 95%."),
        Option(
            "band",
            "filtered (default), from past errors at today's volatility; model; or backtest.",
        ),
        COMPOUNDING,
        LEAD_IN,
        *_SHARED_OPTIONS,
    ),
)
def rd_curve_forecast(
    factors: FactorsArg,
    horizon: HorizonArg,
    maturities: MaturitiesArg,
    model: Annotated[Arg, Parameter("auto (default), ar1, random-walk, mixed or var.")] = OMITTED,
    macro: MacroArg = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Forecasts zero rates, with a band, from a history of Nelson-Siegel factors.

    today is the curve of the last day. All rates are compounded annually, as in RD_CURVE_RATE, unless
    compounding= says otherwise. std is the forecast's standard error over the horizon, not annualised.
    auto takes ar1, or else mixed, if its past errors at these maturities show that it beats no change, and
    otherwise random-walk. model and reason say which and why.
    """
    steps, years = horizon.integer(low=1, high=LONGEST_HORIZON), _read_maturities(maturities)
    name, demean = model.choice(MODEL_CHOICES, AUTO, kind="forecast model"), _read_demean(options)
    data = read_factors(factors, macro if name == "var" else OMITTED, options)
    loadings, compounding = nelson_siegel_loadings(years, data.decay), read_compounding(options)
    rates = forecast_rates(
        data.states,
        None if name == AUTO else ForecastModel(name, demean),
        steps,
        loadings,
        band=options["band"].choice(BANDS, "filtered", kind="band"),
        confidence=options["confidence"].rate(0.95),
        compounding=compounding,
    )
    warnings = [*rates.warnings, *data.warnings]
    if macro.given and not data.macro:
        read_macro(macro, data.keys, options)  # unused, but a broken table is still reported
        warnings.append(f"the {name} forecast ignores the macro series; the var model uses them")
    if not data.fitted_here and "compounding" not in options:
        warnings.insert(0, _UNKNOWN_COMPOUNDING)
    columns = {label: getattr(rates, label) for label in ("today", "forecast", "std", "low", "high")}
    columns, facts = {"maturity": years, **columns}, {"model": rates.model, "reason": rates.reason}
    if count := read_lead_in(options):
        if len(years) > 1:
            raise options[LEAD_IN.name].error("it charts one maturity through time. Give one maturity")
        columns = _after_past(
            columns, quoted_from_continuous(data.values[-count:] @ loadings[0], compounding), steps
        )
    return table(columns, warnings=warnings, missing=data.missing, facts=facts)


def _after_past(forecast: dict[str, Floats], past: Floats, horizon: int) -> dict[str, Floats]:
    """A past rate is its own forecast, with no error. Days without a curve are left out."""
    steps, past = np.arange(1 - len(past), 1)[np.isfinite(past)], past[np.isfinite(past)]
    before = {"forecast": past, "std": 0 * past, "low": past, "high": past}
    columns = {
        label: np.append(before.get(label, np.repeat(value, len(past))), value)
        for label, value in forecast.items()
    }
    return columns | {"step": np.append(steps, horizon)}


@table_function(
    _FAMILY,
    example=(_HISTORY, 20, _MATURITIES, _MACRO),
    options=(Option("origins", "How many of the latest forecasts to use. Default: all."), *_SHARED_OPTIONS),
)
def rd_curve_backtest(
    factors: FactorsArg,
    horizon: HorizonArg,
    maturities: MaturitiesArg,
    macro: MacroArg = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Measures the past errors of each curve forecast, refitted every day on what was known by then.

    An error is the later zero rate less the forecast, both continuous. A dm_p_value under 5% says that the
    model's rmse differs from the random walk's by more than chance, for better or worse. unstable_share is
    the share of the refits that were explosive, and origins counts the forecasts.
    """
    steps, years = horizon.integer(low=1, high=LONGEST_HORIZON), _read_maturities(maturities)
    data = read_factors(factors, macro, options)
    count = options["origins"].integer(low=1) if "origins" in options else None
    comparison = compare_forecasts(data.values, data.macro_values, steps, _read_demean(options), count)
    names, backtests = list(comparison.backtests), comparison.backtests.values()
    loadings = nelson_siegel_loadings(years, data.decay)
    columns = {"model": np.repeat(names, len(years)), "maturity": np.tile(years, len(names))}
    for measure in (Backtest.bias, Backtest.rmse, Backtest.mae, Backtest.dm_p_value):
        by_model = [measure(b, loadings) if b else np.full(len(years), np.nan) for b in backtests]
        columns[measure.__name__] = np.concatenate(by_model)
    columns["unstable_share"] = np.repeat([b.unstable.mean() if b else np.nan for b in backtests], len(years))
    columns["origins"] = np.repeat([len(b.origins) if b else 0 for b in backtests], len(years))
    return table(columns, warnings=comparison.warnings + data.warnings, missing=data.missing)


@table_function(
    _FAMILY,
    example=(_HISTORY, _MACRO),
    options=(
        Option("compare_lags", f"Compares VARs of 1 to this many lags (at most {MOST_LAGS}) instead."),
        *_SHARED_OPTIONS,
    ),
)
def rd_curve_var(factors: FactorsArg, macro: MacroArg = OMITTED, options: Options = NO_OPTIONS) -> Rows:
    """Estimates how the curve's factors and other series depend on each other's last values: a VAR(1).

    Each row is an equation, with its coefficient on each variable's last value. modulus lists the sizes of
    the whole system's roots, largest first; above 1 it is unstable. shock is the standard deviation of the
    equation's residual. With compare_lags= the columns are lags, aic, bic, hqic and best_by.
    """
    data = read_factors(factors, macro, options)
    var = fit_var(data.states, _read_demean(options))
    warnings = (var.instability, *data.warnings) if var.instability else data.warnings
    if "compare_lags" in options:
        criteria = compare_lags(var, most := options["compare_lags"].integer(low=1, high=MOST_LAGS))
        best = [", ".join(name for name in criteria if criteria[name].argmin() == i) for i in range(most)]
        columns = {"lags": range(1, most + 1), **criteria, "best_by": best}
        return table(columns, warnings=warnings, missing=data.missing)
    units = (data.unit,) * FACTORS + (data.macro.units if data.macro else ())
    facts = {"modulus": var.moduli, "shock": var.shock_sizes, "units": units}
    for name in {"equation", *facts, "missing", "warning"}.intersection(data.names):
        raise macro.error(f"the name '{name}' is that of a column of the result. Rename the series")
    coefficients = dict(zip(data.names, var.transition.T, strict=True))
    return table({"equation": data.names, **coefficients, **facts}, warnings=warnings, missing=data.missing)


@table_function(
    _FAMILY,
    example=(_HISTORY, _MACRO, "policy_rate", (1, 15, 60), _MATURITIES),
    options=(
        Option("of", "curve (default), or factors for the responses of level, slope and curvature."),
        *_SHARED_OPTIONS,
    ),
)
def rd_curve_shock(
    factors: FactorsArg,
    macro: MacroArg,
    variable: Annotated[Arg, Parameter("The header of a macro series, or level, slope or curvature.")],
    days: Annotated[
        Arg,
        Parameter('The days to show: 15, a list, or a span such as "1 to 60". Day 1 is the shock.', "list"),
    ],
    maturities: MaturitiesArg,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Traces how zero rates respond to a typical surprise in the policy rate or another variable.

    The surprise is one standard deviation; its size is in the shock column. Responses are generalised ones,
    in continuous rates, and low and high lie two standard errors away. There is a row for each day and
    maturity: give one day to chart by maturity, or one maturity to chart by day. With of=factors, a factor
    column replaces maturity, and maturities may be blank. So may macro, for a shock to a factor.
    """
    data, shown = read_factors(factors, macro, options), _read_days(days)
    shocked = data.names.index(variable.choice(data.names, kind="variable"))
    if options["of"].choice(("curve", "factors"), "curve") == "factors":
        label, outcomes, loadings = "factor", np.array(FACTOR_NAMES), np.eye(FACTORS)
    else:
        label, outcomes = "maturity", _read_maturities(maturities)
        loadings = nelson_siegel_loadings(outcomes, data.decay)
    if (rows := len(shown) * len(outcomes)) > MOST_ROWS:
        raise days.error(
            f"{len(shown):,} days at {len(outcomes)} maturities make {rows:,} rows, but the limit is "
            f"{MOST_ROWS:,}. Give fewer of either"
        )
    var = fit_var(data.states, _read_demean(options))
    responses = shock_responses(var, shocked, shown, loadings)
    columns = {
        "day": np.repeat(shown, len(outcomes)),
        label: np.tile(outcomes, len(shown)),
        **{name: getattr(responses, name).ravel() for name in ("response", "low", "high")},
        "shock": np.full(rows, var.shock_sizes[shocked]),
    }
    return table(columns, warnings=data.warnings, missing=data.missing)


def _read_maturities(maturities: Arg) -> Floats:
    return np.array([entry.term() for entry in maturities.items(MOST_MATURITIES)])


def _read_demean(options: Options) -> str:
    return options["demean"].choice(DEMEANINGS, "factors")


def _read_days(days: Arg) -> Ints:
    shown: list[int] = []
    for entry in days.items(LONGEST_HORIZON):
        span = _SPAN_OF_DAYS.fullmatch(entry.text())
        ends = [Arg(entry.name, [[end]]) for end in span.groups()] if span else [entry, entry]
        first = ends[0].integer(low=1, high=LONGEST_HORIZON)
        shown += range(first, ends[1].integer(low=first, high=LONGEST_HORIZON) + 1)
    return np.array(shown)
