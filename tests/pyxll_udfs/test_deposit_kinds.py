"""Compounded, indexed, prepaid, issued and Chilean deposits: worked values and closed forms."""

from datetime import date

import pytest
from pytest import approx

from engine.errors import InputError
from pyxll_udfs.api import call
from pyxll_udfs.catalogue import find
from pyxll_udfs.cells.values import CellError
from tests.support import sample

TODAY = "2026-08-14"
IBR = sample("colombia_ibr_tenors")
CURVE = find("RD_SWAP_CURVE").run(IBR, TODAY, "ibr")
CAMARA = find("RD_SWAP_CURVE").run(sample("chile_swap_quotes"), "2025-06-18", "camara")
FLAT = [["level", 0.05], ["slope", 0.0], ["curvature", 0.0], ["lambda", 0.7]]
UVR = [["fecha", "UVR"], ["31/07/2025", "392,9620"], ["31/07/2026", "416,5435"]]
FIXED = {"name": "A", "principal": 1e9, "issue": "2026-06-16", "maturity": "2027-06-16", "rate": 0.12}
COMPOUNDED = FIXED | {"rate": 0.0, "index": "ibr-compounded", "frequency": 4.0, "margin": 0.0}
JUNE = ("2026-06-16", "2026-07-16")


def interest(*arguments):
    return dict(row[:2] for row in find("RD_CDT_INTEREST").run(*arguments))


def valued(cells, curve=None, options=None, fixings=None, projection=None, settle=TODAY):
    header, *body = find("RD_CDT_BOOK").run(cells, settle, curve, options, fixings, projection)
    return [dict(zip(header, row, strict=True)) for row in body]


def book(rows, *arguments, **keywords):
    names = list(dict.fromkeys(name for row in rows for name in row))
    return valued([names, *([row.get(name) for name in names] for row in rows)], *arguments, **keywords)


def without(day):
    return [row for row in IBR if str(row[0]) != day]


@pytest.mark.parametrize(
    ("lookback", "rate"), [(0, 10.902628), (1, 10.881207), (2, 10.860627), (5, 10.749544)]
)
def test_the_worked_compounded_coupon(lookback, rate):
    found = interest(100, 0, *JUNE, f"index=ibr-compounded; lookback={lookback}", IBR)
    assert found["gross"] * 12 == approx(rate, abs=5e-7)
    assert "warning" not in found


def test_the_worked_compounded_coupon_with_a_spread():
    assert round(interest(1e9, "1%", *JUNE, "index=IBR overnight", IBR)["gross"]) == 9_918_857


def test_the_worked_uvr_deposit():
    terms = ("5%", "2025-07-31", "2026-07-31")
    assert round(interest(1e8, *terms, "currency=UVR; principal_in=pesos", UVR)["total"]) == 111_301_010
    in_units = interest(1000, *terms, "currency=UVR", UVR)
    assert [in_units["gross"], in_units["gross_rate"]] == approx([50 * 416.5435, 0.05])
    assert "principal_in=pesos" in in_units["warning"]


def test_flows_beyond_the_last_unit_value_say_so():
    options = "currency=UVR; frequency=1; uvr=400"
    flows = call("RD_CDT_FLOWS", "2026-01-05", "2025-07-31", "2027-07-31", "5%", options, UVR)
    assert flows["amount"] == approx([5 * 416.5435, 105 * 400])
    assert "from 2027-07-31 on" in flows.rows[1][-1]


def test_the_worked_interest_in_advance():
    found = interest(1e8, "12%", "2026-01-01", "2026-04-01", "timing=advance")
    assert round(found["gross"]) == 2_755_724
    assert [found["gross_rate"], found["days"]] == approx([0.12, 90])


