"""The walk-forward record of `auto` and of the models that it chooses from, with their default bands."""

import numpy as np

from engine.arrays import Floats
from engine.forecast.backtest import latest_origins
from engine.forecast.choice import AUTO, CANDIDATES, MODEL_CHOICES, hold_contest
from engine.forecast.filtered import FilteredErrors
from engine.forecast.rates import check_confidence
from engine.scores import Score


def score_curve_forecasts(factors: Floats, horizon: int, loadings: Floats, confidence: float) -> list[Score]:
    """In continuous rates, `auto` first. Each choice, forecast and band knows nothing after its origin."""
    check_confidence(confidence)
    origins, rates = latest_origins(factors, horizon), factors @ loadings.T
    contest, start = hold_contest(factors, horizon, loadings), int(origins[0])
    moves = [each.moves[origins] for each in contest.walks]
    reaches = [
        FilteredErrors.of(rates, each.moves, horizon).reach(confidence, start)[origins - start]
        for each in contest.walks
    ]
    picks = contest.picks[origins, None]
    forecasts = {AUTO: (np.choose(picks, moves), np.choose(picks, reaches))}
    forecasts |= {model.name: (moves[index], reaches[index]) for index, model in enumerate(CANDIDATES)}
    today, outcomes = rates[origins], rates[origins + horizon]

    def score(name: str) -> Score:
        move, reach = forecasts[name]
        centre = today + move
        return Score.of(name, today, outcomes, centre, centre - reach, centre + reach, confidence)

    return [score(name) for name in MODEL_CHOICES if name in forecasts]
