"""The curve forecasts, on the Chilean samples and on factors simulated from known parameters.

"Published" is González (2009).
"""

import csv
import io
from datetime import date
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm
from statsmodels.tsa.api import VAR, AutoReg

from engine.errors import RateDeskError
from pyxll_udfs import call
from pyxll_udfs.cells.values import CellError
from tests.support import public_file, sample, sample_rates
from tests.workbook.commands import ratedesk

MARKET, MACRO = (sample("chile_real_yields"), sample("chile_real_bonds")), sample("chile_macro")
NAMES = ["level", "slope", "curvature", "policy_rate", "breakeven"]
GRID, YEARS, LAMBDA = np.arange(401) / 20, [0.5, 2, 10], 0.996
CONTINUOUS = "compounding=continuous"


@cache
def thesis():
    return call("RD_CURVE_HISTORY", *MARKET, None, f"weights=none; lambda={LAMBDA}")


def states():
    return np.column_stack([*(thesis()[name] for name in NAMES[:3]), sample_rates("chile_macro")])


def centre():
    return states().mean(axis=0) * [1, 1, 1, 0, 0]


def loadings(years=YEARS):
    x = LAMBDA * np.array(years)
    return np.column_stack([x**0, (1 - np.exp(-x)) / x, (1 - np.exp(-x)) / x - np.exp(-x)])


def bank_table(factors=None, scale=1):
    """The factors as a central bank lays them out."""
    factors = states()[:, :3] if factors is None else factors
    rows = zip(thesis()["date"], (factors * scale).tolist(), strict=False)
    return [["Fecha", "B0", "B1", "B2", "Tau"], *([day, *row, 1 / LAMBDA] for day, row in rows)]


def edited(rows, where, column, value):
    rows = [list(row) for row in rows]
    for row in rows[where]:
        row[column] = value
    return rows


def forecast(factors=None, model=None, macro=None, options=None, horizon=20, years=YEARS):
    return call("RD_CURVE_FORECAST", factors or thesis(), horizon, years, model, macro, options)


def backtest(factors=None, macro=MACRO, options=None, horizon=20, years=YEARS):
    return call("RD_CURVE_BACKTEST", factors or thesis(), horizon, years, macro, options)


def var(factors=None, macro=MACRO, options=None):
    return call("RD_CURVE_VAR", factors or thesis(), macro, options)


def shock(factors=None, macro=MACRO, variable="policy_rate", days=15, years=YEARS, options=None):
    return call("RD_CURVE_SHOCK", factors or thesis(), macro, variable, days, years, options)


def of_model(result, model, label):
    return [value for name, value in zip(result["model"], result[label], strict=True) if name == model]


def crossings(values):
    values = np.array(values)
    before = np.flatnonzero(np.diff(np.sign(values)))
    return GRID[before] - values[before] * np.diff(GRID)[before] / np.diff(values)[before]


def numbers(result):
    """Every number but the count of missing values."""
    end = result.rows[0].index("missing")
    return [cell for row in result.rows[1:] for cell in row[:end] if not isinstance(cell, str)]


def test_published_var():
    published = [
        [0.966736, -0.007060, -0.005187, 0.003365, -0.005785],
        [-0.242671, 0.960284, 0.011142, 0.062871, -0.110425],
        [0.380016, 0.063152, 1.008738, -0.101377, 0.176567],
        [0.051156, 0.026703, 0.025227, 0.959168, 0.068945],
        [0.020601, 0.002331, -0.000021, -0.002161, 1.002961],
    ]
    result = var()
    assert result["equation"] == NAMES
    # The samples are the thesis's printed yields, rounded to a basis point.
    assert_allclose(np.transpose([result[name] for name in NAMES]), published, rtol=0, atol=3e-4)
    assert_allclose(result["modulus"], [0.9992, 0.9918, 0.9918, 0.9672, 0.9484], rtol=0, atol=3e-4)


def test_published_shocks():
    policy = shock(years=GRID)["response"]
    assert round(policy[0] * 1e4) == 6
    assert crossings(policy) == pytest.approx([1.68, 10.19], abs=0.02)
    breakeven = shock(variable="Breakeven", days=1, years=GRID)["response"]
    assert crossings(breakeven) == pytest.approx([1.64, 17.25], abs=0.02)


@pytest.mark.parametrize(
    ("horizon", "origins", "unstable", "zeros"),
    [
        (20, 680, 0.5956, {"ar1": [4.22], "var": [0.84, 15.92]}),
        (120, 580, 0.6724, {"random-walk": [1.14, 14.03]}),
    ],
)
def test_published_backtests(horizon, origins, unstable, zeros):
    result = backtest(horizon=horizon, years=GRID)
    assert set(result["origins"]) == {origins}
    assert of_model(result, "var", "unstable_share")[0] == pytest.approx(unstable, abs=5e-5)
    for model, published in zeros.items():
        assert crossings(of_model(result, model, "bias")) == pytest.approx(published, abs=0.02)


