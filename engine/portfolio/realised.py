"""What each bond returned between two days: the flows that were bought, aged and repriced."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats
from engine.curves.curve import Curve
from engine.curves.panel import QuotePanel
from engine.curves.results import CurveHistory
from engine.errors import FitError
from engine.portfolio.holdings import Horizon, dated_bonds


@dataclass(frozen=True)
class Outcome:
    """Per unit spent on each bond, and zero for one that had no quote to buy at.

    `kept` is the value of the flows still to come, and `paid` that of the others, with interest.
    `stale` marks the bonds whose last spread to the curve stood in for a missing quote.
    """

    kept: Floats
    paid: Floats
    stale: Bools


def _latest_fitted(history: CurveHistory, day: int) -> int:
    """That day, or the last before it that has a curve."""
    fitted = np.flatnonzero(history.fitted[: day + 1])
    if not len(fitted):
        raise FitError(f"the first {day + 1} days have no {history.model.name} curve. Raise warmup=")
    return int(fitted[-1])


def latest_curve(history: CurveHistory, day: int) -> Curve:
    return history.curve(_latest_fitted(history, day))


def _zero_rates(history: CurveHistory, day: int, times: Floats) -> Floats:
    return np.asarray(-np.log(history.curve(day).discount(times)) / times)


def bill_return(history: CurveHistory, day: int, years: float) -> float:
    """The rate is held flat beyond the day's quotes, where the curve is only a guess."""
    day = _latest_fitted(history, day)
    held = np.clip([years], history.shortest[day], history.longest[day])
    return float(np.expm1(years * _zero_rates(history, day, held)[0]))


def marked_prices(panel: QuotePanel, history: CurveHistory, day: int) -> Floats:
    """The day's quotes or, failing one, the price at the last spread to the curve. NaN if never quoted."""
    prices = panel.prices[day].copy()
    for bond in np.flatnonzero(np.isnan(prices) & np.isfinite(panel.prices[:day]).any(axis=0)).tolist():
        times, amounts = _flows(panel, day, bond)
        if len(times):
            prices[bond] = _marked(panel, history, day, bond, times, amounts)
    return prices


def _marked(
    panel: QuotePanel, history: CurveHistory, day: int, bond: int, times: Floats, amounts: Floats
) -> float:
    quoted = int(np.flatnonzero(np.isfinite(panel.prices[: day + 1, bond]))[-1])
    quoted_curve = max(quoted, int(history.fitted.argmax()))  # a quote may precede the first curve
    spread = _spread(panel, latest_curve(history, quoted_curve), quoted, bond)
    discounts = latest_curve(history, day).discount(times) * np.exp(-spread * times)
    if quoted < day:
        discounts *= np.exp(times * _unheld_move(history, quoted_curve, day, times))
    return float(amounts @ discounts)


def realised_outcome(
    panel: QuotePanel, history: CurveHistory, origin: int, horizon: Horizon, prices: Floats | None = None
) -> Outcome:
    """A flow paid on the way earns the curve of its payday until the horizon.

    `prices` are those at the origin, if not its quotes.
    """
    prices = panel.prices[origin] if prices is None else prices
    end, count = origin + horizon.steps, len(panel.names)
    kept, paid, stale = np.zeros(count), np.zeros(count), np.zeros(count, dtype=bool)
    dated = dated_bonds(panel)
    for bond in np.flatnonzero(np.isfinite(prices)).tolist():
        times, amounts = _flows(panel, origin, bond)
        if not dated[bond]:  # its quote at the end is a new bond's
            due = times <= horizon.years
            later_times, later_amounts = times[~due] - horizon.years, amounts[~due]
            steps = times[due] * horizon.periods
        else:
            later_times, later_amounts = _flows(panel, end, bond)
            days = slice(origin, end + 1)
            left = ((panel.times[days, bond] > 0) & (panel.amounts[days, bond] != 0)).sum(axis=1)
            steps = np.repeat(np.arange(1.0, len(left)), np.maximum(-np.diff(left), 0))
        for step, amount in zip(steps, amounts, strict=False):
            payday, years = origin + int(np.ceil(step - 1e-9)), (horizon.steps - step) / horizon.periods
            paid[bond] += amount * (1 + (bill_return(history, payday, years) if years > 0 else 0))
        if len(later_times):
            kept[bond] = _marked(panel, history, end, bond, later_times, later_amounts)
            stale[bond] = np.isnan(panel.prices[end, bond])
    prices = np.nan_to_num(prices, nan=1.0)
    return Outcome(kept / prices, paid / prices, stale)


def _unheld_move(history: CurveHistory, start: int, end: int, times: Floats) -> Floats:
    """By how much rates moved more than the nearest rate that both days' quotes held."""
    days = [_latest_fitted(history, start), _latest_fitted(history, end)]
    held = np.clip(times, history.shortest[days].max(), history.longest[days].min())
    before, after = (_zero_rates(history, day, times) - _zero_rates(history, day, held) for day in days)
    return after - before


def _flows(panel: QuotePanel, day: int, bond: int) -> tuple[Floats, Floats]:
    times, amounts = (flows[day % len(flows), bond] for flows in (panel.times, panel.amounts))
    due = np.flatnonzero((times > 0) & (amounts != 0))
    due = due[np.argsort(times[due])]
    return times[due], amounts[due]


def _spread(panel: QuotePanel, curve: Curve, day: int, bond: int) -> float:
    """The continuous spread over the curve at which the bond is worth its quote."""
    from scipy.optimize import newton

    times, amounts = _flows(panel, day, bond)
    shares = amounts * curve.discount(times) / panel.prices[day, bond]

    # The log of the price is convex and nearly straight in the spread, so Newton's method cannot stray.
    def log_price(spread: float) -> float:
        return float(np.log(shares @ np.exp(-spread * times)))

    def slope(spread: float) -> float:
        return -float(np.average(times, weights=shares * np.exp(-spread * times)))

    return float(newton(log_price, 0.0, slope, tol=1e-10))
