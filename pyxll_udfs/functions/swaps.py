"""The overnight swap curve."""

from datetime import timedelta
from typing import Annotated

import numpy as np

from engine.errors import InputError
from engine.swaps.bootstrap import QuoteError, SwapCurve, bootstrap
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.options import NO_OPTIONS, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.inputs.swaps.quotes import QUOTE_OPTIONS, SwapQuotes, read_swap_quotes
from pyxll_udfs.inputs.swaps.terms import TERM_OPTIONS, read_market, read_terms

_ODD_JUMP = 0.035  # between forwards; Chile's cuts of 2023 priced up to 3.3 points
_INDEXED_DAYS = 600  # up to here, real forwards swing with each month's inflation


def _odd_jumps(day: SwapQuotes, built: SwapCurve) -> list[str]:
    """A mistyped quote can still be met, by a forward rate that no one expects."""
    forwards = built.forwards
    odd = (np.abs(np.diff(forwards)) > _ODD_JUMP) & (day.currency != "UF" or built.days[:-1] > _INDEXED_DAYS)
    return [
        f"{day.quotes[i + 1].place}: the forward rate jumps from {forwards[i]:.2%} to {forwards[i + 1]:.2%}. "
        f"Check the {day.quotes[i].tenor} and {day.quotes[i + 1].tenor} quotes"
        for i in np.flatnonzero(odd)[:1]
    ]


@table_function(
    "Curves",
    example=("colombia_ibr_tenors.csv", "2026-08-14", "ibr"),
    options=(*QUOTE_OPTIONS, *TERM_OPTIONS),
)
def rd_swap_curve(
    quotes: Annotated[
        Arg,
        Parameter(
            "Nominal ACT/360 rates: the columns tenor and rate, with ON for overnight, or a history with a "
            "column per tenor.",
            "table",
        ),
    ],
    settle: Annotated[Arg, Parameter("The day of the quotes, and of the curve. Blank: a history's last.")],
    market: Annotated[Arg, Parameter("ibr (Colombia) or camara (Chile).")],
    options: Options = NO_OPTIONS,
) -> Rows:
    """Builds the IBR or cámara curve that reprices every overnight swap exactly.

    Rows: model, market, currency, settle, source, nodes, then a row per quote such as zero_95d (the effective
    annual zero rate 95 days from settle), and any warnings. Beside each stand tenor, quote (as the market
    quotes it), end, discount and forward (the overnight rate since the node before, nominal ACT/360).
    Other functions take this table, or its first two columns, as their curve.
    """
    name = read_market(market)
    day = read_swap_quotes(quotes, settle, name, options)
    tenors, rates = [quote.tenor for quote in day.quotes], np.array([quote.rate for quote in day.quotes])
    try:
        built = bootstrap(tenors, rates, day.settle, read_terms(name, options))
    except QuoteError as error:
        raise InputError(f"{day.quotes[error.position].place}: {error}") from None
    options.notices += _odd_jumps(day, built)
    nodes = built.curve.parameters
    facts = {"model": "swap", "market": name, "currency": day.currency, "settle": day.settle}
    named = {**facts, "source": day.source, "nodes": len(nodes), **nodes}
    beside = {
        "tenor": map(str, tenors),
        "quote": rates,
        "end": [day.settle + timedelta(days) for days in built.end_days.tolist()],
        "discount": np.exp(built.log_discounts),
        "forward": built.forwards,
    }
    above = [None] * (len(named) - len(nodes))
    return table(
        {"name": named, "value": named.values()} | {label: [*above, *own] for label, own in beside.items()}
    )
