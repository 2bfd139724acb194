"""Forecasts of the overnight rate centred on each day's swap curve, against the default and no change."""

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

HORIZONS = (1, 5, 20, 60, 120)
FIRST_ORIGIN, ORIGINS = 250, 200
CDT_DAYS = 90
_OPTIONS = "paths=2000; units=decimal"


@dataclass(frozen=True)
class Market:
    name: str
    swaps: str
    series: str
    options: str
    """Those that pick the nominal ACT/360 rate."""


MARKETS = (
    Market("ibr", "vendor/ibr_ois_2020_2025.csv", "colombia/ibr_overnight_eff_nom.csv", "column=nominal"),
    Market("camara", "vendor/camara_swaps_2020_2025.csv", "../data/chile_tpm_daily.csv", "from=2010-01-01"),
)


def _curves(market: Market, swaps: list[list[Any]], rows: list[list[Any]]) -> dict[int, list[list[Any]]]:
    """By position in the series: the days that have a year's curve and every outcome."""
    tenors, by_day = swaps[0][1:], {str(row[0])[:10]: row[1:] for row in swaps[1:]}
    quotes = {
        t: {tenor: f"{rate}%" for tenor, rate in zip(tenors, by_day.get(str(day), ()), strict=False) if rate}
        for t, (day, _) in enumerate(rows)
    }
    usable = [t for t in range(FIRST_ORIGIN, len(rows) - HORIZONS[-1]) if {"3M", "1Y"} <= quotes[t].keys()]
    curves = {}
    for t in usable:
        listed = [["tenor", "rate"], ["ON", f"{100 * rows[t][1]:.4f}%"], *map(list, quotes[t].items())]
        curves[t] = call("RD_SWAP_CURVE", listed, rows[t][0], market.name).rows
    return curves


def _figures(
    name: str, today: Floats, outcomes: Floats, both: list[Floats], judged: bool
) -> Iterator[Figure]:
    """`both` holds the centres, lows and highs with the curve, and then without it."""
    ours, default = (Score.of(name, today, outcomes, centres, low, high, 0.95) for centres, low, high in both)
    in_bp = (1e4 * rmse for rmse in (ours.rmse, default.rmse, ours.no_change_rmse))
    errors = "{:.1f} bp; default {:.1f}, no change {:.1f}".format(*in_bp)
    ratio = ours.rmse / min(default.rmse, ours.no_change_rmse)
    yield Figure(
        f"{name}: RMSE over the better rival", ratio, "x", at_most=1 if judged else 1.1, detail=errors
    )
    yield Figure(
        f"{name}: 95% band covers", 100 * ours.coverage, "%", 88, 98, f"default {default.coverage:.0%}"
    )
    yield Figure(
        f"{name}: interval score over the default's",
        ours.interval_score / default.interval_score,
        "x",
        at_most=1.1,
    )


def _next_day(market: Market, rows: list[list[Any]], curves: dict[int, list[list[Any]]]) -> Figure:
    """From every day, since a sample of days may miss the few on which the rate moves."""
    rates, origins = np.array([rate for _, rate in rows]), np.array([*curves])
    centres = [
        call("RD_VOL_FORECAST", rows[t - 20 : t + 1], 1, "random-walk", _OPTIONS, curve)["rate"][0]
        for t, curve in curves.items()
    ]
    ours, rival = (1e4 * np.sqrt(np.mean((rates[origins + 1] - x) ** 2)) for x in (centres, rates[origins]))
    detail = f"{ours:.1f} bp against {rival:.1f}, on {len(origins):,} days"
    return Figure(
        f"{market.name}, every next day: RMSE over no change", ours / rival, "x", at_most=1.1, detail=detail
    )


def _forecasts(rows: list[list[Any]], curve: list[list[Any]] | None) -> Floats:
    result = call("RD_VOL_FORECAST", rows, HORIZONS[-1], None, _OPTIONS, curve)
    return np.array([result[label] for label in ("rate", "low", "high")])


def _cdt_yields(rows: list[list[Any]], curve: list[list[Any]] | None) -> Floats:
    result = call("RD_CDT_MODEL_PRICE", rows, CDT_DAYS, None, f"{_OPTIONS}; quote=IBR", curve)
    return (100 / np.array([result[label][0] for label in ("price", "high", "low")])) ** (365 / CDT_DAYS) - 1


def _realised_yield(rows: list[list[Any]]) -> float:
    days = np.minimum([(day - rows[0][0]).days for day, _ in rows], CDT_DAYS)
    growth = np.prod(1 + np.array([rate for _, rate in rows[:-1]]) * np.diff(days) / 360)
    return float(growth ** (365 / CDT_DAYS) - 1)


def figures() -> Iterator[Figure]:
    for market in MARKETS:
        swaps, series = public_file(market.swaps), public_file(market.series)
        if not (swaps and series):
            yield skipped(market.name, market.series if swaps else market.swaps)
            continue
        rows = [row[:2] for row in call("RD_SERIES", read_file(series), market.options).rows[1:]]
        rows = [row for row in rows if row[0].weekday() < 5]
        curves = _curves(market, [*map(list, read_file(swaps))], rows)
        yield _next_day(market, rows, curves)
        rates = np.array([rate for _, rate in rows])
        origins = np.unique(np.array([*curves])[np.linspace(0, len(curves) - 1, ORIGINS).astype(int)])
        paths, yields = (
            np.array([[run(rows[: t + 1], each) for each in (curves[t], None)] for t in origins])
            for run in (_forecasts, _cdt_yields)
        )
        span = f"{rows[origins[0]][0]} to {rows[origins[-1]][0]}"
        yield Figure(f"{market.name}: forecasts", len(origins), "", detail=span)
        for steps in HORIZONS:
            both = [*paths[..., steps - 1].transpose(1, 2, 0)]
            name = f"{market.name}, {steps} days"
            yield from _figures(name, rates[origins], rates[origins + steps], both, steps >= 20)
        realised = np.array([_realised_yield(rows[t : t + CDT_DAYS]) for t in origins])
        today = (1 + rates[origins] / 360) ** 365 - 1
        name = f"{market.name}, {CDT_DAYS}-day CDT yield"
        yield from _figures(name, today, realised, [*yields.transpose(1, 2, 0)], judged=True)
