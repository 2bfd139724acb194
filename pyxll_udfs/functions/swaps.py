"""The overnight swap curve."""

from datetime import timedelta
from typing import Annotated

import numpy as np

from engine.errors import InputError
from engine.swaps.bootstrap import QuoteError, bootstrap
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.options import NO_OPTIONS, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.inputs.swaps.quotes import QUOTE_OPTIONS, read_swap_quotes
from pyxll_udfs.inputs.swaps.terms import TERM_OPTIONS, read_market, read_terms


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
