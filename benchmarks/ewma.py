"""The best lambda and the backtest: their growth with the data, and their cost beside arch's EWMA fit."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from arch.univariate import EWMAVariance, ZeroMean

from benchmarks.measure import Figure, cost, memory, seconds
from engine.arrays import Floats
from engine.shortrate.forecasting.ewma import fit_ewma
from pyxll_udfs.api import call

SIZE = 1415


def _rates(count: int) -> Floats:
    generator = np.random.default_rng(0)
    volatility = 0.004 * np.exp(np.sin(np.arange(count) / 60))
    return 0.07 * np.exp(np.cumsum(volatility * generator.standard_normal(count)))


def _long_backtest() -> None:
    call("RD_VOL_BACKTEST", _rates(10 * SIZE), "ewma, garch", "holdout=250; units=decimal")


def figures() -> Iterator[Figure]:
    short, long = _rates(SIZE), _rates(10 * SIZE)
    ours = seconds(partial(fit_ewma, short))
    peer = ZeroMean(100 * np.diff(np.log(short)), volatility=EWMAVariance(None), rescale=False)
    yield Figure(
        "Best lambda, against arch's local search", ours / seconds(partial(peer.fit, disp="off")), "x"
    )
    yield cost("Best lambda, ten times the observations", seconds(partial(fit_ewma, long)), ours, 12)
    for function in ("RD_EWMA", "RD_EWMA_PATH", "RD_VOL_BACKTEST"):
        more, fewer = (
            seconds(partial(call, function, each, None, "units=decimal")) for each in (long, short)
        )
        yield cost(f"{function}, ten times the observations", more, fewer, 12)
    yield memory("Backtest on ten times the observations", _long_backtest)
