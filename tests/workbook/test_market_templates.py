"""The templates on a desk's own market, and on the recent samples.

The cases' curve values are those of RD_CURVE_FIT on each table cleaned by hand, before any of this reading.
"""

import re
from datetime import date, datetime, timedelta
from itertools import pairwise

import numpy as np
import openpyxl
import pytest

from pyxll_udfs import call
from pyxll_udfs.cells.values import NEEDS_HISTORY
from tests.support import ROOT, public_file, sample, sample_rates
from tests.workbook.commands import (
    beside,
    errors,
    ratedesk,
    refreshed_cleanly,
    shipped,
    spilled,
    stored_values,
    template,
    typed_into,
    warnings,
    write_csv,
)
from workbook.refresh.recalculate import recalculate

CASES = ROOT / "tests" / "cases"


@pytest.fixture
def load(tmp_path):
    def refreshed(name, *flags, **files):
        out, cases = tmp_path / f"{name}.xlsx", {sheet: CASES / file for sheet, file in files.items()}
        return refreshed_cleanly(ROOT / "templates" / out.name, out, *flags, **cases)

    return refreshed


def _summary(book):
    return dict(pair for row in book["Summary"].iter_rows(values_only=True) for pair in pairwise(row))


def _headline_rates(book):
    return [beside(book["Curve"], f"{years}-year zero rate").value for years in (2, 10)]


@pytest.mark.parametrize(
    "files",
    [
        {"Yields": "08_yields.csv", "Bonds": "08_bonds.csv"},
        {"Yields": "09_yields.csv", "Bonds": "18_bonds_tickers_only.csv"},
        {"Yields": "09_yields.csv", "Bonds": "22_bonds_percent_text.csv"},
        {"Yields": "09_yields.csv"},
    ],
    ids=["a matured bond", "tickers and coupons", "terms as text", "no bonds"],
)
def test_the_curve_is_that_of_the_clean_table(load, files):
    book = load("curve", **files)
    assert _headline_rates(book) == pytest.approx([0.090141, 0.11045], abs=5e-6)
    assert beside(book["Curve"], "Date").value == datetime(2024, 7, 26)
    header, first, *_, last = spilled(book["Factors"], "One curve a day")
    assert (first[header.index("n")], last[header.index("n")]) == (6 + ("08" in files["Yields"]), 6)


def test_a_column_that_bonds_lacks_is_named(load):
    book = load("curve", Yields="09_yields.csv", Bonds="09_bonds_one_short.csv")
    assert "TFIT16181034" in warnings(book["Curve"])


def test_a_history_by_tenor_needs_no_bonds(load):
    book = load("desk", Yields="13_tenor_history.csv")
    header, *_, last = spilled(book["Factors"], "One curve a day")
    assert last[header.index("level")] == pytest.approx(0.09852, abs=5e-6)
    shown = _summary(book)
    assert (shown["Bonds"], shown["Quotes in today's curve"], shown["Still holding a sample"]) == (
        0,
        5,
        "Rates",
    )
    assert shown["10-year zero rate"] == pytest.approx(0.10791, abs=5e-4)  # the quote itself


def test_39_days_give_portfolios_and_say_what_they_took(load):
    shown = _summary(book := load("desk", Yields="20_yields_39_days.csv", Bonds="10_bonds.csv"))
    horizon = beside(book["Immunize"], "Horizon taken").value
    assert 322 <= horizon <= 1673  # what these bonds can reach
    assert beside(book["Immunize"], "Duration").value == pytest.approx(horizon / 252, rel=0.05)
    assert shown["Target taken"] == pytest.approx(shown["Expected return"])
    assert 0.08 < shown["Expected return"] * 252 / beside(book["MinVar"], "Horizon taken").value < 0.12
    assert (shown["Bonds"], shown["Days in Yields"]) == (6, 39)


