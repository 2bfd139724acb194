"""`read_book`: positions and quotes as a valued book and the history of its market."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from engine.arrays import Days, Floats, Ints
from engine.conventions.indexation import INDEXED_UNITS, money_of
from engine.errors import InputError
from engine.instruments.bonds import FACE
from engine.instruments.deposits.coupons import PESOS as CDT_PESOS
from engine.naming import listed
from engine.risk.book import Sleeve, ValuedBook
from engine.risk.market import NODES, MarketHistory
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.garbage import rare_collections
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.inputs.bonds.quote_history import QUOTE_OPTIONS
from pyxll_udfs.inputs.bonds.row_terms import Terms
from pyxll_udfs.inputs.book.bond_sleeves import bond_lots, bond_spreads, own_marks
from pyxll_udfs.inputs.book.bond_terms import by_name, identity, listed_terms, position_terms
from pyxll_udfs.inputs.book.deposit_sleeves import SHARED_OPTIONS, read_deposits, some_of, value_deposits
from pyxll_udfs.inputs.book.quotes import (
    CURVE_CURRENCY,
    LAMBDA,
    QuoteSource,
    read_histories,
    told_terms,
    unsaid_currency,
)
from pyxll_udfs.inputs.book.rows import BookRows, named_as_bonds, read_rows
from pyxll_udfs.inputs.cdts.market import MARKET_OPTIONS, Market, read_market
from pyxll_udfs.inputs.cdts.positions import Positions
from pyxll_udfs.inputs.curves import REACH_MARGIN
from pyxll_udfs.inputs.units_of_account import read_pesos_per_unit
from pyxll_udfs.tables.instruments import PESOS, currency_in_name

BOOK_OPTIONS = (
    *MARKET_OPTIONS,
    *SHARED_OPTIONS,
    Option("price", "What the positions' price is: clean or dirty. Default: clean, but dirty for CDTs."),
    Option("position_units", "percent or decimal: the unit of the positions' bare rates, if in doubt."),
    CURVE_CURRENCY,
    LAMBDA,
    *(option for option in QUOTE_OPTIONS if option.name != "currency"),
)
_GRACE = np.timedelta64(31, "D")
JUST_MATURED = "it has matured, so it counts for nothing; remove the row"


@dataclass(frozen=True)
class Book:
    """`valued` has the sound positions, and `places` their numbers among all `names`, those of the table.

    `faults` and `notes` go by those numbers too. Warnings about the whole book are in `options.notices`.
    A row with a face of zero is neither valued nor at fault.
    """

    valued: ValuedBook
    market: MarketHistory
    places: Ints
    rows: BookRows
    sources: Mapping[int, str]
    """What each position was valued from."""

    @property
    def today(self) -> np.datetime64:
        return np.datetime64(self.market.days[-1], "D")

    @property
    def names(self) -> list[str]:
        return self.rows.names

    @property
    def faults(self) -> dict[int, str]:
        return dict(sorted(self.rows.faults.items()))

    @property
    def notes(self) -> dict[int, str]:
        return self.rows.notes

    def by_row(self, figures: Floats) -> Floats:
        """The valued positions' figures, with NaN for the table's other rows."""
        laid = np.full(len(self.names), np.nan)
        laid[self.places] = figures
        return laid

    def require_sound(self) -> None:
        """For a result that is only about the whole book."""
        refuse_faults(self.rows)


def refuse_faults(rows: BookRows) -> None:
    if rows.faults:
        first, *others = sorted(rows.faults)
        more = f". Also at fault: {listed(rows.names[i] for i in others)}" if others else ""
        raise InputError(rows.faults[first] + more)


@dataclass(frozen=True)
class Holdings:
    """The positions as they were read, before they are valued. Mappings go by position in the table."""

    rows: BookRows
    bonds: Mapping[int, Terms]
    deposits: Positions | None
    deposit_numbers: Mapping[int, int]
    currencies: Mapping[int, str]
    quoted: Ints
    market: MarketHistory
    fixings: Market
    options: Options

    def unit_value(self, currency: str, day: np.datetime64, option: str) -> float:
        """Pesos per unit, from the option or else the fixings; NaN if neither has it."""
        if currency not in INDEXED_UNITS:
            return 1.0
        if option in self.options:
            return read_pesos_per_unit(self.options[option], currency)
        return float(self.unit_history(currency, np.array([day]))[0])

    def unit_history(self, currency: str, days: Days) -> Floats:
        return self.fixings.series(frozenset([currency])).on(currency, days)

    def has_just_matured(self, position: int, day: np.datetime64) -> bool:
        """By that day. A month's grace keeps a morning job running until the row is removed."""
        if position in self.bonds:
            maturity = self.bonds[position].maturity
        else:
            assert self.deposits is not None
            maturity = self.deposits.terms.maturity[self.deposit_numbers[position]]
        if not isinstance(maturity, date | np.datetime64):
            return False
        return bool(self.market.days[-1] - _GRACE <= np.datetime64(maturity, "D") <= day)

    def deposits_at(self, positions: list[int]) -> Positions:
        assert self.deposits is not None
        return some_of(self.deposits, [self.deposit_numbers[i] for i in positions])


