"""The immunized portfolio, the minimum-variance portfolio and the frontier."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any

import numpy as np

from engine.arrays import Bools, Floats
from engine.portfolio.estimates import (
    FACTOR_MODEL,
    RiskEstimate,
    estimate_gains,
    estimate_risk,
    factor_loadings,
    fit_candidates,
    options_for,
)
from engine.portfolio.holdings import Horizon
from engine.portfolio.horizons import about_a_month, reachable_horizon
from engine.portfolio.immunization import immunize
from engine.portfolio.minimum_variance import efficient_frontier, equal_weight_target, minimum_variance
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.cache import memoised
from pyxll_udfs.cells.options import NO_OPTIONS, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.functions.curves import cached_history
from pyxll_udfs.inputs.bonds.quote_history import Quotes, QuotesArg
from pyxll_udfs.inputs.bonds.terms import BondsArg
from pyxll_udfs.inputs.curves import read_curve_model, read_fit_options
from pyxll_udfs.inputs.macro import read_macro
from pyxll_udfs.inputs.portfolios.horizon import MonthHorizonArg, ReachableHorizonArg, read_steps
from pyxll_udfs.inputs.portfolios.market import (
    MARKET_OPTIONS,
    read_limits,
    read_market,
    read_models,
    with_bond_columns,
)
from pyxll_udfs.inputs.portfolios.strategies import (
    IMMUNIZE_OPTIONS,
    PAST,
    RISK_OPTIONS,
    is_auto,
    read_adjusted,
    read_exposure,
    read_immunization,
    read_outlook,
    read_residual_risk,
)
from pyxll_udfs.tables.histories import periods_per_year

MOST_POINTS = 200
MacroArg = Annotated[Arg, Parameter("A dated table of other series, for forecast=var.", "table")]

_cached_gains = memoised(estimate_gains)
_cached_risk = memoised(estimate_risk)


@table_function(
    "Portfolios",
    example=("chile_real_yields.csv", "chile_real_bonds.csv", 20),
    options=(*IMMUNIZE_OPTIONS, PAST, *MARKET_OPTIONS),
)
def rd_immunize(
    quotes: QuotesArg,
    bonds: BondsArg = OMITTED,
    horizon: ReachableHorizonArg = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Finds the immunized portfolio that gains most as mispriced bonds return to the curve.

    Weights are shares of market value on the last day of the quotes. expected_gain is over the horizon, on
    top of the curve's own return; duration is in years and m2 in years squared. gap is the market price less
    the price on the bond's model, per 100. The last row is the portfolio. horizon is the one taken.
    """
    data, period = _read_market(quotes, bonds, horizon, options)
    form = read_immunization(options)
    models, fit_options = read_models(options["model"]), read_fit_options(options)
    histories, unfitted = fit_candidates(data.panel, models, fit_options, cached_history)
    gains_over = partial(
        _cached_gains, data.panel, histories, fixed=len(models) == 1, adjusted=read_adjusted(options)
    )
    estimate = gains_over(period)
    loadings = None
    if form.match == "factors":
        own_options = options_for(FACTOR_MODEL, models, fit_options)
        loadings = factor_loadings(cached_history(data.panel, FACTOR_MODEL, own_options))
    held, limits = estimate.bonds, read_limits(data, estimate.eligible, options)
    if not horizon.given:
        period = reachable_horizon(held, period.periods, limits, form, loadings)
        estimate = gains_over(period)
    best = immunize(held, estimate.gains, period, limits, form, loadings)
    columns = {
        "expected_gain": (estimate.gains, best.expected_gain),
        "duration": (held.durations, best.duration),
        "m2": (held.m2(period.years), best.m2),
        "model": (estimate.models, None),
        "gap": (held.prices - held.model_prices, None),
    }
    warnings = best.warnings + estimate.warnings + unfitted
    facts = {"horizon": period.steps}
    return _weight_table(data, estimate.eligible, estimate.status, best.weights, columns, warnings, facts)


