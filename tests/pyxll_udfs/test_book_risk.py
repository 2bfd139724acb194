"""RD_BOOK_VAR, RD_BOOK_BACKTEST and RD_BOOK_STRESS, from cells."""

import csv
import math
from datetime import date

import numpy as np
import pytest
from scipy import stats

from engine.errors import InputError
from pyxll_udfs import call
from pyxll_udfs.catalogue import find
from pyxll_udfs.cells.values import NEEDS_HISTORY, CellError
from tests.support import public_file, sample

TODAY = date(2026, 7, 23)
HEADER = ["name", "face", "maturity", "coupon", "frequency", "currency"]
BOOK, TES = sample("book_colombia"), sample("tes_sen_closes_2026")


def zero(years, face=1e9, currency="COP"):
    return [f"{currency} zero {years}", face, TODAY.replace(year=TODAY.year + years), "0%", 1, currency]


def history(columns, days=None):
    """From continuous rates by header, to the effective ones that are read."""
    rates = np.expm1(np.column_stack(list(columns.values())))
    days = np.busday_offset(TODAY, np.arange(1 - len(rates), 1)) if days is None else days
    return [
        ["date", *columns],
        *([day, *row] for day, row in zip(days.tolist(), rates.tolist(), strict=True)),
    ]


def walk(count=300, seed=1):
    path = np.random.default_rng(seed).normal(0, 5e-4, count).cumsum()
    return 0.1 + path - path[-1]


def flat(path, prefix=""):
    return {f"{prefix}{years}Y": path for years in (1, 2, 5, 10)}


def column(rows, label):
    return [row[rows[0].index(label)] for row in rows[1:]]


def run(name, *arguments):
    return find(f"RD_BOOK_{name}").run(*arguments)


def total_var(positions, quotes, options=None):
    return column(run("VAR", positions, quotes, None, options), "var")[-1]


def stress(scenarios=None, options=None, positions=None, curves=None):
    rows = run(
        "STRESS",
        [HEADER, *(positions or [zero(5)])],
        history(curves or flat(walk())),
        scenarios,
        None,
        options,
    )
    return dict(zip(column(rows, "scenario"), column(rows, "pnl"), strict=True))


def repriced(bp, years=5):
    return pytest.approx(1e9 * math.exp(-0.1 * years) * math.expm1(-bp / 1e4 * years), rel=1e-6)


def test_a_zero_coupon_bond_loses_what_its_fifth_worst_day_gives():
    path = walk(500)
    rise = np.sort(np.diff(path))[-5]
    assert -total_var([HEADER, zero(5)], history(flat(path)), "method=historical") == repriced(rise * 1e4)


def test_currencies_move_together_on_the_same_days():
    path, book = walk(), [HEADER, zero(5), zero(5, -1e9 / 400, "UVR")]
    with_it, against_it = (
        total_var(book, history(flat(path, "COP ") | flat(real, "UVR ")), "uvr=400; method=normal")
        for real in (path, 0.2 - path)
    )
    alone = total_var(book[:2], history(flat(path)), "method=normal")
    assert with_it == pytest.approx(0, abs=1e-6 * alone)
    assert against_it == pytest.approx(2 * alone, rel=1e-3)


def test_a_switch_between_neighbours_has_the_risk_of_their_own_yields():
    faces = {"TFIT05220829": 1e10, "TFIT05270230": -9e9}
    book = [["name", "face"], *map(list, faces.items())]
    wide = call("RD_QUOTES", TES).rows
    yields = np.array([[float(cell or "nan") for cell in column(wide, name)] for name in faces])
    yields = yields[:, np.isfinite(yields).all(axis=0)]
    # The last three or four annual coupons of each, discounted at its yield.
    terms = [(date(2029, 8, 22), 0.11), (date(2030, 2, 27), 0.125)]
    profits = 0
    for face, own, (maturity, coupon) in zip(faces.values(), yields, terms, strict=True):
        times = np.arange((maturity - TODAY).days / 365, 0, -1)
        amounts = face * (coupon + (times == times[0])) * (1 + own[-1]) ** -times
        profits -= np.diff(np.log1p(own)) * (amounts @ times)
    expected = stats.t.ppf(0.99, len(profits)) * np.sqrt(np.mean(profits**2))
    assert total_var(book, TES, "method=normal") == pytest.approx(expected, rel=0.1)


