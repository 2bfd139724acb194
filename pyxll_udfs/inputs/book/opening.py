"""A book as it stood on an earlier day, and each position's profit since."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine.arrays import Bools, Days, Floats
from engine.conventions.indexation import INDEXED_UNITS
from engine.errors import InputError
from engine.instruments.bond_flows import bond_flows
from engine.instruments.bonds import FACE, Bond
from engine.instruments.deposits.flows import payments
from engine.instruments.deposits.periods import remaining_periods
from engine.instruments.deposits.terms import PositionError
from engine.instruments.deposits.yields import effective_yields
from engine.instruments.discounting import CashFlows, dirty_price_from_yield
from engine.risk.attribution import FIGURES, Opening, attribute
from engine.risk.book import Sleeve
from engine.risk.curves import spreads_over
from engine.risk.market import at_times
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.options import Option
from pyxll_udfs.inputs.book.bond_sleeves import latest_spreads
from pyxll_udfs.inputs.book.reading import JUST_MATURED, Holdings, missing_curve, missing_unit, value_holdings
from pyxll_udfs.inputs.units_of_account import MOST_DAYS_APART

_DAY = np.timedelta64(1, "D")
START_OPTIONS = (
    Option("uvr_start", "The UVR on the start date. The same as uvr= leaves inflation out."),
    Option("uf_start", "The UF on the start date. The same as uf= leaves inflation out."),
)


@dataclass(frozen=True)
class _Due:
    """What positions had left to pay on their first day, and what each of those flows came to."""

    flows: CashFlows
    dates: Days
    cash: Floats
    index_unknown: Bools


def read_start(start: Arg, held: Holdings) -> np.datetime64:
    """The last day with curves, up to the one given."""
    days, wanted = held.market.days[held.market.has_curves], np.datetime64(start.date())
    if not days[0] <= wanted < days[-1]:
        raise start.error(
            f"found {wanted}. Give a day from {days[0]} and before {days[-1]}, the quotes' last"
        )
    found: np.datetime64 = days[days <= wanted][-1]
    if (wanted - found) / _DAY > MOST_DAYS_APART:
        raise start.error(f"the last curve up to {wanted} is of {found}. Give that day, or add the quotes")
    if found < wanted:
        held.options.notices.append(f"there is no curve on {wanted}, so the profit runs from {found}")
    return found


def _bonds_due(held: Holdings, places: list[int], day: np.datetime64) -> _Due:
    distinct = {id(held.bonds[i]): held.bonds[i] for i in places}
    known = {key: bond_flows(own.instrument(), day) for key, own in distinct.items()}  # type: ignore[arg-type]
    each = [known[id(held.bonds[i])] for i in places]
    owners = np.repeat(np.arange(len(places)), [own.times.size for own in each])
    times, amounts, dates = (
        np.concatenate([getattr(own, part)[0] for own in each]) for part in ("times", "amounts", "dates")
    )
    return _Due(CashFlows(owners, times, amounts, len(places)), dates, amounts, np.zeros(len(places), bool))


def _deposits_due(held: Holdings, places: list[int], day: np.datetime64, rates: Floats) -> _Due:
    """A row's own fixing and index_rate are today's, so a coupon set before needs the fixings."""
    terms, today = held.deposits_at(places).terms, held.market.days[-1]
    fixings, periods = held.fixings.fixings(terms), remaining_periods(terms, np.full(len(terms), day))
    was_reset = terms.paying(bool) & periods.owners(terms, (periods.start > day) & (periods.start <= today))
    has_history = terms.paying(bool) & np.isin(terms.series(), list(fixings.series))
    terms.refuse(
        was_reset & ~has_history,
        lambda _: f"its coupon was set anew after {day}; give fixings of its IBR or DTF, or a later start",
    )
    terms = replace(terms, fixing=np.where(was_reset, np.nan, terms.fixing))
    known = payments(terms, day, fixings, hindsight=True)
    for at, group in known.groups:
        terms.refuse(
            periods[at].owners(terms, group.is_open & (periods.end[at] <= today)),
            lambda _: f"a coupon paid after {day} is not yet in the fixings; bring them up to {today}",
        )
    then = replace(terms, index_rate=np.where(has_history, np.nan, terms.index_rate))
    due = payments(then, day, fixings, overnight_only=True)
    flows = due.flows(lambda times: np.exp(-at_times(rates, times) * times)).cash
    return _Due(flows, periods.end, known.amounts(), ~has_history | (held.fixings.projection is not None))


def _matured_spreads(
    held: Holdings, places: list[int], due: _Due, day: np.datetime64, rates: Floats
) -> Floats:
    """With no value today to tell it, a CDT's spread is its margin, or else that of its yield."""
    if places[0] in held.bonds:
        return np.zeros(len(places))
    own = held.deposits_at(places)
    prices = dirty_price_from_yield(due.flows, effective_yields(own.terms, day, own.yields))
    at_yield = ~own.has_own_margin & np.isfinite(prices)
    return np.where(at_yield, spreads_over(rates, due.flows, prices), np.log1p(np.nan_to_num(own.margins)))


