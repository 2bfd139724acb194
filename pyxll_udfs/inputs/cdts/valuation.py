"""A book of CDTs valued as the options say, its doubts, and its table with a total."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from engine.arrays import Bools
from engine.conventions.daycounts import BASES
from engine.conventions.quotes import QUOTES
from engine.instruments.cdt_book import BookValue, value_book
from pyxll_udfs.cells.conventions import read_convention
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.cells.results import Rows, to_cell
from pyxll_udfs.cells.values import Cell, CellError
from pyxll_udfs.inputs.cdts.positions import Positions, PositionTable
from pyxll_udfs.inputs.curves import StoredCurve

VALUATION_OPTIONS = (
    Option("margin_type", "compound (default): (1 + zero rate)(1 + margin) - 1; or additive: their sum."),
    Option(
        "projection", "IBR and DTF coupons not yet set: index (default, today's) or forwards (the curve's)."
    ),
    Option("yield_basis", "Day count for discounting. Default: ACT/365."),
)
_FIELDS = {
    "principal": "principal",
    "years": "years",
    "yield": "yields",
    **{
        name: name
        for name in ("dirty_price", "value", "accrued", "duration", "dv01", "margin_duration", "margin_dv01")
    },
}
_LOWEST_USUAL, _HIGHEST_USUAL, _HIGHEST_YIELD = 0.01, 0.4, 0.7
_NARROWEST_MARGIN, _WIDEST_MARGIN, _WIDEST_IPC_MARGIN = 2e-4, 0.1, 0.03
_NARROWEST_SPREAD = 1e-3
_LONGEST_YEARS = 30
_MOST_NAMED = 5


@dataclass(frozen=True)
class ValuedPositions:
    result: BookValue
    on_curve: Bools
    doubts: dict[int, str]
    warnings: tuple[str, ...]


def value_positions(
    table: PositionTable, settle: date, curve: StoredCurve | None, options: Options
) -> ValuedPositions:
    forwards = options["projection"].choice(("index", "forwards"), "index") == "forwards"
    held = table.read(options)
    terms, on_curve = held.terms, ~np.isnan(held.margins) & (curve is not None)
    given = np.where(on_curve, held.margins, held.yields)
    terms.refuse(
        np.abs(given) > _HIGHEST_YIELD,
        lambda i: f"a {'margin' if on_curve[i] else 'yield'} of {given[i]:.0%} is too large; check its unit",
    )
    result = value_book(
        terms,
        settle,
        held.principal,
        held.yields,
        curve=curve.curve.discount if curve else None,
        margins=held.margins,
        additive=options["margin_type"].choice(("compound", "additive"), "compound") == "additive",
        forwards=forwards,
        yield_basis=read_convention(options["yield_basis"], BASES, "ACT/365"),
    )
    doubts, warnings = _doubts(held, result, on_curve), held.warnings
    if curve:
        uses_curve = on_curve | terms.paying(lambda index: forwards and index.follows_curve)
        reasons = {years: curve.beyond_reach(years) for years in set(result.years[uses_curve].tolist())}
        for i in np.flatnonzero(
            uses_curve & np.isin(result.years, [t for t in reasons if reasons[t]])
        ).tolist():
            doubts[i] = " | ".join(filter(None, (doubts.get(i), reasons[result.years[i]])))
        warnings += curve.warnings
        if not uses_curve.any():
            warnings += ("no row has a margin, so the curve is not used: add margins, or margin=0",)
        elif curve.settle not in (None, settle):
            warnings += (f"the curve is of {curve.settle}, but the book settles on {settle}",)
    elif "margin" in options:
        warnings += ("there is no curve, so the option margin is not used",)
    return ValuedPositions(result, on_curve, doubts, warnings)


def _doubts(held: Positions, result: BookValue, on_curve: Bools) -> dict[int, str]:
    """What a column in the wrong unit, or a forgotten index, looks like."""
    terms, margins = held.terms, np.where(on_curve, np.abs(held.margins), np.nan)
    floating, on_ipc = terms.paying(bool), terms.paying(lambda index: not index.follows_curve)
    low_index = np.fmin(terms.index_rate, terms.fixing) < _LOWEST_USUAL
    nominal = np.array([1 < abs(QUOTES[rule.quote].periods) <= 12 for rule in terms.rules], bool)[terms.rule]
    checks = {
        "there is no frequency, so all interest is taken as paid at maturity: give one": held.no_frequency
        & (floating | nominal),
        "the yield is unusual: check its unit": (result.yields < _LOWEST_USUAL)
        | (result.yields > _HIGHEST_USUAL),
        "the fixed rate is far below the yield: check its unit, and whether it is a spread over an index": (
            ~floating & (terms.rate != 0) & (terms.rate < result.yields / 4)
        ),
        "the spread is unusual: check its unit, and that it is not the whole rate": floating
        & (terms.rate != 0)
        & ((np.abs(terms.rate) < _NARROWEST_SPREAD) | (~on_ipc & (terms.rate > result.yields * 0.6))),
        f"the CDT has over {_LONGEST_YEARS} years to run: check its maturity": result.years > _LONGEST_YEARS,
        "the index is below 1%: check its unit": low_index,
        "the margin is unusual: check its unit": (margins > 0)
        & ((margins < _NARROWEST_MARGIN) | (margins > _WIDEST_MARGIN)),
        "the margin is taken over the curve, not over inflation: check it": on_ipc
        & (margins > _WIDEST_IPC_MARGIN),
    }
    doubts: dict[int, str] = {}
    for text, doubtful in checks.items():
        for i in np.flatnonzero(doubtful).tolist():
            doubts[i] = f"{doubts[i]} | {text}" if i in doubts else text
    return doubts


def book_table(table: PositionTable, valued: ValuedPositions, faults: dict[int, str]) -> Rows:
    """A row per position, then the total, which is an error if any position is."""
    names = table.names()
    numbers = np.column_stack([getattr(valued.result, field) for field in _FIELDS.values()])
    sound = [name for i, name in enumerate(names) if i not in faults] if faults else names
    sources = ["curve" if on_curve else "yield" for on_curve in valued.on_curve.tolist()]
    body: Rows = list(map(list, zip(sound, *numbers.T.tolist(), sources, [""] * len(sound), strict=True)))
    for row, column in np.argwhere(~np.isfinite(numbers)).tolist():
        body[row][column + 1] = to_cell(numbers[row, column])
    for i, doubt in valued.doubts.items():
        body[i][-1] = doubt
    for i, fault in faults.items():
        body.insert(i, _failed_row(names[i], fault))
    if faults:
        total = _failed_row("total", f"no total, since {_listed(table, list(faults))} cannot be valued")
    else:
        doubtful = [f"see the warning of {_listed(table, sorted(valued.doubts))}"] if valued.doubts else []
        notes = " | ".join([*valued.warnings, *doubtful])
        whole = valued.result.total()
        total = ["total", *(to_cell(getattr(whole, field)[0]) for field in _FIELDS.values()), "", notes]
    return [["name", *_FIELDS, "valued_from", "warning"], *body, total]


def _failed_row(name: str, message: str) -> list[Cell]:
    return [name, *[CellError("#VALUE!", message)] * len(_FIELDS), "", message]


def _listed(table: PositionTable, positions: list[int]) -> str:
    labels, more = table.labels(), len(positions) - _MOST_NAMED
    return ", ".join(labels[i] for i in positions[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
