"""A book of CDTs valued in pesos as the options say, with its doubts."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from engine.arrays import Bools, Floats
from engine.conventions.daycounts import BASES
from engine.instruments.deposits.book import HIGHEST_YIELD, BookValue, has_usual_yield, value_book
from engine.instruments.deposits.yields import effective_yields, quoted_yields
from engine.instruments.discounting import margin_from_dirty_price
from pyxll_udfs.cells.conventions import read_convention
from pyxll_udfs.cells.options import Option
from pyxll_udfs.inputs.cdts.conventions import MARGIN_TYPE, PROJECTION, is_additive, takes_forwards
from pyxll_udfs.inputs.cdts.doubts import add_doubt, row_doubts
from pyxll_udfs.inputs.cdts.market import MARKET_OPTIONS, Market, is_foreign, refuse_foreign
from pyxll_udfs.inputs.cdts.positions import Positions, PositionTable
from pyxll_udfs.inputs.curves import StoredCurve

VALUATION_OPTIONS = (
    MARGIN_TYPE,
    PROJECTION,
    Option("yield_basis", "Day count for discounting. Default: ACT/365."),
    *MARKET_OPTIONS,
)
_SOURCES = np.array(["yield", "price", "curve"], object)


@dataclass(frozen=True)
class ValuedPositions:
    """`result` is in pesos. `sources` says what each row was valued from: curve, yield or price."""

    held: Positions
    result: BookValue
    sources: list[str]
    pesos_per_unit: Floats
    quoted_yields: Floats
    implied_margins: Floats
    doubts: dict[int, str]
    warnings: tuple[str, ...]


def value_positions(table: PositionTable, settle: date, market: Market) -> ValuedPositions:
    options, curve, projection = market.options, market.curve, market.projection or market.curve
    forwards = takes_forwards(options, has_projection_curve=market.projection is not None)
    basis, held = read_convention(options["yield_basis"], BASES, "ACT/365"), table.read(options)
    terms = held.terms
    on_curve = _on_curve(held, curve)
    projected = terms.paying(
        lambda index: index.follows_curve and (index.is_overnight if forwards is None else forwards)
    )
    if projection:
        refuse_foreign(terms, projection, projected)
    yields = effective_yields(terms, settle, held.yields, basis)
    given = np.where(on_curve, held.margins, yields)
    terms.refuse(
        (np.abs(given) > HIGHEST_YIELD) & (terms.maturity > np.datetime64(settle)),
        lambda i: f"a {'margin' if on_curve[i] else 'yield'} of {given[i]:.0%} is too large; check its unit",
    )
    pesos_per_unit = market.pesos_per_unit(terms, settle)
    result = value_book(
        terms,
        settle,
        market.principal_in_units(terms, held.principal, held.in_pesos) * pesos_per_unit,
        yields,
        curve=curve.curve.discount if curve else None,
        margins=np.where(on_curve, held.margins, np.nan) if curve else held.margins,
        prices=held.prices,
        clean=held.prices_are_clean,
        additive=is_additive(options),
        forwards=forwards,
        projection=projection.curve.discount if projection else None,
        fixings=market.fixings(terms),
        yield_basis=basis,
    )
    doubts, warnings = row_doubts(held, result, on_curve), held.warnings
    margins = np.full(len(terms), np.nan)
    if curve:
        margins = _implied_margins(held, result, curve, on_curve, is_additive(options))
        using = on_curve | (projected & (market.projection is None))
        warnings += _curve_warnings(curve, using, result, settle, doubts)
        if not using.any() and np.isnan(held.prices).all():
            warnings += ("no row has a margin, so the curve is not used: add margins, or margin=0",)
        for i in np.flatnonzero(held.has_own_margin & ~on_curve).tolist():
            add_doubt(doubts, i, f"the curve is not in {terms.currencies()[i]}, so the margin is not used")
    elif "margin" in options:
        warnings += ("there is no curve, so the option margin is not used",)
    if market.projection:
        warnings += _curve_warnings(market.projection, projected, result, settle, doubts)
    sources = _SOURCES[np.where(on_curve, 2, np.isnan(yields))].tolist()
    quoted = quoted_yields(terms, settle, result.yields, basis)
    return ValuedPositions(
        held, result, sources, pesos_per_unit, quoted, margins, doubts, tuple(dict.fromkeys(warnings))
    )


def _on_curve(held: Positions, curve: StoredCurve | None) -> Bools:
    """A row in another currency than the curve's falls back on its yield or price, if it has one."""
    if curve is None:
        return np.zeros(len(held.terms), bool)
    has_margin = ~np.isnan(held.margins)
    refuse_foreign(held.terms, curve, has_margin & np.isnan(held.yields) & np.isnan(held.prices))
    return has_margin & ~is_foreign(held.terms, curve)


def _implied_margins(
    held: Positions, result: BookValue, curve: StoredCurve, on_curve: Bools, additive: bool
) -> Floats:
    """Of the row's own price, or else of its value; NaN where the curve cannot tell."""
    flows, unpriced = result.flows, np.isnan(held.prices)
    margins = np.where(on_curve & unpriced, held.margins, np.nan)
    wanted = np.isnan(margins) & ~is_foreign(held.terms, curve) & (result.years > 0)
    if not wanted.any():
        return margins
    prices = np.where(unpriced, result.dirty_price, held.prices + held.prices_are_clean * flows.accrued)
    wanted &= has_usual_yield(flows.cash, prices)
    wanted &= ~np.isin(result.years, list(_beyond_reach(curve, result.years[wanted])))
    solved = margin_from_dirty_price(
        flows.cash, curve.curve.discount, np.where(wanted, prices, np.nan), additive=additive
    )
    return np.where(wanted, solved, margins)


def _beyond_reach(curve: StoredCurve, years: Floats) -> dict[float, str]:
    return {term: reason for term in set(years.tolist()) if (reason := curve.beyond_reach(term))}


def _curve_warnings(
    curve: StoredCurve, using: Bools, result: BookValue, settle: date, doubts: dict[int, str]
) -> tuple[str, ...]:
    """The book's own; those of a row join `doubts`."""
    reasons = _beyond_reach(curve, result.years[using])
    for i in np.flatnonzero(using & np.isin(result.years, list(reasons))).tolist():
        add_doubt(doubts, i, reasons[result.years[i]])
    if using.any() and curve.settle not in (None, settle):
        return (*curve.warnings, f"the curve is of {curve.settle}, but the book settles on {settle}")
    return curve.warnings
