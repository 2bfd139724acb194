"""Fixed-coupon bonds as data, and the markets whose conventions they follow."""

import math
from dataclasses import dataclass

import numpy as np

from engine.conventions.names import NameTable
from engine.errors import InputError

FACE = 100.0
FREQUENCIES = (1, 2, 3, 4, 6, 12)


@dataclass(frozen=True)
class Market:
    """A market's conventions. All pay on unadjusted dates.

    A coupon accrues in proportion to the days of its period, counted under `accrual_basis`.
    `yield_basis` measures the time to each flow; None counts coupon periods, as ACT/ACT (ICMA) does.
    """

    name: str
    frequency: int
    accrual_basis: str
    yield_basis: str | None
    end_of_month: bool


MARKETS = NameTable(
    "market",
    {
        market.name: market
        for market in (
            Market("generic", 1, "ACT/ACT", None, end_of_month=True),
            Market("tes", 1, "NL/365", "NL/365", end_of_month=False),
            Market("tes-uvr", 1, "NL/365", "NL/365", end_of_month=False),
            Market("chile", 2, "ACT/ACT", "ACT/365", end_of_month=False),
        )
    },
)


@dataclass(frozen=True)
class Bond:
    """`coupon` is a yearly decimal. `frequency` and `end_of_month` default to the market's.

    Coupon dates run back from `maturity`. An `issue` between two of them makes the first coupon short,
    or long if `first_coupon` skips a date. Under `end_of_month`, a bond that matures on the last day of a
    month always pays on the last day. A zero-coupon bond may give its frequency as 0.

    The last `amortizations` payments are level instalments of interest and principal; earlier ones pay
    interest only. Amounts stay per 100 of the original face.
    """

    maturity: np.datetime64
    coupon: float
    frequency: int | None = None
    issue: np.datetime64 | None = None
    market: str = "generic"
    first_coupon: np.datetime64 | None = None
    end_of_month: bool | None = None
    amortizations: int = 1

    def __post_init__(self) -> None:
        if not (math.isfinite(self.coupon) and self.coupon >= 0):
            raise InputError(f"the coupon must be zero or more, but found {self.coupon:.4%}")
        if self.payments_per_year not in FREQUENCIES or (self.frequency == 0 and self.coupon > 0):
            raise InputError(
                f"coupons are paid 1, 2, 3, 4, 6 or 12 times a year, but the frequency is {self.frequency}"
            )
        if self.issue is not None and self.issue >= self.maturity:
            raise InputError(f"the issue date {self.issue} must be before the maturity {self.maturity}")
        if self.first_coupon is not None and (self.issue is None or self.issue >= self.first_coupon):
            raise InputError(f"a first coupon on {self.first_coupon} needs an issue date before it")
        if self.amortizations < 1:
            raise InputError(
                f"amortizations must be 1 (all repaid at maturity) or more, but found {self.amortizations}"
            )
        if self.amortizations > 1 and self.frequency == 0:
            raise InputError(f"{self.amortizations} amortizations need a frequency, but it is 0")

    @property
    def conventions(self) -> Market:
        return MARKETS[self.market]

    @property
    def payments_per_year(self) -> int:
        usual = self.conventions.frequency
        return self.frequency or usual

    @property
    def period_rate(self) -> float:
        """The interest on 1 over a regular coupon period."""
        periods = self.payments_per_year
        # Chile's amortising bonds state an effective annual rate, unlike its bullets.
        if self.amortizations > 1 and self.conventions.name == "chile":
            return math.expm1(math.log1p(self.coupon) / periods)
        return self.coupon / periods
