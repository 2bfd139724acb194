"""The sheets on the short rate and its volatility."""

from engine.shortrate.forecasting.auto import AUTO
from engine.shortrate.variance.models import DEFAULT_MODEL, MODELS
from pyxll_udfs.inputs.rate_models import FORECASTERS
from workbook.templates import style
from workbook.templates.book import LONG_TABLE_ROWS, Book
from workbook.templates.charts import Axis, Chart, Series, fan
from workbook.templates.forecast_record import LEAD_IN, STEPS, add_record, show_choice
from workbook.templates.inputs import SHORT_HISTORY, UNITS
from workbook.templates.page import Column, Page
from workbook.templates.panel import MORE_OPTIONS, Input
from workbook.templates.tables import comparable, position
from workbook.templates.wording import sentence, word

MODEL = Input("model", AUTO, "auto takes what has worked on Rates", choices=FORECASTERS)
DISTRIBUTION = Input("dist", "normal", "t allows fat tails", choices=("normal", "t"))
LAGS = Input("lags", 2, "Past changes in the mean equation")
WHEN = Axis("Date, or observation", style.DATE_OR_COUNT)


def _or_none(value: str) -> str:
    """A rate or a model that does not revert has no mean and no half-life."""
    return f'IF(ISNUMBER({value}),{value},"{word("none")}")'


def add_volatility(book: Book) -> None:
    page = Page(
        book,
        "Volatility",
        "Short-rate volatility",
        "How far can the short rate move? Your own series goes in Rates.",
        data="Rates",
    )
    page.section("Inputs")
    model = page.input(MODEL)
    horizon = page.input(Input("horizon", 60, "Observations ahead"))
    page.input(LEAD_IN)
    options = page.options(LAGS, DISTRIBUTION, UNITS, SHORT_HISTORY)
    book.name("VolModel", model)
    book.name("VolOptions", options)
    fit = page.spill(
        "Fitted model",
        f"RD_VOL_FIT(Rates,{model},{options})",
        rows=60,
        formats={"rate": style.FOUR_PLACES},
        may_wait=True,
    )
    call = f"RD_VOL_FORECAST(Rates,{horizon},{model},{page.span(LEAD_IN.label, MORE_OPTIONS.label)})"
    forecast = page.spill("History and forecast", call, rows=3100, may_wait=True)
    page.results()
    page.headline(
        "Next day's volatility",
        f"{forecast.lookup('1', 'volatility')}*10000",
        style.BASIS_POINTS,
        "One standard deviation",
    )
    page.headline(
        "Rate at the horizon",
        forecast.lookup(horizon, "rate"),
        style.PERCENT,
        "=" + sentence("In {0} observations, quoted as in Rates", horizon),
    )
    page.headline("Model taken", forecast.first("model"), style.GENERAL)
    page.result("Long-run mean", _or_none(fit.value("long_run_mean")), style.PERCENT)
    page.result(
        "Half-life", _or_none(fit.value("half_life")), style.TWO_PLACES, "Observations to close half the gap"
    )
    show_choice(page, forecast)
    add_record(page, f"RD_FORECAST_SCORE(Rates,{horizon},{options})")
    page.warnings(forecast)  # they include the fit's
    page.chart(
        Chart(
            "xy",
            "The rate, its forecast and band",
            STEPS,
            Axis("Rate (% a year)", "0.0%"),
            fan(forecast, "step", "rate"),
        )
    )
    line = Series("volatility", forecast.values("step"), forecast.values("volatility"))
    page.chart(
        Chart(
            "xy", "Volatility, past and forecast", STEPS, Axis("Volatility of one change", "0.000%"), [line]
        )
    )


def add_league_table(book: Book) -> None:
    page = Page(
        book,
        "League",
        "League table of volatility models",
        "Which of the 27 models describes the series in Rates best? Choose one on the Volatility sheet.",
        data="Rates",
    )
    page.section("Inputs")
    options = page.options(LAGS, DISTRIBUTION, UNITS, SHORT_HISTORY)
    rows = len(MODELS)
    behind = page.next_column(0, rows)
    aic = f"INDEX(League,0,{position('aic', 'INDEX(League,1,0)')})"
    gaps = [
        f'=IF(ISNUMBER(INDEX({aic},{row})),INDEX({aic},{row})-MIN({aic}),"")' for row in range(2, rows + 2)
    ]
    page.table("Behind by", Column("aic_gap", gaps, "0.0"))
    league = page.spill(
        "Every model, best first",
        f'RD_VOL_COMPARE(Rates,"",{options})',
        name="League",
        own_warnings=True,
        may_wait=True,
    )
    page.results()
    page.headline("Best by AIC", league.first("model"), style.GENERAL, "Read its warning, if it has one")
    status, warning = comparable(league.column("status")), comparable(league.column("warning"))
    clean = f'MATCH(1,INDEX(({status}="ok")*({warning}=""),0),0)'
    page.headline(
        "Best with no warning",
        f'IFERROR(INDEX({league.column("model")},{clean}),"{word("none")}")',
        style.GENERAL,
    )
    page.warnings(league)
    bars = Series("aic_gap", league.values("model"), behind)
    page.chart(Chart("columns", "Distance from the best", Axis("Model"), Axis("AIC points", "0"), [bars]))


