"""The portfolio with the greatest expected gain from mispricing among those immunized to a horizon.

With a = model price / market price, the weights w add up to one and, for a horizon of H years:

    duration    sum w a duration = H
    m2          sum w a m2 = H
    factors     sum w a exposure = the exposure of a zero-coupon bond maturing at H, for each factor
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import InfeasibleError, InputError, unknown_name
from engine.portfolio.holdings import Horizon, Loadings, ValuedBonds
from engine.portfolio.limits import TOLERANCE, WeightLimits
from engine.portfolio.linear_program import minimise

MATCHES = ("duration", "m2", "factors")


class UnreachableHorizonError(InfeasibleError):
    """No portfolio within the limits is immunized to this horizon."""


@dataclass(frozen=True)
class Immunization:
    """What to match, and an optional ceiling on M-squared in years squared."""

    match: str = "duration"
    max_m2: float | None = None

    def __post_init__(self) -> None:
        if self.match not in MATCHES:
            raise unknown_name("match", self.match, MATCHES)
        if self.max_m2 is not None and self.max_m2 < 0:
            raise InputError(f"max_m2 is {self.max_m2:g}; give a ceiling of 0 or more, in years squared")


@dataclass(frozen=True)
class ImmunizedPortfolio:
    weights: Floats
    expected_gain: float
    duration: float
    m2: float
    warnings: tuple[str, ...] = ()


def immunize(
    bonds: ValuedBonds,
    gains: Floats,
    horizon: Horizon,
    limits: WeightLimits,
    form: Immunization,
    loadings: Loadings | None = None,
) -> ImmunizedPortfolio:
    """`gains` are per unit invested. Only match=factors needs `loadings`."""
    durations = bonds.model_to_market * bonds.durations
    m2 = bonds.model_to_market * bonds.m2(horizon.years)
    warnings = []
    rows, targets = matched_exposures(bonds, horizon.years, form, loadings)
    bounds = limits.bounds

    tightest = minimise(m2, rows, targets, bounds)
    if tightest is None:
        if form.match == "factors":
            raise _unmatched_factors(rows, targets, horizon, limits)
        raise (_unmatched_duration if form.match == "duration" else _unmatched_m2)(bonds, horizon, limits)
    if form.max_m2 is not None and m2 @ tightest > form.max_m2 + TOLERANCE:
        raise UnreachableHorizonError(
            f"max_m2 is {form.max_m2:g}, but the least M-squared of a portfolio immunized to this horizon "
            f"is {m2 @ tightest:.6g}. Raise max_m2 to {np.ceil(m2 @ tightest * 1e4) / 1e4:.4f}, "
            "or add bonds that mature near the horizon"
        )

    ceiling = None if form.max_m2 is None else (m2[None], np.array([form.max_m2]))
    if gains.any():
        weights = minimise(-gains / np.abs(gains).max(), rows, targets, bounds, ceiling)
    else:
        weights = _least_dispersed(m2, rows, targets, bounds, ceiling)
        warnings.append("no bond has an expected gain, so these weights keep M-squared low instead")
    weights = limits.checked(tightest if weights is None else weights, rows, targets)
    if form.match == "m2":
        warnings.append(
            f"match=m2 does not immunize: duration is {durations @ weights:.4g} years against a horizon "
            f"of {horizon.years:.4g}. match=duration does"
        )
    warnings += negative_m2(float(m2 @ weights))
    return ImmunizedPortfolio(
        weights, float(gains @ weights), float(durations @ weights), float(m2 @ weights), tuple(warnings)
    )


def negative_m2(m2: float) -> tuple[str, ...]:
    if m2 >= -TOLERANCE:
        return ()
    return (
        "the short sales make M-squared negative, so a large parallel shift either way loses money. "
        "Lower short_limit to avoid that",
    )


def can_immunize(
    bonds: ValuedBonds, years: float, limits: WeightLimits, form: Immunization, loadings: Loadings | None
) -> bool:
    m2 = bonds.model_to_market * bonds.m2(years)
    tightest = minimise(m2, *matched_exposures(bonds, years, form, loadings), limits.bounds)
    return tightest is not None and (form.max_m2 is None or bool(m2 @ tightest <= form.max_m2 + TOLERANCE))


def matched_exposures(
    bonds: ValuedBonds, years: float, form: Immunization, loadings: Loadings | None
) -> tuple[Floats, Floats]:
    """Rows and targets, with rows @ weights = targets."""
    if form.match == "factors":
        if loadings is None:
            raise InputError("match=factors needs the Nelson-Siegel loadings")
        matched = bonds.average(bonds.times[..., None] * loadings(bonds.times)).T
        wanted = years * loadings(np.array([years]))[0]
    else:
        matched, wanted = bonds.durations if form.match == "duration" else bonds.m2(years), np.array([years])
    return np.vstack([np.ones(len(bonds.names)), bonds.model_to_market * matched]), np.append(1.0, wanted)


def _least_dispersed(
    m2: Floats, rows: Floats, targets: Floats, bounds: Floats, ceiling: tuple[Floats, Floats] | None
) -> Floats | None:
    """Long only if that can be done. Short sales can drive M-squared below zero: more risk, not less."""
    weights = minimise(m2, rows, targets, np.maximum(bounds, 0), ceiling)
    if weights is None:
        weights = minimise(m2, rows, targets, bounds, (-m2[None], np.zeros(1)))
    return minimise(-m2, rows, targets, bounds) if weights is None else weights


def _unmatched_duration(
    bonds: ValuedBonds, horizon: Horizon, limits: WeightLimits
) -> UnreachableHorizonError:
    durations = bonds.model_to_market * bonds.durations
    low, high = limits.reach(durations)
    first, last = max(1, int(np.ceil(low * horizon.periods))), int(np.floor(high * horizon.periods))
    remedy = limits.remedy(durations, horizon.years)
    advice = (
        f"Choose a horizon from {first} to {last} observations, or {remedy}"
        if first <= last
        else f"To match it, {remedy}"
    )
    return UnreachableHorizonError(
        f"no portfolio's duration matches the horizon of {horizon.steps} observations "
        f"({horizon.years:.4g} years): durations from {low:.4g} to {high:.4g} years can be reached. {advice}"
    )


def _unmatched_m2(bonds: ValuedBonds, horizon: Horizon, limits: WeightLimits) -> UnreachableHorizonError:
    def m2(years: float) -> Floats:
        return bonds.model_to_market * bonds.m2(years)

    # M-squared moves with the horizon, so the horizons that work are not one interval: find the nearest.
    candidates = np.arange(1, int((bonds.times.max() + 1) * horizon.periods) + 1)
    by_distance = candidates[np.argsort(np.abs(candidates - horizon.steps), kind="stable")]
    nearest = next(
        (
            steps
            for steps in by_distance
            if limits.reaches(m2(steps / horizon.periods), steps / horizon.periods)
        ),
        None,
    )
    low, high = limits.reach(m2(horizon.years))
    reachable = "No horizon works" if nearest is None else f"The nearest horizon that works is {nearest}"
    return UnreachableHorizonError(
        f"match=m2 needs an M-squared of {horizon.years:.4g} at the horizon of {horizon.steps} observations, "
        f"where only {low:.4g} to {high:.4g} can be reached. {reachable}. Use match=duration, or "
        f"{limits.remedy(m2(horizon.years), horizon.years)}"
    )


def _unmatched_factors(
    rows: Floats, targets: Floats, horizon: Horizon, limits: WeightLimits
) -> UnreachableHorizonError:
    problem = (
        "match=factors cannot copy the level, slope and curvature exposures of a zero-coupon bond "
        f"maturing in {horizon.steps} observations"
    )
    if (needed := _least_short_limit(rows, targets, limits.caps)) is not None:
        return UnreachableHorizonError(
            f"{problem} with short_limit={_as_typed(limits.short_limit)}. "
            f"It can with short_limit={_as_typed(needed)}; or use match=duration"
        )
    if (needed := _least_short_limit(rows, targets, limits.uncapped().caps)) is not None:
        return UnreachableHorizonError(
            f"{problem} under these max_weight caps, whatever is sold short. Without caps it can with "
            f"short_limit={_as_typed(needed)}; or use match=duration"
        )
    return UnreachableHorizonError(
        f"{problem}: it takes four bonds of different maturities. Use match=duration"
    )


def _as_typed(share: float) -> str:
    """Rounded up to a basis point. The option takes a large bare number for a mistyped percentage."""
    share = np.ceil(round(share * 1e4, 7)) / 1e4
    return f"{share:g}" if share < 1 else f"{share:.2%}"


def _least_short_limit(rows: Floats, targets: Floats, caps: Floats) -> float | None:
    """Minimise s over (weights, s), with every weight at least -s."""
    count = len(caps)
    bounds = np.column_stack([np.append(np.full(count, -np.inf), 0), np.append(caps, np.inf)])
    floors = -np.column_stack([np.eye(count), np.ones(count)]), np.zeros(count)
    solution = minimise(np.eye(count + 1)[-1], np.pad(rows, ((0, 0), (0, 1))), targets, bounds, floors)
    return None if solution is None else float(solution[-1])
