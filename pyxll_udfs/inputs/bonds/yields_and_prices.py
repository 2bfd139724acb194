"""A table with both yields and prices: whether they agree, and the day on which they do."""

from datetime import date

import numpy as np

from engine.arrays import Days, Floats
from engine.curves.compounding import continuous_from_quoted
from engine.curves.instruments import FlowPanel, flow_panel
from engine.instruments.bonds import Bond
from pyxll_udfs.cells.conventions import read_compounding
from pyxll_udfs.cells.options import Options
from pyxll_udfs.inputs.bonds.quote_values import read_prices, read_yields
from pyxll_udfs.inputs.bonds.terms import BondTable

_DAYS_SEARCHED = 3_660
_BONDS_TRIED = 30
_ROUNDING = 0.004
"""Per 100: what three decimals of a long bond's yield come to."""
_CLOSE = 0.05


def price_role(bonds: BondTable) -> str | None:
    return next((role for role in ("dirty_price", "price") if bonds.records.has_values(role)), None)


def _misses(bonds: BondTable, flows: FlowPanel, options: Options) -> Floats:
    """How far each given price is from its yield's, by day."""
    role = str(price_role(bonds))
    rates = continuous_from_quoted(
        read_yields([bonds.records["yield"]], options)[0].T, read_compounding(options)
    )
    dirty = (flows.amounts * np.exp(-rates[..., None] * flows.times)).sum(axis=-1)
    return np.abs(dirty - flows.accrued * (role == "price") - read_prices([bonds.records[role]]).T)


def implied_settlement(bonds: BondTable, options: Options) -> date | None:
    """The one day on which the yields give the prices, if there is such a day."""
    if not (bonds.records.has_values("yield") and price_role(bonds) and bonds.are_dated.all()):
        return None
    first = min(bond.maturity for bond in bonds.instruments if isinstance(bond, Bond))
    tried = bonds.keeping(np.arange(len(bonds.terms)) < _BONDS_TRIED)
    days: Days = first - np.arange(_DAYS_SEARCHED, 0, -1)
    misses = _misses(tried, flow_panel(tried.instruments, days), options)
    agreeing = (misses < _ROUNDING).sum(axis=1)
    best, second = np.argsort(-agreeing)[:2]
    if agreeing[best] < max(3, np.isfinite(misses[best]).sum() / 2) or agreeing[second] == agreeing[best]:
        return None
    options.notices.append(
        f"the settlement date is {days[best]}, on which the yields give the prices; settle= sets another"
    )
    return days[best].item()


def check_agreement(bonds: BondTable, flows: FlowPanel, options: Options) -> None:
    """Yields are preferred, since they mean the same in every market, unless the prices disagree."""
    misses, years = _misses(bonds, flows, options)[0], flows.times[0].max(axis=-1)
    both = np.isfinite(misses) & flows.outstanding[0]
    if not both.any():
        return
    role = str(price_role(bonds))
    if np.median(misses[both] / (0.3 + 0.15 * np.minimum(years[both], 10))) > 1:
        raise bonds.records.source.error(
            f"found both yield and {role}, and they disagree by about {np.median(misses[both]):.3g} per 100. "
            f"Check the settlement date, or say which to use: quote=yield or quote={role}"
        )
    # Chile's price is a percentage of the par value, which is not quite the clean price.
    if np.median(misses[both]) > _CLOSE and any(terms.market != "chile" for terms in bonds.terms):
        options.notices.append(
            f"the yields were used, but give prices about {np.median(misses[both]):.2f} from '"
            f"{bonds.records[role].header}': check settle=, frequency= and compounding="
        )
