"""Quasi-maximum likelihood for every volatility model."""

from threading import RLock

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError, unknown_name
from engine.shortrate.estimation.additive import highest_additive_peak
from engine.shortrate.estimation.cusps import highest_power_peak
from engine.shortrate.estimation.fit import VolatilityFit
from engine.shortrate.estimation.likelihood import Likelihood
from engine.shortrate.estimation.sample import Sample
from engine.shortrate.estimation.search import Peak, highest_peak
from engine.shortrate.variance.distributions import DISTRIBUTIONS
from engine.shortrate.variance.garch import Constant
from engine.shortrate.variance.models import DEFAULT_MODEL, MODELS, Level, Model, find_model


def find_peak(likelihood: Likelihood, starts: list[Floats], reserves: list[Floats]) -> Peak | None:
    if likelihood.model.level is Level.ADDS:
        return highest_additive_peak(likelihood, starts, reserves)
    search = highest_power_peak if "delta" in likelihood.names else highest_peak
    return search(likelihood, starts, reserves)


class Estimator:
    """Fits models to one sample. It remembers each, so a model that others nest is estimated once."""

    def __init__(self, sample: Sample, distribution: str = "normal") -> None:
        if distribution not in DISTRIBUTIONS:
            raise unknown_name("distribution", distribution, DISTRIBUTIONS)
        self.sample = sample
        self.distribution = DISTRIBUTIONS[distribution]
        self._peaks: dict[str, Peak | None] = {}
        self._fits: dict[str, VolatilityFit] = {}
        self._lock = RLock()

    def fit(self, name: str = DEFAULT_MODEL) -> VolatilityFit:
        model = find_model(name)
        with self._lock:
            if name not in self._fits:
                peak = self._peak(model)
                if peak is None or not peak.converged:
                    raise FitError(
                        f"the {name} estimation did not converge. Check the series for wrong values, "
                        "give a longer one, or choose a simpler model"
                    )
                self._fits[name] = VolatilityFit(Likelihood(self.sample, model, self.distribution), peak)
            return self._fits[name]

    def _peak(self, model: Model) -> Peak | None:
        if model.name not in self._peaks:
            likelihood = Likelihood(self.sample, model, self.distribution)
            coefficients = np.linalg.lstsq(likelihood.design.T, self.sample.target)[0]
            mean = dict(zip(likelihood.names, coefficients.tolist(), strict=False))
            starts = [likelihood.point({**mean, **start}) for start in model.starts]
            reserves: list[Floats] = []
            for nested in (MODELS[name] for name in model.nests):
                if peak := self._peak(nested):
                    # A variance with no memory is a slow start, and seldom a better one.
                    group = reserves if isinstance(nested.recursion, Constant) else starts
                    group.append(likelihood.point(model.adopt(nested, peak.evaluation.values)))
            self._peaks[model.name] = find_peak(likelihood, starts, reserves)
        return self._peaks[model.name]