def test_39_days_give_95_percent_and_say_why_not_99():
    ((note, why),) = run("VAR", BOOK, TES, None, "short_history=note")
    assert note == NEEDS_HISTORY
    assert "confidence=95%" in why
    rows = run("VAR", BOOK, TES, None, "confidence=95%")
    *parts, whole = column(rows, "contribution")
    assert sum(parts) == pytest.approx(whole) == column(rows, "var")[-1]
    assert "only 38 daily moves" in column(rows, "warning")[0]
    assert "CDT IBR 3M: not quoted" in column(rows, "warning")[0]


def test_later_quotes_change_no_earlier_move_of_a_fitted_curve():
    wide = call("RD_QUOTES", TES).rows
    shaken = [[*row] for row in wide]
    for row in shaken[-6:-1]:  # today's quotes value the book, so they stay
        row[1:] = [
            c + 0.002 * (j % 3) if isinstance(c, float) and c < 1 else c for j, c in enumerate(row[1:])
        ]
    before, after = (
        column(run("BACKTEST", BOOK, quotes, None, "confidence=95%; show=days"), "var")
        for quotes in (wide, shaken)
    )
    assert after[:-5] == pytest.approx(before[:-5], rel=1e-9)
    assert after[-1] != pytest.approx(before[-1], rel=0.01)


def test_the_days_of_a_backtest_give_its_summary():
    arguments = [HEADER, zero(5)], history(flat(walk(600))), None
    days, summary = run("BACKTEST", *arguments, "show=days"), run("BACKTEST", *arguments)
    beyond = [-pnl > var for pnl, var in zip(column(days, "pnl"), column(days, "var"), strict=True)]
    assert column(days, "exception") == beyond
    assert summary[1][:4] == ["filtered", 500, sum(beyond), sum(beyond) / 500]
    assert column(days, "date")[-1] == TODAY


def test_a_bad_position_is_named_and_there_is_no_total():
    book, quotes = [HEADER, zero(5), ["odd", "much", *zero(2)[2:]]], history(flat(walk()))
    _, sound, bad, total = run("VAR", book, quotes)
    assert sound[1] == pytest.approx(total_var(book[:2], quotes))
    assert all(isinstance(cell, CellError) and "odd" in cell.message for cell in (sound[3], bad[1], total[1]))
    for name in ("BACKTEST", "STRESS"):
        with pytest.raises(InputError, match=r"row 3 \(odd\)"):
            run(name, book, quotes)


def test_weekends_that_repeat_friday_change_nothing():
    path, book = walk(), [HEADER, zero(5)]
    weekdays = np.busday_offset(TODAY, np.arange(1 - len(path), 1))
    every = np.arange(weekdays[0], weekdays[-1] + 1)
    repeated = history(flat(path[np.searchsorted(weekdays, every, side="right") - 1]), every)
    assert total_var(book, repeated) == pytest.approx(total_var(book, history(flat(path))))


def test_a_holiday_with_stray_quotes_is_no_move():
    curves = {header: path + 0.02 * (header == "5Y") for header, path in flat(walk()).items()}
    curves |= {"3M": walk(), "20Y": walk()}
    quotes, book = history(curves), [HEADER, zero(5)]
    quotes[100][1:] = [None, quotes[100][2], None, quotes[100][4], None, None]
    assert total_var(book, quotes) == pytest.approx(total_var(book, quotes[:100] + quotes[101:]))


def test_a_jump_that_is_undone_is_named():
    path = walk()
    path[200] += 0.02
    quotes = history(flat(path))
    for name in ("VAR", "BACKTEST", "STRESS"):
        warning = column(run(name, [HEADER, zero(5)], quotes), "warning")[0]
        assert f"check the quotes of {quotes[201][0]}:" in warning