def _in_one_money(rows: BookRows, told: Mapping[int, str], quoted: set[str]) -> tuple[dict[int, str], str]:
    """Each position's currency, with 'pesos' resolved, and the money that the book is in."""
    stated = Counter(money_of(own) for own in told.values() if own != PESOS)
    of_quotes = {*map(money_of, quoted)} - {PESOS}
    candidates = [own for own, _ in stated.most_common() if own in of_quotes or not of_quotes]
    money = next(iter(candidates), of_quotes.pop() if len(of_quotes) == 1 else PESOS)
    for i, own in told.items():
        if own != PESOS and money != PESOS and money_of(own) != money:
            rows.refuse(i, f"it is in {own}, which cannot be added to {money}; value it in another book")
    return {i: money if own == PESOS else own for i, own in told.items()}, money


def read_holdings(
    positions: Arg, quotes: Arg, bonds: Arg, options: Options, fixings: Arg, projection: Arg
) -> Holdings:
    rows, histories = read_rows(positions), read_histories(quotes, options)
    listed_bonds, told = listed_terms(bonds, options), told_terms(histories, options)
    held = [i for i in rows.sound(range(len(rows.names))) if rows.faces[i]]
    known = named_as_bonds(rows.names) | {n for n in {*rows.names} if label_key(n) in listed_bonds}
    is_deposit = {i: rows.is_deposit(i, is_known_bond=rows.names[i] in known) for i in held}
    is_list = any(history.listing for history in histories.values())  # which may give terms of its own
    untold = {key: own for key, own in told.items() if not own.ticker or is_list}
    terms = position_terms(rows, [i for i in held if not is_deposit[i]], untold | listed_bonds, options)
    cdts = [i for i in held if is_deposit[i]]
    deposits = rows.on_sound(cdts, lambda kept: read_deposits(rows, kept, options))
    numbers = {i: number for number, i in enumerate(rows.sound(cdts))}
    distinct = {id(own): own for own in terms.values()}
    source = QuoteSource(histories, told | by_name([*distinct.values()]) | listed_bonds, options)
    unsaid = unsaid_currency(options)
    of_bond = {key: own.currency or currency_in_name(own.name) or unsaid for key, own in distinct.items()}
    stated = {i: of_bond[id(own)] for i, own in terms.items()}
    if deposits:
        options.notices += deposits.warnings
        of_cdts = [PESOS if own in ("", CDT_PESOS) else own for own in deposits.terms.currencies().tolist()]
        stated |= zip(numbers, of_cdts, strict=True)
    currencies, money = _in_one_money(rows, stated, source.currencies)
    if not (sound := rows.sound(list(currencies))):
        refuse_faults(rows)
        raise positions.error("every face is zero. Give at least one position")
    for unit in INDEXED_UNITS if money == PESOS else ():
        if unit.lower() in options and unit not in currencies.values():
            options.notices.append(
                f"no position says that it is in {unit}, so all are taken as pesos: add currency={unit}"
            )
    market, quoted_bonds = source.market({currencies[i] for i in sound}, money)
    columns = {(label_key(own.name), identity(own)): j for j, own in enumerate(quoted_bonds)}
    by_ticker = {identity(own): j for j, own in enumerate(quoted_bonds) if own.ticker}
    column_of = {
        key: columns.get(
            (label_key(own.name), identity(own)), by_ticker.get(identity(own), -1) if own.ticker else -1
        )
        for key, own in distinct.items()
    }
    quoted = np.array([column_of[id(terms[i])] if i in terms else -1 for i in range(len(rows.names))])
    # The options that cut or shape the quotes would leave the fixings without the days that they need.
    own_options = options.without(*(option.name for option in QUOTE_OPTIONS))
    indices = read_market(own_options, fixings, OMITTED, projection)
    return Holdings(rows, terms, deposits, numbers, currencies, quoted, market, indices, options)


@dataclass(frozen=True)
class Valuation:
    """Sleeves whose `places` are positions in the table."""

    sleeves: list[Sleeve]
    sources: dict[int, str]


def missing_unit(unit: str, day: np.datetime64, option: str) -> str:
    if option:
        return f"the {unit} of {day} is missing; give {option}=, or fixings with a column {unit}"
    return f"the {unit} of {day} is missing; give fixings with a column {unit}"


