"""The sheets that forecast the curve from the Factors sheet."""

from engine.forecast.choice import AUTO, MODEL_CHOICES
from engine.forecast.dynamics import DEMEANINGS, FORECAST_MODELS
from engine.forecast.rates import BANDS
from pyxll_udfs.cells.values import NEEDS_HISTORY
from workbook.templates import style
from workbook.templates.book import Book
from workbook.templates.charts import Axis, Chart, Series, fan
from workbook.templates.curve_pages import RATE, YEARS
from workbook.templates.forecast_record import LEAD_IN, STEPS, add_record, over, show_choice
from workbook.templates.inputs import HORIZON, SHORT_HISTORY
from workbook.templates.page import Column, Page
from workbook.templates.panel import MORE_OPTIONS, Input
from workbook.templates.tables import comparable, position
from workbook.templates.wording import sentence

MATURITIES = (0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20)


def _maturities(page: Page) -> str:
    cells = page.next_column(0, len(MATURITIES))
    page.table("Years", Column("maturity", MATURITIES, is_input=True))
    return cells


def add_curve_forecast(book: Book) -> None:
    page = Page(
        book,
        "Forecast",
        "Curve forecast",
        "Where will zero rates be at the horizon? Your own data go in Yields and Bonds.",
        data="Yields",
    )
    page.section("Inputs")
    horizon = page.input(HORIZON)
    model = page.input(
        Input("model", AUTO, "auto takes what has worked. var uses Macro", choices=MODEL_CHOICES)
    )
    maturity = page.input(Input("maturity", 2, "For the second chart, in years"))
    page.input(LEAD_IN)
    confidence = Input("confidence", 0.95, "The chance of ending inside the band", "0%")
    band = Input("band", "filtered", "Past errors at today's volatility", choices=BANDS)
    options = page.options(band, confidence, SHORT_HISTORY)
    years, macro = _maturities(page), f'IF({model}="var",Macro,"")'
    call = f"RD_CURVE_FORECAST(Factors,{horizon},{years},{model},{macro},{options})"
    rates = page.spill("Zero rates, compounded annually", call, may_wait=True)
    with_past = page.span(LEAD_IN.label, MORE_OPTIONS.label)
    call = f"RD_CURVE_FORECAST(Factors,{horizon},{maturity},{model},{macro},{with_past})"
    path = page.spill("One maturity, past and forecast", call, rows=510, may_wait=True)
    page.results()
    for years in ("2", "10"):
        change = f"({rates.lookup(years, 'forecast')}-{rates.lookup(years, 'today')})*10000"
        page.headline(f"{years}-year rate, change", change, style.BASIS_POINTS, over(horizon))
        reach = f"({rates.lookup(years, 'high')}-{rates.lookup(years, 'low')})/2*10000"
        page.result(f"{years}-year rate, give or take", reach, style.BASIS_POINTS, "Half the band")
    show_choice(page, rates)
    add_record(
        page, f"RD_FORECAST_SCORE(Factors,{horizon},{page.span(confidence.label, SHORT_HISTORY.label)})"
    )
    page.warnings(rates)
    today = Series("today", rates.values("maturity"), rates.values("today"), "points")
    page.chart(
        Chart("xy", "The forecast and its band", YEARS, RATE, [*fan(rates, "maturity", "forecast"), today])
    )
    page.chart(Chart("xy", "One maturity, past and forecast", STEPS, RATE, fan(path, "step", "forecast")))


def add_curve_backtest(book: Book) -> None:
    page = Page(
        book,
        "Backtest",
        "Forecast backtest",
        "Did any forecast beat no change at all? Each one is refitted daily on what was known by then.",
        data="Yields",
    )
    page.section("Inputs")
    horizon = page.input(HORIZON)
    options = page.options(
        Input("origins", None, "How many of the latest forecasts. Blank: all"), SHORT_HISTORY
    )
    years = page.next_column(0, len(MATURITIES))

    def error_of(model: str, row: int) -> str:
        first = position(model, "INDEX(Backtest,0,1)")
        offset = f"MATCH(INDEX({years},{row + 1}),INDEX(Backtest,0,2),0)-2"
        error = f"INDEX(Backtest,{first}+{offset},{position('rmse', 'INDEX(Backtest,1,0)')})*10000"
        return f'=IF({comparable("INDEX(Backtest,1,1)")}="{NEEDS_HISTORY}","",{error})'

    errors = page.table(
        "Root mean square error",
        Column("maturity", MATURITIES, is_input=True),
        *(
            Column(model, [error_of(model, row) for row in range(len(MATURITIES))], style.BASIS_POINTS)
            for model in FORECAST_MODELS
        ),
    )
    call = f"RD_CURVE_BACKTEST(Factors,{horizon},{years},Macro,{options})"
    record = page.spill("Errors by model and maturity", call, name="Backtest", may_wait=True)
    page.results()
    for model in FORECAST_MODELS:
        page.result(model, f"AVERAGE({errors.values(model)})", style.BASIS_POINTS, "Mean over the maturities")
    page.warnings(record)
    # Lines would run along zero while the table waits.
    bars = [Series(model, errors.values("maturity"), errors.values(model)) for model in FORECAST_MODELS]
    page.chart(
        Chart("columns", "Forecast error: lower is better", YEARS, Axis("Root mean square (bp)", "0"), bars)
    )


def add_curve_shock(book: Book) -> None:
    page = Page(
        book,
        "Shock",
        "Policy shock",
        "How does the curve respond to a typical surprise in the policy rate, or in another column of Macro?",
        data="Yields",
    )
    page.section("Inputs")
    variable = page.input(Input("variable", "policy_rate", "A header in Macro, or level, slope, curvature"))
    day = page.input(Input("day", 15, "For the first chart. Day 1 is the surprise"))
    maturity = page.input(Input("maturity", 2, "For the second chart, in years"))
    last_day = page.input(Input("last day", 60, "For the second chart"))
    demean = Input("demean", book.market.demean, "Blank: factors. all may steady the VAR", choices=DEMEANINGS)
    options = page.options(demean, SHORT_HISTORY)
    shock = f"RD_CURVE_SHOCK(Factors,Macro,{variable}"
    across = page.spill("By maturity", f"{shock},{day},{_maturities(page)},{options})", may_wait=True)
    along = page.spill(
        "By day", f'{shock},"1 to "&{last_day},{maturity},{options})', rows=3000, may_wait=True
    )
    page.results()
    page.headline(
        "Size of the surprise", f"{across.first('shock')}*10000", style.BASIS_POINTS, "One standard deviation"
    )
    page.headline(
        "Short-end response",
        f"{across.first('response')}*10000",
        style.BASIS_POINTS,
        "=" + sentence("On day {0}", day),
    )
    page.warnings(across)
    change = Axis("Change in the zero rate", style.PERCENT)
    page.chart(Chart("xy", "Response by maturity", YEARS, change, fan(across, "maturity", "response")))
    page.chart(Chart("xy", "Response by day", Axis("Day", "0"), change, fan(along, "day", "response")))
