"""How each forecast of a short rate would have done, made each time on what was known then."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import ShortHistoryError
from engine.scores import Score
from engine.shortrate.forecasting.auto import AUTO, Candidates
from engine.shortrate.forecasting.filtered import (
    blended_band,
    first_with_enough_errors,
    move_sizes,
    past_origins,
)
from engine.shortrate.forecasting.policy.model import PolicyModel
from engine.shortrate.forecasting.rate_models import FittedModel, RateModel
from engine.shortrate.forecasting.simulation import PATH_LIMITS, Simulation, floor_of
from engine.shortrate.variance.models import DEFAULT_MODEL

MOST_ORIGINS, FEWEST_ORIGINS = 150, 10
_FIRST_ORIGIN = 60


def _forecasts(model: RateModel, periods: float, origins: Ints, horizon: int, confidence: float) -> Floats:
    """(origins, 3): the centre, low and high."""
    rates, first = model.rates, int(past_origins(origins[0], horizon)[0])
    days = np.arange(first, origins[-1] + 1)
    centres = np.concatenate(
        [
            model.expected(part, horizon)[:, -1]
            for part in np.array_split(days, 1 + len(days) * horizon // 10**6)
        ]
    )
    sizes, floors, found = move_sizes(rates, periods), floor_of(rates), []
    simulation = Simulation(PATH_LIMITS[0], confidence=confidence)
    for today in origins.tolist():
        past, centre = past_origins(today, horizon), centres[today - first]
        past = past[past + horizon <= today]
        errors = (rates[past + horizon] - centres[past - first]) * sizes[today] / sizes[past]
        own = np.full(2, centre)
        if isinstance(model, PolicyModel):
            *_, last = model.as_of(today).simulate(horizon, simulation)
            own = simulation.band(last.rates)
        low, high = blended_band(errors, horizon, centre, own, model.own_band_share, confidence)
        found.append((centre, max(low, min(floors[today], centre)), high))
    return np.array(found)


def _of_egarch(candidates: Candidates, origins: Ints, horizon: int, confidence: float) -> Floats:
    found, counts = np.full((len(origins), 3), np.nan), candidates.last_refit(origins)
    for count in np.unique(counts[counts > 0]).tolist():
        if not isinstance(fit := candidates.fitted(count), str):
            model = FittedModel(fit, candidates.rates)
            found[counts == count] = _forecasts(
                model, candidates.periods, origins[counts == count], horizon, confidence
            )
    return found


def score_rate_forecasts(candidates: Candidates, horizon: int, confidence: float) -> list[Score]:
    """`auto` first. EGARCH is scored where it had a fit."""
    rates, first = candidates.rates, max(_FIRST_ORIGIN, first_with_enough_errors(horizon))
    if len(rates) < (needed := first + horizon + FEWEST_ORIGINS):
        raise ShortHistoryError(
            f"the series has {len(rates):,} observations, and a record of forecasts {horizon:,} ahead takes "
            f"{needed:,}. Give a longer history or a shorter horizon"
        )
    origins = np.unique(np.linspace(first, len(rates) - 1 - horizon, MOST_ORIGINS).round().astype(np.int64))
    by_model = {DEFAULT_MODEL: _of_egarch(candidates, origins, horizon, confidence)}
    for name, model in candidates.simple.items():
        by_model[name] = _forecasts(model, candidates.periods, origins, horizon, confidence)
    fitted_on = candidates.last_refit(origins).tolist()
    chosen = [
        candidates.choose(today, count).name for today, count in zip(origins.tolist(), fitted_on, strict=True)
    ]
    by_model = {AUTO: np.array([by_model[name][i] for i, name in enumerate(chosen)]), **by_model}
    scores = []
    for name, forecasts in by_model.items():
        if (made := np.isfinite(forecasts).all(axis=1)).any():
            days, (centres, low, high) = origins[made], forecasts[made].T
            scores.append(Score.of(name, rates[days], rates[days + horizon], centres, low, high, confidence))
    return scores
