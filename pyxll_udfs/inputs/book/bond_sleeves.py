"""A book's bonds, each at its row's yield or price, else at its quote, else on the curve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.curves.compounding import continuous_from_quoted
from engine.curves.instruments import flow_panel
from engine.errors import InputError
from engine.instruments.bond_flows import outstanding_flows
from engine.instruments.bonds import FACE, Bond
from engine.instruments.deposits.book import has_usual_yield
from engine.instruments.discounting import CashFlows, dirty_price_from_yield
from engine.risk.curves import spreads_over
from engine.risk.market import MarketHistory
from pyxll_udfs.cells.conventions import read_compounding
from pyxll_udfs.cells.options import Options
from pyxll_udfs.inputs.bonds.row_terms import Terms
from pyxll_udfs.inputs.book.rows import BookRows
from pyxll_udfs.tables.columns import read_rates

_SPREAD_KEPT_DAYS = np.timedelta64(31, "D")
_FAR_FROM_CURVE = 0.03


@dataclass(frozen=True)
class BondLots:
    """`places` are positions in the table, and `flows` has a row for each."""

    places: Ints
    flows: CashFlows
    accrued: Floats


def _flows_of(terms: Terms, day: np.datetime64) -> tuple[Floats, Floats, float]:
    if isinstance(bond := terms.instrument(), Bond):
        if bond.maturity <= day:
            raise InputError(f"the bond matured on {bond.maturity}, and today is {day}; remove the row")
        flows = outstanding_flows(bond, day)
        return flows.times[0], flows.amounts[0], flows.accrued[0]
    panel = flow_panel([bond], np.array([day]))
    return panel.times[0, 0], panel.amounts[0, 0], panel.accrued[0, 0]


def bond_lots(
    rows: BookRows, terms: Mapping[int, Terms], positions: Sequence[int], day: np.datetime64
) -> BondLots | None:
    known: dict[int, tuple[Floats, Floats, float]] = {}
    for i in rows.sound(positions):
        try:
            if id(terms[i]) not in known:
                known[id(terms[i])] = _flows_of(terms[i], day)
        except InputError as error:
            rows.refuse(i, str(error))
    if not (kept := rows.sound(positions)):
        return None
    times, amounts, accrued = zip(*(known[id(terms[i])] for i in kept), strict=True)
    owners = np.repeat(np.arange(len(kept)), [*map(len, times)])
    flows = CashFlows(owners, np.concatenate(times), np.concatenate(amounts), len(kept))
    return BondLots(np.array(kept), flows, np.array(accrued))


def own_marks(rows: BookRows, positions: Sequence[int], options: Options) -> dict[str, Floats]:
    """The rows' own yields, margins and prices, over the whole table; NaN where there is none."""
    roles = ("yield", "margin", "dirty_price", "clean_price", "price")
    marks = {role: np.full(len(rows.names), np.nan) for role in roles}

    def read(kept: list[int]) -> None:
        given = {role: rows.columns[role].taking(kept) for role in roles if role in rows.columns}
        given = {role: column for role, column in given.items() if column.kind != "empty"}
        if rates := [role for role in roles[:2] if role in given]:
            columns = [given.pop(role) for role in rates]
            values, _ = read_rates(columns, options["position_units"], option="position_units")
            for role, own in zip(rates, values.T, strict=True):
                marks[role][kept] = own
        for role, column in given.items():
            prices, has_percent_sign = column.numbers()
            marks[role][kept] = prices * np.where(has_percent_sign, FACE, 1)

    rows.on_sound(positions, read)
    # Exports fill the columns that do not apply with zeros.
    return {role: np.where(values == 0, np.nan, values) for role, values in marks.items()}


def latest_spreads(market: MarketHistory, day: int) -> tuple[Floats, Ints]:
    """Each quoted bond's spread on this day or in the month before, and its day. A last entry is blank."""
    first = int(np.searchsorted(market.days, market.days[day] - _SPREAD_KEPT_DAYS))
    recent = np.column_stack([market.quoted_spreads[first : day + 1], np.full(day + 1 - first, np.nan)])[::-1]
    age = np.isfinite(recent).argmax(axis=0)
    return recent[age, np.arange(recent.shape[1])], day - age


def bond_spreads(
    rows: BookRows,
    lots: BondLots,
    marks: Mapping[str, Floats],
    quoted: Ints,
    market: MarketHistory,
    rates: Floats,
    options: Options,
) -> tuple[Floats, list[str]]:
    """Today's spread of each lot over `rates`, and what it was valued from."""
    own, today = {role: values[lots.places] for role, values in marks.items()}, len(market.days) - 1
    is_clean = options["price"].choice(("clean", "dirty"), "clean") == "clean"
    # Beside a curve's quotes, compounding= is about that curve.
    yields = continuous_from_quoted(own["yield"], read_compounding(options) if market.spreads.size else 1)
    prices = dirty_price_from_yield(lots.flows, yields, "continuous")
    for role, clean in (("dirty_price", False), ("clean_price", True), ("price", is_clean)):
        prices = np.where(np.isnan(prices), own[role] + clean * lots.accrued, prices)
    usual = has_usual_yield(lots.flows, prices)
    for i in lots.places[~np.isnan(prices) & ~usual].tolist():
        rows.refuse(i, "its yield or price is outside yields of -10% to 70%; check the unit")
    marked = spreads_over(rates, lots.flows, np.where(usual, prices, np.nan))
    latest, days = (part[quoted] for part in latest_spreads(market, today))
    cases = [usual & ~np.isnan(yields), usual, ~np.isnan(own["margin"]), ~np.isnan(latest)]
    spreads: Floats = np.select(cases, [marked, marked, np.log1p(own["margin"]), latest], 0.0)
    sources = np.select(cases, ["yield", "price", "margin", "quote"], "curve").astype(object)
    for lot in np.flatnonzero((sources == "quote") & (days < today)).tolist():
        sources[lot] = "last spread"
        day = market.days[days[lot]]
        rows.note(lots.places[lot], f"no quote today: valued on the curve plus its spread of {day}")
    if market.spreads.size:
        for i in lots.places[sources == "curve"].tolist():
            rows.note(i, "no recent quote: valued on the curve")
    elif "curve" in sources:
        options.notices.append(
            "bonds without a yield, price or margin are valued on the curve, with no spread"
        )
    for i in lots.places[usual & (np.abs(spreads) > _FAR_FROM_CURVE) & rates.any()].tolist():
        rows.note(i, "its own yield or price is over 300 bp from the curve: check it")
    return spreads, list(sources)
