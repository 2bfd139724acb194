import numpy as np
import pytest
from pytest import approx

from engine.errors import RateDeskError
from pyxll_udfs.api import call
from tests.support import sample_rates

RATES = sample_rates("colombia_interbank")


def dated(dates):
    return [["date", "rate"], *zip(dates, RATES, strict=True)]


def test_prices_lie_between_those_of_todays_rate_and_of_the_long_run_mean():
    days = np.array([30, 60, 90, 180])
    result = call("RD_CDT_MODEL_PRICE", RATES, days, "egarch")
    assert result.rows[0][:5] == ["days", "price", "rate", "low", "high"]
    prices = np.array(result["price"])
    assert np.all((100 / 1.075 ** (days / 365) < prices) & (prices < 100 / 1.0689 ** (days / 365)))
    assert np.all((result["low"] < prices) & (prices < result["high"]))
    assert "three months" in result.warnings[0]


def test_a_holdout_is_unseen_by_the_model_and_gives_the_realised_price():
    result = call("RD_CDT_MODEL_PRICE", RATES, [7, 90], None, "holdout=20; spread=50bp")
    assert result["price"] == call("RD_CDT_MODEL_PRICE", RATES[:-20], [7, 90], None, "spread=0.5%")["price"]
    week = np.prod(((1 + RATES[-21:-16]) * 1.005) ** (np.array([1, 1, 3, 1, 1]) / 365))
    assert result["realised_price"] == [approx(100 / week), ""]


def test_the_calendar_starts_at_the_last_date():
    # The last date is the Friday before a Colombian holiday, so four nights are at the known last rate.
    series = dated(np.busday_offset("2026-01-09", np.arange(1 - len(RATES), 1)))
    result = call("RD_CDT_MODEL_PRICE", series, 4)
    assert result["low"] == result["high"] == approx([100 / 1.075 ** (4 / 365)])
    weekends_only = call("RD_CDT_MODEL_PRICE", series, 4, None, "calendar=weekends")
    assert weekends_only["low"] < weekends_only["high"]
    assert call("RD_CDT_MODEL_PRICE", RATES, 4, None, "settle=2026-01-09")["price"] == result["price"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((RATES, [30, 0]), "days, entry 2"),
        ((dated(np.datetime64("1995-01-02") + 7 * np.arange(len(RATES))), 30), "52 observations a year"),
        ((RATES, 30, "egarch", "holdout=1400"), "too few"),
        ((RATES, 30, None, "quote=EAA"), "unknown rate quote"),
        ((RATES, 30, None, "calendar=chile"), "settle="),
    ],
)
def test_failures_name_the_cause(arguments, message):
    with pytest.raises(RateDeskError, match=message):
        call("RD_CDT_MODEL_PRICE", *arguments)
