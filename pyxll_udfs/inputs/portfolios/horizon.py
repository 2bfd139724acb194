"""The `horizon` argument of the portfolio functions, which may be left blank."""

from typing import Annotated

from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import Arg

LONGEST_HORIZON = 20_000
_MEANING = "The holding period, in observations: 20 is about a month of daily quotes."

MonthHorizonArg = Annotated[Arg, Parameter(f"{_MEANING} Default: about a month.")]
ReachableHorizonArg = Annotated[
    Arg,
    Parameter(
        f"{_MEANING} Default: the shortest of 1, 3 or 6 months, 1, 2, 3, 5... years that can be immunized."
    ),
]
BacktestHorizonArg = Annotated[
    Arg,
    Parameter(
        f"{_MEANING} Default: about a month or, for immunization, what RD_IMMUNIZE takes at the first origin."
    ),
]


def read_steps(horizon: Arg) -> int | None:
    return horizon.integer(low=1, high=LONGEST_HORIZON) if horizon.given else None
