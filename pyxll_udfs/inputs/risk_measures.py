"""The options of value at risk, and what a reader of the figure should know about its history."""

import numpy as np

from engine.arrays import Floats
from engine.naming import listed
from engine.risk.exposure import Exposure, spike_days
from engine.risk.tails import FEWEST_MOVES, METHODS, RiskMeasure
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.inputs.book.reading import Book

LONGEST_HORIZON = 250
MEASURE_OPTIONS = (
    Option("confidence", "The share of outcomes that should lose less than var. Default 99%."),
    Option("horizon", "Trading days. Default 1."),
    Option("window", "How many of the latest daily moves to use, if there are that many. Default 500."),
)
_YEAR = 250
_WELL_QUOTED = 0.5


def read_measure(options: Options, method: str = METHODS[0]) -> RiskMeasure:
    usual = RiskMeasure()
    if not 0.8 <= (confidence := options["confidence"].rate(usual.confidence)) <= 0.9999:
        raise options["confidence"].error(
            f"found {confidence * 100:g}%. Give from 80% to 99.99%, such as 99%"
        )
    horizon = options["horizon"].integer(usual.horizon, low=1, high=LONGEST_HORIZON)
    needed = RiskMeasure(method, confidence, horizon).fewest_moves
    window = options["window"].integer(max(usual.window, needed), low=FEWEST_MOVES)
    if window < needed:
        raise options["window"].error(
            f"found {window}, but this confidence and horizon need at least {needed} daily moves"
        )
    return RiskMeasure(method, confidence, horizon, window)


def spike_warnings(exposure: Exposure, profits: Floats) -> list[str]:
    days = listed(map(str, spike_days(exposure.days, profits)[::-1])) if len(profits) else ""
    return [f"check the quotes of {days}: a jump was undone the next day, and it is counted"] if days else []


def history_warnings(book: Book, exposure: Exposure, profits: Floats) -> list[str]:
    """About the latest moves of the history, which gave these profits."""
    warnings, moves = spike_warnings(exposure, profits), len(profits)
    if gaps := int((exposure.spans[-moves:] > 1).sum()):
        warnings.append(
            f"{gaps} of the moves span a week or more, and were scaled to one day by the square root of time"
        )
    recent = np.isin(book.market.days, exposure.days[-moves - 1 :])
    shares = np.append(np.isfinite(book.market.spreads[recent]).mean(axis=0), 0)[book.valued.quoted]
    names = np.array(book.valued.names)
    if (shares == 0).all():
        warnings.append("only the curve moves: these quotes say nothing of each position's own spread")
    elif (shares == 0).any():
        unquoted = listed(dict.fromkeys(names[shares == 0].tolist()))
        warnings.append(f"{unquoted}: not quoted, so only the curve's risk is counted")
    if seldom := dict.fromkeys(names[(shares > 0) & (shares < _WELL_QUOTED)].tolist()):
        warnings.append(f"{listed(seldom)}: quoted on under half of the days, so own risk may be understated")
    return warnings


def figure_warnings(measure: RiskMeasure, moves: int, var: float) -> list[str]:
    warnings = []
    if moves < _YEAR:
        warnings.append(f"this rests on only {moves} daily moves, and knows nothing of rougher times")
    if measure.method == "normal":
        warnings.append("the normal method assumes thin tails, and so understates rare losses")
    elif measure.rank(moves) < 2:
        warnings.append("var and es rest on the two worst days, so they are rough and es is probably too low")
    if measure.horizon > 1:
        warnings.append(
            "a horizon of several days is scaled from daily moves, and is less sure than one day's"
        )
    if var <= 0:
        warnings.append("the book lost on too few of these days to show a risk: see RD_BOOK_STRESS")
    return warnings
