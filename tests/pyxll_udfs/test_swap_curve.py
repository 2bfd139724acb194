"""RD_SWAP_CURVE, and its table as other functions' curve."""

import csv
from datetime import date

import numpy as np
import pytest
from pytest import approx

from engine.errors import InputError
from pyxll_udfs.catalogue import find
from tests.support import public_file, sample

DAY = date(2026, 8, 14)
IBR = [["ON", 11.183], ["1M", 11.23], ["3M", 11.408], ["6M", 11.725], ["12M", 12.085]]
LONG = [*IBR, ["2Y", 11.5], ["5Y", 11.0]]
HEADER = [["tenor", "rate"]]
RATES = [rate for _, rate in IBR]


def curve(quotes, settle=DAY, market="ibr", options=None):
    return find("RD_SWAP_CURVE").run(quotes, settle, market, options)


def nodes(rows, column="discount"):
    return {row[2]: row[rows[0].index(column)] for row in rows[1:] if row[2]}


def warnings(rows):
    return " | ".join(row[1] for row in rows if row[0] == "warning")


def rate(rows, maturity, kind=None, options=None):
    return find("RD_CURVE_RATE").run(rows, maturity, kind, options)[0][0]


def vendor(name):
    with public_file(f"vendor/{name}.csv").open() as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    ("tenor", "end", "discount", "zero"),
    [
        ("1M", date(2026, 9, 21), 0.98827560, 11.9947),
        ("3M", date(2026, 11, 19), 0.97016509, 12.0723),
        ("6M", date(2027, 2, 19), 0.94199727, 12.2318),
        ("1Y", date(2027, 8, 19), 0.88946436, 12.2494),
        ("2Y", date(2028, 8, 22), 0.79247951, 12.1737),
        ("5Y", date(2031, 8, 19), 0.57770057, 11.5587),
    ],
)
def test_the_worked_ibr_curve(tenor, end, discount, zero):
    rows = curve(HEADER + LONG)
    assert nodes(rows, "end")[tenor] == end
    assert rate(rows, end, "discount") == approx(discount, abs=5e-9)
    assert rate(rows, end) * 100 == approx(zero, abs=5e-5)
    assert not warnings(rows)


@pytest.mark.public
def test_the_worked_camara_curve_is_within_half_a_basis_point_of_a_third_partys_to_ten_years():
    header, *days = vendor("camara_swaps_2020_2025")
    quotes = [[*header, "ON"], [*next(row for row in days if row[0] == "2025-09-26"), 4.75]]
    rows = curve(quotes, None, "camara")
    worked = {"3M": 0.98760172, "1Y": 0.95438046, "2Y": 0.91201367, "5Y": 0.78376377, "10Y": 0.58646853}
    assert {tenor: nodes(rows)[tenor] for tenor in worked} == approx(worked, abs=5e-9)
    theirs = {tenor: (int(n), float(zero)) for tenor, n, zero in vendor("camara_zero_2025-09-26")[1:]}
    for tenor in header[1:]:
        count, zero = theirs[tenor]
        assert (nodes(rows, "end")[tenor] - date(2025, 9, 26)).days == count
        ours = rate(rows, count / 365, None, "compounding=continuous")
        assert ours == approx(zero, abs=0.5e-4 if count < 3700 else 1.5e-4)


@pytest.mark.parametrize(
    "quotes",
    [
        sample("colombia_ibr_tenors"),
        IBR,
        HEADER + IBR[::-1],
        [
            ["IBR"],
            [],
            ["Plazo", "Tasa (%)"],
            *([t, f"{r}".replace(".", ",")] for t, r in IBR),
            ["Fuente: BanRep"],
        ],
        HEADER + [[t, r / 100] for t, r in IBR],
        HEADER + [[t, f"{r}%"] for t, r in IBR],
        [["Plazo (días)", "Tasa"], *map(list, zip((1, 30, 90, 180, 360), RATES, strict=True))],
        [["tenor", "bid", "mid", "ask"], *([t, r - 0.02, r, r + 0.02] for t, r in IBR)],
        [["Plazo", "Tasa efectiva", "Tasa nominal"], *([t, r + 0.7, r] for t, r in IBR)],
        [["tenor", "fecha", "rate"], *([t, date(2026, 8 + i, 20), r] for i, (t, r) in enumerate(IBR))],
        [
            ["fecha", "plazo", "tasa"],
            *([d, t, r + x] for d, x in ((DAY, 0), (date(2026, 8, 18), 1)) for t, r in IBR),
        ],
        [["O/N", "1 Mo", "3 Mo", "6 Mo", "1 Yr"], RATES],
        [
            ["Fecha", "IBR overnight", "IBR a un mes", "IBR a 3 meses", "IBR6M", "IBR 1 año"],
            ["14/08/2026", *RATES],
        ],
        [["Dates", "COOVIBR Index", *(f"CLSWIB{code} Curncy" for code in "ACF1")], [DAY, *RATES]],
        [["date", *(t for t, _ in IBR), "3M E.A.", "TIB"], [DAY, *RATES, 12.07, 12.0]],
    ],
)
def test_every_usual_layout_gives_the_same_curve(quotes):
    assert nodes(curve(quotes)) == approx(nodes(curve(HEADER + IBR)), abs=1e-14)


