"""The policy moves that a swap curve prices."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Annotated

import numpy as np

from engine.arrays import Ints
from engine.conventions.dates import as_days
from engine.curves.models.nodes import LogLinearNodes
from engine.swaps.markets import MARKETS
from engine.swaps.meetings import Meeting, meetings_between
from engine.swaps.policy_path import QUOTE_NOISE, PolicyPath, policy_path, quoted_overnight
from pyxll_udfs.catalogue import Parameter, ResultOf, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.inputs.curves import StoredCurve, read_curve
from pyxll_udfs.inputs.swaps.meetings import read_meetings
from pyxll_udfs.tables.selection import WHERE

_OPTIONS = (
    Option("horizon", "How far to list meetings: years, a tenor or a date. Default: 2Y, or the curve's end."),
    Option("overnight", "Today's overnight rate, nominal ACT/360. Default: the curve's ON quote."),
    Option(
        "noise_bp",
        "The error allowed for in each quote. Default: 0.5. With 0, quotes are met if they can be.",
    ),
    WHERE,
)
_DATE_NOTES = {
    "known": "",
    "unconfirmed": "the date is unconfirmed",
    "assumed": "the date is assumed from the bank's usual eight meetings a year",
}
_SHARED_NOTE = "the quotes do not fix this move alone, so it is smoothed with its neighbours"
_FIXED_MOVE = 0.0005  # a standard deviation
_LARGE_MISS = 0.0005


def _swap_curve(argument: Arg, stored: StoredCurve) -> tuple[str, date, Ints]:
    """Its market, its day and its nodes."""
    model = stored.curve.model
    if not isinstance(model, LogLinearNodes):
        raise argument.error(
            f"a {model.name} curve does not say what the overnight rate will be. Use RD_SWAP_CURVE's table"
        )
    if stored.market is None or stored.settle is None:
        raise argument.error("the rows market and settle are needed. Point to the whole table")
    if stored.currency == "UF":
        raise argument.error("a UF curve holds real rates, not the policy rate. Use the curve in CLP")
    return stored.market, stored.settle, model.days


def _doubts(path: PolicyPath, settle: date, shown: list[Meeting], is_estimated: bool) -> Iterator[str]:
    if is_estimated:
        yield (
            f"the curve has no overnight rate, so today's is estimated at {path.overnight:.2%} and the first "
            "move is uncertain: add overnight="
        )
    if assumed := [meeting.decision for meeting in shown if meeting.standing == "assumed"]:
        yield f"dates from {assumed[0]} to {assumed[-1]} are assumed: give the bank's calendar as meetings"
    if abs(miss := path.misses[worst := np.abs(path.misses).argmax()]) > _LARGE_MISS:
        yield (
            f"moves at these meetings miss the curve by {abs(miss) * 1e4:.0f} bp at "
            f"{settle + timedelta(int(path.node_days[worst]))}: check that quote, the overnight rate and the "
            "meeting dates"
        )


@table_function("Curves", example=(ResultOf("RD_SWAP_CURVE"),), options=_OPTIONS)
def rd_policy_path(
    curve: Annotated[Arg, Parameter("The table of RD_SWAP_CURVE, in pesos.", "table")],
    meetings: Annotated[
        Arg,
        Parameter(
            "The days of the bank's decisions, in place of the built-in ones up to the last given.", "table"
        ),
    ] = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """The overnight rate that a swap curve prices after each meeting of the central bank.

    Columns: meeting, rate (nominal ACT/360, as the overnight index is quoted), change_bp, total_bp (since
    today), effective, note, warning, overnight (today's). The note says where a date is assumed, and where
    the quotes are too far apart to tell one move from the next. A move includes any term premium. IBR is
    nominal and Colombia's policy rate effective, so the policy rate moves about a tenth more at 11%.
    """
    stored = read_curve(curve)
    market, settle, nodes = _swap_curve(curve, stored)
    years = options["horizon"].years(Arg("settle", [[settle]])) if "horizon" in options else 2.0
    until = settle + timedelta(min(round(years * 365), int(nodes[-1])))
    # The whole of the first two years is always solved, so that a shorter list shows the same moves.
    nodes = nodes[: np.searchsorted(nodes, max(years, 2) * 365) + 1]
    own = read_meetings(meetings, market, options)
    ahead = meetings_between(market, settle, settle + timedelta(int(nodes[-1])), own)
    if not (shown := [meeting for meeting in ahead if meeting.decision <= until]):
        raise curve.error(f"no meeting takes effect from {settle} to {until}. Add longer quotes, or horizon=")
    terms = MARKETS[market]
    quoted = quoted_overnight(stored.curve, nodes, settle, terms)
    overnight = options["overnight"].rate() if "overnight" in options else quoted
    noise = options["noise_bp"].number(QUOTE_NOISE * 1e4, low=0, high=25) / 1e4
    effective = as_days([meeting.effective for meeting in ahead])
    path, count = policy_path(stored.curve, nodes, settle, terms, effective, overnight, noise), len(shown)
    columns = {
        "meeting": [meeting.decision for meeting in shown],
        "rate": path.rates[:count],
        "change_bp": path.moves[:count] * 1e4,
        "total_bp": np.cumsum(path.moves[:count]) * 1e4,
        "effective": [meeting.effective for meeting in shown],
        "note": [
            " | ".join(filter(None, [_DATE_NOTES[meeting.standing], _SHARED_NOTE * (doubt > _FIXED_MOVE)]))
            for meeting, doubt in zip(shown, path.doubts.tolist(), strict=False)
        ],
    }
    warnings = [*stored.warnings, *_doubts(path, settle, shown, overnight is None)]
    return table(columns, warnings=warnings, facts={"overnight": path.overnight})
