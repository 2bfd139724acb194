"""Files that desks bring. A curve's expected rates are those of the same table cleaned by hand."""

from datetime import date

import pytest

from engine.errors import InputError
from pyxll_udfs import call
from tests.support import ROOT
from workbook.readers.files import read_file

CASES = ROOT / "tests" / "cases"


def case(prefix):
    (path,) = CASES.glob(f"{prefix}*")
    return read_file(path)


def by_date(result):
    return dict(zip(result["date"], result["value"], strict=True))


def zero_rates(fit):
    return [100 * rate for rate in call("RD_CURVE_RATE", fit, [2, 5, 10]).value]


def test_the_close_is_taken_and_not_its_change():
    result = call("RD_SERIES", case("01"))
    assert (by_date(result)[date(2024, 3, 21)], result["column"][0]) == (0.101, "Price")


def test_an_index_is_taken_and_not_its_variation():
    assert by_date(call("RD_SERIES", case("02"), "units=none"))[date(2024, 3, 20)] == 364.01
    with pytest.raises(InputError, match=r"Pesos por UVR, Variación anual %.*column="):
        call("RD_SERIES", case("02"))


def test_each_security_has_its_own_dates():
    values = by_date(call("RD_SERIES", case("04"), "column=2032"))
    assert date(2024, 3, 13) not in values
    assert (values[date(2024, 3, 15)], max(values), values[max(values)]) == (
        0.1015,
        date(2024, 3, 22),
        0.1022,
    )


def test_years_and_months_make_dates():
    result = call("RD_SERIES", case("06"), "column=Consumo")
    assert result["date"] == [date(year, month, 1) for year in (2021, 2022) for month in range(1, 13)]
    assert (result["value"][0], result["value"][-1]) == (0.201, 0.272)


def test_a_vendors_formula_in_the_first_date_counts_as_missing():
    result = call("RD_SERIES", case("12"), "from=2024-07-15")
    assert (len(result["value"]), result["value"][0], result["value"][-1]) == (10, 0.1125, 0.1075)
    assert result["missing"][0] == 1


@pytest.mark.parametrize(
    ("prefix", "options", "n", "rates", "said"),
    [
        ("03", None, 6, [4.672, 5.337, 5.714], "'Fecha' has 3 dates"),
        ("05", "settle=2025-02-14; column=END OF DAY; frequency=2", 6, [4.448] * 3, ""),
        ("07", "settle=2024-07-15; currency=COP", 8, [5.578, 6.499, 7.002], ""),
        ("14", "market=chile", 5, [5.496, 5.956, 6.339], ""),
        ("15", None, 7, [4.991, 5.173, 5.389], "read as days"),
        ("16", None, 7, [4.983, 5.159, 5.396], ""),
    ],
)
def test_one_days_curve(prefix, options, n, rates, said):
    fit = call("RD_CURVE_FIT", case(prefix), None, options)
    assert (fit["n"], zero_rates(fit)) == (n, pytest.approx(rates, abs=1e-3))
    assert said in " ".join(fit.warnings)


@pytest.mark.parametrize(
    ("prefix", "options", "message"),
    [
        ("05", "settle=2025-02-14", r"BUY, SELL, END OF DAY.*'RATE'.*column="),
        ("07", "settle=2024-07-15", "COP and UVR.*currency="),
        ("23", None, "1 to 180 under 'plazo' have no unit.*tenors=days"),
    ],
)
def test_what_is_left_over_refuses_a_curve(prefix, options, message):
    with pytest.raises(InputError, match=message):
        call("RD_CURVE_FIT", case(prefix), None, options)


def test_bare_terms_in_days_or_months_need_their_unit():
    fit = call("RD_CURVE_FIT", case("23"), None, "tenors=days")
    assert call("RD_CURVE_RATE", fit, "180D").value == pytest.approx(0.09912, abs=1e-5)
    for months in ([1, 3, 6, 12, 24, 60, 120], [3, 6, 12, 24, 36]):
        with pytest.raises(InputError, match="tenors=months"):
            call("RD_CURVE_FIT", [["plazo", "tasa"], *([n, 9 + n / 100] for n in months)])
    years = [1, 2, 5, 10, 30, 50, 100]
    assert call("RD_CURVE_FIT", [["plazo", "tasa"], *([n, 4 + n / 100] for n in years)])["longest"] == 100


@pytest.mark.parametrize("terms", ["08_bonds", "10_bonds", "18", "22", None])
def test_todays_curve_from_a_history_leaves_out_what_has_matured(terms):
    fit = call("RD_CURVE_FIT", terms and case(terms), None, None, case("08_yields"))
    assert (fit["n"], zero_rates(fit)[::2]) == (6, pytest.approx([9.0141, 11.045], abs=6e-4))
    assert fit["settle"] == date(2024, 7, 26)


def test_a_bond_counts_until_it_matures():
    assert call("RD_CURVE_HISTORY", case("08_yields"), case("08_bonds"))["n"] == [7] * 7 + [6] * 3


def test_a_quoted_bond_without_terms_is_named():
    fit = call("RD_CURVE_FIT", case("09_bonds"), None, None, case("09_yields"))
    assert (zero_rates(fit)[2], fit.warnings) == (
        pytest.approx(11.010, abs=1e-3),
        ["TFIT16181034: quoted but not in bonds, so left out"],
    )


@pytest.mark.parametrize(
    ("prefix", "terms", "options"),
    [("10_long", "10_bonds", "from=2024-07-22"), ("11", None, None), ("11", "10_bonds", None)],
)
def test_a_list_and_blocks_give_the_wide_tables_curves(prefix, terms, options):
    wide = call("RD_CURVE_HISTORY", case("09_yields"), case("10_bonds"), None, options)
    assert call("RD_CURVE_HISTORY", case(prefix), terms and case(terms)).rows == wide.rows


def test_tenors_are_not_paired_with_another_markets_bonds():
    history = call("RD_CURVE_HISTORY", case("13"), case("10_bonds"))
    assert (history["n"][-1], history["level"][-1]) == (5, pytest.approx(0.09852, abs=1e-5))
    assert "no bond in bonds" in history.warnings[0]


def test_a_series_headed_as_nominal_ibr_is_read_so():
    rate = call("RD_CDT_MODEL_PRICE", case("24"), 90)["rate"]
    assert rate == call("RD_CDT_MODEL_PRICE", case("24"), 90, None, "quote=IBR")["rate"]
    assert rate[0] == pytest.approx(0.1068, abs=1e-4)
    with pytest.raises(InputError, match="'Tasa nominal' is nominal"):
        call("RD_CDT_MODEL_PRICE", [["Fecha", "Tasa nominal"], *case("24")[1:]], 90)
