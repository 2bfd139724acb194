import numpy as np
import pytest
from openpyxl import load_workbook
from pytest import approx

from engine.errors import RateDeskError
from engine.shortrate.estimation import estimator
from engine.shortrate.variance.models import MODELS
from pyxll_udfs.api import call
from pyxll_udfs.catalogue import find
from tests.support import public_file, sample_rates

RATES = sample_rates("colombia_interbank")


@pytest.mark.parametrize(
    "series", [RATES, 100 * RATES, [f"{100 * rate:.2f}%".replace(".", ",") for rate in RATES]]
)
def test_egarch_gives_the_recomputed_values_from_any_unit(series):
    fit = call("RD_VOL_FIT", series)
    assert fit.rows[0] == ["name", "value", "std_error", "t_stat", "p_value"]
    assert fit["name"][:9] == ["model", "const", "rate", "lag1", "lag2", "omega", "alpha", "gamma", "beta"]
    assert (fit["model"], fit["n"], fit.warnings) == ("egarch", 1412, [])
    assert fit["log_likelihood"] == approx(7576.171, abs=1e-3)
    assert fit["long_run_mean"] == approx(0.0689, abs=5e-5)
    assert fit["asymmetry_ratio"] == approx(1.236, abs=5e-4)


def test_a_likelihood_with_many_peaks_gives_the_same_one_from_any_unit():
    percent, decimal = (call("RD_VOL_FIT", series, "aparch") for series in (100 * RATES, RATES.round(4)))
    assert percent.rows[:12] == decimal.rows[:12]


def test_a_fit_shows_the_parameters_that_apply():
    cir = call("RD_VOL_FIT", RATES, "CIR", "lags=0; dist=t")
    assert cir["name"][1:6] == ["const", "rate", "sigma2", "elasticity", "nu"]
    assert (cir["elasticity"], cir["persistence"]) == (0.5, "")
    assert "gamma" not in call("RD_VOL_FIT", RATES, "garch")["name"]


def test_the_help_names_every_model():
    words = find("RD_VOL_FIT").details.replace(",", " ").replace(".", " ").split()
    assert set(MODELS) <= set(words)


def test_forecast_table():
    forecast = call("RD_VOL_FORECAST", RATES, 500, "egarch", "periods=250; paths=1000")
    assert forecast.rows[0][:6] == ["step", "rate", "low", "high", "volatility", "volatility_annual"]
    assert forecast["step"] == list(range(1, 501))
    assert forecast["rate"][-1] == approx(0.0689, abs=1e-4)  # the recomputed long-run mean
    assert forecast["volatility_annual"] == approx(np.sqrt(250) * np.array(forecast["volatility"]))


def test_further_formulas_on_a_model_estimate_nothing(monkeypatch):
    call("RD_VOL_FIT", RATES)
    monkeypatch.setattr(estimator, "find_peak", lambda *_: pytest.fail("estimated again"))
    assert len(call("RD_VOL_FORECAST", RATES.copy(), 5, "EGARCH", "seed=4; lags=2")["rate"]) == 5
    assert call("RD_CDT_MODEL_PRICE", RATES, 30, "egarch")["days"] == [30]
    assert call("RD_VOL_FIT", RATES, "egarch-sym")["model"] == "egarch-sym"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("RD_VOL_FIT", RATES, "egrach"), "Did you mean 'egarch'"),
        (("RD_VOL_FIT", [*RATES[:99], "closed", *RATES[99:]]), "row 100.*closed"),
        (("RD_VOL_FIT", RATES[:30]), "30 observations"),
        (("RD_VOL_FIT", RATES - 0.05, "ckls"), "shift="),
        (("RD_VOL_FIT", RATES, None, "dist=cauchy"), "unknown distribution"),
        (("RD_VOL_FIT", RATES, None, "input=returns; lags=2"), "constant mean"),
        (("RD_VOL_FORECAST", RATES, 0), "horizon.*at least 1"),
        (("RD_VOL_FORECAST", RATES, 5, None, "confidence=5%"), "from 50%"),
    ],
)
def test_failures_name_the_cause(arguments, message):
    with pytest.raises(RateDeskError, match=message):
        call(*arguments)


@pytest.mark.public
def test_returns_keep_their_unit():
    returns = np.loadtxt(public_file("volatility/dmbp.csv"), delimiter=",", skiprows=1)[:, 0]
    fit = call("RD_VOL_FIT", returns, "garch", "input=returns; start=sample")
    assert fit["omega"] == approx(0.0107613, abs=3e-5)  # Fiorentini, Calzolari and Panattoni (1996)


@pytest.mark.public
def test_the_long_interbank_history_fits():
    rows = list(load_workbook(public_file("colombia/tib_1995_2023.xlsx")).active.values)
    egarch, nested = (call("RD_VOL_FIT", rows, model, "column=TIB") for model in ("egarch", "egarch-sym"))
    assert (egarch["n"], egarch["missing"]) == (6949 - 26 - 3, 26)  # two blank days at 13 year ends
    assert egarch["log_likelihood"] >= nested["log_likelihood"]