def test_var_forecast_and_band_agree_with_statsmodels():
    peer = VAR(states() - centre()).fit(1, trend="n")
    mean = loadings() @ (peer.forecast(states()[-1:] - centre(), 20)[-1] + centre())[:3]
    std = np.sqrt(np.diag(loadings() @ peer.mse(20)[-1][:3, :3] @ loadings().T))
    result = forecast(model="var", macro=MACRO, options=f"{CONTINUOUS}; confidence=90%; band=model")
    expected = [mean, std, *norm.interval(0.9, mean, std)]
    assert_allclose([result[label] for label in ("forecast", "std", "low", "high")], expected, rtol=1e-7)
    assert_allclose(var()["shock"], np.sqrt(np.diag(peer.sigma_u)), rtol=1e-7)


@pytest.mark.parametrize("options", [None, CONTINUOUS, "compounding=semiannual"])
def test_today_is_the_rate_of_rd_curve_rate(options):
    curve = {name: thesis()[name][-1] for name in ("level", "slope", "curvature", "lambda")}
    years = [0, "90D", 5]
    assert_allclose(
        forecast(options=options, years=years)["today"],
        call("RD_CURVE_RATE", curve, years, None, options).value,
    )


def test_annual_rates_are_the_continuous_ones_converted():
    annual, continuous = forecast(), forecast(options=CONTINUOUS)
    for label in ("forecast", "low", "high"):
        assert_allclose(annual[label], np.expm1(continuous[label]))
    assert_allclose(annual["std"], np.exp(continuous["forecast"]) * continuous["std"])


def test_backtest_errors_agree_with_a_loop_of_statsmodels_fits():
    factors = states()[:, :3]
    forecasts = [[AutoReg(x[: t + 1], 1).fit().forecast(5)[-1] for x in factors.T] for t in range(772, 802)]
    errors = (factors[777:] - forecasts) @ loadings().T
    result = backtest(horizon=5, options="origins=30")
    expected = {"bias": errors.mean(0), "rmse": np.sqrt((errors**2).mean(0)), "mae": np.abs(errors).mean(0)}
    for label, values in expected.items():
        assert_allclose(of_model(result, "ar1", label), values, rtol=1e-7)
    assert all(0 < p < 1 for p in of_model(result, "ar1", "dm_p_value"))
    assert set(of_model(result, "random-walk", "dm_p_value")) == {""}


def test_a_band_from_the_backtest_is_its_rmse_and_the_narrower_one_is_flagged():
    result = forecast(model="ar1", options=f"band=backtest; {CONTINUOUS}")
    assert_allclose(result["std"], of_model(backtest(), "ar1", "rmse"))
    assert any("too narrow" in warning for warning in forecast(model="ar1", options="band=model").warnings)


def test_too_few_separate_errors_give_no_p_value():
    result = backtest(horizon=120)
    assert set(result["dm_p_value"]) == {""}
    assert "dm_p_value needs 600" in result.warnings[0]


@pytest.mark.parametrize("variable", NAMES)
def test_responses_and_bands_are_statsmodels_orthogonal_ones_with_the_variable_first(variable):
    order = np.roll(np.arange(5), -NAMES.index(variable))
    peer = VAR((states() - centre())[:, order]).fit(1, trend="n").irf(39)
    factors = np.argsort(order)[:3]
    result = shock(variable=variable, days="1 to 40", years=None, options="of=factors")
    assert result["factor"][:4] == ["level", "slope", "curvature", "level"]
    assert_allclose(result["response"], peer.orth_irfs[:, factors, 0].ravel(), rtol=1e-6, atol=1e-12)
    errors = peer.stderr(orth=True)[:, factors, 0].ravel()
    assert_allclose(np.subtract(result["high"], result["response"]), 2 * errors, rtol=1e-6)
    assert_allclose(np.subtract(result["response"], result["low"]), 2 * errors, rtol=1e-6)


def test_days_are_one_day_a_list_or_a_span():
    span = shock(days="1 to 15", years=2)
    assert span["day"] == list(range(1, 16))
    assert shock(days=15, years=2)["response"] == pytest.approx(span["response"][-1:])
    assert shock(days="1-3, 15", years=2)["day"] == [1, 2, 3, 15]
    both = shock(days=[15, 1], years=["2Y", 5])
    assert (both["day"], both["maturity"]) == ([15, 15, 1, 1], [2, 5, 2, 5])


def test_lag_comparison_agrees_with_statsmodels():
    peer = VAR(states() - centre()).select_order(6, trend="n")
    result = var(options="compare_lags=6")
    for name in ("aic", "bic", "hqic"):
        assert_allclose(result[name], peer.ics[name], rtol=1e-9)
        assert [name in best for best in result["best_by"]].index(True) == np.argmin(peer.ics[name])