def test_interest_in_advance_is_paid_at_each_start_and_is_clean_at_par():
    terms, options = ("2026-02-20", "2026-01-15", "2026-10-15", "20%"), "quote=NTA; basis=30/360; frequency=4"
    flows = call("RD_CDT_FLOWS", *terms, f"{options}; timing=anticipado")
    assert flows["date"] == flows["start"] == [date(2026, 4, 15), date(2026, 7, 15), date(2026, 10, 15)]
    assert flows["amount"] == approx([5, 5, 100])
    assert call("RD_CDT_PRICE", *terms, "20%", "frequency=4; timing=advance; price=clean").value == approx(
        100
    )


@pytest.mark.parametrize(
    ("principal", "rate", "maturity", "earned"),
    [(1e6, 0.0082, "2026-02-02", 8747), (5e5, 0.0091, "2026-03-03", 9252)],
)
@pytest.mark.parametrize("options", ["quote=30-day", "currency=CLP"])
def test_the_published_chilean_interest(principal, rate, maturity, earned, options):
    found = interest(principal, rate, "2026-01-01", maturity, options)
    assert [round(found["gross"]), found["withholding"]] == [earned, 0]


@pytest.mark.parametrize(
    ("rate", "quoted", "options", "price"),
    [
        (0.0, 0.045, "quote=pdbc", 99.825306),
        (0.045, 0.00375, "quote=PDBC; yield_quote=30-day", 99.825306),
        (0.004, 0.0039, "quote=30-day", 100 * (1 + 0.004 * 28 / 30) / (1 + 0.0039 * 14 / 30)),
        (0.02, 0.015, "currency=UF", 100 * (1 + 0.02 * 28 / 360) / (1 + 0.015 * 14 / 360)),
    ],
)
def test_chilean_prices_and_yields(rate, quoted, options, price):
    terms = ("2026-01-15", "2026-01-01", "2026-01-29", rate)
    found = call("RD_CDT_PRICE", *terms, quoted, options).value
    assert found == approx(price, abs=5e-7)
    assert call("RD_CDT_YIELD", *terms, found, options).value == approx(quoted)


def test_a_yearly_rate_taken_for_30_days_is_refused():
    with pytest.raises(InputError, match="for 30 days is too large"):
        interest(100, "4.8%", *JUNE, "currency=CLP")


@pytest.mark.parametrize(
    ("issue", "maturity", "options", "rate", "days"),
    [
        ("2026-06-16", "2026-07-16", "index=ibr", 10.790, 30),  # Friday's, over a holiday
        ("2026-06-16", "2026-07-16", "index=ibr; fixing_lag=0", 10.858, 30),
        ("2026-06-20", "2026-07-20", "index=ibr", 10.920, 30),  # a Saturday keeps Thursday's
        ("2026-06-18", "2026-09-18", "index=ibr; frequency=4", 11.375, 92),
        ("2026-06-18", "2026-07-18", "index=IBR 3M", 11.375, 30),
        ("2026-06-18", "2026-07-18", "index=ibr; fixing=9%", 9.0, 30),
    ],
)
def test_a_term_ibr_is_its_tenors_of_the_business_day_before(issue, maturity, options, rate, days):
    assert interest(100, 0, issue, maturity, options, IBR)["gross"] == approx(rate * days / 360)


def test_later_term_coupons_take_todays_tenor_and_no_later_fixing():
    flows = call("RD_CDT_FLOWS", TODAY, "2026-06-19", "2026-09-19", 0, "index=ibr; frequency=12", IBR)
    # 19 July is a Sunday, on which the rate published on Thursday the 16th still applies.
    assert flows["interest"] == approx([11.424 * 31 / 360, 11.230 * 31 / 360])


def test_fixings_as_the_bank_exports_them():
    header = ["Fecha", "IBR overnight, efectiva", "IBR overnight, nominal", "IBR a un mes, nominal"]
    rows = [
        [str(day), "12,1", *(str(rate).replace(".", ",") for rate in rates[:2])] for day, *rates in IBR[:0:-1]
    ]
    for options in ("index=ibr-compounded", "index=ibr"):
        assert interest(100, 0, *JUNE, options, [header, *rows]) == interest(100, 0, *JUNE, options, IBR)
    with pytest.raises(InputError, match="is an effective rate"):
        interest(100, 0, *JUNE, "index=ibr-compounded", [row[:2] for row in (header, *rows)])