def _units(
    held: Holdings, currency: str, places: list[int], dates: Days, day: np.datetime64, option: str
) -> tuple[float, float, Floats]:
    """The unit's value on the first day, today, and on these dates."""
    if currency not in INDEXED_UNITS:
        return 1.0, 1.0, np.ones(len(dates))
    today, rows = held.market.days[-1], held.rows
    first, last = held.unit_value(currency, day, option), held.unit_value(currency, today, currency.lower())
    for value, when, remedy in ((last, today, currency.lower()), (first, day, option)):
        for i in places if np.isnan(value) else ():
            rows.refuse(i, missing_unit(currency, when, remedy))
    published = held.unit_history(currency, dates)
    steady = first * (last / first) ** ((dates - day) / max(today - day, _DAY))
    return first, last, np.where(np.isnan(published), steady, published)


def _figures(
    held: Holdings,
    places: list[int],
    sleeve: Sleeve | None,
    is_marked: Bools,
    day: np.datetime64,
    start: np.datetime64,
) -> Floats:
    """Of positions of one currency and kind, all held since `day`."""
    rows, market, currency = held.rows, held.market, held.currencies[places[0]]
    on = int(np.flatnonzero(market.has_curves & (market.days <= day))[-1])
    rates, today = market.curves[currency].rates[on], market.days[-1]
    are_bonds = places[0] in held.bonds
    due = _bonds_due(held, places, day) if are_bonds else _deposits_due(held, places, day, rates)
    usual = sleeve.spreads if sleeve else _matured_spreads(held, places, due, day, rates)
    quoted = np.where(is_marked, latest_spreads(market, on)[0][held.quoted[places]], np.nan)
    option = f"{currency.lower()}_start" if day == start else ""
    first, last, when_paid = _units(held, currency, places, due.dates, day, option)
    for i in np.array(places)[is_marked & np.isnan(quoted) & (are_bonds and sleeve is not None)].tolist():
        rows.note(i, f"no quote on {day}: its spread then is taken to be today's")
    opening = Opening(
        due.flows,
        due.dates <= today,
        due.cash,
        due.index_unknown,
        rates,
        np.where(np.isnan(quoted), usual, quoted),
        float((today - day) / _DAY) / 365,
        first / last,
        when_paid / last,
    )
    faces = rows.faces[places]
    if not (are_bonds or sleeve):
        own = held.deposits_at(places)
        faces = rows.faces[places] = held.fixings.principal_in_units(own.terms, own.principal, own.in_pesos)
    return attribute(opening, faces * last / FACE, sleeve)


def _lives(held: Holdings, start: np.datetime64) -> dict[int, tuple[np.datetime64, np.datetime64]]:
    """Each position's first day, which is its issue if that is after the start, and its maturity."""
    rows, today, lives = held.rows, held.market.days[-1], {}
    for i in rows.sound(sorted(held.currencies)):
        if i in held.bonds:
            try:
                bond = held.bonds[i].instrument()
            except InputError as error:
                rows.refuse(i, str(error))
                continue
            if not isinstance(bond, Bond):
                rows.refuse(i, "a bond that never ages has no profit over time; give its maturity as a date")
                continue
            issue, maturity = start if bond.issue is None else bond.issue, bond.maturity
        else:
            assert held.deposits is not None
            terms, number = held.deposits.terms, held.deposit_numbers[i]
            issue, maturity = terms.issue[number], terms.maturity[number]
        if held.has_just_matured(i, start):
            rows.note(i, JUST_MATURED)
        elif maturity <= start:
            rows.refuse(i, f"it matured on {maturity}, by the start on {start}; remove the row")
        elif held.currencies[i] not in held.market.curves:
            rows.refuse(i, missing_curve(held.currencies[i]))
        else:
            lives[i] = min(max(issue, start), today), maturity
            if issue > start:
                rows.note(i, f"counted from its issue on {issue}")
    return lives


def profits_since(held: Holdings, start: np.datetime64) -> Floats:
    """(FIGURES, positions of the table); NaN for a row that has a fault or no face."""
    rows, today = held.rows, held.market.days[-1]
    figures = np.full((len(FIGURES), len(rows.names)), np.nan)
    groups: dict[tuple[np.datetime64, bool, str, bool], list[int]] = {}
    for i, (first, maturity) in _lives(held, start).items():
        groups.setdefault((first, bool(maturity > today), held.currencies[i], i in held.bonds), []).append(i)

    def matured(day: np.datetime64, places: list[int]) -> None:
        figures[:, places] = _figures(held, places, None, np.ones(len(places), bool), day, start)

    def alive(day: np.datetime64, places: list[int]) -> None:
        found = value_holdings(held, places, needs_curve=True)
        for sleeve in found.sleeves:
            own: list[int] = sleeve.places.tolist()
            is_marked = np.array([found.sources[i] not in ("curve", "margin") for i in own])
            try:
                figures[:, own] = _figures(held, own, sleeve, is_marked, day, start)
            except PositionError as error:
                for i in error.positions:
                    rows.refuse(own[i], error.reason(i))
                if rest := rows.sound(own):
                    alive(day, rest)

    for (first, is_alive, _, _), places in groups.items():
        rows.on_sound(places, partial(alive if is_alive else matured, first))
    return figures