def test_a_history_gives_its_last_day_or_says_which_earlier_one_stands_in():
    history = sample("colombia_ibr_tenors")
    assert ["settle", date(2026, 8, 14)] in [row[:2] for row in curve(history, None)]
    assert "those of 2026-08-14 are used" in warnings(curve(history, date(2026, 8, 21)))
    with pytest.raises(InputError, match="are of 2026-08-14"):
        curve(history, date(2026, 12, 24))
    with pytest.raises(InputError, match="start on 2026-06-02"):
        curve(history, date(2026, 1, 5))
    assert "may be stale" in warnings(curve([*history, ["2026-08-21", *history[-1][1:]]], None))
    only_overnight = [*history, ["2026-08-21", "11.2", "", "", "", ""]]
    assert curve(only_overnight, None) == curve(history, None)


def test_gaps_are_left_out_and_named():
    rows = curve(HEADER + [[t, "" if t in ("ON", "3M") else r] for t, r in IBR])
    assert list(nodes(rows)) == ["1M", "6M", "1Y"]
    assert "left out: ON, 3M" in warnings(rows).replace(" and", ",")
    assert "flat up to its 1M" in warnings(rows)
    assert rate(rows, "1D") == approx((1 + 0.1123 * 33 / 360) ** (365 / 33) - 1)


@pytest.mark.parametrize(
    ("quotes", "message"),
    [
        ([*HEADER, *IBR, ["1Y", 12.1]], "row 7: the tenor 1Y is also at quotes, row 6"),
        ([*HEADER, *IBR, ["2Y", 11.5], ["5Y", 110]], "row 8: no curve can meet a 5Y rate of 110"),
        ([*HEADER, *IBR[:2], ["3M", 1140.8], *IBR[3:]], "row 4: no curve can meet a 3M"),
        ([*HEADER, *IBR, ["32D", 11.2]], "ends no later than"),
        ([*HEADER, *IBR, ["soon", 11.2], ["2Y", 11.5]], "row 7, column 'tenor'"),
        ([*HEADER, *IBR[:2], [None, 11.3], *IBR[2:]], "row 4, column 'tenor': there is a rate but no tenor"),
        ([*HEADER, [1, 11.2], [3, 11.4]], "row 2, column 'tenor': the tenor 1 has no unit"),
        ([*HEADER, IBR[0]], "no swap rate"),
        ([["Plazo", "Tasa E.A."], *IBR], "swaps are quoted nominal"),
        ([["tenor", "bid", "ask"], *([t, r, r + 0.1] for t, r in IBR)], "Pick one with column="),
        ([sample("chile_swap_quotes")[0], ["2026-08-14", *[5] * 9]], "for the camara market"),
        (sample("tes_sen_closes_2026"), "found no tenors"),
    ],
)
def test_bad_quotes_are_refused_by_row(quotes, message):
    with pytest.raises(InputError, match=message):
        curve(quotes)


def test_a_mistyped_quote_that_can_be_met_is_pointed_out():
    assert "row 4: the forward rate jumps" in warnings(curve([*HEADER, *IBR[:2], ["3M", 1.1408], *IBR[3:]]))


def test_currency_picks_the_rows_of_a_table_with_pesos_and_uf():
    pesos, real = [["ON", 5.75], ["1Y", 5.6], ["2Y", 5.3]], [["1Y", 1.9], ["2Y", 2.1]]
    both = [["moneda", "plazo", "tasa"], *(["CLP", *q] for q in pesos), *(["UF", *q] for q in real)]
    assert nodes(curve(both, DAY, "camara")) == nodes(curve(pesos, DAY, "camara"))
    assert "only the quotes in CLP" in warnings(curve(both, DAY, "camara"))
    rows = curve(both, DAY, "camara", "currency=UF")
    assert nodes(rows) == nodes(curve(real, DAY, "camara"))
    assert ["currency", "UF"] in [row[:2] for row in rows]
    with pytest.raises(InputError, match="none in COP"):
        curve(both)


