"""What a book's column in the wrong unit, or a forgotten index, looks like."""

import numpy as np

from engine.arrays import Bools
from engine.conventions.quotes import QUOTES
from engine.instruments.deposits.book import BookValue
from pyxll_udfs.inputs.cdts.positions import Positions

_LOWEST_USUAL, _HIGHEST_USUAL = 0.01, 0.4
_LOWEST_REAL, _HIGHEST_REAL, _HIGHEST_CHILEAN = -0.05, 0.2, 0.2
_NARROWEST_MARGIN, _WIDEST_MARGIN, _WIDEST_IPC_MARGIN = 2e-4, 0.1, 0.03
_NARROWEST_SPREAD = 1e-3
_LONGEST_YEARS = 30
# In pesos: a larger deposit in UVR or UF is more likely an amount in pesos, read as units.
_LARGEST_REAL = 3e10


def row_doubts(held: Positions, result: BookValue, on_curve: Bools) -> dict[int, str]:
    terms, margins = held.terms, np.where(on_curve, np.abs(held.margins), np.nan)
    floating, on_ipc = terms.paying(bool), terms.paying(lambda index: not index.follows_curve)
    real, chilean = terms.where(lambda rule: rule.is_real), terms.where(lambda rule: rule.currency == "CLP")
    low_index = np.fmin(terms.index_rate, terms.fixing) < _LOWEST_USUAL
    nominal = terms.where(lambda rule: 1 < abs(QUOTES[rule.quote].periods) <= 12)
    highest = np.select([real, chilean], [_HIGHEST_REAL, _HIGHEST_CHILEAN], _HIGHEST_USUAL)
    checks = {
        "there is no frequency, so all interest is taken as paid at maturity: give one": held.no_frequency
        & (floating | nominal),
        "the yield is unusual: check its unit": (result.yields < np.where(real, _LOWEST_REAL, _LOWEST_USUAL))
        | (result.yields > highest),
        "the fixed rate is far below the yield: check its unit, and whether it is a spread over an index": (
            terms.where(lambda rule: not (rule.index or rule.is_discount))
            & (terms.rate != 0)
            & (terms.yearly_rate() < result.yields / 4)
        ),
        "the spread is unusual: check its unit, and that it is not the whole rate": floating
        & (terms.rate != 0)
        & ((np.abs(terms.rate) < _NARROWEST_SPREAD) | (~on_ipc & (terms.rate > result.yields * 0.6))),
        f"the CDT has over {_LONGEST_YEARS} years to run: check its maturity": result.years > _LONGEST_YEARS,
        "the index is below 1%: check its unit": low_index,
        "the margin is unusual: check its unit": (margins > 0)
        & ((margins < _NARROWEST_MARGIN) | (margins > _WIDEST_MARGIN)),
        "the margin is taken over the curve, not over inflation: check it": on_ipc
        & (margins > _WIDEST_IPC_MARGIN),
        "the principal is very large for UVR or UF: if it is in pesos, add principal_in=pesos": real
        & ~held.in_pesos
        & (np.abs(result.principal) > _LARGEST_REAL),
    }
    doubts: dict[int, str] = {}
    for text, doubtful in checks.items():
        for i in np.flatnonzero(doubtful).tolist():
            add_doubt(doubts, i, text)
    return doubts


def add_doubt(doubts: dict[int, str], position: int, text: str) -> None:
    if text not in doubts.setdefault(position, text):
        doubts[position] += f" | {text}"
