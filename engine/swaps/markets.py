"""The terms of each market's swaps, and their tenors. Both legs count ACT/360."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

YEAR_DAYS = 360


class Tenor(NamedTuple):
    """Whole months or days. Neither is overnight."""

    months: int = 0
    days: int = 0

    @classmethod
    def of_years(cls, years: float) -> Self | None:
        """None unless it is whole months or days. Desks say 90, 180 and 360 days for 3, 6 and 12 months."""
        months, days = round(years * 12), round(years * 365)
        if months > 0 and abs(years * 12 - months) < 0.005:
            return cls(months=months)
        if days < 1 or abs(years * 365 - days) > 0.01:
            return None
        return cls() if days == 1 else cls(days=days) if days % 30 else cls(months=days // 30)

    @property
    def years(self) -> float:
        return self.months / 12 + self.days / 365

    def __str__(self) -> str:
        if self.months:
            return f"{self.months}M" if self.months % 12 else f"{self.months // 12}Y"
        return "ON" if not self.days else f"{self.days}D" if self.days % 7 else f"{self.days // 7}W"


OVERNIGHT = Tenor()
Roll = Literal["following", "modifiedfollowing"]


@dataclass(frozen=True)
class SwapTerms:
    currencies: tuple[str, ...]
    """The first is the default."""
    calendar: str
    period_months: int
    single_payment_months: int = 18
    """The longest swap that pays only at its end."""
    start_lag: int = 2
    payment_lag: int = 0
    roll: Roll = "modifiedfollowing"
    month_end: bool = False
    """Whether a swap that starts on a month's last business day ends each period on one."""
    new_york: bool = False


MARKETS = {
    "ibr": SwapTerms(("COP",), "colombia-market", period_months=3),
    "camara": SwapTerms(("CLP", "UF"), "chile", period_months=6),
}
