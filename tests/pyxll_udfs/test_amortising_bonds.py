from datetime import date

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from engine.errors import InputError
from pyxll_udfs import call
from tests.support import public_file

# Twenty years of quarterly instalments, with three left.
NEARLY_REPAID = ("2039-07-01", "2040-03-05", "2.5%")
HOUSING = "frequency=4; amortizations=80; issue=2020-03-05"


def instalment(rate, count):
    return 100 * rate / (1 - (1 + rate) ** -count)


@pytest.mark.parametrize("settle", ["2020-03-15", "2023-08-02", "2029-12-31"])
@pytest.mark.parametrize("issue", ["2020-03-15", None])
def test_level_instalments_agree_with_quantlib(settle, issue):
    start, life, day = ql.Date(15, 3, 2020), ql.Period(10, ql.Years), ql.DateParser.parseISO(settle)
    schedule = ql.sinkingSchedule(start, life, ql.Quarterly, ql.NullCalendar())
    basis = ql.ActualActual(ql.ActualActual.ISMA)
    owed = ql.sinkingNotionals(life, ql.Quarterly, 0.08, 100)
    peer = ql.AmortizingFixedRateBond(0, owed, schedule, [0.08], basis, ql.Unadjusted)
    share = peer.notional(day) / 100  # QuantLib's prices are per 100 still owed
    clean = share * ql.BondFunctions.cleanPrice(peer, ql.InterestRate(0.11, basis, ql.Compounded, 1), day)

    terms, options = (settle, "2030-03-15", "8%"), {"frequency": 4, "amortizations": 40, "issue": issue}
    assert call("RD_BOND_PRICE", *terms, 0.11, None, options).value == pytest.approx(clean, abs=1e-9)
    assert call("RD_BOND_YIELD", *terms, clean, None, options).value == pytest.approx(0.11, abs=1e-9)
    accrued = call("RD_BOND_PRICE", *terms, 0.11, None, {**options, "price": "accrued"}).value
    assert accrued == pytest.approx(share * peer.accruedAmount(day), abs=1e-10)
    repaid = [flow.amount() for flow in peer.redemptions() if flow.date() > day]
    assert call("RD_BOND_FLOWS", *terms, None, options)["principal"] == pytest.approx(repaid, abs=1e-10)


def test_earlier_payments_are_interest_only():
    flows = call("RD_BOND_FLOWS", "2024-06-01", "2029-01-15", "10%", None, "amortizations=3")
    assert flows["amount"] == pytest.approx([10, 10, *[instalment(0.1, 3)] * 3])
    assert flows["principal"][:3] == pytest.approx([0, 0, instalment(0.1, 3) - 10])


def test_without_interest_the_face_is_repaid_in_equal_parts():
    flows = call("RD_BOND_FLOWS", "2026-06-01", "2029-01-15", 0, None, "amortizations=4")
    assert flows["date"] == [date(year, 1, 15) for year in (2027, 2028, 2029)]
    assert flows["amount"] == flows["principal"] == [25, 25, 25]


@pytest.mark.parametrize(("frequency", "rate"), [(4, 1.025**0.25 - 1), (2, 1.025**0.5 - 1)])
def test_chilean_instalments_compound_to_the_coupon(frequency, rate):
    flows = call("RD_BOND_FLOWS", *NEARLY_REPAID, "chile", f"frequency={frequency}; amortizations=80")
    assert flows["amount"][-2:] == pytest.approx([instalment(rate, 80)] * 2)


def test_the_par_value_is_what_is_still_owed():
    rate = 1.025**0.25 - 1
    owed = instalment(rate, 80) * (1 - (1 + rate) ** -3) / rate
    par = call(
        "RD_BOND_PRICE", "2039-06-05", *NEARLY_REPAID[1:], 0.01, "chile", f"{HOUSING}; price=par_value"
    )
    assert par.value == pytest.approx(owed)


@pytest.mark.parametrize("kind", ["clean", "dirty", "quoted"])
@pytest.mark.parametrize("terms", [HOUSING, "frequency=12; amortizations=240; issue=2020-03-05"])
@pytest.mark.parametrize("settle", ["2039-07-01", "2040-02-10"])
def test_a_mostly_repaid_bond_has_a_plausible_price(settle, terms, kind):
    bond, options = (settle, *NEARLY_REPAID[1:]), f"{terms}; price={kind}"
    price = call("RD_BOND_PRICE", *bond, 0.01, "chile", options).value
    assert price > 100 if kind == "quoted" else price < 5
    assert call("RD_BOND_YIELD", *bond, price, "chile", options).value == pytest.approx(0.01, abs=1e-5)


@pytest.mark.parametrize(
    ("price", "options", "message"),
    [
        (100.5, HOUSING, "original face, of which 4.708 is left, or add price=quoted"),
        (4.7, f"{HOUSING}; price=quoted", "no plausible yield gives a price of 4.7"),
        (4.7, "amortizations=80; issue=2020-03-05", "80 amortizations are more than the 40 payments"),
        (4.7, "amortizations=0", "option amortizations: found 0, but it must be at least 1"),
        (4.7, "amortizations=2.5", "option amortizations: .*whole number"),
    ],
)
def test_slips_name_the_cause(price, options, message):
    with pytest.raises(InputError, match=message):
        call("RD_BOND_YIELD", *NEARLY_REPAID, price, "chile", options)


@pytest.mark.public
@pytest.mark.filterwarnings("ignore:Workbook contains no default style")
def test_chilean_trades_reprice_from_the_master_file():
    trades, master = (
        pd.read_excel(public_file(f"exports/chile_{name}.xlsx"), engine="openpyxl")
        for name in ("trades_2020_2021", "bond_master")
    )
    known = trades.merge(master, left_on="Nemo", right_on="nemotecnico")
    # Two housing bonds are misprinted: their mnemonic and their own TERA both say 2.25%.
    misprinted = known.tasa_emision - known.tasa_descuento > 0.2
    assert set(known.Nemo[misprinted]) == {"BVL2BU0626", "BVL2BU0926"}
    known.loc[misprinted, "tasa_emision"] = 2.25
    misses = pd.Series(np.nan, known.index)
    for _, rows in known.groupby("Nemo"):
        bond = rows.iloc[0]
        months = int(bond.meses_entre_vencimiento)
        maturity = bond.fecha_emision + pd.DateOffset(months=months * int(bond.numero_flujos))
        if bond.numero_flujos == 1:  # the master gives a bill's term only in whole months
            maturity = bond.Fecha + pd.Timedelta(days=round(365 * bond.Plazo))
        options = {
            "price": "quoted",
            "issue": bond.fecha_emision.date(),
            "frequency": 12 // months if bond.numero_flujos > 1 else 0,
            "amortizations": int(bond.numero_amortizaciones),
        }
        terms = (list(rows.Fecha.dt.date), maturity.date(), bond.tasa_emision / 100, list(rows.TIR / 100))
        misses[rows.index] = abs(call("RD_BOND_PRICE", *terms, "chile", options).value - rows.Precio)
    close, amortising = misses <= 0.01, known.numero_amortizaciones > 1
    assert (len(known), amortising.sum()) == (3796, 134)
    assert close.mean() >= 0.95
    assert close[amortising].mean() >= 0.95
