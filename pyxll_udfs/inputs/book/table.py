"""Figures of a book as a table: a row per position, then the total, which is an error if any position is."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.naming import listed
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.cells.values import CellError
from pyxll_udfs.inputs.book.rows import BookRows


def positions_table(
    rows: BookRows,
    figures: Mapping[str, Floats],
    totals: Mapping[str, float],
    labels: Mapping[str, Sequence[Any]],
    options: Options,
) -> Rows:
    """Each figure has an entry per row of the table, and its total is its sum unless `totals` has it.

    `labels` follow the warning column, and have one more entry, for the total. The notices move to the
    total's warning, since in the first row they would pass for that position's.
    """
    columns = {
        name: np.append(values, totals.get(name, np.nansum(values))) for name, values in figures.items()
    }
    faults, count = dict(rows.faults), len(rows.names)
    notes = [rows.notes.get(i, "") for i in range(count)]
    noted = listed(dict.fromkeys(rows.names[i] for i in sorted(rows.notes)))
    notes.append(
        " | ".join([*dict.fromkeys(options.notices), *[f"see the warning of {noted}"] * bool(noted)])
    )
    options.notices.clear()
    if faults:
        faults[count] = rows.why_no_total()
    result = table({"name": [*rows.names, "total"], **columns, "warning": notes, **labels})
    for i, fault in faults.items():
        result[i + 1][1 : len(figures) + 2] = [*[CellError("#VALUE!", fault)] * len(figures), fault]
    return result
