"""From a history of quotes to what each optimiser needs on its last day.

Nothing here depends on weight limits or targets, so one estimate serves any number of optimisations;
and nothing looks past the panel's last day, so a shorter panel gives the estimate as it stood then.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine.arrays import Bools, Floats
from engine.curves.curve import Curve
from engine.curves.fit import fit_history
from engine.curves.models.nelson_siegel import nelson_siegel_loadings
from engine.curves.models.registry import model_named
from engine.curves.panel import QuotePanel
from engine.curves.plan import FitOptions
from engine.curves.results import OK, CurveHistory
from engine.errors import FitError, InputError, RateDeskError, ShortHistoryError
from engine.forecast.outlook import FactorOutlook, OutlookSettings, factor_outlook
from engine.naming import listed
from engine.portfolio.coverage import days_holding, well_covered
from engine.portfolio.gaps import gap_history
from engine.portfolio.holdings import Horizon, Loadings, ValuedBonds, dated_bonds
from engine.portfolio.mispricing import MIN_STEPS, Mispricing, assess_gap, choose_model, fit_gap_reversion
from engine.portfolio.moments import ReturnMoments, return_moments

FACTOR_MODEL = "nelson-siegel"
CANDIDATE_MODELS = (FACTOR_MODEL, "svensson")

MATURED = "matured"
NOT_OUTSTANDING = "matured or not yet issued"
NOT_QUOTED = "no quote on the last day"
SHORT_HISTORY = "too short a history"
EXACT_FIT = "priced exactly by the curve"
NOT_STATIONARY = "gap not shown to revert"
NOT_COVERED = "too few days with quotes near its maturity"
_LEFT_OUT = dict.fromkeys((NOT_COVERED, SHORT_HISTORY, NOT_QUOTED), "so no weight is given")

# Nelson-Siegel's factors are forecast and matched. Of other models only the quoted bonds' prices are used,
# and those do not depend on how well the parameters are told apart.
_ABOUT_PARAMETERS = ("bound of", "as close as allowed", "a factor exceeds", "fewer distinct maturities")

Fitter = Callable[[QuotePanel, str, FitOptions], CurveHistory]


@dataclass(frozen=True)
class GainEstimate:
    """`status` and `eligible` cover all the panel's bonds; the rest, only the eligible ones."""

    status: tuple[str, ...]
    eligible: Bools
    bonds: ValuedBonds
    models: tuple[str, ...]
    gains: Floats
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class RiskEstimate:
    """`status` and `eligible` cover all the panel's bonds; `moments`, only the eligible ones."""

    status: tuple[str, ...]
    eligible: Bools
    moments: ReturnMoments
    warnings: tuple[str, ...]
    model: str


def fit_candidates(
    panel: QuotePanel, models: Sequence[str], options: FitOptions, fit: Fitter = fit_history
) -> tuple[list[CurveHistory], tuple[str, ...]]:
    """Each model's history, and a warning for each that the quotes cannot carry."""
    histories, failures = [], {}
    for model in models:
        try:
            history = fit(panel, model, options_for(model, models, options))
            _check_last_day(history)
            histories.append(history)
        except RateDeskError as error:
            failures[model] = error
    if not histories:
        raise failures[models[0]]
    return histories, tuple(f"{model} was left out: {error}" for model, error in failures.items())


def options_for(model: str, models: Sequence[str], options: FitOptions) -> FitOptions:
    """Without the options meant for the other models. One that suits none stays, for the fit to refuse."""
    own = set(model_named(model).settings)
    others = {name for other in models for name in model_named(other).settings} - own
    shapes = {name: value for name, value in options.shapes.items() if name not in others}
    if model != "mcculloch" and "mcculloch" in models:
        return FitOptions(options.weights, shapes)
    return replace(options, shapes=shapes)


