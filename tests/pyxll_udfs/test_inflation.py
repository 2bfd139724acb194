"""RD_UNIT_VALUE, RD_BREAKEVEN, and bonds in UVR and UF."""

import math
from datetime import date, timedelta
from itertools import accumulate
from pathlib import Path

import pytest
from pytest import approx

from engine.errors import InputError
from pyxll_udfs.api import call
from tests.support import sample

SETTLE = "settle=2026-08-14"
PESO = [["name", "yield"], ["TFIT16280428", "12%"], ["TFIT16181034", "12.4%"]]
REAL = [["name", "yield"], ["TUVT10180429", "6%"], ["TUVT20250333", "6.2%"]]
OWED = [["date", "amount"], ["2030-08-14", 1e6]]


def value(name, *arguments):
    return call(name, *arguments).rows[0][0]


def curve(level, currency=None, slope=0.0, settle="2026-08-14"):
    rows = {"level": level, "slope": slope, "curvature": 0, "tau": 2, "settle": settle, "currency": currency}
    return [*map(list, rows.items())]


@pytest.mark.parametrize(
    ("unit", "decimals", "published", "count"), [("UVR", 4, 4, 2435), ("UF", 2, 3, 2404)]
)
def test_every_published_day_since_2020(unit, decimals, published, count):
    cases, expected = [], []
    for line in Path(__file__).with_name("units_2020_2026.txt").read_text(encoding="utf-8").splitlines():
        name, start, base, *steps = line.split()
        if name == unit:
            values = [round(float(base) + n / 10**decimals, decimals) for n in accumulate(map(int, steps))]
            inflation = round(values[-1] / float(base) - 1, published)
            days = [date.fromisoformat(start) + timedelta(n + 1) for n in range(len(values))]
            cases += [(day, float(base), inflation) for day in days]
            expected += [[each] for each in values]
    assert len(expected) == count
    assert call("RD_UNIT_VALUE", *map(list, zip(*cases, strict=True)), unit).rows == expected


def test_the_units_from_the_published_inflation():
    assert value("RD_UNIT_VALUE", "2026-07-31", 415.7075, "0.39%", "uvr") == 416.5435
    assert value("RD_UNIT_VALUE", "30/09/2026", "40.885,63", "0,6%", "UF") == 41057.20


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("2026-07-31", 415.7075, 0.39, "UVR"), "too much for one month"),
        (("2026-07-31", 415.7075, "0.39%", "UF"), "one UF is worth"),
        ((["2026-07-15", "2026-07-16"], 415.7075, "0.39%", "UVR"), "2026-06-15 and others .* 2026-07-15"),
    ],
)
def test_slips_in_a_unit_value_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        call("RD_UNIT_VALUE", *arguments)


def test_breakeven_is_fishers_relation():
    nominal, real = curve(math.log(1.12), "COP"), curve(math.log(1.05), "UVR")
    assert call("RD_BREAKEVEN", nominal, real, "1, 5Y, 2036-08-14").rows == [[approx(1.12 / 1.05 - 1)]] * 3
    sloped = curve(0.06, slope=-0.02), curve(0.02), 4
    assert value("RD_BREAKEVEN", *sloped, "compounding=continuous") == approx(0.04 + 0.01 * math.expm1(-2))
    assert value("RD_BREAKEVEN", *sloped, "kind=forward") == approx(math.expm1(0.04 - 0.02 * math.exp(-2)))


@pytest.mark.parametrize(
    ("nominal", "real", "message"),
    [
        (curve(0.05, "UVR"), curve(0.11), "nominal: this is a real curve"),
        (curve(0.05), curve(0.11, "COP"), "real: this is a nominal curve"),
        (curve(0.11, "COP"), curve(0.02, "UF"), "one country"),
        (curve(0.11), curve(0.05, settle="2026-07-14"), "one day"),
    ],
)
def test_breakeven_refuses_curves_that_do_not_pair(nominal, real, message):
    with pytest.raises(InputError, match=message):
        call("RD_BREAKEVEN", nominal, real, 5)


ZEROS = [["maturity", "rate"], *([years, f"{5 + years / 10}%"] for years in (1, 2, 3, 5, 10))]
DATED = [["maturity", "coupon", "yield"], *([f"203{n}-03-01", "3%", f"5.{n}%"] for n in range(5))]


