"""Value at risk and expected shortfall from the profits that past days would have given.

Every function takes a row of profits per book, oldest first, and treats each row alone. So the rows may be
the positions of one day's book, or the windows of a backtest.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from engine.arrays import Floats
from engine.errors import ShortHistoryError
from engine.shortrate.variance.solvers import accumulate

METHODS = ("filtered", "historical", "normal")
DECAY = 0.94
STEADY_SHARE = 0.25
"""The weight of the whole window's variance, which keeps a rate that sat still from looking riskless."""
LEAST_SHARE = 0.5
"""Of the normal figure. A rate that has only stepped one way gives no loss to rank, yet it can turn."""
FEWEST_MOVES = 20
FEWEST_SPELLS = 5
"""Separate horizons in the history."""
PRIOR_SPELLS = 10
"""The square root of time counts as this many horizons of evidence."""
_USUAL_CONFIDENCES = (0.99, 0.975, 0.95, 0.9)


@dataclass(frozen=True)
class RiskMeasure:
    method: str = "filtered"
    confidence: float = 0.99
    horizon: int = 1
    window: int = 500

    def rank(self, moves: int) -> float:
        """A new loss exceeds the k-th worst of n with probability k / (n + 1), whatever their law."""
        return round((moves + 1) * (1 - self.confidence), 9)

    @property
    def moves_for_confidence(self) -> int:
        ranked = math.ceil(round(1 / (1 - self.confidence), 6)) - 1
        return FEWEST_MOVES if self.method == "normal" else max(FEWEST_MOVES, ranked)

    @property
    def fewest_moves(self) -> int:
        return max(self.moves_for_confidence, FEWEST_SPELLS * self.horizon)

    def require(self, moves: int) -> None:
        if moves < FEWEST_MOVES:
            raise ShortHistoryError(
                f"the history has {moves} daily moves, but value at risk needs at least {FEWEST_MOVES}"
            )
        if moves < self.moves_for_confidence:
            supported = next(c for c in _USUAL_CONFIDENCES if (moves + 1) * (1 - c) >= 1)
            raise ShortHistoryError(
                f"the history has {moves} daily moves, but {self.confidence * 100:g}% by the {self.method} "
                f"method needs {self.moves_for_confidence}. Use confidence={supported * 100:g}%, or "
                "method=normal, which assumes thin tails"
            )
        if moves < self.fewest_moves:
            raise ShortHistoryError(
                f"the history has {moves} daily moves, but a horizon of {self.horizon} days needs "
                f"{self.fewest_moves}. Use horizon={moves // FEWEST_SPELLS} or less"
            )


def _mean_square(profits: Floats) -> Floats:
    squares: Floats = np.einsum("ij,ij->i", profits, profits)
    return squares / profits.shape[1]


def volatilities(profits: Floats) -> Floats:
    """That expected for each past day on the eve of it, and then tomorrow's."""
    steady, drive = _mean_square(profits)[:, None], np.empty((len(profits), profits.shape[1] + 1))
    drive[:, :1] = (1 - STEADY_SHARE) * steady
    np.multiply(profits, profits, out=drive[:, 1:])
    drive[:, 1:] *= (1 - STEADY_SHARE) * (1 - DECAY)
    variances = np.add(accumulate(DECAY, drive), STEADY_SHARE * steady, out=drive)
    return np.sqrt(variances, out=variances)


def _rescaling(volatility: Floats) -> Floats:
    """What brings each past day to tomorrow's volatility."""
    return volatility[:, -1:] / np.maximum(volatility[:, :-1], np.finfo(float).tiny)


def persistence(profits: Floats, horizon: int) -> Floats:
    """Volatility over the horizon as a multiple of the square root of time: above 1 if moves follow on.

    It is never below 1: noise that reverses in calm times does not make a sell-off any shorter.
    """
    if horizon == 1:
        return np.ones(len(profits))
    running = np.pad(profits.cumsum(axis=1), ((0, 0), (1, 0)))
    seen = _mean_square(running[:, horizon:] - running[:, :-horizon])
    unrelated = horizon * _mean_square(profits)
    ratio = np.divide(seen, unrelated, out=np.ones_like(seen), where=seen > unrelated)
    spells = profits.shape[1] / horizon
    return np.sqrt((spells * ratio + PRIOR_SPELLS) / (spells + PRIOR_SPELLS))


def _ranked_tail(profits: Floats, rank: float) -> tuple[Floats, Floats]:
    whole, part = int(rank), rank % 1
    worst = -np.sort(np.partition(profits, whole, axis=1)[:, : whole + 1], axis=1)
    last, following = worst[:, whole - 1], worst[:, whole]
    return last + part * (following - last), (worst[:, :whole].sum(axis=1) + part * following) / rank


def _normal_tail(profits: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Student's t, which is the law of a normal loss over a deviation that was itself estimated."""
    from scipy.special import betaln, stdtrit

    count, deviation = profits.shape[1], np.sqrt(_mean_square(profits))
    quantile = float(stdtrit(count, confidence))
    log_density = -(count + 1) / 2 * math.log1p(quantile**2 / count) - betaln(count / 2, 0.5)
    beyond = math.exp(log_density) / math.sqrt(count) * (count + quantile**2) / (count - 1)
    return deviation * quantile, deviation * beyond / (1 - confidence)


def _filtered_tail(profits: Floats, measure: RiskMeasure) -> tuple[Floats, Floats]:
    volatility = volatilities(profits)
    var, shortfall = _ranked_tail(profits * _rescaling(volatility), measure.rank(profits.shape[1]))
    least = LEAST_SHARE * NormalDist().inv_cdf(measure.confidence) * volatility[:, -1]
    return np.maximum(var, least), np.maximum(shortfall, least)


def tail_losses(profits: Floats, measure: RiskMeasure) -> tuple[Floats, Floats]:
    """Each row's value at risk and expected shortfall. A loss is positive."""
    if measure.method == "normal":
        var, shortfall = _normal_tail(profits, measure.confidence)
    elif measure.method == "filtered":
        var, shortfall = _filtered_tail(profits, measure)
    else:
        var, shortfall = _ranked_tail(profits, measure.rank(profits.shape[1]))
    stretch = persistence(profits, measure.horizon)
    return var * stretch + 0.0, shortfall * stretch + 0.0  # no negative zero


def loss_shares(profits: Floats, measure: RiskMeasure) -> Floats:
    """Each row's share of the loss of their sum on the days around its value at risk. They add up to 1.

    One day alone would be mostly chance, so the share is a slope over the days that rank either side of it.
    """
    total = profits.sum(axis=0)
    if measure.method != "normal":
        scales = (
            _rescaling(volatilities(total[None]))[0] if measure.method == "filtered" else np.ones_like(total)
        )
        days = np.argsort(total * scales, kind="stable")[: math.ceil(2 * measure.rank(len(total)))]
        if total[days].any():
            profits, total = profits[:, days] * scales[days], total[days] * scales[days]
    size = float(total @ total)
    return profits @ total / size if size else np.zeros(len(profits))