def test_set_scenarios_reprice_the_book():
    profits, path = stress(options="sizes=100, 200, 300"), walk()
    assert profits["parallel +100 bp"] == repriced(100) == profits["Basel parallel up"]
    assert profits["Basel steepener"] == repriced(270 - 400 * math.exp(-5 / 4))
    assert profits["worst 10-day spell 1"] == repriced((path[10:] - path[:-10]).max() * 1e4)
    assert stress(options="sizes=1, 1, 1; sizes_cop=250, 0, 0")["Basel parallel down"] == repriced(-250)


@pytest.mark.parametrize(
    "table",
    [
        [["mine", 75]],
        [["scenario", "parallel"], ["mine", 75]],
        [["Choques"], ["Escenario", "Paralelo (pb)", "Notas"], ["mine", "75,0", "comité"]],
        [["scenario", "move"], ["mine", "0.75%"]],
        [["scenario", "10Y", "2Y", "3Y"], ["mine", "125 bp", 45, None]],
        [["scenario", 1, 3], ["mine", 0, 75]],
        [["scenario", "parallel", "5 años"], ["mine", 100, -25]],
        [["scenario", "currency", "bp"], ["mine", "COP", 75], ["mine", "UVR", 300]],
    ],
)
def test_own_scenarios_however_written(table):
    assert stress(table)["mine"] == repriced(75)


def test_a_scenario_of_one_currency_leaves_the_other_still():
    curves, book = flat(walk(), "COP ") | flat(walk(), "UVR "), [zero(5), zero(2, 1e9 / 400, "UVR")]
    table = [["scenario", "currency", "bp"], ["real", "UVR", 50]]
    assert stress(table, "uvr=400", book, curves)["real"] == repriced(50, years=2)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([["name", "bp"], ["a", 0.01]], "row 2.*For 1%, type 100"),
        ([["name", "bp"], ["a", 5], ["b", None]], "row 3.*'b' has no move"),
        ([["name", "bp"], ["a", 5], ["a", 6]], "row 3.*twice"),
        ([["name", "2Y", "volatility"], ["a", 5, 5]], "'volatility' is repeated or not understood"),
        ([["name", "2Y (%)"], ["a", 1]], "headed as percent"),
        ([["name", "UVR 2Y"], ["a", 100]], "names a currency"),
    ],
)
def test_a_doubtful_scenario_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        stress(table)


@pytest.mark.public
@pytest.mark.parametrize(
    "faces",
    [{1: 1}, {5: 1}, {2: 1, 5: 1, 10: 1, 15: 1}, {2: 4, 10: -1}, {2: -1, 5: 1, 10: -0.3}, {10: -1}],
    ids=str,
)
@pytest.mark.parametrize(
    ("relative", "delimiter", "year"),
    [("colombia/tes_betas_cop.csv", ";", 2024), ("vendor/camara_swaps_2020_2025.csv", ",", 2025)],
)
def test_the_default_is_exceeded_about_one_day_in_100_on_real_rates(relative, delimiter, year, faces):
    with public_file(relative).open(encoding="utf-8-sig", newline="") as file:
        quotes = list(csv.reader(file, delimiter=delimiter))
    bonds = [[f"B{years}", face * 1e9, date(year + years, 10, 15), "7%", 1] for years, face in faces.items()]
    rows = run("BACKTEST", [HEADER[:5], *bonds], quotes, None, "method=filtered")
    known_to_be_cautious = (year, faces) == (2025, {10: -1})  # 8 exceptions in 1,432 days
    assert (0.005 if known_to_be_cautious else 0.006) <= column(rows, "rate")[0] <= 0.016
    assert column(rows, "kupiec_p")[0] > 0.05


def test_a_few_weeks_earn_no_zone():
    record = call(
        "RD_BOOK_BACKTEST", sample("book_colombia"), sample("tes_sen_closes_2026"), None, "confidence=95%"
    )
    assert set(record["zone"]) == {""}
