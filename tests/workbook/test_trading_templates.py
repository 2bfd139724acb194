"""The inputs of the CDT and portfolio templates reach their results."""

from itertools import pairwise

import pytest

from pyxll_udfs import call
from tests.support import sample
from tests.workbook.commands import beside, shipped, spilled, stored_values, template, typed_into, with_input
from workbook.feeds.feed import Feed
from workbook.feeds.load import load_feeds
from workbook.feeds.settings import apply_settings
from workbook.refresh.recalculate import recalculate
from workbook.samples import FOLDER

MARKET = sample("chile_real_yields"), sample("chile_real_bonds")


def test_interest_follows_the_closed_form():
    sheet = with_input("cdt", "Interest", "withholding", 0.07)["Interest"]
    assert beside(sheet, "Net interest").value == pytest.approx(20e6 * (1.094 ** (300 / 365) - 1) * 0.93)


def test_the_calculator_gives_back_its_own_yield():
    price = beside(stored_values(shipped("cdt"))["CDT"], "Dirty price").value
    sheet = with_input("cdt", "CDT", "offered price", price)["CDT"]
    assert beside(sheet, "Yield at that price").value == pytest.approx(0.1)


def test_the_book_can_be_valued_on_the_curve():
    header, *rows = spilled(with_input("cdt", "Book", "value from", "curve")["Book"], "Each position")
    assert {row[header.index("valued_from")] for row in rows[:-1]} == {
        "curve",
        "yield",
    }  # the UVR row is real


@pytest.mark.parametrize(
    ("market", "quotes", "swaps", "unit"),
    [
        ("colombia", "colombia_ibr_tenors", "ibr", "uvr=417.2764"),
        ("chile", "chile_swap_quotes", "camara", "uf=39235.70"),
    ],
)
def test_the_book_is_valued_on_its_markets_swap_curve(market, quotes, swaps, unit):
    book, history = stored_values(template("cdt", market)), sample(quotes)
    curve = call("RD_SWAP_CURVE", history, None, swaps)
    options = f"{unit}; projection=forwards"
    valued = call("RD_CDT_BOOK", sample(f"cdt_book_{market}"), history[-1][0], curve, options, history)
    assert beside(book["Book"], "Value").value == pytest.approx(valued["value"][-1])
    assert beside(book["Policy"], "Overnight rate").value == pytest.approx(float(history[-1][1]) / 100)


def test_ones_own_book_is_not_valued_on_the_samples_curve():
    loaded = load_feeds(shipped("cdt"), [Feed("Positions", FOLDER / "cdt_book.csv")])[0]
    result = recalculate(apply_settings(loaded, [("Book.settle", "2026-06-01")]))
    sheet = stored_values(result.content)["Book"]
    at_yields = call("RD_CDT_BOOK", sample("cdt_book"), "2026-06-01")["value"][-1]
    assert beside(sheet, "Value").value == pytest.approx(at_yields)
    assert "Swaps still holds the sample" in sheet.cell(beside(sheet, "Warnings").row + 1, 1).value


def test_a_bad_position_spoils_the_total_and_is_named_beside_it():
    result = recalculate(typed_into(shipped("cdt"), "Positions", "B8", "lots"))
    sheet = stored_values(result.content)["Book"]
    assert beside(sheet, "Value").value == "#VALUE!"
    assert "IBR 1M" in sheet.cell(beside(sheet, "Warnings").row + 1, 1).value


def test_a_cap_binds_on_the_liability_cover():
    header, *rows = spilled(with_input("immunization", "Cover", "max_weight", 0.3)["Cover"], "Holdings")
    assert max(row[header.index("weight")] for row in rows[:6]) == pytest.approx(0.3)


def test_costs_reach_the_backtest():
    sheet = with_input("min-variance", "Backtest", "cost_bp", 20)["Backtest"]
    expected = call("RD_PORTFOLIO_BACKTEST", *MARKET, 20, None, "cost_bp=20")["cumulative_net"][-1]
    assert beside(sheet, "Earned").value == pytest.approx(expected)


def test_the_desk_opens_on_a_summary_that_follows_its_sheets():
    book = with_input("desk", "MinVar", "target", 0.0025)
    assert book.active.title == "Summary"
    shown = dict(pair for row in book.active.iter_rows(values_only=True) for pair in pairwise(row))
    assert shown["Expected return"] == pytest.approx(0.0025)
    for sheet, label in (
        ("Curve", "10-year zero rate"),
        ("Volatility", "Next day's volatility"),
        ("CDT_Model", "90-day model price"),
        ("Immunize", "Expected gain"),
    ):
        assert shown[label] == beside(book[sheet], label).value
