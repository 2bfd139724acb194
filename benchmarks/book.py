"""A book's value at risk: its speed against a QuantLib loop, how it scales, and its record on real rates."""

import csv
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial

import numpy as np

from benchmarks.data import public_file
from benchmarks.measure import Figure, cost, faster, memory, seconds, skipped, tenfold_cost
from engine.arrays import Floats
from engine.risk.exposure import exposure_of
from engine.risk.market import NODES
from engine.risk.tails import METHODS, RiskMeasure
from engine.risk.value_at_risk import book_risk
from engine.risk.var_backtest import backtest_var
from pyxll_udfs.catalogue import find
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import read_options
from pyxll_udfs.cells.results import Rows
from pyxll_udfs.inputs.book.reading import Book, read_book

TODAY = date(2026, 7, 23)
POSITIONS, SCENARIOS, FORECASTS = 5000, 500, 2500
SAMPLE_POSITIONS, SAMPLE_SCENARIOS = 100, 50
TENORS = (1, 2, 3, 5, 7, 10, 15, 20)
HISTORIES = {
    "TES factors": ("colombia/tes_betas_cop.csv", ";", 2024),
    "Cámara swaps": ("vendor/camara_swaps_2020_2025.csv", ",", 2025),
}
BOOKS: dict[str, dict[int, float]] = {
    "1 year": {1: 1},
    "5 years": {5: 1},
    "ladder": {2: 1, 5: 1, 10: 1, 15: 1},
    "short 10 years": {10: -1},
    "steepener": {2: 4, 10: -1},
    "butterfly": {2: -1, 5: 1, 10: -0.3},
}
"""Faces in thousands of millions, by years to maturity."""
_HEADER = ("name", "face", "maturity", "coupon", "frequency")


def _positions(count: int) -> Rows:
    """All different, up to 20 years, and a fifth of them short."""
    rng = np.random.default_rng(1)
    terms = rng.uniform(-0.25e9, 1e9, count), rng.integers(90, 7300, count), rng.uniform(0.04, 0.12, count)
    rows = enumerate(zip(*(own.tolist() for own in terms), strict=True))
    return [
        [*_HEADER],
        *([f"B{i}", face, TODAY + timedelta(days), rate, 1.0] for i, (face, days, rate) in rows),
    ]


def _quotes(moves: int) -> Rows:
    rng = np.random.default_rng(2)
    shocks = 4e-4 * rng.normal(size=(moves + 1, 1)) + 1e-4 * rng.normal(size=(moves + 1, len(TENORS)))
    days, rates = (
        np.busday_offset([TODAY], np.arange(-moves, 1), "backward").tolist(),
        0.11 + shocks.cumsum(axis=0),
    )
    rows = ([day, *own] for day, own in zip(days, rates.tolist(), strict=True))
    return [["date", *(f"{years}Y" for years in TENORS)], *rows]


def _book(count: int, moves: int) -> Book:
    options = read_options(OMITTED, find("RD_BOOK_VAR").options)
    return read_book(Arg("positions", _positions(count)), Arg("quotes", _quotes(moves)), OMITTED, options)


def _quantlib(book: Book, shifts: Floats) -> Callable[[], Floats]:
    """Its legs and curves are built beforehand, so only the discounting is timed."""
    import QuantLib as ql

    (sleeve,), today = book.valued.sleeves, ql.Date.from_date(TODAY)
    ql.Settings.instance().evaluationDate = today
    flows, legs = sleeve.flows, [ql.Leg() for _ in range(SAMPLE_POSITIONS)]
    for row, years, amount in zip(flows.row.tolist(), flows.times, flows.amounts, strict=True):
        if row < SAMPLE_POSITIONS:
            legs[row].append(ql.SimpleCashFlow(amount * sleeve.scale[row], today + round(years * 365)))
    days = [today, *(today + round(years * 365) for years in NODES)]
    curves = [
        ql.YieldTermStructureHandle(ql.ZeroCurve(days, [rates[0], *rates], ql.Actual365Fixed()))
        for rates in (sleeve.rates + shifts).tolist()
    ]
    return lambda: np.array([[ql.CashFlows.npv(leg, curve, False) for leg in legs] for curve in curves])


