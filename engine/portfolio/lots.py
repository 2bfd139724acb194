"""From weights to trades in whole lots, by an integer program."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats
from engine.errors import FitError, InfeasibleError

_SAME_WEIGHT = 1e-8  # weights that were printed and read back differ by less
_TRADING_PENALTY = 1e-5  # of two lists that come as near, the one that trades less
_MOST_NODES = 2_000  # a limit on time would make the answer depend on the machine
_SOLVER_SLIP = 1e-5  # in lots: ten times the solver's tolerance


@dataclass(frozen=True)
class Trades:
    """`faces` are bought if positive. `cash` is what each brings in, after its cost."""

    faces: Floats
    cash: Floats
    costs: Floats
    is_nearest: bool = True
    """False if the search stopped before it had ruled out every nearer list."""


def wealth_after_costs(weights: Floats, values: Floats, cash: float, cost: float) -> float:
    """The W that solves W = sum(values) + cash - cost * sum|weights W - values|."""
    from scipy.optimize import brentq

    def excess(wealth: float) -> float:
        return float(wealth + cost * np.abs(weights * wealth - values).sum() - before)

    before = float(values.sum() + cash)
    if excess(0.0) >= 0:
        raise InfeasibleError(
            f"the bonds and the cash come to {before:,.0f}, which leaves nothing to invest. Raise the cash"
        )
    return before if excess(before) <= 0 else float(brentq(excess, 0.0, before, xtol=1e-12, rtol=1e-15))


def trades_in_lots(
    weights: Floats, held: Floats, prices: Floats, lot: float, cash: float, cost: float
) -> Trades:
    """The affordable trades with the least sum of |value after - weight x wealth after costs|.

    `held` and `lot` are in face, `prices` in money per unit of face, and `cost` is a share of the value
    traded. Each trade is a whole number of lots or closes the holding. Only a negative weight ends short.
    """

    def priced(faces: Floats, is_nearest: bool = True) -> Trades:
        costs = cost * np.abs(faces * prices)
        return Trades(faces + 0.0, 0.0 - faces * prices - costs, costs, is_nearest)

    wealth = wealth_after_costs(weights, held * prices, cash, cost)
    ideal = weights * wealth / prices - held
    if cash >= 0 and np.abs(ideal * prices).max() <= _SAME_WEIGHT * wealth:
        return priced(np.zeros(len(held)))
    spare = (cash + priced(ideal).cash.sum()) / (lot * prices.mean())
    for margin in (0.0, _SOLVER_SLIP):
        lots, closed, is_nearest = _nearest_lots(
            ideal / lot, held / lot, weights < 0, prices / prices.mean(), spare - margin, cost
        )
        trades = priced(np.where(closed, -held, lots * lot), is_nearest)
        if cash + trades.cash.sum() >= -4 * np.spacing(wealth):
            return trades
    raise FitError("the optimiser could not keep the trades within the cash. Try a larger lot")


def _nearest_lots(
    ideal: Floats, held: Floats, may_be_short: Bools, prices: Floats, spare: float, cost: float
) -> tuple[Floats, Bools, bool]:
    """The lots traded and the holdings closed. Everything is in lots, and measured from the ideal trades.

    That keeps the numbers near 1, whatever the size of the book.
    """
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    count, base = len(ideal), np.floor(ideal)
    # Rounding every trade down is affordable and misses by under a lot each, so the best is no further off.
    reach = np.ceil(prices.sum() / prices) + 1
    whole = np.floor(held + 1e-9)
    odd, emptied = held - whole, -whole - base
    may_close = (np.abs(emptied) <= reach) & (odd > 1e-9)
    emptied = np.clip(emptied, -reach - 1, reach + 1)
    least = np.where(may_be_short, -reach, np.maximum(emptied, -reach))
    one, odd_part, far = sparse.eye(count), sparse.diags(odd), sparse.diags(2 * reach + 1)
    row, start = sparse.csr_matrix(prices), base - ideal
    # Columns: lots above the base; whether the odd part goes too; the miss; the trading above the ideal's.
    ceilings = [
        ([one, -odd_part, -one, None], -start),
        ([-one, odd_part, -one, None], start),
        ([one, -odd_part, None, -one], np.abs(ideal) - base),
        ([-one, odd_part, None, -one], np.abs(ideal) + base),
        ([one, far, None, None], emptied + 2 * reach + 1),
        ([-one, far, None, None], 2 * reach + 1 - emptied),
        ([row, -row @ odd_part, None, cost * row], np.array([spare - prices @ start])),
    ]
    # The miss of a whole number is at least the chord between the two nearest, which shortens the search.
    slope = np.where(may_close, 0.0, 1 + 2 * start)
    ceilings.append(([sparse.diags(slope), None, -one, None], np.where(may_close, 0.0, start)))
    blocks, limits = zip(*ceilings, strict=True)
    zeros, free = np.zeros(count), np.full(count, np.inf)
    solved = milp(
        np.concatenate([zeros, zeros, prices, _TRADING_PENALTY * prices]),
        constraints=LinearConstraint(sparse.bmat(blocks), ub=np.concatenate(limits)),
        integrality=np.repeat([1, 1, 0, 0], count),
        bounds=Bounds(np.r_[least, zeros, zeros, -free], np.r_[reach, may_close, free, free]),
        options={"mip_rel_gap": 0.0, "node_limit": _MOST_NODES},
    )
    if solved.x is None:
        raise FitError(f"the optimiser found no trades ({solved.message}). Check the lot and the cash")
    lots, closed = solved.x[: 2 * count].round().reshape(2, count)
    return base + lots, closed > 0, bool(solved.success)
