"""What a book could lose: value at risk, its record, and stress."""

from typing import Annotated, Any

import numpy as np

from engine.errors import ShortHistoryError
from engine.naming import listed
from engine.risk.exposure import exposure_of
from engine.risk.stress import basel_moves, worst_spells
from engine.risk.tails import METHODS
from engine.risk.value_at_risk import book_risk
from engine.risk.var_backtest import VarRecord, backtest_var
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.cells.values import CellError
from pyxll_udfs.inputs.bonds.terms import BondsArg
from pyxll_udfs.inputs.book.quotes import BookQuotesArg
from pyxll_udfs.inputs.book.reading import BOOK_OPTIONS, Book, read_book
from pyxll_udfs.inputs.book.rows import BookArg
from pyxll_udfs.inputs.cdts.fixings import FixingsArg
from pyxll_udfs.inputs.cdts.market import ProjectionArg
from pyxll_udfs.inputs.risk_measures import (
    LONGEST_HORIZON,
    MEASURE_OPTIONS,
    figure_warnings,
    history_warnings,
    read_measure,
    spike_warnings,
)
from pyxll_udfs.inputs.stress_scenarios import SIZE_OPTIONS, read_scenarios, read_sizes

_SAMPLES = ("book_colombia.csv", "tes_sen_closes_2026.csv")
_PARALLEL_BP = (100, -100, 50, -50)
_FEW_EXPECTED = 2.5
"""Exceptions: Basel's year at 99%."""


def _position_warnings(book: Book) -> list[str]:
    by_note: dict[str, list[str]] = {}
    for i, note in book.notes.items():
        by_note.setdefault(note, []).append(book.names[i])
    return [f"{listed(names)}: {note}" for note, names in by_note.items()]


@table_function(
    "Books",
    example=(*_SAMPLES, None, "confidence=95%"),
    options=(Option("method", "filtered (default), historical or normal."), *MEASURE_OPTIONS, *BOOK_OPTIONS),
)
def rd_book_var(
    positions: BookArg,
    quotes: BookQuotesArg,
    bonds: BondsArg = OMITTED,
    options: Options = NO_OPTIONS,
    fixings: FixingsArg = OMITTED,
    projection_curve: ProjectionArg = OMITTED,
) -> Rows:
    """Value at risk and expected shortfall of each position and of the book, in pesos, by revaluing it under
    each past day's move of the curves and of its bonds' own spreads.

    A loss is positive. var and es are each position's as if held alone; contribution is its part of the
    book's var, negative for a hedge, and adds up to the total. filtered rescales each past day to today's
    volatility, historical takes the days as they were, and normal assumes a bell curve. 99% needs 100 days
    of quotes; 95% and method=normal need 21. moves counts the days used. Check the method on your own
    history with RD_BOOK_BACKTEST. A bad row shows its error, and the total is then an error too.
    """
    measure = read_measure(options, options["method"].choice(METHODS, METHODS[0], kind="method"))
    book = read_book(positions, quotes, bonds, options, fixings, projection_curve)
    exposure = exposure_of(book.valued, book.market)
    try:
        risk = book_risk(exposure, measure)
    except ShortHistoryError:
        book.require_sound()
        raise
    figures = np.full((len(book.names) + 1, 3), 0.0, object)
    figures[book.places] = np.column_stack([risk.own_var, risk.own_shortfall, risk.contributions])
    figures[-1] = risk.var, risk.shortfall, risk.var
    if faults := book.faults:
        figures[:, -1] = figures[-1] = CellError("#VALUE!", book.rows.why_no_total())
        for i, fault in faults.items():
            figures[i] = CellError("#VALUE!", fault)
    warnings = [
        *faults.values(),
        *figure_warnings(measure, len(risk.past_profits), risk.var),
        *history_warnings(book, exposure, risk.past_profits),
        *_position_warnings(book),
    ]
    return table(
        {"name": [*book.names, "total"], **dict(zip(("var", "es", "contribution"), figures.T, strict=True))},
        warnings=warnings,
        facts={
            "method": measure.method,
            "confidence": measure.confidence,
            "horizon": measure.horizon,
            "moves": len(risk.past_profits),
            "as_of": book.today,
        },
    )


def _summary(records: list[VarRecord]) -> dict[str, list[Any]]:
    tests = [record.tests for record in records]
    return {
        "method": [record.measure.method for record in records],
        "forecasts": [len(record.days) for record in records],
        "exceptions": [record.exceeded.sum() for record in records],
        "rate": [record.exceeded.mean() for record in records],
        "kupiec_p": [test.kupiec for test in tests],
        "christoffersen_p": [test.christoffersen for test in tests],
        "zone": [record.zone for record in records],
        "recent_exceptions": [record.recent.sum() for record in records],
        "mean_var": [record.var.mean() for record in records],
        "es_ratio": [record.shortfall_ratio for record in records],
    }


