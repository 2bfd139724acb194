"""Every bond's gap under every candidate curve model, and the model that the immunized portfolio uses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.curves.panel import QuotePanel
from engine.curves.results import OK, CurveHistory
from engine.portfolio.estimates import (
    EXACT_FIT,
    MATURED,
    NOT_OUTSTANDING,
    NOT_QUOTED,
    NOT_STATIONARY,
    SHORT_HISTORY,
    estimate_gains,
)
from engine.portfolio.gaps import gap_history
from engine.portfolio.holdings import Horizon
from engine.portfolio.mispricing import Mispricing, assess_gap


@dataclass(frozen=True)
class SurveyedGap:
    """One bond under one model. Prices are per 100, and NaN marks what does not apply."""

    name: str
    model: str
    gap: float
    mean_gap: float = np.nan
    speed: float = np.nan
    long_run: float = np.nan
    half_life: float = np.nan
    adf: float = np.nan
    p_value: float = np.nan
    chosen: bool = False
    status: str = OK


def survey_gaps(
    panel: QuotePanel, histories: Sequence[CurveHistory], *, fixed: bool = False, adjusted: bool = True
) -> tuple[list[SurveyedGap], tuple[str, ...]]:
    """By bond, then by model; and the warnings. `fixed` says that the user chose the one model."""
    # The choice is the optimiser's own, and is the same for any horizon.
    estimate = estimate_gains(panel, histories, Horizon(1), fixed=fixed, adjusted=adjusted)
    used = dict(zip(np.flatnonzero(estimate.eligible).tolist(), estimate.models, strict=True))
    all_gaps = [gap_history(panel, history, adjusted=adjusted)[0] for history in histories]
    survey = []
    for column, name in enumerate(panel.names):
        for history, its_gaps in zip(histories, all_gaps, strict=True):
            gaps, model = its_gaps[:, column], history.model.name
            found = assess_gap(gaps)
            status = estimate.status[column]
            if status not in (MATURED, NOT_OUTSTANDING, NOT_QUOTED):
                status = _status(found)
            chosen = used.get(column) == model and (status == OK or (fixed and status == NOT_STATIONARY))
            survey.append(SurveyedGap(name, model, gaps[-1], **_figures(found), chosen=chosen, status=status))
    return survey, estimate.warnings


def _status(found: Mispricing | None) -> str:
    if found is None:
        return SHORT_HISTORY
    return OK if found.stationary else EXACT_FIT if found.reversion.exact else NOT_STATIONARY


def _figures(found: Mispricing | None) -> dict[str, float]:
    if found is None:
        return {}
    reversion = found.reversion
    if found.test is None:
        return {"mean_gap": reversion.mean_gap}
    return {
        "mean_gap": reversion.mean_gap,
        "speed": reversion.speed,
        "long_run": reversion.long_run if reversion.reverts else np.nan,
        "half_life": reversion.half_life,
        "adf": found.test.statistic,
        "p_value": found.test.p_value,
    }
