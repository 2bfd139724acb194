"""Whether a rate, and its changes, are stationary: arch's ADF, Phillips-Perron and KPSS tests."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError, InputError, ShortHistoryError, unknown_name
from engine.shortrate.checks.statistics import check_testable, unchanged_share
from engine.shortrate.estimation.sample import STEP_SERIES_UNCHANGED_SHARE

TRENDS = {"none": "n", "constant": "c", "linear": "ct"}
DEFAULT_SIGNIFICANCE = 0.05
MOST_LAGS = 250
FEWEST_TO_TEST = 20
STATIONARY, UNIT_ROOT, INCONCLUSIVE, UNRELIABLE = "stationary", "unit root", "inconclusive", "unreliable"


@dataclass(frozen=True)
class UnitRootTest:
    of: str
    """levels or changes."""
    name: str
    statistic: float
    p_value: float
    critical_values: tuple[float, ...]
    """At 1%, 5% and 10%."""
    lags: int
    trend: str
    verdict: str


@dataclass(frozen=True)
class UnitRoots:
    tests: tuple[UnitRootTest, ...]
    warnings: tuple[str, ...]

    def overall(self, of: str) -> str:
        """The verdict that the three tests share, if they do."""
        verdicts = {test.verdict for test in self.tests if test.of == of}
        return verdicts.pop() if len(verdicts) == 1 else INCONCLUSIVE


def unit_root_tests(
    series: Floats,
    *,
    trend: str = "constant",
    lags: int | None = None,
    significance: float = DEFAULT_SIGNIFICANCE,
) -> UnitRoots:
    """`lags` are ADF's lagged changes, by default chosen by AIC. The other tests choose their bandwidths."""
    if trend not in TRENDS:
        raise unknown_name("trend", trend, TRENDS)
    if not 0.001 <= significance <= 0.25:
        raise InputError(f"significance is {significance:.4g}; choose from 0.1% to 25%, such as 5%")
    warnings = check_testable(series, FEWEST_TO_TEST)
    if lags is not None and not 0 <= lags <= (most := min(len(series) // 4, MOST_LAGS)):
        kind = ShortHistoryError if 0 <= lags <= MOST_LAGS else InputError
        raise kind(f"lags is {lags}; with {len(series)} observations choose from 0 to {most}")
    is_steps = unchanged_share(series) > STEP_SERIES_UNCHANGED_SHARE

    from arch.unitroot import ADF, KPSS, PhillipsPerron

    def run(of: str, values: Floats, name: str, build: Any, trend: str, **settings: Any) -> UnitRootTest:
        try:
            test = build(values / values.std(), trend=TRENDS[trend], **settings)
            statistic, p_value = float(test.stat), float(test.pvalue)
        except (RuntimeError, ValueError, ArithmeticError):
            statistic = math.nan
        if not abs(statistic) < 1e6:
            raise FitError(
                f"{name} cannot be computed on the {of}, which follow a fixed pattern or hardly move. "
                "Give a longer series of a market rate, or lags=0"
            )
        # KPSS alone takes stationarity as its null hypothesis.
        is_stationary = (p_value < significance) != (build is KPSS)
        verdict = UNRELIABLE if is_steps else STATIONARY if is_stationary else UNIT_ROOT
        critical = tuple(float(test.critical_values[level]) for level in ("1%", "5%", "10%"))
        return UnitRootTest(of, name, statistic, p_value, critical, int(test.lags), trend, verdict)

    tests = []
    for of, values in (("levels", series), ("changes", np.diff(series))):
        # Schwert's rule, as in arch, but leaving a short sample some degrees of freedom.
        longest = min(math.ceil(12 * (len(values) / 100) ** 0.25), len(values) // 5)
        tests += [
            run(of, values, "adf", ADF, trend, lags=lags, max_lags=longest),
            run(of, values, "phillips-perron", PhillipsPerron, trend),
            run(of, values, "kpss", KPSS, "constant" if trend == "none" else trend),
        ]
    return UnitRoots(tuple(tests), warnings)
