"""A strategy under a mandate, beside a benchmark of the same duration. Both trade a day after deciding."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats
from engine.curves.panel import QuotePanel
from engine.curves.results import CurveHistory
from engine.errors import InfeasibleError, RateDeskError
from engine.portfolio.backtest import Period, Record, Refitter, origins_of
from engine.portfolio.holdings import Horizon, dated_bonds
from engine.portfolio.mandate import Mandate, Standing, benchmark_weights, value_all
from engine.portfolio.realised import Outcome, bill_return, marked_prices, realised_outcome
from engine.portfolio.strategies import Decision, Strategy

CONFIDENCE = 0.95
FEWEST_FOR_AN_INTERVAL = 12
_RESAMPLES = 5000
_STEEPEST_TILT = 50.0  # per year of duration


@dataclass(frozen=True)
class Followed:
    """One portfolio's record, with its weights and duration as ordered at each origin."""

    record: Record
    weights: Floats
    durations: Floats


@dataclass(frozen=True)
class Comparison:
    """With a period's `failure` the strategy had no answer, and no portfolio traded."""

    periods: list[Period]
    own: Followed
    benchmark: Followed
    equal: Followed

    @property
    def excess(self) -> Floats:
        return self.own.record.net_returns - self.benchmark.record.net_returns


@dataclass(frozen=True)
class _Path:
    """The market from an origin to the next day, when orders are filled, and on to the period's end."""

    night: Outcome
    rest: Outcome
    bills: tuple[float, float]


class _Account:
    """Starts in cash. `held` is each bond's share of its wealth."""

    def __init__(self, count: int, cost: float) -> None:
        self.held, self._cost = np.zeros(count), cost
        self._figures: list[tuple[float, float, float, float]] = []
        self._weights: list[Floats] = []

    def follow(self, wanted: Floats, durations: Floats, path: _Path) -> None:
        """The face ordered is bought at the next day's price. Cash takes up the difference and the cost."""
        traded = (wanted - self.held) * path.night.kept
        turnover = float(np.abs(traded).sum())
        cash = (1 - self.held.sum()) * (1 + path.bills[0]) + self.held @ path.night.paid - traded.sum()
        values = wanted * path.night.kept
        gross = cash * (1 + path.bills[1]) + values @ (path.rest.kept + path.rest.paid)
        cost = self._cost * turnover
        if gross <= cost:
            raise InfeasibleError(
                f"the portfolio lost all its value in period {len(self._figures) + 1}. "
                "Lower short_limit or cost_bp"
            )
        self.held = values * path.rest.kept / (gross - cost)
        self._figures.append((gross - 1, turnover, cost, float(durations @ wanted)))
        self._weights.append(wanted)

    def followed(self) -> Followed:
        returns, turnover, costs, durations = np.array(self._figures).T
        return Followed(Record(returns, turnover, costs), np.array(self._weights), durations)


def _path(panel: QuotePanel, curves: CurveHistory, origin: int, horizon: Horizon, prices: Floats) -> _Path:
    day = Horizon(1, horizon.periods)
    night = realised_outcome(panel, curves, origin, day, prices)
    # A constant-maturity bill that is repaid overnight is bought anew.
    rolled = np.where(dated_bonds(panel), 0, night.paid)
    night = Outcome(night.kept + rolled, night.paid - rolled, night.stale)
    bill = bill_return(curves, origin, day.years)
    if horizon.steps == 1:
        return _Path(night, Outcome(np.ones(len(prices)), np.zeros(len(prices)), night.stale), (bill, 0.0))
    rest = Horizon(horizon.steps - 1, horizon.periods)
    outcome = realised_outcome(panel, curves, origin + 1, rest, marked_prices(panel, curves, origin + 1))
    return _Path(night, outcome, (bill, bill_return(curves, origin + 1, rest.years)))


