"""Curve fits against scipy, QuantLib and nelson-siegel-svensson."""

import csv
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

import numpy as np

from benchmarks.data import public_file, sample_rates
from benchmarks.measure import Figure, cost, faster, memory, seconds, skipped
from engine.arrays import Bools, Floats
from engine.curves.fit import fit_history
from engine.curves.models.registry import MODELS
from engine.curves.panel import QuotePanel, benchmark_flows, pad_flows
from engine.curves.plan import FitOptions
from engine.curves.results import CurveHistory
from workbook.samples import FOLDER

T = TypeVar("T")
_LAMBDA = 0.996
_FIXED = FitOptions("none", {"lambda": _LAMBDA})
_DAILY = FitOptions("none", {"lambda": "daily"})


def figures() -> Iterator[Figure]:
    yield from _fixed_decay()
    yield from _daily_decay()
    yield from _svensson()
    yield from _growth()


def _chile(copies: int = 1) -> QuotePanel:
    """The 807 days of the real curve. Further copies move each yield by about a basis point."""
    with (FOLDER / "chile_real_bonds.csv").open(encoding="utf-8") as file:
        bonds = list(csv.DictReader(file))
    flows = [
        benchmark_flows(float(bond["maturity"]), float(bond["coupon"][:-1]) / 100, int(bond["frequency"]))
        for bond in bonds
    ]
    days = sample_rates("chile_real_yields")
    yields = np.tile(days, (copies, 1))
    yields[len(days) :] += np.random.default_rng(0).normal(0, 1e-4, yields[len(days) :].shape)
    return QuotePanel.from_yields([bond["name"] for bond in bonds], *pad_flows(flows), yields)


def _once(work: Callable[[], T]) -> tuple[T, float]:
    """The result and the processor time of a peer that is too slow to repeat."""
    start = time.process_time()
    return work(), time.process_time() - start


def _scipy_factors(panel: QuotePanel) -> Floats:
    """The loadings are computed once, and each day starts from the day before."""
    from scipy.optimize import least_squares

    times, amounts = panel.times[0], panel.amounts[0]
    decay = np.exp(-_LAMBDA * times)
    slope = (1 - decay) / _LAMBDA
    loadings = np.stack([times, slope, slope - times * decay], axis=-1)

    def errors(factors: Floats, prices: Floats) -> Floats:
        return (amounts * np.exp(-loadings @ factors)).sum(axis=1) - prices

    found = [np.array([0.03, 0.0, 0.0])]
    for prices in panel.prices:
        found.append(least_squares(errors, found[-1], args=(prices,)).x)
    return np.array(found[1:])


def _fixed_decay() -> Iterator[Figure]:
    panel = _chile()
    ours, peer = partial(fit_history, panel, "nelson-siegel", _FIXED), partial(_scipy_factors, panel)
    np.testing.assert_allclose(ours().factors, peer(), atol=1e-6)
    yield faster(
        "Nelson-Siegel, 807 days, fixed lambda: speed over scipy", seconds(ours, 20), seconds(peer, 3), 50
    )


def _quantlib_fits(panel: QuotePanel) -> tuple[Floats, Floats]:
    """Each day's sum of squared price errors, and its decay. On 30/360 the flows fall at our times."""
    import QuantLib as ql

    today, basis = ql.Date(15, 1, 2007), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    bonds = []
    for times, amounts in zip(panel.times[0], panel.amounts[0], strict=True):
        paid = [divmod(round(360 * years), 30) for years in times[amounts > 0]]
        dates = [today + ql.Period(months, ql.Months) + days for months, days in paid]
        np.testing.assert_allclose([basis.yearFraction(today, day) for day in dates], times[amounts > 0])
        flows = list(map(ql.SimpleCashFlow, amounts[amounts > 0], dates))
        bonds.append(ql.Bond(0, ql.NullCalendar(), 100.0, dates[-1], today, flows))
    quotes = [ql.SimpleQuote(100.0) for _ in bonds]
    helpers = [ql.BondHelper(ql.QuoteHandle(quote), bond) for quote, bond in zip(quotes, bonds, strict=True)]
    found = []
    for prices in panel.prices:
        for quote, price in zip(quotes, prices, strict=True):
            quote.setValue(price)
        method = ql.NelsonSiegelFitting(ql.Array(len(bonds), 1.0))
        curve = ql.FittedBondDiscountCurve(today, helpers, basis, method)
        fit = curve.fitResults()  # valid only while the curve lives
        found.append((fit.minimumCostValue(), *fit.solution()))
    reported, level, slope, curvature, decay = np.array(found).T[..., None, None]
    # Its parameters, priced on our flows, must give its own cost: only then is the problem the same.
    times, fall = panel.times[0], np.exp(-decay * panel.times[0])
    log_discount = -level * times - (slope + curvature) * (1 - fall) / decay + curvature * times * fall
    sse = (((panel.amounts[0] * np.exp(log_discount)).sum(axis=-1) - panel.prices) ** 2).sum(axis=1)
    inside = _within_bounds(decay.ravel())
    np.testing.assert_allclose(sse[inside], reported.ravel()[inside], rtol=1e-5, atol=1e-9)
    return sse, decay.ravel()


