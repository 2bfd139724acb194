"""TES zero rates between the three that Banco de la República publishes, read off its own curve.

Three points are too few for the curve models. The Bank's Nelson-Siegel betas are served rounded to whole
points, but its Tau and the three rates determine them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.curves.models.nelson_siegel import nelson_siegel_loadings
from workbook.downloads.connection import Connection, DownloadError
from workbook.downloads.download import Series
from workbook.downloads.services import banrep, suameca
from workbook.downloads.services.request import Request
from workbook.downloads.services.units import Unit

CREDIT = f"{banrep.CREDIT}. The rates at 2, 3 and 7 years are interpolated on its curve"
_PUBLISHED_YEARS = (1, 5, 10)
_YEARS = (1, 2, 3, 5, 7, 10)
_LEAST_TAU, _MOST_TAU = 0.2, 30


@dataclass(frozen=True)
class Curve:
    currency: str
    first_number: int
    tau_number: int
    unit: Unit

    @property
    def columns(self) -> list[banrep.Column]:
        return [
            banrep.Column(f"{self.currency} {years}Y", self.first_number + i, self.unit)
            for i, years in enumerate(_PUBLISHED_YEARS)
        ]


def _loadings(years: Sequence[int], taus: Floats) -> Floats:
    distinct, positions = np.unique(taus, return_inverse=True)
    each = np.array([nelson_siegel_loadings(years, 1 / tau) for tau in distinct])
    return each.reshape(-1, len(years), 3)[positions]


def _filled(curve: Curve, connection: Connection, request: Request) -> list[Series]:
    published = banrep.fetch_named(curve.columns, connection, request)
    tau = suameca.fetch_series(connection, request.mirror, curve.tau_number).values
    usable = {day for day, value in tau.items() if _LEAST_TAU <= value <= _MOST_TAU}
    if not usable:
        raise DownloadError(
            f"{suameca.SERVICE} sent a Tau for the {curve.currency} curve that is not in years"
        )
    days = sorted(usable.intersection(*(series.values for series in published)))
    taus = np.array([tau[day] for day in days])
    rates = np.array([[series.values[day] for series in published] for day in days]).reshape(-1, 3, 1)
    betas = np.linalg.solve(_loadings(_PUBLISHED_YEARS, taus), rates)
    between = np.round(_loadings(_YEARS, taus) @ betas, 3)[:, :, 0].T.tolist()
    as_published = dict(zip(_PUBLISHED_YEARS, published, strict=True))
    return [
        as_published.get(years)
        or Series(f"{curve.currency} {years}Y", curve.unit.name, dict(zip(days, column, strict=True)))
        for years, column in zip(_YEARS, between, strict=True)
    ]


def fetch(curves: Sequence[Curve], connection: Connection, request: Request) -> list[Series]:
    return [series for curve in curves for series in _filled(curve, connection, request)]
