"""Fitting yield curves, and reading rates from them."""

from typing import Annotated

import numpy as np

from engine.curves.comparison import compare_models
from engine.curves.diagnosis import unheld_short_end
from engine.curves.fit import fit_history
from engine.curves.residuals import residuals
from pyxll_udfs.catalogue import Parameter, ResultOf, number_function, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.cache import memoised
from pyxll_udfs.cells.conventions import COMPOUNDING, SETTLE, read_compounding
from pyxll_udfs.cells.options import NO_OPTIONS, Options
from pyxll_udfs.cells.results import Rows, each, fit_table, table, with_own_warnings
from pyxll_udfs.inputs.bonds.currencies import curve_currency, off_the_curve
from pyxll_udfs.inputs.bonds.day_quotes import (
    QUOTED_BOND_OPTIONS,
    HistoryArg,
    QuotedBondsArg,
    read_quoted_bonds,
)
from pyxll_udfs.inputs.bonds.maturities import MaturitiesArg, spilled_maturities
from pyxll_udfs.inputs.bonds.quote_history import QUOTE_OPTIONS, QuotesArg, read_quotes
from pyxll_udfs.inputs.bonds.terms import BondsArg
from pyxll_udfs.inputs.curves import (
    CURVE_OPTIONS,
    CurveArg,
    CurveModelArg,
    read_curve,
    read_curve_model,
    read_fit_options,
)

cached_history = memoised(fit_history)
_cached_comparison = memoised(compare_models)


@table_function("Curves", example=("chile_real_today.csv",), options=(*CURVE_OPTIONS, *QUOTED_BOND_OPTIONS))
def rd_curve_fit(
    bonds: QuotedBondsArg,
    model: CurveModelArg = OMITTED,
    options: Options = NO_OPTIONS,
    quotes: HistoryArg = OMITTED,
) -> Rows:
    """Fits a yield curve to one day's bonds or zero rates. It finds the best fit without starting values.

    Rows: model, its parameters, sse (unweighted, on prices per 100), rmse_bp (on yields), n, the shortest and
    longest maturity quoted, units, missing, settle for dated bonds, currency where the bonds or currency=
    tell it, and any warnings. Other functions take this table as their curve.
    """
    name, day = read_curve_model(model), read_quoted_bonds(bonds, options, history=quotes)
    fit = cached_history(day.panel, name, read_fit_options(options)).day(0)
    rows = [("model", name), *fit.curve.parameters.items(), ("sse", fit.sse), ("rmse_bp", fit.rmse_bp)]
    span = zip(("shortest", "longest"), day.span, strict=True)
    facts = [("n", fit.n), *span, ("units", day.unit), ("missing", day.missing)]
    known = [row for row in (("settle", day.settle), ("currency", curve_currency(day))) if row[1]]
    return fit_table(
        [*rows, *facts, *known],
        warnings=day.warnings + fit.warnings + unheld_short_end(fit.curve, day.span[0]),
    )


