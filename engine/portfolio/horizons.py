"""The horizon to take when none is given."""

from engine.portfolio.holdings import Horizon, Loadings, ValuedBonds
from engine.portfolio.immunization import Immunization, can_immunize
from engine.portfolio.limits import WeightLimits

_MONTH = 20 / 252
_USUAL_YEARS = (_MONTH, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30)
# At the edge of what can be reached only one portfolio is immunized, and tomorrow perhaps none.
ROOM = 0.1


def _nearest(years: float, periods: float) -> Horizon:
    return Horizon(max(1, round(years * periods)), periods)


def about_a_month(periods: float) -> Horizon:
    return _nearest(_MONTH, periods)


def reachable_horizon(
    bonds: ValuedBonds, periods: float, limits: WeightLimits, form: Immunization, loadings: Loadings | None
) -> Horizon:
    """The shortest usual horizon that can be immunized with room on both sides.

    Failing that, one without room, or else the middle of the durations within reach. That one may be out
    of reach too, and `immunize` then says why.
    """
    usual = dict.fromkeys(_nearest(years, periods) for years in _USUAL_YEARS)
    reached = []
    for horizon in usual:
        if can_immunize(bonds, horizon.years, limits, form, loadings):
            nearby = (horizon.years * (1 - ROOM), horizon.years * (1 + ROOM))
            if all(can_immunize(bonds, years, limits, form, loadings) for years in nearby):
                return horizon
            reached.append(horizon)
    low, high = limits.reach(bonds.model_to_market * bonds.durations)
    return reached[0] if reached else _nearest((low + high) / 2, periods)
