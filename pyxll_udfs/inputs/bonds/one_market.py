"""Keeping out of a curve what does not belong on it."""

import numpy as np

from engine.arrays import Bools
from engine.curves.screening import FEWEST_QUOTES
from engine.naming import listed
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.inputs.bonds.terms import BondTable
from pyxll_udfs.tables.selection import refuse_mixed_currencies

SCREEN = Option(
    "screen",
    "yes (default) leaves out stale quotes, bonds in their last months that are far off the curve, and "
    "BVL and PRC bonds among treasury ones; no keeps them all.",
)


def screens(options: Options) -> bool:
    return options["screen"].flag(default=True)


def in_one_market(bonds: BondTable, quoted: Bools, source: Arg, options: Options) -> Bools:
    """Which bonds to keep. Two currencies are refused, since either could be the one that is wanted."""
    refuse_mixed_currencies(
        [terms.currency for terms, has in zip(bonds.terms, quoted, strict=True) if has], source
    )
    apart = np.array([bool(terms.ticker and terms.ticker.own_curve) for terms in bonds.terms])
    if not (screens(options) and (quoted & ~apart).sum() >= FEWEST_QUOTES):
        return np.ones(len(apart), dtype=bool)
    if count := int((apart & quoted).sum()):
        options.notices.append(
            f"left out {count} BVL and PRC bonds, which trade off the government's curve; screen=no "
            "keeps them"
        )
    return ~apart


def stray_warning(bonds: BondTable, stray: Bools) -> tuple[str, ...]:
    names = listed(np.array(bonds.names)[stray])
    text = f"{names}: left out where close to maturity and far off the curve; screen=no keeps every quote"
    return (text,) if names else ()
