"""Finding one day's labelled rates in a table: tenors down a column, or across a history's headers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from engine.naming import listed
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import words
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.tenors import UNIT_YEARS, unit_in_header
from pyxll_udfs.cells.values import Cell, as_text, describe, is_missing
from pyxll_udfs.inputs.swaps.labels import SwapLabel, read_label
from pyxll_udfs.tables.columns import Column, read_rates
from pyxll_udfs.tables.finding import Table, filled_rows, find_table, to_columns
from pyxll_udfs.tables.histories import is_dated, without_missing_code
from pyxll_udfs.tables.kinds import share
from pyxll_udfs.tables.reading import read_history
from pyxll_udfs.tables.roles import closeness, measure_of, names_dates, names_term, role_of
from pyxll_udfs.tables.selection import pick_column, row_currencies, selected_rows

_EFFECTIVE_WORDS = frozenset(words("efectiva efectivo effective ea"))
_PAYMENT_WORDS = frozenset(words("payment payments pago pagos frequency frecuencia periodicidad"))
_OLDEST_ROW = 10  # days: more than any run of holidays


@dataclass(frozen=True)
class Entry:
    label: SwapLabel
    position: int
    """Among the rows of a list, or the columns of a history."""
    rate: float = np.nan
    place: str = ""

    @property
    def is_overnight(self) -> bool:
        return self.label.years == UNIT_YEARS["days"]


Chooser = Callable[[list[Entry]], list[Entry]]


def day_entries(argument: Arg, settle: Arg, options: Options, wanted: Chooser) -> tuple[list[Entry], date]:
    """The rates that `wanted` keeps by their labels, NaN where missing, and the curve's day."""
    any_currency = options.without("currency")
    table = selected_rows(_found(argument), any_currency)
    if (tenors := _tenor_column(table)) is not None:
        return _from_list(table, tenors, settle, options, wanted)
    return _from_history(argument, settle, any_currency, wanted)


def _is_tenor(cell: Cell) -> bool:
    return isinstance(cell, str) and read_label(cell).years is not None


def _found(argument: Arg) -> Table:
    rows = filled_rows(argument)
    if any(map(_is_tenor, rows[0].cells)) and any(map(looks_like_number, rows[0].cells)):
        return Table(argument, to_columns(argument, None, rows))  # a list with no header
    return find_table(argument, rows)


def _tenor_column(table: Table) -> Column | None:
    found = [c for c in table.columns if c.kind not in ("dates", "empty") and role_of(c.header) == "maturity"]
    found += [c for c in table.columns if c.kind != "numbers" and share(c.cells, _is_tenor) > 0.5]
    return next((c for c in found if share(c.cells, _is_tenor) > 0.5), found[0] if found else None)


def _is_effective(column: Column) -> bool:
    own = words(f"{column.header} {column.unit_label}".replace(".", ""))
    return not _EFFECTIVE_WORDS.isdisjoint(own)


def _nominal(columns: Sequence[Column]) -> list[Column]:
    """Banco de la República prints each IBR twice; swaps are quoted as the nominal one."""
    if columns and all(map(_is_effective, columns)):
        raise columns[0].source.error(
            f"the column '{columns[0].header}' holds effective rates, but swaps are quoted nominal, ACT/360. "
            "Give the nominal rates"
        )
    return [column for column in columns if not _is_effective(column)]


def _day_of(dates: np.ndarray, settle: Arg, source: Arg, options: Options) -> tuple[np.datetime64, date]:
    """The latest of these dates up to settle, and the curve's day."""
    if not dates.size:
        raise source.error("found no rates. Point to the table, with its header row")
    day = settle.date(dates.max().item())
    if not (earlier := dates[dates <= np.datetime64(day)]).size:
        raise settle.error(f"the quotes start on {dates.min()}, after {day}. Give a later date")
    latest = earlier.max()
    if (day - latest.item()).days > _OLDEST_ROW:
        raise settle.error(
            f"the last quotes up to {day} are of {latest}. Add newer ones, or give that date as settle"
        )
    if latest.item() != day:
        options.notices.append(f"there are no quotes of {day}, so those of {latest} are used")
    return latest, day


def _bare_years(cell: Arg, header: str, options: Options) -> float:
    unit = options["tenors"].choice(UNIT_YEARS) if "tenors" in options else unit_in_header(header)
    if unit is None:
        raise cell.error(
            f"the tenor {cell.text()} has no unit. Write it as 3M or 2Y, or add tenors=days, months or years"
        )
    return cell.number() * UNIT_YEARS[unit]


def _rate_column(table: Table, tenors: Column, options: Options) -> Column:
    others = [c for c in table.columns if c is not tenors and c.kind not in ("dates", "empty")]
    if "column" in options:
        return pick_column(others, options["column"], table.source.name)
    named = [c for c in others if measure_of(c.header) == "rate"]
    numeric = [c for c in others if c.kind == "numbers" and measure_of(c.header) in (None, "price")]
    if not (found := _nominal(named or numeric)):
        raise table.source.error("found tenors but no rates. Include the column of rates beside them")
    best = [c for c in found if closeness(c.header) == min(closeness(own.header) for own in found)]
    if len(best) > 1:
        raise table.source.error(
            f"the rate could be any of {listed(c.header or '?' for c in best)}. Pick one with column="
        )
    if len(found) > 1:
        options.notices.append(f"the rates are those of the column '{best[0].header}'; column= picks another")
    return best[0]


