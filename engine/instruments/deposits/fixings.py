"""The published history of the indices and of the units of account."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Days, Floats

CALENDAR = "colombia-market"
OVERNIGHT = "ON"
TERM_MONTHS = (1, 3, 6, 12)


@dataclass(frozen=True)
class Fixings:
    """By name (ON, 1M, 3M, 6M, 12M, DTF, UVR or UF), the days of publication, rising, and their values."""

    series: Mapping[str, tuple[Days, Floats]] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.series

    def on(self, name: str, days: Days, within: int = 0) -> Floats:
        """Each day's value, or the latest of the `within` days before it; else NaN."""
        if name not in self.series:
            return np.full(np.shape(days), np.nan)
        dates, values = self.series[name]
        latest = np.maximum(np.searchsorted(dates, days, "right") - 1, 0)
        return np.where((dates[latest] <= days) & (days <= dates[latest] + within), values[latest], np.nan)

    def last_day(self, name: str) -> np.datetime64:
        """Long ago, for a series that is not there."""
        return self.series[name][0][-1] if name in self.series else np.datetime64("0001-01-01")


NO_FIXINGS = Fixings()
