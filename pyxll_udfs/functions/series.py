"""A series as it is read, its descriptive statistics, and unit-root tests."""

from typing import Annotated

import numpy as np

from engine.shortrate.checks.diagnostics import LJUNG_BOX_LAGS
from engine.shortrate.checks.statistics import (
    AUTOCORRELATION_LAGS,
    FEWEST_TO_DESCRIBE,
    Description,
    check_testable,
    describe,
)
from engine.shortrate.checks.unit_roots import DEFAULT_SIGNIFICANCE, TRENDS, unit_root_tests
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.cache import memoised
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, table
from pyxll_udfs.inputs.series import SERIES_OPTIONS, SeriesArg, read_series

_unit_root_tests = memoised(unit_root_tests)


@table_function("Volatility", example=("colombia_interbank.csv",), options=SERIES_OPTIONS)
def rd_series(
    table_: Annotated[Arg, Parameter("A column of rates, or a table with dates, as downloaded.", "table")],
    options: Options = NO_OPTIONS,
) -> Rows:
    """Shows a series as the other functions read it: oldest first, in decimals, without missing values.

    date is a running number where the table has no dates. For an index or a price, add units=none.
    column is the header of the column that was taken.
    """
    history = read_series(table_, options)
    return table(
        {"date": history.keys, "value": history.values},
        missing=history.missing,
        facts={"column": history.header},
    )


def _labelled(found: Description) -> dict[str, float | None]:
    rows: dict[str, float | None] = {
        "n": found.count,
        "mean": found.mean,
        "median": found.median,
        "std": found.std,
        "min": found.minimum,
        "max": found.maximum,
        "skewness": found.skewness,
        "kurtosis": found.kurtosis,
        "jarque_bera": found.jarque_bera,
        "jarque_bera_p_value": found.jarque_bera_p_value,
        **{f"autocorrelation_{lag}": found.autocorrelations.get(lag) for lag in AUTOCORRELATION_LAGS},
    }
    for label, tests in (("ljung_box", found.ljung_box), ("ljung_box_squared", found.ljung_box_squared)):
        by_lag = {test.lag: (test.statistic, test.p_value) for test in tests}
        for lag in LJUNG_BOX_LAGS:
            rows[f"{label}_{lag}"], rows[f"{label}_{lag}_p_value"] = by_lag.get(lag, (None, None))
    return rows


@table_function("Volatility", example=("colombia_interbank.csv",), options=SERIES_OPTIONS)
def rd_series_stats(series: SeriesArg, options: Options = NO_OPTIONS) -> Rows:
    """Describes a rate's levels and changes: moments, Jarque-Bera, autocorrelations and Ljung-Box tests.

    kurtosis is 3 for a normal distribution (Excel's KURT gives about 3 less). A p-value below 5% rejects
    normality (jarque_bera), no autocorrelation (ljung_box) or a steady volatility (ljung_box_squared).
    """
    history = read_series(series, options)
    warnings = check_testable(history.values, FEWEST_TO_DESCRIBE)
    levels, changes = (_labelled(describe(each)) for each in (history.values, np.diff(history.values)))
    columns = {"name": list(levels), "levels": levels.values(), "changes": changes.values()}
    return table(columns, warnings=warnings, missing=history.missing)


@table_function(
    "Volatility",
    example=("colombia_interbank.csv",),
    options=(
        *SERIES_OPTIONS,
        Option("trend", "constant (default), none or linear. KPSS always has at least a constant."),
        Option("lags", "Past changes in the ADF regression. Default: chosen by AIC."),
        Option("significance", f"The level of the verdicts. Default {DEFAULT_SIGNIFICANCE:.0%}."),
    ),
)
def rd_unit_root(series: SeriesArg, options: Options = NO_OPTIONS) -> Rows:
    """Tests whether a rate and its changes are stationary, by ADF, Phillips-Perron and KPSS.

    A small p_value means stationary for adf and phillips-perron, and a unit root for kpss. verdict reads
    each test; overall is the verdict that all three share, or else inconclusive.
    """
    history = read_series(series, options)
    result = _unit_root_tests(
        history.values,
        trend=options["trend"].choice(TRENDS, "constant"),
        lags=options["lags"].integer() if "lags" in options else None,
        significance=options["significance"].rate(DEFAULT_SIGNIFICANCE),
    )
    tests = result.tests
    columns = {
        "series": [test.of for test in tests],
        "test": [test.name for test in tests],
        "statistic": [test.statistic for test in tests],
        "p_value": [test.p_value for test in tests],
        **{
            f"critical_{level}": [test.critical_values[i] for test in tests]
            for i, level in enumerate((1, 5, 10))
        },
        "lags": [test.lags for test in tests],
        "trend": [test.trend for test in tests],
        "verdict": [test.verdict for test in tests],
        "overall": [result.overall(test.of) for test in tests],
    }
    return table(columns, warnings=result.warnings, missing=history.missing)
