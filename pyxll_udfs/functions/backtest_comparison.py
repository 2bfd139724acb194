"""What a mandate adds to the backtest's tables: a benchmark of the same duration, and the excess."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.portfolio.backtest import compounded
from engine.portfolio.holdings import Horizon
from engine.portfolio.mandated_backtest import Comparison, mean_interval
from pyxll_udfs.inputs.bonds.quote_history import Quotes

UNLIKE_YEARS = 0.1


def comparison_columns(compared: Comparison) -> dict[str, Any]:
    """A row per period, then the means and the final cumulative return."""
    rival = compared.benchmark.record.net_returns
    per_period = {
        "duration": compared.own.durations,
        "benchmark_duration": compared.benchmark.durations,
        "benchmark_return": rival,
        "excess_return": compared.excess,
    }
    low, high = mean_interval(compared.excess)
    blank, running = [None] * len(rival), compounded(rival)
    return {label: np.append(values, values.mean()) for label, values in per_period.items()} | {
        "cumulative_benchmark": np.append(running, running[-1]),
        "excess_low": [*blank, low],
        "excess_high": [*blank, high],
    }


def comparison_summary(
    columns: Mapping[str, list[Any]], compared: Comparison, period: Horizon, rival: Mapping[str, float]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The summary with more rows, and the benchmark's column. The new returns are a year's."""
    excess = compared.excess
    low, high = mean_interval(excess)
    gross = compared.own.record.returns - compared.benchmark.record.returns
    more = {
        "mean_duration": compared.own.durations.mean(),
        "annual_excess_return": excess.mean() / period.years,
        "annual_excess_low": low / period.years,
        "annual_excess_high": high / period.years,
        "annual_excess_before_costs": gross.mean() / period.years,
        "annual_tracking_error": excess.std(ddof=1) / np.sqrt(period.years) if len(excess) > 1 else np.nan,
    }
    names = [*columns["name"], *more]
    longer = {
        "name": names,
        "portfolio": [*columns["portfolio"], *more.values()],
        "equal_weights": [
            *columns["equal_weights"],
            compared.equal.durations.mean(),
            *[None] * (len(more) - 1),
        ],
    }
    theirs = {**rival, "mean_duration": compared.benchmark.durations.mean()}
    return longer, {"benchmark": [*map(theirs.get, names)]}


def comparison_warnings(compared: Comparison, data: Quotes) -> list[str]:
    warnings, periods, count = [], compared.periods, len(compared.periods)
    if failed := [each for each in periods if each.failure]:
        warnings.append(
            f"{len(failed)} of {count} origins had no portfolio, so neither it nor the benchmark traded. "
            f"On {data.keys[failed[0].origin]}: {failed[0].failure}"
        )
    if missed := sum(each.decision.missed for each in periods):
        warnings.append(
            f"at {missed} of {count} origins the duration was out of reach, so the nearest was taken"
        )
    if unlike := int((np.abs(compared.own.durations - compared.benchmark.durations) > UNLIKE_YEARS).sum()):
        warnings.append(
            f"at {unlike} of {count} origins the benchmark's bonds could not match the portfolio's duration, "
            "so the excess return includes a bet on rates"
        )
    return warnings
