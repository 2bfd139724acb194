import csv
from collections import defaultdict
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

from engine.errors import InputError
from pyxll_udfs import call
from tests.engine.instruments.test_bond_pricing import random_terms
from tests.support import public_file

TES = ("2020-08-03", "2034-10-18", "7.25%")


def price(*arguments, **options):
    return call("RD_BOND_PRICE", *arguments, options or None).value


@pytest.mark.parametrize("market", ["tes", "tes-uvr"])
def test_tes_trades_as_ranges(market):
    """Colombian exchange trades, recomputed independently to six decimals."""
    terms = (
        ["2020-08-03", "2020-08-03", "2023-10-18"],
        ["2021-06-08", "2034-10-18", "2025-11-26"],
        [0, 0.0725, 0.0625],
        [0.0233, 0.0658, 0.108],
        market,
    )
    dirty, clean = price(*terms, price="dirty"), price(*terms)
    assert dirty == pytest.approx([98.068996, 111.767033, 97.364479], abs=5e-7)
    assert price(*terms, price="accrued") == pytest.approx([0, 5.740411, 5.582192], abs=5e-7)
    # What the exchange printed is up to 0.0013 below the exact prices.
    assert [*dirty[:2], clean[2]] == pytest.approx([98.069, 111.766, 91.781], abs=1.5e-3)


def test_published_tes_durations_from_a_ticker_alone():
    bonds = [["nemotécnico", "cupón", "tir"], ["TFIT08261125", "6,25%", "5,24%"]]
    risk = call("RD_BOND_RISK", bonds, None, "settle=2020-05-11")
    found = [risk[name][0] for name in ("dirty_price", "macaulay_duration", "modified_duration")]
    assert found == pytest.approx([107.557, 4.752, 4.515], abs=5e-4)
    assert risk["dirty_price"] == [
        pytest.approx(price("2020-05-11", "2025-11-26", 0.0625, 0.0524, "tes", price="dirty"), abs=1e-10)
    ]


def test_a_ticker_gives_the_maturity_and_the_market():
    terms = ("2020-08-03", "tfit16181034", "7.25%", "6.58%", None)
    assert price(*terms, price="dirty") == pytest.approx(111.767033, abs=5e-7)


@pytest.mark.parametrize(
    ("terms", "issue", "rate", "tera", "expected"),
    [  # Chilean treasury examples: present value, par value, quoted price
        (
            ("2021-09-28", "2026-03-01", 0.015),
            "2015-03-01",
            0.0161,
            0.015044,
            (99.67188455, 100.11051663, 99.5619),
        ),
        (
            ("2026-06-24", "2030-09-01", 0.047),
            "2018-03-01",
            0.051919,
            0.047503,
            (99.8548215, 101.4729514, 98.4054),
        ),
    ],
)
def test_chilean_treasury_bonds(terms, issue, rate, tera, expected):
    found = [
        price(*terms, rate, "chile", price=kind, issue=issue) for kind in ("dirty", "par_value", "quoted")
    ]
    assert found == pytest.approx(expected, abs=5e-8)
    assert round(call("RD_BOND_YIELD", issue, *terms[1:], 100, "chile").value, 6) == tera
    solved = call("RD_BOND_YIELD", *terms, expected[2], "chile", f"price=quoted; issue={issue}").value
    assert round(solved, 6) == rate
    cash = price(*terms, rate, "chile", price="cash", issue=issue, face=5000, unit_value="39.485,65")
    assert cash == pytest.approx(5000 * expected[2] / 100 * expected[1] / 100 * 39485.65, rel=1e-9)


def test_uvr_cash_is_the_dirty_price_times_face_and_the_uvr():
    cash = price(
        "2020-08-03", "TUVT16181034", "7.25%", "6.58%", None, price="cash", face=1e6, unit_value="274.5678"
    )
    assert cash == pytest.approx(1e6 * 1.11767033 * 274.5678, rel=1e-8)


@pytest.mark.parametrize("maturity", ["2027-01-15", "3Y", 3, "36M"])
@pytest.mark.parametrize("quote", [97.754, "97,754%"])
def test_textbook_yield(maturity, quote):
    assert call("RD_BOND_YIELD", "2024-01-15", maturity, "15%", quote).value == pytest.approx(0.16, abs=5e-6)


