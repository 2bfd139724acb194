import numpy as np
import pytest

from engine.errors import InputError
from pyxll_udfs import call
from tests.support import sample

SETTLE = "2024-07-19"
CURVE = {"level": 0.11, "slope": -0.03, "curvature": 0.02, "lambda": 0.6}
HEADER = ["name", "maturity", "coupon", "frequency", "market"]
BONDS = [
    ["short", "2024-09-02", 0.0, 1, "tes"],
    ["tes", "2034-10-18", 0.0725, 1, "tes"],
    ["chile", "2030-09-01", 0.047, 2, "chile"],
    ["long", "2061-02-28", 0.09, 4, "generic"],
]
YIELDS = np.array([0.09, 0.108, 0.06, 0.12])
KEYS = {"krd_3m": 0.25, "krd_1y": 1, "krd_2y": 2, "krd_5y": 5, "krd_10y": 10, "krd_20y": 20, "krd_30y": 30}
COMPOUNDINGS = pytest.mark.parametrize("compounding", [0, 1, 2])


def risk(quotes=None, curve=None, column="yield", **options):
    rows = [HEADER, *BONDS]
    if quotes is not None:
        rows = [[*row, quote] for row, quote in zip(rows, [column, *quotes], strict=True)]
    return call("RD_BOND_RISK", rows, curve, {"settle": SETTLE, **options})


@COMPOUNDINGS
def test_yield_sensitivities_by_finite_differences(compounding):
    _, maturities, coupons, frequencies, markets = zip(*BONDS, strict=True)

    def prices(shift):
        terms = zip(maturities, coupons, YIELDS + shift, markets, frequencies, strict=True)
        options = f"price=dirty; compounding={compounding}; frequency="
        return np.array([call("RD_BOND_PRICE", SETTLE, *bond, f"{options}{n}").value for *bond, n in terms])

    step, found = 1e-5, risk(YIELDS, compounding=compounding)
    down, today, up = map(prices, (-step, 0, step))
    assert found["dirty_price"] == pytest.approx(today, rel=1e-12)
    assert found["modified_duration"] == pytest.approx((down - up) / (2 * step * today), rel=1e-6)
    assert found["dv01"] == pytest.approx((down - up) / (2 * step) * 1e-4, rel=1e-6)
    # A second difference loses about ten digits to rounding.
    assert found["convexity"] == pytest.approx(
        (down - 2 * today + up) / (step**2 * today), rel=1e-5, abs=1e-4
    )


@COMPOUNDINGS
@pytest.mark.parametrize("quotes", [None, YIELDS], ids=["on the curve", "at a spread"])
def test_key_rate_durations_by_finite_differences(quotes, compounding):
    found = risk(quotes, CURVE, compounding=compounding)
    for i, (_, maturity, coupon, frequency, market) in enumerate(BONDS):
        flows = call("RD_BOND_FLOWS", SETTLE, maturity, coupon, market, {"frequency": frequency})
        times, amounts = np.array(flows["years"]), np.array(flows["amount"])
        zero = np.array(call("RD_CURVE_RATE", CURVE, times, "zero", {"compounding": compounding}).value)
        shifts = 1e-6 * np.array([np.interp(times, list(KEYS.values()), peak) for peak in np.eye(len(KEYS))])
        rates = zero + found["spread_bp"][i] / 1e4 + np.array([-shifts, 0 * shifts, shifts])
        growth = (1 + rates / compounding) ** compounding if compounding else np.exp(rates)
        down, today, up = (amounts / growth**times).sum(axis=-1)
        assert found["dirty_price"][i] == pytest.approx(today[0], rel=1e-11)
        assert [found[key][i] for key in KEYS] == pytest.approx((down - up) / (2e-6 * today), abs=1e-7)
    assert np.sum([found[key] for key in KEYS], axis=0) == pytest.approx(found["curve_duration"], rel=1e-12)
    if quotes is None:
        assert found["spread_bp"] == pytest.approx([0] * 4, abs=1e-7)


def test_without_a_curve_chosen_key_rates_split_the_modified_duration():
    found = risk(YIELDS, key_rates="10Y 90D 1.5")
    keys = [name for name in found.rows[0] if name.startswith("krd")]
    assert keys == ["krd_90d", "krd_18m", "krd_10y"]
    assert np.sum([found[key] for key in keys], axis=0) == pytest.approx(found["modified_duration"])
    assert found["spread_bp"] == [""] * 4


