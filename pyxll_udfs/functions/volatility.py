"""Short-rate volatility: fitting a model and forecasting from it."""

from typing import Annotated

import numpy as np

from engine.arrays import Floats
from engine.shortrate.checks.diagnostics import diagnose
from engine.shortrate.forecasting.auto import AUTO, SimpleModel
from engine.shortrate.forecasting.filtered import PastErrors
from engine.shortrate.forecasting.forecast import forecast_rate
from engine.shortrate.forecasting.rate_models import FittedModel, RateModel
from engine.shortrate.forecasting.simulation import MAX_HORIZON
from engine.shortrate.variance.models import DEFAULT_MODEL
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import NO_OPTIONS, Options
from pyxll_udfs.cells.results import Rows, fit_table, table
from pyxll_udfs.inputs.lead_in import LEAD_IN, read_lead_in
from pyxll_udfs.inputs.rate_models import (
    FORECASTERS,
    INPUT,
    MODEL_OPTIONS,
    SIMULATION_OPTIONS,
    ForecasterArg,
    is_filtered,
    read_forecaster,
    read_rates_or_returns,
    read_simulation,
)
from pyxll_udfs.inputs.rollover import PATH_OPTIONS, CentreArg, read_forward_path
from pyxll_udfs.inputs.series import Series, SeriesArg

AnyModelArg = Annotated[
    Arg,
    Parameter(
        "egarch (default), garch, ckls or another of the 27 models that RD_HELP lists under RD_VOL_FIT; "
        "policy, trend or random-walk; or auto, for the one that RD_VOL_FORECAST takes."
    ),
]


def _read_model(series: Arg, model: Arg, default: str, options: Options) -> tuple[Series, RateModel, str]:
    name = model.choice(FORECASTERS, default, kind="model")
    history, is_returns = read_rates_or_returns(series, options)
    return history, *read_forecaster(history, name, options, is_returns=is_returns)


def _past_volatilities(model: RateModel) -> Floats:
    """Of each change up to the last, from the first that the model describes."""
    if isinstance(model, SimpleModel):
        return model.volatilities[:-1]
    assert isinstance(model, FittedModel)
    return model.fit.volatilities


@table_function("Volatility", example=("colombia_interbank.csv", "egarch"), options=(*MODEL_OPTIONS, INPUT))
def rd_vol_fit(series: SeriesArg, model: AnyModelArg = OMITTED, options: Options = NO_OPTIONS) -> Rows:
    """Estimates a model of a short rate's changes and their volatility, with robust errors and diagnostics.

    Level models: ckls, merton, vasicek, cir, dothan, gbm, brennan-schwartz, cir-vr, cev.
    GARCH family: garch, gjr, tarch, agarch, nagarch, egarch, egarch-sym, pgarch, aparch.
    Mixed: level-garch, level-gjr, level-tarch, level-agarch, level-nagarch, additive-garch, additive-gjr,
    additive-egarch, additive-egarch-sym.
    policy, trend and random-walk have parameters of their own, and no standard errors or tests.

    Parameters are per observation, for rates in decimals, and half_life is in observations. Of two models on
    one series, prefer the lower aic or bic. A Ljung-Box p_value below 5% says that a pattern is left in the
    residuals (ljung_box_5) or in their size (ljung_box_squared_5). A value that does not apply is empty.
    """
    history, chosen, _ = _read_model(series, model, DEFAULT_MODEL, options)
    if isinstance(chosen, SimpleModel):
        rows = [("model", chosen.name), *chosen.parameters().items(), ("n", len(history.values))]
        return fit_table([(*row, None, None, None) for row in (*rows, *history.facts())])
    assert isinstance(chosen, FittedModel)
    fit = chosen.fit
    checks = diagnose(fit)
    tests = {"ljung_box": checks.residuals, "ljung_box_squared": checks.squares}
    return fit_table(
        [
            ("model", fit.model.name),
            *(
                (each.name, each.value, each.std_error, each.t_stat, each.p_value)
                for each in fit.all_parameters
            ),
            ("log_likelihood", fit.log_likelihood),
            ("aic", fit.aic),
            ("bic", fit.bic),
            ("n", fit.sample.size),
            ("long_run_mean", fit.long_run_mean),
            ("half_life", fit.half_life),
            ("persistence", fit.persistence),
            ("asymmetry_ratio", fit.asymmetry_ratio),
            *(
                (f"{label}_{test.lag}", test.statistic, None, None, test.p_value)
                for label, by_lag in tests.items()
                for test in by_lag
            ),
            ("mean_error", checks.mean_error),
            ("mean_absolute_error", checks.mean_absolute_error),
            ("dist", fit.likelihood.distribution.name),
            *history.facts(),
        ],
        warnings=fit.warnings,
    )


