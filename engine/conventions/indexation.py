"""The UVR and the UF: units of account that grow each day with last month's inflation."""

from dataclasses import dataclass
from datetime import date, timedelta


@dataclass(frozen=True)
class IndexedUnit:
    currency: str
    """The pesos in which it is valued."""
    base_day: int
    """The day of the month on which one period ends, and from whose value the next grows."""
    decimals: int

    def period(self, day: date) -> tuple[date, date]:
        """The base date, which is before `day`, and the period's last day."""
        month = (day - timedelta(self.base_day)).replace(day=1)
        return month.replace(day=self.base_day), (month + timedelta(31)).replace(day=self.base_day)

    def value(self, day: date, base_value: float, inflation: float) -> float:
        """Rounded as published. `inflation` is the monthly change that applies over the period."""
        base, end = self.period(day)
        return round(base_value * float((1 + inflation) ** ((day - base) / (end - base))), self.decimals)


INDEXED_UNITS = {"UVR": IndexedUnit("COP", 15, 4), "UF": IndexedUnit("CLP", 9, 2)}


def money_of(currency: str) -> str:
    """The pesos in which a unit is valued. Any other currency is its own money."""
    return INDEXED_UNITS[currency].currency if currency in INDEXED_UNITS else currency
