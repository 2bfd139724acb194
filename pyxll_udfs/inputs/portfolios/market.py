"""What the portfolio functions share: the quotes, the horizon, the curve models and the weight limits."""

from dataclasses import replace
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.portfolio.estimates import CANDIDATE_MODELS
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.inputs.bonds.quote_history import (
    QUOTE_OPTIONS,
    Quotes,
    last_full_day,
    quotes_from,
    read_quotes,
)
from pyxll_udfs.inputs.curves import CURVE_OPTIONS, read_curve_model
from pyxll_udfs.tables.histories import PERIODS

MARKET_OPTIONS = (
    Option(
        "max_weight", "The largest share of any bond, such as 40%. A bond's own max_weight applies if lower."
    ),
    Option("short_limit", "The largest short position in any bond, such as 10%. Default 0: long only."),
    PERIODS,
    *CURVE_OPTIONS,
    *QUOTE_OPTIONS,
)


def read_market(quotes: Arg, bonds: Arg, options: Options) -> Quotes:
    """The quotes up to the last day that has enough of them for a curve."""
    data = read_quotes(quotes, bonds, options)
    days = slice(last_full_day(data, len(data.keys), options) + 1)
    panel, values, stale = data.panel.select_days(days), data.values[days], data.stale[days]
    return replace(data, keys=data.keys[days], panel=panel, values=values, stale=stale)


def read_models(option: Arg) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(read_curve_model, option.items()))) if option.given else CANDIDATE_MODELS


def read_as_known_on(day: int, data: Quotes, quotes: Arg, bonds: Arg, options: Options) -> Quotes:
    """The quotes up to a day, read without the later rows, which must not be what settles their unit."""
    unheard = options.without()
    unheard.notices = []
    try:
        early = quotes_from(data.history.up_to(data.keys[day]), bonds, unheard)
    except InputError as error:
        raise InputError(f"up to the first origin ({data.keys[day]}), {error}") from None
    shared = np.isin(early.panel.names, data.panel.names)
    then, now = early.panel.prices[:, shared], data.panel.prices[: day + 1]
    if then.shape != now.shape or not np.allclose(then, now, rtol=1e-12, atol=0, equal_nan=True):
        raise quotes.error(
            f"the rows up to the first origin ({data.keys[day]}) read as {early.unit} on their own, and "
            f"differently beside the later rows ({data.unit}). Put every row in one unit and format, "
            "and add units=percent or units=decimal"
        )
    return early


def with_bond_columns(columns: dict[str, Any], data: Quotes, weights: Floats) -> dict[str, Any]:
    """The columns, then one of `weights` under each bond's name."""
    taken = {*columns, "status", "missing", "warning"}
    for name in data.panel.names:
        if name in taken:
            raise InputError(f"the name '{name}' is that of another column of the result. Rename the bond")
        taken.add(name)
    return columns | dict(zip(data.panel.names, weights.T, strict=True))
