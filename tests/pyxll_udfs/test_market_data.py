"""RD_QUOTES and RD_BONDS, and a bond's life in a history. Real exports are held against pandas' reading."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from pyxll_udfs import call
from tests.support import public_file, sample
from workbook.readers.files import read_file

NAMES = ["TFIT08031127", "TFIT16280428", "TFIT16180930", "TFIT16300632", "TFIT16181034", "TFIT16090736"]
DAYS = np.busday_offset("2026-03-02", np.arange(40)).tolist()


def rising():
    """A flat curve that rises by 3 bp a day, so that every fit should be exact."""
    return np.tile(10 + 0.03 * np.arange(len(DAYS))[:, None], len(NAMES)).round(2)


def history(values, names=NAMES):
    return [["date", *names], *([day, *row] for day, row in zip(DAYS, values.tolist(), strict=True))]


def test_terms_come_from_each_kind_of_name():
    names = ["TCO364230327", "BTU0210750", "COLTES 7 1/4 10/18/34 Govt", "BTU0150326", "TUVT11220131", "Otro"]
    result = call("RD_BONDS", names)
    assert result.rows[0][:8] == [
        "name",
        "maturity",
        "coupon",
        "frequency",
        "market",
        "currency",
        "issue",
        "source",
    ]
    assert [row[1:8] for row in result.rows[1:]] == [
        [date(2027, 3, 23), 0, 1, "tes", "COP", "", "TES ticker"],
        [date(2050, 7, 15), 0.021, 2, "chile", "UF", date(2019, 1, 15), "Chilean mnemonic"],
        [date(2034, 10, 18), 0.0725, 1, "tes", "COP", "", "Bloomberg name"],
        [date(2026, 3, 1), 0.015, 2, "chile", "UF", "", "Chilean mnemonic, day assumed"],
        [date(2031, 1, 22), "", 1, "tes-uvr", "UVR", "", "unknown"],
        ["", "", "", "", "", "", "unknown"],
    ]
    assert "TUVT11220131, Otro" in result.warnings[0]


def test_the_users_coupon_overrides_the_tables():
    result = call("RD_BONDS", [["name", "coupon"], ["TFIT16181034", "8%"], ["TFIT16300632", None]])
    assert result["coupon"] == [0.08, 0.07]


def test_blank_bonds_are_those_of_rd_bonds_and_an_unknown_one_is_named():
    quotes = history(np.column_stack([rising(), rising()[:, 0]]), [*NAMES, "TFIT09010140"])
    blank, told = (call("RD_CURVE_HISTORY", quotes, bonds) for bonds in (None, call("RD_BONDS", quotes)))
    assert (blank["level"], blank["n"]) == (told["level"], [6] * len(DAYS))
    assert all("coupon of TFIT09010140" in result.warnings[0] for result in (blank, told))
    with pytest.raises(InputError, match=r"A, B.*bonds table"):
        call("RD_CURVE_HISTORY", history(rising()[:, :2], ["A", "B"]))


@pytest.mark.parametrize("quote", ["yield", "price"])
def test_a_stale_last_price_does_not_bend_the_curve(quote):
    values = rising()
    if quote == "price":
        values = np.column_stack(
            [call("RD_BOND_PRICE", DAYS, name, None, values[:, 0] / 100).value for name in NAMES]
        )
    values[10:, 3] = values[9, 3]
    fit = call("RD_CURVE_FIT", None, None, {"quote": quote}, history(values))
    assert call("RD_CURVE_RATE", fit, [2, 6, 10]).value == pytest.approx([0.1117] * 3, abs=1e-6)
    assert "TFIT16300632: the quote is stale" in " ".join(fit.warnings)
    assert call("RD_CURVE_FIT", None, None, {"quote": quote, "screen": "no"}, history(values))["rmse_bp"] > 10


def test_a_days_screening_uses_no_later_day():
    values = rising()
    values[10:, 3] = values[9, 3]
    whole = call("RD_CURVE_HISTORY", history(values))["n"]
    assert whole[-1] == 5
    for days in (11, 13, 15, 25):
        assert call("RD_CURVE_HISTORY", history(values)[: days + 1])["n"] == whole[:days]


def test_a_quiet_market_is_not_stale():
    assert call("RD_CURVE_HISTORY", history(np.full_like(rising(), 10)))["n"] == [6] * len(DAYS)


@pytest.mark.parametrize(("short_yield", "n"), [(5.5, 6), (10.6, 7)])
def test_a_bond_in_its_last_months_is_left_out_only_when_far_off(short_yield, n):
    rows = [["name", "yield"], ["TFIT15260826", short_yield], *([name, 11] for name in NAMES)]
    assert call("RD_CURVE_FIT", rows, None, "settle=2026-07-16")["n"] == n


def test_a_steep_strip_of_bills_is_kept():
    bills = {"TCO364201026": 6, "TCO364151226": 7.1, "TCO364230227": 8.2, "TCO364180527": 9}
    rows = [["name", "yield"], *map(list, bills.items()), *([name, 10] for name in NAMES)]
    assert call("RD_CURVE_FIT", rows, None, "settle=2026-10-02")["n"] == 10


def test_a_thin_last_day_gives_way_to_the_day_before():
    values = rising()
    values[-1, 2:] = np.nan
    fit = call("RD_CURVE_FIT", history(values))
    assert (fit["settle"], f"{DAYS[-1]} has only 2 quotes" in " ".join(fit.warnings)) == (DAYS[-2], True)


def test_a_typed_yield_overrides_the_historys():
    bonds = [["name", "yield"], *([name, 11.5 if name == NAMES[0] else None] for name in NAMES)]
    curve = {"level": 0.1, "slope": 0, "curvature": 0, "lambda": 0.5}
    result = call("RD_CURVE_RESIDUALS", curve, bonds, None, history(rising()))
    assert result["market_yield"][:2] == pytest.approx([0.115, 0.1117])


def test_the_ministrys_report_fits_as_it_stands():
    fit = call("RD_CURVE_FIT", sample("tes_report_2026-10-02"))
    assert (fit["n"], fit["settle"]) == (29, date(2026, 10, 2))
    assert fit["rmse_bp"] < 25


def test_a_purchase_price_is_no_quote_when_a_curve_can_price_the_bond():
    curve, terms = (
        {"level": 0.1, "slope": 0, "curvature": 0, "lambda": 0.5},
        [["name", "maturity", "coupon"], ["A", 2, "5%"]],
    )
    bought = [[*terms[0], "Precio de compra"], [*terms[1], 80]]
    assert call("RD_BOND_RISK", bought, curve).rows == call("RD_BOND_RISK", terms, curve).rows


def test_rows_that_share_a_name_but_not_a_maturity_are_not_trades():
    rows = [
        ["Fecha", "Nombre", "Plazo", "Tasa"],
        *(["2026-03-02", "CDT", years, 9 + years / 4] for years in range(1, 6)),
    ]
    assert call("RD_CURVE_FIT", rows)["n"] == 5


def as_frame(result):
    return result.to_frame().set_index("date").astype(float).rename(index=pd.Timestamp)


@pytest.mark.public
@pytest.mark.parametrize("currency", ["CLP", "UF"])
def test_chilean_trades_are_read_as_pandas_reads_them(currency):
    path = public_file("exports/chile_trades_2020_2021.xlsx")
    trades = pd.read_excel(path, engine="calamine").query("Moneda == @currency")
    expected, cells = trades.pivot(index="Fecha", columns="Nemo", values="TIR") / 100, read_file(path)
    found = as_frame(call("RD_QUOTES", cells, {"currency": currency}))
    assert (list(found.index), sorted(found.columns)) == (list(expected.index), sorted(expected.columns))
    np.testing.assert_allclose(found[expected.columns], expected, rtol=1e-13)
    terms = call("RD_BONDS", cells, {"currency": currency}).to_frame().set_index("name")
    last = trades.groupby("Nemo").last().query("Tipo != 'BVL' and Nemo != 'BVL2BU1226'")
    implied = last["Fecha"] + pd.to_timedelta((last["Plazo"] * 365).round(), "D")
    assert pd.to_datetime(terms["maturity"][last.index]).tolist() == implied.tolist()


@pytest.mark.public
def test_bloombergs_blocks_are_read_as_pandas_reads_them():
    path = public_file("exports/bloomberg_tes_2010_2021.xlsx")
    sheet = pd.read_excel(path, "TES", header=None, engine="calamine")
    found = as_frame(call("RD_QUOTES", read_file(path, choices=[])))
    assert list(found.columns) == sheet.iloc[0, 3::5].tolist()
    for left in range(3, sheet.shape[1], 5):
        block = sheet.iloc[3:]
        expected = (
            pd.Series(pd.to_numeric(block[left + 2], errors="coerce").values, block[left]).dropna() / 100
        )
        own = found[sheet.iloc[0, left]].dropna()
        assert list(own.index) == list(expected.index)
        np.testing.assert_allclose(own, expected, rtol=1e-13)


@pytest.mark.public
def test_precias_curve_file_gives_back_its_parameters():
    fit = call("RD_CURVE_FIT", read_file(public_file("vendor/precia_curve_SC052223.001")))
    published = [0.10820809, -0.01313119, 0.02607576, 1 / 8.081242]
    assert [fit[name] for name in ("level", "slope", "curvature", "lambda")] == pytest.approx(
        published, rel=2e-4
    )


def test_a_very_long_list_keeps_its_rows_and_loses_its_notes():
    days = np.busday_offset("2010-01-04", np.arange(3_000)).tolist()
    values = np.random.default_rng(0).uniform(5, 9, (len(days), len(NAMES))).round(3)
    body = [
        [day, *pair]
        for day, row in zip(days, values.tolist(), strict=True)
        for pair in zip(NAMES, row, strict=True)
    ]
    rows = [
        ["Cierres", None, None],
        ["Fecha", "Nemo", "TIR"],
        *body,
        [None] * 3,
        ["Fuente: mesa", None, None],
    ]
    np.testing.assert_allclose(as_frame(call("RD_QUOTES", rows)), values / 100, rtol=1e-14)
    for number in (9_000, 17_990):
        spoilt = [*rows[: number - 1], [*rows[number - 1][:2], "cerrado"], *rows[number:]]
        with pytest.raises(InputError, match=f"row {number}, column 'TIR'"):
            call("RD_QUOTES", spoilt)
