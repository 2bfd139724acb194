from datetime import date, timedelta

import numpy as np
import pytest
from openpyxl import load_workbook
from pytest import approx
from scipy import stats

from engine.errors import RateDeskError
from engine.shortrate.estimation import estimator
from engine.shortrate.estimation.estimator import find_peak
from engine.shortrate.variance.models import MODELS
from pyxll_udfs.api import call
from pyxll_udfs.cells.cache import clear_cache
from tests.support import public_file, sample_rates

RATES = sample_rates("colombia_interbank")
LEVEL_MODEL_CALLS = {
    "RD_VOL_FIT": ("ckls",),
    "RD_VOL_PATH": ("ckls",),
    "RD_VOL_FORECAST": (5, "ckls"),
    "RD_VOL_COMPARE": ("ckls, level-garch",),
    "RD_VOL_LR_TEST": ("cir", "ckls"),
    "RD_VOL_STABILITY": (10, "ckls"),
}


def by_model(table, label):
    return dict(zip(table["model"], table[label], strict=True))


def test_the_league_table_estimates_each_model_once_for_every_formula(monkeypatch):
    searched = []

    def counting(likelihood, *starts):
        searched.append(likelihood.model.name)
        return find_peak(likelihood, *starts)

    monkeypatch.setattr(estimator, "find_peak", counting)
    clear_cache()
    call("RD_VOL_FIT", RATES, "gjr")
    league = call("RD_VOL_COMPARE", RATES)
    call("RD_VOL_FIT", RATES, "aparch")
    call("RD_VOL_PATH", RATES, "level-gjr")
    call("RD_VOL_FORECAST", RATES, 5, "cev")
    call("RD_VOL_LR_TEST", RATES, "garch", "gjr")
    assert sorted(searched) == sorted(league["model"]) == sorted(MODELS)
    for _ in range(2):
        call("RD_VOL_STABILITY", RATES, 130, "vasicek")
    assert searched[27:] == ["merton", "vasicek"]  # the refit, once

    assert league["aic"] == sorted(league["aic"])
    assert set(league["status"]) == {"ok"}
    assert by_model(league, "log_likelihood")["egarch"] == approx(7576.171, abs=1e-3)  # recomputed
    warnings = by_model(league, "warning")
    assert "elasticity of 5.0" in warnings["additive-garch"]
    assert warnings["egarch"] == ""
    fit = {row[0]: row for row in call("RD_VOL_FIT", RATES).rows}
    for label in ("ljung_box_5", "ljung_box_20", "ljung_box_squared_5", "ljung_box_squared_20"):
        assert by_model(league, f"{label}_p")["egarch"] == fit[label][4]


def test_a_failure_spoils_no_other_row():
    league = call("RD_VOL_COMPARE", RATES - 0.06, ["ckls", "GARCH", "garch"])
    assert league["model"] == ["garch", "ckls"]
    assert league["log_likelihood"] == [approx(7565.465, abs=1e-3), ""]  # recomputed; a shift leaves it
    assert "positive rates" in league["status"][1]


def test_likelihood_ratio_of_the_recomputed_fits():
    test = call("RD_VOL_LR_TEST", RATES, "garch", "gjr")
    statistic = 2 * (7574.469 - 7565.465)
    assert test["statistic"] == approx(statistic, abs=2e-3)
    assert test["p_value"] == approx(stats.chi2.sf(statistic, 1), rel=2e-3)


def test_the_path_lines_up_with_its_dates():
    days = [date(2001, 1, 1) + timedelta(day) for day in range(len(RATES))]
    path = call("RD_VOL_PATH", [["date", "rate"], *map(list, zip(days, RATES.tolist(), strict=True))])
    assert path.rows[0][:5] == ["date", "rate", "change", "volatility", "standardised_residual"]
    assert path["date"] == days[3:]
    assert path["rate"] == approx(RATES[3:])
    assert path["change"] == approx(np.diff(RATES)[2:])
    density = stats.norm.logpdf(path["standardised_residual"]) - np.log(path["volatility"])
    assert density.sum() == approx(7576.171, abs=1e-3)  # recomputed


def test_returns():
    returns = np.diff(RATES)
    path = call("RD_VOL_PATH", returns, "garch", "input=returns")
    assert (path["change"], set(path["rate"])) == (approx(returns), {""})
    test = call("RD_VOL_STABILITY", returns, 100, "merton", "input=returns")
    assert test["forecast_average"] == approx(returns[:-100].mean())
    with pytest.raises(RateDeskError, match="same model"):
        call("RD_VOL_LR_TEST", returns, "merton", "vasicek", "input=returns")


def test_the_holdout_must_leave_enough():
    with pytest.raises(RateDeskError, match=r"holdout: found 1,400.*Hold out fewer"):
        call("RD_VOL_STABILITY", RATES, 1400)
    with pytest.raises(RateDeskError, match="without the last 200 observations, the series is constant"):
        call("RD_VOL_STABILITY", np.append(np.full(100, 0.1), RATES[:200]), 200, "vasicek")


@pytest.mark.parametrize("function", LEVEL_MODEL_CALLS)
@pytest.mark.parametrize(
    ("series", "message"),
    [
        (np.full(500, 0.05), "constant"),
        (np.repeat([0.04, 0.0425, 0.05, 0.045], 100), "moves in steps"),
        (RATES[:30], "30 observations"),
        (RATES - RATES.min(), "positive rates.*shift="),
        (RATES - 0.06, "positive rates.*shift="),
    ],
)
def test_every_function_refuses_a_hopeless_series(function, series, message):
    with pytest.raises(RateDeskError, match=message):
        call(function, series, *LEVEL_MODEL_CALLS[function])


@pytest.mark.parametrize("function", LEVEL_MODEL_CALLS)
@pytest.mark.parametrize(
    ("series", "message"), [(RATES[:100], "only 100 observations"), (RATES[:150].repeat(2), "unchanged in")]
)
def test_every_function_warns_of_a_doubtful_series(function, series, message):
    assert message in " ".join(call(function, series, *LEVEL_MODEL_CALLS[function]).warnings)


@pytest.mark.public
def test_every_model_fits_the_long_interbank_history():
    rows = list(load_workbook(public_file("colombia/tib_1995_2023.xlsx")).active.values)
    league = call("RD_VOL_COMPARE", rows, None, "column=TIB")
    assert league["status"] == ["ok"] * 27
    scores = by_model(league, "log_likelihood")
    for name, model in MODELS.items():
        assert all(scores[name] > scores[nested] - 1e-5 for nested in model.nests), name