def test_generic_bonds_agree_with_quantlib():
    for seed in range(1000, 1200):
        bond, peer, settle, rate = random_terms(seed)
        periods = bond.frequency if seed % 5 else 1
        quote = ql.InterestRate(rate, peer.dayCounter(), ql.Compounded, periods)
        clean = ql.BondFunctions.cleanPrice(peer, quote, settle)
        expected = {
            "price": clean,
            "yield": rate,
            "accrued": peer.accruedAmount(settle),
            "macaulay_duration": ql.BondFunctions.duration(peer, quote, ql.Duration.Macaulay, settle),
            "modified_duration": ql.BondFunctions.duration(peer, quote, ql.Duration.Modified, settle),
            "convexity": ql.BondFunctions.convexity(peer, quote, settle),
        }
        terms = (settle.ISO(), bond.maturity, f"{100 * bond.coupon!r}%")
        schedule = {"frequency": bond.frequency, "issue": bond.issue, "first_coupon": bond.first_coupon}
        options = {**schedule, "compounding": periods}
        assert price(*terms, rate, None, **options) == pytest.approx(clean, abs=1e-9), seed
        assert call("RD_BOND_YIELD", *terms, clean, None, options).value == pytest.approx(rate, abs=1e-9), (
            seed
        )
        rows = [["settle", "maturity", "coupon", "price", *schedule], [*terms, clean, *schedule.values()]]
        risk = call("RD_BOND_RISK", rows, None, {"compounding": periods})
        assert {name: risk[name][0] for name in expected} == pytest.approx(expected, abs=1e-8), seed
        paid = [flow for flow in peer.cashflows() if flow.date() > settle]
        flows = call("RD_BOND_FLOWS", *terms, None, schedule)
        assert flows["date"] == [flow.date().to_date() for flow in paid[:-1]], seed
        assert flows["interest"] == pytest.approx([flow.amount() for flow in paid[:-1]], abs=1e-10), seed


@pytest.mark.public
def test_schedules_of_german_government_bonds():
    def german(name):
        with public_file(f"bonds/govbonds_{name}.csv").open() as file:
            return [row for row in csv.DictReader(file) if row["country"] == "GERMANY"]

    published = defaultdict(list)
    for row in german("cashflows"):
        published[row["isin"]].append((date.fromisoformat(row["date"]), round(float(row["cashflow"]), 6)))
    assert len(published) > 40
    for bond in german("quotes"):
        flows = call("RD_BOND_FLOWS", bond["quote_date"], bond["maturity"], bond["coupon"])
        found = list(zip(flows["date"], np.round(flows["amount"], 6).tolist(), strict=True))
        # The file pays one bond on 14 January, though it gives its maturity as 4 January.
        assert (found == published[bond["isin"]]) == (bond["isin"] != "DE0001135341"), bond["isin"]


def test_a_chilean_schedule_pays_half_the_coupon_on_the_face_held():
    flows = call("RD_BOND_FLOWS", "2025-03-01", "2026-03-01", "1.5%", "chile", "face=2000")
    assert flows.rows == [
        ["date", "years", "interest", "principal", "amount"],
        [date(2025, 9, 1), pytest.approx(184 / 365), pytest.approx(15), 0, pytest.approx(15)],
        [date(2026, 3, 1), pytest.approx(1), pytest.approx(15), 2000, pytest.approx(2015)],
    ]


@pytest.mark.parametrize("market", ["generic", "tes", "tes-uvr", "chile"])
@pytest.mark.parametrize("options", ["", "price=dirty", "compounding=continuous", "compounding=NSV"])
def test_price_and_yield_round_trip(market, options):
    rng = np.random.default_rng(3)
    settle = rng.integers(44_000, 46_000, 40)
    terms = (settle, settle + rng.integers(1, 11_000, 40), rng.uniform(0, 0.14, 40))
    yields = rng.uniform(-0.02, 0.3, 40)
    prices = call("RD_BOND_PRICE", *terms, yields, market, options).value
    assert call("RD_BOND_YIELD", *terms, prices, market, options).value == pytest.approx(yields, abs=1e-10)


@pytest.mark.parametrize("name", ["TFIT16090736", "TFIT21280542", "TFIT31261050", "TFIT34130358"])
@pytest.mark.parametrize("rate", [-0.015, 0.05, 0.14])
def test_a_price_per_thousand_is_refused_however_long_the_bond(name, rate):
    terms = ("2025-05-19", name, None)
    right = price(*terms, rate, None)
    assert call("RD_BOND_YIELD", *terms, right).value == pytest.approx(rate)
    with pytest.raises(InputError, match="no plausible yield"):
        call("RD_BOND_YIELD", *terms, 10 * right)