def estimate_gains(
    panel: QuotePanel,
    histories: Sequence[CurveHistory],
    horizon: Horizon,
    *,
    fixed: bool = False,
    adjusted: bool = True,
) -> GainEstimate:
    """Each bond's expected gain as its gap to the curve reverts, under the model that suits it best.

    `fixed` says that the user chose the one model; a gain then stands even if the unit-root test doubts it.
    `adjusted` is `gap_history`'s.
    """
    for history in histories:
        _check_last_day(history)
    status = _availability(panel)
    eligible = np.array([state == OK for state in status])
    gaps, aged = zip(*(gap_history(panel, history, adjusted=adjusted) for history in histories), strict=True)
    chosen, changes, shrinks = [], [], []
    for column in np.flatnonzero(eligible):
        candidates = [assess_gap(gap[:, column]) for gap in gaps]
        choice = choose_model(candidates)
        status[column] = OK if choice is not None else _why_no_signal(candidates)
        believed = candidates[choice or 0] if choice is not None or fixed else None
        chosen.append(choice or 0)
        changes.append(believed.reversion.expected_change(horizon.steps) if believed else 0.0)
        shrinks.append(believed is not None and aged[choice or 0][column])
    if all(status[column] == SHORT_HISTORY for column in np.flatnonzero(eligible)):
        raise _too_short(panel)

    bonds = _value(panel, eligible, [histories[index].curve(-1) for index in chosen])
    redeemed = _redeemed(panel, horizon)
    today = bonds.prices - bonds.model_prices
    # An aged bond's gap goes on shrinking. One that is redeemed pays in full, whatever its history.
    expected = np.where(shrinks, (today + changes) * bonds.duration_left(horizon.years) - today, changes)
    gains = np.where(redeemed[eligible], bonds.model_prices - bonds.prices, expected) / bonds.prices
    status = [
        OK if closes and held else state
        for state, closes, held in zip(status, redeemed, eligible, strict=True)
    ]
    unproven = "so the expected gain is doubtful" if fixed else "so no gain is expected"
    consequences = {
        NOT_QUOTED: _LEFT_OUT[NOT_QUOTED],
        SHORT_HISTORY: "so no gain is expected",
        EXACT_FIT: "so no gain is expected",
        NOT_STATIONARY: unproven,
    }
    warnings = _describe(panel, status, consequences)
    for index in sorted(set(chosen)):
        warnings += _curve_warnings(histories[index])
    models = tuple(histories[index].model.name for index in chosen)
    return GainEstimate(tuple(status), eligible, bonds, models, gains, warnings)


def estimate_risk(
    panel: QuotePanel,
    history: CurveHistory,
    horizon: Horizon,
    settings: OutlookSettings,
    macro: Floats | None = None,
    *,
    exposure: str = "exact",
    residual_risk: bool = True,
    adjusted: bool = True,
) -> RiskEstimate:
    """Means and covariances over the horizon. `macro` has a row for each of the panel's days.

    `adjusted` keeps to the days whose quotes held the bonds, and restates the gaps of aged bonds.
    """
    loadings = factor_loadings(history)
    _check_last_day(history)
    status = _availability(panel)
    gap_variances, aged = np.zeros(len(status)), np.zeros(len(status), dtype=bool)
    gaps = np.zeros(panel.prices.shape)
    if residual_risk:
        gaps, aged = gap_history(panel, history, adjusted=adjusted)
        for column in np.flatnonzero(np.isfinite(gaps[-1]) & ~_redeemed(panel, horizon)):
            if reversion := fit_gap_reversion(gaps[:, column]):
                gap_variances[column] = reversion.variance(horizon.steps)
            else:
                # Its own risk is unknown, and taking that as zero would draw the optimiser to it.
                status[column] = SHORT_HISTORY
    eligible = np.array([state == OK for state in status])
    if not eligible.any():
        raise _too_short(panel)
    curve, days = history.curve(-1), history.fitted
    if adjusted:
        candidates = _value(panel, eligible, [curve] * int(eligible.sum()))
        held = days_holding(panel, history, loadings, candidates, horizon.years)
        kept, days = well_covered(held, history.fitted, horizon.steps, settings.origins_needed)
        for column in np.flatnonzero(eligible)[~kept]:
            status[column], eligible[column] = NOT_COVERED, False
    bonds = _value(panel, eligible, [curve] * int(eligible.sum()))
    outlook = _outlook_from(days, history, horizon, settings, loadings(bonds.durations), macro)
    left = np.where(aged[eligible], bonds.duration_left(horizon.years), 1)
    own_risk, gaps = gap_variances[eligible] * left**2, gaps[:, eligible] * left
    moments = return_moments(bonds, history.factors[-1], loadings, outlook, horizon, own_risk, exposure, gaps)
    warnings = moments.warnings + _describe(panel, status, _LEFT_OUT) + _curve_warnings(history)
    return RiskEstimate(tuple(status), eligible, moments, warnings, outlook.model)


def _outlook_from(
    days: Bools,
    history: CurveHistory,
    horizon: Horizon,
    settings: OutlookSettings,
    loadings: Floats,
    macro: Floats | None,
) -> FactorOutlook:
    factors = np.where(days[:, None], history.factors, np.nan)
    if days.sum() == history.fitted.sum():
        return factor_outlook(factors, horizon.steps, settings, loadings, macro)
    used = (
        f"risk is estimated from the {days.sum()} of {history.fitted.sum()} days whose quotes held the curve "
        "at the maturities of today's bonds"
    )
    try:
        outlook = factor_outlook(factors, horizon.steps, settings, loadings, macro)
    except ShortHistoryError as error:
        raise ShortHistoryError(f"{used}: {error}") from None
    return replace(outlook, warnings=(*outlook.warnings, used))