def test_an_ibr_without_a_tenor_beside_other_columns_is_only_the_overnight():
    export = [
        ["Fecha", "IBR_efectiva_porc", "IBR_nominal_porc"],
        *([row[0], 12.0, row[1]] for row in IBR[1:]),
    ]
    assert interest(100, 0, *JUNE, "index=ibr-compounded", export)["gross"] == approx(0.90855232)
    with pytest.raises(InputError, match="in the fixings under 1M"):
        interest(100, 0, *JUNE, "index=ibr", export)


def test_the_dtf_holds_for_its_week():
    weekly = [["date", "DTF"], ["2026-06-08", 9.1], ["2026-06-15", 9.2], ["2026-06-22", 9.3]]
    assert interest(100, 0, *JUNE, "index=dtf", weekly)["gross_rate"] == approx(0.092)


def test_a_lone_column_serves_one_series_and_not_two():
    lone = [["date", "rate"], *(row[:2] for row in IBR[1:])]
    assert book([COMPOUNDED], CURVE, None, lone)[0] == book([COMPOUNDED], CURVE, None, IBR)[0] | {
        "warning": "fixings: the values are taken as the series ON"
    }
    with pytest.raises(InputError, match="do not say which"):
        book([COMPOUNDED, COMPOUNDED | {"index": "ibr"}], CURVE, None, lone)


@pytest.mark.parametrize(
    ("change", "day"),
    [
        ({}, "2026-07-08"),
        ({}, "2026-08-13"),
        ({"lookback": 2.0}, "2026-06-11"),
        ({"index": "ibr"}, "2026-06-12"),
    ],
)
def test_a_missing_fixing_names_the_row_and_the_date(change, day):
    sound, bad, total = book(
        [FIXED | {"margin": 0.0}, COMPOUNDED | change | {"name": "B"}], CURVE, None, without(day)
    )
    assert bad["warning"].startswith("positions, row 3 (B): ")
    assert day in bad["warning"]
    assert sound["value"] > 0
    assert isinstance(total["value"], CellError)


@pytest.mark.parametrize("fixings", [IBR, without(TODAY)])
def test_a_compounded_floater_without_spread_is_at_par_on_its_own_curve(fixings):
    new, old, _ = book([COMPOUNDED | {"issue": TODAY}, COMPOUNDED], CURVE, None, fixings)
    assert [new["value"], old["value"] - old["accrued"]] == approx([1e9, 1e9], rel=1e-10)
    assert abs(old["duration"]) < 4 / 365


def test_the_projection_curve_sets_the_coupons_and_the_other_discounts():
    row = COMPOUNDED | {"issue": TODAY, "maturity": "2027-02-19", "frequency": 0.0}
    for index in ("ibr-compounded", "ibr"):
        found = book([row | {"index": index}], FLAT, None, None, CURVE)[0]
        assert found["dirty_price"] == approx(100 / 0.94199727 * 2.718281828459 ** (-0.05 * 189 / 365))


@pytest.mark.parametrize("options", ["margin_type=compound", "margin_type=additive"])
def test_the_margin_that_a_price_implies(options):
    row = COMPOUNDED | {"rate": 0.01, "margin": 0.007}
    price = book([row], CURVE, options, IBR)[0]["dirty_price"]
    terms = (TODAY, row["issue"], row["maturity"], 0.01, price, CURVE)
    assert call(
        "RD_CDT_MARGIN", *terms, f"{options}; index=ibr-compounded; frequency=4", IBR
    ).value == approx(0.007)
    found = book([row | {"margin": None, "precio sucio": price}], CURVE, options, IBR)[0]
    assert [found["implied_margin"], found["dirty_price"]] == approx([0.007, price])
    assert found["valued_from"] == "price"


