"""The book's sheets. The functions, called on the same files, are the reference."""

from itertools import pairwise

import pytest

from pyxll_udfs import call
from pyxll_udfs.cells.values import NEEDS_HISTORY
from tests.support import ROOT, SAMPLES, public_file, sample
from tests.workbook.commands import (
    beside,
    ratedesk,
    refreshed_cleanly,
    shipped,
    spilled,
    stored_values,
    template,
    warnings,
    write_csv,
)
from workbook.xlsx.book import Book as StoredBook

HEADLINES = {
    "Book": "Book value",
    "Profit": "Profit",
    "VaR": "Value at risk",
    "VaR_Backtest": "Exceptions",
    "Stress": "Worst result",
    "Trades": "Trades to do",
}
OWN_YIELDS = ROOT / "tests" / "cases" / "20_yields_39_days.csv"
TENORS = SAMPLES / "chile_swap_zero_rates.csv"


@pytest.fixture
def load(tmp_path):
    def refreshed(content, *flags, **files):
        (book := tmp_path / "book.xlsx").write_bytes(content)
        return refreshed_cleanly(book, book, *flags, **files)

    return refreshed


def _shown(book):
    return {beside(book[sheet], label).value for sheet, label in HEADLINES.items()}


def _total(result, label):
    return result.rows[-1][result.rows[0].index(label)]


def _weights(sheet):
    return [row[1] for row in spilled(sheet, "Weights")[1:-1]]


@pytest.mark.parametrize(
    ("market", "quotes", "confidence", "cap"),
    [("colombia", "tes_sen_closes_2026", "95%", 0.2), ("chile", "chile_btp_derived", "99%", 0.25)],
)
def test_a_markets_desk_leads_with_its_book_and_keeps_its_mandate(market, quotes, confidence, cap):
    book, tables = stored_values(template("desk", market)), (sample(f"book_{market}"), sample(quotes))
    shown = dict(pair for row in book["Summary"].iter_rows(values_only=True) for pair in pairwise(row))
    assert book["Summary"]["A4"].value == "The book"
    assert shown["Book value"] == pytest.approx(_total(call("RD_BOOK", *tables), "value"))
    var = _total(call("RD_BOOK_VAR", *tables, None, f"confidence={confidence}"), "var")
    assert (shown["Value at risk"], shown["VaR now"]) == pytest.approx((var, var))
    assert max(_weights(book["MinVar"]) + _weights(book["Immunize"])) <= cap + 1e-6
    assert beside(book["Immunize"], "Duration").value == pytest.approx(3 if market == "colombia" else 4)
    assert any(f"; max_weight={cap};" in str(cell.value) for cell in book["MinVar"]["A"][:30])
    assert beside(book["Trades"], "Trades to do").value > 0
    zone = beside(book["VaR_Backtest"], "Basel's zone").value
    assert (zone == NEEDS_HISTORY) == (market == "colombia")


@pytest.mark.parametrize(("name", "market"), [("desk", "colombia"), ("book", None)])
def test_the_samples_positions_are_not_valued_on_other_quotes(load, name, market):
    book = load(template(name, market) if market else shipped(name), Yields=OWN_YIELDS)
    assert _shown(book) == {"needs your positions"}
    assert warnings(book["Stress"]).startswith("This sheet waits for your positions")
    assert len(spilled(book["Book"], "Each position")) == 1
    assert {row[1] for row in spilled(book["Book"], "DV01 by key rate")[1:]} <= {None, ""}


def test_your_own_book_waits_for_quotes_and_is_then_valued(load, tmp_path):
    names = OWN_YIELDS.read_text(encoding="utf-8").splitlines()[0].split(",")[2:5]
    positions = write_csv(tmp_path / "positions.csv", [["Nemo", "Nominal"], *([name, 2e9] for name in names)])
    assert _shown(load(shipped("book"), Positions=positions)) == {"needs your quotes"}
    book = load((tmp_path / "book.xlsx").read_bytes(), Yields=OWN_YIELDS)
    expected = float(ratedesk("call", "RD_BOOK", positions, OWN_YIELDS).column("value")[-1])
    assert beside(book["Book"], "Book value").value == pytest.approx(expected)
    now, after = (beside(book["Trades"], f"Duration {when}").value for when in ("now", "after"))
    assert after == pytest.approx(now, rel=0.01)  # the mandate is today's duration


def test_an_empty_book_waits(load):
    content = StoredBook(template("desk", "colombia"))
    sheet = content.sheets["Positions"]
    for place in [place for place in sheet.values if place[0] >= 5]:
        sheet.set_value(place, None, computed=False)
    assert _shown(load(content.to_bytes())) == {"needs your positions"}


def test_a_book_on_tenors_has_risk_and_trades_to_typed_weights(load, tmp_path):
    book = load(shipped("book"), "--set", "Book.mix with samples=yes", Yields=TENORS)
    expected = _total(call("RD_BOOK", sample("book_chile"), sample(TENORS.stem)), "value")
    assert beside(book["Book"], "Book value").value == pytest.approx(expected)
    assert beside(book["Trades"], "Trades to do").value == "needs bonds' quotes"
    typed = ("--set", "Trades!E6=BTP0501028", "--set", "Trades!F6=100%")
    trades = spilled(load((tmp_path / "book.xlsx").read_bytes(), *typed)["Trades"], "Each position")
    assert [row[0] for row in trades[1:-1] if row[2] and row[0].startswith("BTP")] == ["BTP0501028"]


@pytest.mark.public
def test_the_central_banks_factors_give_a_books_risk(load, tmp_path):
    positions = write_csv(tmp_path / "positions.csv", [["name", "face"], ["TFIT16181034", 3e9]])
    factors = public_file("colombia/tes_betas_cop.csv")
    book = load(shipped("book"), Positions=positions, Yields=factors)
    expected = float(ratedesk("call", "RD_BOOK_VAR", positions, factors).column("var")[-1])
    assert beside(book["VaR"], "Value at risk").value == pytest.approx(expected)


def test_the_derived_bonds_are_priced_on_the_swap_curve():
    bonds = [["name", "face"], *([name, 100] for name in sample("chile_btp_derived")[0][1:])]
    own, on_curve = (call("RD_BOOK", bonds, sample(name)) for name in ("chile_btp_derived", TENORS.stem))
    # Within 1 bp: the book's curve is linear between nodes of its own.
    assert list(own["yield"]) == pytest.approx(list(on_curve["yield"]), abs=1e-4)
