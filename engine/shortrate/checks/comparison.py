"""Choosing between volatility models: the league table and the likelihood-ratio test."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from engine.errors import FitError, InputError, RateDeskError
from engine.shortrate.estimation.estimator import Estimator
from engine.shortrate.estimation.fit import VolatilityFit
from engine.shortrate.variance.garch import Constant
from engine.shortrate.variance.models import Level, Model, find_model, nested_models

SIGNIFICANCE = 0.05
IRREGULAR_SIGNIFICANCE = 0.001
"""Asked of the chi-square p-value where that is not the statistic's distribution."""
FAT_TAILED_KURTOSIS = 4.0


@dataclass(frozen=True)
class League:
    fits: list[VolatilityFit]
    """Lowest AIC first."""
    failures: dict[str, str]
    """Why each other model has no fit."""


def league(estimator: Estimator, names: Iterable[str]) -> League:
    fits, failures = [], {}
    for name in dict.fromkeys(names):
        try:
            fits.append(estimator.fit(name))
        except RateDeskError as error:
            failures[name] = str(error)
    if not fits:
        raise FitError(f"no model can be fitted: {next(iter(failures.values()))}")
    return League(sorted(fits, key=lambda fit: fit.aic), failures)


@dataclass(frozen=True)
class LikelihoodRatio:
    restricted: VolatilityFit
    general: VolatilityFit
    statistic: float
    degrees_of_freedom: int
    p_value: float
    verdict: str
    warnings: tuple[str, ...]


def likelihood_ratio_test(estimator: Estimator, restricted: str, general: str) -> LikelihoodRatio:
    """A rejection that would not survive the doubts about the chi-square is called inconclusive."""
    from scipy.special import chdtrc

    _require_nested(find_model(restricted), find_model(general))
    small, large = estimator.fit(restricted), estimator.fit(general)
    statistic = max(2 * (large.log_likelihood - small.log_likelihood), 0.0)
    freedom = len(large.peak.point) - len(small.peak.point)
    if freedom == 0:
        raise InputError(f"for returns, {restricted} and {general} are the same model. Choose another pair")

    warnings = _irregularities(small, large)
    needed = IRREGULAR_SIGNIFICANCE if warnings else SIGNIFICANCE
    inflation, squares = 1.0, large.standardised_residuals**2
    kurtosis = float(np.mean(squares**2) / np.mean(squares) ** 2)
    if estimator.distribution.name == "normal" and kurtosis > FAT_TAILED_KURTOSIS:
        inflation = (kurtosis - 1) / 2  # the variance of z^2 over the normal's
        warnings.append(
            f"the residuals have fat tails (kurtosis {kurtosis:.1f}), which can inflate the statistic about "
            f"{inflation:.1f} times, so p_value is too low. The verdict allows for it; also try dist=t"
        )
    p_value = float(chdtrc(freedom, statistic))
    verdict = f"keep {restricted}"
    if p_value < SIGNIFICANCE:
        verdict = f"prefer {general}" if chdtrc(freedom, statistic / inflation) < needed else "inconclusive"

    shared = estimator.sample.warnings
    own = [f"{fit.model.name}: {text}" for fit in (small, large) for text in fit.own_warnings]
    return LikelihoodRatio(small, large, statistic, freedom, p_value, verdict, (*shared, *warnings, *own))


def _require_nested(restricted: Model, general: Model) -> None:
    cases = nested_models(general)
    if restricted.name in cases:
        return
    if restricted is general:
        raise InputError(f"restricted and general are both {general.name}. Give two different models")
    if general.name in nested_models(restricted):
        raise InputError(f"{general.name} is a special case of {restricted.name}. Swap the two models")
    raise InputError(
        f"{restricted.name} is not a special case of {general.name}, so the test does not apply. Compare "
        f"their aic with RD_VOL_COMPARE. The special cases of {general.name}: {', '.join(cases) or 'none'}"
    )


def _irregularities(small: VolatilityFit, large: VolatilityFit) -> list[str]:
    """Why the statistic is not chi-square even in a long sample."""
    restricted, general, found = small.model, large.model, []
    loses_memory = isinstance(restricted.recursion, Constant) and not isinstance(general.recursion, Constant)
    if loses_memory or (general.level is Level.ADDS and restricted.level is not Level.ADDS):
        found.append(
            f"{restricted.name} puts a parameter of {general.name} at its limit or leaves one without "
            "effect, so p_value is only a guide"
        )
    drift = {"const", "rate"}
    if drift & set(large.likelihood.names) - set(small.likelihood.names):
        found.append(
            f"under {restricted.name} the rate has no long-run level, so p_value tends to be too low: "
            "see RD_UNIT_ROOT"
        )
    return found
