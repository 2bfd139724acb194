"""RD_BOOK and RD_BOOK_PNL, against QuantLib, closed forms and the functions for one instrument."""

import csv
from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from engine.errors import InputError
from engine.risk.market import NODES, RateHistory, at_times
from pyxll_udfs.catalogue import find
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import read_options
from pyxll_udfs.cells.values import CellError
from pyxll_udfs.inputs.book.reading import read_book
from tests.support import public_file, sample

TES, COLOMBIA = sample("tes_sen_closes_2026"), sample("book_colombia")
PARTS = ("carry", "rolldown", "level", "slope", "curvature", "spread", "indexation")
TENORS, YEARS = ["1Y", "2Y", "5Y", "10Y", "20Y"], np.array([1, 2, 5, 10, 20])
RATES = np.array([0.05, 0.052, 0.056, 0.06, 0.063])
BTP = [["name", "face"], ["BTP0600433", 1e9], ["BTP0470930", -4e8]]
# 1,000,000 of the 2.25% of 2029-04-18 at 6% on 2026-08-14, in UVR.
TES_UVR = sum(paid / 1.06 ** (247 / 365 + n) for n, paid in enumerate((22_500, 22_500, 1_022_500)))
CDT = ["name", "face", "issue", "maturity", "rate", "frequency", "index", "index_rate", "fixing", "margin"]


def columns(name, *arguments):
    header, *rows = find(name).run(*arguments)
    return {label: [row[j] for row in rows] for j, label in enumerate(header)}


def book(*arguments):
    return columns("RD_BOOK", *arguments)


def pnl(*arguments):
    found = columns("RD_BOOK_PNL", *arguments)
    assert np.sum([found[part] for part in PARTS], axis=0) == pytest.approx(found["pnl"], abs=1e-3)
    return found


def zeros(days, headers=TENORS):
    """Quoted effective annual, from continuous rates."""
    return [["date", *headers], *([day, *np.expm1(rates).tolist()] for day, rates in days.items())]


def read(positions, quotes):
    options = read_options(OMITTED, find("RD_BOOK").options)
    return read_book(Arg("positions", positions), Arg("quotes", quotes), OMITTED, options)


def quantlib_values(today, rates, years=YEARS):
    """Of BTP, on continuous zero rates that are linear between `years` and flat outside."""
    day, basis = ql.Date(today.day, today.month, today.year), ql.Actual365Fixed()
    offsets = np.arange(0, 3000)
    curve = ql.ZeroCurve(
        [day + int(n) for n in offsets], np.interp(offsets / 365, years, rates).tolist(), basis
    )
    values = []
    for maturity, coupon, face in ((ql.Date(1, 4, 2033), 0.06, 1e9), (ql.Date(1, 9, 2030), 0.047, -4e8)):
        schedule = ql.MakeSchedule(
            maturity - ql.Period("12Y"), maturity, ql.Period("6M"), convention=ql.Unadjusted
        )
        bond = ql.FixedRateBond(
            0, 100, schedule, [coupon], ql.Thirty360(ql.Thirty360.BondBasis), ql.Unadjusted
        )
        values.append(
            ql.CashFlows.npv(bond.cashflows(), ql.YieldTermStructureHandle(curve), False, day, day)
            * face
            / 100
        )
    return np.array(values)


def test_values_and_key_rate_dv01s_are_quantlibs():
    today, fine = date(2025, 6, 18), np.arange(3000) / 365
    found = book(BTP, zeros({today: RATES}), None, "key_rates=2Y 5Y 10Y")
    assert found["value"][:2] == pytest.approx(quantlib_values(today, RATES), rel=1e-12)
    annual = np.expm1(np.interp(fine, YEARS, RATES))
    tents = {f"dv01_{key}y": np.interp(fine, [2, 5, 10], np.equal([2, 5, 10], key)) for key in (2, 5, 10)}
    for label, tent in (tents | {"dv01": 1}).items():
        down, up = (quantlib_values(today, np.log1p(annual + side * 1e-5 * tent), fine) for side in (-1, 1))
        assert found[label][:2] == pytest.approx((down - up) * 5, rel=1e-6, abs=1e-4)


def test_full_revaluation_is_quantlibs_with_and_without_spreads():
    today, random = date(2025, 6, 18), np.random.default_rng(1)
    valued, base = read(BTP, zeros({today: RATES})).valued, np.interp(NODES, YEARS, RATES)
    shifts, spreads = random.normal(0, 0.01, (3, len(NODES))), random.normal(0, 0.01, (3, 2))
    plain, widened = valued.profit({"CLP": shifts}), valued.profit({"CLP": shifts}, spreads)
    for s, shift in enumerate(shifts):
        assert valued.values + plain[s] == pytest.approx(quantlib_values(today, base + shift, NODES))
        expected = [quantlib_values(today, base + shift + spreads[s, i], NODES)[i] for i in range(2)]
        assert valued.values + widened[s] == pytest.approx(expected)