@pytest.mark.parametrize(
    ("headers", "options"),
    [
        (["90D", "360D", "2Y"], "source=bcch"),
        (["BCCh 90D", "BCCh 360D", "BCCh 2Y"], None),
        (["SPCCLP90", "SPCCLP360", "SPCCLP2"], None),
        (["F022.SPC.TPR.D090.NO.Z.D", "F022.SPC.TPR.D360.NO.Z.D", "F022.SPC.TIN.AN02.NO.Z.D"], None),
    ],
)
def test_the_chilean_banks_series_become_market_quotes(headers, options):
    quotes = [["Fecha", "TPM", *headers], [DAY, 4.75, 4.8, 4.72205962615657, 5.11]]
    expected = {"ON": 0.0475, "3M": 0.048, "1Y": 0.04835, "2Y": 0.0504}
    assert nodes(curve(quotes, DAY, "camara", options), "quote") == approx(expected, abs=1e-12)


@pytest.mark.public
def test_the_converted_sample_is_a_median_half_basis_point_from_a_vendors_quotes():
    header, *days = vendor("camara_swaps_2020_2025")
    theirs = {row[0]: dict(zip(header, row, strict=True)) for row in days}
    names, *rows = sample("chile_swap_quotes")
    ours = {row[0]: nodes(curve([names, row], None, "camara"), "quote") for row in rows[::5]}
    for tenor in ("3M", "6M", "1Y", "2Y", "3Y", "5Y", "10Y"):
        gaps = [own[tenor] - float(theirs[day][tenor] or "nan") / 100 for day, own in ours.items()]
        assert np.nanmedian(np.abs(gaps)) < 0.5e-4


@pytest.mark.parametrize(
    ("options", "end"),
    [
        (None, date(2026, 10, 30)),
        ("roll=following", date(2026, 11, 3)),
        ("roll=following; calendar=weekends", date(2026, 11, 2)),
        ("start_lag=0", date(2026, 10, 29)),
    ],
)
def test_options_move_the_dates(options, end):
    assert nodes(curve([["ON", 11.2], ["3M", 11.4]], date(2026, 7, 29), "ibr", options), "end")["3M"] == end


def test_one_payment_is_simple_interest_however_long():
    rows = curve([["ON", 11.2], ["2Y", 11.5]], date(2026, 8, 18), "ibr", "start_lag=0; single_payment=2Y")
    assert nodes(rows)["2Y"] == approx(1 / (1 + 0.115 * 731 / 360), abs=1e-14)


def test_the_table_is_the_same_curve_as_two_columns_or_as_text():
    rows = curve(HEADER + LONG)
    spanish = [[name, str(value).replace(".", ",")] for name, value, *_ in rows]
    for pasted in ([row[:2] for row in rows], [row[:2] for row in rows[1:]], spanish):
        assert rate(pasted, date(2028, 8, 22), "discount") == approx(0.79247951, abs=5e-9)
    with pytest.raises(InputError, match="has 7 nodes, but the range holds 5"):
        rate(rows[:-2], 0.5)


def test_forwards_and_par_rates_at_the_nodes_and_nothing_far_beyond_the_last():
    rows = curve(HEADER + IBR)
    assert (
        rate(rows, 0) == approx(rate(rows, 0, "forward")) == approx((1 + 0.11183 * 4 / 360) ** (365 / 4) - 1)
    )
    before, at, after = (rate(rows, days / 365, "forward", "compounding=continuous") for days in (96, 97, 98))
    assert before == approx(np.log(0.98827560 / 0.97016509) * 365 / 59, abs=1e-7)
    assert at == approx((before + after) / 2)
    assert rate(rows, 1, "par") == approx(rate(rows, 1))
    assert rate(rows, 1.05, "forward") == approx(rate(rows, 0.9, "forward"))
    with pytest.raises(InputError, match="Add a longer swap"):
        rate(rows, 2)


def test_a_deposit_is_discounted_on_it():
    book = [["issue", "maturity", "principal", "rate"], [date(2026, 2, 19), date(2027, 2, 19), 1e6, "10%"]]
    header, deposit, *_ = find("RD_CDT_BOOK").run(book, DAY, curve(HEADER + IBR), "margin=0")
    assert deposit[header.index("value")] == approx(1.1e6 * 0.94199727, abs=0.01)


def test_it_is_no_model_to_fit_and_has_no_volatility():
    with pytest.raises(InputError, match="curve model"):
        find("RD_CURVE_FIT").run(sample("chile_real_today"), "swap")
    with pytest.raises(InputError, match="a swap curve has no Vasicek speed and sigma"):
        find("RD_BOND_OPTION").run(curve(HEADER + LONG), 1, 3, 0.1, 100)
