"""The sheets on fitted curves."""

from dataclasses import replace

from engine.curves.models.registry import MODELS
from workbook.templates import style
from workbook.templates.book import LONG_TABLE_ROWS, Book
from workbook.templates.charts import BY_BOND, Axis, Chart, Series
from workbook.templates.inputs import MOST_BONDS, SETTLE, UNITS
from workbook.templates.page import Page
from workbook.templates.panel import Input
from workbook.templates.quoted_span import (
    EXTRAPOLATED,
    NOT_QUOTED,
    Reading,
    add_span,
    chart_table,
    rate_table,
)
from workbook.templates.tables import Table, comparable
from workbook.templates.wording import quoted, sentence, word

YEARS, RATE = Axis("Maturity (years)"), Axis("Rate (% a year)", "0.0%")
WEIGHTS = Input("weights", "duration", "duration fits yields; none fits prices", choices=("duration", "none"))
LAMBDA = Input("lambda", None, "Blank: the best one for the whole history")
_DRAWN = ("zero", "forward", "par")


def _add_date(page: Page, fit: Table) -> None:
    page.headline("Date", fit.value("settle"), style.DATE, "Of the quotes fitted")


def _add_zero_rate(page: Page, rates: Table, years: int) -> tuple[str, str]:
    """Gives the headline's cell, and a formula that warns if it is extrapolated."""
    rate = rates.lookup(str(years), "zero")
    shown = f'IF({rate}="","{word(NOT_QUOTED)}",{rate})'
    cell = page.headline(f"{years}-year zero rate", shown, style.PERCENT, "Effective annual")
    outside = f'AND(ISNUMBER({cell}),{rates.lookup(str(years), "note")}="{word(EXTRAPOLATED)}")'
    remark = quoted(f"The {years}-year rate is extrapolated.")
    return cell, f'IFERROR(IF({outside},{remark},""),"")'


def _quotes(page: Page, gaps: Table, name: str = "Quoted yields", label: str = "market_yield") -> Series:
    return page.points(name, gaps.below("maturity"), gaps.below(label), gaps.below("gap_bp"), MOST_BONDS)


def add_curve(book: Book) -> None:
    page = Page(
        book,
        "Curve",
        "Today's curve",
        "Which curve fits the latest yields? Your own data go in Yields and Bonds.",
        data="Yields",
    )
    page.section("Inputs")
    model = page.input(Input("model", "nelson-siegel", "The form of the curve", choices=list(MODELS)))
    options = page.options(WEIGHTS, UNITS, SETTLE)
    fit = page.spill(
        "Fitted curve", f"RD_CURVE_FIT(Bonds,{model},{options},Yields)", rows=60, name="CurveFit"
    )
    readings = {kind: Reading(fit, kind) for kind in (*_DRAWN, "discount")}
    rates = rate_table(page, "Rates, compounded annually", readings, fit)
    page.results(fit.value("settle"))
    (short, short_remark), (long, long_remark) = (_add_zero_rate(page, rates, years) for years in (2, 10))
    slope = f'IF(OR(ISTEXT({short}),ISTEXT({long})),"{word(NOT_QUOTED)}",({long}-{short})*10000)'
    page.headline("Slope, 2 to 10 years", slope, style.BASIS_POINTS, "The 10-year rate less the 2-year")
    page.headline("Fit error", fit.value("rmse_bp"), style.BASIS_POINTS, "Root mean square, on yields")
    _add_date(page, fit)
    drawn = chart_table(page, {kind: readings[kind] for kind in _DRAWN}, add_span(page, fit))
    call = f"RD_CURVE_RESIDUALS(CurveFit,Bonds,{options},Yields)"
    gaps = page.spill("The quotes", call, rows=MOST_BONDS + 1, by_bond=True)
    page.warnings(fit, remarks=[short_remark, long_remark])
    lines = [Series(kind, drawn.values("maturity"), drawn.values(kind)) for kind in _DRAWN]
    page.chart(Chart("xy", "The curve and its quotes", YEARS, RATE, [*lines, _quotes(page, gaps)]))


