"""Every kind of quote gives back the curve that made it, and every usual slip is named."""

from datetime import date

import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import brentq

from engine.errors import RateDeskError
from pyxll_udfs import call
from tests.pyxll_udfs.test_curves import TRUE, YEARS, assert_true_curve, discount, zero
from tests.support import sample

HEADER = ["name", "maturity", "coupon", "frequency"]
TERMS = [(1, 7), (2, 7.5), (3, 5.75), (5, 6), (7, 7.75), (10, 7), (15, 9.25), (20, 7.25)]
BONDS = [HEADER, *([f"B{years}", years, coupon, 1] for years, coupon in TERMS)]
DATED = [HEADER, *([f"B{years}", date(2023 + years, 9, 15), coupon, 1] for years, coupon in TERMS)]
DAYS = [date(2024, 9, 12), date(2024, 9, 13), date(2024, 9, 16), date(2025, 3, 3)]


def quotes_of(times, amounts, accrued=0.0, shift=0.0):
    dirty = amounts @ (discount(times) * np.exp(-shift * times))
    rate = brentq(lambda y: amounts @ (1 + y) ** -times - dirty, -0.5, 1, xtol=1e-14)
    return {"yield": 100 * rate, "price": dirty - accrued, "dirty_price": dirty}


def benchmark_quotes(kind, shift=0.0):
    flows = [(np.arange(1, n + 1), coupon + 100 * (np.arange(n) == n - 1)) for n, coupon in TERMS]
    return [quotes_of(*bond, shift=shift)[kind] for bond in flows]


def dated_quotes(kind, day):
    """Flows, year fractions and accrued interest are QuantLib's, on actual/actual (ICMA)."""
    today, found = ql.Date.from_date(day), []
    for _, maturity, coupon, _ in DATED[1:]:
        if maturity <= day:
            found.append(None)
            continue
        schedule = ql.MakeSchedule(ql.Date(15, 9, 2020), ql.Date.from_date(maturity), ql.Period("1Y"))
        basis = ql.ActualActual(ql.ActualActual.ISMA, schedule)
        bond = ql.FixedRateBond(0, 100, schedule, [coupon / 100], basis, ql.Unadjusted)
        left = [
            (basis.yearFraction(today, f.date()), f.amount()) for f in bond.cashflows() if f.date() > today
        ]
        found.append(quotes_of(*np.array(left).T, bond.accruedAmount(today))[kind])
    return found


def with_column(bonds, label, values):
    return [[*row, value] for row, value in zip(bonds, [label, *values], strict=True)]


def history_of(rows):
    return [["date", *(row[0] for row in BONDS[1:])], *([d, *row] for d, row in zip(DAYS, rows, strict=True))]


def swapped(rows, first, second):
    return [[{first: second, second: first}.get(label, label) for label in rows[0]], *rows[1:]]


def assert_true_history(history, levels=(0.06,) * 4):
    assert history["status"] == ["ok"] * 4
    for name, value in (TRUE | {"level": levels}).items():
        assert history[name] == pytest.approx(np.broadcast_to(value, 4), abs=1e-6)


every_kind = pytest.mark.parametrize("kind", ["yield", "price", "dirty_price"])


@every_kind
def test_one_day_of_dated_bonds(kind):
    rows = with_column(DATED, kind, dated_quotes(kind, date(2024, 7, 19)))
    assert_true_curve(call("RD_CURVE_FIT", rows, None, "settle=2024-07-19"))


@every_kind
def test_dated_bonds_age_and_drop_out(kind):
    quotes = history_of([dated_quotes(kind, day) for day in DAYS])
    history = call("RD_CURVE_HISTORY", quotes, DATED, None, f"quote={kind}")
    assert_true_history(history)
    assert (history["n"], history["missing"][0], history.warnings) == ([8, 8, 7, 7], 0, [])


def test_a_stale_quote_of_a_matured_bond_is_named_and_ignored():
    quotes = history_of([dated_quotes("price", day) for day in DAYS])
    quotes[-1][1] = 100.0
    history = call("RD_CURVE_HISTORY", quotes, DATED, None, "quote=price")
    assert_true_history(history)
    assert "B1 on days when matured" in history.warnings[0]


@every_kind
def test_benchmarks_with_gaps_and_negative_rates(kind):
    shifts = np.array([0, 0.01, -0.05, -0.07])
    quotes = history_of([benchmark_quotes(kind, shift) for shift in shifts])
    quotes[1][2], quotes[2][5], quotes[2][8] = None, "n/a", ""
    history = call("RD_CURVE_HISTORY", quotes, BONDS, None, f"quote={kind}")
    assert_true_history(history, 0.06 + shifts)
    assert (history["n"], history["missing"][0]) == ([7, 6, 8, 8], 3)


