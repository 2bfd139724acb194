"""`auto`: on each day, the first model whose errors in rates until then show that it beats no change."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.forecast.backtest import FEW_SEPARATE_ERRORS, FIRST_WINDOW
from engine.forecast.dynamics import FORECAST_MODELS, ForecastModel, steps_up_to
from engine.forecast.walk import NO_CHANGE, Walk, known_errors, lagged, walk

AUTO = "auto"
MODEL_CHOICES = (AUTO, *FORECAST_MODELS)
CANDIDATES = (ForecastModel("ar1"), ForecastModel("mixed"), NO_CHANGE)
"""In order of preference. The last needs no proof."""
STANDARD_ERRORS = 2
RECENT_DAYS = 250


@dataclass(frozen=True)
class Contest:
    """`picks` has each day's index into CANDIDATES; `reason` is for the last day's."""

    walks: tuple[Walk, ...]
    picks: Ints
    reason: str

    @property
    def model(self) -> ForecastModel:
        return CANDIDATES[int(self.picks[-1])]


@dataclass(frozen=True)
class _Record:
    """Each array has a value a day, from the errors known by then."""

    forecasts: int
    rmse: float
    no_change_rmse: float
    beyond_chance: Bools
    lately: Bools
    stable: Bools

    @property
    def trusted(self) -> Bools:
        return self.beyond_chance & self.lately & self.stable


def hold_contest(factors: Floats, horizon: int, loadings: Floats) -> Contest:
    """`loadings`, (rates, factors), give the rates on which the models are judged, pooled."""
    walks = tuple(walk(factors, model, horizon, loadings) for model in CANDIDATES)
    rates, settled = factors @ loadings.T, steps_up_to(factors) + 1 >= FIRST_WINDOW
    records = [_record(rates, each, settled, horizon) for each in walks[:-1]]
    picks = np.argmax([*(record.trusted for record in records), np.ones(len(factors), dtype=bool)], axis=0)
    return Contest(walks, picks, _reason(records, int(picks[-1]), horizon))


def _record(rates: Floats, model: Walk, settled: Bools, horizon: int) -> _Record:
    errors = known_errors(rates, np.where(settled[:, None], model.moves, np.nan), horizon)
    known = np.isfinite(errors).all(axis=1)
    own, no_change = (
        np.where(known, np.mean(each**2, axis=1), 0) for each in (errors, rates - lagged(rates, horizon))
    )
    gain, counts = np.cumsum(no_change - own), np.cumsum(known)
    # Overlapping errors repeat one another. Squared sums over one horizon give Bartlett's variance.
    spread = np.sqrt(np.cumsum(_latest(gain, horizon) ** 2) / horizon)
    count = int(counts[-1])
    return _Record(
        count,
        float(np.sqrt(own.sum() / max(count, 1))),
        float(np.sqrt(no_change.sum() / max(count, 1))),
        (gain > STANDARD_ERRORS * spread) & (counts >= _needed(horizon)),
        _latest(gain, max(RECENT_DAYS, FEW_SEPARATE_ERRORS * horizon)) > 0,
        ~model.unstable,
    )


def _latest(running_sum: Floats, days: int) -> Floats:
    return running_sum - np.nan_to_num(lagged(running_sum, days))


def _needed(horizon: int) -> int:
    return max(20, FEW_SEPARATE_ERRORS * horizon)


def _reason(records: list[_Record], pick: int, horizon: int) -> str:
    ar1 = records[0]
    if ar1.forecasts < _needed(horizon):
        return (
            f"the history gives {ar1.forecasts:,} past forecasts, and it takes {_needed(horizon):,} "
            "to show that ar1 beats no change"
        )
    record = (
        f"in {ar1.forecasts:,} past forecasts ar1 missed by {_in_bp(ar1.rmse)} "
        f"and no change by {_in_bp(ar1.no_change_rmse)}"
    )
    if pick and ar1.rmse < ar1.no_change_rmse:
        if not ar1.beyond_chance[-1]:
            record += ", a lead within chance"
        else:
            record += ", but ar1 is unstable today" if ar1.lately[-1] else ", but ar1 has lost of late"
    if 0 < pick < len(records):
        record += f"; {CANDIDATES[pick].name} missed by {_in_bp(records[pick].rmse)}"
    return record


def _in_bp(rate: float) -> str:
    return f"{rate * 1e4:,.{0 if rate >= 0.01 else 1}f} bp"
