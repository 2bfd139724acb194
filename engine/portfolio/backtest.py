"""A strategy followed through a history, one horizon after another, knowing only the past at each origin."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.curves.fit import extend_history, fit_history
from engine.curves.panel import QuotePanel
from engine.curves.plan import FitOptions
from engine.curves.results import CurveHistory
from engine.errors import InfeasibleError, RateDeskError, ShortHistoryError
from engine.portfolio.estimates import Fitter
from engine.portfolio.holdings import Horizon
from engine.portfolio.realised import Outcome, bill_return, realised_outcome
from engine.portfolio.strategies import Decision, Strategy

_ENOUGH_QUOTES = 4  # for a Nelson-Siegel curve, whatever the options


@dataclass(frozen=True)
class Period:
    """One holding period. With a `failure` the strategy had no portfolio, and held a bill to the horizon."""

    origin: int
    decision: Decision
    equal_weights: Floats
    outcome: Outcome
    bill_return: float
    failure: RateDeskError | None


@dataclass(frozen=True)
class Record:
    """One value a period, as a share of the wealth at its start. Turnover is purchases plus sales."""

    returns: Floats
    turnover: Floats
    costs: Floats

    @property
    def net_returns(self) -> Floats:
        return self.returns - self.costs


class Refitter:
    """Fits ever longer panels. The slow search for common decays is repeated only every so many days."""

    def __init__(self, every: int) -> None:
        self._every = every
        self._searched: dict[str, tuple[int, FitOptions]] = {}
        self._latest: dict[str, CurveHistory] = {}

    def __call__(self, panel: QuotePanel, model: str, options: FitOptions) -> CurveHistory:
        days = len(panel.prices)
        if model not in self._latest or len(self._latest[model].status) != days:
            if model in self._searched and days - self._searched[model][0] < self._every:
                self._latest[model] = extend_history(self._latest[model], panel, self._searched[model][1])
            else:
                self._latest[model] = fit_history(panel, model, options)
                self._searched[model] = days, _with_common_values(options, self._latest[model])
        return self._latest[model]


def _with_common_values(options: FitOptions, history: CurveHistory) -> FitOptions:
    shapes = dict(options.shapes)
    for name in set(history.model.settings).intersection(history.parameters):
        values = history.parameters[name][history.fitted]
        if shapes.get(name) != "daily" and np.ptp(values) == 0:
            shapes[name] = float(values[0])
    return replace(options, shapes=shapes)


def origins_of(days: int, steps: int, warmup: int) -> range:
    """The first origin is the last day of the warm-up; each later one ends the period before it."""
    if days < warmup + steps:
        raise ShortHistoryError(
            f"the quotes have {days} days, but a warm-up of {warmup} and one horizon of {steps} take "
            f"{warmup + steps}. Give a longer history or a shorter horizon, or lower warmup="
        )
    return range(warmup - 1, days - steps, steps)


def first_origin(panel: QuotePanel, strategy: Strategy, warmup: int, fit: Fitter) -> int:
    """The last day of the warm-up or, if there is no curve by then, the first day that has one."""
    most = np.maximum.accumulate(np.isfinite(panel.prices).sum(axis=1))
    if most[warmup - 1] >= min(most[-1], _ENOUGH_QUOTES):
        return warmup - 1
    *earlier, last = [warmup - 1, *(warmup + np.flatnonzero(np.diff(most[warmup - 1 :]))).tolist()]
    for day in earlier:
        with suppress(RateDeskError):
            strategy.curves(panel.select_days(slice(day + 1)), fit)
            return int(day)
    strategy.curves(panel.select_days(slice(last + 1)), fit)
    return int(last)


def walk_forward(
    panel: QuotePanel, horizon: Horizon, strategy: Strategy, warmup: int, refit: int
) -> list[Period]:
    """Decays are estimated again at the first origin that is `refit` days or more after their last search."""
    fit, periods = Refitter(refit), []
    origins = origins_of(len(panel.prices), horizon.steps, warmup)
    known = panel.select_days(slice(warmup))
    curves = strategy.curves(known, fit)
    for origin in origins:
        bill, failure = bill_return(curves, origin, horizon.years), None
        try:
            decision = strategy.decide(known, curves, horizon, fit)
        except RateDeskError as error:
            # A bare copy does not keep the traceback's arrays alive.
            decision, failure = Decision(np.zeros(len(panel.names)), bill), type(error)(*error.args)
        quoted = np.isfinite(known.prices[-1])
        known = panel.select_days(slice(origin + horizon.steps + 1))
        curves = strategy.curves(known, fit)
        outcome = realised_outcome(known, curves, origin, horizon)
        periods.append(Period(origin, decision, quoted / max(quoted.sum(), 1), outcome, bill, failure))
    if all(period.failure for period in periods) and (last := periods[-1].failure):
        raise type(last)(f"no origin of the backtest has a portfolio. At the last, {last}")
    return periods


def keep_record(periods: Sequence[Period], weights: Sequence[Floats], cost: float) -> Record:
    """Start from cash, and pay `cost` on each unit bought or sold. Whatever is not in bonds is in a bill."""
    returns, turnover = np.zeros((2, len(periods)))
    held = np.zeros(len(weights[0]))
    for number, (period, wanted) in enumerate(zip(periods, weights, strict=True)):
        outcome = period.outcome
        wealth = wanted @ (outcome.kept + outcome.paid) + (1 - wanted.sum()) * (1 + period.bill_return)
        returns[number], turnover[number] = wealth - 1, np.abs(wanted - held).sum()
        if wealth <= cost * turnover[number]:
            raise InfeasibleError(
                f"the portfolio lost all its value in period {number + 1}. Lower short_limit or cost_bp"
            )
        held = wanted * outcome.kept / wealth
    return Record(returns, turnover, cost * turnover)


def compounded(returns: Floats) -> Floats:
    return np.cumprod(1 + returns) - 1
