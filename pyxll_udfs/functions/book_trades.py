"""The trades that take a book to given weights."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from engine.arrays import Floats
from engine.errors import ShortHistoryError
from engine.instruments.bonds import FACE
from engine.instruments.discounting import larger_side
from engine.naming import listed
from engine.portfolio.lots import trades_in_lots
from engine.risk.book import ValuedBook
from engine.risk.exposure import exposure_of
from engine.risk.sensitivities import BASIS_POINT, key_rate_dv01s
from engine.risk.tails import METHODS, RiskMeasure
from engine.risk.value_at_risk import value_at_risk
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.inputs.bonds.terms import BondsArg
from pyxll_udfs.inputs.book.quotes import BookQuotesArg
from pyxll_udfs.inputs.book.reading import BOOK_OPTIONS, Book
from pyxll_udfs.inputs.cdts.fixings import FixingsArg
from pyxll_udfs.inputs.portfolios.mandate import read_cost
from pyxll_udfs.inputs.risk_measures import MEASURE_OPTIONS, figure_warnings, read_measure
from pyxll_udfs.inputs.trades import Line, Tradable, WeightsArg, read_tradable

_OPTIONS = (
    Option("lot", "The face that each trade is a multiple of, in the bonds' own unit. Default 1."),
    Option("cash", "Pesos to invest beside the bonds, or negative to take out. Default 0."),
    Option("cost_bp", "The cost of buying or selling, in basis points of the value traded. Default 0."),
    Option("method", "Of the value at risk: filtered (default), historical or normal."),
)
_MOST_PESOS = 1e16
_FAR_FROM_WEIGHT = 0.02


@table_function(
    "Books",
    example=("weights_colombia.csv", "book_colombia.csv", "tes_sen_closes_2026.csv", None, "lot=500000000"),
    options=(*_OPTIONS, *MEASURE_OPTIONS, *BOOK_OPTIONS),
)
def rd_trades(
    weights: WeightsArg,
    positions: Annotated[Arg, Parameter("The book, as for RD_BOOK. Blank to start from cash.", "table")],
    quotes: BookQuotesArg,
    bonds: BondsArg = OMITTED,
    options: Options = NO_OPTIONS,
    fixings: FixingsArg = OMITTED,
) -> Rows:
    """Turns weights into trades in whole lots, within the cash available after costs, and shows the book's
    duration, DV01 and value at risk before and after.

    trade is the face to buy, negative to sell; cash is the pesos that it brings in, after its cost. Weights
    are shares of the bonds' value plus the option cash. A held bond that they leave out is sold; CDTs and
    bonds of another currency are left alone. An odd lot may be sold whole. The last row is the total. The
    first also has cash_left and the whole book's figures, as RD_BOOK and RD_BOOK_VAR give them; var is
    blank if the history is too short.
    """
    lot = options["lot"].number(1.0, low=0.01, high=_MOST_PESOS)
    cash, cost = (
        options["cash"].number(0.0, low=-_MOST_PESOS, high=_MOST_PESOS),
        read_cost(options["cost_bp"]),
    )
    measure = read_measure(options, options["method"].choice(METHODS, METHODS[0], kind="method"))
    market = read_tradable(weights, positions, quotes, bonds, options, fixings)
    book, lines = market.book, [line for line in market.lines if market.may_trade(line)]
    alone = [line for line in market.lines if not market.may_trade(line)]
    targets = np.array([line.weight or 0.0 for line in lines])
    held, prices = market.held(lines), market.prices(lines)
    trades = trades_in_lots(targets, held, prices, lot, cash, cost)
    after, cash_left = held + trades.faces, max(cash + trades.cash.sum(), 0.0)
    values_now, values_after = held * prices, after * prices
    weights_after = values_after / (values_after.sum() + cash_left)

    def column(traded: Any, others: Any = None, total: Any = None) -> list[Any]:
        return [*traded, *(others if isinstance(others, np.ndarray) else [others] * len(alone)), total]

    warnings = _left_out(market, lines, alone)
    if not trades.is_nearest:
        warnings.append("the search stopped early, so other lots may come slightly nearer the weights")
    if (miss := np.abs(weights_after - targets).max()) > _FAR_FROM_WEIGHT:
        warnings.append(f"lots of this size leave a weight {miss:.1%} from its target")
    risk = _risk(book, market.faces, market.after(lines, after), measure, warnings)
    units = book.valued.pesos_per_unit[[line.places[0] for line in lines]]
    return table(
        {
            "name": [*(line.name for line in lines + alone), "total"],
            "face_now": column(held, market.held(alone)),
            "face_after": column(after, market.held(alone)),
            "trade": column(trades.faces, 0.0),
            "cash": column(trades.cash, 0.0, trades.cash.sum()),
            "cost": column(trades.costs, 0.0, trades.costs.sum()),
            "dirty_price": column(prices / units * FACE),
            "weight_now": column(values_now / (values_now.sum() + max(cash, 0.0))),
            "target": column(targets, total=targets.sum()),
            "weight_after": column(weights_after, total=weights_after.sum()),
            "status": column(
                np.select([trades.faces > 0, trades.faces < 0], ["buy", "sell"], "hold"), "left alone"
            ),
        },
        warnings=warnings,
        facts={"cash_left": cash_left, **risk, "date": book.today},
    )


def _left_out(market: Tradable, lines: list[Line], alone: list[Line]) -> list[str]:
    groups = {
        "CDTs are left alone, outside the weights": [line.name for line in alone if line.is_deposit],
        "in another currency than the weights, so left alone": [
            line.name for line in alone if not line.is_deposit
        ],
        "not among the weights, so given none": [line.name for line in lines if line.weight is None],
    }
    traded = {int(market.book.places[place]): line.name for line in lines for place in line.places}
    for position, note in market.book.notes.items():
        if position in traded:
            groups.setdefault(note, []).append(traded[position])
    return [f"{listed(dict.fromkeys(names))}: {remark}" for remark, names in groups.items() if names]


def _with_faces(book: ValuedBook, faces: Floats) -> ValuedBook:
    ratios = faces / book.faces
    sleeves = tuple(replace(own, scale=own.scale * ratios[own.places]) for own in book.sleeves)
    return replace(book, faces=faces, sleeves=sleeves)


def _risk(
    book: Book, now: Floats, after: Floats, measure: RiskMeasure, warnings: list[str]
) -> dict[str, float | None]:
    figures: dict[str, dict[str, float | None]] = {"duration": {}, "dv01": {}, "var": {}}
    for when, faces in (("now", now), ("after", after)):
        valued = _with_faces(book.valued, faces)
        dv01 = float(valued.each(lambda sleeve: key_rate_dv01s(sleeve, np.ones(1))).sum())
        figures["dv01"][when] = dv01
        figures["duration"][when] = dv01 / larger_side(valued.values) / BASIS_POINT if faces.any() else None
        try:
            exposure = exposure_of(valued, book.market)
            figures["var"][when] = var = value_at_risk(exposure, measure)
            if faces.any():
                warnings += [
                    f"value at risk: {text}"
                    for text in figure_warnings(measure, min(len(exposure.spans), measure.window), var)
                ]
        except ShortHistoryError as error:
            figures["var"][when] = None
            warnings.append(f"the value at risk is blank: {error}")
    return {f"{label}_{when}": value for label, own in figures.items() for when, value in own.items()}
