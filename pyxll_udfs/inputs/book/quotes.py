"""The `quotes` of a book, split by currency: bonds' own, zero rates by tenor, or published factors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from engine.arrays import Days, Floats
from engine.curves.compounding import continuous_from_quoted
from engine.naming import listed
from engine.risk.curves import DECAY, from_factors, from_quotes, spread_history
from engine.risk.market import MarketHistory, RateHistory, on_days
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.conventions import read_compounding
from pyxll_udfs.cells.labels import header_key, label_key
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.cells.tenors import tenor_in_header
from pyxll_udfs.inputs.bonds.quote_history import quotes_from
from pyxll_udfs.inputs.bonds.quote_values import bond_panel
from pyxll_udfs.inputs.bonds.row_terms import Terms, read_terms
from pyxll_udfs.inputs.bonds.told_terms import told_records
from pyxll_udfs.inputs.book.bond_terms import by_name
from pyxll_udfs.inputs.factors import daily_factors, has_factor_columns
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.histories import History, is_dated
from pyxll_udfs.tables.instruments import CURRENCIES, PESOS, currency_in_name, distinct_currencies
from pyxll_udfs.tables.quote_columns import is_aside
from pyxll_udfs.tables.reading import read_history
from pyxll_udfs.tables.selection import row_currencies

BookQuotesArg = Annotated[
    Arg,
    Parameter(
        "A dated history: of bonds' own quotes, of zero rates by tenor (headed like COP 1Y and UVR 5Y for "
        "two currencies), or of a central bank's B0, B1, B2, Tau. Its last day is today.",
        "table",
    ),
]
CURVE_CURRENCY = Option(
    "currency", "COP, UVR, CLP or UF: that of the quotes and bonds that do not say. Default: pesos."
)
LAMBDA = Option("lambda", f"The Nelson-Siegel decay of a curve fitted to bonds, per year. Default: {DECAY}.")
_TERM_FIELDS = (
    *("name", "maturity", "coupon", "frequency", "market"),
    *("currency", "issue", "first_coupon", "amortizations"),
)


@dataclass(frozen=True)
class _Quoted:
    days: Days
    curve: RateHistory
    bonds: Sequence[Terms] = ()
    spreads: Floats | None = None


def unsaid_currency(options: Options) -> str:
    return options["currency"].choice(CURRENCIES, kind="currency") if "currency" in options else PESOS


def told_terms(history: History, options: Options) -> dict[str, Terms]:
    records = None if has_factor_columns(history) else told_records(history, options)
    return {} if records is None else by_name(read_terms(records, options, ageing=True))


def _dated(keys: Days, source: Arg) -> Days:
    if not is_dated(keys):
        raise source.error("found no dates. Include the date column, which says which day is today")
    return keys


def _of_tenors(history: History, options: Options) -> _Quoted:
    data = quotes_from(history, OMITTED, options)
    return _Quoted(_dated(data.keys, history.source), from_quotes(data.panel, _decay(options)))


def _of_factors(history: History, currency: str, options: Options) -> _Quoted:
    keys, factors, decays, fitted_here = daily_factors(history, options)
    days, curve = _dated(keys, history.source), from_factors(factors, decays)
    if fitted_here:
        return _Quoted(days, curve)
    if "compounding" in options:
        rates = continuous_from_quoted(curve.rates, read_compounding(options))
    elif currency in ("COP", "UVR"):
        rates = np.log1p(curve.rates)
        options.notices.append(
            "the factors are read as Banco de la República's, which give effective annual rates; for another "
            "publisher's, such as Precia's, add compounding=continuous"
        )
    else:
        rates = curve.rates
        options.notices.append(
            "the factors are taken to give continuous rates; if not, add compounding=annual"
        )
    return _Quoted(days, replace(curve, rates=rates))


def _decay(options: Options) -> float:
    if not 0.05 <= (decay := options["lambda"].number() if "lambda" in options else DECAY) <= 5:
        raise options["lambda"].error(f"found {decay:g}. Give a decay per year, from 0.05 to 5")
    return decay


def _of_bonds(history: History, pairs: Sequence[tuple[Column, Terms]], options: Options) -> _Quoted:
    table = [[getattr(replace(own, name=c.header), name) for name in _TERM_FIELDS] for c, own in pairs]
    narrowed = replace(history, columns=[column for column, _ in pairs])
    bonds = Arg("bonds", [list(_TERM_FIELDS), *table])
    data = quotes_from(narrowed, bonds, options.with_values(coupon_units="decimal", tenors="years"))
    assert data.bonds is not None
    options.notices += data.warnings
    days, panel = _dated(data.keys, history.source), data.panel
    curve = from_quotes(panel, _decay(options))
    # A quote that is kept out of the curve is still the price of its own bond.
    flows = data.bonds.flows_over(days, history.source)
    own = bond_panel(data.bonds, flows, data.kind, data.values, history.source, options)
    named = {column.header: terms for column, terms in pairs}
    return _Quoted(days, curve, [named[name] for name in panel.names], spread_history(curve, own))


class QuoteSource:
    """`terms` are the bonds that a header may name. A currency's quotes are read only if it is held."""

    def __init__(self, history: History, terms: Mapping[str, Terms], options: Options) -> None:
        self.history, self.options = history, options.without("currency")
        self.bonds: dict[str, list[tuple[Column, Terms]]] = {}
        self.tenors: dict[str, list[Column]] = {}
        self.unsaid, self.has_factors = unsaid_currency(options), has_factor_columns(history)
        self.in_rows = sorted(
            distinct_currencies(row_currencies(history.listing.table.columns) if history.listing else ())
        )
        rest = []
        for column in () if self.has_factors else history.columns:
            if own := terms.get(label_key(column.header)) or terms.get(header_key(column.header)):
                currency = own.currency or currency_in_name(own.name) or self.unsaid
                if column.kind != "empty":
                    self.bonds.setdefault(currency, []).append((column, own))
            else:
                rest.append(column)
        for column in rest:
            if not self.bonds or tenor_in_header(column.header):
                told = currency_in_name(column.header)
                for currency in [told] if told else self.in_rows or [self.unsaid]:
                    self.tenors.setdefault(currency, []).append(column)
            elif column.kind == "numbers" and not is_aside(column):
                self.tenors.setdefault("", []).append(column)
        if unknown := self.tenors.pop("", None):
            names = listed(column.header for column in unknown)
            options.notices.append(f"{names}: quoted but of unknown terms, so left out: give them in bonds")

    @property
    def currencies(self) -> set[str]:
        return {self.unsaid} if self.has_factors else {*self.bonds, *self.tenors}

    def _read(self, spellings: Sequence[str]) -> _Quoted:
        history, options = self.history, self.options
        if self.has_factors:
            return _of_factors(history, spellings[0], options)
        tenors = [column for currency in spellings for column in self.tenors.get(currency, ())]
        if pairs := [pair for currency in spellings for pair in self.bonds.get(currency, ())]:
            if tenors:
                names = listed(column.header for column in tenors)
                options.notices.append(f"{names}: not used, since the curve is fitted to the bonds' quotes")
            return _of_bonds(history, pairs, options)
        if len(self.in_rows) > 1:  # a list, in which two currencies may share a tenor's name
            return _of_tenors(
                read_history(history.source, options.with_values(currency=spellings[0])), options
            )
        return _of_tenors(replace(history, columns=tenors), options)

    def market(self, held: set[str], money: str) -> tuple[MarketHistory, list[Terms]]:
        """Up to the last day on which each held currency that is quoted has a curve; and the quoted bonds."""
        spellings = {own: [own, PESOS] if own == money else [own] for own in sorted(held)}
        quoted = {
            currency: self._read(list(dict.fromkeys(names)))
            for currency, names in spellings.items()
            if self.currencies & {*names}
        }
        source = self.history.source
        if not quoted:
            raise source.error(
                f"the quotes are in {listed(sorted(self.currencies))}, but the book is in "
                f"{listed(sorted(held))}. Give its own quotes, or say what these are in with currency="
            )
        days = np.unique(np.concatenate([own.days for own in quoted.values()]))
        full = days
        for own in quoted.values():
            full = np.intersect1d(full, own.days[own.curve.has_curve])
        if not len(full):
            raise source.error(f"no day has a curve in each of {listed(quoted)}. Check the quotes' dates")
        if full[-1] < days[-1]:
            self.options.notices.append(
                f"the quotes after {full[-1]} are too few for every curve, so that day counts as today"
            )
        days = days[days <= full[-1]]
        curves = {currency: own.curve.on_days(own.days, days) for currency, own in quoted.items()}
        spreads = [on_days(own.spreads, own.days, days) for own in quoted.values() if own.spreads is not None]
        market = MarketHistory(days, curves, np.hstack([np.empty((len(days), 0)), *spreads]))
        return market, [terms for own in quoted.values() for terms in own.bonds]
