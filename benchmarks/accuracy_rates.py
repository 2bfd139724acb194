"""The default forecasts of overnight and policy rates, each made through the worksheet function on what was
known then, against no change and its historical band."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.data import public_file
from benchmarks.measure import Figure, skipped
from engine.arrays import Floats
from engine.scores import Score
from pyxll_udfs import call
from workbook.readers.files import read_file

HORIZONS = (1, 20, 60)
FIRST_ORIGIN, ORIGINS = 250, 500
CDT_DAYS = 90


@dataclass(frozen=True)
class Source:
    name: str
    file: str
    options: str = ""
    beats_no_change_by: float = 1.03
    """At 20 and 60 days."""


SOURCES = (
    Source("IBR", "colombia/ibr_overnight_eff_nom.csv", "column=efectiva", 0.75),
    Source("TIB from 2012", "colombia/tib_1995_2023.xlsx", "from=2012-01-01", 0.75),
    Source("TIB from 1995", "colombia/tib_1995_2023.xlsx"),
    Source("Colombia's policy rate", "colombia/policy_rate_suameca.xlsx", "column=diario"),
    Source("Chile's policy rate", "../data/chile_tpm_daily.csv"),
)


def _business_days(source: Source) -> list[list[Any]] | None:
    if (path := public_file(source.file)) is None:
        return None
    rows = call("RD_SERIES", read_file(path), source.options).rows[1:]
    return [row[:2] for row in rows if row[0].weekday() < 5]


def _origins(count: int, horizon: int) -> list[int]:
    return np.unique(np.linspace(FIRST_ORIGIN, count - 1 - horizon, ORIGINS).round().astype(int)).tolist()


def _figures(name: str, ours: Score, rival: Score, at_most: float) -> Iterator[Figure]:
    errors = f"{ours.rmse * 1e4:.1f} bp against {ours.no_change_rmse * 1e4:.1f}"
    yield Figure(
        f"{name}: RMSE over no change", ours.rmse / ours.no_change_rmse, "x", at_most=at_most, detail=errors
    )
    yield Figure(
        f"{name}: 95% band covers", 100 * ours.coverage, "%", 88, 98, f"no change's {rival.coverage:.0%}"
    )
    yield Figure(
        f"{name}: interval score over no change", ours.interval_score / rival.interval_score, "x", at_most=1
    )


def _no_change(today: Floats, outcomes: Floats, past_moves: list[Floats]) -> Score:
    low, high = today + np.array([np.quantile(moves, [0.025, 0.975]) for moves in past_moves]).T
    return Score.of("no change", today, outcomes, today, low, high, 0.95)


def _rates(source: Source, rows: list[list[Any]]) -> Iterator[Figure]:
    rates, origins = np.array([row[1] for row in rows]), _origins(len(rows), HORIZONS[-1])
    results = [
        call("RD_VOL_FORECAST", rows[: t + 1], HORIZONS[-1], None, "paths=2000; units=decimal")
        for t in origins
    ]
    for horizon in HORIZONS:
        today, outcomes, moves = (
            rates[origins],
            rates[np.add(origins, horizon)],
            rates[horizon:] - rates[:-horizon],
        )
        centres, low, high = (
            np.array([r[label][horizon - 1] for r in results]) for label in ("rate", "low", "high")
        )
        ours = Score.of("auto", today, outcomes, centres, low, high, 0.95)
        rival = _no_change(today, outcomes, [moves[: t + 1 - horizon] for t in origins])
        target = source.beats_no_change_by if horizon > 1 else 1.03
        yield from _figures(f"{source.name}, {horizon} days", ours, rival, target)


def _cdt_yields(rows: list[list[Any]]) -> Iterator[Figure]:
    days, rates = (
        np.array([row[0] for row in rows], dtype="datetime64[D]"),
        np.array([row[1] for row in rows]),
    )
    nightly = np.log1p(rates)[np.searchsorted(days, np.arange(days[0], days[-1] + 1), side="right") - 1]
    growth, offsets = np.append(0, np.cumsum(nightly)), (days - days[0]).astype(int)
    complete = offsets[offsets + CDT_DAYS < len(growth)]
    realised = np.expm1((growth[complete + CDT_DAYS] - growth[complete]) / CDT_DAYS)
    origins = _origins(len(realised), 0)
    results = [call("RD_CDT_MODEL_PRICE", rows[: t + 1], CDT_DAYS, None, "paths=2000") for t in origins]
    centres, high, low = (
        (100 / np.array([r[label][0] for r in results])) ** (365 / CDT_DAYS) - 1
        for label in ("price", "low", "high")
    )
    moves = realised - rates[: len(realised)]
    rival = _no_change(
        rates[origins],
        realised[origins],
        [moves[: np.searchsorted(offsets, offsets[t] - CDT_DAYS)] for t in origins],
    )
    ours = Score.of("auto", rates[origins], realised[origins], centres, low, high, 0.95)
    yield from _figures(f"{CDT_DAYS}-day CDT yield from IBR", ours, rival, 1.03)


def figures() -> Iterator[Figure]:
    for source in SOURCES:
        if (rows := _business_days(source)) is None:
            yield skipped(source.name, source.file)
            continue
        yield from _rates(source, rows)
        if source is SOURCES[0]:
            yield from _cdt_yields(rows)
