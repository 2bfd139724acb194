"""The default forecast: EGARCH, unless the series' own past shows that to be wrong."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import FitError, InputError, ShortHistoryError
from engine.shortrate.estimation.fit import VolatilityFit
from engine.shortrate.forecasting.policy.model import PolicyModel
from engine.shortrate.forecasting.rate_models import FittedModel, RateModel
from engine.shortrate.forecasting.trend import RandomWalk, Trend
from engine.shortrate.variance.models import DEFAULT_MODEL

AUTO = "auto"
SimpleModel = PolicyModel | RandomWalk
SIMPLE_MODELS: dict[str, Callable[[Floats, float], SimpleModel]] = {
    "policy": PolicyModel,
    "trend": Trend,
    "random-walk": RandomWalk,
}
FEWEST_OBSERVATIONS = 5
_FIRST_FIT, _REFIT_GROWTH = 100, 1.5
_YEARS_JUDGED, _YEARS_OF_STEPS = 4, 2
_IN_STEPS = 0.5
# A default gives way if it is this much worse than no change, or a rival is this much better than it.
_TOLERATED, _CLEARLY_BETTER = 1.03, 0.9
_FEWEST_SEPARATE = 4


@dataclass(frozen=True)
class Choice:
    name: str
    reason: str


def check_length(rates: Floats) -> None:
    if len(rates) < FEWEST_OBSERVATIONS:
        raise ShortHistoryError(
            f"the series has {len(rates)} observations. Give at least {FEWEST_OBSERVATIONS}"
        )


class Candidates:
    """The models of one series, and their errors from each past day on what was known by then.

    `fit` estimates EGARCH on the first so many rates. For its record it is refitted whenever the history
    has grown by half, so that no record depends on where the history ends.
    """

    def __init__(self, rates: Floats, periods: float, fit: Callable[[int], VolatilityFit]) -> None:
        check_length(rates)
        self.rates, self.periods, self._fit = rates, periods, fit
        self.simple = {name: make(rates, periods) for name, make in SIMPLE_MODELS.items()}
        self._fits: dict[int, VolatilityFit | str] = {}
        self._horizons = sorted({1, *(max(1, round(periods / part)) for part in (12, 4))})

    def fitted(self, count: int) -> VolatilityFit | str:
        """EGARCH on the first `count` rates, or why there is none."""
        if count not in self._fits:
            try:
                self._fits[count] = self._fit(count)
            except (FitError, InputError) as error:
                self._fits[count] = str(error).partition(". ")[0]
        return self._fits[count]

    def last_refit(self, origins: Ints) -> Ints:
        """How many rates EGARCH had been fitted to at each origin; 0 before its first fit."""
        sizes = np.append(0, np.round(_FIRST_FIT * _REFIT_GROWTH ** np.arange(30))).astype(np.int64)
        return sizes[np.searchsorted(sizes, origins + 1, side="right") - 1]

    def expected(self, name: str, origins: Ints, horizon: int) -> Floats:
        """Walk-forward; NaN where EGARCH had no fit."""
        if name in self.simple:
            return self.simple[name].expected(origins, horizon)
        rates, counts = np.full((len(origins), horizon), np.nan), self.last_refit(origins)
        for count in np.unique(counts[counts > 0]).tolist():
            if not isinstance(fit := self.fitted(count), str):
                rates[counts == count] = FittedModel(fit, self.rates).expected(
                    origins[counts == count], horizon
                )
        return rates

    def _against_no_change(self, name: str, today: int) -> tuple[float, float]:
        """Its mean and worst ratio of errors a day, a month and a quarter ahead; NaN with too few."""
        first = max(_FIRST_FIT - 1, today - round(_YEARS_JUDGED * self.periods))
        origins = np.arange(first, today)
        if not len(origins):
            return np.nan, np.nan
        expected, ratios = self.expected(name, origins, self._horizons[-1]), []
        for steps in self._horizons:
            known = (origins + steps <= today) & ~np.isnan(expected[:, steps - 1])
            outcomes = self.rates[origins[known] + steps]
            no_change = np.sum((outcomes - self.rates[origins[known]]) ** 2)
            if (
                known.sum() >= max(20, (_FEWEST_SEPARATE if steps < self._horizons[-1] else 2) * steps)
                and no_change
            ):
                with np.errstate(over="ignore"):
                    ratios.append(np.sqrt(np.sum((outcomes - expected[known, steps - 1]) ** 2) / no_change))
        return (float(np.mean(ratios)), max(ratios)) if ratios else (np.nan, np.nan)

    def moves_in_steps(self, today: int) -> bool:
        """Whether it is mostly still, or most of its variance comes from a few steps that last."""
        first = max(0, today - round(_YEARS_OF_STEPS * self.periods))
        moves = np.diff(self.rates[first : today + 1])
        if np.mean(moves == 0) > _IN_STEPS:
            return True
        policy = self.simple["policy"]
        assert isinstance(policy, PolicyModel)
        steps = policy.steps.chain(int(policy.steps.latest[today]), len(moves))
        lasting = sum(step.size**2 for step in steps if step.day > first)
        return bool(lasting > _IN_STEPS * np.sum(moves**2) and self.periods > 100)

    def choose(self, today: int, fitted_on: int) -> Choice:
        """On the rates up to `today`. EGARCH's forecast would be that of its fit to the first `fitted_on`."""
        scores = {name: self._against_no_change(name, today)[0] for name in ("policy", "trend")}
        rivals = {name: score for name, score in scores.items() if score < 2 - _TOLERATED}
        rivals["random-walk"] = 1.0
        rival = min(rivals, key=rivals.__getitem__)
        record = (
            "nothing has beaten no change"
            if rival == "random-walk"
            else f"{rival}'s past errors were {rivals[rival]:.2f} of no change's"
        )
        if self.moves_in_steps(today):
            if rivals[rival] < _CLEARLY_BETTER * scores["policy"]:
                return Choice(
                    rival,
                    f"the rate moves in steps, but policy's past errors were {scores['policy']:.2f} of "
                    f"no change's; {record}",
                )
            return Choice("policy", "the rate sits still and moves in steps, which EGARCH cannot describe")
        if isinstance(fit := self.fitted(fitted_on) if fitted_on else "the series is short", str):
            return Choice(rival, f"EGARCH has no fit ({fit}); {record}")
        if not fit.mean_reverts:
            return Choice(rival, f"EGARCH finds no mean reversion, so its forecast would drift; {record}")
        own, worst = self._against_no_change(DEFAULT_MODEL, today)
        if np.isnan(own):
            return Choice(rival, f"the history is too short to test EGARCH; {record}")
        if worst > _TOLERATED or rivals[rival] < _CLEARLY_BETTER * own:
            return Choice(
                rival, f"EGARCH's past errors were up to {min(worst, 99):.2f} times no change's; {record}"
            )
        return Choice(
            DEFAULT_MODEL, f"EGARCH is the default, and its past errors were {own:.2f} of no change's"
        )

    def best(self) -> tuple[RateModel, str]:
        """The model for today's forecast, and why."""
        choice = self.choose(len(self.rates) - 1, len(self.rates))
        if choice.name in self.simple:
            return self.simple[choice.name], choice.reason
        fit = self.fitted(len(self.rates))
        assert not isinstance(fit, str)
        return FittedModel.of(fit), choice.reason
