"""The walk-forward backtest of the immunized or the minimum-variance portfolio."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, RateDeskError
from engine.naming import listed
from engine.portfolio.backtest import (
    Period,
    Record,
    compounded,
    first_origin,
    keep_record,
    origins_of,
    walk_forward,
)
from engine.portfolio.estimates import FACTOR_MODEL
from engine.portfolio.holdings import Horizon
from engine.portfolio.horizons import about_a_month
from engine.portfolio.immunization import UnreachableHorizonError
from engine.portfolio.mandate import Mandate, shares_of, value_all
from engine.portfolio.mandated_backtest import compare
from engine.portfolio.strategies import ImmunizedStrategy, MinimumVarianceStrategy, Strategy
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.cache import memoised
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.cells.sizes import MOST_PERIODS, check_size
from pyxll_udfs.functions.backtest_comparison import (
    comparison_columns,
    comparison_summary,
    comparison_warnings,
)
from pyxll_udfs.functions.curves import cached_history
from pyxll_udfs.functions.mandate_tables import beside
from pyxll_udfs.inputs.bonds.quote_history import Quotes, QuotesArg, read_quotes
from pyxll_udfs.inputs.bonds.terms import BondsArg
from pyxll_udfs.inputs.curves import read_fit_options
from pyxll_udfs.inputs.portfolios.horizon import BacktestHorizonArg, read_steps
from pyxll_udfs.inputs.portfolios.mandate import MANDATE_OPTIONS, RISK_PRICE, Desk, read_cost, read_desk
from pyxll_udfs.inputs.portfolios.market import (
    MARKET_OPTIONS,
    read_as_known_on,
    read_models,
    with_bond_columns,
)
from pyxll_udfs.inputs.portfolios.strategies import (
    IMMUNIZE_OPTIONS,
    PAST,
    RISK_OPTIONS,
    read_adjusted,
    read_exposure,
    read_immunization,
    read_outlook,
    read_residual_risk,
)
from pyxll_udfs.tables.histories import periods_per_year

WARMUP = REFIT = 252
FEW_PERIODS = 12
# With normal returns, chance alone exceeds this ratio in under 1% of backtests of FEW_PERIODS.
UNDERSTATED_RISK = 1.5
OFTEN_IN_CASH = 0.25

_TARGET = Option("target", "For min-variance: the expected return over each horizon. Default: least risk.")
_OWN_OPTIONS = {
    strategy: [option for option in options if option.name != "model"]
    for strategy, options in (
        ("min-variance", (_TARGET, *RISK_OPTIONS, RISK_PRICE)),
        ("immunization", IMMUNIZE_OPTIONS),
    )
}
_OPTIONS = (
    *MANDATE_OPTIONS,
    Option("show", "returns (default); weights, a column per bond; or summary, beside equal weights."),
    Option("warmup", f"How many observations are known at the first origin. Default {WARMUP}."),
    Option("refit", f"Observations between estimates of the decays. Default {REFIT}; 1 is every origin."),
    *_OWN_OPTIONS["min-variance"],
    *_OWN_OPTIONS["immunization"],
    Option("model", "For immunization: one curve model, or a list. Default: nelson-siegel, svensson."),
    PAST,
    *MARKET_OPTIONS,
)

_cached_walk = memoised(walk_forward)
_cached_comparison = memoised(compare)


@table_function("Portfolios", example=("chile_real_yields.csv", "chile_real_bonds.csv", 20), options=_OPTIONS)
def rd_portfolio_backtest(
    quotes: QuotesArg,
    bonds: BondsArg = OMITTED,
    horizon: BacktestHorizonArg = OMITTED,
    strategy: Annotated[Arg, Parameter("min-variance (default) or immunization.")] = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Shows what a strategy would have earned, rebalanced every horizon on what was known by then.

    Returns are simple, over each period. net_return, equal_return (of equal weights) and their cumulative
    columns are after costs. turnover is purchases plus sales. An origin without a portfolio holds cash, and
    its status says why. The last row, portfolio, has the means per period and the final cumulative returns.
    horizon is the one taken, and model the forecast of min-variance, with counts of origins if it changed.

    Under a mandate (duration=, max_turnover= or a benchmark) orders are filled at the next day's quotes, and
    an origin without a portfolio makes no trade. Further columns compare it with the benchmark, or equal
    weights, tilted to the same duration and after the same costs. excess_low and excess_high bound the mean
    excess_return at 95%.
    """
    show = options["show"].choice(("returns", "weights", "summary"), "returns")
    cost = read_cost(options["cost_bp"])
    warmup, refit = options["warmup"].integer(WARMUP, low=21), options["refit"].integer(REFIT, low=1)
    steps = read_steps(horizon)
    desk = read_desk(lambda terms: read_quotes(quotes, terms, options), bonds, OMITTED, options)
    data, followed = desk.data, _read_strategy(strategy, desk, options)
    mandate = _mandate_to_follow(desk, followed, options)
    origins_of(len(data.keys), steps or about_a_month(periods_per_year(data.keys, options)).steps, warmup)
    start = first_origin(data.panel, followed, warmup, cached_history)
    frequency = periods_per_year(
        read_as_known_on(start, desk.quoted, quotes, desk.terms, options).keys, options
    )
    known = data.panel.select_days(slice(start + 1))
    if steps:
        period = Horizon(steps, frequency)
    elif mandate and (mandate.duration is not None or mandate.benchmark is not None):
        period = about_a_month(frequency)
    else:
        period = followed.usual_horizon(known, frequency, cached_history)
    late, compared = _late_start(data, start, warmup), None
    try:
        count = len(origins_of(len(data.keys), period.steps, start + 1))
        check_size(horizon, count, MOST_PERIODS, "periods", "Lengthen the horizon, or start later with from=")
        if mandate:
            compared = _cached_comparison(data.panel, period, followed, mandate, start + 1, refit)
        periods = (
            compared.periods if compared else _cached_walk(data.panel, period, followed, start + 1, refit)
        )
    except RateDeskError as error:
        raise type(error)(". ".join([str(error), *(text[0].upper() + text[1:] for text in late)])) from None

    weights = [each.decision.weights for each in periods]
    if compared:
        own, equal = compared.own.record, compared.equal.record
    else:
        own = keep_record(periods, weights, cost)
        equal = keep_record(periods, [each.equal_weights for each in periods], cost)
    origins = np.array([each.origin for each in periods])
    columns: dict[str, Any] = {
        "origin": [*data.keys[origins], "portfolio"],
        "end": [*data.keys[origins + period.steps], None],
    }
    status = {"status": [*(_status(each, data, trading=bool(compared)) for each in periods), None]}
    if show == "returns":
        columns |= _returns(periods, own, equal) | status
    elif show == "weights":
        columns = with_bond_columns(columns, data, np.vstack([weights, np.mean(weights, axis=0)])) | status
    else:
        columns = _summary(periods, own, equal)
    failures = comparison_warnings(compared, data) if compared else _held_cash(periods, data)
    warnings = [*late, *_understated_risk(periods, own), *failures, *_warnings(periods, data), *data.warnings]
    if not steps:
        warnings = _unsuited_horizon(periods, period) + warnings
    facts = {"horizon": period.steps, "model": _models_taken(periods)}
    more: dict[str, Any] = {}
    if compared and show == "summary":
        columns, more = comparison_summary(columns, compared, period, _measures(compared.benchmark.record))
    elif compared:
        more = comparison_columns(compared)
    rows = table(columns, warnings=warnings, missing=data.missing, facts=facts)
    return beside(rows, more) if more else rows


