"""Trades in whole lots. Expected values come from trying every list, or from arithmetic."""

from itertools import product

import numpy as np
import pytest

from engine.errors import InfeasibleError
from engine.portfolio.lots import trades_in_lots, wealth_after_costs


def _least_miss(targets, held, prices, cash, cost, shorts):
    """Over every affordable list of lots of 10, and of whole holdings."""
    choices = [
        [trade for trade in {*range(-200, 260, 10), -face} if short or face + trade >= 0]
        for face, short in zip(held, shorts, strict=True)
    ]
    values = np.array(list(product(*choices))) * prices
    affordable = values.sum(axis=1) + cost * np.abs(values).sum(axis=1) <= cash + 1e-9
    return np.abs(values[affordable] + held * prices - targets).sum(axis=1).min()


@pytest.mark.parametrize("seed", range(40))
def test_no_affordable_list_is_nearer(seed):
    random = np.random.default_rng(seed)
    held, prices = random.integers([-15, 0, 30], 50).astype(float), random.uniform(0.7, 1.2, 3)
    weights = random.dirichlet([0.5] * 3) * 1.2 - [0.2, 0, 0] if seed % 2 else random.dirichlet([0.3] * 3)
    cash, cost = random.choice([0, 17, -4]), random.choice([0, 0.001, 0.03])
    trades = trades_in_lots(weights, held, prices, 10, cash, cost)
    after = held + trades.faces
    assert ((trades.faces % 10 == 0) | (after == 0)).all()
    assert (after[weights >= 0] >= 0).all()
    assert cash - trades.faces @ prices - cost * np.abs(trades.faces) @ prices >= -1e-9
    targets = weights * wealth_after_costs(weights, held * prices, cash, cost)
    best = _least_miss(targets, held, prices, cash, cost, weights < 0)
    assert np.abs(after * prices - targets).sum() == pytest.approx(best, abs=1e-6)


def test_a_switch_pays_its_cost_on_both_sides():
    wealth = wealth_after_costs(np.array([0.0, 1.0]), np.array([100.0, 0.0]), 0, 0.01)
    assert wealth == pytest.approx(100 * 0.99 / 1.01)


@pytest.mark.parametrize("lot", [1, 5e8])
def test_todays_weights_give_no_trade(lot):
    held, prices = np.array([12_345_678_901.0, 7e10, 3.3e9]), np.array([0.83, 1.04, 0.97])
    weights = (held * prices / (held @ prices)).round(10)
    assert not trades_in_lots(weights, held, prices, lot, 0, 0.0005).faces.any()


def test_an_odd_lot_is_sold_whole():
    trades = trades_in_lots(np.array([0.0, 1.0]), np.array([1_250.0, 0.0]), np.ones(2), 500, 0, 0)
    assert (trades.faces.tolist(), trades.cash.tolist()) == ([-1_250, 1_000], [1_250, -1_000])


@pytest.mark.parametrize("lot", [1, 5e8])
def test_a_large_book_stays_within_its_cash_and_near_its_weights(lot):
    random = np.random.default_rng(1)
    held, prices = random.integers(0, 4e10, 30).astype(float), random.uniform(0.6, 1.2, 30)
    weights = random.dirichlet([1] * 30)
    trades = trades_in_lots(weights, held, prices, lot, 0, 0.0005)
    assert 0 <= trades.cash.sum() < 5 * lot
    after = (held + trades.faces) * prices
    assert after == pytest.approx(weights * after.sum(), abs=1.5 * lot)


def test_nothing_to_invest_is_refused():
    with pytest.raises(InfeasibleError, match="nothing to invest"):
        trades_in_lots(np.ones(1), np.array([100.0]), np.ones(1), 10, -100, 0)