def test_par_yields():
    years = [1, 2, 3, 5, 7, 10, 20]
    par = [2 * (1 - discount(n)) / discount(np.arange(1, 2 * n + 1) / 2).sum() for n in years]
    options = "quote=par; compounding=semiannual"
    assert_true_curve(
        call("RD_CURVE_FIT", [["maturity", "rate"], *zip(years, par, strict=True)], None, options)
    )
    quotes = [["date", *(f"{n}Y" for n in years)], *([day, *par] for day in DAYS)]
    assert_true_history(call("RD_CURVE_HISTORY", quotes, None, None, options))


def test_negative_zero_rates():
    rows = [["maturity", "rate"], *zip(YEARS, np.expm1(zero(YEARS) - 0.065), strict=True)]
    fit = call("RD_CURVE_FIT", rows)
    assert {name: fit[name] for name in TRUE} == pytest.approx(TRUE | {"level": -0.005}, abs=1e-6)
    assert "cannot go below" in call("RD_CURVE_FIT", rows, "cir").warnings[0]


@pytest.mark.parametrize("model", ["nelson-siegel", "svensson", "mcculloch", "vasicek", "cir", "richard"])
def test_one_day_fits_the_same_from_decimals_and_from_shuffled_rows(model):
    header, *rows = with_column(BONDS, "yield", [9.12, 9.31, 9.64, 10.02, 10.37, 10.71, 11.03, 11.18])
    decimals = [[*row[:2], row[2] / 100, row[3], row[4] / 100] for row in rows]
    shuffled = [rows[i] for i in (5, 0, 7, 2, 4, 1, 6, 3)]
    first, *others = (
        call("RD_CURVE_RATE", call("RD_CURVE_FIT", [header, *body], model), YEARS[1:]).value
        for body in (rows, decimals, shuffled)
    )
    assert others == [pytest.approx(first, abs=1e-7)] * 2


def test_a_curve_that_explodes_before_the_first_quote_gives_no_rate_there():
    curve = {
        "level": 0.119,
        "slope": 193.43,
        "curvature": -193.74,
        "lambda": 10,
        "sse": 0.05,
        "warning": "wild",
    }
    assert call("RD_CURVE_RATE", curve, 5).value == pytest.approx(np.expm1(0.119 - 0.31 / 50))
    with pytest.raises(RateDeskError, match="no believable rate at"):
        call("RD_CURVE_RATE", curve, "3M")


def test_a_history_fits_the_same_from_decimals_and_from_shuffled_rows():
    (header, *rows), bonds = sample("chile_real_yields")[:61], sample("chile_real_bonds")
    expected = call("RD_CURVE_HISTORY", [header, *rows], bonds)
    mixed = [
        [rows[i][0], *(float(y) / 100 for y in rows[i][1:])] for i in np.random.default_rng(1).permutation(60)
    ]
    found = call("RD_CURVE_HISTORY", [header, *mixed], [bonds[0], *bonds[:0:-1]])
    assert found["date"] == expected["date"]
    for name in TRUE:
        assert found[name] == pytest.approx(expected[name], abs=1e-6)


@pytest.mark.parametrize("bad_day", [0, 2])
def test_a_days_warning_stands_on_its_row_after_the_summary(bad_day):
    rows = [benchmark_quotes("yield") for _ in DAYS]
    rows[bad_day][3] += 6
    history = call("RD_CURVE_HISTORY", history_of(rows), BONDS, None, "lambda=0.6")
    assert history["status"] == ["ok"] * 4
    summary, *own_first = history["warning"][0].split(" | ")
    assert summary.startswith("on 1 of 4 days the curve misses the yields")
    own = ["".join(own_first), *history["warning"][1:]]
    assert ["the curve misses the yields" in text for text in own] == [day == bad_day for day in range(4)]


YIELDS = with_column(BONDS, "yield", np.round(benchmark_quotes("yield"), 2))
PRICES = with_column(BONDS, "price", np.round(benchmark_quotes("price"), 2))
DATED_YIELDS = with_column(DATED, "yield", [row[-1] for row in YIELDS[1:]])
BOTH = with_column(YIELDS, "price", [row[-1] for row in PRICES[1:]])


