"""The optimisers under a mandate, on the shipped TES closes."""

import re

import numpy as np
import pytest

from engine.errors import InfeasibleError, InputError
from pyxll_udfs import call
from tests.support import sample

QUOTES = sample("tes_sen_closes_2026")
UNQUOTED, SHORT, MIDDLE, LONG = "TFIT15260826", "TFIT16280428", "TFIT10260331", "TFIT11240135"
HOLDINGS = [["name", "holding"], [SHORT, 1e9], [MIDDLE, 2e9], [LONG, 1e9]]


def minvar(options="", bonds=HOLDINGS, positions=None, quotes=QUOTES, target=None):
    return call("RD_MINVAR", quotes, bonds, None, target, None, f"lambda=0.7; {options}", positions)


def immunize(options="", bonds=HOLDINGS, positions=None, quotes=QUOTES):
    options = f"lambda=0.7; model=nelson-siegel; {options}"
    return call("RD_IMMUNIZE", quotes, bonds, None, options, positions)


def frontier(options, positions=None):
    return call("RD_FRONTIER", QUOTES, None, None, 5, None, f"lambda=0.7; {options}", positions)


def by_name(result, label):
    return dict(zip(result["name"], result[label], strict=True))


def numbers(result, label):
    return np.array(result[label][:-1], dtype=float)


def warning(result):
    return result["warning"][0]


both = pytest.mark.parametrize("optimise", [minvar, immunize])


@both
def test_holdings_alone_change_no_weight_and_leave_every_bond_open(optimise):
    plain, held = optimise(bonds=None), optimise()
    assert [*held["name"]] == [*plain["name"]]
    assert held.rows[0][: len(plain.rows[0])] == plain.rows[0]
    assert "trade" not in plain.rows[0]
    np.testing.assert_allclose(numbers(held, "weight"), numbers(plain, "weight"), atol=1e-6)


@both
def test_weights_now_are_shares_of_dirty_value(optimise):
    # A TES pays its coupon yearly and is discounted on years of 365 days, without 29 February.
    def dirty(name, coupon, days, payments):
        rate = float(QUOTES[-1][QUOTES[0].index(name)]) / 100
        flows = coupon + 100 * (np.arange(payments) == payments - 1)
        return flows @ (1 + rate) ** -(days / 365 + np.arange(payments))

    values = np.array([dirty(SHORT, 6, 279, 2), 2 * dirty(MIDDLE, 7, 246, 5)])
    now = by_name(optimise("duration=3", HOLDINGS[:3]), "weight_now")
    np.testing.assert_allclose([now[SHORT], now[MIDDLE]], values / values.sum(), rtol=1e-9)


@both
def test_the_mandate_is_met_and_the_columns_add_up(optimise):
    result = optimise("duration=4.5; cost_bp=5; max_turnover=30%; max_weight=45%")
    weights, trades = numbers(result, "weight"), numbers(result, "trade")
    assert result["horizon"][0] == 20
    assert result["duration"][-1] == pytest.approx(4.5, abs=1e-8)
    assert weights.sum() == pytest.approx(1, abs=1e-9)
    assert weights.max() <= 0.45
    np.testing.assert_allclose(numbers(result, "weight_now") + trades, weights, atol=1e-14)
    assert result["turnover"][-1] == pytest.approx(np.abs(trades).sum())
    assert 0.1 < result["turnover"][-1] <= 0.3 + 1e-9
    assert result["cost"][-1] == pytest.approx(5e-4 * np.abs(trades).sum())


@both
def test_a_gain_smaller_than_its_cost_gives_no_trade(optimise):
    assert optimise("duration=holdings; cost_bp=1")["turnover"][-1] > 0.5
    result = optimise("duration=holdings; cost_bp=200")
    assert not numbers(result, "trade").any()
    assert "worth its cost" in warning(result)


def test_free_trading_copies_the_benchmark():
    bonds = [["Nombre", "Tenencia", "Benchmark"], [SHORT, "1.000.000.000", "25,5%"], [LONG, None, "74,5%"]]
    result = minvar("", bonds)
    weights = by_name(result, "weight")
    assert (weights[SHORT], weights[LONG]) == pytest.approx((0.255, 0.745), abs=1e-6)
    assert result["tracking_error"][-1] < 1e-8 < 0.01 < result["tracking_error_now"][-1]
    assert immunize("", bonds)["duration"][-1] == pytest.approx(result["benchmark_duration"][-1], rel=0.01)
    assert minvar("benchmark=none", bonds)["tracking_error"][-1] == ""


def test_a_benchmark_column_of_words_is_no_mandate():
    terms = call("RD_BONDS", QUOTES).rows
    flagged = [[*row[:6], "benchmark" if row is terms[0] else "yes"] for row in terms]
    assert minvar("", flagged).rows == minvar("", [row[:6] for row in terms]).rows


@both
def test_positions_give_what_the_column_gives(optimise):
    positions = [
        ["name", "face", "issue", "maturity", "rate"],
        [SHORT, 1e9, None, None, None],
        [MIDDLE, 2.5e9, None, None, None],
        ["CDT Bogotá", 5e8, "2026-01-15", "2027-01-15", "11%"],
        [MIDDLE, -5e8, None, None, None],
        ["COLTES 11.75 01/24/35", 1e9, None, None, None],
        ["TUVT10180429", 1e6, None, None, None],
    ]
    options = "duration=4; cost_bp=5"
    result = optimise(options, None, positions)
    np.testing.assert_allclose(numbers(result, "trade"), numbers(optimise(options), "trade"), atol=1e-9)
    assert "CDT Bogotá: CDTs are left alone" in warning(result)
    assert "TUVT10180429: held in another currency" in warning(result)


