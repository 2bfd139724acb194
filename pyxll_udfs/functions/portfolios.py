"""The immunized portfolio, the minimum-variance portfolio and the frontier."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, Any

import numpy as np

from engine.arrays import Bools, Floats
from engine.curves.results import CurveHistory
from engine.errors import RateDeskError
from engine.portfolio.estimates import (
    FACTOR_MODEL,
    RiskEstimate,
    estimate_gains,
    estimate_risk,
    factor_loadings,
    fit_candidates,
    options_for,
    warnings_if_held,
)
from engine.portfolio.holdings import Horizon, for_all
from engine.portfolio.horizons import about_a_month, reachable_horizon
from engine.portfolio.immunization import immunize
from engine.portfolio.mandate import Standing, moments_of_all, value_all, with_estimated
from engine.portfolio.mandated import RiskTradeOff, immunize_under, volatility
from engine.portfolio.minimum_variance import efficient_frontier, equal_weight_target, minimum_variance
from engine.portfolio.moments import ReturnMoments
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.cache import memoised
from pyxll_udfs.cells.options import NO_OPTIONS, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.functions.curves import cached_history
from pyxll_udfs.functions.mandate_tables import (
    beside,
    standing_of,
    today,
    tracking_error,
    with_trades,
)
from pyxll_udfs.inputs.bonds.quote_history import Quotes, QuotesArg
from pyxll_udfs.inputs.bonds.terms import BondsArg
from pyxll_udfs.inputs.curves import read_curve_model, read_fit_options
from pyxll_udfs.inputs.macro import read_macro
from pyxll_udfs.inputs.portfolios.horizon import MonthHorizonArg, ReachableHorizonArg, read_steps
from pyxll_udfs.inputs.portfolios.mandate import MANDATE_OPTIONS, RISK_PRICE, Desk, HeldArg, read_desk
from pyxll_udfs.inputs.portfolios.market import (
    MARKET_OPTIONS,
    read_market,
    read_models,
    with_bond_columns,
)
from pyxll_udfs.inputs.portfolios.strategies import (
    IMMUNIZE_OPTIONS,
    PAST,
    RISK_OPTIONS,
    USUAL_OUTLOOK,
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
    options=(*IMMUNIZE_OPTIONS, *MANDATE_OPTIONS, PAST, *MARKET_OPTIONS),
)
def rd_immunize(
    quotes: QuotesArg,
    bonds: BondsArg = OMITTED,
    horizon: ReachableHorizonArg = OMITTED,
    options: Options = NO_OPTIONS,
    positions: HeldArg = OMITTED,
) -> Rows:
    """Finds the immunized portfolio that gains most as mispriced bonds return to the curve.

    Weights are shares of market value on the last day of the quotes. expected_gain is over the horizon, on
    top of the curve's own return; duration is in years and m2 in years squared. gap is the market price less
    the price on the bond's model, per 100. The last row is the portfolio. horizon is the one taken.

    Under a mandate (holdings, a benchmark, duration=, cost_bp= or max_turnover=) it seeks the greatest gain
    less cost, and adds weight_now, trade, benchmark, tracking_error, turnover, cost and today's figures.
    """
    desk, period = _read_market(quotes, bonds, horizon, positions, options)
    data, mandate, form = desk.data, desk.mandate, read_immunization(options)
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
    held, eligible = estimate.bonds, estimate.eligible
    if not horizon.given and (not mandate or (mandate.duration is None and mandate.benchmark is None)):
        period = reachable_horizon(held, period.periods, desk.limits(eligible), form, loadings)
        estimate = gains_over(period)
    facts = {"horizon": period.steps}
    extras = {"model": (estimate.models, None), "gap": (held.prices - held.model_prices, None)}
    if not mandate:
        best = immunize(held, estimate.gains, period, desk.limits(eligible), form, loadings)
        columns = {
            "expected_gain": (estimate.gains, best.expected_gain),
            "duration": (held.durations, best.duration),
            "m2": (held.m2(period.years), best.m2),
        }
        warnings = best.warnings + estimate.warnings + unfitted
        weights = for_all(best.weights, eligible)
        return _weight_table(data, eligible, estimate.status, weights, columns | extras, warnings, facts)

    every = with_estimated(value_all(data.panel, histories[0]), eligible, held)
    standing, gains = standing_of(desk, every, eligible, options), for_all(estimate.gains, eligible)
    traded = immunize_under(mandate, standing, gains, period, desk.limits(), form, loadings)
    m2, weights = every.m2(traded.duration), traded.weights
    columns = {
        "expected_gain": (estimate.gains, float(gains @ weights)),
        "duration": (np.where(standing.alive, every.durations, np.nan), traded.duration),
        "m2": (np.where(standing.alive, m2, np.nan), float(every.model_to_market * m2 @ weights)),
    }
    warnings = traded.warnings + warnings_if_held(desk.data.panel, estimate) + unfitted
    rows = _weight_table(data, eligible, estimate.status, weights, columns | extras, warnings, facts)
    moments = _usual_moments(data, standing, period, models, options)
    return with_trades(rows, standing, traded, every.model_to_market * every.durations, moments)


@table_function(
    "Portfolios",
    example=("chile_real_yields.csv", "chile_real_bonds.csv", 20),
    options=(*RISK_OPTIONS, *MANDATE_OPTIONS, RISK_PRICE, PAST, *MARKET_OPTIONS),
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
    positions: HeldArg = OMITTED,
) -> Rows:
    """Finds the least risky portfolio for a target return, from a forecast of the yield curve.

    Weights are shares of market value on the last day of the quotes. expected_return and volatility are of
    log returns over the horizon, not annualised. The last row is the portfolio. horizon and target are the
    ones taken: auto stays within the limits, and gives the least risky portfolio if that earns more. model is
    the forecast taken.

    Under a mandate (holdings, a benchmark, duration=, cost_bp= or max_turnover=) the risk is the tracking
    error if there is a benchmark, a trade must cut the risk by more than it costs, and target is a floor
    after costs. It adds weight_now, trade, benchmark, duration, tracking_error, turnover, cost and today's
    figures.
    """
    automatic = is_auto(target)
    wanted = target.rate() if target.given and not automatic else None
    desk, period, history, estimate = _read_risk(quotes, bonds, horizon, macro, positions, options)
    eligible, own = estimate.eligible, estimate.moments

    def laid_out(weights: Floats, mean: float, risk: float, warnings: tuple[str, ...]) -> Rows:
        columns = {"expected_return": (own.mean, mean), "volatility": (own.volatilities, risk)}
        facts = {"horizon": period.steps, "target": wanted, "model": estimate.model}
        return _weight_table(desk.data, eligible, estimate.status, weights, columns, warnings, facts)

    if not desk.mandate:
        limits = desk.limits(eligible)
        best = minimum_variance(own, limits, equal_weight_target(own, limits) if automatic else wanted)
        wanted = best.expected_return if automatic else wanted
        weights = for_all(best.weights, eligible)
        return laid_out(weights, best.expected_return, best.volatility, best.warnings + estimate.warnings)

    standing, moments, choice = _trade_off(desk, history, estimate, options)
    wanted = choice.usual_target() if automatic else wanted
    traded = choice.at(wanted)
    warnings = traded.warnings + warnings_if_held(desk.data.panel, estimate)
    rows = laid_out(
        traded.weights, float(moments.mean @ traded.weights), volatility(moments, traded.weights), warnings
    )
    return with_trades(rows, standing, traded, standing.bonds.durations, moments)


@table_function(
    "Portfolios",
    example=("chile_real_yields.csv", "chile_real_bonds.csv", 20),
    options=(*RISK_OPTIONS, *MANDATE_OPTIONS, RISK_PRICE, PAST, *MARKET_OPTIONS),
)
def rd_frontier(
    quotes: QuotesArg,
    bonds: BondsArg = OMITTED,
    horizon: MonthHorizonArg = OMITTED,
    points: Annotated[Arg, Parameter(f"How many portfolios, from 2 to {MOST_POINTS}. Default 25.")] = OMITTED,
    macro: MacroArg = OMITTED,
    options: Options = NO_OPTIONS,
    positions: HeldArg = OMITTED,
) -> Rows:
    """Traces the efficient frontier: the least risk at which each expected return can be had.

    Each row is a portfolio of RD_MINVAR, from the least risky to the one with the highest expected return.
    expected_return and volatility are of log returns over the horizon, not annualised. A column of weights
    follows for each bond. horizon and model, the forecast, are the ones taken.

    Under a mandate, as in RD_MINVAR, the rows are evenly spaced in net_return, which is after costs. It adds
    that, duration, tracking_error, turnover, cost and today's figures.
    """
    count = points.integer(25, low=2, high=MOST_POINTS)
    desk, period, history, estimate = _read_risk(quotes, bonds, horizon, macro, positions, options)

    def laid_out(
        weights: list[Floats], means: list[float], risks: list[float], doubts: tuple[str, ...]
    ) -> Rows:
        return table(
            with_bond_columns({"expected_return": means, "volatility": risks}, desk.data, np.array(weights)),
            warnings=doubts + desk.data.warnings,
            missing=desk.data.missing,
            facts={"horizon": period.steps, "model": estimate.model},
        )

    if not desk.mandate:
        frontier = efficient_frontier(estimate.moments, desk.limits(estimate.eligible), count)
        return laid_out(
            [for_all(point.weights, estimate.eligible) for point in frontier],
            [point.expected_return for point in frontier],
            [point.volatility for point in frontier],
            frontier[0].warnings + estimate.warnings,
        )

    standing, moments, choice = _trade_off(desk, history, estimate, options)
    traded = choice.frontier(count)
    weights = [point.weights for point in traded]
    means, risks = (
        [float(moments.mean @ each) for each in weights],
        [volatility(moments, each) for each in weights],
    )
    doubts = traded[0].warnings if traded[0] is traded[-1] else ()
    columns = {
        "net_return": [*map(choice.net_return, traded)],
        "duration": [point.duration for point in traded],
        "tracking_error": [tracking_error(standing, moments, each) for each in weights],
        "turnover": [point.turnover for point in traded],
        "cost": [point.cost for point in traded],
    }
    rows = laid_out(weights, means, risks, doubts + warnings_if_held(desk.data.panel, estimate))
    return beside(rows, columns, today(standing, standing.bonds.durations, moments))


def _read_market(
    quotes: Arg, bonds: Arg, horizon: Arg, positions: Arg, options: Options
) -> tuple[Desk, Horizon]:
    steps = read_steps(horizon)
    desk = read_desk(lambda terms: read_market(quotes, terms, options), bonds, positions, options)
    periods = periods_per_year(desk.data.keys, options)
    return desk, Horizon(steps, periods) if steps else about_a_month(periods)


def _read_risk(
    quotes: Arg, bonds: Arg, horizon: Arg, macro: Arg, positions: Arg, options: Options
) -> tuple[Desk, Horizon, CurveHistory, RiskEstimate]:
    desk, period = _read_market(quotes, bonds, horizon, positions, options)
    data, settings = desk.data, read_outlook(options)
    history = cached_history(data.panel, read_curve_model(options["model"]), read_fit_options(options))
    estimate = _cached_risk(
        data.panel,
        history,
        period,
        settings,
        read_macro(macro, data.keys, options).values if macro.given else None,
        exposure=read_exposure(options),
        residual_risk=read_residual_risk(options),
        adjusted=read_adjusted(options),
    )
    return desk, period, history, estimate


def _trade_off(
    desk: Desk, history: CurveHistory, estimate: RiskEstimate, options: Options
) -> tuple[Standing, ReturnMoments, RiskTradeOff]:
    assert desk.mandate is not None
    standing = standing_of(desk, value_all(desk.data.panel, history), estimate.eligible, options)
    moments = moments_of_all(estimate.moments, estimate.eligible, standing.bonds.durations)
    return standing, moments, RiskTradeOff(desk.mandate, standing, moments, desk.limits())


def _usual_moments(
    data: Quotes, standing: Standing, period: Horizon, models: tuple[str, ...], options: Options
) -> ReturnMoments | None:
    """RD_MINVAR's by default, for the tracking error of a portfolio that was not chosen for its risk."""
    if standing.benchmark is None:
        return None
    try:
        history = cached_history(
            data.panel, FACTOR_MODEL, options_for(FACTOR_MODEL, models, read_fit_options(options))
        )
        estimate = _cached_risk(data.panel, history, period, USUAL_OUTLOOK, adjusted=read_adjusted(options))
    except RateDeskError as error:
        options.notices.append(f"the tracking error cannot be estimated: {error}")
        return None
    return moments_of_all(estimate.moments, estimate.eligible, standing.bonds.durations)


def _weight_table(
    data: Quotes,
    eligible: Bools,
    status: Sequence[str],
    weights: Floats,
    columns: Mapping[str, tuple[Any, float | None]],
    warnings: tuple[str, ...],
    facts: Mapping[str, float | str | None],
) -> Rows:
    """A row per bond, then the portfolio. A column has values for all the bonds, or the eligible ones."""

    def spread(values: Sequence[Any]) -> list[Any]:
        remaining = iter(values)
        return [next(remaining) if held or len(values) == len(eligible) else None for held in eligible]

    return table(
        {
            "name": [*data.panel.names, "portfolio"],
            "weight": [*weights, 1.0],
            **{label: [*spread(values), overall] for label, (values, overall) in columns.items()},
            "status": [
                *(
                    f"kept: {state}" if weight and not held else state
                    for state, weight, held in zip(status, weights, eligible, strict=True)
                ),
                None,
            ],
        },
        warnings=warnings + data.warnings,
        missing=data.missing,
        facts=facts,
    )
