"""RD_VOL_FORECAST and RD_CDT_MODEL_PRICE, given a curve."""

import math

import numpy as np
import pytest
from pytest import approx

from engine.errors import InputError
from pyxll_udfs.api import call
from tests.support import sample_rates

TODAY = "2026-08-14"  # a Friday, before a Colombian holiday
FAST = "paths=1000"
SHAPE = sample_rates("colombia_interbank")[-400:]
QUOTES = {"ON": "11.183%", "1M": "11.230%", "3M": "11.408%", "6M": "11.725%", "12M": "12.085%"}
MODELS = ["auto", "policy", "trend", "random-walk", "egarch", "ckls"]


def series(last, header="rate", end=TODAY, step=1):
    days = np.busday_offset(end, step * np.arange(1 - len(SHAPE), 1))
    return [["date", header], *zip(days, SHAPE - SHAPE[-1] + last, strict=True)]


def swaps(market="ibr", settle=TODAY, options=None):
    return call("RD_SWAP_CURVE", [["tenor", "rate"], *QUOTES.items()], settle, market, options).rows


def flat(effective):
    return [["level", math.log1p(effective)], ["slope", 0], ["curvature", 0], ["tau", 1]]


@pytest.mark.parametrize("model", MODELS)
def test_the_price_is_the_curves_own_and_the_band_keeps_its_width(model):
    days, history = [38, 97, 189, 370], series(0.11183)
    result = call("RD_CDT_MODEL_PRICE", history, days, model, FAST, swaps())
    assert result["price"] == approx([98.827560, 97.016509, 94.199727, 88.946436], abs=1e-6)
    alone = call("RD_CDT_MODEL_PRICE", history, days, model, f"{FAST}; quote=IBR; calendar=colombia-market")
    for edge in ("low", "high"):
        assert np.divide(result[edge], result["price"]) == approx(np.divide(alone[edge], alone["price"]))
    assert result["centre"][0] == f"centred on the ibr curve of {TODAY}; the series is simple360"
    assert "centre" not in alone.rows[0]


def test_a_spread_compounds_on_top():
    price = call("RD_CDT_MODEL_PRICE", series(0.12), 365, "trend", f"{FAST}; spread=1%", flat(0.12))["price"]
    assert price == approx([100 / 1.12 / 1.01])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("band", ["filtered", "model"])
def test_after_a_month_the_models_band_stands_around_the_forward(model, band):
    history, options = series(0.12), f"{FAST}; band={band}"
    result = call("RD_VOL_FORECAST", history, 40, model, options, flat(0.124))
    alone = call("RD_VOL_FORECAST", history, 40, model, options)
    assert result["rate"] == approx([0.124] * 40)
    assert result["volatility"] == alone["volatility"]
    for edge in ("low", "high"):
        assert result[edge][-1] - 0.124 == approx(alone[edge][-1] - alone["rate"][-1])
    assert result["low"][0] < 0.121 < 0.124 < result["high"][0]


@pytest.mark.parametrize("forwards", ["smooth", "flat"])
@pytest.mark.parametrize("is_nominal", [True, False])
def test_rolling_over_at_the_forecast_earns_the_swap_rate(forwards, is_nominal):
    holidays = ["2026-08-17", "2026-10-12", "2026-11-02", "2026-11-16"]
    days = np.busday_offset(TODAY, np.arange(66), holidays=holidays)
    assert str(days[-1]) == "2026-11-19"
    nights, last = np.diff(days).astype(int), 0.11183 if is_nominal else (1 + 0.11183 / 90) ** (365 / 4) - 1
    ahead = call("RD_VOL_FORECAST", series(last), 64, "trend", f"{FAST}; forwards={forwards}", swaps())[
        "rate"
    ]
    rates = np.array([last, *ahead])
    growth = 1 + rates * nights / 360 if is_nominal else (1 + rates) ** (nights / 365)
    assert 1 / growth.prod() == approx(0.97016509, abs=1e-8)
    if not is_nominal:
        step_at_one_month = 0.1212 - 0.1199
        assert (np.abs(np.diff(rates)).max() < step_at_one_month / 2) == (forwards == "smooth")


def test_a_term_rate_and_a_weekly_series_take_their_own_forwards():
    term = call("RD_VOL_FORECAST", series(0.115), 3, "trend", f"{FAST}; quote=IBR; term=90", flat(0.12))
    assert term["rate"] == approx([(1.12 ** (90 / 365) - 1) * 4] * 3)
    headed = call("RD_VOL_FORECAST", series(0.115, "ibr_1m_nominal"), 1, "trend", FAST, flat(0.12))
    assert headed["rate"] == approx([(1.12 ** (30 / 365) - 1) * 12])
    sloped = [["level", 0.13], ["slope", -0.02], ["curvature", 0], ["tau", 1]]
    weekly = call("RD_VOL_FORECAST", series(0.116, step=5), 52, "trend", FAST, sloped)
    assert weekly["rate"][-1] == approx(math.expm1(0.13 - 0.02 / math.e), abs=2e-5)


def test_a_chilean_series_is_nominal():
    result = call("RD_VOL_FORECAST", series(0.11), 1, "trend", FAST, swaps("camara"))
    assert result["centre"][0].endswith("simple360")
    assert result["rate"] == approx([0.112], abs=3e-4)


def test_a_curve_of_a_nearby_day_is_used_from_the_later_date():
    newer = call("RD_CDT_MODEL_PRICE", series(0.11183, end="2026-08-13"), 97, "trend", FAST, swaps())
    assert newer["price"] == approx([97.016509], abs=1e-6)
    assert f"the days count from {TODAY}" in newer.warnings
    older = call("RD_CDT_MODEL_PRICE", series(0.11183, end="2026-08-18"), 93, "trend", FAST, swaps())
    assert older["price"] == approx([97.016509 * (1 + 0.11183 * 4 / 360)], abs=1e-6)
    assert f"the curve is of {TODAY}, but the last rate is of 2026-08-18" in older.warnings


@pytest.mark.parametrize("name", ["RD_VOL_FORECAST", "RD_CDT_MODEL_PRICE"])
@pytest.mark.parametrize(
    ("history", "ahead", "market", "message"),
    [
        (series(0.11, end="2026-07-14"), 20, ("ibr",), "Give both for the same day"),
        (series(0.11), 500, ("ibr",), "ends at 1.014 years"),
        (series(0.05), 20, ("ibr",), "the series' own market"),
        (series(0.11), 20, ("camara", TODAY, "currency=UF"), "Give the curve in pesos"),
    ],
)
def test_a_curve_that_cannot_serve_is_refused(name, history, ahead, market, message):
    with pytest.raises(InputError, match=message):
        call(name, history, ahead, "trend", FAST, swaps(*market))


def test_a_holdout_cannot_see_a_later_curve():
    with pytest.raises(InputError, match="after the pricing date 2026-08-12"):
        call("RD_CDT_MODEL_PRICE", series(0.11183), 30, "trend", "holdout=2", swaps())
