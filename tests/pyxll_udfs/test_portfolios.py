"""RD_IMMUNIZE and RD_MINVAR on the Chilean samples, and on dated bonds priced from known parameters.

"Published" is González (2009). "Recomputed" values come from an independent script on the same samples.
"""

from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from engine.errors import RateDeskError
from pyxll_udfs import call
from tests.support import sample

QUOTES, BONDS, MACRO = sample("chile_real_yields"), sample("chile_real_bonds"), sample("chile_macro")
NOMINAL = sample("chile_nominal_yields"), sample("chile_nominal_bonds")
THESIS = "weights=none; lambda=0.996"
UNCORRECTED = f"{THESIS}; forecast=ar1; bias=none; residual_risk=none"


def immunize(horizon=20, options=None, quotes=QUOTES, bonds=BONDS):
    return call("RD_IMMUNIZE", quotes, bonds, horizon, options)


def minvar(options=None, target=None, macro=None, horizon=20, quotes=QUOTES, bonds=BONDS):
    return call("RD_MINVAR", quotes, bonds, horizon, target, macro, options)


def row(result, name):
    return dict(zip(result.rows[0], result.rows[1 + result["name"].index(name)], strict=True))


@pytest.mark.parametrize(
    ("match", "weights", "duration"),
    [("duration", [0.961603, 0.038397], 20 / 252), ("m2", [0.980018, 0.019982], 0.043)],
)
def test_recomputed_immunized_portfolios(match, weights, duration):
    result = immunize(options=f"model=nelson-siegel; {THESIS}; match={match}")
    gains = [2.106e-5, 8.2641e-4, -1.45882e-3, -1.24662e-3, 2.91079e-3, -1.01888e-3]
    assert result["name"] == [*QUOTES[0][1:], "portfolio"]
    assert_allclose(result["expected_gain"], [*gains, np.dot(weights, gains[:2])], rtol=0, atol=6e-9)
    assert_allclose(result["weight"], [*weights, 0, 0, 0, 0, 1], rtol=0, atol=6e-7)
    assert result["duration"][-1] == pytest.approx(duration, abs=5e-4 if match == "m2" else 1e-8)
    assert any("does not immunize" in warning for warning in result.warnings) == (match == "m2")


def test_published_choice_of_model_per_bond():
    assert immunize(options=THESIS)["model"][:-1] == ["svensson", *["nelson-siegel"] * 5]


@pytest.mark.parametrize("options", [None, "model=svensson, nelson-siegel"])
def test_a_model_that_fits_exactly_is_never_chosen(options):
    assert set(call("RD_IMMUNIZE", *NOMINAL, 252, options)["model"][:-1]) == {"nelson-siegel"}


@pytest.mark.parametrize("options", ["model=svensson", "lambda=daily", "model=svensson; short_limit=50%"])
def test_with_only_exact_fits_the_portfolio_is_the_two_bonds_around_the_horizon(options):
    result = call("RD_IMMUNIZE", *NOMINAL, 756, options)
    assert not any(result["expected_gain"])
    assert [weight > 0 for weight in result["weight"][:-1]] == [False, True, True, False]
    assert "no bond has an expected gain" in result.warnings[0]


def test_factor_match_has_the_level_exposure_of_the_horizon():
    result = immunize(500, "match=factors; short_limit=50%; model=svensson, mcculloch; knots=1; lambda2=0.3")
    assert result["duration"][-1] == pytest.approx(500 / 252, abs=1e-8)
    assert min(result["weight"]) == -0.5


def test_recomputed_means_and_volatilities():
    exact = minvar(f"{UNCORRECTED}; covariance=model")
    means = [0.0026995, -0.0000365, 0.0034027, 0.0060271, 0.008423, 0.011103]
    assert_allclose(exact["expected_return"][:-1], means, rtol=0, atol=6e-8)
    thesis = minvar(f"{UNCORRECTED}; covariance=model; exposure=first-order")
    means = [0.0015971, -0.0001089, 0.0034422, 0.0060625, 0.0084484, 0.0111237]
    assert_allclose(thesis["expected_return"][:-1], means, rtol=0, atol=6e-8)
    volatilities = [0.0000659, 0.006118, 0.005095, 0.006394, 0.010572, 0.018946]
    assert_allclose(thesis["volatility"][:-1], volatilities, rtol=0, atol=6e-7)