def test_a_quoted_bond_is_at_its_quote_and_a_rows_own_mark_overrides():
    # The finance ministry's report: TFIT11240135 at 13.222% is 100.755 on 2026-10-02.
    quotes = [TES[0], ["2026-10-02", "", *TES[1][2:11], "13.222", *TES[1][12:]]]
    rows = [
        ["name", "face", "yield", "precio sucio"],
        *(["TFIT11240135", 100.0, *own] for own in [("", ""), (12.0, ""), ("", 99.0)]),
    ]
    found = book(rows, quotes)
    assert found["value"][0] == pytest.approx(100.755, abs=5e-4)
    assert (found["yield"][1], found["value"][2]) == pytest.approx((0.12, 99))
    assert found["valued_from"][:3] == ["quote", "yield", "price"]


def test_a_bond_without_a_quote_says_what_it_was_valued_on():
    rows = [
        ["name", "face", "maturity", "coupon"],
        ["Corp", 1e6, "2031-03-26", 7.0],
        ["TFIT15260826", 1e6, "", ""],
    ]
    found = book(rows, TES)
    assert found["valued_from"][:2] == ["curve", "last spread"]
    assert found["yield"][0] == pytest.approx(0.12598, abs=15e-4)  # the TES of the same terms
    assert "2026-07-16" in found["warning"][1]


def test_a_spanish_export_gives_the_same():
    spanish = [
        ["Nemotécnico", "Valor nominal", "Sentido"],
        ["TFIT16280428", "1.000.000,00", "Compra"],
        ["TFIT16280428", "400.000,00", "Venta"],
    ]
    assert book(spanish, TES) == book([["name", "face"], ["TFIT16280428", 1e6], ["TFIT16280428", -4e5]], TES)


def test_cdts_are_worth_what_the_cdt_book_says():
    rows = sample("cdt_book")
    rows = [[cell for cell, label in zip(row, rows[0], strict=True) if label != "margin"] for row in rows]
    ours, theirs = book(rows, TES, None, "to=2026-06-01"), columns("RD_CDT_BOOK", rows, "2026-06-01")
    assert ours["value"] == pytest.approx(theirs["value"], rel=1e-10)
    assert ours["duration"][:-1] == pytest.approx(theirs["duration"][:-1], rel=0.02, abs=0.01)


def test_a_floater_on_its_own_curve_risks_only_its_running_coupon():
    flat = zeros({date(2026, 7, 23): np.full(5, 0.11)})
    rows = [CDT, ["CDT", 1e9, "2026-05-18", "2029-05-18", "0%", 4, "ibr", "11%", "11%", "0%"]]
    valued = read(rows, flat).valued
    profit = valued.profit({"COP": np.full((1, len(NODES)), 0.02)})
    assert profit[0, 0] == pytest.approx(valued.values[0] * np.expm1(-0.02 * 26 / 365), rel=0.01)


@pytest.mark.parametrize("shape", ["wide", "long"])
def test_each_currency_has_its_own_curve(shape):
    rows = [["name", "face"], ["TCO364230327", 1e9], ["TUVT10180429", 1e6]]
    points = [(unit, tenor, rate) for unit, rate in (("COP", 12.0), ("UVR", 6.0)) for tenor in ("1Y", "5Y")]
    days = ("2026-08-13", "2026-08-14")
    quotes = {
        "wide": [
            ["date", *(f"{u} {t}" for u, t, _ in points)],
            *([day, *(p[2] for p in points)] for day in days),
        ],
        "long": [["fecha", "moneda", "plazo", "tasa"], *([day, *point] for day in days for point in points)],
    }[shape]
    found = book(rows, quotes, None, "uvr=417.2764")
    assert found["value"][:2] == pytest.approx([1e9 / 1.12 ** (221 / 365), TES_UVR * 417.2764])
    assert found["face"][2] == found["yield"][2] == ""
    assert "uvr=" in book(rows, quotes)["warning"][1]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["TFIT08261125", 1e9], "matured on 2025-11-26"),
        (["XYZ", 1e9], "cannot be told"),
        (["TFIT16280428", "a lot"], "where a number is expected"),
        (["TFIT16280428", ""], "face is missing"),
        (["BTP0470930", 1e9], "cannot be added to COP"),
        (["TUVT10180429", 1e6], "no curve in UVR"),
    ],
)
@pytest.mark.parametrize("call", [("RD_BOOK",), ("RD_BOOK_PNL", "2026-06-30")])
def test_a_bad_row_is_named_and_spoils_only_itself_and_the_total(call, row, cause):
    good, figure = [["name", "face"], ["TFIT05220829", 1e9]], "value" if len(call) == 1 else "pnl"
    found = columns(call[0], [*good, row], TES, *call[1:], None, "uvr=416")
    assert found[figure][0] == columns(call[0], good, TES, *call[1:])[figure][0]
    assert all(isinstance(cell, CellError) for cell in found[figure][1:])
    assert f"row 3 ({row[0]})" in found["warning"][1]
    assert cause in found["warning"][1]


