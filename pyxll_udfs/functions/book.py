"""A book of bonds and CDTs: its value and sensitivities, and its profit between two days."""

from typing import Annotated, Any

import numpy as np

from engine.arrays import Floats
from engine.conventions.indexation import money_of
from engine.instruments.discounting import larger_side, yield_from_dirty_price
from engine.risk.attribution import FIGURES
from engine.risk.sensitivities import BASIS_POINT, carry, key_rate_dv01s, rolldown
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows
from pyxll_udfs.inputs.bonds.day_prices import KEY_RATES, read_key_rates
from pyxll_udfs.inputs.bonds.terms import BondsArg
from pyxll_udfs.inputs.book.opening import START_OPTIONS, profits_since, read_start
from pyxll_udfs.inputs.book.quotes import BookQuotesArg
from pyxll_udfs.inputs.book.reading import BOOK_OPTIONS, read_book, read_holdings
from pyxll_udfs.inputs.book.rows import BookArg
from pyxll_udfs.inputs.book.table import positions_table
from pyxll_udfs.inputs.cdts.fixings import FixingsArg
from pyxll_udfs.inputs.cdts.market import ProjectionArg

_EXAMPLE = ("book_colombia.csv", "tes_sen_closes_2026.csv")
_CARRY_DAYS = Option("carry_days", "The calendar days that carry and rolldown cover. Default: 30.")


@table_function("Books", example=_EXAMPLE, options=(_CARRY_DAYS, KEY_RATES, *BOOK_OPTIONS))
def rd_book(
    positions: BookArg,
    quotes: BookQuotesArg,
    bonds: BondsArg = OMITTED,
    options: Options = NO_OPTIONS,
    fixings: FixingsArg = OMITTED,
    projection_curve: ProjectionArg = OMITTED,
) -> Rows:
    """Value, yield, duration, carry, roll-down and DV01 by key rate of each bond and CDT in a book and in
    total, on the last day of the quotes.

    Columns: name, face, value, yield, duration, dv01, carry, rolldown, a dv01 for each key rate, dirty_price,
    warning, currency, valued_from, date. Amounts but the face are pesos, also for UVR and UF, and value
    includes accrued interest. yield is effective annual. dv01 is the loss for a rise of one basis point, and
    the key rates add up to it. A bond is valued at its row's yield or price, else at its quote, else on the
    curve. A bad row shows its error, and the total is then an error too.
    """
    keys, years = read_key_rates(options), options["carry_days"].integer(30, low=1, high=3650) / 365
    book = read_book(positions, quotes, bonds, options, fixings, projection_curve, needs_curve=False)
    valued, values = book.valued, book.valued.values
    by_key = valued.each(lambda sleeve: key_rate_dv01s(sleeve, np.array([*keys.values()])))
    yields = valued.each(lambda sleeve: yield_from_dirty_price(sleeve.flows, sleeve.values / sleeve.scale))
    dv01s, sizes = by_key.sum(axis=0), np.abs(values)
    figures: dict[str, Floats] = {
        "face": valued.faces,
        "value": values,
        "yield": yields,
        "duration": dv01s / values / BASIS_POINT,
        "dv01": dv01s,
        "carry": valued.each(lambda sleeve: carry(sleeve, years)),
        "rolldown": valued.each(lambda sleeve: rolldown(sleeve, years)),
        **{label.replace("krd", "dv01"): own for label, own in zip(keys, by_key, strict=True)},
        "dirty_price": valued.dirty_prices,
    }
    is_mixed = len(set(valued.currencies)) > 1
    totals = {
        "face": np.nan if is_mixed else valued.faces.sum(),
        "yield": np.nan if is_mixed else sizes @ yields / sizes.sum(),
        "duration": dv01s.sum() / larger_side(values) / BASIS_POINT,
        "dirty_price": np.nan,
    }
    currencies = dict(zip(book.places.tolist(), valued.currencies, strict=True))
    money, every = money_of(valued.currencies[0]), range(len(book.names))
    labels: dict[str, list[Any]] = {
        "currency": [*map(currencies.get, every), money],
        "valued_from": [*map(book.sources.get, every), None],
        "date": [book.today] * (len(every) + 1),
    }
    if is_mixed:
        options.notices.append("dv01 adds real and nominal rates, which need not move together")
    in_table = {name: book.by_row(own) for name, own in figures.items()}
    return positions_table(book.rows, in_table, totals, labels, options)


@table_function("Books", example=(*_EXAMPLE, "2026-06-30"), options=(*START_OPTIONS, *BOOK_OPTIONS))
def rd_book_pnl(
    positions: BookArg,
    quotes: BookQuotesArg,
    start: Annotated[Arg, Parameter("The day from whose close the profit runs.")],
    bonds: BondsArg = OMITTED,
    options: Options = NO_OPTIONS,
    fixings: FixingsArg = OMITTED,
    projection_curve: ProjectionArg = OMITTED,
) -> Rows:
    """The profit of holding a book from a day to the last of the quotes, split into carry, roll-down, the
    curve's level, slope and curvature, each bond's spread, and indexation.

    Columns: name, pnl, carry, rolldown, level, slope, curvature, spread, indexation, start_value, end_value,
    cash, warning, start, end. The seven parts add up to pnl, which is end_value plus cash less start_value,
    in pesos. cash is the coupons and redemptions in between. indexation is the rise of the UVR or UF. The
    faces are held throughout: there are no trades, and no cost of funding.
    """
    held = read_holdings(positions, quotes, bonds, options, fixings, projection_curve)
    first = read_start(start, held)
    figures = dict(zip(FIGURES, profits_since(held, first), strict=True))
    count = len(held.rows.names) + 1
    labels = {"start": [first] * count, "end": [held.market.days[-1]] * count}
    return positions_table(held.rows, figures, {}, labels, options)
