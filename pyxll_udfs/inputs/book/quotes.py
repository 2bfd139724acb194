"""The `quotes` of a book, split by currency: bonds' own, zero rates by tenor, or published factors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from engine.arrays import Days, Floats
from engine.curves.compounding import continuous_from_quoted
from engine.naming import listed
from engine.risk.curves import DECAY, from_factors, from_quotes, spread_history
from engine.risk.market import MarketHistory, RateHistory, chained_spreads, on_days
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
from pyxll_udfs.tables.instruments import CURRENCIES, PESOS, currency_in_name, distinct_currencies, ticker_in
from pyxll_udfs.tables.quote_columns import is_aside
from pyxll_udfs.tables.reading import read_history
from pyxll_udfs.tables.selection import MixedCurrenciesError, refuse_mixed_currencies, row_currencies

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
    exposures: Floats | None = None


def unsaid_currency(options: Options) -> str:
    return options["currency"].choice(CURRENCIES, kind="currency") if "currency" in options else PESOS


def read_histories(quotes: Arg, options: Options) -> dict[str, History]:
    """By the currency of what does not name one. A list by tenor is read once for each of its currencies."""
    try:
        history = read_history(quotes, options.without("currency"))
        told = distinct_currencies(row_currencies(history.listing.table.columns) if history.listing else ())
        if len(told) > 1 and any(
            tenor_in_header(c.header) and not ticker_in(c.header) for c in history.columns
        ):
            refuse_mixed_currencies([*told], quotes)
    except MixedCurrenciesError as error:
        if not {*error.currencies} <= {*CURRENCIES, PESOS}:
            raise
        country = "CLP" if "UF" in error.currencies else "COP"
        currencies = [country if own == PESOS else own for own in error.currencies]
        return {own: read_history(quotes, options.with_values(currency=own)) for own in currencies}
    return {told.pop() if len(told) == 1 else unsaid_currency(options): history}


def told_terms(histories: Mapping[str, History], options: Options) -> dict[str, Terms]:
    tables = [told_records(own, options) for own in histories.values() if not has_factor_columns(own)]
    return by_name([own for table in tables if table for own in read_terms(table, options, ageing=True)])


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
    return _Quoted(days, curve, [named[name] for name in panel.names], *spread_history(curve, own))


class QuoteSource:
    """`terms` are the bonds that a header may name. A currency's quotes are read only if it is held."""

    def __init__(
        self, histories: Mapping[str, History], terms: Mapping[str, Terms], options: Options
    ) -> None:
        self.options, self.source = options.without("currency"), next(iter(histories.values())).source
        self.histories: dict[str, History] = {}
        self.bonds: dict[str, list[tuple[Column, Terms]]] = {}
        self.tenors: dict[str, list[Column]] = {}
        for unsaid, history in histories.items():
            if has_factor_columns(history):
                self.histories[unsaid] = history
            else:
                self._sort_columns(history, terms, unsaid)

    def _sort_columns(self, history: History, terms: Mapping[str, Terms], unsaid: str) -> None:
        named = [
            (c, terms.get(label_key(c.header)) or terms.get(header_key(c.header))) for c in history.columns
        ]
        of_bonds, unknown = any(own for _, own in named), []
        for column, own in named:
            currency = (own and own.currency) or currency_in_name(column.header) or unsaid
            if own and column.kind != "empty":
                self.bonds.setdefault(currency, []).append((column, own))
            elif not own and (
                not of_bonds or (tenor_in_header(column.header) and not ticker_in(column.header))
            ):
                self.tenors.setdefault(currency, []).append(column)
            else:
                unknown += [column.header] * (column.kind == "numbers" and not is_aside(column))
                continue
            self.histories[currency] = history
        if unknown:
            self.options.notices.append(
                f"{listed(unknown)}: quoted but of unknown terms, so left out: give them in bonds"
            )

    @property
    def currencies(self) -> set[str]:
        return set(self.histories)

    def _read(self, spellings: Sequence[str]) -> _Quoted:
        options = self.options
        history = next(self.histories[own] for own in spellings if own in self.histories)
        if has_factor_columns(history):
            return _of_factors(history, spellings[0], options)
        tenors = [column for currency in spellings for column in self.tenors.get(currency, ())]
        if not (pairs := [pair for currency in spellings for pair in self.bonds.get(currency, ())]):
            return _of_tenors(replace(history, columns=tenors), options)
        if tenors:
            names = listed(column.header for column in tenors)
            options.notices.append(f"{names}: not used, since the curve is fitted to the bonds' quotes")
        return _of_bonds(history, pairs, options)

    def market(self, held: set[str], money: str) -> tuple[MarketHistory, list[Terms]]:
        """Up to the last day on which each held currency that is quoted has a curve; and the quoted bonds."""
        spellings = {own: [own, PESOS] if own == money else [own] for own in sorted(held)}
        quoted = {
            currency: self._read(list(dict.fromkeys(names)))
            for currency, names in spellings.items()
            if self.currencies & {*names}
        }
        source = self.source
        if self.currencies == {PESOS} and len(held) > 1:
            self.options.notices.append(
                "the quotes do not say their currency, so they are taken as pesos: currency= says otherwise"
            )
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
        spreads, chained = [np.empty((len(days), 0))], [np.empty((len(days), 0))]
        for currency, own in quoted.items():
            if own.spreads is not None and own.exposures is not None:
                spreads.append(on_days(own.spreads, own.days, days))
                exposures = on_days(own.exposures, own.days, days)
                chained.append(chained_spreads(curves[currency], spreads[-1], exposures, np.isin(days, full)))
        market = MarketHistory(days, curves, np.hstack(chained), np.hstack(spreads))
        return market, [terms for own in quoted.values() for terms in own.bonds]
