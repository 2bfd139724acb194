"""Overnight rates with known parameters."""

import numpy as np


def stepping(days, seed, continuation=0.8, carry=0.9, gap=30, noise=0.0001, level=0.08):
    """Meetings every `gap` days; a run goes on with `continuation`, and the next starts after a pause."""
    generator, moves, day, size = np.random.default_rng(seed), np.zeros(days), gap, 0.005
    while day < days:
        moves[day] = size
        if generator.random() < continuation:
            day, size = day + gap, size * generator.normal(carry, 0.1)
            size = np.sign(size) * max(abs(size), 0.002)
        else:
            day, size = day + gap * generator.integers(4, 8), -0.01 if moves.sum() > 0 else 0.01
    return level + np.cumsum(moves) + noise * generator.standard_normal(days)


def reverting(days, seed, speed=0.1, mean=0.06, volatility=0.002):
    rates = np.full(days, mean)
    for day, shock in enumerate(np.random.default_rng(seed).normal(0, volatility, days - 1)):
        rates[day + 1] = rates[day] + speed * (mean - rates[day]) + shock
    return rates


def wandering(days, seed, volatility=0.0005):
    return 0.08 + np.cumsum(np.random.default_rng(seed).normal(0, volatility, days))
