"""How often a book's loss exceeded the value at risk that was known on the eve."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Bools, Days, Floats
from engine.errors import ShortHistoryError
from engine.risk.exposure import Exposure
from engine.risk.tails import RiskMeasure, tail_losses
from engine.shortrate.checks.coverage import CoverageTests, coverage_tests

FEWEST_FORECASTS = 10
BASEL_DAYS = 250
_YELLOW_FROM, _RED_FROM = 0.95, 0.9999
_FEWEST_DUE = 2
_BLOCK_CELLS = 50_000  # stays in the processor's cache


def basel_zone(exceptions: int, forecasts: int, confidence: float) -> str:
    """By the chance that a sound model has this many exceptions or fewer."""
    from scipy.special import bdtr

    chance = bdtr(exceptions, forecasts, 1 - confidence) if exceptions else 0.0
    return "green" if chance < _YELLOW_FROM else "yellow" if chance < _RED_FROM else "red"


@dataclass(frozen=True, eq=False)
class VarRecord:
    measure: RiskMeasure
    days: Days
    """The end of each horizon. Horizons do not overlap, so that the tests hold."""
    profits: Floats
    var: Floats
    shortfall: Floats
    past_profits: Floats
    """Under every move of the history, from which the forecasts were made."""

    @property
    def exceeded(self) -> Bools:
        return -self.profits > self.var

    @property
    def tests(self) -> CoverageTests:
        return coverage_tests(~self.exceeded, self.measure.confidence)

    @property
    def recent(self) -> Bools:
        return self.exceeded[-BASEL_DAYS:]

    @property
    def zone(self) -> str | None:
        """None where so few exceptions are due that a bad model too would be green."""
        if len(self.recent) * (1 - self.measure.confidence) < _FEWEST_DUE:
            return None
        return basel_zone(int(self.recent.sum()), len(self.recent), self.measure.confidence)

    @property
    def shortfall_ratio(self) -> float | None:
        """The losses beyond the value at risk over the shortfall expected on those days."""
        expected = self.shortfall[self.exceeded].sum()
        return float(-self.profits[self.exceeded].sum() / expected) if expected > 0 else None


def _forecasts(profits: Floats, known: range, measure: RiskMeasure) -> Floats:
    """Value at risk and shortfall, as two rows, once each of these counts of moves is known."""
    growing = [count for count in known if count < measure.window]
    parts = [tail_losses(profits[None, :count], measure) for count in growing]
    if full := known[len(growing) :]:
        windows = sliding_window_view(profits[: full[-1]], measure.window)
        windows, block = windows[full[0] - measure.window :: full.step], _BLOCK_CELLS // measure.window + 1
        parts += [tail_losses(windows[i : i + block], measure) for i in range(0, len(windows), block)]
    return np.hstack(parts)


def _too_short(moves: int, needed: int, measure: RiskMeasure) -> ShortHistoryError:
    lower = RiskMeasure(confidence=0.95)
    if moves >= lower.fewest_moves + FEWEST_FORECASTS:
        return ShortHistoryError(
            f"the history has {moves} daily moves, but a backtest at {measure.confidence * 100:g}% with "
            f"horizon={measure.horizon} needs {needed}. It supports confidence=95% with horizon=1"
        )
    return ShortHistoryError(f"the history has {moves} daily moves, but this backtest needs {needed}")


def backtest_var(exposure: Exposure, measures: list[RiskMeasure]) -> list[VarRecord]:
    """The records of measures that differ only in method, on the same days. The last ends on the last day."""
    strictest = max(measures, key=lambda measure: measure.fewest_moves)
    horizon, moves = strictest.horizon, exposure.daily_moves()
    count = (len(moves) - strictest.fewest_moves) // horizon
    if count < FEWEST_FORECASTS:
        raise _too_short(len(moves), strictest.fewest_moves + FEWEST_FORECASTS * horizon, strictest)
    known = range(len(moves) - count * horizon, len(moves), horizon)
    scenarios = exposure.total_profits(moves * np.sqrt(horizon))
    outcomes = scenarios[known.start :]
    if horizon > 1:
        outcomes = exposure.total_profits(moves[known.start :].reshape(count, horizon, -1).sum(axis=1))
    days = exposure.days[known.start + horizon :: horizon]
    forecasts = ((measure, _forecasts(scenarios, known, measure)) for measure in measures)
    return [VarRecord(measure, days, outcomes, var, es, scenarios) for measure, (var, es) in forecasts]