def without(name, days):
    column = QUOTES[0].index(name)
    rows = [list(row) for row in QUOTES]
    for row in rows[1:][days]:
        row[column] = None
    return rows


@pytest.mark.parametrize(
    ("optimise", "days", "said"),
    [
        (minvar, slice(-2, None), "not quoted today, so kept"),
        (immunize, slice(-2, None), "not quoted today, so kept"),
        (minvar, slice(-5), "too little history to estimate, so kept"),
        (minvar, slice(None), "not among the bonds quoted, so kept"),
    ],
)
def test_a_holding_that_cannot_be_traded_is_kept(optimise, days, said):
    result, quoted = optimise("duration=4", quotes=without(MIDDLE, days)), optimise("duration=4")
    kept = by_name(result, "weight")[MIDDLE]
    assert kept == by_name(result, "weight_now")[MIDDLE]
    assert kept == pytest.approx(by_name(quoted, "weight_now")[MIDDLE], abs=2e-3)
    assert by_name(result, "status")[MIDDLE].startswith("kept: ")
    assert re.search(f"{MIDDLE}: held.*{said}", warning(result))
    assert result["duration"][-1] == pytest.approx(4)
    if optimise is minvar:
        assert result["volatility_now"][-1] == pytest.approx(quoted["volatility_now"][-1], rel=0.1)


def test_a_holding_that_the_quotes_lack_gets_a_row():
    column = QUOTES[0].index(MIDDLE)
    result = minvar("duration=4", quotes=[[*row[:column], *row[column + 1 :]] for row in QUOTES])
    assert result["name"][-2] == MIDDLE
    assert result["weight"][-2] == pytest.approx(by_name(minvar(), "weight_now")[MIDDLE], abs=2e-3)


@both
def test_what_an_error_offers_can_be_typed_in(optimise):
    with pytest.raises(InfeasibleError, match=r"7\.000 years cannot be reached with max_turnover") as caught:
        optimise("duration=7; max_turnover=10%")
    low, high, needed = re.search(r"allows (\S+) to (\S+) .* to (\S+)%$", str(caught.value)).groups()
    for years in (low, high):
        assert optimise(f"duration={years}; max_turnover=10%")["duration"][-1] == pytest.approx(float(years))
    assert optimise(f"duration=7; max_turnover={needed}%")["duration"][-1] == pytest.approx(7)
    with pytest.raises(InfeasibleError):
        optimise(f"duration=7; max_turnover={float(needed) - 0.01:.2f}%")


@pytest.mark.parametrize(
    ("options", "bonds", "message"),
    [
        ("duration=12", HOLDINGS, r"with these bonds: the mandate allows 1\.2\d+ to 8\.\d+"),
        ("duration=8; max_weight=10%", HOLDINGS, "under the max_weight caps"),
        ("max_weight=30%; max_turnover=5%", HOLDINGS, "within max_weight and short_limit takes 32"),
        ("duration=8", [*HOLDINGS, [UNQUOTED, 4e9]], "of the book cannot be traded"),
        ("duration=benchmark", HOLDINGS, "needs a column benchmark"),
        ("duration=holdings", None, "needs bonds that are held"),
        ("duration=5%", None, "Give years above zero"),
        ("max_turnover=20", None, "type 20%"),
        ("", [*HOLDINGS, ["TFIT1628O428", 1e9]], r"row 5 \(TFIT1628O428\) is not among"),
        ("", [*HOLDINGS, [SHORT, "mucho"]], "row 5"),
        ("", [*HOLDINGS, [SHORT, -9e9]], "worth more than zero"),
        ("", [["name", "benchmark"], [SHORT, 1.1], [LONG, -0.1]], "row 3.*cannot be negative"),
    ],
)
@both
def test_an_impossible_mandate_names_its_cause(optimise, options, bonds, message):
    with pytest.raises((InputError, InfeasibleError), match=message):
        optimise(options, bonds)


def test_each_row_of_the_frontier_is_the_least_risk_at_its_return_after_costs():
    options, positions = "duration=4.5; cost_bp=2; benchmark=equal", [["name", "face"], *HOLDINGS[1:]]
    result = frontier(options, positions)
    net = np.array(result["net_return"])
    np.testing.assert_allclose(np.diff(net), np.ptp(net) / 4, atol=1e-9)
    np.testing.assert_allclose(np.array(result["expected_return"]) - result["cost"], net)
    np.testing.assert_allclose(result["duration"], 4.5)
    assert (np.diff(result["tracking_error"]) > 0).all()
    assert minvar(options, target=net[2])["tracking_error"][-1] == pytest.approx(result["tracking_error"][2])
    with pytest.raises(InfeasibleError, match=f"up to {np.floor(net[-1] * 1e6) / 1e6:.4%}"):
        minvar(options, target=net[-1] + 1e-5)


def test_tenors_can_be_held():
    quotes = sample("chile_swap_zero_rates")[:80]
    short, long = quotes[0][2], quotes[0][-1]
    column = minvar(
        "duration=holdings; cost_bp=3", [["name", "holding"], [short, 5], [long, 5]], quotes=quotes
    )
    listed = minvar("duration=holdings; cost_bp=3", None, [["name", "face"], [short, 5], [long, 5]], quotes)
    assert column.rows == listed.rows
    assert 0.5 < by_name(column, "weight_now")[short] < 0.7
