"""Zero rates by tenor from the Banco Central de Chile's peso swap series, for many days at once."""

import numpy as np

from engine.arrays import Floats

_SHORT_DAYS = np.array([90, 180, 360])
_LONG_YEARS = (2, 3, 4, 5, 10)
_YEARS = np.array([*_SHORT_DAYS / 365, *_LONG_YEARS])
_STEPS = 60  # each cuts the error by more than half


def effective_zero_rates(published: Floats) -> Floats:
    """Columns are 90, 180 and 360 days, then 2, 3, 4, 5 and 10 years. A gap spoils the longer tenors too.

    A long swap is a par bond that pays each half-year, with continuous rates linear between tenors.
    """
    zero = np.zeros_like(published)
    zero[:, 0] = np.log1p(published[:, 0] * 90 / 360) / _YEARS[0]
    zero[:, 1:3] = 365 * np.log1p(published[:, 1:3] / 360)
    for j, years in enumerate(_LONG_YEARS, len(_SHORT_DAYS)):
        times = np.arange(1, 2 * years) / 2
        weights = np.array([np.interp(times, _YEARS[: j + 1], node) for node in np.eye(j + 1)])
        coupon = published[:, j] / 2
        zero[:, j] = published[:, j]
        for _ in range(_STEPS):
            annuity = np.exp(-(zero[:, : j + 1] @ weights) * times).sum(axis=1)
            zero[:, j] = -np.log((1 - coupon * annuity) / (1 + coupon)) / years
    return np.expm1(zero)
