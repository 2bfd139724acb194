from datetime import date

import numpy as np
import pytest
from pytest import approx

from engine.errors import InputError
from engine.shortrate.estimation.estimator import Estimator
from engine.shortrate.estimation.sample import prepare_sample
from engine.shortrate.forecasting.cdt import Rollover, model_prices, realised_prices
from engine.shortrate.forecasting.rate_models import FittedModel

RATES = np.array([0.05, 0.06, 0.07, 0.08, 0.09])


def discounted(nights):
    return 100 * np.prod((1 + RATES[: len(nights)]) ** (-np.array(nights) / 365))


def test_fridays_rate_runs_over_the_weekend():
    # From a Wednesday: to Saturday, to Tuesday, and past the last rate.
    assert realised_prices(RATES, [3, 6, 8]) == [
        approx(discounted([1, 1, 1])),
        approx(discounted([1, 1, 3, 1])),
        None,
    ]


def test_holidays_and_calendar_day_series():
    friday = date(2026, 1, 9)  # Colombia observes Epiphany on Monday the 12th
    assert realised_prices(RATES, [5], Rollover(friday)) == approx([discounted([4, 1])])
    assert realised_prices(RATES, [5], Rollover(friday, "weekends")) == approx([discounted([3, 1, 1])])
    assert realised_prices(RATES, [5], Rollover(friday, every_day=True)) == approx([discounted([1] * 5)])


def test_a_gap_in_dated_rates_does_not_shift_the_later_ones():
    dates = np.array(["2026-02-02", "2026-02-04", "2026-02-05"], dtype="datetime64[D]")
    prices = realised_prices(RATES[:3], [4, 5], Rollover(date(2026, 2, 2)), dates)
    assert prices == [approx(discounted([2, 1, 1])), None]


def test_ibr_is_simple_interest_until_the_next_fixing():
    expected = 100 / ((1 + 0.05 / 360) * (1 + 0.06 / 360) * (1 + 0.07 * 3 / 360))
    assert realised_prices(RATES, [5], Rollover(quote="IBR")) == approx([expected])


def test_vasicek_price_matches_the_lognormal_closed_form(rates):
    """With continuous Gaussian rates the accumulated rate is normal, so E exp(-x) = exp(-mean + var / 2)."""
    fit = Estimator(prepare_sample(rates, lags=0)).fit("vasicek")
    carry, steps = 1 + fit.parameters["rate"], np.arange(260)
    accruals = np.tile([1, 1, 3, 1, 1], 52) / 365
    mean = accruals @ (fit.long_run_mean + carry**steps * (rates[-1] - fit.long_run_mean))
    loadings = np.array([accruals[step:] @ carry ** steps[:-step] for step in steps[1:]])
    variance = fit.parameters["sigma2"] * loadings @ loadings
    result = model_prices(FittedModel.of(fit), [364], Rollover(quote="continuous"))
    assert result.prices[0] == approx(100 * np.exp(-mean + variance / 2), abs=1e-4)  # convexity is 2e-3
    # A quantile of 10,000 paths has an error of about 1.4%.
    assert np.log(result.high / result.low)[0] == approx(2 * 1.96 * np.sqrt(variance), rel=0.04)


def test_the_spread_compounds_on_the_yield(rates, estimator):
    plain = model_prices(FittedModel.of(estimator.fit()), [90, 1, 30])
    assert plain.rates[1] == approx(rates[-1])
    assert plain.prices == approx(100 * (1 + plain.rates) ** (-np.array([90, 1, 30]) / 365))
    assert model_prices(FittedModel.of(estimator.fit()), [90, 1, 30], Rollover(spread=0.01)).rates == approx(
        (1 + plain.rates) * 1.01 - 1
    )


def test_warns_beyond_three_months_and_refuses_no_term(estimator):
    assert model_prices(FittedModel.of(estimator.fit()), [90]).warnings == ()
    assert "three months" in model_prices(FittedModel.of(estimator.fit()), [180]).warnings[0]
    with pytest.raises(InputError, match="0 days"):
        model_prices(FittedModel.of(estimator.fit()), [0])
