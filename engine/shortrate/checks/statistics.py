"""Descriptive statistics of a rate's levels and changes."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError, ShortHistoryError
from engine.shortrate.checks.diagnostics import LJUNG_BOX_LAGS, LjungBox, ljung_box
from engine.shortrate.estimation.sample import DOUBTFUL_UNCHANGED_SHARE

AUTOCORRELATION_LAGS = (1, 2, 3, 4, 5, 10, 20)
FEWEST_TO_DESCRIBE = 10
RELIABLE_FOR_TESTS = 100
ROUNDING = 1e-12


@dataclass(frozen=True)
class Description:
    count: int
    mean: float
    median: float
    std: float
    minimum: float
    maximum: float
    skewness: float
    kurtosis: float
    """3 for a normal distribution."""
    autocorrelations: dict[int, float]
    """By lag, up to half of the sample, as are the tests."""
    ljung_box: tuple[LjungBox, ...]
    ljung_box_squared: tuple[LjungBox, ...]
    """On the squared deviations from the mean: a small p-value means that volatility clusters."""

    @property
    def jarque_bera(self) -> float:
        return self.count / 6 * (self.skewness**2 + (self.kurtosis - 3) ** 2 / 4)

    @property
    def jarque_bera_p_value(self) -> float:
        return math.exp(-self.jarque_bera / 2)


def unchanged_share(series: Floats) -> float:
    return float(np.mean(np.abs(np.diff(series)) <= ROUNDING * np.abs(series).max()))


def check_testable(series: Floats, fewest: int) -> tuple[str, ...]:
    """Refuse a series on which no test is defined; warn of one on which tests mislead."""
    if len(series) < fewest:
        raise ShortHistoryError(f"the series has {len(series)} observations, too few. Give at least {fewest}")
    rounding = ROUNDING * np.abs(series).max()
    if np.ptp(series) <= rounding:
        raise FitError(f"the series is constant at {series[0]:g}. Check the range and column")
    if np.ptp(np.diff(series)) <= rounding:
        raise FitError("the series is a straight line, with no random part. Check the range and column")
    warnings = []
    if len(series) < RELIABLE_FOR_TESTS:
        warnings.append(f"only {len(series)} observations: tests are unreliable below {RELIABLE_FOR_TESTS}")
    if (unchanged := unchanged_share(series)) > DOUBTFUL_UNCHANGED_SHARE:
        warnings.append(
            f"the series is unchanged in {unchanged:.0%} of its periods, like a policy rate or one that "
            "repeats non-business days, so tests are unreliable: use a market rate, or fewer dates"
        )
    return tuple(warnings)


def describe(values: Floats) -> Description:
    """Of values that `check_testable` accepts, or of their changes."""
    centred, longest = values - values.mean(), len(values) // 2
    standard = centred / values.std()
    squares = standard**2
    tested = tuple(lag for lag in LJUNG_BOX_LAGS if lag <= longest)
    return Description(
        count=len(values),
        mean=float(values.mean()),
        median=float(np.median(values)),
        std=float(values.std(ddof=1)),
        minimum=float(values.min()),
        maximum=float(values.max()),
        skewness=float(np.mean(standard**3)),
        kurtosis=float(np.mean(squares**2)),
        autocorrelations={
            lag: float(standard[lag:] @ standard[:-lag]) / len(values)
            for lag in AUTOCORRELATION_LAGS
            if lag <= longest
        },
        ljung_box=ljung_box(values, tested),
        ljung_box_squared=ljung_box(squares, tested) if np.ptp(squares) > 1e-9 else (),
    )