def _mandate_to_follow(desk: Desk, strategy: Strategy, options: Options) -> Mandate | None:
    """A cost alone is no mandate. Every portfolio starts from cash, so holdings give only their duration."""
    mandate = desk.mandate
    if not mandate or all(
        each is None for each in (mandate.duration, mandate.benchmark, mandate.max_turnover)
    ):
        if "risk_price" in options:
            raise options["risk_price"].error(
                "it is for a mandate. Add duration=, max_turnover= or a benchmark"
            )
        return None
    if mandate.duration == "holdings":
        bonds = value_all(desk.data.panel, strategy.curves(desk.data.panel, cached_history))
        if not (years := float(bonds.durations @ shares_of(desk.faces, bonds))):
            raise InputError("duration=holdings needs bonds that are held. Add a column holding to bonds")
        options.notices.append(f"the duration followed is that of today's holdings, {years:.3f} years")
        mandate = replace(mandate, duration=years)
    return replace(mandate, nearest=True)


def _models_taken(periods: Sequence[Period]) -> str:
    counts = Counter(each.decision.model for each in periods if each.decision.model)
    return ", ".join(f"{name} ({count})" if len(counts) > 1 else name for name, count in counts.most_common())


def _late_start(data: Quotes, start: int, warmup: int) -> list[str]:
    if start < warmup:
        return []
    day = data.keys[start]
    return [
        f"no day of the warm-up of {warmup} has enough quotes for a curve, so the first origin is {day}, the "
        f"first that has. To count the warm-up from there, add from={day}"
    ]


def _unsuited_horizon(periods: Sequence[Period], period: Horizon) -> list[str]:
    unreached = sum(isinstance(each.failure, UnreachableHorizonError) for each in periods)
    if unreached < OFTEN_IN_CASH * len(periods):
        return []
    return [
        f"the horizon of {period.steps} was chosen at the first origin, and is out of reach at {unreached} "
        f"of {len(periods)}, which held cash. Give another horizon"
    ]


