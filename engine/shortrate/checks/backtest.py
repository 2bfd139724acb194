"""Scores of one-period volatility forecasts, for every model on the same days and in the same units."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError, RateDeskError, ShortHistoryError
from engine.shortrate.checks.coverage import CoverageTests, coverage_tests
from engine.shortrate.estimation.fit import VolatilityFit
from engine.shortrate.forecasting.ewma import AVERAGES, Ewma
from engine.shortrate.forecasting.next_period import Forecasts, coverage, filter_forward

DEFAULT_ZS = (1.0, 1.65)
FEWEST_EXPECTED = 5
"""Hits, and misses, for the chi-squared approximation to hold."""

Fitter = Callable[[Floats, str], VolatilityFit]
"""Estimates the named model on these rates."""


@dataclass(frozen=True)
class Score:
    """One model's band of one width over one sample. A model that failed has only `status`."""

    model: str
    sample: str
    z: float
    status: str = "ok"
    hits: int | None = None
    forecasts: int | None = None
    hit_rate: float | None = None
    tests: CoverageTests | None = None
    loss: float | None = None
    rmse: float | None = None


@dataclass(frozen=True)
class Backtest:
    scores: tuple[Score, ...]
    warnings: tuple[str, ...]


def scored_samples(ewma: Ewma, warmup: int | None = None) -> dict[str, range]:
    """The positions, among the returns, of those scored in sample and in the holdout."""
    samples = {"in-sample": range(ewma.warmup(warmup), ewma.estimation_size)}
    if ewma.holdout:
        samples["holdout"] = range(ewma.estimation_size, len(ewma.returns))
    return samples


def backtest(
    ewma: Ewma,
    models: Sequence[str],
    fitter: Fitter,
    *,
    zs: Sequence[float] = DEFAULT_ZS,
    centre: str = "zero",
    warmup: int | None = None,
) -> Backtest:
    """`ewma` carries the series and the holdout. A model that fails spoils no other's scores."""
    samples = scored_samples(ewma, warmup)
    warnings = [*ewma.warnings]
    for sample, days in samples.items():
        warnings += [
            f"{sample}: {len(days)} forecasts are too few for reliable p-values at z = {z:g}"
            for z in zs
            if len(days) * min(coverage(z), 1 - coverage(z)) < FEWEST_EXPECTED
        ]
    if centre != "zero" and not set(models) <= set(AVERAGES):
        warnings.append("centre=last moves only ewma, historical and combined: fitted models keep their mean")

    scores: list[Score] = []
    all_short = True
    for model in models:
        try:
            forecasts, expected_squares, doubts = _forecast(ewma, model, fitter, centre)
            status = "warning: " + " | ".join(doubts) if doubts else "ok"
            for sample, days in samples.items():
                # Forecasts start at different returns but all end at the last, so count from the end.
                part = slice(days.start - len(ewma.returns), days.stop - len(ewma.returns) or None)
                scored, outcomes = forecasts[part], ewma.rates[part]
                loss = scored.loss(outcomes)
                rmse = math.sqrt(np.mean((ewma.returns[part] ** 2 - expected_squares[part]) ** 2))
                if not math.isfinite(loss + rmse):
                    raise FitError("its variance explodes or vanishes. Choose another model or lambda")
                for z in zs:
                    hits = scored.hits(outcomes, z)
                    counts = int(hits.sum()), len(hits), float(hits.mean())
                    tests = coverage_tests(hits, coverage(z))
                    scores.append(Score(model, sample, z, status, *counts, tests, loss, rmse))
        except RateDeskError as error:
            all_short &= isinstance(error, ShortHistoryError)
            done = {score.sample for score in scores if score.model == model}
            left = [sample for sample in samples if sample not in done]
            scores += [Score(model, sample, z, f"failed: {error}") for sample in left for z in zs]
    if all(score.hits is None for score in scores):
        raise (ShortHistoryError if all_short else FitError)(f"{scores[0].model} {scores[0].status}")
    return Backtest(tuple(scores), tuple(warnings))


def _forecast(ewma: Ewma, model: str, fitter: Fitter, centre: str) -> tuple[Forecasts, Floats, list[str]]:
    """The forecasts up to the last return, the squared returns that they imply, and the model's warnings."""
    if model in AVERAGES:
        forecasts = ewma.forecasts(model, centre)[:-1]
        return forecasts, forecasts.volatilities**2, []
    fit = fitter(ewma.rates[: ewma.estimation_size + 1], model)
    forecasts = filter_forward(fit, ewma.rates)
    squares = forecasts.volatilities**2 + forecasts.centres**2
    doubts = [warning for warning in fit.warnings if warning not in fit.sample.warnings]
    return forecasts, squares / forecasts.origins**2 if ewma.is_log else squares, doubts