@table_function(
    "Books",
    example=(*_SAMPLES, None, "confidence=95%"),
    options=(
        Option("method", "filtered, historical or normal. Default: all three, or filtered with show=days."),
        Option("show", "summary (default), or days for each day's date, pnl, var, es and exception."),
        *MEASURE_OPTIONS,
        *BOOK_OPTIONS,
    ),
)
def rd_book_backtest(
    positions: BookArg,
    quotes: BookQuotesArg,
    bonds: BondsArg = OMITTED,
    options: Options = NO_OPTIONS,
    fixings: FixingsArg = OMITTED,
    projection_curve: ProjectionArg = OMITTED,
) -> Rows:
    """How often today's book would have lost more than the value at risk known the day before, by each
    method, with the tests of Kupiec and Christoffersen and Basel's zone.

    The book is held at today's maturities throughout. rate should be near 1 less the confidence. A kupiec_p
    under 5% rejects that rate; a christoffersen_p under 5% rejects it or finds that exceptions come in runs.
    zone is green, yellow or red by recent_exceptions, those of the last 250 forecasts. es_ratio is the loss
    on the days of exceptions over the es expected for them, and should be near 1. Horizons do not overlap.
    This is no regulatory backtest, which needs the desk's actual profits.
    """
    by_day = options["show"].choice(("summary", "days"), "summary") == "days"
    chosen = options["method"].choice(METHODS, METHODS[0], kind="method")
    measures = [
        read_measure(options, own) for own in ([chosen] if by_day or "method" in options else METHODS)
    ]
    book = read_book(positions, quotes, bonds, options, fixings, projection_curve)
    book.require_sound()
    exposure = exposure_of(book.valued, book.market)
    first, *_ = records = backtest_var(exposure, measures)
    warnings = [*history_warnings(book, exposure, first.past_profits), *_position_warnings(book)]
    if round(expected := len(first.days) * (1 - first.measure.confidence), 9) < _FEW_EXPECTED:
        warnings.insert(
            0,
            f"{len(first.days)} forecasts, with {expected:.1f} exceptions expected, are too few to judge by",
        )
    days = {
        "date": first.days,
        "pnl": first.profits,
        "var": first.var,
        "es": first.shortfall,
        "exception": first.exceeded.astype(int),
    }
    return table(days if by_day else _summary(records), warnings=warnings)


@table_function(
    "Books",
    example=_SAMPLES,
    options=(
        *SIZE_OPTIONS,
        Option("horizon", "The lengths of the history's worst spells, in trading days. Default 1, 10."),
        Option("spells", "How many of the worst spells of each length to show. Default 3."),
        *BOOK_OPTIONS,
    ),
)
def rd_book_stress(
    positions: BookArg,
    quotes: BookQuotesArg,
    scenarios: Annotated[
        Arg,
        Parameter(
            "Your own, in basis points: a name, then a column 'parallel' or a column per tenor (1Y, 5Y), and "
            "if you wish 'currency'.",
            "table",
        ),
    ] = OMITTED,
    bonds: BondsArg = OMITTED,
    options: Options = NO_OPTIONS,
    fixings: FixingsArg = OMITTED,
    projection_curve: ProjectionArg = OMITTED,
) -> Rows:
    """The book's profit in pesos under parallel moves, Basel's six shapes, the worst spells of the history
    and your own scenarios, by full revaluation. A loss is negative.

    Moves are of continuous zero rates, at once. kind is parallel, basel, history or own. Spells of one
    length do not overlap, run from start to end, and move bonds' own spreads too. Your moves are joined by
    straight lines between tenors and are flat beyond them; a parallel move adds to them. They apply to
    every currency, unless rows of the same name give one each. Basel's default sizes are not official.
    """
    lengths = [1, 10]
    if "horizon" in options:
        lengths = [entry.integer(low=1, high=LONGEST_HORIZON) for entry in options["horizon"].items(10)]
    count = options["spells"].integer(3, low=0, high=50)
    book = read_book(positions, quotes, bonds, options, fixings, projection_curve)
    book.require_sound()
    exposure = exposure_of(book.valued, book.market)
    sizes, warnings = read_sizes(options, exposure.curves)
    own, own_warnings = read_scenarios(scenarios, exposure)
    rows: list[tuple[Any, ...]] = [
        (f"parallel {bp:+} bp", exposure.parallel_move(bp / 1e4), "parallel", None, None)
        for bp in _PARALLEL_BP
    ]
    rows += [
        (f"Basel {name}", move, "basel", None, None) for name, move in basel_moves(exposure, sizes).items()
    ]
    for days in dict.fromkeys(lengths if count else ()):
        if not (spells := worst_spells(exposure, days, count)):
            warnings.append(f"the history has no {days}-day spell in which this book loses")
        rows += [
            (f"worst {days}-day spell {rank}", spell.move, "history", spell.start, spell.end)
            for rank, spell in enumerate(spells, 1)
        ]
    rows += [(name, move, "own", None, None) for name, move in own.items()]
    if count:
        warnings.append(f"the worst spells are only those since {exposure.days[0]}")
        warnings += spike_warnings(exposure, exposure.total_profits(exposure.daily_moves()))
    names, moves, kinds, starts, ends = zip(*rows, strict=True)
    return table(
        {"scenario": names, "pnl": exposure.total_profits(np.array(moves)), "kind": kinds}
        | {"start": starts, "end": ends},
        warnings=[*own_warnings, *warnings, *_position_warnings(book)],
    )