def test_moves_are_flat_beyond_what_both_days_quote():
    rates = np.array([0 * NODES, NODES / 1000])
    history = RateHistory(rates, np.array([1.0, 2.0]), np.array([30.0, 10.4]))
    assert history.moves(np.array([0]), np.array([1]))[0] == pytest.approx(np.clip(NODES, 2, 10) / 1000)


def test_no_curve_depends_on_a_later_day():
    whole, early = read(COLOMBIA[:4], TES).market, read(COLOMBIA[:4], TES[:21]).market
    assert early.curves["COP"].rates == pytest.approx(whole.curves["COP"].rates[:20], abs=1e-10)


def test_curve_and_spread_moves_together_give_each_bonds_own_move():
    held = read(COLOMBIA[:10], TES)
    market, valued, last = held.market, held.valued, np.array([len(held.market.days) - 1])
    spread_moves = (market.spreads[last - 1] - market.spreads[last])[:, valued.quoted]
    back = valued.profit(market.moves(last, last - 1), np.nan_to_num(spread_moves))[0]
    yesterday = [TES[0], [TES[-1][0], *TES[-2][1:]]]
    expected = read(COLOMBIA[:10], yesterday).valued.values - valued.values
    assert back[1:] == pytest.approx(expected[1:], rel=0.005)  # the first has no quote the day before


def test_profit_is_the_change_in_quantlibs_value_plus_the_coupons():
    start, end, later = date(2025, 2, 3), date(2025, 6, 18), RATES + np.array([4, 1, -2, 3, 0]) / 1e3
    found = pnl(BTP, zeros({start: RATES, end: later}), start)
    coupons = np.array([3e7, -4e8 * 0.0235])
    expected = quantlib_values(end, later) + coupons - quantlib_values(start, RATES)
    assert found["pnl"][:2] == pytest.approx(expected)
    assert found["cash"][:2] == pytest.approx(coupons)


def test_each_cause_lands_in_its_own_part():
    start, end = date(2025, 5, 19), date(2025, 6, 18)
    still, ahead = pnl(BTP, zeros({start: RATES, end: RATES}), start), book(BTP, zeros({start: RATES}))
    assert still["pnl"][:2] == pytest.approx(quantlib_values(end, RATES) - quantlib_values(start, RATES))
    assert np.add(ahead["carry"], ahead["rolldown"]) == pytest.approx(still["pnl"])
    assert still["carry"] == pytest.approx(ahead["carry"])
    raised = pnl(BTP, zeros({start: RATES, end: RATES + 0.01}), start)
    assert raised["level"][:2] == pytest.approx(
        quantlib_values(end, RATES + 0.01) - quantlib_values(end, RATES)
    )
    assert raised["slope"] + raised["curvature"] + raised["spread"] == pytest.approx([0] * 9, abs=1e-3)
    steeper = pnl(BTP, zeros({start: RATES, end: RATES + np.array([-8, -5, 1, 4, 5]) / 1e3}), start)
    assert steeper["slope"][0] < -5 * (abs(steeper["level"][0]) + abs(steeper["curvature"][0]))


def test_profit_reconciles_with_the_book_on_both_days():
    found = pnl(COLOMBIA[:-1], TES, "2026-06-30")
    assert found["start_value"] == pytest.approx(book(COLOMBIA[:-1], TES, None, "to=2026-06-30")["value"])
    assert found["end_value"] == pytest.approx(book(COLOMBIA[:-1], TES)["value"])


def test_redemptions_and_new_deposits_in_between():
    flat = zeros({day: np.full(5, np.log(1.1)) for day in (date(2026, 6, 1), date(2026, 9, 1))})
    deposits = [["Old", 1e9, "2025-07-01", "2026-07-01"], ["New", 1e9, "2026-08-02", "2027-08-02"]]
    rows = [CDT[:5], ["TFIT15260826", 1e9, "", "", ""], *([*row, "10%"] for row in deposits)]
    expected = [
        1.075e9 * (1 - 1.1 ** (-86 / 365)),
        1.1e9 * (1 - 1.1 ** (-30 / 365)),
        1e9 * (1.1 ** (30 / 365) - 1),
    ]
    found = pnl(rows, flat, "2026-06-01")
    assert found["pnl"][:3] == pytest.approx(expected)
    assert found["carry"][:3] == pytest.approx(expected)


