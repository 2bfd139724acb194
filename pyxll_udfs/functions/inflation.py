"""The UVR and the UF, and the inflation between a nominal and a real curve."""

from datetime import date
from typing import Annotated

from engine.conventions.indexation import INDEXED_UNITS
from engine.curves.compounding import quoted_from_continuous
from pyxll_udfs.catalogue import Parameter, ResultOf, number_function
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.conventions import COMPOUNDING, SETTLE, read_compounding
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, each
from pyxll_udfs.inputs.bonds.maturities import MaturitiesArg, spilled_maturities
from pyxll_udfs.inputs.units_of_account import read_curve_pair, read_monthly_inflation, read_pesos_per_unit


@number_function("Rates and bonds", example=("2026-07-31", 415.7075, "0.39%", "UVR"))
def rd_unit_value(
    day: Annotated[Arg, Parameter("The day whose value is wanted.")],
    base_value: Annotated[
        Arg, Parameter("The unit in pesos on the last 15th (UVR) or 9th (UF) before that day.")
    ],
    inflation: Annotated[
        Arg, Parameter("The CPI's change in the month before the base date's, as published, such as 0.39%.")
    ],
    unit: Annotated[Arg, Parameter("UVR or UF.")],
    options: Options = NO_OPTIONS,
) -> Rows:
    """The UVR or the UF in pesos on a day, from its period's base value and the published monthly inflation.

    A period runs from the 16th to the 15th for the UVR, and from the 10th to the 9th for the UF. Each needs
    its own base value. A change worked out from Colombia's two-decimal index can be 0.01% off the published.
    """
    shares_base = len(base_value.grid) == len(base_value.grid[0]) == 1
    base_dates: set[date] = set()

    def value(day: Arg, base_value: Arg, inflation: Arg, unit: Arg) -> float:
        name, change = unit.choice(INDEXED_UNITS, kind="unit"), read_monthly_inflation(inflation)
        rule, base = INDEXED_UNITS[name], read_pesos_per_unit(base_value, name)
        if shares_base:
            base_dates.add(rule.period(day.date())[0])
        return rule.value(day.date(), base, change)

    values = each(value, day, base_value, inflation, unit)
    if len(bases := sorted(base_dates)) > 1:
        raise day.error(
            f"some days grow from the value of {bases[0]} and others from that of {bases[1]}, but there is "
            "one base_value. Give each day its own, or keep to one period"
        )
    return values


@number_function(
    "Curves",
    example=("chile_nominal_curve.csv", ResultOf("RD_CURVE_FIT"), (2, 5, 10)),
    options=(
        Option("kind", "zero (default), the average up to each maturity, or forward, the rate at it."),
        COMPOUNDING,
        SETTLE,
    ),
)
def rd_breakeven(
    nominal: Annotated[Arg, Parameter("The curve in pesos, as RD_CURVE_FIT gives it.", "table")],
    real: Annotated[Arg, Parameter("The same day's curve in UVR or UF.", "table")],
    maturities: MaturitiesArg,
    options: Options = NO_OPTIONS,
) -> Rows:
    """The yearly inflation at which a peso and a UVR or UF zero-coupon bond earn the same.

    It is (1 + nominal) / (1 + real) - 1 on effective annual zero rates. It includes the market's premiums for
    inflation risk and liquidity, so it is not a pure forecast. Swapped curves, and those of two countries,
    are refused where their tables have a currency row.
    """
    in_pesos, in_units = read_curve_pair(nominal, real)
    compounding = read_compounding(options)
    is_forward = options["kind"].choice(("zero", "forward"), "zero", kind="kind") == "forward"
    settle = (
        options["settle"] if "settle" in options else Arg("settle", [[in_pesos.settle or in_units.settle]])
    )

    def breakeven(maturity: Arg) -> float:
        years, rates = maturity.years(settle), []
        for argument, stored in ((nominal, in_pesos), (real, in_units)):
            if problem := stored.beyond_reach(years):
                raise argument.error(problem)
            rates.append(stored.curve.forward(years) if is_forward else stored.curve.zero(years))
        return float(quoted_from_continuous(rates[0] - rates[1], compounding))

    return each(breakeven, spilled_maturities(maturities))
