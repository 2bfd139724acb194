"""The `policy` model: steps in runs, with noise about the policy rate that dies away."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.shortrate.forecasting.policy.runs import Runs, fit_runs
from engine.shortrate.forecasting.policy.steps import Steps, find_steps
from engine.shortrate.forecasting.simulation import Period, Simulation, check_draws, floor_of

_NOISE_YEARS = 2
_STEPS_REMEMBERED = 200
_SIZE_TO_DEVIATION = (np.pi / 2) ** 0.5


@dataclass(frozen=True, eq=False)
class PolicyModel:
    """Its forecast from any day uses the rates up to that day alone, parameters included."""

    rates: Floats
    periods: float
    name = "policy"
    warnings = ()
    own_band_share = 0.5
    """Its paths know when the next step is due, and its past errors know how wrong they can be."""

    @cached_property
    def steps(self) -> Steps:
        return find_steps(self.rates, self.periods)

    def as_of(self, day: int) -> "PolicyModel":
        """The model as it stood then, without looking for the steps again."""
        earlier, steps, days = PolicyModel(self.rates[: day + 1], self.periods), self.steps, slice(day + 1)
        vars(earlier)["steps"] = Steps(
            steps.found, steps.latest[days], steps.levels[days], steps.noises[days]
        )
        vars(earlier)["_runs"] = self._runs
        return earlier

    @cached_property
    def _runs(self) -> dict[int, Runs]:
        return {}

    def runs_at(self, place: int) -> Runs:
        if place not in self._runs:
            self._runs[place] = fit_runs(self.steps.chain(place, _STEPS_REMEMBERED), self.periods)
        return self._runs[place]

    def parameters(self) -> dict[str, float]:
        steps = self.steps.chain(place := int(self.steps.latest[-1]), len(self.rates))
        runs = self.runs_at(place)
        return {
            **{
                name: getattr(runs, name)
                for name in ("continuation", "carry", "dispersion", "first_step", "pause")
            },
            "meeting_gap": runs.gap,
            "steps": len(steps),
            "last_step": steps[-1].size if steps else np.nan,
            "policy_rate": self.steps.levels[-1],
            "noise": self.steps.noises[-1] * _SIZE_TO_DEVIATION,
        }

    @cached_property
    def volatilities(self) -> Floats:
        """Of the change after each day."""
        variances, places = (self.steps.noises * _SIZE_TO_DEVIATION) ** 2, self.steps.latest
        for place in np.unique(places).tolist():
            runs, days = self.runs_at(place), np.flatnonzero(places == place)
            ages = days - self.steps.found[place].day if place >= 0 else np.full(len(days), runs.longest_gap)
            size = self.steps.found[place].size if place >= 0 else 0.0
            chances = runs.next_step_chances(ages)[:, 0]
            variances[days] += size**2 * chances * (runs.carry**2 * (1 - chances) + runs.dispersion**2)
            variances[days] += (ages >= runs.longest_gap) * runs.first_step**2 / max(runs.pause, 1)
        return np.sqrt(variances)

    @cached_property
    def _noise(self) -> tuple[Floats, Floats]:
        """Each day's distance from the policy rate, and the share of it that has lately lasted a day."""
        levels = self.steps.levels
        gaps, calm = self.rates - levels, np.diff(self.steps.latest) == 0
        products = np.cumsum(np.append(0.0, calm * gaps[:-1] * (self.rates[1:] - levels[:-1])))
        squares = np.cumsum(np.append(0.0, calm * gaps[:-1] ** 2))
        window = round(_NOISE_YEARS * self.periods)
        start = np.maximum(np.arange(len(gaps)) - window, 0)
        lasting = (products - products[start] + 1e-9) / (squares - squares[start] + 1e-9)
        return gaps, np.clip(lasting, 0, 1)

    def expected(self, origins: Ints, horizon: int) -> Floats:
        """(origins, horizon)."""
        gaps, lasting = (each[origins, None] for each in self._noise)
        rates = self.steps.levels[origins, None] + gaps * lasting ** np.arange(1, horizon + 1)
        places = self.steps.latest[origins]
        for place in np.unique(places[places >= 0]).tolist():
            step, runs = self.steps.found[place], self.runs_at(place)
            ages = origins - step.day
            live = np.flatnonzero((places == place) & (ages < runs.longest_gap))
            rates[live] += step.size * runs.expected_moves(ages[live], horizon)
        return np.maximum(rates, floor_of(self.rates)[origins, None])

    def simulate(self, horizon: int, simulation: Simulation) -> Iterator[Period]:
        """From the last day. Each period's variance is that of its change, the same for every path."""
        check_draws(horizon, simulation)
        generator, count = np.random.default_rng(simulation.seed), simulation.paths
        place, (gaps, lasting) = int(self.steps.latest[-1]), (each[-1] for each in self._noise)
        runs = self.runs_at(place)
        last = self.steps.found[place] if place >= 0 else None
        age = len(self.rates) - 1 - last.day if last else runs.longest_gap

        def schedule(chances: Floats, today: int, age: int, size: int) -> tuple[Ints, Bools]:
            """The day of each path's next step, and whether that continues its run."""
            wait = 1 + np.searchsorted(np.cumsum(chances), generator.random(size))
            goes_on = wait <= len(chances)
            pause = max(runs.longest_gap - age, 0) + generator.geometric(1 / max(runs.pause, 1), size)
            return today + np.where(goes_on, wait, pause), goes_on

        due, goes_on = schedule(runs.next_step_chances(np.array([age]))[0], 0, age, count)
        sizes = np.full(count, last.size if last else 0.0)
        levels, noise = np.full(count, self.steps.levels[-1]), np.full(count, gaps)
        shock, floor = (
            self.steps.noises[-1] * _SIZE_TO_DEVIATION * np.sqrt((1 + lasting) / 2),
            floor_of(self.rates)[-1],
        )
        rates = np.full(count, self.rates[-1])
        for today in range(1, horizon + 1):
            now = np.flatnonzero(due == today)
            continued = sizes[now] * (runs.carry + runs.dispersion * generator.standard_normal(len(now)))
            sizes[now] = np.where(
                goes_on[now], continued, runs.first_step * generator.choice([-1, 1], len(now))
            )
            levels[now] = np.maximum(levels[now] + sizes[now], floor)
            due[now], goes_on[now] = schedule(runs.continuation * runs.gap_chances, today, 0, len(now))
            noise = lasting * noise + shock * generator.standard_normal(count)
            rates, before = np.maximum(levels + noise, floor), rates
            yield Period(rates, np.var(rates - before, keepdims=True))
