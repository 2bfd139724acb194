"""A feed's file as a clean table."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.options import LOCALE_OPTIONS, UNITS, Option, Options, read_options
from pyxll_udfs.cells.values import as_text, is_error, is_missing
from pyxll_udfs.inputs.bonds.terms import BOND_OPTIONS
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.finding import Table, filled_rows, to_columns
from pyxll_udfs.tables.headers import HEADER_SEARCH_ROWS
from pyxll_udfs.tables.histories import HISTORY_OPTIONS, History
from pyxll_udfs.tables.instruments import ticker_in
from pyxll_udfs.tables.reading import SHAPE_OPTIONS, read_as_it_stands, read_history
from pyxll_udfs.tables.roles import measure_of, role_of
from pyxll_udfs.tables.rows import Row, is_value
from pyxll_udfs.tables.selection import pick_column, refuse_mixed_currencies, row_currencies, selected_rows
from workbook.feeds import headers
from workbook.feeds.cleaning import clean_field, date_field
from workbook.feeds.data import Data, Field
from workbook.feeds.feed import Feed
from workbook.readers.files import read_file

_COLUMN = Option("column", "The headers (or parts of them) of the columns to load, with commas between.")
_OPTIONS = {
    option.name: option
    for option in (_COLUMN, UNITS, *HISTORY_OPTIONS, *SHAPE_OPTIONS, *BOND_OPTIONS, *LOCALE_OPTIONS)
}


def feed_options(feed: Feed) -> Options:
    return read_options(Arg("options", [[feed.options]]), _OPTIONS)


def read_source(
    feed: Feed, options: Options, known: Collection[str], *, reshapes: bool, of_bonds: bool
) -> tuple[Data, History | None]:
    """The table, and its history if it is one: oldest first, without the dates that have no value.

    `known` are the sheet's headers. Unless the sheet `reshapes` it, a list is loaded as a list.
    """
    cells = read_file(feed.path, feed.source_sheet, choices=options.notices if of_bonds else None)
    argument = Arg("the file", cells, options.locale)
    if not reshapes and (columns := _bond_columns(argument, options)):
        return _records(argument, columns, None, options), None
    history = read_history(argument, options) if reshapes else read_as_it_stands(argument, options)
    if history.key is None or not _is_series(history.key, history):
        columns = selected_rows(Table(argument, _record_columns(history, known)), options).columns
        return _records(argument, columns, history.key, options), None
    if history.listing:
        refuse_mixed_currencies(row_currencies(history.listing.table.columns), argument)
    if measure_of(history.field) in ("price", "dirty_price", "discount"):
        options.notices.append(
            f"loaded '{history.field}', not yields: give the formulas quote={measure_of(history.field)}"
        )
    columns = [column for column in history.columns if not _is_scratch(column)]
    columns = _chosen(columns, options.without("column") if history.is_field(options["column"]) else options)
    fields = _without_code([clean_field(column, history.columns, strict=True) for column in columns], options)
    of_bonds = (
        of_bonds
        or history.listing is not None
        or 2 * sum(bool(ticker_in(c.header)) for c in columns) > len(columns)
    )
    data = Data([date_field(history.key), *fields], 0, of_bonds)
    return _with_values(argument, data, _in_order(history.key, data, options)), history


def _bond_columns(argument: Arg, options: Options) -> Sequence[Column]:
    """Of a table whose first column is of tickers, which may have no number at all."""
    rows = filled_rows(argument)
    first = next((i for i, row in enumerate(rows[:HEADER_SEARCH_ROWS]) if ticker_in(row.filled[0])), 0)
    if not first or role_of(as_text(rows[first - 1].filled[0])) != "name":
        return []
    columns = to_columns(argument, rows[first - 1], rows[first:])
    is_dated = any(role_of(column.header) == "date" for column in columns)
    return [] if is_dated else selected_rows(Table(argument, columns), options).columns


def _records(argument: Arg, columns: Sequence[Column], key: Column | None, options: Options) -> Data:
    for name in ("from", "to"):
        if name in options:
            raise options[name].error("the file has no column of dates to cut by. Remove the option")
    key = key if key in columns[:1] else None
    chosen = _chosen([column for column in columns if column != key], options)
    fields = [clean_field(column, columns, strict=False) for column in ([key] if key else []) + chosen]
    return _with_values(argument, Data(_without_code(fields, options), None), range(len(fields[0].values)))


def _is_scratch(column: Column) -> bool:
    """A vendor's template leaves a broken formula or two beside the data, in a column with nothing else."""
    filled = [cell for cell in column.cells if cell is not None]
    return 0 < len(filled) < len(column.cells) / 10 and all(map(is_error, filled))


