"""Each optimum under a mandate, against SLSQP on another statement of the problem, and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from engine.errors import InfeasibleError
from engine.portfolio.holdings import Horizon, ValuedBonds
from engine.portfolio.immunization import Immunization
from engine.portfolio.limits import WeightLimits
from engine.portfolio.mandate import Mandate, Standing, moments_of_all
from engine.portfolio.mandated import RiskTradeOff, immunize_under, volatility
from engine.portfolio.moments import ReturnMoments

COUNT, MONTH = 8, Horizon(20)


def zeros(years):
    values = 100 * np.exp(-0.08 * years)
    return ValuedBonds(tuple(map(str, years)), years[:, None], values[:, None], values)


def problem(seed):
    """Zero-coupon bonds, of which one cannot be traded, under a mandate that can be met."""
    random = np.random.default_rng(seed)
    years = np.sort(random.uniform(0.5, 12, COUNT))
    exposures = years[:, None] * np.column_stack([np.ones(COUNT), np.exp(-years / 3)]) * 0.003
    covariance = exposures @ exposures.T + np.diag((years * random.uniform(2e-4, 6e-4, COUNT)) ** 2)
    moments = ReturnMoments(0.006 + random.normal(0, 0.001, COUNT), covariance)
    held, benchmark = random.dirichlet(np.full(COUNT, 3), 2)
    tradable = np.arange(COUNT) != random.integers(COUNT)
    standing = Standing(zeros(years), tradable, held, benchmark if seed % 2 else None)
    limits = WeightLimits(np.full(COUNT, 0.45), 0.1 * (seed % 3 == 0))
    cost, most = random.choice([0, 2e-4, 1e-3]), random.choice([0.3, 0.6, 5])
    return Mandate(years @ held + 0.1, None, cost, most), standing, moments, limits


def by_slsqp(loss, mandate, standing, limits, *floors):
    """Over the weights and a ceiling on each trade's size. `loss` and `floors` take weights and cost."""
    held, years = standing.held, standing.bonds.times[:, 0]

    def of(function):
        return lambda x: 100 * function(x[:COUNT], mandate.cost * x[COUNT:].sum())

    constraints = [
        {"type": "eq", "fun": lambda x: [x[:COUNT].sum() - 1, years @ x[:COUNT] - mandate.duration]},
        {
            "type": "ineq",
            "fun": lambda x: np.append(x[COUNT:] - x[:COUNT] + held, x[COUNT:] + x[:COUNT] - held),
        },
        {"type": "ineq", "fun": lambda x: mandate.max_turnover - x[COUNT:].sum()},
        *({"type": "ineq", "fun": of(floor)} for floor in floors),
    ]
    bounds = [
        (-limits.short_limit, cap) if free else (now, now)
        for cap, free, now in zip(limits.caps, standing.tradable, held, strict=True)
    ]
    found = minimize(
        of(loss),
        np.append(held, np.full(COUNT, 0.01)),
        method="SLSQP",
        bounds=bounds + [(0, 2)] * COUNT,
        constraints=constraints,
        options={"ftol": 1e-12, "maxiter": 500},
    )
    assert found.status in (0, 8), found.message  # 8: no step improves on it
    return found.fun / 100


def assert_allowed(best, mandate, standing, limits):
    weights, kept = best.weights, ~standing.tradable
    assert weights.sum() == pytest.approx(1, abs=1e-8)
    assert standing.bonds.times[:, 0] @ weights == pytest.approx(mandate.duration, abs=1e-8)
    assert np.abs(weights - standing.held).sum() <= mandate.max_turnover + 1e-8
    assert (weights[kept] == standing.held[kept]).all()
    assert -limits.short_limit <= weights.min() <= weights[~kept].max() <= limits.caps[0]


