"""Vasicek's parameters from a history of the short rate, by regressing each rate on the one before."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError, InputError, unknown_name
from engine.shortrate.estimation.estimator import Estimator
from engine.shortrate.estimation.fit import Estimate
from engine.shortrate.estimation.sample import prepare_sample
from engine.shortrate.vasicek.model import Vasicek

METHODS = ("log", "euler", "exact")
SIGMA_SOURCES = ("garch", "ols")
SIGNIFICANCE = 0.05
LONGEST_CHECKED_MATURITY = 30
_DOUBTFUL_SIGMA_RATIO = 1.5
_DOUBTFUL_DISCRETISATION = 0.02
_DOMINANT_SHOCK_SHARE = 0.25
_SHORTEST_RELIABLE_YEARS = 2
_LONG_LAG = 10


@dataclass(frozen=True)
class Calibration:
    model: Vasicek
    """For pricing: its mean includes the risk premium."""
    speed: Estimate
    historical_mean: Estimate
    sigma: Estimate
    half_life: Estimate
    """Years."""
    ols_sigma: float
    unit_root_p_value: float
    """Dickey-Fuller. A speed's t statistic is not normal when the true speed is 0, so this is its test."""
    n: int
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Regression:
    """r = const + slope x previous r + residual."""

    const: float
    slope: float
    residuals: Floats
    deviation: float
    influence: Floats
    """Each observation's part in the error of (const, slope): the outer product is White's covariance."""
    dickey_fuller: float

    def error(self, by_const: float, by_slope: float) -> float:
        """The standard error of a function of the coefficients with these derivatives."""
        return float(np.linalg.norm(np.array([by_const, by_slope]) @ self.influence))


def _regress(rates: Floats) -> _Regression:
    design = np.column_stack([np.ones(len(rates) - 1), rates[:-1]])
    weights = np.linalg.pinv(design)
    const, slope = (weights @ rates[1:]).tolist()
    residuals = rates[1:] - const - slope * rates[:-1]
    deviation = float(residuals.std(ddof=2))
    statistic = (slope - 1) / (deviation * float(np.linalg.norm(weights[1])))
    return _Regression(const, slope, residuals, deviation, weights * residuals, statistic)


def _require_reversion(slope: float) -> None:
    if slope >= 1:
        raise FitError(
            f"the series shows no mean reversion (each rate is {slope:.5f} times the one before, which must "
            "be below 1), so it has no speed or mean. Give a history that spans a whole rate cycle, or fit "
            "today's quotes with the vasicek model of RD_CURVE_FIT"
        )
    if slope <= 0:
        raise FitError(
            f"a rate says nothing of the next one (their slope is {slope:.3f}, which must be above 0), so no "
            "speed can be measured. Give the levels of a rate, not its changes or returns"
        )


def _garch_deviation(residuals: Floats) -> tuple[float, tuple[str, ...]]:
    """The next period's deviation from a GARCH(1,1), and what is doubtful about it."""
    try:
        fit = Estimator(prepare_sample(residuals, is_returns=True)).fit("garch")
    except FitError as error:
        problem = f"no GARCH sigma could be estimated, so add the option sigma=ols: {error}"
        raise type(error)(problem) from None
    values, last_shock = fit.parameters, fit.standardised_residuals[-1]
    carried = (values["alpha"] * last_shock**2 + values["beta"]) * fit.volatilities[-1] ** 2
    stationary = fit.persistence is not None and fit.persistence < 0.999
    doubt = "the GARCH variance has no long-run level, so sigma holds for days, not years: see sigma=ols"
    return math.sqrt(values["omega"] + carried), () if stationary else (doubt,)


def _sigma(source: str | float, fit: _Regression, annualise: float) -> tuple[Estimate, tuple[str, ...]]:
    ols = fit.deviation * annualise
    if not isinstance(source, str):
        return Estimate("sigma", source, None), ()
    if source == "ols":
        # From the spread of the squared residuals, so that fat tails widen it.
        squares = fit.residuals**2
        relative_error = float(squares.std() / squares.mean()) / (2 * math.sqrt(len(squares)))
        return Estimate("sigma", ols, ols * relative_error), ()
    deviation, warnings = _garch_deviation(fit.residuals)
    sigma = deviation * annualise
    if not 1 / _DOUBTFUL_SIGMA_RATIO < sigma / ols < _DOUBTFUL_SIGMA_RATIO:
        warnings = (
            f"sigma is the next period's ({sigma:.2%}), far from the whole history's ({ols:.2%}): for "
            "options and long maturities consider sigma=ols, or give sigma=",
        )
    return Estimate("sigma", sigma, None), warnings