@pytest.mark.parametrize("function", ["RD_CURVE_FIT", "RD_CURVE_COMPARE", "RD_CURVE_RESIDUALS"])
@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (swapped(YIELDS, "coupon", "yield"), None, "coupon and yield columns look swapped"),
        (swapped(DATED_YIELDS, "coupon", "yield"), "settle=2024-07-19", "coupon and yield columns look"),
        (swapped(YIELDS, "coupon", "maturity"), None, "coupon and maturity columns look swapped"),
        (swapped(PRICES, "coupon", "maturity"), None, "coupon and maturity columns look swapped"),
        (swapped(DATED_YIELDS, "coupon", "maturity"), "settle=2024-07-19", "row 2, column 'coupon'"),
        (swapped(sample("chile_real_today"), "coupon", "yield"), None, "swapped"),
        (swapped(sample("chile_real_today"), "coupon", "maturity"), None, "swapped"),
        (swapped(BOTH, "price", "yield"), "quote=price", "swapped"),
        (swapped(BOTH, "price", "yield"), "quote=yield", "look like prices"),
        (DATED_YIELDS, "settle=2099-09-15", r"row 2 \(B1\): the bond matured on 2024-09-15"),
        ([*PRICES, ["X", 4, 6, 1, 0]], None, "row 10, column 'price': found a price of 0"),
        ([*PRICES, ["X", 4, 6, 1, -98]], None, "row 10, column 'price': found a price of -98"),
    ],
)
def test_a_slip_in_one_days_table_is_named(function, rows, options, message):
    arguments = {
        "RD_CURVE_FIT": (rows, None),
        "RD_CURVE_COMPARE": (rows,),
        "RD_CURVE_RESIDUALS": (TRUE, rows),
    }
    with pytest.raises(RateDeskError, match=message):
        call(function, *arguments[function], options)


@pytest.mark.parametrize(
    ("rows", "bonds", "quote", "message"),
    [
        (benchmark_quotes("yield"), swapped(BONDS, "coupon", "maturity"), "yield", "look swapped"),
        (benchmark_quotes("price"), swapped(BONDS, "coupon", "maturity"), "price", "look swapped"),
        (benchmark_quotes("price"), BONDS, "yield", "look like prices"),
        (benchmark_quotes("yield"), BONDS, "price", "swapped"),
        ([0, *benchmark_quotes("price")[1:]], BONDS, "price", "row 2, column 'B1': found a price of 0"),
        ([5.1, 5.2, *[None] * 6], BONDS, "yield", "too few quotes"),
    ],
)
def test_a_slip_in_a_history_is_named(rows, bonds, quote, message):
    with pytest.raises(RateDeskError, match=message):
        call("RD_CURVE_HISTORY", history_of([rows] * 4), bonds, None, f"quote={quote}")


def test_too_few_quotes_name_a_model_that_would_do():
    with pytest.raises(RateDeskError, match="svensson needs 6 a day and found 5; use nelson-siegel"):
        call("RD_CURVE_FIT", YIELDS[:6], "svensson")


def test_a_swap_of_equal_coupons_warns_and_a_table_can_be_confirmed():
    rows = swapped([YIELDS[0], *([*row[:2], 6, *row[3:]] for row in YIELDS[1:])], "coupon", "yield")
    assert "check for swapped columns" in call("RD_CURVE_FIT", rows).warnings[0]
    assert call("RD_CURVE_FIT", swapped(YIELDS, "coupon", "yield"), None, "coupon_units=percent")["n"] == 8


def test_sound_tables_are_not_taken_for_swapped():
    """Short bonds with widely spread round coupons and noisy yields come nearest to a swap."""
    random = np.random.default_rng(3)
    for _ in range(100):
        years, coupons = random.integers(2, 33, 8) / 4, random.integers(4, 50, 8) / 4
        yields = np.round(100 * zero(years) + random.normal(0, 0.1, 8), 2)
        rows = [["maturity", "coupon", "yield"], *zip(years, coupons, yields, strict=True)]
        assert call("RD_CURVE_RESIDUALS", TRUE, rows, "frequency=2").warnings == []


def test_a_curve_gives_no_rate_where_its_quotes_do_not_hold_it():
    rows = [["maturity", "rate"], *zip((1, 2, 3, 5, 7, 10), (9.1, 9.9, 10.2, 10.8, 10.9, 11.2), strict=True)]
    spline = call("RD_CURVE_FIT", rows, "mcculloch")
    assert (spline["shortest"], spline["longest"]) == (1, 10)
    assert call("RD_CURVE_RATE", spline, 10).value == pytest.approx(0.112, abs=1e-3)
    with pytest.raises(RateDeskError, match="holds only from 0 to 10 years"):
        call("RD_CURVE_RATE", spline, 15)
    # At nine months this one gives 19%, which is wrong without looking absurd.
    wild = {"level": 0.119, "slope": 193.43, "curvature": -193.74, "lambda": 10, "sse": 0.05, "shortest": 1}
    with pytest.raises(RateDeskError, match="holds only from 1"):
        call("RD_CURVE_RATE", wild, "9M")
