from datetime import date

import pandas as pd
import pytest

from engine.errors import InputError
from engine.instruments.bond_tickers import parse_ticker
from engine.instruments.known_bonds import CHILEAN_DATES, PESO_TES_COUPONS, UVR_TES_COUPONS
from tests.support import public_file, sample


@pytest.mark.parametrize(
    ("name", "market", "currency", "maturity", "coupon"),
    [
        (" tfit 16181034", "tes", "COP", "2034-10-18", 0.0725),
        ("TFIT10010199", "tes", "COP", "2099-01-01", None),
        ("TUVT10180429", "tes-uvr", "UVR", "2029-04-18", 0.0225),
        ("BTP0470930", "chile", "CLP", "2030-09-01", 0.047),
        ("BTU0210750", "chile", "UF", "2050-07-15", 0.021),
        ("BCU0300322", "chile", "UF", "2022-03-01", 0.03),
        ("BVL2CX0640", "chile", "UF", "2040-06-05", 0.025),
        ("PRC-7D0701", "chile", "UF", "2021-07-01", 0.065),
        ("COLTES 7 06/30/2032 Govt", "tes", "COP", "2032-06-30", 0.07),
        ("COLTES 7 1/4 10/18/34", "tes", "COP", "2034-10-18", 0.0725),
        ("COLTES 7¾ 09/18/30", "tes", "COP", "2030-09-18", 0.0775),
        ("COLTES 3.3 03/17/27", "tes-uvr", "UVR", "2027-03-17", 0.033),
        ("BTUCL 1 ½ 03/01/26 Corp", "chile", "UF", "2026-03-01", 0.015),
    ],
)
def test_terms(name, market, currency, maturity, coupon):
    ticker = parse_ticker(name)
    assert (ticker.market, ticker.currency, ticker.coupon) == (market, currency, coupon)
    assert ticker.maturity == date.fromisoformat(maturity)


@pytest.mark.parametrize("text", ["", "5Y", "2030-01-01", "TFIT161810", "BTP0471330", "COLTES 7 02/30/32"])
def test_other_text_is_no_ticker(text):
    assert parse_ticker(text) is None


def test_a_tes_ticker_with_day_and_month_swapped_is_refused():
    with pytest.raises(InputError, match="DDMMYY"):
        parse_ticker("TFIT16101834")


def test_only_a_bond_not_on_record_has_its_day_assumed():
    assert [parse_ticker(name).day_assumed for name in ("BTP0000726", "BTP0000121")] == [False, True]


def test_every_tes_of_the_finance_ministrys_report():
    for name, maturity, coupon, *_ in sample("tes_report_2026-10-02")[1:]:
        ticker = parse_ticker(name)
        assert (str(ticker.maturity), ticker.coupon) == (maturity, pytest.approx(float(coupon) / 100)), name


def test_the_records_agree_with_the_names():
    assert not PESO_TES_COUPONS.keys() & UVR_TES_COUPONS.keys()
    for name, (issue, maturity) in CHILEAN_DATES.items():
        assert issue < maturity and f"{maturity:%m%y}" == name[-4:], name


@pytest.mark.public
@pytest.mark.filterwarnings("ignore:Workbook contains no default style")
def test_chilean_names_agree_with_the_master_file():
    master = pd.read_excel(public_file("exports/chile_bond_master.xlsx"), engine="openpyxl")
    differing = set()
    for bond in master[master.numero_flujos > 1].itertuples():
        ticker, issue = parse_ticker(bond.nemotecnico), bond.fecha_emision
        maturity = (issue + pd.DateOffset(months=bond.meses_entre_vencimiento * bond.numero_flujos)).date()
        assert (ticker.currency == "UF") == (bond.unidad_monetaria == "CLF"), bond
        assert ticker.amortizations == bond.numero_amortizaciones, bond
        assert 12 / (ticker.frequency or 2) == bond.meses_entre_vencimiento, bond
        assert ticker.issue in (None, issue.date()), bond
        if bond.nemotecnico != "BTP0450221":  # it matures on 28 February, a day short of whole periods
            assert ticker.maturity == (maturity.replace(day=1) if ticker.day_assumed else maturity), bond
        if ticker.coupon != pytest.approx(bond.tasa_emision / 100):
            differing.add(bond.nemotecnico)
    assert differing == {"BVL2BU0626", "BVL2BU0926"}  # misprints: their TERA sides with the name