def test_indexation_is_its_own_part_and_needs_the_units_first_value():
    rows, days = [["name", "face"], ["TUVT10180429", 1e6]], (date(2026, 7, 15), date(2026, 8, 14))
    quotes = zeros({day: np.log([1.06, 1.06]) for day in days}, ["UVR 1Y", "UVR 5Y"])
    found, units = (
        pnl(rows, quotes, days[0], None, "uvr=417.2764; uvr_start=415.7075"),
        TES_UVR,
    )
    before = units / 1.06 ** (30 / 365)
    assert found["pnl"][0] == pytest.approx(units * 417.2764 - before * 415.7075)
    assert found["indexation"][0] == pytest.approx(before * (417.2764 - 415.7075))
    assert "uvr_start=" in columns("RD_BOOK_PNL", rows, quotes, days[0], None, "uvr=417.2764")["warning"][0]


def test_a_floater_that_was_reset_needs_the_fixings_and_then_reconciles():
    rows, fixings = sample("cdt_book_colombia"), sample("colombia_ibr_tenors")
    rows = [row for row in rows if row[0] in ("name", "IBR 1M", "IBR 3M", "IBR compounded", "Fixed 270d")]
    found = pnl(rows, TES, "2026-07-21", None, None, fixings)
    assert found["start_value"] == pytest.approx(book(rows, TES, None, "to=2026-07-21", fixings)["value"])
    assert found["cash"][1] == pytest.approx(2.5e9 * 0.115 / 12, rel=0.05)
    own = [CDT, ["CDT", 1e9, "2026-01-22", "2027-01-22", "1%", 12, "ibr", "11%", "11%", "0.5%"]]
    assert "give fixings" in columns("RD_BOOK_PNL", own, TES, "2026-07-21")["warning"][0]


def test_a_start_outside_the_quotes_is_refused():
    for start in ("2026-01-01", "2026-07-23"):
        with pytest.raises(InputError, match="Give a day from 2026-05-25 and before 2026-07-23"):
            pnl(COLOMBIA, TES, start)


@pytest.mark.public
def test_the_central_banks_factors_give_its_published_rates():
    with public_file("colombia/tes_betas_cop.csv").open(encoding="utf-8-sig") as file:
        market = read(COLOMBIA[:4], list(csv.reader(file, delimiter=";"))).market
    rates = market.curves["COP"].rates[market.days == np.datetime64("2024-07-05")][0]
    published = [0.0932926, 0.1028227, 0.1112986]
    assert np.expm1(at_times(rates, np.array([1.0, 5, 10]))) == pytest.approx(published, abs=1e-6)
    assert len(market.days) > 5000


def test_a_projection_curve_sets_the_coupons_as_in_the_cdt_book():
    swaps = [["tenor", "rate"], ["ON", "11.2%"], ["3M", "11.4%"], ["12M", "12.1%"], ["2Y", "11.5%"]]
    curve = find("RD_SWAP_CURVE").run(swaps, "2026-07-23", "ibr")
    rows = [[*CDT[:-1], "yield"], ["CDT", 1e9, "2026-05-18", "2028-05-18", "1%", 4, "ibr", "", "11%", "13%"]]
    expected = columns("RD_CDT_BOOK", rows, "2026-07-23", None, None, None, curve)["value"]
    assert book(rows, TES, None, None, None, curve)["value"] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    "matured", [["CDT old", 1e9, "2026-01-10", "2026-07-10", 9.5], ["TCO364140726", 1e9, "", "", ""]]
)
@pytest.mark.parametrize(
    ("name", "figure", "arguments"),
    [
        ("RD_BOOK", "value", []),
        ("RD_BOOK_PNL", "pnl", ["2026-07-15"]),
        ("RD_BOOK_VAR", "var", [None, "method=normal"]),
    ],
)
def test_a_position_that_has_just_matured_is_named_and_stops_nothing(matured, name, figure, arguments):
    good = [["name", "face", "issue", "maturity", "rate"], ["TFIT05220829", 1e9, "", "", ""]]
    found = columns(name, [*good, matured], TES, *arguments)
    assert found[figure][-1] == pytest.approx(columns(name, good, TES, *arguments)[figure][-1])
    assert "has matured" in "".join(found["warning"])
