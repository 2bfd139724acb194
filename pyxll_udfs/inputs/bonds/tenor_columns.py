"""A history whose columns are maturities."""

from collections.abc import Iterable

import numpy as np

from engine.arrays import Floats
from engine.naming import listed
from pyxll_udfs.cells.numbers import looks_like_number, read_numbers
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.tenors import UNIT_YEARS, tenor_in_header
from pyxll_udfs.inputs.bonds.maturities import MOST_MONTHS
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.histories import History
from pyxll_udfs.tables.instruments import currency_in_name, distinct_currencies
from pyxll_udfs.tables.roles import measure_of
from pyxll_udfs.tables.selection import refuse_mixed_currencies, row_currencies


def _bare_tenor_unit(history: History, tenors: Floats, options: Options) -> float:
    if "tenors" not in options and tenors.min() < MOST_MONTHS < tenors.max():
        return UNIT_YEARS["days"]
    # 1, 3, 6, 12 may be months or years; 0.25 or 1, 2, 5, 10 can only be years.
    evidently_years = tenors.max() <= 50 and (
        (tenors != tenors.round()).any() or (tenors.max() % 5 == 0 and (tenors[tenors > 4] % 3 != 0).any())
    )
    if "tenors" not in options and not evidently_years:
        raise history.source.error(
            f"the headers {tenors.min():g} to {tenors.max():g} have no unit. "
            "Add tenors=months or tenors=years, or tenors=days"
        )
    return options["tenors"].pick(UNIT_YEARS, "years")


def tenor_currencies(history: History, headers: Iterable[str]) -> set[str]:
    told = row_currencies(history.listing.table.columns) if history.listing else []
    return distinct_currencies([*told, *map(currency_in_name, headers)])


def columns_of_tenors(history: History, options: Options) -> tuple[list[Column], list[float]]:
    years = {
        j: tenor_in_header(column.header)
        for j, column in enumerate(history.columns)
        if measure_of(column.header) not in ("change", "size")
    }
    if bare := [j for j, column in enumerate(history.columns) if looks_like_number(column.header)]:
        tenors = np.array([read_numbers([history.columns[j].header]).values[0] for j in bare])
        years |= zip(bare, tenors * _bare_tenor_unit(history, tenors, options), strict=True)
    chosen = {j: tenor for j, tenor in years.items() if tenor is not None}
    if not chosen:
        headers = ", ".join(column.header for column in history.columns[:8] if column.header) or "none"
        raise history.source.error(
            f"no header is a tenor such as 3M or 5Y (found {headers}). "
            "If they name bonds, give the bonds table"
        )
    columns = [history.columns[j] for j in chosen]
    refuse_mixed_currencies([*tenor_currencies(history, [c.header for c in columns])], history.source)
    if unused := [c.header for c in history.numeric_columns() if not any(c is used for used in columns)]:
        options.notices.append(f"ignored columns that name no tenor: {listed(unused)}")
    if len(set(chosen.values())) < len(chosen):
        twins = [history.columns[j].header for j, own in chosen.items() if [*chosen.values()].count(own) > 1]
        options.notices.append(f"several columns have one tenor, and all are fitted: {listed(twins)}")
    return columns, list(chosen.values())