def _from_list(
    table: Table, tenors: Column, settle: Arg, options: Options, wanted: Chooser
) -> tuple[list[Entry], date]:
    rates, rows = (
        without_missing_code(_rate_column(table, tenors, options), options),
        range(len(tenors.cells)),
    )
    dated = [
        c
        for c in table.columns
        if c.kind == "dates" and not names_term(c.header) and (names_dates(c.header) or not c.header)
    ]
    # A date that differs in every row is each swap's end, whatever its header.
    if dated and not len(set(dated[0].cells)) == len(set(tenors.cells)) == len(rows) > 1:
        dates = dated[0].dates()
        for position in np.flatnonzero(np.isnat(dates)).tolist():
            dates[position] = dates[max(position - 1, 0)]  # a date written once for its rows
        quoted = ~np.isnat(dates) & ~np.isnan(rates.numbers().values)
        latest, day = _day_of(dates[quoted], settle, table.source, options)
        positions = np.flatnonzero(dates == latest).tolist()
    else:
        positions, day = list(rows), settle.date()
    for column in table.columns:
        if (
            column is not tenors
            and _PAYMENT_WORDS.intersection(words(column.header))
            and column.kind != "dates"
        ):
            options.notices.append(
                f"the column '{column.header}' is not read: frequency= and single_payment= set the payments"
            )
    told, heading, entries = row_currencies(table.columns), read_label(rates.header), []
    for position in positions:
        if is_missing(cell := tenors.cells[position]):
            if not is_missing(rates.cells[position]):
                raise tenors.error(position, "there is a rate but no tenor. Add the tenor or clear the row")
            continue
        if looks_like_number(cell):
            bare = Arg(tenors.place(position), [[cell]], table.source.locale)
            label = SwapLabel(_bare_years(bare, f"{tenors.header} {tenors.unit_label}", options))
        elif (label := read_label(as_text(cell))).years is None:
            raise tenors.error(position, f"found {describe(cell)}. Give a tenor such as ON, 3M or 2Y")
        currency = told[position] or label.currency or heading.currency
        entries.append(
            Entry(SwapLabel(label.years, currency, label.from_bank or heading.from_bank), position)
        )
    entries = wanted(entries)
    values = read_rates([rates.taking([entry.position for entry in entries])], options["units"])[0][:, 0]
    return [
        replace(entry, rate=rate, place=f"{table.source.name}, row {tenors.rows[entry.position]}")
        for entry, rate in zip(entries, values.tolist(), strict=True)
    ], day


def _header_label(column: Column, options: Options) -> SwapLabel:
    if looks_like_number(column.header):
        return SwapLabel(_bare_years(Arg(column.source.name, [[column.header]]), "", options))
    return SwapLabel(None) if measure_of(column.header) in ("change", "size") else read_label(column.header)


def _from_history(argument: Arg, settle: Arg, options: Options, wanted: Chooser) -> tuple[list[Entry], date]:
    history = read_history(argument, options)
    named = _nominal([c for c in history.columns if _header_label(c, options).years is not None])
    if not named:
        raise argument.error(
            "found no tenors such as ON, 3M or 2Y. Give the columns tenor and rate, or a column per tenor"
        )
    if unused := [c.header for c in history.numeric_columns() if not any(c is own for own in named)]:
        options.notices.append(f"ignored columns that are no nominal swap rate: {listed(unused)}")
    entries = wanted([Entry(_header_label(column, options), j) for j, column in enumerate(named)])
    columns = [without_missing_code(named[entry.position], options) for entry in entries]
    values = read_rates(columns, options["units"])[0]
    if len(values) == 1 and not is_dated(history.keys()):
        rates, row, day = values[0], 0, settle.date()
    else:
        dates, values = history.in_order(values, options)
        if not is_dated(dates):
            raise argument.error("found several rows of quotes but no dates. Add the dates, or give one row")
        # A policy rate is published for days on which no swap trades.
        swaps = values[:, [not entry.is_overnight for entry in entries]]
        quoted = ~np.isnan(swaps if swaps.size else values).all(axis=1)
        latest, day = _day_of(dates[quoted], settle, argument, options)
        rates, row = values[dates == latest][0], int(np.flatnonzero(history.keys() == latest)[-1])
        before = values[quoted & (dates < latest)]
        if before.size and swaps.shape[1] > 2 and np.array_equal(before[-1], rates, equal_nan=True):
            options.notices.append(f"every quote of {latest} repeats the row before, so they may be stale")
    return [
        replace(entry, rate=rate, place=column.place(row))
        for entry, column, rate in zip(entries, columns, rates.tolist(), strict=True)
    ], day