@pytest.mark.parametrize("function", [lambda f, m: forecast(f, "var", m), backtest, var, shock])
def test_unit_row_order_and_layout_change_nothing(function):
    def shuffled(rows):
        return [rows[0], *(rows[1 + i] for i in np.random.default_rng(0).permutation(len(rows) - 1))]

    decimals = [MACRO[0], *([day, float(a) / 100, float(b) / 100] for day, a, b in MACRO[1:])]
    over_long = [*thesis().rows, *[[None] * 11] * 5, *[[CellError("#N/A")] * 11] * 5]
    expected = numbers(function(thesis(), MACRO))
    for factors, macro in [
        (shuffled(thesis().rows), shuffled(decimals)),
        (bank_table(), MACRO),
        (shuffled(bank_table(scale=100)), decimals),
        (over_long, MACRO),
    ]:
        assert_allclose(numbers(function(factors, macro)), expected, rtol=1e-6, atol=1e-12)


def test_an_index_among_the_macro_series_stays_as_given():
    index = [MACRO[0], *([day, rate, 500 + 10 * float(other)] for day, rate, other in MACRO[1:])]
    assert var(macro=index)["units"][3:] == ["percent", "as given"]


@cache
def with_unfitted_days():
    quotes = [list(row) for row in MARKET[0]]
    for day in (300, 807):
        quotes[day][2:] = [""] * (len(quotes[day]) - 2)
    return call("RD_CURVE_HISTORY", quotes, MARKET[1], None, f"weights=none; lambda={LAMBDA}")


def test_unfitted_days_are_gaps_and_the_last_curve_is_today():
    result = forecast(with_unfitted_days(), "random-walk", options=f"{CONTINUOUS}; band=model")
    changes = np.delete(np.diff(states()[:-1, :3] @ loadings().T, axis=0), [298, 299], axis=0)
    assert_allclose(result["today"], loadings() @ states()[-2, :3], rtol=1e-7)
    assert_allclose(result["std"], np.sqrt(20 * np.mean(changes**2, axis=0)), rtol=1e-7)
    assert result["missing"][0] == 2
    assert any("no curve after 2009-05-28" in warning for warning in result.warnings)


def test_a_history_saved_as_csv_serves_as_factors(tmp_path):
    text = io.StringIO()
    csv.writer(text).writerows(with_unfitted_days().rows)
    (path := tmp_path / "factors.csv").write_text(text.getvalue(), encoding="utf-8")
    shown = ratedesk("call", "RD_CURVE_FORECAST", path, 20, "0.5, 2, 10").column("forecast")
    assert_allclose(list(map(float, shown)), forecast(with_unfitted_days())["forecast"])


def test_a_publishers_empty_rows_are_holidays():
    rows = [*bank_table(), [date(2009, 5, 23), "n.d.", "n.d.", "n.d.", 1 / LAMBDA]]
    assert_allclose(numbers(forecast(rows)), numbers(forecast()))


def test_a_publishers_compounding_is_flagged_until_the_user_settles_it():
    assert "compounding=continuous" in forecast(bank_table()).warnings[0]
    assert not any("compounding" in text for text in forecast(bank_table(), options=CONTINUOUS).warnings)


def test_a_change_of_lambda_names_the_date_that_works():
    rows, start = edited(bank_table(), slice(1, 101), 4, 2.0), thesis()["date"][100]
    with pytest.raises(RateDeskError, match=f"lambda changes.*from={start}"):
        forecast(rows)
    assert_allclose(
        numbers(forecast(rows, options=f"from={start}")), numbers(forecast([rows[0], *rows[101:]]))
    )


def test_macro_that_ends_early_serves_the_var_but_not_a_forecast():
    assert "'breakeven' has no value on 7 of the 807 days" in var(macro=MACRO[:-7]).warnings[-1]
    assert_allclose(numbers(var(macro=MACRO[:-7])), numbers(var(thesis().rows[:-7])))
    assert set(backtest(macro=MACRO[:-27])["origins"]) == {673}
    with pytest.raises(RateDeskError, match="no value on the day that the forecast starts from"):
        forecast(model="var", macro=MACRO[:-7])
    assert "ignores the macro series" in forecast(macro=MACRO[:-7]).warnings[-1]


def test_an_unstable_var_is_flagged_and_refused_for_shocks():
    noise = np.random.default_rng(0).normal(0, 1e-4, (300, 3))
    rows = bank_table(0.03 + noise + np.outer(1.02 ** np.arange(300), [1e-4, 0, 0]))
    assert "unstable" in var(rows, None).warnings[0]
    assert "unstable" in forecast(rows, "var", options=CONTINUOUS).warnings[0]
    with pytest.raises(RateDeskError, match="unstable"):
        shock(rows, None, "level")
    with pytest.raises(RateDeskError, match="exceeds 100%"):
        forecast(rows, "var", horizon=2520)