def test_issued_deposits_net_off_and_the_durations_stay_sensible():
    long = FIXED | {"yield": 0.12}
    short = long | {"principal": -1e9, "maturity": "2026-12-16"}
    held, issued, total = book([long, short])
    assert total["value"] == approx(0, abs=1e-3)
    assert issued["duration"] == approx(124 / 365 / 1.12)
    assert issued["dv01"] < 0
    assert total["duration"] == approx(held["duration"] - issued["duration"])
    assert [total["yield"], total["dirty_price"]] == approx([0.12, held["dirty_price"]])
    assert book([short])[-1]["duration"] == approx(issued["duration"])


def test_a_row_in_uvr_is_in_pesos_on_a_real_curve_or_at_its_yield():
    row = FIXED | {"principal": 1e6, "rate": 0.05, "moneda": "UVR", "margin": 0.0}
    on_real = book([row], [*FLAT, ["currency", "UVR"]], "uvr=417.2764")[0]
    assert on_real["value"] == approx(1.05e6 * 417.2764 * 2.718281828459 ** (-0.05 * 306 / 365))
    at_yield = book([row | {"yield": 0.06}], CURVE, None, [["date", "uvr"], [TODAY, 417.2764]])[0]
    assert at_yield["value"] == approx(1.05e6 * 417.2764 / 1.06 ** (306 / 365))
    with pytest.raises(InputError, match=r"row 2 \(A\): the UVR of 2026-08-14 is missing"):
        book([row | {"yield": 0.06}], None, None, UVR)


@pytest.mark.parametrize(
    ("change", "curve"),
    [
        ({"currency": "UVR"}, CURVE),
        ({"currency": "UVR"}, FLAT),
        ({"currency": "UF"}, [*FLAT, ["currency", "UVR"]]),
        ({}, [*FLAT, ["currency", "UF"]]),
        ({"quote": "30-day", "rate": 0.004}, CURVE),
        ({"index": "ibr", "rate": 0.01, "fixing": 0.1}, CAMARA),
    ],
)
def test_a_curve_in_another_currency_is_refused(change, curve):
    row = FIXED | change
    with pytest.raises(InputError, match=r"row 2 \(A\): the CDT is in .* but the curve"):
        book([row], curve, "margin=0; uvr=417; uf=40000")
    options = {name: value for name, value in change.items() if name != "rate"} or None
    with pytest.raises(InputError, match=r"the CDT is in .* but the curve"):
        call("RD_CDT_MARGIN", TODAY, row["issue"], row["maturity"], row["rate"], 101, curve, options)


def test_two_countries_have_no_total():
    rows = [
        FIXED | {"yield": 0.1, "currency": "COP"},
        FIXED | {"rate": 0.004, "yield": 0.004, "currency": "CLP"},
    ]
    assert "mixes CLP, COP" in book(rows)[-1]["value"].message


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("cdt_book_colombia", (CURVE, "uvr=417.2764", IBR)),
        ("cdt_book_chile", (CAMARA, "uf=39235.70", None, None, "2025-06-18")),
    ],
)
def test_the_samples_value_near_par_without_a_doubt(name, arguments):
    *rows, total = valued(sample(name), *arguments)
    assert [row["warning"] for row in (*rows, total)] == [""] * (len(rows) + 1)
    assert all(98 < 100 * (row["value"] - row["accrued"]) / row["principal"] < 102 for row in rows)
    assert total["value"] == approx(sum(row["value"] for row in rows))


@pytest.mark.parametrize(("options", "cure"), [("uvr=417", "currency="), ("lookback=2", "ibr-compounded")])
def test_an_option_that_points_to_a_forgotten_term_is_refused(options, cure):
    with pytest.raises(InputError, match=cure):
        interest(100, "5%", *JUNE, options)