def add_factors(book: Book) -> None:
    page = Page(
        book,
        "Factors",
        "Factor history",
        "How have level, slope and curvature moved? One Nelson-Siegel fit per day of Yields.",
        data="Yields",
    )
    page.section("Inputs")
    options = page.options(LAMBDA, WEIGHTS, UNITS)
    history = page.spill(
        "One curve a day",
        f'RD_CURVE_HISTORY(Yields,Bonds,"nelson-siegel",{options})',
        rows=LONG_TABLE_ROWS,
        name="Factors",
        own_warnings=True,
    )
    page.results()
    page.headline("Days fitted", f'SUMPRODUCT(--({comparable(history.column("status"))}="ok"))', style.COUNT)
    page.result("Decay (lambda)", f"AVERAGE({history.column('lambda')})", style.FOUR_PLACES, "Per year")
    page.headline(
        "Mean daily fit error",
        f"AVERAGE({history.column('rmse_bp')})",
        style.BASIS_POINTS,
        "Root mean square, on yields",
    )
    page.warnings(history)
    lines = [
        Series(name, history.values("date"), history.values(name)) for name in ("level", "slope", "curvature")
    ]
    page.chart(
        Chart(
            "time", "Nelson-Siegel factors", Axis("Date", "d mmm yy"), Axis("Factor (% a year)", "0%"), lines
        )
    )


def add_rich_and_cheap(book: Book) -> None:
    page = Page(
        book,
        "RichCheap",
        "Rich and cheap",
        "Which bonds yield more (cheap) or less (rich) than the curve on the Curve sheet says?",
        data="Yields",
    )
    page.section("Inputs")
    options = page.options(UNITS)
    gaps = page.spill(
        "Market against model",
        f"RD_CURVE_RESIDUALS(CurveFit,Bonds,{options},Yields)",
        rows=MOST_BONDS + 1,
        by_bond=True,
    )
    page.results(book.tables["CurveFit"].value("settle"))
    gap = gaps.column("gap_bp")
    for label, extreme in (("Cheapest: {0}", f"MAX({gap})"), ("Richest: {0}", f"MIN({gap})")):
        name = f"INDEX({gaps.column('name')},MATCH({extreme},{gap},0))"
        page.headline(f"={sentence(label, name)}", extreme, style.BASIS_POINTS, "Market less model yield")
    page.warnings(gaps)
    bars = Series("gap_bp", gaps.values("name"), gaps.values("gap_bp"))
    page.chart(
        Chart("columns", "Above zero is cheap", Axis("Bond"), Axis("Yield gap (bp)", "0"), [bars], BY_BOND)
    )
    yields = [
        _quotes(page, gaps),
        replace(_quotes(page, gaps, "On the curve", "model_yield"), look="crosses"),
    ]
    page.chart(Chart("xy", "Market and model yields", YEARS, RATE, yields))


def add_curve_models(book: Book) -> None:
    page = Page(
        book,
        "Models",
        "Curve models side by side",
        "How well does each model fit the latest yields, and where do they disagree?",
        data="Yields",
    )
    page.section("Inputs")
    chosen = [
        page.input(Input(f"model {i}", name, "A curve to draw", choices=list(MODELS)))
        for i, name in enumerate(("nelson-siegel", "vasicek", "cir"), 1)
    ]
    options = page.options(WEIGHTS, UNITS, SETTLE)
    fits = [
        page.spill(
            f"Model {i}", f"RD_CURVE_FIT(Bonds,{model},{options},Yields)", rows=60, pointer="see last table"
        )
        for i, model in enumerate(chosen, 1)
    ]
    readings = {f"={model}": Reading(fit) for model, fit in zip(chosen, fits, strict=True)}
    rate_table(page, "Zero rates", readings, fits[0])
    page.results(fits[0].value("settle"))
    _add_date(page, fits[0])
    drawn = chart_table(page, readings, add_span(page, fits[0]))
    scores = page.spill(
        "Every model, best first", f"RD_CURVE_COMPARE(Bonds,{options},Yields)", own_warnings=True
    )
    page.result("Best model", scores.first("model"), hint="Of those with fewer parameters than quotes")
    page.result("Its error", scores.first("rmse_bp"), style.BASIS_POINTS, "Root mean square, on yields")
    page.warnings(scores)
    lines = [Series(header, drawn.values("maturity"), drawn.values(header)) for header in readings]
    page.chart(Chart("xy", "Zero curves", YEARS, RATE, lines))
    bars = Series("rmse_bp", scores.values("model"), scores.values("rmse_bp"))
    page.chart(
        Chart(
            "columns",
            "Fit error (no bar: exact, or not fitted)",
            Axis("Model"),
            Axis("Root mean square (bp)", "0"),
            [bars],
        )
    )