def test_a_model_that_lost_to_the_random_walk_is_flagged():
    # Level and slope that offset each other with noise, as a publisher's daily fits can, fool an AR(1).
    rng = np.random.default_rng(0)
    factors = np.array([0.06, -0.01, 0]) + np.cumsum(rng.normal(0, 3e-4, (800, 3)), axis=0)
    factors += np.outer(rng.normal(0, 5e-3, 800), [1, -1, 0])
    assert (
        "Prefer the random-walk"
        in forecast(bank_table(factors), "ar1", years=0, options=CONTINUOUS).warnings[0]
    )


def test_a_var_that_cannot_be_fitted_spoils_no_other_model():
    twice = [[*MACRO[0], "copy"], *([*row, row[1]] for row in MACRO[1:])]
    result = backtest(macro=twice)
    assert of_model(result, "ar1", "rmse") == of_model(backtest(), "ar1", "rmse")
    assert set(of_model(result, "var", "rmse")) == {""}
    assert "no var backtest" in result.warnings[0]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: forecast(horizon=0), "horizon: found 0"),
        (lambda: forecast(horizon=2521), "at most 2,520"),
        (lambda: forecast(horizon=0.25), "horizon: found 0.25"),
        (lambda: forecast(model="ar"), "Did you mean"),
        (lambda: forecast(years=[1, -2]), "maturities, entry 2"),
        (lambda: forecast(years=date(2030, 1, 1)), "Give years, or a tenor"),
        (lambda: forecast(years=[1] * 501), "limit is 500"),
        (lambda: forecast(options="confidence=5%"), "from 50%"),
        (lambda: forecast(options="band=backtest", horizon=800), "set band=filtered"),
        (lambda: forecast(thesis().rows[:6], "ar1"), "found 4"),
        (lambda: forecast(thesis().rows[:2], "ar1"), "found 0"),
        (lambda: forecast(MARKET[0]), "no values for level, slope, curvature"),
        (lambda: forecast(thesis().rows[1:]), "header row"),
        (lambda: forecast([row[:4] for row in bank_table()]), "no lambda or Tau"),
        (lambda: forecast([row[1:] for row in bank_table()]), "no dates"),
        (lambda: forecast([row[1:] for row in thesis().rows]), "no dates"),
        (lambda: forecast(edited(bank_table(), slice(9, 10), 2, "oops")), "row 10, column 'B1'"),
        (lambda: forecast(edited(bank_table(), slice(9, 10), 4, 0)), "row 10, column 'Tau'.*positive"),
        (lambda: forecast(edited(bank_table(), slice(1), 4, "beta3")), "Svensson"),
        (lambda: forecast(bank_table(states()[:, :3] * 0 + [0.5, 0, 0])), "units=percent"),
        (lambda: forecast([[CellError("#VALUE!"), "#RD! no quotes"]]), "failed: no quotes"),
        (lambda: backtest(horizon=800), "too few"),
        (lambda: backtest(options="origins=681"), "1 to 680"),
        (lambda: var(macro=MACRO[::21]), "none is carried forward"),
        (lambda: var(macro=edited(MACRO, slice(1), 1, "Level")), "Rename"),
        (lambda: var(macro=edited(MACRO, slice(1), 1, "modulus")), "Rename"),
        (lambda: var(macro=edited(MACRO, slice(1, None), 1, 4.5)), "constant"),
        (lambda: var(thesis().rows[:50], options="compare_lags=10"), "fewer lags"),
        (lambda: shock(variable="policy"), "Did you mean 'policy_rate'"),
        (lambda: shock(days=0), "days: found 0"),
        (lambda: shock(days="9 to 3"), "at least 9"),
        (lambda: shock(days="1 to 9999"), "at most 2,520"),
        (lambda: shock(days="1 to 500", years=GRID), "limit is 50,000"),
    ],
)
def test_bad_inputs_name_their_cause(attempt, message):
    with pytest.raises(RateDeskError, match=message):
        attempt()


@pytest.mark.public
def test_banco_de_la_republica_factors_as_published():
    path = public_file("colombia/tes_betas_cop.csv")
    result = ratedesk("call", "RD_CURVE_FORECAST", path, 20, 3.7, "ar1", "-", CONTINUOUS)
    slope = 1 - np.exp(-1)  # the file's latest row, at a maturity equal to its Tau
    today = 0.13617947 - 0.04603996 * slope - 0.03188511 * (slope - np.exp(-1))
    assert float(result.column("today")[0]) == pytest.approx(today)
    assert "Prefer the random-walk" in result.column("warning")[0]
    assert len(ratedesk("call", "RD_CURVE_BACKTEST", path, 20, 5).rows) == 5
