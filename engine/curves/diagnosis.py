"""What to tell the user about a fit that is impossible or doubtful."""

from collections.abc import Mapping

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.curves.curve import Curve
from engine.curves.panel import QuotePanel
from engine.curves.plan import Plan
from engine.errors import InputError

POOR_FIT_BP = 100
_SHORT_END_YEARS = 1.0
_THREE_MONTHS, _SHARP_TURN = 0.25, 0.025
_NEAR = 1 + 1e-4


def too_few_quotes(plan: Plan, counts: Ints) -> InputError:
    most = int(counts.max())
    found = f"found {most}" if len(counts) == 1 else f"no day has more than {most}"
    if most >= 4:
        advice = "use nelson-siegel, which needs 4"
    elif most == 3:
        advice = "use nelson-siegel with a fixed lambda (lambda=0.7308), which needs 3"
    else:
        advice = "add quotes: nelson-siegel with a fixed lambda needs 3"
    return InputError(
        f"too few quotes: {plan.model.name} needs {plan.quotes_needed} a day and {found}; {advice}"
    )


def find_doubts(
    panel: QuotePanel, plan: Plan, parameters: Mapping[str, Floats], rmse_bp: Floats, yield_errors: Floats
) -> dict[str, Bools]:
    """Each warning, with the days to which it applies. `yield_errors` are continuous, (D, N)."""
    model = plan.model
    doubts = {message: np.isfinite(rmse_bp) for message in plan.warnings}
    message = "the quotes are far off any curve and were left out of the common parameters: check them"
    doubts[message] = np.isin(np.arange(len(rmse_bp)), plan.outliers)
    searched = [model.shapes[index] for index in (*plan.daily, *plan.common)]
    for shape in searched:
        values, advice = parameters[shape.name], "the quotes do not settle it, so consider fixing it"
        doubts[f"{shape.name} is at its lower bound of {shape.low:g}: {advice}"] = values < shape.low * _NEAR
        doubts[f"{shape.name} is at its upper bound of {shape.high:g}: {advice}"] = (
            values > shape.high / _NEAR
        )
    if searched and model.min_shape_ratio:
        first, second = (shape.name for shape in model.shapes[:2])
        gap = np.abs(np.log(parameters[first] / parameters[second]))
        message = f"{first} and {second} are as close as allowed: their factors offset each other"
        doubts[message] = gap < np.log(model.min_shape_ratio * _NEAR)
    for name in (name for name in model.non_negative if name not in plan.fixed):
        doubts[f"{name} is at its lower bound of 0: {model.name} cannot go below it"] = parameters[name] <= 0
    maturities = np.sort(np.where(np.isnan(panel.prices), np.nan, panel.times.max(axis=-1)), axis=1)
    distinct = 1 + np.count_nonzero(np.diff(maturities, axis=1) > 0, axis=1)
    message = "there are fewer distinct maturities than parameters: other curves fit about as well"
    doubts[message] = distinct < plan.daily_count
    poor = rmse_bp > POOR_FIT_BP
    short_end_only = _misses_only_the_short_end(panel, plan, yield_errors, poor)
    message = (
        f"the curve misses the yields by over {POOR_FIT_BP} bp: look for a wrong quote or swapped columns"
    )
    doubts[message] = poor & ~short_end_only
    message = (
        "the curve misses only the shortest yields, which weights=none hardly sees because it fits prices: "
        "do not read short rates from it, or use weights=duration"
    )
    doubts[message] = short_end_only
    return doubts | model.doubts(parameters)


def unheld_short_end(curve: Curve, shortest: float) -> tuple[str, ...]:
    """A warning, if the curve turns sharply where there is no quote to hold it."""
    if shortest < 2 * _THREE_MONTHS:
        return ()
    short, held = curve.zero(np.array([_THREE_MONTHS, shortest]), 1)
    message = (
        f"no quote is shorter than {shortest:.2g} years, where the curve gives {held:.2%}: do not use its "
        f"shorter rates ({short:.2%} at three months) without adding a bill"
    )
    return (message,) if abs(short - held) > _SHARP_TURN else ()


def _misses_only_the_short_end(panel: QuotePanel, plan: Plan, errors: Floats, poor: Bools) -> Bools:
    """The poor days of a price fit that are good without the bills, whose prices hardly move with yield."""
    if plan.by_duration or panel.zero_rates or not poor.any():
        return np.zeros_like(poor)
    maturities = np.where(np.isnan(panel.prices), 0, panel.times.max(axis=-1))
    seen = maturities > np.minimum(_SHORT_END_YEARS, maturities.max(axis=1, keepdims=True) / 10)
    squares = np.sum((1e4 * errors) ** 2, axis=1, where=seen)
    return poor & (squares <= POOR_FIT_BP**2 * seen.sum(axis=1))
