"""A whole book of CDTs."""

from typing import Annotated

from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.garbage import rare_collections
from pyxll_udfs.cells.options import NO_OPTIONS, Options
from pyxll_udfs.cells.results import Rows
from pyxll_udfs.inputs.cdts.book_table import book_table
from pyxll_udfs.inputs.cdts.fixings import FixingsArg
from pyxll_udfs.inputs.cdts.market import ProjectionArg, read_market
from pyxll_udfs.inputs.cdts.positions import POSITION_OPTIONS, PositionsArg, read_position_table
from pyxll_udfs.inputs.cdts.valuation import VALUATION_OPTIONS, value_positions
from pyxll_udfs.inputs.curves import CurveArg


@table_function(
    "CDTs", example=("cdt_book.csv", "2026-06-01"), options=(*POSITION_OPTIONS, *VALUATION_OPTIONS)
)
def rd_cdt_book(
    positions: PositionsArg,
    settle: Annotated[Arg, Parameter("Valuation date.")],
    curve: CurveArg = OMITTED,
    options: Options = NO_OPTIONS,
    fixings: FixingsArg = OMITTED,
    projection_curve: ProjectionArg = OMITTED,
) -> Rows:
    """Value, accrued interest, duration and DV01 of each CDT in a book and in total, from yields or from a
    curve plus margins.

    Columns: name, principal, years, yield, dirty_price, value, accrued, duration, dv01, margin_duration,
    margin_dv01, valued_from, warning, currency, unit_value, quoted_yield, implied_margin. Given a curve, a
    row with a margin is valued on it; any other at its yield or price. Amounts are pesos, also for UVR
    and UF, and value includes accrued. A negative principal is a CDT that you issued. yield is effective
    annual. duration and dv01 are for a move in market rates, which IBR and DTF coupons follow; the margin
    columns are for a move in the row's own margin or yield. An option named like a column serves the rows
    that leave it blank. A bad row shows its error, and the total is then an error too.
    """
    with rare_collections():
        table, day = read_position_table(positions), settle.date()
        market = read_market(options, fixings, curve, projection_curve)
        valued, faults = table.without_bad_rows(lambda rows: value_positions(rows, day, market))
        return book_table(table, valued, faults)