def factor_loadings(history: CurveHistory) -> Loadings:
    """The loadings that a Nelson-Siegel history's factors share."""
    if history.model.name != FACTOR_MODEL:
        raise InputError(
            f"model is {history.model.name}, but level, slope and curvature are nelson-siegel's factors. "
            "Remove the option model="
        )
    decays = history.parameters["lambda"][history.fitted]
    if np.ptp(decays) > 0:
        raise InputError(
            "lambda changes from day to day, so the factors of different days do not compare. "
            "Use lambda=common or a number"
        )
    return partial(nelson_siegel_loadings, decay=float(decays[-1]))


def bonds_on_curve(panel: QuotePanel, history: CurveHistory, day: int) -> tuple[Bools, ValuedBonds]:
    """Which bonds are quoted on a day, and those valued on its curve."""
    then = panel.select_days(day)
    quoted = np.isfinite(then.prices[0])
    return quoted, _value(then, quoted, [history.curve(day)] * int(quoted.sum()))


def _check_last_day(history: CurveHistory) -> None:
    if history.status[-1] != OK:
        raise FitError(
            f"the last day of the quotes has no {history.model.name} curve ({history.status[-1]}). "
            "Complete that day, or end the history earlier with to="
        )


def _last_flows(panel: QuotePanel) -> tuple[Floats, Floats]:
    due = (panel.times[-1] > 0) & (panel.amounts[-1] != 0)
    return np.where(due, panel.times[-1], 0.0), np.where(due, panel.amounts[-1], 0.0)


def _availability(panel: QuotePanel) -> list[str]:
    alive = _last_flows(panel)[1].any(axis=1)
    # Flows do not tell a bond that matured before the history from one issued after it.
    absent = np.where(np.isfinite(panel.prices).any(axis=0), MATURED, NOT_OUTSTANDING)
    return np.where(alive, np.where(np.isnan(panel.prices[-1]), NOT_QUOTED, OK), absent).tolist()


def _redeemed(panel: QuotePanel, horizon: Horizon) -> Bools:
    """The dated bonds that mature by the horizon. A constant-maturity benchmark never does."""
    return dated_bonds(panel) & (_last_flows(panel)[0].max(axis=1) <= horizon.years)


def _value(panel: QuotePanel, eligible: Bools, curves: Sequence[Curve]) -> ValuedBonds:
    """The eligible bonds on the last day, each on its own curve."""
    times, amounts = (flows[eligible] for flows in _last_flows(panel))
    discounts = np.array([curve.discount(t) for curve, t in zip(curves, times, strict=True)])
    names = tuple(name for name, held in zip(panel.names, eligible, strict=True) if held)
    return ValuedBonds(names, times, amounts * discounts, panel.prices[-1, eligible])


def _why_no_signal(candidates: Sequence[Mispricing | None]) -> str:
    assessed = [candidate for candidate in candidates if candidate]
    if not assessed:
        return SHORT_HISTORY
    return EXACT_FIT if all(candidate.reversion.exact for candidate in assessed) else NOT_STATIONARY


def _too_short(panel: QuotePanel) -> ShortHistoryError:
    return ShortHistoryError(
        f"no bond has the {MIN_STEPS + 1} consecutive quotes needed to estimate its gap to the curve "
        f"(the history has {len(panel.prices)} days). Give a longer history"
    )


def _describe(panel: QuotePanel, status: Sequence[str], consequences: dict[str, str]) -> tuple[str, ...]:
    warnings = []
    for state, consequence in consequences.items():
        if names := [name for name, found in zip(panel.names, status, strict=True) if found == state]:
            warnings.append(f"{listed(names)}: {state}, {consequence}")
    return tuple(warnings)


def warnings_if_held(panel: QuotePanel, estimate: GainEstimate | RiskEstimate) -> tuple[str, ...]:
    """The estimate's warnings, for a book in which a bond that it cannot use keeps its weight."""
    untraded = dict.fromkeys(_LEFT_OUT, "so it is not traded")
    before, after = (_describe(panel, estimate.status, each) for each in (_LEFT_OUT, untraded))
    reworded = dict(zip(before, after, strict=True))
    return tuple(reworded.get(text, text) for text in estimate.warnings)


def _curve_warnings(history: CurveHistory) -> tuple[str, ...]:
    return tuple(
        f"{history.model.name} (see RD_CURVE_HISTORY): {warning}"
        for warning in history.warnings
        if history.model.name == FACTOR_MODEL or not any(mark in warning for mark in _ABOUT_PARAMETERS)
    )