def test_rates_outside_the_quotes_are_marked_or_blank(load, tmp_path):
    rows = [["date", "18M", "3Y", "5Y", "6Y", "95M"], ["2024-07-26", 9, 9.6, 10.1, 10.3, 10.5]]
    book = load("curve", Yields=write_csv(tmp_path / "tenors.csv", rows))
    for sheet, title in ((book["Curve"], "Rates, compounded annually"), (book["Models"], "Zero rates")):
        table = spilled(sheet, title)[1:]
        assert [row[0] for row in table if row[-1] == "extrapolated"] == [1, 8, 10]
        assert [row[0] for row in table if row[-1] == "not quoted"] == [0.25, 0.5, 12, 15, 20]
        assert [row[0] for row in table if not any(row[1:-1])] == [0.25, 0.5, 12, 15, 20]
        drawn = [row[0] for row in spilled(sheet, "For the chart")[1:]]
        assert (min(drawn), max(drawn)) == pytest.approx((1.5, 95 / 12))
    assert 0.105 < _headline_rates(book)[1] < 0.11
    assert warnings(book["Curve"]).startswith("The 10-year rate is extrapolated")


def test_a_headline_far_outside_the_quotes_is_no_number(load, tmp_path):
    rows = [["date", "3M", "1Y", "2Y", "3Y", "5Y"], ["2024-07-26", 9, 9.6, 10.1, 10.3, 10.5]]
    sheet = load("curve", Yields=write_csv(tmp_path / "tenors.csv", rows))["Curve"]
    assert {beside(sheet, label).value for label in ("10-year zero rate", "Slope, 2 to 10 years")} == {
        "not quoted"
    }


def test_forty_bonds_with_long_names_fit_their_columns(load, tmp_path):
    maturities = [date(2026, 10, 18) + timedelta(days=183 * i) for i in range(40)]
    names = [f"COLTES 7.25 {day:%m/%d/%Y} Govt" for day in maturities]
    noise = np.random.default_rng(0).normal(0, 0.03, (39, 41))
    yields = 9 + np.log1p(np.arange(40)) / 2 + noise[:, :1].cumsum(axis=0) + noise[:, 1:]
    days = np.busday_offset("2024-06-04", range(39))
    rows = [["date", *names], *([day, *row] for day, row in zip(days, yields.round(3), strict=True))]
    book = load("min-variance", Yields=write_csv(tmp_path / "many.csv", rows))
    assert [row[0] for row in spilled(book["MinVar"], "Weights")[1:-1]] == names
    assert book["MinVar"].column_dimensions["E"].width > len(names[0])
    assert beside(book["Frontier"], "Horizon taken").value == 20


@pytest.mark.parametrize(
    ("name", "sheets"),
    [
        ("volatility", ("League", "Tests")),
        ("ewma", ("EWMA", "Backtest")),
        ("cdt", ("CDT_Check",)),
        ("vasicek", ("Vasicek", "Tree", "Options")),
    ],
)
def test_a_short_series_is_a_note_on_its_sheets(load, tmp_path, name, sheets):
    book = load(name, Rates=write_csv(tmp_path / "short.csv", sample("chile_swap_90d")[:40]))
    for sheet in (book[each] for each in sheets):
        rows = range(beside(sheet, "Results").row + 1, beside(sheet, "Warnings").row - 1)
        assert {sheet.cell(row, 2).value for row in rows} - {None} == {NEEDS_HISTORY}
        assert re.search("at most 38|39 observations|needs more history", warnings(sheet))


def test_a_short_series_has_a_forecast_but_no_record(load, tmp_path):
    rates = sample("chile_swap_90d")[:40]
    book = load("desk", Rates=write_csv(tmp_path / "short.csv", rates))
    assert beside(book["Volatility"], "Its typical error").value == NEEDS_HISTORY
    assert "39 observations" in warnings(book["Volatility"])
    shown = _summary(book)
    assert shown["Rate at the horizon"] == pytest.approx(call("RD_VOL_FORECAST", rates, 60)["rate"][-1])
    assert shown["Still holding a sample"] == "Yields, Bonds"


def test_a_short_history_still_fails_when_asked_to(tmp_path):
    content = template("min-variance", "colombia")
    sheet = stored_values(content)["Backtest"]
    assert beside(sheet, "Earned").value == NEEDS_HISTORY
    failed = recalculate(typed_into(content, "Backtest", beside(sheet, "short_history").coordinate, "fail"))
    assert warnings(sheet) in failed.failures[0].cause


def test_data_pasted_over_a_sample_are_not_credited_to_it():
    pasted = stored_values(recalculate(typed_into(shipped("ewma"), "Rates", "B6", 11.5)).content)
    assert pasted["EWMA"]["A3"].value == "Rates. Your own data."
    assert "Botero" in stored_values(shipped("ewma"))["EWMA"]["A3"].value


