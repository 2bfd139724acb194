"""A book's CDTs, read and valued as RD_CDT_BOOK does, on their currency's curve."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.instruments.bonds import FACE
from engine.instruments.deposits.book import value_book
from engine.instruments.deposits.flows import payments
from engine.instruments.deposits.terms import Cdts
from engine.instruments.deposits.yields import effective_yields
from engine.risk.book import Sleeve
from engine.risk.curves import spreads_over
from engine.risk.market import at_times
from pyxll_udfs.cells.options import Options
from pyxll_udfs.inputs.book.rows import BookRows
from pyxll_udfs.inputs.cdts.doubts import row_doubts
from pyxll_udfs.inputs.cdts.market import Market, refuse_foreign
from pyxll_udfs.inputs.cdts.positions import CDT_ROLES, POSITION_OPTIONS, Positions, PositionTable

SHARED_OPTIONS = tuple(
    option for option in POSITION_OPTIONS if option.name in ("ibr", "dtf", "ipc", "margin", "principal_in")
)
"""The other conventions of CDTs are columns, since the options of their names are about the quotes."""


@dataclass(frozen=True)
class Deposits:
    sleeve: Sleeve
    faces: Floats
    sources: list[str]


def read_deposits(rows: BookRows, positions: list[int], options: Options) -> Positions:
    columns = {role: column for role, column in rows.columns.items() if role in CDT_ROLES}
    blank = replace(rows.columns["face"], cells=[None] * len(rows.names))
    columns = {"issue": blank, "maturity": blank} | columns
    columns |= {"principal": rows.columns["face"], "rate": rows.merged("rate", "coupon") or blank}
    table = PositionTable(rows.source, {role: column.taking(positions) for role, column in columns.items()})
    passed = {option.name: option.name for option in SHARED_OPTIONS}
    passed |= {"price": "price", "units": "position_units"}
    values = {name: options[own].grid[0][0] for name, own in passed.items() if own in options}
    held = table.read(
        Options({option.name: option for option in POSITION_OPTIONS}, values, options.locale),
        "position_units",
    )
    return replace(held, principal=rows.faces[positions])


def _taking(terms: Cdts, kept: list[int]) -> Cdts:
    fields = ("issue", "maturity", "rate", "frequency", "index_rate", "fixing")
    used, rule = np.unique(terms.rule[kept], return_inverse=True)
    rules = tuple(terms.rules[number] for number in used)
    return replace(terms, rule=rule, rules=rules, **{name: getattr(terms, name)[kept] for name in fields})


def some_of(held: Positions, kept: list[int]) -> Positions:
    fields = ("principal", "yields", "margins", "has_own_margin", "prices", "in_pesos", "no_frequency")
    return replace(held, terms=_taking(held.terms, kept), **{f: getattr(held, f)[kept] for f in fields})


def value_deposits(
    rows: BookRows,
    positions: list[int],
    held: Positions,
    currency: str,
    rates: Floats,
    unit_value: float,
    day: np.datetime64,
    market: Market,
) -> Deposits:
    """A row's own margin comes first, then its yield or price, then the option margin."""
    terms, fixings, projection = held.terms, market.fixings(held.terms), market.projection
    floats = terms.paying(lambda index: index.follows_curve)
    if projection:
        refuse_foreign(terms, projection, floats)
    has_mark = ~(np.isnan(held.yields) & np.isnan(held.prices))
    on_curve = ~has_mark | (held.has_own_margin & rates.any())
    faces = market.principal_in_units(terms, held.principal, held.in_pesos)
    result = value_book(
        terms,
        day,
        np.full(len(terms), FACE),
        effective_yields(terms, day, held.yields),
        curve=lambda times: np.exp(-at_times(rates, times) * times),
        margins=np.where(on_curve, np.nan_to_num(held.margins), np.nan),
        prices=held.prices,
        clean=held.prices_are_clean,
        forwards=True if projection else None,
        projection=projection.curve.discount if projection else None,
        fixings=fixings,
    )
    flows, due = result.flows.cash, payments(terms, day, fixings) if floats.any() else None
    spreads = spreads_over(rates, flows, result.dirty_price)
    sized = replace(result, principal=faces * unit_value, value=result.value * faces * unit_value / FACE)
    for i, doubt in row_doubts(held, sized, on_curve).items():
        rows.note(positions[i], doubt)
    bare = on_curve & np.isnan(held.margins)
    for i in np.flatnonzero(bare).tolist():
        rows.note(positions[i], "no yield, price or margin: valued on the curve, with no credit margin")
    sources = np.select([bare, on_curve, ~np.isnan(held.yields)], ["curve", "margin", "yield"], "price")
    sleeve = Sleeve(currency, np.array(positions), flows, faces * unit_value / FACE, rates, spreads, due)
    return Deposits(sleeve, faces, sources.tolist())
