"""The options that keep some of a table's rows or columns."""

import re
from collections.abc import Sequence

from engine.errors import InputError, unknown_name
from engine.naming import listed
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import header_key, label_key
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.cells.values import as_text
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.finding import Table
from pyxll_udfs.tables.instruments import (
    CURRENCIES,
    currency_in_cell,
    currency_in_name,
    currency_of_market,
    distinct_currencies,
    is_in_currency,
    ticker_in,
)
from pyxll_udfs.tables.kinds import share
from pyxll_udfs.tables.roles import role_of

WHERE = Option(
    "where", "Keeps the rows with a value, as in where=Sector:Gobierno. Commas go between several."
)
CURRENCY = Option(
    "currency", "COP, UVR, CLP or UF: keeps its instruments, told from a column or their names."
)


def columns_matching(columns: Sequence[Column], text: str) -> list[Column]:
    """Those with this header, or else those whose header contains it."""
    key = label_key(text)
    exact = [column for column in columns if key in (label_key(column.header), header_key(column.header))]
    return exact or [column for column in columns if key in label_key(column.header)]


def pick_column(columns: Sequence[Column], wanted: Arg, source: str) -> Column:
    matches = columns_matching(columns, wanted.text())
    headers = [column.header for column in matches or columns if column.header]
    if len(matches) > 1:
        raise wanted.error(f"'{wanted.text()}' fits several columns of {source}: {', '.join(headers)}")
    if not matches:
        raise wanted.error(str(unknown_name("column", wanted.text(), headers)))
    return matches[0]


def rows_where(table: Table, option: Arg) -> Table:
    """Values of one column are alternatives; conditions on different columns must all hold."""
    wanted: dict[str, list[str]] = {}
    header = ""
    for condition in re.split(r",(?!\d)", option.text()):
        named, colon, value = condition.partition(":")
        if not colon and not header:
            raise option.error(f"found '{option.text()}'. Give a column and a value, as in Sector:Gobierno")
        if colon:
            header = pick_column(table.columns, Arg(option.name, [[named]]), table.source.name).header
        wanted.setdefault(header, []).append((value if colon else named).strip())
    for header, values in wanted.items():
        cells = next(column.cells for column in table.columns if column.header == header)
        texts = {cell: as_text(cell) for cell in dict.fromkeys(cells)}
        keys = {cell: label_key(text) or text for cell, text in texts.items()}
        asked = {label_key(value) or value: value for value in values}
        for key in asked.keys() - keys.values():
            found = listed(filter(None, texts.values()))
            raise option.error(f"no row has '{asked[key]}' under '{header}' (found {found})")
        table = table.taking([i for i, cell in enumerate(cells) if keys[cell] in asked])
    return table


def row_currencies(columns: Sequence[Column]) -> list[str | None]:
    """A ticker comes before a column of currencies, which may give that of the payment."""
    told: list[str | None] = [None] * len(columns[0].cells)
    texts = [column for column in columns if column.kind == "names"]
    sources = [(c, currency_in_name) for c in texts if share(c.cells, lambda x: bool(ticker_in(x))) > 0]
    sources += [(c, currency_in_cell) for c in texts if role_of(c.header) == "currency"]
    sources += [(c, currency_of_market) for c in texts if role_of(c.header) == "market"]
    for column, read in sources or [(c, currency_in_name) for c in texts if role_of(c.header) == "name"]:
        known = {cell: read(cell) for cell in dict.fromkeys(column.cells)}
        told = [earlier or known[cell] for earlier, cell in zip(told, column.cells, strict=True)]
    return told


def positions_in_currency(told: Sequence[str | None], options: Options, source: Arg) -> list[int]:
    """Where nothing tells a currency, every instrument is taken to be of the one asked for."""
    wanted = options["currency"].choice(CURRENCIES, kind="currency")
    if not any(told):
        return list(range(len(told)))
    found = distinct_currencies(told)
    # Beside UVR or UF that say so, what says nothing is in pesos.
    unsaid = found <= {"UVR", "UF"} and wanted in ("COP", "CLP")
    kept = [i for i, own in enumerate(told) if is_in_currency(own, wanted) or (unsaid and own is None)]
    if not kept:
        raise options["currency"].error(
            f"{source.name} has nothing in {wanted} (found {listed(sorted(found))})"
        )
    return kept


def selected_rows(table: Table, options: Options) -> Table:
    if "where" in options:
        table = rows_where(table, options["where"])
    if "currency" in options:
        kept = positions_in_currency(row_currencies(table.columns), options, table.source)
        table = table.taking(kept) if len(kept) < len(table.columns[0].cells) else table
    return table


class MixedCurrenciesError(InputError):
    """For a reader that can take the `currencies` one by one."""

    def __init__(self, message: str, currencies: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.currencies = currencies


def refuse_mixed_currencies(told: Sequence[str | None], source: Arg) -> None:
    if len(found := sorted(distinct_currencies(told))) > 1:
        example = next((currency for currency in found if currency in CURRENCIES), None)
        remedy = f"currency={example}" if example else "where=, or split the table"
        error = source.error(
            f"the instruments are in {' and '.join(found)}, and one curve cannot serve both. Pick one "
            f"with {remedy}"
        )
        raise MixedCurrenciesError(str(error), found)
