"""What a CDT's holder keeps after withholding and the 4 per 1,000 transaction tax."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.instruments.deposits.coupons import CouponRule
from engine.instruments.deposits.flows import CdtFlows
from engine.instruments.discounting import CashFlows

WITHHOLDING = 0.04
TRANSACTION_TAX = 0.004


@dataclass(frozen=True)
class AfterTax:
    """Per 100, one entry per flow. `cash` is what is left."""

    withholding: Floats
    tax: Floats
    cash: CashFlows


def usual_withholding(rule: CouponRule) -> float:
    """The 4% is Colombia's."""
    return 0.0 if rule.currency in ("CLP", "UF") else WITHHOLDING


def after_tax(
    flows: CdtFlows,
    withholding: float = WITHHOLDING,
    *,
    tax_interest: bool = False,
    tax_principal: bool = False,
) -> AfterTax:
    """The transaction tax falls on what is paid out, so on interest after withholding."""
    earned = np.maximum(flows.interest, 0.0)
    withheld = withholding * earned
    principal = flows.cash.amounts - flows.interest
    tax = TRANSACTION_TAX * (tax_interest * (earned - withheld) + tax_principal * principal)
    return AfterTax(withheld, tax, replace(flows.cash, amounts=flows.cash.amounts - withheld - tax))
