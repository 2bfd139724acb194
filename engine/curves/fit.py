"""Fit a curve model to one day or to a history, globally and without starting values."""

from dataclasses import replace

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.curves.batch import Batch, Batches
from engine.curves.compounding import continuous_from_quoted, quoted_from_continuous
from engine.curves.diagnosis import find_doubts, too_few_quotes
from engine.curves.factors import best_factors, model_prices
from engine.curves.fong_vasicek.search import daily_factors, with_common_parameters
from engine.curves.models.fong_vasicek import FongVasicek
from engine.curves.models.mcculloch import McCulloch
from engine.curves.panel import QuotePanel
from engine.curves.plan import FitOptions, Plan, make_plan
from engine.curves.results import OK, CurveFit, CurveHistory
from engine.curves.search import common_shapes, daily_shapes
from engine.errors import FitError, InputError

_NOT_CONVERGED = "the fit did not converge; look for a wrong quote, or try a simpler model"


def fit_curve(panel: QuotePanel, model: str = "nelson-siegel", options: FitOptions | None = None) -> CurveFit:
    if len(panel.prices) != 1:
        raise InputError(f"found {len(panel.prices)} days of quotes; give one day, or fit a history")
    return fit_history(panel, model, options).day(0)


def fit_history(
    panel: QuotePanel, model: str = "nelson-siegel", options: FitOptions | None = None
) -> CurveHistory:
    """A day that cannot be fitted says why in its status. It is an error if no day can be."""
    options = options or FitOptions()
    counts = np.count_nonzero(~np.isnan(panel.prices), axis=1)
    plan = make_plan(panel, model, options, counts)
    days = np.flatnonzero(counts >= plan.quotes_needed)
    if not len(days):
        raise too_few_quotes(plan, counts)
    # Trial steps may overflow. They are rejected by their cost, and a day left without a fit says so.
    with np.errstate(all="ignore"):
        batches = Batches.of(panel, days, plan.by_duration)
        if isinstance(plan.model, FongVasicek):
            plan = with_common_parameters(plan, batches)
        elif len(plan.common):
            shapes, outliers = common_shapes(plan.model, batches, plan.shapes, plan.common, plan.daily)
            plan = replace(plan, shapes=shapes, outliers=tuple(outliers.tolist()))
        history = _summarise(panel, plan, counts, *_solve(plan, batches))
    if not history.fitted.any():
        raise FitError(f"no {model} curve: {_NOT_CONVERGED}")
    return history


def extend_history(earlier: CurveHistory, panel: QuotePanel, options: FitOptions) -> CurveHistory:
    """`fit_history`, given its result on the panel's first days with the shapes that `options` fix."""
    counts, done = np.count_nonzero(~np.isnan(panel.prices), axis=1), len(earlier.status)
    plan = make_plan(panel, earlier.model.name, options, counts)
    if len(plan.common) or len(plan.daily) or isinstance(plan.model, FongVasicek | McCulloch):
        return fit_history(panel, earlier.model.name, options)  # the new days may change the old
    values = np.full((len(earlier.parameters), len(counts)), np.nan)
    quotes = np.full((3, *panel.prices.shape), np.nan)
    with np.errstate(all="ignore"):
        if len(days := done + np.flatnonzero(counts[done:] >= plan.quotes_needed)):
            values, quotes = _solve(plan, Batches.of(panel, days, plan.by_duration))
        values[:, :done], quotes[0, :done] = list(earlier.parameters.values()), earlier.model_prices
        yields = np.array([earlier.market_yields, earlier.model_yields])
        quotes[1:, :done] = continuous_from_quoted(yields, panel.compounding)
        return _summarise(panel, plan, counts, values, quotes)


def _daily_parameters(plan: Plan, batch: Batch) -> tuple[Floats, Floats]:
    if isinstance(plan.model, FongVasicek):
        return daily_factors(plan, batch)
    shapes = daily_shapes(plan.model, batch, plan.shapes, plan.daily)
    return best_factors(plan.model, batch, shapes)[0], shapes


def _solve(plan: Plan, batches: Batches) -> tuple[Floats, Floats]:
    """Parameters (P, D), then model prices and continuous market and model yields (3, D, N)."""
    model = plan.model
    parameters = np.full((len(model.parameter_names), len(batches.panel.prices)), np.nan)
    quotes = np.full((3, *batches.panel.prices.shape), np.nan)
    for days, batch in batches:
        factors, found = _daily_parameters(plan, batch)
        parameters[: len(factors), days], parameters[len(factors) :, days] = factors, found
        prices = model_prices(model, batch, factors, found)
        quotes[0, days] = np.where(prices > 0, prices, np.nan).T
        quotes[1, days] = np.where(batch.quoted, batch.yields, np.nan).T
        quotes[2, days] = batch.flows.yields(np.where(batch.quoted, prices, np.nan), batch.yields)[0].T
    return parameters, quotes


def _summarise(panel: QuotePanel, plan: Plan, counts: Ints, values: Floats, quotes: Floats) -> CurveHistory:
    prices = quotes[0]
    market_yields, model_yields = quoted_from_continuous(quotes[1:], panel.compounding)
    quoted = ~np.isnan(panel.prices)
    sse = np.sum((prices - panel.prices) ** 2, axis=1, where=quoted)
    rmse_bp = 1e4 * np.sqrt(np.sum((model_yields - market_yields) ** 2, axis=1, where=quoted) / counts)
    fitted = np.isfinite(sse + rmse_bp)
    for array in (values.T, sse, rmse_bp, prices, model_yields):
        array[~fitted] = np.nan
    status = [OK] * len(counts)
    for day in np.flatnonzero(~fitted):
        short = counts[day] < plan.quotes_needed
        status[day] = (
            f"too few quotes: {counts[day]}, needs {plan.quotes_needed}" if short else _NOT_CONVERGED
        )
    parameters = dict(zip(plan.model.parameter_names, values, strict=True))
    doubts = find_doubts(panel, plan, parameters, rmse_bp, quotes[2] - quotes[1])
    warnings, day_warnings = _gather(doubts, fitted)
    maturities = np.where(quoted & fitted[:, None], panel.times.max(axis=-1), np.nan)
    return CurveHistory(
        model=plan.model,
        parameters=parameters,
        sse=sse,
        rmse_bp=rmse_bp,
        n=counts,
        status=tuple(status),
        model_prices=prices,
        market_yields=market_yields,
        model_yields=model_yields,
        warnings=warnings,
        day_warnings=day_warnings,
        shortest=np.fmin.reduce(maturities, axis=1),
        longest=np.fmax.reduce(maturities, axis=1),
    )


def _gather(doubts: dict[str, Bools], fitted: Bools) -> tuple[tuple[str, ...], tuple[tuple[str, ...], ...]]:
    """The warnings of the whole history, and those of each day."""
    overall = []
    by_day: list[tuple[str, ...]] = [()] * len(fitted)
    for message, applies in doubts.items():
        days = np.flatnonzero(applies & fitted)
        if len(days):
            overall.append(
                message if len(days) == fitted.sum() else f"on {len(days)} of {len(fitted)} days {message}"
            )
        for day in days:
            by_day[day] += (message,)
    if not fitted.all():
        overall.append(
            f"no curve on {np.count_nonzero(~fitted)} of {len(fitted)} days; their status says why"
        )
    return tuple(overall), tuple(by_day)
