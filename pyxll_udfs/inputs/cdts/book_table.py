"""A valued book as a table with a total."""

import numpy as np

from engine.arrays import Floats
from engine.conventions.indexation import INDEXED_UNITS, money_of
from engine.instruments.deposits.coupons import PESOS
from pyxll_udfs.cells.results import Rows, to_cell
from pyxll_udfs.cells.values import Cell, CellError
from pyxll_udfs.inputs.cdts.positions import PositionTable
from pyxll_udfs.inputs.cdts.valuation import ValuedPositions

_FIELDS = {
    "principal": "principal",
    "years": "years",
    "yield": "yields",
    **{
        name: name
        for name in ("dirty_price", "value", "accrued", "duration", "dv01", "margin_duration", "margin_dv01")
    },
}
_EXTRAS = ("currency", "unit_value", "quoted_yield", "implied_margin")
_WARNING = len(_FIELDS) + 2
_MOST_NAMED = 5


def book_table(table: PositionTable, valued: ValuedPositions, faults: dict[int, str]) -> Rows:
    """A row per position, then the total, which is an error if any position is."""
    names, terms = table.names(), valued.held.terms
    numbers = np.column_stack([getattr(valued.result, field) for field in _FIELDS.values()])
    sound = [name for i, name in enumerate(names) if i not in faults] if faults else names
    currencies = np.array([rule.currency for rule in terms.rules], object)[terms.rule]
    unit_values = np.where(terms.where(lambda rule: rule.is_real), valued.pesos_per_unit, np.nan)
    extras = map(_blank_if_missing, (unit_values, valued.quoted_yields, valued.implied_margins))
    columns = (sound, *numbers.T.tolist(), valued.sources, [""] * len(sound), currencies.tolist(), *extras)
    body: Rows = list(map(list, zip(*columns, strict=True)))
    for row, column in np.argwhere(~np.isfinite(numbers)).tolist():
        body[row][column + 1] = to_cell(numbers[row, column])
    for i, doubt in valued.doubts.items():
        body[i][_WARNING] = doubt
    for i, fault in faults.items():
        body.insert(i, _failed_row(names[i], fault))
    return [["name", *_FIELDS, "valued_from", "warning", *_EXTRAS], *body, _total(table, valued, faults)]


def _total(table: PositionTable, valued: ValuedPositions, faults: dict[int, str]) -> list[Cell]:
    if faults:
        return _failed_row("total", f"no total, since {_listed(table, list(faults))} cannot be valued")
    stated = {rule.currency for rule in valued.held.terms.rules}
    monies = {money_of(own) for own in stated}
    if monies & {"COP", "CLP"}:
        monies.discard(PESOS)
    if len(monies) > 1:
        mix = ", ".join(sorted(monies))
        return _failed_row("total", f"no total, since the book mixes {mix}: value each as a book of its own")
    notes = list(valued.warnings)
    if valued.doubts:
        notes.append(f"see the warning of {_listed(table, sorted(valued.doubts))}")
    whole = valued.result.total()
    if stated & set(INDEXED_UNITS) and stated - set(INDEXED_UNITS):
        whole.yields[0] = np.nan  # a mean of real and nominal yields is neither
    figures = (to_cell(getattr(whole, field)[0]) for field in _FIELDS.values())
    return ["total", *figures, "", " | ".join(notes), monies.pop(), *[""] * (len(_EXTRAS) - 1)]


def _blank_if_missing(values: Floats) -> list[Cell]:
    missing = np.isnan(values)
    if missing.all():
        return [""] * len(values)
    cells: list[Cell] = (np.where(missing, "", values.astype(object)) if missing.any() else values).tolist()
    return cells


def _failed_row(name: str, message: str) -> list[Cell]:
    return [name, *[CellError("#VALUE!", message)] * len(_FIELDS), "", message, *[""] * len(_EXTRAS)]


def _listed(table: PositionTable, positions: list[int]) -> str:
    named, more = ", ".join(table.labels(positions[:_MOST_NAMED])), len(positions) - _MOST_NAMED
    return f"{named} and {more:,} more" if more > 0 else named