def _is_series(key: Column, history: History) -> bool:
    present = [cell for cell in key.cells[:HEADER_SEARCH_ROWS] if not is_missing(cell)]
    if 2 * sum(map(looks_like_date, present)) <= len(present) or headers.names_term(key.header):
        return False
    if headers.names_amount(key.header) or headers.names_identifier(key.header):
        return False  # numbers that merely lie in the range of serial dates
    return headers.names_date(key.header) or not any(
        headers.names_identifier(column.header) or headers.names_term(column.header)
        for column in history.columns
    )


def _record_columns(history: History, known: Collection[str]) -> list[Column]:
    """Records may be mostly text, so their header is the first full row without a number or a date."""
    rows = filled_rows(history.source)
    top = rows[:HEADER_SEARCH_ROWS]
    widest = max(len(row.filled) for row in top)
    wanted = set(map(headers.identity, known))

    def rank(row: Row) -> tuple[int, int]:
        return sum(headers.identity(as_text(cell)) in wanted for cell in row.filled), len(row.filled)

    texts = [
        row for row in top[:-1] if 2 * len(row.filled) > widest > 1 and not any(map(is_value, row.cells))
    ]
    first_full = next((row for row in top if len(row.filled) == widest and row not in texts), top[-1])
    if candidates := [row for row in texts if row.number < first_full.number]:
        header = max(candidates, key=rank)
        return to_columns(history.source, header, rows[rows.index(header) + 1 :])
    return [history.key, *history.columns] if history.key else list(history.columns)


def _chosen(columns: Sequence[Column], options: Options) -> list[Column]:
    columns = [column for column in columns if column.header or not all(map(is_missing, column.cells))]
    if "column" not in options:
        return columns
    wanted = options["column"]
    is_one = any(label_key(wanted.text()) in label_key(column.header) for column in columns)
    names = [wanted.text()] if is_one else wanted.text().split(",")
    return [pick_column(columns, Arg(wanted.name, [[name]]), "the file") for name in names]


def _without_code(fields: list[Field], options: Options) -> list[Field]:
    if "missing" not in options:
        return fields
    code = options["missing"].number()
    return [replace(field, values=[None if v == code else v for v in field.values]) for field in fields]


def _in_order(key: Column, data: Data, options: Options) -> list[int]:
    days = data.fields[0].values
    for position, day in enumerate(days):
        if day is None and any(field.values[position] is not None for field in data.fields):
            raise key.error(position, "there are values but no date. Add the date or clear the row")
    dated = sorted(zip(data.dates, (i for i, day in enumerate(days) if day), strict=True))
    if "from" in options:
        first = options["from"].date()
        dated = [(day, i) for day, i in dated if day >= first]
    if "to" in options:
        last = options["to"].date()
        dated = [(day, i) for day, i in dated if day <= last]
    return [i for _, i in dated]


def _with_values(argument: Arg, data: Data, order: Sequence[int]) -> Data:
    fields = [field for j, field in enumerate(data.fields) if j != data.dated_by]
    rows = [i for i in order if any(field.values[i] is not None for field in fields)]
    data = data.taking(rows)
    has_tickers = any(ticker_in(value) for field in data.fields for value in field.values[:1])
    if not (any(field.numbers for field in data.fields) or data.dates or has_tickers):
        # Such as the error page that a failed download leaves under the file's name.
        raise argument.error("found no rows of data to load. Check the download, and any from= and to=")
    return data
