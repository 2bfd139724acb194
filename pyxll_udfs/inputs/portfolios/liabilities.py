"""The `liabilities` argument, and the bonds that can be bought to cover it, both valued on one curve."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from itertools import compress
from typing import Annotated

import numpy as np

from engine.arrays import Bools, Floats
from engine.conventions.daycounts import year_fraction
from engine.curves.results import OK
from engine.instruments.bonds import Bond
from engine.portfolio.estimates import NOT_QUOTED
from engine.portfolio.holdings import ValuedBonds
from engine.portfolio.liabilities import Liabilities
from engine.portfolio.limits import WeightLimits
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import LONGEST_MATURITY, Arg
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.sizes import MOST_BONDS_TOGETHER, check_size
from pyxll_udfs.cells.tenors import UNIT_YEARS, unit_in_header
from pyxll_udfs.inputs.bonds.day_prices import read_priced_bonds
from pyxll_udfs.inputs.bonds.maturities import read_maturities
from pyxll_udfs.inputs.curves import StoredCurve
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.records import read_records

LiabilitiesArg = Annotated[
    Arg, Parameter("A table of date (or years) and amount: a row per payment that is owed.", "table")
]
_ALIASES = {
    "date": "fecha, payment date, due date, due, fecha de pago, fecha pago, maturity, vencimiento, "
    "fecha de vencimiento, years, año, años, year, months, meses, days, días, plazo, tenor, term, time, "
    "plazo años, plazo meses, plazo días",
    "amount": "monto, valor, importe, payment, pago, liability, pasivo, flow, cash flow, flujo, obligación",
}
_BEYOND_CURVE = "beyond the curve's reach"
_OTHER_CURRENCY = "not in the curve's currency"
_LARGEST_AMOUNT = 1e20
_CALENDAR_YEARS = range(1900, 2200)
SUMMARY_ROWS = ("liabilities", "portfolio")
_FAR_FROM_CURVE = 0.02  # of a bond's value, per year of duration: 200 bp of yield


@dataclass(frozen=True)
class Candidates:
    """`names`, `eligible` and `status` cover the whole table; `bonds` and `limits`, the eligible rows."""

    names: tuple[str, ...]
    eligible: Bools
    status: list[str]
    bonds: ValuedBonds
    limits: WeightLimits
    settle: date | None
    basis: str
    """How the bonds count years, so that a payment and a coupon of the same day are discounted alike."""
    missing: int
    warnings: tuple[str, ...]


def read_candidates(argument: Arg, history: Arg, stored: StoredCurve, options: Options) -> Candidates:
    priced = read_priced_bonds(argument, stored, options, history=history, use="fit")
    names, terms, panel = priced.names, priced.day.table, priced.day.panel
    check_size(argument, len(names), MOST_BONDS_TOGETHER, "bonds", "Keep those that you can trade")
    for name in names:
        if name.lower() in SUMMARY_ROWS:
            raise argument.error(f"the name '{name}' is that of another row of the result. Rename the bond")
    doubts = [stored.beyond_reach(years) for years in priced.years]
    reached = np.array([doubt is None for doubt in doubts])
    # A history shows which bonds trade. A table lists those that the user can buy.
    eligible = reached & ~priced.foreign & (np.isfinite(panel.prices[0]) | (not history.given))
    if not eligible.any():
        raise argument.error(f"no bond can be valued: {next(filter(None, doubts), 'none has a quote')}")
    times, amounts = panel.times[0, eligible], panel.amounts[0, eligible]
    bonds = ValuedBonds(
        tuple(compress(names, eligible)),
        times,
        amounts * stored.curve.discount(times),
        priced.dirty_prices[eligible],
    )
    warnings = tuple(text for text in priced.warnings if not (history.given and text.startswith("no quote")))
    if not reached.all():
        warnings += (f"{', '.join(compress(names, ~reached))}: {_BEYOND_CURVE}, so no weight is given",)
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        warnings += (f"{', '.join(repeated)}: listed more than once, and each row has a cap of its own",)
    far = np.abs(np.log(bonds.model_to_market)) > _FAR_FROM_CURVE * np.maximum(bonds.durations, 0.25)
    if far.any():
        warnings += (
            f"the quote of {', '.join(compress(bonds.names, far))} is over 200 bp from the curve: "
            "check that both are of the same market and day",
        )
    caps = np.fmin(
        terms.max_weights() if terms else np.full(len(names), np.nan), options["max_weight"].rate(np.inf)
    )
    limits = WeightLimits(caps[eligible], options["short_limit"].rate(0.0))
    bases = {
        bond.conventions.yield_basis or "ACT/ACT"
        for bond in (terms.instruments if terms else ())
        if isinstance(bond, Bond)
    }
    basis = bases.pop() if len(bases) == 1 else "ACT/365"
    status = [
        OK if held else _OTHER_CURRENCY if foreign else NOT_QUOTED if near else _BEYOND_CURVE
        for held, foreign, near in zip(eligible, priced.foreign, reached, strict=True)
    ]
    return Candidates(
        names, eligible, status, bonds, limits, priced.day.settle, basis, priced.missing, warnings
    )


def read_liabilities(argument: Arg, stored: StoredCurve, market: Candidates, options: Options) -> Liabilities:
    records = read_records(argument, _ALIASES, ("date", "amount"))
    times, amounts = _read_times(records["date"], market, options), _read_amounts(records["amount"])
    for position in np.flatnonzero(amounts).tolist():
        if problem := stored.beyond_reach(times[position]):
            raise records["date"].error(position, problem)
    times, amounts = times[amounts > 0], amounts[amounts > 0]
    return Liabilities(times, amounts * stored.curve.discount(times))


def _read_times(column: Column, market: Candidates, options: Options) -> Floats:
    in_header = unit_in_header(f"{column.header} {column.unit_label}")
    in_days = options["tenors"].choice(UNIT_YEARS, in_header or "years") == "days"
    for position, cell in enumerate(column.arguments()):
        if not cell.given:
            raise column.error(
                position, "the payment has no date. Give one, or remove the row if it is a total"
            )
        if cell.text().isdecimal() and int(cell.text()) in _CALENDAR_YEARS and not in_days:
            raise column.error(
                position,
                f"{cell.text()} looks like a calendar year. Give the whole date, as in {cell.text()}-12-31, "
                "or the years from today",
            )
    times = []
    for position, due in enumerate(read_maturities(column, options)):
        if not isinstance(due, date):
            years, when = due, f"in {due:g} years"
        elif market.settle is None:
            raise column.error(position, f"{due} is a date. Add the settlement date, as in settle=2024-07-19")
        elif due <= market.settle:
            years, when = 0.0, f"on {due}, which is not after the settlement date {market.settle}"
        else:
            start, end = np.datetime64(market.settle), np.datetime64(due)
            years, when = float(year_fraction(start, end, market.basis)), f"on {due}"
        if not 0 < years <= LONGEST_MATURITY:
            raise column.error(position, f"the payment is due {when}. Correct the row or remove it")
        times.append(years)
    return np.array(times)


def _read_amounts(column: Column) -> Floats:
    amounts, percentages = column.numbers(large=True)
    for position in np.flatnonzero(np.isnan(amounts) | percentages).tolist():
        raise column.error(position, "expected an amount of money. Give one, or remove the row")
    for position in np.flatnonzero(amounts < 0).tolist():
        raise column.error(
            position, f"found {amounts[position]:,.10g}. Give what is owed as a positive amount"
        )
    for position in np.flatnonzero(amounts > _LARGEST_AMOUNT).tolist():
        raise column.error(position, f"found {amounts[position]:g}, too large for a payment. Correct it")
    if not amounts.any():
        raise column.source.error("nothing is owed. Give at least one payment above zero")
    return amounts
