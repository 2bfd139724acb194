"""DV01 by key rate, and what a position earns if nothing moves."""

import numpy as np

from engine.arrays import Floats
from engine.risk.book import Sleeve
from engine.risk.market import at_times

BASIS_POINT = 1e-4
_STEP = 1e-5


def key_rate_dv01s(sleeve: Sleeve, key_rates: Floats) -> Floats:
    """(key rates, positions): the loss for a basis point on the effective annual rates that discount.

    Each key rate's move fades in a straight line to its neighbours, so together they make a parallel one.
    """
    tents = _STEP * np.vstack([np.eye(len(key_rates)), -np.eye(len(key_rates))])
    profits = sleeve.profit(lambda t: at_times(tents, t, key_rates) * np.exp(-at_times(sleeve.rates, t)))
    up, down = np.split(profits, 2)
    return np.asarray((down - up) / (2 * _STEP) * BASIS_POINT * np.exp(-sleeve.spreads))


def carry(sleeve: Sleeve, years: float) -> Floats:
    """Each flow grows at its own rate, until it is paid."""
    flows = sleeve.flows
    growth = np.expm1(sleeve.flow_rates * np.minimum(flows.times, years))
    return flows.total(flows.amounts * sleeve.discounts * growth)


def rolldown(sleeve: Sleeve, years: float) -> Floats:
    """The further gain from each flow's taking the rate of its shorter term, on an unchanged curve."""
    flows, rates = sleeve.flows, sleeve.rates

    def roll(times: Floats) -> Floats:
        """The shift that leaves, `years` from now, today's curve."""
        left = np.maximum(times - years, 0.0)
        return ((at_times(rates, left) - at_times(rates, times)) * left / np.maximum(times, years))[None]

    grown = sleeve.discounts * np.exp(sleeve.flow_rates * np.minimum(flows.times, years))
    rolled = np.ravel(sleeve.amounts(roll)) * np.exp(-roll(flows.times)[0] * flows.times)
    return flows.total(grown * (rolled - flows.amounts))
