"""Immunizing a schedule of liabilities."""

from typing import Annotated, Any

import numpy as np

from engine.arrays import Floats
from engine.instruments.bonds import FACE
from engine.portfolio.liabilities import Liabilities, immunize_liabilities, late_payments
from engine.portfolio.surplus import surplus_under_shocks
from pyxll_udfs.catalogue import Parameter, ResultOf, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.inputs.bonds.day_quotes import QUOTED_BOND_OPTIONS, HistoryArg
from pyxll_udfs.inputs.curves import CurveArg, read_curve
from pyxll_udfs.inputs.portfolios.liabilities import (
    SUMMARY_ROWS,
    Candidates,
    LiabilitiesArg,
    read_candidates,
    read_liabilities,
)
from pyxll_udfs.inputs.portfolios.market import MARKET_OPTIONS

_OPTIONS = (
    *(option for option in MARKET_OPTIONS if option.name in ("max_weight", "short_limit")),
    Option("shock_bp", "The largest move of the curve to try, in basis points. Default: 200."),
    *QUOTED_BOND_OPTIONS,
)


@table_function(
    "Portfolios",
    example=("chile_real_today.csv", "liabilities.csv", ResultOf("RD_CURVE_FIT")),
    options=_OPTIONS,
)
def rd_immunize_liabilities(
    bonds: Annotated[
        Arg,
        Parameter(
            "A table of name, maturity, coupon and frequency; optionally max_weight, and a yield, price or "
            "dirty_price for the cost.",
            "table",
        ),
    ],
    liabilities: LiabilitiesArg,
    curve: CurveArg,
    options: Options = NO_OPTIONS,
    quotes: HistoryArg = OMITTED,
) -> Rows:
    """Finds the bonds that match the value and duration of a schedule of payments, and tests the match.

    Two blocks stand side by side. The first has a row per bond, then liabilities and portfolio: name, weight
    (share of present_value), face, present_value (on the curve), cost (at the quotes), duration, m2 (about
    the liabilities' duration), status. The second always has nine rows: shock_bp, and the assets less the
    liabilities, in money, after a parallel move (surplus_shift), a steepening (surplus_twist) and a rise
    around four years (surplus_hump).
    """
    stored, largest = read_curve(curve), _read_largest_shock(options["shock_bp"])
    market = read_candidates(bonds, quotes, stored, options)
    owed = read_liabilities(liabilities, stored, market, options)
    weights = immunize_liabilities(market.bonds, owed, market.limits)
    surplus = surplus_under_shocks(market.bonds, weights, owed, largest)
    columns = _holdings(market, weights, owed) | {"shock_bp": list(np.round(surplus.shocks * 1e4, 9))}
    columns |= {f"surplus_{shape}": list(values) for shape, values in surplus.by_shape.items()}
    height = max(map(len, columns.values()))
    padded = {label: values + [None] * (height - len(values)) for label, values in columns.items()}
    warnings = market.warnings + late_payments(market.bonds, owed) + surplus.warnings
    return table(padded, warnings=warnings, missing=market.missing)


def _read_largest_shock(option: Arg) -> float:
    if option.given and option.text().lower().endswith(("bp", "pb", "%")):
        option = Arg(option.name, [[option.rate() * 1e4]])
    return option.number(200, low=1, high=2000) / 1e4


def _holdings(market: Candidates, weights: Floats, owed: Liabilities) -> dict[str, list[Any]]:
    def spread(values: Floats, otherwise: float = 0.0) -> list[float]:
        every = np.full(len(market.names), otherwise)
        every[market.eligible] = values
        return list(every)

    held, values = market.bonds, weights * owed.value
    costs, m2 = values / held.model_to_market, held.m2(owed.duration)
    return {
        "name": [*market.names, *SUMMARY_ROWS],
        "weight": [*spread(weights), None, 1.0],
        "face": [*spread(FACE * values / held.model_prices), None, None],
        "present_value": [*spread(values), owed.value, values.sum()],
        "cost": [*spread(costs), None, costs.sum()],
        "duration": [*spread(held.durations, np.nan), owed.duration, weights @ held.durations],
        "m2": [*spread(m2, np.nan), owed.m2, max(weights @ m2, 0.0)],
        "status": market.status,
    }
