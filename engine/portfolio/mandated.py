"""The optimisers under a mandate. A trade is made only if it is worth more than it costs."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.errors import InfeasibleError, InputError
from engine.portfolio.choices import Choices, allowed, reachable_duration, turnover_needed
from engine.portfolio.holdings import Horizon, Loadings
from engine.portfolio.immunization import Immunization, matched_exposures, negative_m2
from engine.portfolio.limits import TOLERANCE, WeightLimits
from engine.portfolio.mandate import Mandate, Standing
from engine.portfolio.moments import ReturnMoments

# Of the bonds' range of returns. The very top of the frontier is a corner, found by a linear program.
_NEAR_THE_TOP = 1e-6


@dataclass(frozen=True)
class Rebalanced:
    weights: Floats
    duration: float
    turnover: float
    cost: float
    missed: bool
    """The duration is the nearest to the one wanted."""
    warnings: tuple[str, ...] = ()


def volatility(moments: ReturnMoments, weights: Floats) -> float:
    return float(np.sqrt(max(float(weights @ moments.covariance @ weights), 0)))


def _wanted_duration(mandate: Mandate, standing: Standing, durations: Floats) -> float | None:
    if not isinstance(mandate.duration, str):
        return mandate.duration
    weights = standing.benchmark if mandate.duration == "benchmark" else standing.held
    if weights is None or not weights.any():
        raise InputError(
            "duration=benchmark needs a column benchmark in bonds, or benchmark=equal"
            if mandate.duration == "benchmark"
            else "duration=holdings needs bonds that are held. Add a column holding to bonds, or positions"
        )
    return float(durations @ weights)


def _rebalanced(
    weights: Floats,
    choices: Choices,
    durations: Floats,
    mandate: Mandate,
    wanted: float | None,
    warnings: tuple[str, ...] = (),
) -> Rebalanced:
    turnover = choices.turnover(weights)
    if not turnover and mandate.cost and mandate.max_turnover != 0:
        warnings += ("no trade that the mandate allows is worth its cost, so the holdings stay as they are",)
    duration = float(durations @ weights)
    missed = wanted is not None and abs(duration - wanted) > 100 * TOLERANCE
    return Rebalanced(weights, duration, turnover, mandate.cost * turnover, missed, warnings)


def immunize_under(
    mandate: Mandate,
    standing: Standing,
    gains: Floats,
    horizon: Horizon,
    limits: WeightLimits,
    form: Immunization,
    loadings: Loadings | None = None,
) -> Rebalanced:
    """The greatest expected gain less cost. Without a duration, it takes the benchmark's or the horizon."""
    if form.match == "m2":
        raise InputError("match=m2 does not hold a duration, so it takes no mandate. Use match=duration")
    if mandate.duration is None:
        mandate = replace(mandate, duration=horizon.years if standing.benchmark is None else "benchmark")
    bonds, choices = standing.bonds, allowed(standing, limits, mandate)
    durations = bonds.model_to_market * bonds.durations
    wanted = _wanted_duration(mandate, standing, durations) or 0.0
    years = reachable_duration(choices, durations, wanted, mandate)
    rows, targets = matched_exposures(bonds, years, form, loadings)
    choices, m2 = choices.matching(rows[1:], targets[1:]), bonds.model_to_market * bonds.m2(years)
    if (tightest := choices.best(-m2)) is None:
        raise _unmatched_factors(choices, years)
    if form.max_m2 is not None:
        if m2 @ tightest > form.max_m2 + TOLERANCE:
            raise InfeasibleError(
                f"max_m2 is {form.max_m2:g}, but the least M-squared that the mandate allows at a duration "
                f"of {years:.3f} years is {m2 @ tightest:.6g}. Raise max_m2 to "
                f"{np.ceil(m2 @ tightest * 1e4) / 1e4:.4f}, or loosen max_turnover or max_weight"
            )
        choices = choices.at_least(-m2, -form.max_m2)
    warnings: tuple[str, ...] = ()
    if gains.any():
        weights = choices.best(gains, mandate.cost)
    elif standing.held.any():
        weights = choices.least_turnover()
        warnings += ("no bond has an expected gain, so these weights trade as little as the mandate allows",)
    else:
        weights = replace(choices, lower=np.maximum(choices.lower, 0)).best(-m2)
        weights = choices.least_turnover() if weights is None else weights
        warnings += ("no bond has an expected gain, so these weights keep M-squared low instead",)
    weights = tightest if weights is None else weights
    return _rebalanced(
        weights, choices, durations, mandate, wanted, warnings + negative_m2(float(m2 @ weights))
    )


