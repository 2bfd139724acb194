"""A rate history prepared for estimation: checked, lagged and rescaled, the same for every model."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError, InputError, ShortHistoryError, unknown_name

STARTS = ("backcast", "sample")
DEFAULT_LAGS = 2
MAX_LAGS = 20
SIGNIFICANT_DIGITS = 13
FEWEST_OBSERVATIONS = 60
OBSERVATIONS_PER_COEFFICIENT = 10
RELIABLE_OBSERVATIONS = 250
DOUBTFUL_UNCHANGED_SHARE = 0.3
STEP_SERIES_UNCHANGED_SHARE = 2 / 3
# The backcast is arch's: exponentially falling weights on the first residuals.
BACKCAST_LENGTH = 75
BACKCAST_DECAY = 0.94


@dataclass(frozen=True, eq=False)
class Sample:
    """The regression behind every model, in units that make its residuals about 1 in size."""

    series: Floats
    """As given: rates in decimals, or returns."""
    is_returns: bool
    lags: int
    target: Floats
    """Changes of the rate (or the returns), over `shock_unit`."""
    regressors: dict[str, Floats]
    coefficient_units: dict[str, float]
    """What turns each rescaled coefficient of the mean into one on the series as given."""
    shock_unit: float
    shift: float
    level_unit: float
    log_levels: Floats | None
    """ln((previous rate + shift) / level_unit); None where the series has no positive level."""
    startup_variance: float
    """The squared shock and the variance assumed before the first observation."""
    warnings: tuple[str, ...]

    @property
    def size(self) -> int:
        return len(self.target)

    def require_levels(self, model: str) -> None:
        """Refuse a model whose variance is a power of the rate unless every rate is positive."""
        if self.is_returns:
            raise InputError(
                f"{model} needs the level of the rate, which returns do not have. "
                "Give rates, or choose a model such as garch or egarch"
            )
        if self.log_levels is None:
            lowest = float(self.series.min())
            raise InputError(
                f"{model} needs positive rates, but the lowest is {lowest:.4%}. Add the option "
                f"shift={0.01 - lowest:.2%}, or missing=0 if zeros are gaps, or choose garch or egarch"
            )


def prepare_sample(
    series: Floats,
    *,
    lags: int = DEFAULT_LAGS,
    start: str = "backcast",
    is_returns: bool = False,
    shift: float = 0.0,
) -> Sample:
    """Set up dr = const + rate r + lag1 dr(-1) + ... + u; for returns, only the constant.

    `shift` is added to the rate where a variance takes a power of it, and nowhere else.
    """
    if start not in STARTS:
        raise unknown_name("start", start, STARTS)
    if not 0 <= lags <= MAX_LAGS:
        raise InputError(f"lags is {lags}; choose from 0 to {MAX_LAGS}")
    series = np.asarray(series, dtype=float)
    if series.ndim != 1 or not np.isfinite(series).all():
        raise InputError("the series must be one column of numbers, with no gaps")
    lags = 0 if is_returns else lags
    warnings = _check_length(len(series), lags) + _check_movement(series, is_returns)

    # 5.28 / 100 and 0.0528 differ in the last bit, which is enough to pick another of several close peaks.
    series = series.round(SIGNIFICANT_DIGITS - int(np.ceil(np.log10(np.abs(series).max()))))
    target, columns = _regression(series, lags, is_returns)
    sizes = {name: float(np.sqrt(np.mean(column**2))) or 1.0 for name, column in columns.items()}
    regressors = {name: column / sizes[name] for name, column in columns.items()}
    design = np.column_stack(list(regressors.values()))
    coefficients, _, rank, _ = np.linalg.lstsq(design, target, rcond=1e-9)
    residuals = target - design @ coefficients
    shock_unit = float(residuals.std())
    if rank < len(columns) or shock_unit < 1e-9 * np.abs(series).max():
        raise FitError(
            "the series follows a fixed pattern with no random part, so it has no volatility to fit"
        )

    levels = series + shift
    has_levels = not is_returns and levels.min() > 0
    level_unit = float(levels.mean()) if has_levels else 1.0
    weights: Floats = np.ones(len(target))
    if start == "backcast":
        weights = BACKCAST_DECAY ** np.arange(BACKCAST_LENGTH, dtype=np.float64)[: len(target)]
    return Sample(
        series=series,
        is_returns=is_returns,
        lags=lags,
        target=target / shock_unit,
        regressors=regressors,
        coefficient_units={name: shock_unit / size for name, size in sizes.items()},
        shock_unit=shock_unit,
        shift=shift,
        level_unit=level_unit,
        log_levels=np.log(levels[lags:-1] / level_unit) if has_levels else None,
        startup_variance=float(np.average(residuals[: len(weights)] ** 2, weights=weights)) / shock_unit**2,
        warnings=warnings,
    )


def _regression(series: Floats, lags: int, is_returns: bool) -> tuple[Floats, dict[str, Floats]]:
    if is_returns:
        return series, {"const": np.ones(len(series))}
    changes = np.diff(series)
    target = changes[lags:]
    lagged = {f"lag{lag}": changes[lags - lag : -lag] for lag in range(1, lags + 1)}
    return target, {"const": np.ones(len(target)), "rate": series[lags:-1], **lagged}


def _check_length(count: int, lags: int) -> tuple[str, ...]:
    needed = max(FEWEST_OBSERVATIONS, OBSERVATIONS_PER_COEFFICIENT * (lags + 2))
    if count < needed:
        raise ShortHistoryError(
            f"the series has {count} observations, too few to identify a volatility model. "
            f"Give at least {needed}, and preferably {RELIABLE_OBSERVATIONS} or more"
        )
    if count < RELIABLE_OBSERVATIONS:
        return (f"only {count} observations: estimates are unreliable below {RELIABLE_OBSERVATIONS}",)
    return ()


def _check_movement(series: Floats, is_returns: bool) -> tuple[str, ...]:
    rounding = 1e-12 * np.abs(series).max()
    if np.ptp(series) <= rounding:
        raise FitError("the series is constant, so it has no volatility to fit. Check the range and column")
    unchanged = float(np.mean(np.abs(series if is_returns else np.diff(series)) <= rounding))
    if unchanged > STEP_SERIES_UNCHANGED_SHARE:
        raise FitError(
            f"the series is unchanged in {unchanged:.0%} of its periods: it moves in steps, like a policy "
            "rate, which these models cannot describe. Choose the model policy, or give weekly or "
            "monthly values"
        )
    if unchanged > DOUBTFUL_UNCHANGED_SHARE:
        return (
            f"the series is unchanged in {unchanged:.0%} of its periods, which distorts the fit: "
            "remove repeated non-business days, or use weekly values",
        )
    return ()
