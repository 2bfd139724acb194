"""The price of a CDT that pays 100 at maturity, from the forecast of the overnight rate."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain

import numpy as np

from engine.arrays import Days, Floats, Ints
from engine.conventions.calendars import add_business_days
from engine.conventions.dates import actual_days, as_days
from engine.conventions.quotes import DAYS_PER_YEAR, from_continuous, to_continuous
from engine.errors import InputError
from engine.shortrate.forecasting.filtered import PastErrors
from engine.shortrate.forecasting.forwards import Forwards
from engine.shortrate.forecasting.rate_models import FittedModel, RateModel
from engine.shortrate.forecasting.simulation import DEFAULT_SIMULATION, Simulation, floor_of

FACE = 100.0
MAX_DAYS = 1830
USEFUL_DAYS = 92
LOWEST_RATE = -0.5
"""Simulated rates are floored here, since one at -100% has no discount factor."""
_A_WEDNESDAY = date(2025, 1, 1)


@dataclass(frozen=True)
class Rollover:
    """How money is lent from one business day to the next. The series' last rate is that of `settle`."""

    settle: date | None = None
    """None stands for a Wednesday, with no holidays ahead."""
    calendar: str = "colombia"
    quote: str = "EA"
    spread: float = 0.0
    """Effective annual, compounded on top of the overnight rate."""
    every_day: bool = False
    """For a series that has a rate for weekends and holidays too."""

    def next_fixings(self, count: int) -> Ints:
        """Days from `settle` to itself and to the next `count` fixings."""
        if self.every_day:
            return np.arange(count + 1)
        start, calendar = (self.settle, self.calendar) if self.settle else (_A_WEDNESDAY, "weekends")
        return actual_days(as_days(start), add_business_days(start, np.arange(count + 1), calendar))

    def fixing_days(self, term: int) -> Ints:
        """Days from `settle` to each fixing, ending with the first on or after `term`."""
        days = self.next_fixings(term)
        return days[: np.searchsorted(days, term) + 1]


DEFAULT_ROLLOVER = Rollover()


@dataclass(frozen=True, eq=False)
class CdtPrices:
    """One value for each term."""

    prices: Floats
    rates: Floats
    """The effective annual yield of each price."""
    low: Floats
    high: Floats
    """The band of the price."""
    warnings: tuple[str, ...]


def model_prices(
    model: RateModel,
    days: Sequence[int],
    rollover: Rollover = DEFAULT_ROLLOVER,
    simulation: Simulation = DEFAULT_SIMULATION,
    errors_up_to: Callable[[int], PastErrors] | None = None,
    forwards: Forwards | None = None,
) -> CdtPrices:
    """The mean over simulated paths of 100 discounted night by night. Past errors make the band filtered.

    With `forwards`, every path's continuous rates move by what makes that mean the curve's discount factor.
    """
    if isinstance(model, FittedModel) and model.fit.sample.is_returns:
        raise InputError("a CDT is priced from a series of overnight rates, not of returns")
    fixings, today = _fixing_days(days, rollover), model.rates[-1:]
    horizon = len(fixings) - 1
    simulated = (np.maximum(period.rates, LOWEST_RATE) for period in model.simulate(horizon, simulation))
    summaries = {
        term: (prices.mean(), *simulation.band(prices))
        for term, prices in _discounted(chain([today], simulated), days, fixings, rollover)
    }
    if errors_up_to:
        errors = errors_up_to(horizon)
        centres = model.expected(np.array([len(model.rates) - 1]), horizon)
        # The first path is the forecast, and the second the lowest rates that the band may hold.
        lowest = np.maximum(np.minimum(floor_of(model.rates)[-1], centres), LOWEST_RATE)
        paths = np.maximum(np.vstack([centres, lowest, centres + errors.scaled]), LOWEST_RATE)
        for term, prices in _discounted(
            chain([np.repeat(today, len(paths))], paths.T), days, fixings, rollover
        ):
            mean, *own = summaries[term]
            steps = max(1, int(np.searchsorted(fixings, term)) - 1)
            band = errors.band(
                np.log(prices[2:] / prices[0]), steps, np.log(mean), np.log(own), simulation.confidence
            )
            summaries[term] = (mean, *np.minimum(np.exp(band), max(prices[1], mean)))
    prices, low, high = np.array([summaries[term] for term in days]).T
    if forwards:
        terms = np.array(days)
        at_zero = FACE * (1 + rollover.spread) ** (-terms / DAYS_PER_YEAR)
        centred = at_zero * forwards.discount(terms)
        prices, low, high = centred, low * (centred / prices), high * (centred / prices)
        if floor_of(model.rates)[-1] == 0:
            high = np.minimum(high, np.maximum(at_zero, prices))
    rates = from_continuous(np.log(FACE / prices) * DAYS_PER_YEAR / np.array(days), "EA")
    warnings = model.warnings
    if max(days) > USEFUL_DAYS and not forwards:
        warnings += ("beyond three months the overnight forecast is a weak guide to a CDT's price",)
    return CdtPrices(prices, rates, low, high, warnings)


def realised_prices(
    rates: Floats, days: Sequence[int], rollover: Rollover = DEFAULT_ROLLOVER, dates: Days | None = None
) -> list[float | None]:
    """100 discounted at the rates observed from `settle` on; None for a term that outlasts them.

    With `dates`, each rate runs until the next one's date, so that a gap does not shift the later ones.
    """
    fixings = _fixing_days(days, rollover)
    if dates is not None:
        observed = actual_days(dates[0], dates)
        fixings = np.append(observed, fixings[fixings > observed[-1]][:1])
    found = dict(_discounted(rates[:, None], days, fixings, rollover))
    return [float(found[term][0]) if term in found else None for term in days]


def _fixing_days(days: Sequence[int], rollover: Rollover) -> Ints:
    for term in days:
        if not 1 <= term <= MAX_DAYS:
            raise InputError(f"a term of {term:,} days is out of range; choose from 1 to {MAX_DAYS:,}")
    return rollover.fixing_days(max(days))


def _discounted(
    rates: Iterable[Floats], days: Sequence[int], fixings: Ints, rollover: Rollover
) -> Iterator[tuple[int, Floats]]:
    """Each term with its price on every path. A fixing's rate runs until the next, so over weekends too."""
    terms, spread = set(days), to_continuous(rollover.spread, "EA")
    growth = np.zeros(1)
    for start, end, rate in zip(fixings.tolist(), fixings[1:].tolist(), rates, strict=False):
        daily = (to_continuous(rate, rollover.quote, end - start) + spread) / DAYS_PER_YEAR
        for term in terms.intersection(range(start + 1, end + 1)):
            yield term, FACE * np.exp(-growth - daily * (term - start))
        growth = growth + daily * (end - start)