def tilted(weights: Floats, held: Floats, tradable: Bools, durations: Floats, wanted: float | None) -> Floats:
    """`weights` times exp(tilt x duration): the nearest to them, in relative entropy, with that duration.

    What cannot be traded stays as it is held. A duration out of reach gives the nearest within it.
    """
    from scipy.optimize import brentq
    from scipy.special import softmax

    members, kept = tradable & (weights > 0), np.where(tradable, 0, held)
    if not members.any():
        return held

    def at(tilt: float) -> Floats:
        mix = kept.copy()
        mix[members] = softmax(np.log(weights[members]) + tilt * durations[members]) * max(1 - kept.sum(), 0)
        return mix

    if wanted is None:
        return at(0)
    low, high = (float(durations @ at(tilt)) for tilt in (-_STEEPEST_TILT, _STEEPEST_TILT))
    if not low < wanted < high:
        return at(-_STEEPEST_TILT if wanted <= low else _STEEPEST_TILT)
    return at(brentq(lambda tilt: durations @ at(tilt) - wanted, -_STEEPEST_TILT, _STEEPEST_TILT))


def compare(
    panel: QuotePanel, horizon: Horizon, strategy: Strategy, mandate: Mandate, warmup: int, refit: int
) -> Comparison:
    """Of the next day, a decision knows only which bonds are quoted: no others can be traded."""
    fit, periods = Refitter(refit), []
    own, rival, equal = (_Account(len(panel.names), mandate.cost) for _ in range(3))
    known = panel.select_days(slice(warmup))
    curves = strategy.curves(known, fit)
    for origin in origins_of(len(panel.prices), horizon.steps, warmup):
        bonds, prices = value_all(known, curves), marked_prices(known, curves, origin)
        tradable, durations = np.isfinite(panel.prices[origin] + panel.prices[origin + 1]), bonds.durations
        orders, failure = (own.held, rival.held, equal.held), None
        try:
            evenly = benchmark_weights(Mandate(benchmark="equal"), known, bonds)
            assert evenly is not None
            benchmark = benchmark_weights(mandate, known, bonds)
            standing = Standing(bonds, tradable, own.held, benchmark)
            decision = strategy.decide_under(mandate, standing, known, curves, horizon, fit)
            matched = float(durations @ decision.weights)
            orders = (
                decision.weights,
                tilted(evenly if benchmark is None else benchmark, rival.held, tradable, durations, matched),
                tilted(evenly, equal.held, tradable, durations, None),
            )
        except RateDeskError as error:
            decision, failure = Decision(own.held, np.nan), type(error)(*error.args)
        known = panel.select_days(slice(origin + horizon.steps + 1))
        curves = strategy.curves(known, fit)
        path = _path(known, curves, origin, horizon, prices)
        for account, wanted in zip((own, rival, equal), orders, strict=True):
            account.follow(wanted, durations, path)
        stale = path.rest.stale & ((orders[0] != 0) | (orders[1] != 0))
        outcome = Outcome(path.rest.kept, path.rest.paid, stale)
        periods.append(Period(origin, decision, orders[2], outcome, path.bills[1], failure))
    if all(period.failure for period in periods) and (last := periods[-1].failure):
        raise type(last)(f"no origin of the backtest has a portfolio. At the last, {last}")
    return Comparison(periods, own.followed(), rival.followed(), equal.followed())


def mean_interval(excess: Floats) -> tuple[float, float]:
    """By the stationary bootstrap, which keeps runs of good and bad periods together. NaN from too few."""
    if len(excess) < FEWEST_FOR_AN_INTERVAL:
        return np.nan, np.nan
    from arch.bootstrap import StationaryBootstrap
    from scipy.stats import norm, t

    bootstrap = StationaryBootstrap(round(len(excess) ** (1 / 3)), excess, seed=0)
    # Percentiles of few periods are too close together: Student's t says by how much.
    count, block = len(excess), len(excess) ** (1 / 3)
    widening = np.sqrt(count / (count - 2 * block + 1)) * t.ppf((1 + CONFIDENCE) / 2, count / block)
    size = 2 * norm.cdf(widening) - 1
    low, high = bootstrap.conf_int(np.mean, _RESAMPLES, method="percentile", size=size)[:, 0]
    return float(low), float(high)