@table_function("Volatility", example=("colombia_interbank.csv", "egarch"), options=(*MODEL_OPTIONS, INPUT))
def rd_vol_path(series: SeriesArg, model: AnyModelArg = OMITTED, options: Options = NO_OPTIONS) -> Rows:
    """Gives each date's rate, its change, and the volatility that a fitted model expected of that change.

    volatility is per period, in decimals (0.001 is 10 basis points). standardised_residual is the unexpected
    part of the change over that volatility. The first dates, which the lags use up, are left out. With
    input=returns, change is the return and rate is empty.
    """
    history, chosen, _ = _read_model(series, model, DEFAULT_MODEL, options)
    volatilities = _past_volatilities(chosen)
    if isinstance(chosen, SimpleModel):
        changes, is_returns = np.diff(history.values), False
        surprises = history.values[1:] - chosen.expected(np.arange(len(changes)), 1)[:, 0]
        residuals = np.where(volatilities > 0, surprises / volatilities, np.nan)
    else:
        assert isinstance(chosen, FittedModel)
        fit = chosen.fit
        changes, residuals, is_returns = fit.changes, fit.standardised_residuals, fit.sample.is_returns
    count = len(changes)
    columns = {
        "date": history.keys[-count:],
        "rate": [None] * count if is_returns else history.values[-count:],
        "change": changes,
        "volatility": volatilities,
        "standardised_residual": residuals,
    }
    return table(columns, warnings=chosen.warnings, missing=history.missing)


@table_function(
    "Volatility",
    example=("colombia_interbank.csv", 20, "egarch"),
    options=(*MODEL_OPTIONS, INPUT, *SIMULATION_OPTIONS, LEAD_IN, *PATH_OPTIONS),
)
def rd_vol_forecast(
    series: SeriesArg,
    horizon: Annotated[Arg, Parameter(f"Observations ahead, up to {MAX_HORIZON}.")],
    model: ForecasterArg = OMITTED,
    options: Options = NO_OPTIONS,
    curve: CentreArg = OMITTED,
) -> Rows:
    """Forecasts a short rate, with a band, and the volatility of its changes for each period ahead.

    volatility is that of one period's change, in decimals (0.001 is 10 basis points); volatility_annual is
    that times the root of the periods in a year. model and reason say what auto chose: egarch, unless
    the series moves in steps or its own past shows egarch to forecast badly. RD_FORECAST_SCORE gives the
    record.

    With a curve, rate is its forward for that day, quoted as the series is; the model gives only the band and
    the volatility. A last column, centre, then names the curve and the quote. The curve has forecast better
    from a month ahead, but worse than no change for the next day.
    """
    steps, simulation = horizon.integer(low=1, high=MAX_HORIZON), read_simulation(options)
    history, chosen, reason = _read_model(series, model, AUTO, options)
    # The filter's floor under the volatility is in basis points, so it suits only rates.
    filters = is_filtered(options) and history.unit != "none"
    errors = PastErrors.of(chosen, history.periods, steps) if filters else None
    path, centre = read_forward_path(curve, history, steps, options)
    forecast = forecast_rate(chosen, steps, simulation, errors, path)
    past = _past_volatilities(chosen)
    past = past[max(len(past) - read_lead_in(options), 0) :]
    rates, volatilities = (
        history.values[len(history.values) - len(past) :],
        np.append(past, forecast.volatilities),
    )
    columns = {
        "step": range(1 - len(past), steps + 1),
        "rate": np.append(rates, forecast.rates),
        "low": np.append(rates, forecast.low),
        "high": np.append(rates, forecast.high),
        "volatility": volatilities,
        "volatility_annual": volatilities * np.sqrt(history.periods),
    }
    return table(
        columns,
        warnings=forecast.warnings,
        missing=history.missing,
        facts={"model": chosen.name, "reason": reason, **centre},
    )
