"""Each bond's history of gaps to a curve, made comparable with today's."""

import numpy as np

from engine.arrays import Bools, Floats
from engine.curves.panel import QuotePanel
from engine.curves.results import CurveHistory
from engine.portfolio.holdings import dated_bonds, timed_values
from engine.portfolio.mispricing import MIN_STEPS

# A bond counts as aged once its price is this many times less sensitive to its yield than it has been.
AGED = 2


def gap_history(panel: QuotePanel, history: CurveHistory, *, adjusted: bool = True) -> tuple[Floats, Bools]:
    """Market less model prices, (days, bonds), and which bonds have aged.

    A yield spread that was worth a point at ten years is worth a tenth at one, so an aged bond's gaps are
    restated at today's sensitivity. A day with no more quotes than factors has no gaps, only an exact fit.
    """
    gaps = panel.prices - history.model_prices
    aged = np.zeros(len(panel.names), dtype=bool)
    if not adjusted:
        return gaps, aged
    if (dated := dated_bonds(panel)).any():
        quotes, _, values = timed_values(panel, history)
        sensitivities = np.bincount(quotes, values, gaps.size).reshape(gaps.shape).astype(float)
        sensitivities[~np.isfinite(gaps)] = np.nan
        aged = dated & (sensitivities > AGED * sensitivities[-1]).any(axis=0)
        gaps[:, aged] *= sensitivities[-1, aged] / sensitivities[:, aged]
    telling = history.n > len(history.model.factors)
    telling[-1] = True
    known = np.isfinite(gaps) & telling[:, None]
    gaps[np.ix_(~telling, (known[1:] & known[:-1]).sum(axis=0) >= MIN_STEPS)] = np.nan
    return gaps, aged
