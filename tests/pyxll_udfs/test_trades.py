"""RD_TRADES. Its figures are checked by RD_BOOK and RD_BOOK_VAR on the positions before and after."""

import numpy as np
import pytest

from engine.errors import RateDeskError
from pyxll_udfs import call
from tests.support import sample

QUOTES, BOOK = sample("tes_sen_closes_2026"), sample("book_colombia")
WEIGHTS = sample("weights_colombia")
SHORT, MIDDLE, LONG = "TFIT16280428", "TFIT10260331", "TFIT11240135"
OPTIONS = "lot=500000000; cost_bp=5; cash=1000000000; confidence=95%"


def _trades(weights, positions=BOOK, options=OPTIONS, quotes=QUOTES):
    weights = [["name", "weight"], *map(list, weights.items())] if isinstance(weights, dict) else weights
    return call("RD_TRADES", weights, positions, quotes, None, options)


def _by_name(result, label):
    return {row[0]: row[result.rows[0].index(label)] for row in result.rows[1:]}


def _first(result, label):
    return result.rows[1][result.rows[0].index(label)]


def test_the_figures_are_those_of_the_book_before_and_after():
    result = _trades(WEIGHTS)
    bonds = [
        [name, face, *[None] * 8] for name, face in _by_name(result, "face_after").items() if name[0] == "T"
    ]
    values = {}
    for when, positions in (("now", BOOK), ("after", [BOOK[0], *bonds, *BOOK[-3:]])):
        book = call("RD_BOOK", positions, QUOTES)
        values[when] = _by_name(book, "value")["total"]
        for label in ("duration", "dv01"):
            assert _first(result, f"{label}_{when}") == pytest.approx(_by_name(book, label)["total"])
        risk = call("RD_BOOK_VAR", positions, QUOTES, None, "confidence=95%")
        assert _first(result, f"var_{when}") == pytest.approx(_by_name(risk, "var")["total"])
    cash, cost = (_by_name(result, label)["total"] for label in ("cash", "cost"))
    assert values["now"] == pytest.approx(values["after"] + cash + cost, rel=1e-12)
    assert 0 <= _first(result, "cash_left") == pytest.approx(1e9 + cash)
    assert all(trade % 5e8 == 0 for trade in [*_by_name(result, "trade").values()][:-1])
    assert _by_name(result, "face_after")["TFIT34130358"] == 0  # the short is bought back


def test_an_optimisers_table_is_read_as_it_spills():
    weights = call("RD_MINVAR", QUOTES, None, None, None, None, "duration=4; max_weight=20%")
    reached, wanted = (
        _by_name(_trades(weights.rows, options="cost_bp=5"), "weight_after"),
        _by_name(weights, "weight"),
    )
    del wanted["portfolio"]
    assert {name: reached.get(name, 0) for name in wanted} == pytest.approx(wanted, abs=1e-7)


def test_todays_weights_give_no_trade():
    values = {
        name: value
        for name, value in _by_name(call("RD_BOOK", BOOK, QUOTES), "value").items()
        if name[0] == "T"
    }
    result = _trades(
        {name: value / sum(values.values()) for name, value in values.items()}, options="cost_bp=5"
    )
    assert set(_by_name(result, "trade").values()) == {0, ""}
    assert (_first(result, "var_now"), _first(result, "var_after")) == ("", "")
    assert "38 daily moves, but 99%" in _first(result, "warning")


def test_cdts_and_another_currency_are_left_alone():
    quotes = [["date", "COP 1Y", "COP 10Y", "UVR 1Y", "UVR 10Y"], ["2026-07-23", 12, 12.5, 6, 6.5]]
    positions = [*BOOK, ["TUVT20250333", 1e6, *[None] * 8]]
    result = _trades({SHORT: 1}, positions, "uvr=416", quotes)
    alone = [name for name, status in _by_name(result, "status").items() if status == "left alone"]
    assert alone == [row[0] for row in positions[-4:]]
    assert _by_name(result, "face_after")["TUVT20250333"] == 1e6
    assert "TUVT20250333: in another currency" in _first(result, "warning")
    assert "CDTs are left alone" in _first(result, "warning")


@pytest.mark.parametrize(
    "weights",
    [
        [["Nemotécnico", "Peso (%)"], [SHORT, "37,5"], [MIDDLE, "62,5"], ["Total", "100"]],
        [["name", "weight"], [SHORT.lower(), "37.5%"], ["COLTES 7 03/26/2031 Govt", "62.5%"]],
    ],
)
def test_an_ordinary_table_gives_the_trades_of_a_clean_one(weights):
    clean = _trades({SHORT: 0.375, MIDDLE: 0.625}, [["name", "face"], [SHORT, 3e9], [LONG, 5.2e9]])
    positions = [
        ["Cartera al 23/07/2026", None, None],
        ["Nominal", "Mesa", "Nemo"],
        ["1.000.000.000,00", "A", SHORT],
        ["5.200.000.000,00", "A", LONG],
        ["2.000.000.000,00", "B", SHORT],
        [None, None, None],
    ]
    assert [row[1:5] for row in _trades(weights, positions).rows] == [row[1:5] for row in clean.rows]
    assert _by_name(clean, "trade")[LONG] == -5.2e9  # an odd lot


@pytest.mark.parametrize("positions", [None, [["name", "face"]], [["name", "face"], [SHORT, 0]]])
def test_a_book_can_start_from_cash(positions):
    result = _trades({SHORT: 0.6}, positions, "cash=1000000")
    price = _by_name(call("RD_BOOK", [["name", "face"], [SHORT, 1]], QUOTES), "value")[SHORT]
    assert _by_name(result, "trade")[SHORT] == np.round(600_000 / price)
    assert "the rest stays in cash" in _first(result, "warning")


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ({SHORT: 0.7, LONG: 0.7}, "add up to 140.0%"),
        ({SHORT: 0.5, "5Y": 0.5}, "5Y: a tenor cannot be traded"),
        ({SHORT: 0.5, "mystery": 0.5}, "weights: mystery cannot be priced"),
        ({SHORT: 0.5, "CDT fixed 1y": 0.5}, "CDT fixed 1y is a CDT"),
        ({SHORT: 1, LONG: None}, "row 3.*both needed"),
        ({SHORT: 0.5, SHORT.lower(): 0.5}, "listed twice"),
    ],
)
def test_bad_weights_are_named(weights, cause):
    with pytest.raises(RateDeskError, match=cause):
        _trades(weights)
