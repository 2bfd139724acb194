"""The sheets on EWMA and historical volatility."""

from workbook.templates import style
from workbook.templates.book import LONG_TABLE_ROWS, Book
from workbook.templates.charts import Axis, Chart, Series
from workbook.templates.inputs import SHORT_HISTORY, UNITS
from workbook.templates.page import Column, Page
from workbook.templates.panel import Input
from workbook.templates.tables import comparable, position
from workbook.templates.volatility_pages import WHEN
from workbook.templates.wording import quoted

RETURNS = Input("returns", "log", "diff for rates near or below zero", choices=("log", "diff"))
CENTRE = Input("centre", "zero", "The band's centre: no move, or the last", choices=("zero", "last"))
Z = Input("z", 1.65, "Half the band, in standard deviations")
SCORED = ("ewma", "historical", "combined", "garch", "egarch")


def add_ewma(book: Book) -> None:
    page = Page(
        book,
        "EWMA",
        "EWMA volatility",
        "How far can the rate move in the next period? Your own series goes in Rates.",
        data="Rates",
    )
    page.section("Inputs")
    decay = page.input(Input("lambda", None, "Blank: the one that forecasts best"))
    options = page.options(Z, RETURNS, CENTRE, UNITS, SHORT_HISTORY)
    fit = page.spill(
        "Estimate",
        f"RD_EWMA(Rates,{decay},{options})",
        rows=60,
        formats={"rmse": style.SCIENTIFIC},
        may_wait=True,
    )
    path = page.spill(
        "Day by day", f"RD_EWMA_PATH(Rates,{decay},{options})", rows=LONG_TABLE_ROWS, may_wait=True
    )
    page.results()
    page.headline("Lambda", fit.value("lambda"), style.FOUR_PLACES, "The weight kept by the last variance")
    page.headline("EWMA volatility", fit.value("volatility"), style.FINE_PERCENT, "Of one return")
    page.result(
        "Historical volatility", fit.value("historical_volatility"), style.FINE_PERCENT, "Of one return"
    )
    for label, edge in (("Next rate, low", "rate_low"), ("Next rate, high", "rate_high")):
        page.headline(label, fit.value(edge), style.FINE_PERCENT, "The band for the next observation")
    page.warnings(fit)
    lines = [Series(name, path.values("date"), path.values(name)) for name in ("ewma", "historical")]
    page.chart(
        Chart("time", "EWMA against historical", WHEN, Axis("Volatility of one return", "0.0%"), lines)
    )
    band = [Series("Band", path.values("date"), path.values(edge), "band") for edge in ("low", "high")]
    returns = Series("return", path.values("date"), path.values("return"))
    page.chart(Chart("time", "Returns and the EWMA band", WHEN, Axis("Return", "0%"), [returns, *band]))


def add_band_backtest(book: Book) -> None:
    page = Page(
        book,
        "Backtest",
        "Backtest of the bands",
        "Did each model's band hold as often as it promised, on days that it had not seen?",
        data="Rates",
    )
    page.section("Inputs")
    options = page.options(
        Input("holdout", 250, "The last observations, left out of the fits"),
        Z,
        RETURNS,
        CENTRE,
        UNITS,
        SHORT_HISTORY,
    )
    models = page.next_column(0, len(SCORED))

    def column(label: str) -> str:
        return f"INDEX(Scores,0,{position(label, 'INDEX(Scores,1,0)')})"

    def in_holdout(label: str) -> Column:
        sample, model = comparable(column("sample")), comparable(column("model"))
        chosen = [
            f'({sample}="holdout")*({model}=INDEX({models},{row}))*ISNUMBER({column(label)})'
            for row in range(1, len(SCORED) + 1)
        ]
        cells = [f'=IFERROR(SUMPRODUCT({rows},{column(label)})/SUMPRODUCT({rows}),"")' for rows in chosen]
        return Column(label, cells, style.FORMATS.get(label, style.FOUR_PLACES))

    held = page.table(
        "In the holdout",
        Column("model", SCORED, is_input=True),
        *map(in_holdout, ("hit_rate", "expected_rate", "loss")),
    )
    scores = page.spill(
        "All scores",
        f"RD_VOL_BACKTEST(Rates,{models},{options})",
        name="Scores",
        formats={"rmse": style.SCIENTIFIC},
        own_warnings=True,
        may_wait=True,
    )
    page.results()
    losses = held.values("loss")
    best = f"IF(COUNT({losses})=0,{quoted('no holdout')},INDEX({models},MATCH(MIN({losses}),{losses},0)))"
    page.headline("Lowest loss", best, style.GENERAL, "In the holdout")
    page.warnings(scores)
    bars = [Series(label, models, held.values(label)) for label in ("hit_rate", "expected_rate")]
    page.chart(Chart("columns", "Days inside the band", Axis("Model"), Axis("Share of holdout", "0%"), bars))
