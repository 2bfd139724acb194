"""A column of maturities: dates, tickers, tenors, or bare numbers whose unit has to be settled."""

from datetime import date
from typing import Annotated

import numpy as np

from engine.arrays import Floats
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import Arg, split_list
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.tenors import UNIT_YEARS, unit_in_header
from pyxll_udfs.inputs.bonds.tickers import read_ticker
from pyxll_udfs.tables.columns import Column

_USUAL_YEARS = 50
MaturitiesArg = Annotated[Arg, Parameter("Years, or tenors such as 90D or 2Y.", "list")]
MOST_MONTHS = 600


def _bare_unit(column: Column, numbers: Floats, options: Options) -> str:
    """Years, unless the numbers are whole and run as days or months do."""
    if not len(numbers) or (numbers != numbers.round()).any():
        return "years"
    long, longest = numbers[numbers > 4], numbers.max()
    if longest > MOST_MONTHS and numbers.min() < MOST_MONTHS:
        options.notices.append(
            f"{column.source.name}: '{column.header}' was read as days; tenors= gives another unit"
        )
        return "days"
    has_round_years = ((long <= _USUAL_YEARS) & (long % 5 == 0) & (long % 3 != 0)).any()
    too_long = len(numbers) > 2 and np.mean(numbers > _USUAL_YEARS) > 0.1 and not has_round_years
    in_quarters = len(long) >= 3 and (long % 3 == 0).all() and 12 in long and longest >= 24
    if longest <= MOST_MONTHS and (too_long or in_quarters):
        raise column.source.error(
            f"the maturities {numbers.min():g} to {longest:g} under '{column.header}' have no unit. "
            "Add tenors=days, tenors=months or tenors=years"
        )
    return "years"


def maturity_unit(column: Column, options: Options) -> str:
    if "tenors" in options:
        return options["tenors"].choice(UNIT_YEARS)
    if (unit := unit_in_header(f"{column.header} {column.unit_label}")) or column.kind == "empty":
        return unit or "years"
    cells = [cell.cell() for cell in column.arguments() if cell.given]
    if column.kind == "dates" or not all(map(looks_like_number, cells)):
        return "years"
    values, exact = column.numbers()
    return "years" if exact.any() else _bare_unit(column, values[~np.isnan(values)], options)


def read_maturities(column: Column, options: Options) -> list[float | date]:
    """Years, or dates."""
    unit, cells = maturity_unit(column, options), column.arguments()
    if all(cell.is_date() for cell in cells) and unit != "days":
        return list(column.dates().tolist())

    def maturity(cell: Arg) -> float | date:
        if ticker := read_ticker(cell):
            return ticker.maturity
        if unit != "years" and looks_like_number(cell.cell()):
            count = cell.amount() if unit == "days" else cell.number()  # days reach the thousands
            cell = Arg(cell.name, [[count * UNIT_YEARS[unit]]])
        return cell.date() if cell.is_date() else cell.years()

    return [maturity(cell) for cell in cells]


def spilled_maturities(maturities: Arg) -> Arg:
    """Text such as `1, 2, 5` as a column. A range keeps its shape."""
    if len(maturities.grid) == len(maturities.grid[0]) == 1 and isinstance(text := maturities.cell(), str):
        return Arg(maturities.name, [[entry] for entry in split_list(text) or [text]], maturities.locale)
    return maturities