@pytest.mark.parametrize("column", ["price", "dirty_price"])
def test_prices_give_back_the_yields(column):
    assert risk(risk(YIELDS)[column], column=column)["yield"] == pytest.approx(YIELDS, abs=1e-11)


def test_benchmarks_match_closed_forms():
    bonds = [["maturity", "coupon", "frequency", "yield"], ["10Y", "6%", 1, "6%"], [3, "0%", 0, "5%"]]
    found = call("RD_BOND_RISK", bonds)
    assert found["price"] == pytest.approx([100, 100 / 1.05**3])
    assert found["modified_duration"] == pytest.approx([(1 - 1.06**-10) / 0.06, 3 / 1.05])
    assert [found["krd_2y"][1], found["krd_5y"][1]] == pytest.approx([2 / 1.05, 1 / 1.05])


def test_benchmarks_priced_on_a_fitted_curve_miss_their_quotes_by_the_fits_error():
    today = sample("chile_real_today")
    fit = call("RD_CURVE_FIT", today)
    model, market = call("RD_BOND_RISK", [row[:4] for row in today], fit), call("RD_BOND_RISK", today, fit)
    assert np.sum(np.subtract(model["price"], market["price"]) ** 2) == pytest.approx(fit["sse"])


def test_a_missing_quote_is_blank_or_priced_on_the_curve_and_says_so():
    quotes = [0.09, None, 0.06, 0.12]
    blank, filled = risk(quotes), risk(quotes, CURVE)
    assert (blank["price"][1], blank["krd_5y"][1], blank["missing"][0]) == ("", "", 1)
    assert blank.warnings == ["no quote for tes: left blank"]
    assert filled["price"][1] == risk(None, CURVE)["price"][1]
    assert filled.warnings == ["no quote for tes: priced on the curve"]


def test_the_curves_date_is_the_default_settlement_and_another_is_flagged():
    dated = call("RD_BOND_RISK", [HEADER, *BONDS], {**CURVE, "settle": SETTLE})
    assert dated.rows == risk(None, CURVE).rows
    assert "the curve is of 2024-07-01" in risk(None, {**CURVE, "settle": "2024-07-01"}).warnings[0]


@pytest.mark.parametrize("arguments", [{"quotes": YIELDS}, {"curve": CURVE}])
def test_a_matured_bond_keeps_its_row_but_has_no_figures(arguments):
    result = risk(**arguments, settle="2025-01-01")
    assert set(result.rows[1][1:-2]) == {""}
    assert all(isinstance(dv01, float) for dv01 in result["dv01"][1:])
    assert "short: matured" in result.warnings[0]


def test_one_yield_among_the_prices_is_flagged():
    assert "the quote of tes is extreme" in risk([99, 6.58, 93, 80], column="price").warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"quotes": YIELDS, "settle": "2099-01-01"}, r"row 2 \(short\): the bond matured"),
        ({"curve": CURVE, "settle": "2099-01-01"}, r"row 2 \(short\): the bond matured"),
        ({"curve": CURVE, "settle": None}, "Add the settlement date"),
        ({"quotes": [99, 0, 93, 80], "column": "price"}, "row 3.*must be positive"),
        ({"quotes": [99, 85, 93, 80]}, "look like prices"),
        ({}, "there are no quotes"),
    ],
)
def test_slips_name_the_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        risk(**arguments)


def test_a_ticker_that_contradicts_the_maturity_is_refused():
    bonds = [["name", "maturity", "coupon", "yield"], ["TFIT16181034", "2034-10-28", "7.25%", "10%"]]
    with pytest.raises(InputError, match="the ticker matures on 2034-10-18, not 2034-10-28"):
        call("RD_BOND_RISK", bonds, None, {"settle": SETTLE})


@pytest.mark.parametrize(
    ("name", "message"), [("TFIT16181334", "row 2.*DDMMYY"), ("A", "no column 'maturity'")]
)
def test_only_a_sound_ticker_stands_in_for_the_maturity(name, message):
    with pytest.raises(InputError, match=message):
        call("RD_BOND_RISK", [["name", "coupon", "yield"], [name, "7%", "10%"]], None, {"settle": SETTLE})