def _within_bounds(decays: Floats) -> Bools:
    [shape] = MODELS["nelson-siegel"].shapes
    return (decays >= shape.low) & (decays <= shape.high)


def _daily_decay() -> Iterator[Figure]:
    panel = _chile()
    ours = partial(fit_history, panel, "nelson-siegel", _DAILY)
    (peer_sse, decays), peer_seconds = _once(partial(_quantlib_fits, panel))
    yield faster(
        "Nelson-Siegel, 807 days, daily lambda: speed over QuantLib", seconds(ours), peer_seconds, 100
    )
    sse, inside = ours().sse, _within_bounds(decays)
    no_larger = sse <= peer_sse * (1 + 1e-6) + 1e-12  # both searches stop a rounding error short
    better = np.count_nonzero(inside & (sse < 0.99 * peer_sse))
    detail = f"of {inside.sum()} with its decay within our bounds; ours is over 1% smaller on {better}"
    worse = int(np.count_nonzero(inside & ~no_larger))
    yield Figure("Days with a larger error than QuantLib's", worse, "", at_most=0, detail=detail)


@contextmanager
def _silence() -> Iterator[None]:
    """LAPACK prints to the process's own output whenever the peer overflows."""
    sys.stdout.flush()
    saved = os.dup(1)
    with open(os.devnull, "w") as nowhere, warnings.catch_warnings(action="ignore"):  # noqa: PTH123
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(saved, 1)
            os.close(saved)


def _package_errors_bp(years: Floats, percent: Floats) -> Floats:
    """NaN where it crashes. It gets percent: on decimals its optimiser stops at once."""
    from nelson_siegel_svensson.calibrate import calibrate_nss_ols

    errors = np.full(len(percent), np.nan)
    with _silence():
        for day, rates in enumerate(percent):
            try:
                curve = calibrate_nss_ols(years, rates)[0]
            except np.linalg.LinAlgError:
                continue
            errors[day] = 100 * np.sqrt(np.mean((curve(years) - rates) ** 2))
    return errors


def _svensson() -> Iterator[Figure]:
    name = "Svensson, 655 ECB days: speed over nelson-siegel-svensson"
    relative = "curves/ecb_aaa_spot_2006_2009.csv"
    if (path := public_file(relative)) is None:
        yield skipped(name, relative)
        return
    percent, years = np.genfromtxt(path, delimiter=",")[1:, 1:], np.array([0.25, 0.5, *range(1, 31)])
    panel = QuotePanel.from_zero_rates(list(map(str, years)), years, percent / 100, 0)
    ours = partial(fit_history, panel, "svensson", FitOptions(shapes={"lambda": "daily", "lambda2": "daily"}))
    _package_errors_bp(years, percent[:1])  # imports it before the clock starts
    peer, peer_seconds = _once(partial(_package_errors_bp, years, percent))
    yield faster(name, seconds(ours, 3), peer_seconds, 2)
    errors = ours().rmse_bp
    detail = (
        f"worst {errors.max():.3f} bp; the peer crashes on {np.isnan(peer).sum()} days "
        f"and is over 0.01 bp on {np.sum(peer > 0.01)} more"
    )
    share = 100 * float(np.mean(errors <= 0.01))
    yield Figure("ECB days fitted within 0.01 bp", share, "%", at_least=99, detail=detail)


def _long_history() -> CurveHistory:
    return fit_history(_chile(10), "svensson")


def _growth() -> Iterator[Figure]:
    short, long = _chile(), _chile(10)
    for label, options in (("fixed", _FIXED), ("common", FitOptions()), ("daily", _DAILY)):
        fits = [partial(fit_history, panel, "nelson-siegel", options) for panel in (long, short)]
        # Taking turns exposes both sizes to the same load on the machine.
        ten, one = np.min([[seconds(fit, 1) for fit in fits] for _ in range(4)], axis=0).tolist()
        yield cost(f"Nelson-Siegel, {label} lambda: time for ten times the days", ten, one, 12)
    yield memory("Svensson, 8,070 days: peak memory", _long_history)