@pytest.mark.parametrize(
    ("covariance", "recomputed"), [("diagonal", 0.038), ("model", 0.006), ("backtest", 0.018)]
)
def test_volatility_of_bcu5_under_each_covariance(covariance, recomputed):
    # Recomputed to a tenth of a percent; the diagonal one only as "nearly 4%".
    tolerance = 2e-3 if covariance == "diagonal" else 5e-4
    found = row(minvar(f"{UNCORRECTED}; covariance={covariance}"), "BCU5")["volatility"]
    assert found == pytest.approx(recomputed, abs=tolerance)


def test_a_forecast_that_lost_to_the_random_walk_says_so():
    result = call("RD_MINVAR", *NOMINAL, 20, None, None, f"{THESIS}; forecast=ar1")
    assert row(result, "BCP5")["expected_return"] == pytest.approx(-0.09, abs=0.005)  # recomputed, to 1%
    assert "lost to the random walk" in result.warnings[0]
    assert not minvar("forecast=random-walk").warnings


def test_target_caps_and_short_limit_hold_together():
    bonds = [
        [*terms, cap] for terms, cap in zip(BONDS, ["max_weight", "10%", "", "90%", "", "", "0"], strict=True)
    ]
    result = minvar("forecast=ar1; covariance=backtest; max_weight=45%; short_limit=5%", "0.45%", bonds=bonds)
    weights = np.array(result["weight"][:-1])
    assert (weights.sum(), weights @ result["expected_return"][:-1]) == pytest.approx((1, 0.0045), abs=1e-8)
    assert (weights >= -0.05).all()
    assert (weights <= [0.1, 0.45, 0.45, 0.45, 0.45, 0]).all()
    assert (weights[1], weights[5]) == (0.45, 0)


def test_the_var_joins_macro_series_on_date_whatever_their_order_and_unit():
    options = "forecast=var; bias=none; covariance=model"
    rescaled = [[day, float(rate) * 1000, f"{breakeven}%"] for day, rate, breakeven in MACRO[:0:-1]]
    result = minvar(options, macro=MACRO)["expected_return"]
    assert_allclose(
        minvar(options, macro=[MACRO[0], ["2001-01-02", 1, "1%"], *rescaled])["expected_return"],
        result,
        atol=1e-9,
    )
    assert not np.allclose(minvar(options)["expected_return"], result, atol=1e-4)
    assert "ignores the macro series" in minvar(macro=MACRO).warnings[0]


def test_holes_in_the_history_are_skipped_and_an_unquoted_bond_gets_no_weight():
    quotes = [list(day) for day in QUOTES]
    quotes[100][2] = quotes[-1][5] = "n.d."
    quotes[300][1:6] = [""] * 5
    for result in immunize(quotes=quotes), minvar(quotes=quotes):
        assert (row(result, "BCU10")["weight"], row(result, "BCU10")["status"]) == (
            0,
            "no quote on the last day",
        )
        assert sum(result["weight"][:-1]) == pytest.approx(1, abs=1e-8)
        assert result["missing"][0] == 7
        assert any("no curve on 1 of 807 days" in warning for warning in result.warnings)


def test_later_quotes_change_nothing_before_them():
    cut = f"to={QUOTES[600][0]}"
    assert immunize(options=cut).rows == immunize(quotes=QUOTES[:601]).rows
    assert minvar(cut).rows == minvar(quotes=QUOTES[:601]).rows


def test_weekly_quotes_count_the_horizon_in_weeks():
    assert immunize(26, quotes=[QUOTES[0], *QUOTES[1::5]])["duration"][-1] == pytest.approx(0.5, abs=1e-8)


@pytest.mark.parametrize(
    ("compute", "cause"),
    [
        (lambda: immunize(9000), r"Choose a horizon from 1 to \d+ observations"),
        (lambda: immunize(options="max_weight=50%"), "raise the max_weight caps"),
        (lambda: immunize(options="max_weight=10%"), "add up to 60.00%"),
        (lambda: immunize(options="max_m2=0.01"), "Raise max_m2"),
        (lambda: immunize(options="match=factors"), "It can with short_limit="),
        (lambda: immunize(options="model=svenson"), "Did you mean 'svensson'"),
        (lambda: immunize(options="knots=2"), "knots and spline apply to mcculloch"),
        (lambda: immunize(0), "horizon: found 0"),
        (lambda: immunize(quotes=QUOTES[:10]), "longer history"),
        (lambda: minvar(target="3%"), "target of 3.0000% cannot be reached.* run from"),
        (lambda: minvar(target=3), "type 3%"),
        (
            lambda: minvar(f"{THESIS}; forecast=var", macro=MACRO),
            "59.6% of the backtest's var fits are unstable",
        ),
        (lambda: minvar("forecast=ar1", horizon=252), "explode over 252 observations"),
        (lambda: minvar("forecast=ar1", horizon=800), "too few|leave 0 forecasts"),
        (lambda: minvar("lambda=daily"), "lambda changes"),
        (lambda: minvar("model=svensson"), "nelson-siegel's factors"),
        (lambda: minvar("origins=5000"), "allows 10 to 680"),
        (lambda: minvar("forecast=var", macro=MACRO[:-1]), "no value on the day"),
        (
            lambda: minvar(macro=[MACRO[0], ["1999-01-04", 1, 2], ["1999-01-05", 2, 3]]),
            "macro: it shares no date",
        ),
    ],
)
def test_failures_name_their_cause(compute, cause):
    with pytest.raises(RateDeskError, match=cause):
        compute()


