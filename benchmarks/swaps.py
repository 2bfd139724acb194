"""One bootstrap of a cámara curve against QuantLib's, each from the quotes to a discount factor."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from benchmarks.measure import Figure, faster, seconds
from engine.swaps.bootstrap import bootstrap
from engine.swaps.markets import MARKETS, Tenor
from pyxll_udfs.catalogue import find
from pyxll_udfs.cells.results import Rows

SETTLE = date(2025, 9, 26)
TENORS = [Tenor(months) for months in (0, 1, 3, 6, 9, 12, 18, 24, 36, 60, 84, 120, 144, 180, 240)]
RATES = np.array([0.056 - 0.009 * np.exp(-tenor.years / 6) for tenor in TENORS])


def _ours() -> float:
    return float(bootstrap(TENORS, RATES, SETTLE, MARKETS["camara"]).curve.discount(10))


def _quantlib() -> float:
    """With telescopic dates, its fast way: it does not step through each night."""
    import QuantLib as ql

    today, calendar, count = ql.Date.from_date(SETTLE), ql.Chile(), ql.Actual360()
    ql.Settings.instance().evaluationDate = today
    index = ql.OvernightIndex("ICP", 0, ql.CLPCurrency(), calendar, count)
    helpers = [ql.DepositRateHelper(RATES[0], ql.Period("1D"), 0, calendar, ql.Following, False, count)]
    helpers += [
        ql.OISRateHelper(
            2,
            ql.Period(tenor.months, ql.Months),
            rate,
            index,
            telescopicValueDates=True,
            paymentFrequency=ql.Once if tenor.months <= 18 else ql.Semiannual,
            endOfMonth=False,
        )
        for tenor, rate in zip(TENORS[1:], RATES[1:].tolist(), strict=True)
    ]
    return ql.PiecewiseLogLinearDiscount(today, helpers, ql.Actual365Fixed()).discount(10.0)


def figures() -> Iterator[Figure]:
    if abs(_ours() - _quantlib()) > 1e-6:
        raise AssertionError("the two bootstraps are not of the same curve")
    cells: Rows = [[str(tenor), rate] for tenor, rate in zip(TENORS, RATES.tolist(), strict=True)]
    peer, function = seconds(_quantlib, 30), find("RD_SWAP_CURVE")
    yield faster("One swap bootstrap, 15 quotes, against QuantLib", seconds(_ours, 30), peer, at_least=1)
    from_cells = seconds(lambda: function.run(cells, SETTLE, "camara"), 30)
    yield faster("The same from cells, as RD_SWAP_CURVE", from_cells, peer, at_least=1)