@pytest.mark.parametrize(("years", "rate"), [(1, -0.09), (5, -0.04), (10, -0.025), (100, -0.01)])
def test_negative_real_yields_are_no_slip(years, rate):
    found = call("RD_BOND_YIELD", "2021-01-15", years, 0, 100 / (1 + rate) ** years).value
    assert found == pytest.approx(rate)


@pytest.mark.parametrize(("frequency", "since", "period"), [(1, 181, 365), (2, 92, 181)])
def test_simple_interest_in_the_last_period(frequency, since, period):
    """The formula in Excel's help for YIELD, with one coupon period or less to redemption."""
    maturity, coupon = date(2026, 2, 26) + timedelta(period - since), 10
    paid = 99 + coupon / frequency * since / period
    expected = (100 + coupon / frequency - paid) / paid * frequency * period / (period - since)
    terms = ("2026-02-26", maturity, coupon / 100)
    options = {"last_period": "simple", "frequency": frequency}
    assert call("RD_BOND_YIELD", *terms, 99, None, options).value == pytest.approx(expected)
    assert price(*terms, f"{100 * expected!r}%", None, **options) == pytest.approx(99)


def test_interest_compounds_before_the_last_period():
    assert price("2026-02-26", "2Y", 0, "10%", None, last_period="simple") == pytest.approx(100 / 1.1**2)


def test_a_distressed_bond_is_priced_once_confirmed():
    terms = ("2024-01-15", "2026-01-15", 0)
    assert price(*terms, "150%", None, distressed="yes") == pytest.approx(100 / 2.5**2)
    assert call("RD_BOND_YIELD", *terms, 16, None, "distressed=yes").value == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        ("PRICE", (TES[1], TES[0], "7.25%", "6%"), "has matured.*swapped"),
        ("YIELD", (TES[1], TES[1], "7.25%", 100), "has matured"),
        ("FLOWS", ("2035-01-01", "TFIT16181034", "7.25%"), "has matured.*2034-10-18"),
        ("PRICE", (*TES[:2], 7.25, "6%"), "coupon: 7.25 means 725%; type 7.25%"),
        ("PRICE", (*TES, 6.58), "yield: 6.58 means 658%"),
        ("PRICE", (*TES, 106.03), "yield: found 106.03, which looks like a price"),
        ("PRICE", (*TES, "106.03%"), "yield: .*looks like a price"),
        ("PRICE", (*TES, 0.985), "yield: .*looks like a price"),
        ("PRICE", (*TES, None), "yield: no value"),
        ("YIELD", (*TES[:2], 106.03, "7.25%"), "coupon: .*looks like a price"),
        ("YIELD", (*TES, 0), "price: found 0, but a price must be above zero"),
        ("YIELD", (*TES, -98), "price: .*above zero"),
        *(
            ("YIELD", (*TES, slip), "price: no plausible yield")
            for slip in (0.0658, 6.58, "6.58%", 1.06, 1060)
        ),
        ("YIELD", ("2025-05-19", "2050-10-26", "7.25%", 620, "tes"), "price: no plausible yield"),
        ("YIELD", ("2020-08-03", "30Y", 0, 0.0658), "price: no plausible yield"),
        ("PRICE", (TES[0], "TFIT16311134", "7%", "6%"), "maturity: the ticker .* DDMMYY"),
        ("PRICE", (TES[0], "TFIT16181034", "7%", "6%", "chile"), "market: found chile, but the ticker"),
        ("PRICE", (*TES, "6%", "chile", "price=quoted"), "add issue="),
        ("PRICE", (*TES, "6%", "tes", "price=quoted"), "market 'chile'"),
        ("PRICE", (*TES, "6%", "tes", "face=1000000"), "option face: .*price=cash"),
        ("PRICE", (*TES, "6%", "tes-uvr", "price=cash"), "option unit_value: give the day's UVR"),
        ("PRICE", (*TES, "6%", "tes", "compounding=5"), "compounds .* found 5"),
        ("FLOWS", (*TES, "tes", "unit_value=372.4567"), "option unit_value: a peso TES has no UVR"),
        ("FLOWS", (*TES, "tes", "face=-1"), "option face: .*above zero"),
    ],
)
def test_slips_name_the_cause(function, arguments, message):
    with pytest.raises(InputError, match=message):
        call(f"RD_BOND_{function}", *arguments)