@number_function("Curves", example=(ResultOf("RD_CURVE_FIT"), (1, 2, 5, 10)), options=(COMPOUNDING, SETTLE))
def rd_curve_rate(
    curve: CurveArg,
    maturities: MaturitiesArg,
    kind: Annotated[Arg, Parameter("zero (default), forward, par or discount.")] = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Reads zero, forward or par rates, or discount factors, from a fitted curve.

    A forward is the instantaneous one. A maturity can also be a date, counted on 365 days from settle.
    """
    stored, compounding = read_curve(curve), read_compounding(options)
    rates = {"zero": stored.curve.zero, "forward": stored.curve.forward, "par": stored.curve.par}
    name = kind.choice((*rates, "discount"), "zero", kind="kind")
    settle = options["settle"] if "settle" in options else Arg("settle", [[stored.settle]])

    def rate(maturity: Arg) -> float:
        years = maturity.years(settle)
        if problem := stored.beyond_reach(years):
            raise maturity.error(problem)
        return float(stored.curve.discount(years) if name == "discount" else rates[name](years, compounding))

    return each(rate, spilled_maturities(maturities))


@table_function(
    "Curves",
    example=(ResultOf("RD_CURVE_FIT"), "chile_real_today.csv"),
    options=(*QUOTED_BOND_OPTIONS, *CURVE_OPTIONS),
)
def rd_curve_residuals(
    curve: CurveArg, bonds: QuotedBondsArg, options: Options = NO_OPTIONS, quotes: HistoryArg = OMITTED
) -> Rows:
    """Prices each bond on a curve, and says whether the market has it rich or cheap.

    Columns: name, maturity (years), market_price, model_price, market_yield, model_yield, gap_bp (market less
    model yield), verdict, missing, warning. A bond is cheap above +1 bp, rich below -1 bp, otherwise fair.
    Prices are clean, unless the quotes are dirty prices. A bond without a quote still gets its model values.
    Give the same quote and compounding options as in the fit; the settlement date defaults to the curve's.
    """
    stored = read_curve(curve)
    day = read_quoted_bonds(bonds, options, history=quotes, settle=stored.settle, use="against a curve")
    foreign = off_the_curve(day, stored, options, quotes_must_fit=True)
    found, accrued = (
        residuals(stored.curve, day.panel, day.par_yields),
        0 if day.quoted_dirty else day.accrued,
    )
    columns = {
        "name": day.panel.names,
        "maturity": found.maturities,
        "market_price": found.market_prices - accrued,
        "model_price": np.where(foreign, np.nan, found.model_prices - accrued),
        "market_yield": found.market_yields,
        "model_yield": np.where(foreign, np.nan, found.model_yields),
        "gap_bp": found.gaps_bp,
        "verdict": found.verdicts,
    }
    warnings = stored.warnings + day.warnings + found.warnings
    warnings += tuple(filter(None, map(stored.beyond_reach, found.maturities)))[:1]
    if stored.settle and stored.settle != day.settle:
        warnings += (f"the curve is of {stored.settle} and the quotes settle on {day.settle}",)
    return table(columns, warnings=warnings, missing=day.missing)


@table_function("Curves", example=("chile_real_today.csv",), options=(*CURVE_OPTIONS, *QUOTED_BOND_OPTIONS))
def rd_curve_compare(
    bonds: QuotedBondsArg, options: Options = NO_OPTIONS, quotes: HistoryArg = OMITTED
) -> Rows:
    """Fits every curve model to one day's quotes and lists their errors, best first.

    Columns: model, rmse_bp and max_error_bp (on yields), sse, parameters (those estimated), n, status,
    missing, warning. A model with as many parameters as quotes can match even wrong ones, so it comes after
    those whose status is ok. Last come the models that cannot be fitted, with the reason. An option such as
    lambda= applies to the models that have it.
    """
    day = read_quoted_bonds(bonds, options, history=quotes)
    scores = _cached_comparison(day.panel, read_fit_options(options))
    labels = ("model", "rmse_bp", "max_error_bp", "sse", "parameters", "n", "status")
    columns = {label: [getattr(score, label) for score in scores] for label in labels}
    rows = table(columns, warnings=day.warnings, missing=day.missing)
    return with_own_warnings(rows, [score.warnings for score in scores])


@table_function(
    "Curves",
    example=("chile_real_yields.csv", "chile_real_bonds.csv"),
    options=(*CURVE_OPTIONS, *QUOTE_OPTIONS),
)
def rd_curve_history(
    quotes: QuotesArg,
    bonds: BondsArg = OMITTED,
    model: CurveModelArg = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Fits a curve to every day of a history. A day with too few quotes says so and spoils no other.

    Columns: date, the parameters, sse, rmse_bp, n, status, missing, warning. The decays are common to all
    days unless an option says otherwise. The forecast functions take this table as their factors.
    The first row's warning sums up the whole history; each day's own warnings stand on its row.
    """
    name, data = read_curve_model(model), read_quotes(quotes, bonds, options)
    history = cached_history(data.panel, name, read_fit_options(options))
    errors = {"sse": history.sse, "rmse_bp": history.rmse_bp, "n": history.n, "status": history.status}
    columns = {"date": data.keys, **history.parameters, **errors}
    rows = table(columns, warnings=data.warnings + history.warnings, missing=data.missing)
    return with_own_warnings(rows, history.day_warnings, "this day: ")