DAYS = np.busday_offset("2022-01-03", np.arange(400))  # to 2023-07-14
TES = {
    "gone": (date(2023, 1, 20), 0.05),
    "due": (date(2023, 7, 28), 0.06),
    **{f"T{year}": (date(year, 10, 18), 0.07) for year in (2024, 2025, 2027, 2029, 2032, 2036, 2042)},
}


def dated_market():
    """Dirty prices of TES on a wandering flat curve, with reverting gaps. T2029 ends 1.5 cheap."""
    random = np.random.default_rng(0)
    rate = 0.08 + np.cumsum(random.normal(0, 2e-4, len(DAYS)))
    quotes, fair = {}, {}
    for name, (maturity, coupon) in TES.items():
        paydays = np.array(
            [maturity.replace(year=year) for year in range(2022, maturity.year + 1)], "datetime64[D]"
        )
        years = (paydays - DAYS[:, None]).astype(int) / 365
        amounts = 100 * (coupon + (paydays == paydays[-1])) * (years > 0)
        fair[name] = (amounts * np.exp(-rate[:, None] * years)).sum(axis=1)
        gaps = lfilter([1], [1, -0.8], random.normal(0, 0.02, len(DAYS))) * np.clip(years[:, -1], 0, 1)
        quotes[name] = np.where(years[:, -1] > 0, fair[name] + gaps, np.nan)
    quotes["T2029"][-1] -= 1.5
    table = [["date", *quotes], *zip(DAYS, *quotes.values(), strict=True)]
    return {
        "quotes": table,
        "bonds": [["name", "maturity", "coupon"], *([name, *terms] for name, terms in TES.items())],
    }, rate[-1]


DATED = "market=tes; quote=dirty_price; lambda=0.7"


def test_dated_bonds_age_and_the_cheap_one_is_bought():
    market, _ = dated_market()
    result = immunize(756, f"{DATED}; model=nelson-siegel", **market)
    assert (row(result, "gone")["weight"], row(result, "gone")["status"]) == (0, "matured")
    due = row(result, "due")
    assert due["duration"] == pytest.approx(14 / 365)
    assert due["expected_gain"] == pytest.approx(-due["gap"] / market["quotes"][-1][2])
    assert row(result, "T2029")["expected_gain"] == max(result["expected_gain"][1:])
    assert row(result, "T2029")["weight"] > 0.3
    assert result["duration"][-1] == pytest.approx(3, abs=1e-8)


def test_a_dated_bond_that_matures_at_the_horizon_is_the_riskless_portfolio():
    market, rate = dated_market()
    market["quotes"].pop()
    # The last quote is then of 2023-07-13, 15 days before the maturity.
    result = minvar(f"{DATED}; forecast=random-walk; periods=365", horizon=15, **market)
    assert (row(result, "due")["weight"], result["volatility"][-1]) == pytest.approx((1, 0), abs=1e-7)
    # The gaps move the fitted short rate by a few basis points.
    assert result["expected_return"][-1] == pytest.approx(rate * 15 / 365, rel=0.02)


def test_a_new_issue_is_not_taken_for_riskless():
    market, _ = dated_market()
    market["quotes"][1:-5] = [(*day[:-1], None) for day in market["quotes"][1:-5]]
    newcomer = row(minvar(DATED, **market), "T2042")
    assert (newcomer["weight"], newcomer["status"]) == (0, "too short a history")
    assert row(immunize(756, DATED, **market), "T2042")["expected_gain"] == 0


def test_a_last_day_with_too_few_quotes_is_skipped_and_named():
    thin = immunize(quotes=[*QUOTES, ["2009-06-01", 1, 2, "", "", "", ""]])
    assert thin["weight"] == immunize()["weight"]
    assert any("2009-06-01" in warning for warning in thin.warnings)
