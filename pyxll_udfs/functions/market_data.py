"""A market's quotes and its bonds' terms, as the other functions read them."""

from typing import Annotated

import numpy as np

from engine.naming import listed
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.options import NO_OPTIONS, UNITS, Option, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.inputs.bonds.quote_history import QUOTE_COLUMN, dated_values, quote_kind
from pyxll_udfs.inputs.bonds.quote_values import BOND_QUOTES, TENOR_QUOTES
from pyxll_udfs.inputs.bonds.row_terms import UNKNOWN
from pyxll_udfs.inputs.bonds.terms import BOND_OPTIONS
from pyxll_udfs.inputs.bonds.told_terms import read_any_bonds, terms_in_columns
from pyxll_udfs.tables.histories import HISTORY_OPTIONS
from pyxll_udfs.tables.quote_columns import is_aside
from pyxll_udfs.tables.reading import SHAPE_OPTIONS, read_history


@table_function(
    "Rates and bonds",
    example=("chile_real_yields.csv",),
    options=(
        Option("quote", "yield (default), price, dirty_price or discount: what to take, and how to read it."),
        QUOTE_COLUMN,
        *SHAPE_OPTIONS,
        UNITS,
        *HISTORY_OPTIONS,
    ),
)
def rd_quotes(
    table_: Annotated[Arg, Parameter("Dated quotes in any shape: wide, long, trades or blocks.", "table")],
    options: Options = NO_OPTIONS,
) -> Rows:
    """Shows a history as the other functions read it: date, then a column per instrument, oldest first.

    Rates are in decimals, and a bond's trades of one day are combined. Every quote is shown, also those that
    a fit leaves out as stale.
    """
    history = read_history(table_, options)
    numeric = history.numeric_columns()
    if not (columns := [column for column in numeric if not is_aside(column)] or numeric):
        raise table_.error("found no column of numbers. Include the quotes beside the dates")
    kind = quote_kind(history, (*BOND_QUOTES, *TENOR_QUOTES), options)
    keys, values, _, _ = dated_values(history, columns, kind, options)
    header = ["date", *(column.header or f"column {j}" for j, column in enumerate(columns, 1))]
    rows = table({str(j): column for j, column in enumerate([keys, *np.transpose(values)])})
    return [[*header], *rows[1:]]


@table_function("Rates and bonds", example=("chile_real_bonds.csv",), options=(*BOND_OPTIONS, *SHAPE_OPTIONS))
def rd_bonds(
    table_: Annotated[
        Arg, Parameter("Names of bonds, a list of trades, or a history headed by names.", "table")
    ],
    options: Options = NO_OPTIONS,
) -> Rows:
    """Tells bonds' terms from TES tickers, Chilean mnemonics, Bloomberg's names or a list's own columns.

    Columns: name, maturity, coupon, frequency, market, currency, issue, source, amortizations, warning.
    source says where the terms come from; a bond that is unknown keeps its row. A function whose bonds
    argument is blank uses this table.
    """
    columns = terms_in_columns(read_any_bonds(table_, options), options)
    unknown = listed(
        name for name, source in zip(columns["name"], columns["source"], strict=True) if source == UNKNOWN
    )
    return table(columns, warnings=[f"the terms of {unknown} are unknown: type them in"] if unknown else [])
