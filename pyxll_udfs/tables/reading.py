"""A grid as a history, in steps that are each taken once: find the data, keep what is asked, shape it.

Columns know their own type, and `roles` tells what a header means. The readers in `inputs` then take the
roles that they need and account for the columns that are left.
"""

from dataclasses import replace

from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.garbage import rare_collections
from pyxll_udfs.cells.options import Options
from pyxll_udfs.tables.finding import Table, filled_rows, find_long_table, find_table
from pyxll_udfs.tables.histories import History, Shape
from pyxll_udfs.tables.instruments import currency_in_name
from pyxll_udfs.tables.kinds import is_counter
from pyxll_udfs.tables.roles import names_dates, names_key
from pyxll_udfs.tables.selection import CURRENCY, WHERE, positions_in_currency, row_currencies, selected_rows
from pyxll_udfs.tables.shapes.blocks import blocks_to_wide, find_blocks
from pyxll_udfs.tables.shapes.calendar import with_calendar_dates, with_dates_down
from pyxll_udfs.tables.shapes.long import instrument_column, long_to_wide, with_dates_filled_down
from pyxll_udfs.tables.shapes.pivot import TRADES, is_formula_cell

SHAPE_OPTIONS = (WHERE, CURRENCY, TRADES)


def _as_it_stands(table: Table, shape: Shape = "wide") -> History:
    """The table taken to have a column per instrument."""
    if table.key is None:
        columns = table.columns
        for column in columns:
            if names_dates(column.header) and len(columns) > 1 and column.kind != "empty":
                column.dates()  # names the first cell that is no date
        if len(columns) == 1 and names_key(columns[0].header) and is_counter(columns[0].cells):
            raise table.source.error(
                f"found only the column '{columns[0].header}'. Include the rates beside it"
            )
    elif is_formula_cell(table.key.cells[0]) and len(table.key.cells) > 1:
        return replace(_as_it_stands(table.taking(range(1, len(table.key.cells))), shape), undated=1)
    return History(table.source, table.key, table.others, shape)


def _shaped(table: Table, options: Options) -> History:
    if blocks := find_blocks(table):
        key, columns, field = blocks_to_wide(table, blocks, options)
        return History(table.source, key, columns, "blocks", field)
    dated = with_calendar_dates(table)
    table = dated or table
    listed = table
    if table.key and any(column.kind in ("names", "tenors") for column in table.others):
        listed = replace(
            table, columns=[with_dates_filled_down(c) if c is table.key else c for c in table.columns]
        )
    if names := instrument_column(listed):
        key, columns, listing = long_to_wide(listed, names, options)
        return History(table.source, key, columns, "long", listing.quote.header, listing)
    return _as_it_stands(table, "calendar" if dated else "wide")


def _found(argument: Arg) -> Table:
    if table := find_long_table(argument):
        return table
    rows = filled_rows(argument)
    return with_dates_down(argument, rows) or find_table(argument, rows)


@rare_collections()
def read_history(argument: Arg, options: Options) -> History:
    """Dates or running numbers, if there are any, and a column per instrument, from any shape."""
    return _in_currency(_shaped(selected_rows(_found(argument), options), options), options)


def read_as_it_stands(argument: Arg, options: Options) -> History:
    """Without reshaping: for a sheet that keeps a list as a list."""
    table = selected_rows(find_table(argument, filled_rows(argument)), options)
    return _in_currency(_as_it_stands(table), options)


def _in_currency(history: History, options: Options) -> History:
    if (
        "currency" not in options
        or history.listing
        or any(column.kind == "names" and any(row_currencies([column])) for column in history.columns)
    ):
        return history
    told = [currency_in_name(column.header) for column in history.columns]
    return replace(
        history, columns=[history.columns[j] for j in positions_in_currency(told, options, history.source)]
    )