def test_colombias_desk_is_on_its_samples():
    book = stored_values(template("desk", "colombia"))
    shown = _summary(book)
    assert (shown["Date"], shown["Bonds"]) == (datetime(2026, 7, 23), 17)
    assert shown["Still holding a sample"] == "Positions, Yields, Rates"
    assert shown["10-year zero rate"] == pytest.approx(0.1226, abs=0.003)  # the 2036 bond's yield
    assert "one-month IBR" in book["Volatility"]["A3"].value
    # The last fixing is 11.529% nominal, on 360 days.
    assert shown["30-day model price"] == pytest.approx(100 / (1 + 0.11529 * 30 / 360), abs=0.02)


def test_chiles_desk_is_on_its_samples():
    book = stored_values(template("desk", "chile"))
    assert _headline_rates(book) == pytest.approx(sample_rates("chile_swap_zero_rates")[-1, [3, 7]], abs=1e-3)
    assert beside(book["Factors"], "Days fitted").value == 485
    expected = call("RD_CDT_MODEL_PRICE", sample("chile_swap_90d"), 90, None, "calendar=chile")["price"][0]
    assert _summary(book)["90-day model price"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("market", ["colombia", "chile"])
@pytest.mark.parametrize("name", ["immunization", "curve-forecast"])
def test_new_writes_a_markets_template(tmp_path, name, market):
    assert ratedesk("new", name, tmp_path / "a.xlsx", "--market", market).status == 0
    book = stored_values(tmp_path / "a.xlsx")
    assert errors(book) == []
    assert "Sample: " in book.active["A3"].value
    assert "(200" not in book.active["A3"].value  # the papers' years


def test_an_unknown_market_writes_nothing(tmp_path):
    outcome = ratedesk("new", "curve", tmp_path / "a.xlsx", "--market", "columbia")
    assert ("'colombia'" in outcome.err, list(tmp_path.iterdir())) == (True, [])


@pytest.mark.public
def test_chiles_zero_rates_give_back_the_banks_swap_rates():
    sheet = openpyxl.load_workbook(public_file("chile/bcp_bcu_swaps_daily_2005_2025.xlsx"), read_only=True)[
        "swap"
    ]
    published = {f"{row[0]:%Y-%m-%d}": row[1:9] for row in sheet.iter_rows(min_row=2, values_only=True)}
    days, tenors = np.array([90, 180, 360]), [90 / 365, 180 / 365, 360 / 365, 2, 3, 4, 5, 10]
    half_years = np.arange(1, 21) / 2
    for day, *rates in sample("chile_swap_zero_rates")[1:]:
        zeros = np.log1p(np.array(rates, dtype=float) / 100)
        growth = np.exp(zeros[:3] * days / 365)
        short = [(growth[0] - 1) * 4, *(360 * (growth[1:] ** (1 / days[1:]) - 1))]
        discounts = np.exp(-np.interp(half_years, tenors, zeros) * half_years)
        par = (2 * (1 - discounts) / discounts.cumsum())[[3, 5, 7, 9, 19]]
        assert 100 * np.array([*short, *par]) == pytest.approx(published[day], abs=1e-3), day


@pytest.mark.public
@pytest.mark.parametrize(
    ("name", "currency", "ten_years"),
    [("immunization", "CLP", (0.045, 0.052)), ("curve", "UF", (0.015, 0.021))],
)
def test_a_list_of_chilean_trades_loads_as_it_stands(load, name, currency, ten_years):
    trades = public_file("exports/chile_trades_2020_2021.xlsx")
    book = load(name, "--options", f"Yields=currency={currency}", Yields=trades)
    assert beside(book["Curve"], "Date").value == datetime(2021, 8, 6)
    assert ten_years[0] < _headline_rates(book)[1] < ten_years[1]
    assert beside(book["Curve"], "Fit error").value < 15


@pytest.mark.public
def test_eleven_years_from_bloomberg_load_as_they_stand(load):
    shown = _summary(load("desk", Yields=public_file("exports/bloomberg_tes_2010_2021.xlsx")))
    assert (shown["Date"], shown["Bonds"]) == (datetime(2021, 5, 5), 10)
    assert shown["Quotes in today's curve"] == 5  # the others have matured
    assert shown["Fit error"] < 15