@table_function(
    "Portfolios",
    example=("chile_real_yields.csv", "chile_real_bonds.csv", 20),
    options=(*RISK_OPTIONS, PAST, *MARKET_OPTIONS),
)
def rd_minvar(
    quotes: QuotesArg,
    bonds: BondsArg = OMITTED,
    horizon: MonthHorizonArg = OMITTED,
    target: Annotated[
        Arg,
        Parameter(
            "The expected return over the horizon, not a year; or auto, for that of equal weights. "
            "Omit it for the least risk."
        ),
    ] = OMITTED,
    macro: MacroArg = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Finds the least risky portfolio for a target return, from a forecast of the yield curve.

    Weights are shares of market value on the last day of the quotes. expected_return and volatility are of
    log returns over the horizon, not annualised. The last row is the portfolio. horizon and target are the
    ones taken: auto stays within the limits, and gives the least risky portfolio if that earns more. model is
    the forecast taken.
    """
    automatic = is_auto(target)
    wanted = target.rate() if target.given and not automatic else None
    data, period, estimate = _read_risk(quotes, bonds, horizon, macro, options)
    limits = read_limits(data, estimate.eligible, options)
    if automatic:
        wanted = equal_weight_target(estimate.moments, limits)
    best = minimum_variance(estimate.moments, limits, wanted)
    columns = {
        "expected_return": (estimate.moments.mean, best.expected_return),
        "volatility": (estimate.moments.volatilities, best.volatility),
    }
    warnings = best.warnings + estimate.warnings
    facts = {
        "horizon": period.steps,
        "target": best.expected_return if automatic else wanted,
        "model": estimate.model,
    }
    return _weight_table(data, estimate.eligible, estimate.status, best.weights, columns, warnings, facts)


@table_function(
    "Portfolios",
    example=("chile_real_yields.csv", "chile_real_bonds.csv", 20),
    options=(*RISK_OPTIONS, PAST, *MARKET_OPTIONS),
)
def rd_frontier(
    quotes: QuotesArg,
    bonds: BondsArg = OMITTED,
    horizon: MonthHorizonArg = OMITTED,
    points: Annotated[Arg, Parameter(f"How many portfolios, from 2 to {MOST_POINTS}. Default 25.")] = OMITTED,
    macro: MacroArg = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Traces the efficient frontier: the least risk at which each expected return can be had.

    Each row is a portfolio of RD_MINVAR, from the least risky to the one with the highest expected return.
    expected_return and volatility are of log returns over the horizon, not annualised. A column of weights
    follows for each bond. horizon and model, the forecast, are the ones taken.
    """
    count = points.integer(25, low=2, high=MOST_POINTS)
    data, period, estimate = _read_risk(quotes, bonds, horizon, macro, options)
    frontier = efficient_frontier(estimate.moments, read_limits(data, estimate.eligible, options), count)
    weights = np.zeros((count, len(estimate.eligible)))
    weights[:, estimate.eligible] = [point.weights for point in frontier]
    columns = {
        "expected_return": [point.expected_return for point in frontier],
        "volatility": [point.volatility for point in frontier],
    }
    return table(
        with_bond_columns(columns, data, weights),
        warnings=frontier[0].warnings + estimate.warnings + data.warnings,
        missing=data.missing,
        facts={"horizon": period.steps, "model": estimate.model},
    )


def _read_market(quotes: Arg, bonds: Arg, horizon: Arg, options: Options) -> tuple[Quotes, Horizon]:
    steps, data = read_steps(horizon), read_market(quotes, bonds, options)
    periods = periods_per_year(data.keys, options)
    return data, Horizon(steps, periods) if steps else about_a_month(periods)


def _read_risk(
    quotes: Arg, bonds: Arg, horizon: Arg, macro: Arg, options: Options
) -> tuple[Quotes, Horizon, RiskEstimate]:
    data, period = _read_market(quotes, bonds, horizon, options)
    settings = read_outlook(options)
    return (
        data,
        period,
        _cached_risk(
            data.panel,
            cached_history(data.panel, read_curve_model(options["model"]), read_fit_options(options)),
            period,
            settings,
            read_macro(macro, data.keys, options).values if macro.given else None,
            exposure=read_exposure(options),
            residual_risk=read_residual_risk(options),
            adjusted=read_adjusted(options),
        ),
    )


def _weight_table(
    data: Quotes,
    eligible: Bools,
    status: Sequence[str],
    weights: Floats,
    columns: Mapping[str, tuple[Any, float | None]],
    warnings: tuple[str, ...],
    facts: Mapping[str, float | str | None],
) -> Rows:
    """A row per bond, then the portfolio. Each column is the eligible bonds' values and the portfolio's."""

    def spread(values: Iterable[Any], otherwise: float | None = None) -> list[Any]:
        remaining = iter(values)
        return [next(remaining) if held else otherwise for held in eligible]

    return table(
        {
            "name": [*data.panel.names, "portfolio"],
            "weight": [*spread(weights, 0.0), 1.0],
            **{label: [*spread(values), overall] for label, (values, overall) in columns.items()},
            "status": [*status, None],
        },
        warnings=warnings + data.warnings,
        missing=data.missing,
        facts=facts,
    )
