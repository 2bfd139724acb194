from datetime import date

import pytest

from engine.errors import InputError
from pyxll_udfs import call
from tests.support import sample


def price(*arguments, **options):
    return call("RD_BOND_PRICE", *arguments, options or None).value


def test_the_finance_ministrys_traded_prices_from_ticker_and_yield_alone():
    traded = [row for row in sample("tes_report_2026-10-02") if row[-1] == "SEN"]
    assert len(traded) == 18
    tickers, yields = [row[0] for row in traded], [f"{row[7]}%" for row in traded]
    found = price("2026-10-02", tickers, None, yields, None, price="dirty")
    assert found == pytest.approx([float(row[5]) for row in traded], abs=1e-3)


@pytest.mark.parametrize("name", ["BTU0150326", "BTUCL 1 1/2 03/01/26"])
@pytest.mark.parametrize(("coupon", "market"), [("1.5%", "chile"), (None, None)])
def test_a_chilean_name_gives_the_terms(name, coupon, market):
    assert price("2020-08-06", name, coupon, "-0.6%", market) == pytest.approx(111.9193, abs=5e-5)


def test_a_known_issue_date_gives_the_quoted_price():
    """A Chilean treasury example."""
    assert price("2026-06-24", "BTP0470930", None, "5.1919%", None, price="quoted") == 98.4054
    assert call("RD_BOND_YIELD", "2026-06-24", "BTP0470930", None, 98.4054, None, "price=quoted").value == (
        pytest.approx(0.051919, abs=5e-7)
    )


def test_a_housing_bond_gives_its_instalments():
    flows, rate = call("RD_BOND_FLOWS", "2020-06-05", "BVL2BU0628"), 1.0225**0.25 - 1
    assert flows["amount"] == pytest.approx([100 * rate / (1 - (1 + rate) ** -32)] * 32)


def test_the_users_terms_override_the_names():
    flows = call("RD_BOND_FLOWS", "2027-06-05", "BVL2BU0628", "4%", None, "frequency=2; amortizations=1")
    assert flows["amount"] == pytest.approx([2, 102])
    assert call("RD_BOND_FLOWS", "2034-01-01", "TFIT16181034", 0)["amount"] == [100]
    assert price("2026-04-01", "BTP0470930", None, 0.05, None, price="par_value", issue="2026-04-01") == 100


def test_a_bill_on_record_has_its_own_day():
    assert call("RD_BOND_FLOWS", "2026-01-05", "BTP0000726")["date"] == [date(2026, 7, 24)]


@pytest.mark.parametrize(
    ("name", "coupon", "message"),
    [
        ("BTP0000121", 0, "maturity: BTP0000121 tells only the month, 2021-01.*Give the date"),
        ("TUVT41020262", None, "coupon: .*not on record. Give the coupon"),
        ("2030-01-01", None, "coupon: no value was given"),
    ],
)
def test_what_a_name_leaves_out_is_asked_for(name, coupon, message):
    with pytest.raises(InputError, match=message):
        price("2020-08-06", name, coupon, "1%", None)
