"""A curve: a model and its named parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.curves.compounding import continuous_from_quoted, quoted_from_continuous
from engine.curves.models.base import CurveModel
from engine.curves.models.registry import model_named
from engine.curves.panel import LONGEST_MATURITY, par_schedules
from engine.errors import InputError

_INSTANT = 1e-5  # years: short enough to stand for the limit, long enough to difference over


@dataclass(frozen=True, eq=False)
class Curve:
    """Maturities are years, of any shape. `compounding` is periods a year, 0 for continuous."""

    model: CurveModel
    parameters: Mapping[str, float]

    @classmethod
    def from_parameters(cls, model: str, values: Mapping[str, float]) -> Self:
        """From a fit table or one typed by hand. Names that the model does not use are ignored."""
        form = model_named(model).matching(values)
        given = form.translate(values)
        missing = [name for name in form.parameter_names if not np.isfinite(given.get(name, np.nan))]
        if missing:
            raise InputError(
                f"the {model} curve has no value for {', '.join(missing)}; "
                f"it needs {', '.join(form.parameter_names)}{form.alternatives}"
            )
        form.check(given)
        return cls(form, MappingProxyType({name: float(given[name]) for name in form.parameter_names}))

    def discount(self, maturities: ArrayLike) -> Floats:
        return np.exp(self._log_discount(_years(maturities)))

    def zero(self, maturities: ArrayLike, compounding: int = 0) -> Floats:
        times = _years(maturities)
        rates = -self._log_discount(times) / np.where(times > 0, times, 1)
        if np.any(times == 0):
            rates = np.where(times > 0, rates, self.forward(0.0))
        return quoted_from_continuous(rates, compounding)

    def forward(self, maturities: ArrayLike, compounding: int = 0) -> Floats:
        """The instantaneous forward rate."""
        times = _years(maturities)
        fall = self._log_discount(times - _INSTANT) - self._log_discount(times + _INSTANT)
        return quoted_from_continuous(fall / (2 * _INSTANT), compounding)

    def par(self, maturities: ArrayLike, compounding: int = 1) -> Floats:
        """The coupon, paid `compounding` times a year (yearly if continuous), of a bond worth 100."""
        years = np.maximum(_years(maturities), _INSTANT)
        times, accruals = par_schedules(years.ravel(), compounding or 1)
        annuity = (accruals * self.discount(times)).sum(axis=-1).reshape(years.shape)
        coupons = -np.expm1(self._log_discount(years)) / annuity
        return coupons if compounding else continuous_from_quoted(coupons, 1)

    def _log_discount(self, times: Floats) -> Floats:
        with np.errstate(all="ignore"):
            logs = self.model.log_discount(times, self.parameters)
        usable = np.abs(logs) < 700  # beyond this exp overflows
        if not usable.all():
            raise InputError(
                f"the {self.model.name} curve has no usable discount factor at {times[~usable].min():.4g} "
                f"years; {self.model.why_unusable(self.parameters)}"
            )
        return logs


def _years(maturities: ArrayLike) -> Floats:
    times = np.asarray(maturities, dtype=float)
    valid = (times >= 0) & (times <= LONGEST_MATURITY)
    if not valid.all():
        raise InputError(
            f"a maturity of {times[~valid][0]:g} years is out of range; "
            f"give one from 0 to {LONGEST_MATURITY:g}"
        )
    return times
