from datetime import date

import numpy as np
import pytest
from arch.unitroot import PhillipsPerron
from pytest import approx
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf, adfuller, kpss

from engine.errors import RateDeskError
from pyxll_udfs.api import call
from tests.support import sample_rates

RATES = sample_rates("colombia_interbank").round(4)
FUNCTIONS = ("RD_SERIES_STATS", "RD_UNIT_ROOT")
SIDES = {"levels": RATES, "changes": np.diff(RATES)}


def test_a_series_is_shown_sorted_in_decimals_without_gaps():
    table = [["Fecha", "Tasa"], ["15/01/2024", "5,28"], ["14/01/2024", "n.d."], ["13/01/2024", "5,1"]]
    assert call("RD_SERIES", table).rows == [
        ["date", "value", "missing", "column"],
        [date(2024, 1, 13), 0.051, 1, "Tasa"],
        [date(2024, 1, 15), 0.0528, "", ""],
    ]
    assert call("RD_SERIES", table, "units=none")["value"] == [5.1, 5.28]


@pytest.mark.parametrize("function", [*FUNCTIONS, "RD_SERIES"])
def test_percent_decimals_and_rd_series_give_the_same_cells(function):
    percent = (100 * RATES).round(2)
    percent, decimals = ([["value"], *([rate] for rate in rates)] for rates in (percent, RATES))
    expected = call(function, decimals).rows
    assert call(function, percent).rows == call(function, call("RD_SERIES", percent)).rows == expected


@pytest.mark.parametrize("side", SIDES)
def test_statistics_agree_with_scipy_and_statsmodels(side):
    values = SIDES[side][:120]  # short enough for p-values that are not zero
    result = call("RD_SERIES_STATS", RATES[: 120 + (side == "changes")])
    summary, normality = stats.describe(values), stats.jarque_bera(values)
    expected = {
        "n": 120,
        "mean": summary.mean,
        "median": np.median(values),
        "std": summary.variance**0.5,
        "min": summary.minmax[0],
        "max": summary.minmax[1],
        "skewness": summary.skewness,
        "kurtosis": summary.kurtosis + 3,
        "jarque_bera": normality.statistic,
        "jarque_bera_p_value": normality.pvalue,
        **{f"autocorrelation_{lag}": acf(values, nlags=20)[lag] for lag in (1, 2, 3, 4, 5, 10, 20)},
    }
    for label, tested in (("ljung_box", values), ("ljung_box_squared", (values - values.mean()) ** 2)):
        for lag, statistic, p_value in acorr_ljungbox(tested, [1, 5, 20]).itertuples():
            expected |= {f"{label}_{lag}": statistic, f"{label}_{lag}_p_value": p_value}
    assert dict(zip(result["name"], result[side], strict=True)) == approx(expected, rel=1e-8, abs=0)


def test_adf_without_intercept_or_lags_is_the_published_one():
    assert call("RD_UNIT_ROOT", RATES, "trend=none; lags=0")["statistic"][0] == approx(-1.20, abs=0.005)


@pytest.mark.filterwarnings("ignore:The test statistic is outside", "ignore::FutureWarning")
@pytest.mark.parametrize(("trend", "code"), [("constant", "c"), ("linear", "ct")])
def test_unit_root_tests_agree_with_statsmodels_and_arch(trend, code):
    found = call("RD_UNIT_ROOT", RATES, f"trend={trend}").to_frame().set_index(["series", "test"])
    for side, values in SIDES.items():
        statistic, p_value, lags, _, critical, _ = adfuller(values, regression=code)
        row = found.loc[side, "adf"]
        assert (row["statistic"], row["lags"]) == approx((statistic, lags))
        # The two libraries hold different simulated tables of the distribution.
        assert (row["p_value"], row["critical_5"]) == approx((p_value, critical["5%"]), abs=1e-3)
        assert found.loc[side, "kpss"]["statistic"] == approx(kpss(values, code)[0])
        assert found.loc[side, "phillips-perron"]["statistic"] == approx(
            PhillipsPerron(values, trend=code).stat
        )


def test_verdicts_tell_a_random_walk_from_noise():
    noise = np.random.default_rng(2).normal(0, 0.0005, 1000)
    walk = call("RD_UNIT_ROOT", 0.08 + noise.cumsum())
    assert walk["verdict"] == walk["overall"] == ["unit root"] * 3 + ["stationary"] * 3
    assert call("RD_UNIT_ROOT", 0.08 + noise)["overall"][0] == "stationary"


def test_tests_that_disagree_are_inconclusive():
    # statsmodels puts KPSS on these changes at 0.516, between its 5% and 1% values of 0.463 and 0.739.
    assert call("RD_UNIT_ROOT", RATES)["overall"][3] == "inconclusive"
    assert call("RD_UNIT_ROOT", RATES, "significance=1%")["overall"][3] == "stationary"


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    ("series", "message"),
    [([0.05] * 300, "constant"), (np.linspace(0.02, 0.08, 300), "straight line"), (RATES[:5], "too few")],
)
def test_a_series_with_nothing_to_test_is_refused(function, series, message):
    with pytest.raises(RateDeskError, match=message):
        call(function, series)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_short_and_step_series_are_warned_of(function):
    assert "only 30 observations" in call(function, RATES[:30]).warnings[0]
    assert "policy rate" in call(function, np.repeat(RATES[:30], 20)).warnings[0]


def test_a_step_series_gets_no_verdict():
    assert set(call("RD_UNIT_ROOT", np.repeat(RATES[:30], 20))["verdict"]) == {"unreliable"}


@pytest.mark.parametrize("series", [[0.05, 0.06] * 100, 0.05 * 1.001 ** np.arange(200)])
def test_a_fixed_pattern_has_no_unit_root_test(series):
    with pytest.raises(RateDeskError, match="fixed pattern"):
        call("RD_UNIT_ROOT", series)
