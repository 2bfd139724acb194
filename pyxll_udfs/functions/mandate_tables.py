"""What a mandate adds to the optimisers' tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.arrays import Bools, Floats
from engine.naming import listed
from engine.portfolio.holdings import ValuedBonds
from engine.portfolio.mandate import Standing, benchmark_weights, shares_of
from engine.portfolio.mandated import Rebalanced, volatility
from engine.portfolio.moments import ReturnMoments
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.inputs.portfolios.mandate import Desk


def standing_of(desk: Desk, bonds: ValuedBonds, eligible: Bools, options: Options) -> Standing:
    """The notices say what becomes of each holding, and each bond of the benchmark, that cannot be traded."""
    assert desk.mandate is not None
    benchmark = benchmark_weights(desk.mandate, desk.data.panel, bonds)
    standing = Standing(bonds, eligible, shares_of(desk.faces, bonds), benchmark)
    names, gone, quoted = np.array(bonds.names), ~standing.alive, np.isfinite(desk.data.panel.prices)
    kept = (standing.held != 0) & ~eligible
    if lapsed := listed(names[gone & (desk.faces != 0)]):
        options.notices.append(f"{lapsed}: held, but matured or not yet issued, so not counted in the book")
    if marked := listed(names[kept & ~quoted[-1] & quoted.any(axis=0)]):
        options.notices.append(
            f"{marked}: held but not quoted today, so kept, at the last spread to the curve"
        )
    if unquoted := listed(names[kept & ~quoted.any(axis=0)]):
        options.notices.append(
            f"{unquoted}: held, but not among the bonds quoted, so kept at its value on the curve"
        )
    if unknown := listed(names[kept & quoted[-1]]):
        options.notices.append(f"{unknown}: held, with too little history to estimate, so kept as it is")
    if isinstance(given := desk.mandate.benchmark, np.ndarray) and (out := listed(names[gone & (given > 0)])):
        options.notices.append(f"{out}: matured or not yet issued, so left out of the benchmark")
    if benchmark is not None and (barred := listed(names[~eligible & ~kept & (benchmark > 0)])):
        options.notices.append(f"{barred}: in the benchmark, but cannot be bought today")
    if not standing.held.any() and (desk.mandate.cost or desk.mandate.max_turnover is not None):
        options.notices.append(
            "no bond is held, so the portfolio is bought from cash and turnover is not limited: add a "
            "column holding to bonds, or give positions"
        )
    return standing


def tracking_error(standing: Standing, moments: ReturnMoments | None, weights: Floats) -> float | None:
    if standing.benchmark is None or moments is None:
        return None
    return volatility(moments, weights - standing.benchmark)


def beside(rows: Rows, columns: Mapping[str, Any], facts: Mapping[str, Any] | None = None) -> Rows:
    """More columns on the right, since stored workbooks pick them by position."""
    return [[*row, *more] for row, more in zip(rows, table(columns, facts=facts), strict=True)]


def today(standing: Standing, durations: Floats, moments: ReturnMoments | None) -> dict[str, float | None]:
    held = standing.held if standing.held.any() else None
    return {
        "duration_now": None if held is None else float(durations @ held),
        "benchmark_duration": None if standing.benchmark is None else float(durations @ standing.benchmark),
        "volatility_now": None if held is None or moments is None else volatility(moments, held),
        "tracking_error_now": None if held is None else tracking_error(standing, moments, held),
    }


def with_trades(
    rows: Rows, standing: Standing, best: Rebalanced, durations: Floats, moments: ReturnMoments | None
) -> Rows:
    """`rows` has a row per bond, then the portfolio's. `durations` are those that the mandate counts."""
    trades, blank = best.weights - standing.held, [None] * len(best.weights)
    columns: dict[str, Any] = {
        "weight_now": [*standing.held, float(standing.held.any())],
        "trade": [*trades, float(not standing.held.any())],
        "benchmark": [*blank, None] if standing.benchmark is None else [*standing.benchmark, 1.0],
    }
    if "duration" not in rows[0]:
        columns["duration"] = [*np.where(standing.alive, durations, np.nan), best.duration]
    columns |= {
        "tracking_error": [*blank, tracking_error(standing, moments, best.weights)],
        "turnover": [*np.abs(trades), best.turnover],
        "cost": [*np.abs(trades) * (best.cost / (best.turnover or 1)), best.cost],
    }
    now = {label: [*blank, value] for label, value in today(standing, durations, moments).items()}
    return beside(rows, columns | now)