def _unmatched_factors(choices: Choices, years: float) -> InfeasibleError:
    if choices.at_any_turnover().least_turnover() is not None:
        return InfeasibleError(
            f"match=factors at a duration of {years:.3f} years takes more trading than max_turnover allows. "
            f"Raise max_turnover to {turnover_needed(choices):.2%}, or use match=duration"
        )
    return InfeasibleError(
        f"match=factors cannot copy a zero-coupon bond of {years:.3f} years within max_weight and "
        "short_limit. Raise short_limit, or use match=duration, which can be met"
    )


class RiskTradeOff:
    """The least risk_price x risk + cost. Risk is the tracking error if there is a benchmark.

    A target is a floor on the expected return less the cost.
    """

    def __init__(
        self, mandate: Mandate, standing: Standing, moments: ReturnMoments, limits: WeightLimits
    ) -> None:
        self._mandate, self._standing, self._moments = mandate, standing, moments
        self._choices, durations = allowed(standing, limits, mandate), standing.bonds.durations
        self._wanted = _wanted_duration(mandate, standing, durations)
        if self._wanted is not None:
            years = reachable_duration(self._choices, durations, self._wanted, mandate)
            self._choices = self._choices.matching(durations, years)
        richest = self._choices.best(moments.mean, mandate.cost)
        assert richest is not None
        self._richest = self._result(richest)
        self.safest = self._least_risky(self._choices)

    def net_return(self, portfolio: Rebalanced) -> float:
        return float(self._moments.mean @ portfolio.weights - portfolio.cost)

    def usual_target(self) -> float:
        """What the benchmark or else equal weights expect, within what the mandate allows."""
        mean, standing = self._moments.mean, self._standing
        wanted = mean[standing.tradable].mean() if standing.benchmark is None else mean @ standing.benchmark
        return min(max(float(wanted), self.net_return(self.safest)), self.net_return(self._richest))

    def at(self, target: float | None) -> Rebalanced:
        if target is None or target <= self.net_return(self.safest) + TOLERANCE:
            return self.safest
        if target > (highest := self.net_return(self._richest)) + TOLERANCE:
            raise InfeasibleError(
                f"the target of {target:.4%} cannot be reached: after costs, the mandate allows an expected "
                f"return of up to {np.floor(highest * 1e6) / 1e6:.4%} over the horizon (not a year). "
                "Lower the target, or loosen duration, max_turnover or max_weight"
            )
        if target >= highest - _NEAR_THE_TOP * np.ptp(self._moments.mean):
            return self._richest
        return self._least_risky(self._choices.at_least(self._moments.mean, target, self._mandate.cost))

    def frontier(self, points: int) -> list[Rebalanced]:
        lowest, highest = self.net_return(self.safest), self.net_return(self._richest)
        if highest - lowest <= TOLERANCE:
            alone = (
                "no portfolio that the mandate allows earns more after costs, so this is the whole frontier"
            )
            return [replace(self.safest, warnings=(*self.safest.warnings, alone))] * points
        return [self.at(target) for target in np.linspace(lowest, highest, points)]

    def _least_risky(self, choices: Choices) -> Rebalanced:
        benchmark = self._standing.benchmark
        centre = np.zeros(len(choices.held)) if benchmark is None else benchmark
        cost = self._mandate.cost / self._mandate.risk_price
        return self._result(choices.least_risky(self._moments.covariance, centre, cost))

    def _result(self, weights: Floats) -> Rebalanced:
        durations = self._standing.bonds.durations
        return _rebalanced(weights, self._choices, durations, self._mandate, self._wanted)
