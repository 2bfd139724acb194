"""Distributions of the standardised shock z, each with mean 0 and variance 1."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.shortrate.variance.parameters import Parameter, Values


class Density(NamedTuple):
    """A sample's summed log density, and each observation's slopes."""

    total: float
    weight: Floats | float
    """The slope in z is -weight x z."""
    by_shape: Mapping[str, Floats]


class Distribution(ABC):
    name: str
    parameters: tuple[Parameter, ...] = ()
    has_exponential_moments = False

    @abstractmethod
    def density(self, values: Values, squares: Floats) -> Density:
        """The log density at z, given z^2."""

    @abstractmethod
    def information(self, values: Values) -> Floats:
        """Fisher information of one observation in its mean, its log variance and the shape parameters."""

    @abstractmethod
    def absolute_moment(self, values: Values, power: float) -> float:
        """E |z|^power, which may be infinite."""

    @abstractmethod
    def draw(self, values: Values, generator: np.random.Generator, count: int) -> Floats: ...


class Normal(Distribution):
    name = "normal"
    has_exponential_moments = True

    def density(self, values: Values, squares: Floats) -> Density:
        return Density(-0.5 * (len(squares) * math.log(2 * math.pi) + float(squares.sum())), 1.0, {})

    def information(self, values: Values) -> Floats:
        return np.diag([1.0, 0.5])

    def absolute_moment(self, values: Values, power: float) -> float:
        return 2 ** (power / 2) * math.gamma((power + 1) / 2) / math.sqrt(math.pi)

    def draw(self, values: Values, generator: np.random.Generator, count: int) -> Floats:
        return generator.standard_normal(count)


class StudentT(Distribution):
    name = "t"
    parameters = (Parameter("nu", 2.05, 500.0, default=6.0),)

    def density(self, values: Values, squares: Floats) -> Density:
        from scipy.special import digamma

        nu = values["nu"]
        tail = np.log1p(squares / (nu - 2))
        weight = (nu + 1) / (nu - 2 + squares)
        constant = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2))
        by_nu = 0.5 * (digamma((nu + 1) / 2) - digamma(nu / 2) - tail + (weight * squares - 1) / (nu - 2))
        return Density(len(squares) * constant - 0.5 * (nu + 1) * float(tail.sum()), weight, {"nu": by_nu})

    def information(self, values: Values) -> Floats:
        from scipy.special import polygamma

        nu = values["nu"]
        mean = nu * (nu + 1) / ((nu - 2) * (nu + 3))
        cross = 3 / ((nu + 1) * (nu - 2) * (nu + 3))
        shape = (polygamma(1, nu / 2) - polygamma(1, (nu + 1) / 2)) / 4
        shape -= (nu + 4) * (nu - 3) / (2 * (nu + 1) * (nu + 3) * (nu - 2) ** 2)
        return np.array([[mean, 0, 0], [0, nu / (2 * (nu + 3)), cross], [0, cross, shape]])

    def absolute_moment(self, values: Values, power: float) -> float:
        nu = values["nu"]
        if power >= nu:
            return math.inf
        gammas = math.lgamma((power + 1) / 2) + math.lgamma((nu - power) / 2) - math.lgamma(nu / 2)
        return (nu - 2) ** (power / 2) * math.exp(gammas) / math.sqrt(math.pi)

    def draw(self, values: Values, generator: np.random.Generator, count: int) -> Floats:
        nu = values["nu"]
        return generator.standard_t(nu, count) * math.sqrt((nu - 2) / nu)


DISTRIBUTIONS: dict[str, Distribution] = {each.name: each for each in (Normal(), StudentT())}