def _read_strategy(strategy: Arg, desk: Desk, options: Options) -> Strategy:
    name = strategy.choice(_OWN_OPTIONS, "min-variance", kind="strategy")
    for other, theirs in _OWN_OPTIONS.items():
        for option in theirs:
            if other != name and option.name in options:
                raise options[option.name].error(f"it is for {other}, but the strategy is {name}. Remove it")
    limits = desk.limits()
    fit_options, models = read_fit_options(options), read_models(options["model"])
    if name == "immunization":
        return ImmunizedStrategy(
            limits, fit_options, models, read_immunization(options), read_adjusted(options)
        )
    if "model" in options and models != (FACTOR_MODEL,):
        raise options["model"].error(f"min-variance forecasts the factors of {FACTOR_MODEL}. Remove it")
    target = options["target"].rate() if "target" in options else None
    return MinimumVarianceStrategy(
        limits,
        fit_options,
        read_outlook(options),
        target,
        read_exposure(options),
        read_residual_risk(options),
        read_adjusted(options),
    )


def _returns(periods: Sequence[Period], own: Record, equal: Record) -> dict[str, Floats]:
    predicted = np.array([each.decision.predicted_return for each in periods])
    per_period = {
        "predicted_return": predicted,
        "predicted_volatility": np.array([each.decision.predicted_volatility for each in periods]),
        "realised_return": own.returns,
        "turnover": own.turnover,
        "cost": own.costs,
        "net_return": own.net_returns,
        "equal_return": equal.net_returns,
    }
    running = {
        "cumulative_predicted": compounded(predicted),
        "cumulative_net": compounded(own.net_returns),
        "cumulative_equal": compounded(equal.net_returns),
    }
    return {label: np.append(values, _mean(values)) for label, values in per_period.items()} | {
        label: np.append(values, values[-1]) for label, values in running.items()
    }


def _measures(record: Record) -> dict[str, float]:
    net = record.net_returns
    return {
        "periods": len(net),
        "cumulative_net": compounded(net)[-1],
        "mean_net_return": net.mean(),
        "volatility": net.std(ddof=1) if len(net) > 1 else np.nan,
        "worst_net_return": net.min(),
        "mean_turnover": record.turnover.mean(),
        "mean_cost": record.costs.mean(),
    }


def _summary(periods: Sequence[Period], own: Record, equal: Record) -> dict[str, list[Any]]:
    invested = [each.decision for each in periods if not each.failure]
    predicted = np.array([decision.predicted_return for decision in invested])
    errors = own.returns[[not each.failure for each in periods]] - predicted
    ours = _measures(own) | {
        "periods_in_cash": sum(not each.decision.weights.any() for each in periods),
        "predicted_volatility": np.mean([decision.predicted_volatility for decision in invested]),
        "prediction_bias": errors.mean(),
        "prediction_rmse": np.sqrt(np.mean(errors**2)),
    }
    return {
        "name": [*ours],
        "portfolio": [*ours.values()],
        "equal_weights": [*map(_measures(equal).get, ours)],
    }


def _mean(values: Floats) -> float:
    return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan


def _status(period: Period, data: Quotes, *, trading: bool) -> str:
    notes = []
    if period.failure:
        notes.append(f"no trade: {period.failure}" if trading else f"held cash: {period.failure}")
    if period.decision.missed:
        notes.append("the duration was out of reach, so the nearest was taken")
    if period.outcome.stale.any():
        names = listed(np.array(data.panel.names)[period.outcome.stale])
        notes.append(f"no quote at the end for {names}: valued at the last spread to the curve")
    return " | ".join(notes) or "ok"


def _understated_risk(periods: Sequence[Period], own: Record) -> list[str]:
    volatilities = np.array([each.decision.predicted_volatility for each in periods])
    errors = own.returns - [each.decision.predicted_return for each in periods]
    stated = np.isfinite(volatilities)
    if stated.sum() < FEW_PERIODS:
        return []
    missed, expected = (np.sqrt(np.mean(values[stated] ** 2)) for values in (errors, volatilities))
    if missed <= UNDERSTATED_RISK * expected + 1e-6:  # a riskless portfolio misses by rounding
        return []
    return [
        f"risk was understated: returns missed their prediction by {missed:.3%} (root mean square), "
        f"against a predicted volatility of {expected:.3%}"
    ]


def _held_cash(periods: Sequence[Period], data: Quotes) -> list[str]:
    if not (failed := [each for each in periods if each.failure]):
        return []
    return [
        f"{len(failed)} of {len(periods)} origins had no portfolio and held cash. "
        f"On {data.keys[failed[0].origin]}: {failed[0].failure}"
    ]


def _warnings(periods: Sequence[Period], data: Quotes) -> list[str]:
    warnings, count = [], len(periods)
    if stale := sum(each.outcome.stale.any() for each in periods):
        warnings.append(f"in {stale} of {count} periods a bond had no closing quote; the status names it")
    if count < FEW_PERIODS:
        warnings.append(f"the backtest has too few periods ({count}) to tell skill from luck")
    if doubted := [each for each in periods if each.decision.warnings]:
        warnings.append(
            f"{len(doubted)} of {count} origins had warnings. "
            f"On {data.keys[doubted[-1].origin]}: {'; '.join(doubted[-1].decision.warnings)}"
        )
    return warnings
