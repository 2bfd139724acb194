"""The currency of a curve fitted to one day's quotes, and the bonds that a curve cannot value."""

from itertools import compress

import numpy as np

from engine.arrays import Bools
from engine.naming import listed
from pyxll_udfs.cells.options import Options
from pyxll_udfs.inputs.bonds.day_quotes import QuotedBonds
from pyxll_udfs.inputs.curves import StoredCurve
from pyxll_udfs.inputs.units_of_account import check_curve_currency
from pyxll_udfs.tables.instruments import CURRENCIES, distinct_currencies, is_in_currency


def curve_currency(day: QuotedBonds) -> str | None:
    found = distinct_currencies(compress(day.currencies, ~np.isnan(day.panel.prices[0])))
    return found.pop() if len(found) == 1 and found <= {*CURRENCIES} else None


def off_the_curve(day: QuotedBonds, curve: StoredCurve, options: Options, *, quotes_must_fit: bool) -> Bools:
    """Which bonds are in another currency. If that leaves the curve nothing to do, it is the wrong curve."""
    held, quoted = day.panel.amounts[0].any(axis=-1), ~np.isnan(day.panel.prices[0])
    foreign = held & np.array(
        [bool(own and curve.currency and not is_in_currency(own, curve.currency)) for own in day.currencies]
    )
    refused = foreign if (foreign == held).all() else foreign & quoted & quotes_must_fit
    check_curve_currency(curve.currency, compress(zip(day.panel.names, day.currencies, strict=True), refused))
    if foreign.any():
        names = listed(compress(day.panel.names, foreign))
        options.notices.append(f"{names}: not in {curve.currency}, so not valued on this curve")
    return foreign