def _noise(fit: _Regression, rates: Floats, periods: float) -> list[str]:
    """Spikes and wrong values go out and come back, which a one-period regression takes for reversion."""
    slope = float(np.polyfit(rates[:-_LONG_LAG], rates[_LONG_LAG:], 1)[0])
    # Where little memory is left after so many periods, their slope is mostly sampling error.
    if not max(fit.slope ** (_LONG_LAG / 2), 0.4) < slope < 1:
        return []
    return [
        f"over {_LONG_LAG} periods the speed is only {-math.log(slope) * periods / _LONG_LAG:.3g}: brief "
        "spikes inflate speed and sigma. Check for wrong values (missing=0 drops zeros), or use monthly rates"
    ]


def _doubts(fit: _Regression, mean: Estimate, p_value: float, rates: Floats, periods: float) -> list[str]:
    found = _noise(fit, rates, periods) if p_value <= SIGNIFICANCE else []
    if (years := len(rates) / periods) < _SHORTEST_RELIABLE_YEARS:
        found.append(
            f"the history spans only {years:.2g} years at {periods:g} periods a year, less than a rate "
            "cycle: speed is probably overstated, and mean is only the recent level"
        )
    if p_value > SIGNIFICANCE:
        found.append(
            f"mean reversion is not significant (Dickey-Fuller p-value {p_value:.2f}): a random walk could "
            "give this history, so speed is probably overstated and mean is unreliable"
        )
    elif 1 - fit.slope < 2 * fit.error(0, 1):  # Dickey and Fuller assume a constant variance
        found.append(
            "speed is within two standard errors of 0, whatever its p-value: it rests on a few turbulent "
            "periods. Try a calmer span with from= and to="
        )
    if not rates.min() <= mean.value <= rates.max():
        found.append(
            f"the mean of {mean.value:.2%} lies outside the history ({rates.min():.2%} to "
            f"{rates.max():.2%}): it extrapolates a trend"
        )
    if fit.slope < 3 * fit.error(0, 1):
        found.append("the rate reverts within about one period, too fast to measure: use more frequent data")
    squares = fit.residuals**2
    # In a short history two ordinary shocks can make a large share, hence the second limit.
    if (share := np.sort(squares)[-2:].sum() / squares.sum()) > max(_DOMINANT_SHOCK_SHARE, 30 / len(squares)):
        found.append(
            f"two moves make {share:.0%} of the variance, the larger at observation "
            f"{int(squares.argmax()) + 2} in date order: check for a wrong value, which inflates speed"
        )
    return found


def calibrate(
    rates: Floats,
    periods: float,
    *,
    method: str = "log",
    sigma: str | float = "garch",
    risk_premium: float = 0.0,
) -> Calibration:
    """Fit continuous `rates`, oldest first and `periods` to a year. `risk_premium` is added to the mean.

    With b the slope, speed is -ln(b) x periods, or (1 - b) x periods for `euler`. sigma is one period's
    deviation times the root of `periods`; `exact` also allows for the reversion within a period.
    """
    from statsmodels.tsa.adfvalues import mackinnonp

    if method not in METHODS:
        raise unknown_name("method", method, METHODS)
    if isinstance(sigma, str) and sigma not in SIGMA_SOURCES:
        raise unknown_name("sigma", sigma, SIGMA_SOURCES)
    if not periods > 0:
        raise InputError(f"periods is {periods:g}; give the observations in a year, such as 252")
    sample = prepare_sample(rates, lags=0)
    fit = _regress(sample.series)
    _require_reversion(fit.slope)

    pull, decay = 1 - fit.slope, -math.log(fit.slope)
    speed = periods * (pull if method == "euler" else decay)
    speed_error = fit.error(0, periods if method == "euler" else periods / fit.slope)
    mean = Estimate("mean", fit.const / pull, fit.error(1 / pull, fit.const / pull**2))
    within_period = math.sqrt(2 * decay / (1 - fit.slope**2))
    annualise = math.sqrt(periods) * (within_period if method == "exact" else 1)
    volatility, sigma_warnings = _sigma(sigma, fit, annualise)
    p_value = float(mackinnonp(fit.dickey_fuller, regression="c"))
    model = Vasicek(float(sample.series[-1]), speed, mean.value + risk_premium, volatility.value)

    warnings = [*sample.warnings, *_doubts(fit, mean, p_value, sample.series, periods), *sigma_warnings]
    if method != "exact" and isinstance(sigma, str) and within_period > 1 + _DOUBTFUL_DISCRETISATION:
        warnings.append(
            f"the rate reverts noticeably within a period, so sigma is {1 - 1 / within_period:.0%} too low: "
            "add method=exact"
        )
    half_life = math.log(2) / speed
    return Calibration(
        model,
        Estimate("speed", speed, speed_error),
        mean,
        volatility,
        Estimate("half_life", half_life, half_life * speed_error / speed),
        fit.deviation * annualise,
        p_value,
        len(fit.residuals),
        (*warnings, *model.doubts(np.arange(1, LONGEST_CHECKED_MATURITY + 1))),
    )