def missing_curve(currency: str) -> str:
    return f"quotes has no curve in {currency}; add its bonds, or tenors headed like {currency} 5Y"


def _note_reach(rows: BookRows, sleeve: Sleeve, sources: Mapping[int, str], market: MarketHistory) -> None:
    longest = market.curves[sleeve.currency].longest[-1]
    beyond = sleeve.flows.total((sleeve.flows.times > longest * REACH_MARGIN) * 1.0) > 0
    for i in sleeve.places[beyond].tolist():
        if sources[i] in ("curve", "margin"):
            rows.note(i, f"the curve is held by quotes only to {longest:.3g} years: give its yield or price")


def value_holdings(held: Holdings, positions: list[int], *, needs_curve: bool) -> Valuation:
    rows, market, options, today = held.rows, held.market, held.options, held.market.days[-1]
    marks = own_marks(rows, [i for i in positions if i in held.bonds], options)
    found = Valuation([], {})
    for currency in sorted({held.currencies[i] for i in positions}):
        own = [i for i in positions if held.currencies[i] == currency]
        has_curve, unit = currency in market.curves, held.unit_value(currency, today, currency.lower())
        rates = market.curves[currency].rates[-1] if has_curve else np.zeros(len(NODES))
        for i in own if np.isnan(unit) else ():
            rows.refuse(i, missing_unit(currency, today, currency.lower()))
        if lots := bond_lots(rows, held.bonds, [i for i in own if i in held.bonds], today):
            spreads, sources = bond_spreads(
                rows, lots, marks, held.quoted[lots.places], market, rates, options
            )
            scale = rows.faces[lots.places] * unit / FACE
            found.sleeves.append(Sleeve(currency, lots.places, lots.flows, scale, rates, spreads))
            found.sources.update(zip(lots.places.tolist(), sources, strict=True))
        cdts = [i for i in own if i in held.deposit_numbers]
        floats = (
            held.deposits_at(cdts).terms.paying(lambda index: index.follows_curve) if cdts else np.empty(0)
        )
        for floating in (False, True):  # apart, since fixed flows are much quicker to revalue
            if deposits := rows.on_sound(
                [i for i, own_floats in zip(cdts, floats, strict=True) if own_floats == floating],
                lambda kept, currency=currency, rates=rates, unit=unit: value_deposits(  # type: ignore[misc]
                    rows, kept, held.deposits_at(kept), currency, rates, unit, today, held.fixings
                ),
            ):
                rows.faces[deposits.sleeve.places] = deposits.faces
                found.sleeves.append(deposits.sleeve)
                found.sources.update(zip(deposits.sleeve.places.tolist(), deposits.sources, strict=True))
        for i in () if has_curve else rows.sound(own):
            if needs_curve:
                rows.refuse(i, missing_curve(currency))
            elif found.sources[i] in ("yield", "price"):
                rows.note(i, f"quotes has no curve in {currency}, so its own yield serves as a flat one")
            else:
                rows.refuse(i, f"quotes has no curve in {currency}; add one, or give the row a yield")
    for sleeve in found.sleeves:
        if sleeve.currency in market.curves:
            _note_reach(rows, sleeve, found.sources, market)
    return found


@rare_collections()
def read_book(
    positions: Arg,
    quotes: Arg,
    bonds: Arg,
    options: Options,
    fixings: Arg = OMITTED,
    projection: Arg = OMITTED,
    *,
    needs_curve: bool = True,
) -> Book:
    """Valued on the last day of the quotes. It is an error if no position can be.

    Without `needs_curve`, a row with its own yield may be in a currency that the market lacks.
    """
    held = read_holdings(positions, quotes, bonds, options, fixings, projection)
    rows = held.rows
    gone = {i for i in rows.sound(list(held.currencies)) if held.has_just_matured(i, held.market.days[-1])}
    if gone == held.currencies.keys():
        gone = set()
    rows.faces[sorted(gone)] = 0
    while kept := rows.sound(sorted(held.currencies.keys() - gone)):
        faces, rows.notes = rows.faces.copy(), dict.fromkeys(gone, JUST_MATURED)
        found = value_holdings(held, kept, needs_curve=needs_curve)
        places = np.array(rows.sound(kept))
        if sum(len(sleeve.places) for sleeve in found.sleeves) == len(places) > 0:
            sleeves = tuple(replace(s, places=np.searchsorted(places, s.places)) for s in found.sleeves)
            names = tuple(rows.names[i] for i in places)
            valued = ValuedBook(names, rows.faces[places], held.quoted[places], sleeves)
            return Book(valued, held.market, places, rows, found.sources)
        rows.faces = faces
    refuse_faults(rows)
    raise AssertionError("a row that is not valued has a fault")
