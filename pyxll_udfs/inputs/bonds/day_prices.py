"""A `bonds` table with a price for each bond, from its quote or from a curve; and the key rates."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from engine.arrays import Bools, Floats
from engine.instruments.discounting import CashFlows, dirty_price_from_curve
from engine.naming import listed
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.cells.tenors import tenor_years
from pyxll_udfs.inputs.bonds.currencies import off_the_curve
from pyxll_udfs.inputs.bonds.day_quotes import (
    QuotedBonds,
    Use,
    quotes_of_bonds,
    quotes_of_records,
    read_day_records,
    read_quoted_bonds,
)
from pyxll_udfs.inputs.bonds.day_records import QUOTE_ROLES, read_settlement
from pyxll_udfs.inputs.bonds.from_arguments import implausible
from pyxll_udfs.inputs.bonds.terms import bond_table
from pyxll_udfs.inputs.curves import StoredCurve
from pyxll_udfs.tables.instruments import distinct_currencies
from pyxll_udfs.tables.records import Records

_USUAL_KEY_RATES = "3M 1Y 2Y 5Y 10Y 20Y 30Y"
KEY_RATES = Option("key_rates", f"The maturities of the key-rate durations. Default: {_USUAL_KEY_RATES}.")


@dataclass(frozen=True)
class PricedBonds:
    """In the table's order. A bond with neither a quote nor a curve has a NaN price."""

    names: tuple[str, ...]
    years: Floats
    flows: CashFlows
    accrued: Floats
    dirty_prices: Floats
    missing: int
    warnings: tuple[str, ...]
    day: QuotedBonds
    foreign: Bools
    """Which are in another currency than the curve's, and so get nothing from it."""


def _quotes_or_terms(
    argument: Arg, history: Arg, curve: StoredCurve | None, use: Use, options: Options
) -> tuple[QuotedBonds, bool]:
    """The day, and whether it has quotes: a curve can price a table without any."""
    settle = curve.settle if curve else None
    found = None if history.given else read_day_records(argument, options, use, needs_quotes=curve is None)
    if not isinstance(found, Records):
        return read_quoted_bonds(argument, options, history=history, settle=settle, use=use), True
    if curve is None or "quote" in options or any(role in found for role in QUOTE_ROLES):
        return quotes_of_records(found, options, settle, use), True
    bonds = bond_table(found, options)
    unquoted, settle = np.full(len(bonds.terms), np.nan), read_settlement(found, options, settle)
    return quotes_of_bonds(bonds, "yield", unquoted, "decimal", settle, use, options), False


def read_priced_bonds(
    argument: Arg,
    curve: StoredCurve | None,
    options: Options,
    *,
    history: Arg = OMITTED,
    use: Use = "each alone",
) -> PricedBonds:
    day, has_quotes = _quotes_or_terms(argument, history, curve, use, options)
    names, times, amounts = day.panel.names, day.panel.times[0], day.panel.amounts[0]
    accrued, prices, settle, warnings = day.accrued, day.panel.prices[0], day.settle, day.warnings
    held = amounts.any(axis=-1)
    foreign = np.zeros_like(held)
    if curve:
        foreign = off_the_curve(day, curve, options, quotes_must_fit=use != "each alone")
    unquoted = list(compress(names, np.isnan(prices) & held & ~foreign & has_quotes))
    flows = CashFlows.from_padded(times, amounts)
    if unquoted:
        warnings += (f"no quote for {listed(unquoted)}: {'priced on the curve' if curve else 'left blank'}",)
    if suspects := list(compress(names, implausible(flows, prices - accrued, accrued))):
        warnings += (
            f"the quote of {', '.join(suspects)} is extreme: check for a price and a yield mixed up",
        )
    if curve:
        prices = np.where(
            np.isnan(prices) & held & ~foreign, dirty_price_from_curve(flows, curve.curve.discount), prices
        )
        warnings += (
            curve.warnings
            + tuple(filter(None, map(curve.beyond_reach, times[held & ~foreign].max(axis=-1))))[:1]
        )
        if curve.settle not in (None, settle):
            warnings += (f"the curve is of {curve.settle}, but the bonds settle on {settle}",)
        currencies = distinct_currencies(terms.currency for terms in day.table.terms) if day.table else set()
        if len(currencies) > 1 and not curve.currency:
            warnings += (
                f"the bonds are in {' and '.join(sorted(currencies))}, but the curve is of one: add "
                "currency=",
            )
    years = np.where(held, times.max(axis=-1), np.nan)
    return PricedBonds(
        names, years, flows, np.where(held, accrued, np.nan), prices, len(unquoted), warnings, day, foreign
    )


def read_key_rates(options: Options) -> dict[str, float]:
    """Years by column label, shortest first."""
    option = options["key_rates"] if "key_rates" in options else Arg("key_rates", [[_USUAL_KEY_RATES]])
    years = set()
    for entry in option.items(most=100):
        text = entry.text()
        words = [text] if tenor_years(text) is not None else text.split()
        years |= {Arg(entry.name, [[word]], entry.locale).years() for word in words}
    return {f"krd_{_tenor_label(key)}": key for key in sorted(years)}


def _tenor_label(years: float) -> str:
    for unit, count in (("y", years), ("m", years * 12), ("d", years * 365)):
        if abs(count - round(count)) < 1e-6:
            return f"{round(count)}{unit}"
    return f"{years:g}y"