@pytest.mark.parametrize(
    ("bonds", "options", "currency"),
    [
        (sample("tes_report_2026-10-02"), "settle=2026-10-02", "COP"),
        (sample("tes_sen_closes_2026"), "", "COP"),
        (ZEROS, "", None),
        (ZEROS, "currency=uf", "UF"),
        ([[*ZEROS[0], "moneda"], *([*row, "CLF"] for row in ZEROS[1:])], "", "UF"),
        ([[*ZEROS[0], "currency"], *([*row, "USD"] for row in ZEROS[1:])], "", None),
        ([["date", *(f"UVR {n}Y" for n in (1, 2, 5, 10))], ["2026-08-14", 5.1, 5.2, 5.5, 5.6]], "", "UVR"),
        (DATED, f"{SETTLE}; market=tes-uvr", "UVR"),
        (DATED, f"{SETTLE}; market=tes", "COP"),
        (DATED, f"{SETTLE}; market=tes; currency=UVR", "UVR"),
        (DATED, f"{SETTLE}; market=chile", None),
    ],
)
def test_a_fit_ends_with_its_currency_where_that_is_known(bonds, options, currency):
    facts = [row for row in call("RD_CURVE_FIT", bonds, None, options).rows if row[0] != "warning"]
    assert (facts[-1][1] if facts[-1][0] == "currency" else None) == currency


@pytest.mark.parametrize(("bonds", "own", "other"), [(PESO, "COP", "UVR"), (REAL, "UVR", "COP")])
@pytest.mark.parametrize(
    "use",
    [
        lambda bonds, curve: call("RD_BOND_RISK", bonds, curve),
        lambda bonds, curve: call("RD_BOND_RISK", [row[:1] for row in bonds], curve),
        lambda bonds, curve: call("RD_CURVE_RESIDUALS", curve, bonds),
        lambda bonds, curve: call("RD_IMMUNIZE_LIABILITIES", bonds, OWED, curve),
    ],
)
def test_a_curve_values_only_bonds_of_its_currency(use, bonds, own, other):
    assert use(bonds, curve(0.09, own)).rows == use(bonds, curve(0.09)).rows
    with pytest.raises(InputError, match=f"the curve is in {other} but {bonds[1][0]} is in {own}"):
        use(bonds, curve(0.09, other))


def test_in_a_mixed_table_the_other_currency_gets_nothing_from_the_curve():
    pesos, unquoted = curve(0.115, "COP"), ["TUVT20250333", None]
    mixed = call("RD_BOND_RISK", [*PESO, REAL[1], unquoted], pesos)
    assert [row[:-2] for row in mixed.rows[:3]] == [
        row[:-2] for row in call("RD_BOND_RISK", PESO, pesos).rows
    ]
    assert mixed.rows[3][:-2] == call("RD_BOND_RISK", REAL, None, SETTLE).rows[1][:-2]
    assert mixed.rows[4][mixed.rows[0].index("price")] == ""
    assert "TUVT20250333: not in COP" in mixed.warnings[0]
    assert not call("RD_CURVE_RESIDUALS", pesos, [*PESO, unquoted])["model_price"][2]
    matched = call("RD_IMMUNIZE_LIABILITIES", [*PESO, unquoted], OWED, pesos)
    assert (matched["weight"][2], matched["status"][2]) == (0, "not in the curve's currency")


def test_unit_bonds_in_pesos():
    def cash(settle, bond, rate, options):
        return call(
            "RD_BOND_PRICE", settle, bond, None, rate, None, f"price=cash; face=1000000; {options}"
        ).rows

    uvr, peso = cash("2026-08-14", ["TUVT10180429", "TFIT16181034"], "6%", "uvr=417,2764")
    assert uvr == [approx(382_588_213, abs=0.0005e4 * 417.2764)]  # the worked value rounds the price
    rounded = cash("2026-08-14", "TUVT10180429", "6%", "uvr=417.2764; price_decimals=3")
    assert rounded == [[approx(382_588_213, abs=0.5)]]
    assert [peso] == cash("2026-08-14", "TFIT16181034", "6%", "")
    uf = cash("2021-09-28", "BTU0150326", "1.61%", "issue=2015-03-01; uf=30.062,50; uvr=285")
    assert uf == [[approx(1e6 * 0.995619 * 1.0011051663 * 30_062.5, rel=1e-10)]]
    flows = call("RD_BOND_FLOWS", "2026-08-14", "TUVT10180429", None, None, "face=1000; uvr=400")
    assert flows["amount"] == approx([9_000, 9_000, 409_000])


@pytest.mark.parametrize(
    ("market", "options", "message"),
    [
        ("tes-uvr", "uf=40000", "Give uvr= instead"),
        ("chile", "uvr=400", "Give uf= instead"),
        ("tes", "uvr=400", "a peso TES has no UVR"),
        ("generic", "uvr=400; uf=40000", "nothing tells"),
        ("tes-uvr", "uvr=400; unit_value=400", "Keep one"),
    ],
)
def test_the_wrong_unit_is_refused(market, options, message):
    with pytest.raises(InputError, match=message):
        call("RD_BOND_FLOWS", "2026-08-14", "2030-03-01", "3%", market, options)