@pytest.mark.parametrize("seed", range(8))
def test_the_least_risk_plus_cost_is_that_of_another_solver(seed):
    mandate, standing, moments, limits = problem(seed)
    centre = 0 if standing.benchmark is None else standing.benchmark

    def loss(weights, cost):
        return np.sqrt((weights - centre) @ moments.covariance @ (weights - centre)) + cost

    choice = RiskTradeOff(mandate, standing, moments, limits)
    safest, middle, richest = choice.frontier(3)
    for best in (safest, middle, richest):
        assert_allowed(best, mandate, standing, limits)
    assert loss(safest.weights, safest.cost) == pytest.approx(
        by_slsqp(loss, mandate, standing, limits), abs=1e-8
    )
    top = -by_slsqp(lambda weights, cost: cost - moments.mean @ weights, mandate, standing, limits)
    assert choice.net_return(richest) == pytest.approx(top, abs=1e-9)
    target = (choice.net_return(safest) + top) / 2
    least = by_slsqp(loss, mandate, standing, limits, lambda w, cost: moments.mean @ w - cost - target)
    assert loss(middle.weights, middle.cost) == pytest.approx(least, abs=1e-8)
    assert choice.net_return(middle) >= target - 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_the_greatest_gain_less_cost_is_that_of_another_solver(seed):
    mandate, standing, moments, limits = problem(seed)
    gains, m2 = moments.mean - 0.006, (standing.bonds.times[:, 0] - mandate.duration) ** 2
    ceiling = 1.1 * m2 @ standing.held if seed % 2 else 1e3
    best = immunize_under(mandate, standing, gains, MONTH, limits, Immunization(max_m2=ceiling))
    assert_allowed(best, mandate, standing, limits)
    assert m2 @ best.weights <= ceiling + 1e-8
    other = by_slsqp(
        lambda w, cost: cost - gains @ w, mandate, standing, limits, lambda w, _: 1 - m2 @ w / ceiling
    )
    assert gains @ best.weights - best.cost == pytest.approx(-other, abs=1e-9)


def three_bonds():
    standing = Standing(zeros(np.array([2.0, 4, 6])), np.ones(3, dtype=bool), np.array([0.5, 0, 0.5]), None)
    return standing, WeightLimits(np.ones(3))


@pytest.mark.parametrize(("cost", "turnover"), [(4.99e-4, 2), (5.01e-4, 0)])
def test_a_switch_that_gains_10_bp_is_made_only_below_5_bp_each_way(cost, turnover):
    standing, limits = three_bonds()
    gains = np.array([0, 1e-3, 0])
    best = immunize_under(Mandate("holdings", cost=cost), standing, gains, MONTH, limits, Immunization())
    assert best.turnover == pytest.approx(turnover)


@pytest.mark.parametrize(("margin", "turnover"), [(0.99, 2), (1.01, 0)])
@pytest.mark.parametrize("risk_price", [1, 0.25])
def test_tracking_error_is_cut_only_if_it_is_worth_the_cost(margin, turnover, risk_price):
    standing, limits = three_bonds()
    standing = replace(standing, benchmark=np.array([0.0, 1, 0]))
    moments = ReturnMoments(np.zeros(3), 1e-6 * np.eye(3))
    cost = margin * risk_price * np.sqrt(1.5e-6) / 2  # the whole switch removes it, and trades twice the book
    best = RiskTradeOff(
        Mandate("benchmark", cost=cost, risk_price=risk_price), standing, moments, limits
    ).safest
    assert best.turnover == pytest.approx(turnover, abs=1e-6 * turnover)


def test_the_nearest_duration_is_what_the_turnover_buys():
    standing, limits = three_bonds()
    mandate, moments = Mandate(6, max_turnover=0.2), ReturnMoments(np.zeros(3), np.eye(3))
    with pytest.raises(InfeasibleError, match=r"allows 3\.600 to 4\.400 from today's 4\.000.* to 100\.00%"):
        RiskTradeOff(mandate, standing, moments, limits)
    best = RiskTradeOff(replace(mandate, nearest=True), standing, moments, limits).safest
    assert best.missed
    assert best.duration == pytest.approx(4.4, abs=2e-4)


def test_a_bond_without_an_estimate_has_the_risk_of_its_duration():
    years, eligible = np.array([0.5, 2, 3, 6, 9]), np.array([False, True, False, True, False])
    parallel = ReturnMoments(np.array([0.01, 0.02]), np.outer([2, 6], [2, 6]) * 1e-6)
    moments = moments_of_all(parallel, eligible, years)
    np.testing.assert_allclose([volatility(moments, one) for one in np.eye(5)], years * 1e-3)
    np.testing.assert_allclose(moments.mean, [0.01, 0.01, 0.0125, 0.02, 0.02])