def add_volatility_path(book: Book) -> None:
    page = Page(
        book,
        "Path",
        "Volatility through time",
        "When was the rate calm, and when was it not? By the model chosen on the Volatility sheet.",
        data="Rates",
    )
    path = page.spill(
        "Day by day", "RD_VOL_PATH(Rates,VolModel,VolOptions)", rows=LONG_TABLE_ROWS, may_wait=True
    )
    page.results()
    volatility = path.column("volatility")
    for label, function in (
        ("Lowest volatility", "MIN"),
        ("Median volatility", "MEDIAN"),
        ("Highest volatility", "MAX"),
    ):
        page.result(label, f"{function}({volatility})*10000", style.BASIS_POINTS, "Of one change")
    page.warnings(path)
    lines = [Series(name, path.values("date"), path.values(name)) for name in ("change", "volatility")]
    page.chart(Chart("time", "Changes and their volatility", WHEN, Axis("Change", "0.0%"), lines))
    level = Series("rate", path.values("date"), path.values("rate"))
    page.chart(Chart("time", "The rate", WHEN, Axis("Rate (% a year)", "0%"), [level]))


def add_volatility_tests(book: Book) -> None:
    page = Page(
        book,
        "Tests",
        "Tests of a volatility model",
        "Are the parameters stable, and does a richer model earn its extra ones?",
        data="Rates",
    )
    page.section("Inputs")
    model = page.input(Input("model", DEFAULT_MODEL, "One of the League's models", choices=list(MODELS)))
    holdout = page.input(Input("holdout", 130, "The last observations, left out and forecast"))
    restricted = page.input(Input("restricted", "egarch-sym", "A special case", choices=list(MODELS)))
    general = page.input(Input("general", "egarch", "A model that nests it", choices=list(MODELS)))
    averages = [
        f"{kind}_average{months}"
        for kind in ("forecast", "historical", "observed")
        for months in ("", "_2m", "_3m", "_6m")
    ]
    stability = page.spill(
        "Stability",
        f"RD_VOL_STABILITY(Rates,{holdout},{model},VolOptions)",
        rows=60,
        formats=dict.fromkeys(averages, style.PERCENT),
        may_wait=True,
    )
    ratio = page.spill(
        "Likelihood ratio", f"RD_VOL_LR_TEST(Rates,{restricted},{general},VolOptions)", rows=60, may_wait=True
    )
    page.results()
    page.wait_for(stability)
    page.result(
        "Stability, p-value", stability.value("p_value"), style.FOUR_PLACES, "Below 0.05: they changed"
    )
    for label, kind in (("Mean rate, forecast", "forecast"), ("Mean rate, observed", "observed")):
        page.result(label, stability.value(f"{kind}_average"), style.PERCENT, "Over the holdout")
    page.wait_for(ratio)
    page.result(
        "The richer model", book.in_words(ratio.value("verdict")), hint="The verdict on the restricted one"
    )
    page.warnings(stability, ratio)


def add_series_summary(book: Book) -> None:
    page = Page(
        book,
        "Series",
        "The series at a glance",
        "Does the rate in Rates revert to a mean, and are its changes normal?",
        data="Rates",
    )
    page.section("Inputs")
    options = page.options(UNITS, SHORT_HISTORY)
    statistics = page.spill(
        "Statistics",
        f"RD_SERIES_STATS(Rates,{options})",
        formats=dict.fromkeys(("levels", "changes"), "#,##0.000000"),
        rows=60,
        by_label=True,
        may_wait=True,
    )
    roots = page.spill("Unit-root tests", f"RD_UNIT_ROOT(Rates,{options})", may_wait=True)
    page.results()
    page.wait_for(statistics)
    page.result("Observations", statistics.value("n", "levels"), style.COUNT)
    page.result("Mean rate", statistics.value("mean", "levels"), style.PERCENT)
    page.result("Kurtosis of changes", statistics.value("kurtosis", "changes"), "0.0", "3 if they are normal")
    page.wait_for(roots)
    page.result("The level", book.in_words(roots.first("overall")), hint="A unit root means no reversion")
    page.warnings(statistics, roots)