def _risk(book: Book) -> None:
    book_risk(exposure_of(book.valued, book.market), RiskMeasure())


def _backtest(book: Book) -> None:
    backtest_var(exposure_of(book.valued, book.market), [RiskMeasure(method) for method in METHODS])


def _large_backtest() -> None:
    positions, quotes = _positions(POSITIONS), _quotes(FORECASTS + RiskMeasure().fewest_moves)
    for name in ("RD_BOOK_VAR", "RD_BOOK_BACKTEST", "RD_BOOK_STRESS"):
        find(name).run(positions, quotes)


def _speed() -> Iterator[Figure]:
    book = _book(POSITIONS, SCENARIOS)
    exposure = exposure_of(book.valued, book.market)
    moves = exposure.daily_moves(SAMPLE_SCENARIOS)
    peer, ours = _quantlib(book, moves[:, : len(NODES)]), exposure.profits(moves)[:, :SAMPLE_POSITIONS]
    if np.abs(peer() - book.valued.values[:SAMPLE_POSITIONS] - ours).max() > 0.01 * np.abs(ours).max():
        raise AssertionError("the two revaluations are not of the same book")
    loop = seconds(peer) * POSITIONS * SCENARIOS / (SAMPLE_POSITIONS * SAMPLE_SCENARIOS)
    revalue = partial(exposure.profits, exposure.daily_moves())
    yield faster("Revaluing 5,000 bonds on 500 scenarios, against QuantLib", seconds(revalue), loop, 100)
    yield faster("The same with each bond's filtered var and es", seconds(partial(_risk, book)), loop, 100)
    small = _book(POSITIONS // 10, SCENARIOS)
    yield tenfold_cost("Value at risk, ten times the positions", partial(_risk, small), partial(_risk, book))
    for count in (20, POSITIONS):
        long = _book(count, FORECASTS + RiskMeasure().fewest_moves)
        cells, name = (_positions(count), _quotes(len(long.market.days) - 1)), f"{count:,} bonds"
        record, today = (
            seconds(partial(find(f).run, *cells), 3) for f in ("RD_BOOK_BACKTEST", "RD_BOOK_VAR")
        )
        yield cost(f"RD_BOOK_BACKTEST of 2,500 days against RD_BOOK_VAR, {name}", record, today, 30)
    record, today = seconds(partial(_backtest, long), 3), seconds(partial(_risk, book))
    yield cost("The same without reading the cells, 5,000 bonds", record, today, 30)
    yield memory("Value at risk, backtest and stress of 5,000 bonds", _large_backtest)


def _record(history: str, quotes: Rows, year: int) -> Iterator[Figure]:
    for horizon in (1, 10):
        for name, faces in BOOKS.items():
            bonds: Rows = [
                [f"B{n}", face * 1e9, date(year + n, 10, 15), 0.07, 1.0] for n, face in faces.items()
            ]
            _, *rows = find("RD_BOOK_BACKTEST").run([[*_HEADER], *bonds], quotes, None, f"horizon={horizon}")
            scores = np.array([row[1:6] for row in rows], float)
            forecasts, rates, tests = scores[0, 0], scores[:, 2] * 100, scores[0, 3:]
            detail = (
                f"historical {rates[1]:.2f}%, normal {rates[2]:.2f}%; {forecasts:,.0f} forecasts, "
                f"Kupiec {tests[0]:.2f}, Christoffersen {tests[1]:.2f}"
            )
            yield Figure(f"{history}, {name}: exceptions at 99% over {horizon}", rates[0], "%", detail=detail)


def figures() -> Iterator[Figure]:
    yield from _speed()
    for history, (relative, delimiter, year) in HISTORIES.items():
        if (path := public_file(relative)) is None:
            yield skipped(f"{history}: exceptions at 99%", relative)
            continue
        with path.open(encoding="utf-8-sig", newline="") as file:
            yield from _record(history, [[*row] for row in csv.reader(file, delimiter=delimiter)], year)
