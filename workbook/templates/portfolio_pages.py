"""The sheets on bond portfolios."""

from dataclasses import replace

from engine.forecast.choice import MODEL_CHOICES
from engine.portfolio.immunization import MATCHES
from workbook.templates import mandate, style
from workbook.templates.book import LONG_TABLE_ROWS, Book
from workbook.templates.book_pages import share, unless_held_up, waiting_remark
from workbook.templates.charts import BY_BOND, Axis, Chart, Series
from workbook.templates.forecast_record import over
from workbook.templates.inputs import MOST_BONDS, SETTLE, SHORT_HISTORY, UNITS
from workbook.templates.page import Column, Page
from workbook.templates.panel import Input
from workbook.templates.tables import Table
from workbook.templates.wording import quoted, sentence, word

_SHORT_LIMIT = Input("short_limit", 0, "The largest short position in any bond", style.PERCENT)
LIMITS = (Input("max_weight", None, "The largest share of any bond", style.PERCENT), _SHORT_LIMIT)
MATCH = Input("match", "duration", "What must equal the horizon's", choices=MATCHES)
FORECAST = Input(
    "forecast",
    None,
    "Blank: auto, what has worked here",
    choices=[name for name in MODEL_CHOICES if name != "var"],
)
_A_MONTH = Input("horizon", None, "Observations. Blank: about a month")
_REACHABLE = Input("horizon", None, "Observations. Blank: one the bonds can match")
_OWN_DATA = "Your own data go in Yields and Bonds."
_SHOCKS, _SHAPES = 9, ("shift", "twist", "hump")


def _by_bond(weights: Table, title: str, label: str, axis: Axis) -> Chart:
    bars = Series(label, weights.values("name", but_last=True), weights.values(label, but_last=True))
    return Chart("columns", title, Axis("Bond"), axis, [bars], BY_BOND)


def _weights(page: Page, call: str, held_up: str = "") -> Table:
    shares = dict.fromkeys(("weight_now", "trade", "benchmark"), style.PERCENT) | {"cost": style.FINE_PERCENT}
    return page.spill(
        "Weights", call, rows=MOST_BONDS + 2, formats=shares, by_bond=True, may_wait=True, held_up=held_up
    )


def _options_and_book(book: Book, page: Page, choice: Input) -> str:
    """The last arguments of an optimiser: its options, and the positions in a workbook that has them."""
    if not book.held_up:
        return page.options(choice, *LIMITS, UNITS, SHORT_HISTORY)
    fields = mandate.add_mandate(book, page)
    options = page.options(*fields, choice, _SHORT_LIMIT, UNITS, SHORT_HISTORY)
    share(book, page, *fields)
    return f'{options},IF({book.mandate_held_up}="",Positions,"")'


def _add_mandate_and_warnings(book: Book, page: Page, weights: Table) -> None:
    if book.held_up:
        mandate.show_in_force(page, *mandate.LIMITS)
    remarks = [waiting_remark(book.mandate_held_up, mandate.REMARKS)] if book.held_up else []
    page.warnings(weights, remarks=remarks)


def _over_horizon(table: Table) -> str:
    return over(f"MAX({table.column('horizon')})")


def _add_horizon(page: Page, table: Table) -> None:
    page.headline("Horizon taken", f"MAX({table.column('horizon')})", style.COUNT, "Observations")


def add_immunization(book: Book) -> None:
    page = Page(
        book,
        "Immunize",
        "Immunized portfolio",
        "Which immunized portfolio gains most as mispriced bonds return to the curve? "
        "Your own data go in Yields and Bonds.",
        data="Yields",
    )
    page.section("Inputs")
    horizon = page.input(_REACHABLE)
    options = _options_and_book(book, page, MATCH)
    weights = _weights(page, f"RD_IMMUNIZE(Yields,Bonds,{horizon},{options})")
    page.results()
    gain = weights.value("portfolio", "expected_gain")
    unit = sentence("Above the curve's return, over {0} observations", f"MAX({weights.column('horizon')})")
    page.headline("Expected gain", f"{gain}*10000", '0.00" bp"', f"={unit}")
    page.headline("Duration", weights.value("portfolio", "duration"), style.TWO_PLACES, "Years")
    _add_horizon(page, weights)
    _add_mandate_and_warnings(book, page, weights)
    page.chart(_by_bond(weights, "Immunized weights", "weight", Axis("Share of value", "0%")))
    page.chart(
        _by_bond(weights, "Expected gain by bond", "expected_gain", Axis("Over the horizon", style.PERCENT))
    )


def add_weights_to_trade(book: Book) -> None:
    add_minimum_variance(book, needs_book=True)


def add_minimum_variance(book: Book, *, needs_book: bool = False) -> None:
    page = Page(
        book,
        "MinVar",
        "Minimum-variance portfolio",
        "Which portfolio reaches a target return with the least risk? Your own data go in Yields and Bonds.",
        data="Yields",
    )
    page.section("Inputs")
    horizon = page.input(_A_MONTH)
    usual = None if book.held_up else "auto"  # a mandate's duration already sets the return
    target = page.input(Input("target", usual, "Over the horizon, or auto. Blank: least risk", style.PERCENT))
    options = _options_and_book(book, page, FORECAST)
    held_up = book.mandate_held_up if needs_book else ""
    quotes = unless_held_up(held_up, "Yields") if needs_book else "Yields"
    weights = _weights(page, f'RD_MINVAR({quotes},Bonds,{horizon},{target},"",{options})', held_up)
    book.tables["MinVarWeights"] = weights
    page.results()
    page.headline(
        "Expected return",
        weights.value("portfolio", "expected_return"),
        style.FINE_PERCENT,
        _over_horizon(weights),
    )
    page.headline(
        "Volatility", weights.value("portfolio", "volatility"), style.FINE_PERCENT, _over_horizon(weights)
    )
    _add_horizon(page, weights)
    taken = weights.column("target")
    page.headline(
        "Target taken",
        f"IF(COUNT({taken})=0,{quoted('least risk')},MAX({taken}))",
        style.FINE_PERCENT,
        _over_horizon(weights),
    )
    _add_mandate_and_warnings(book, page, weights)
    page.chart(_by_bond(weights, "Minimum-variance weights", "weight", Axis("Share of value", "0%")))


def add_mispricing(book: Book) -> None:
    page = Page(
        book,
        "Mispricing",
        "Mispricing",
        "Does each bond's gap to the curve revert, and how fast? " + _OWN_DATA,
        data="Yields",
    )
    page.section("Inputs")
    models = page.input(Input("models", "nelson-siegel, svensson", "The curves to choose from"))
    options = page.options(UNITS, SHORT_HISTORY)
    gaps = page.spill(
        "Each bond under each model",
        f"RD_MISPRICING(Yields,Bonds,{models},{options})",
        rows=7 * MOST_BONDS + 1,
        formats={"adf": style.TWO_PLACES, "chosen": style.GENERAL},
        by_bond=True,
        may_wait=True,
    )
    page.results()
    page.headline(
        "Gaps that revert", f'COUNTIF({gaps.column("p_value")},"<0.05")', style.COUNT, "p_value below 5%"
    )
    page.headline("Gaps tested", f"COUNT({gaps.column('p_value')})", style.COUNT)
    lives = gaps.column("half_life")
    page.headline(
        "Median half-life", f'IF(COUNT({lives})=0,"{word("none")}",MEDIAN({lives}))', "0.0", "Observations"
    )
    page.warnings(gaps)
    bars = [Series(label, gaps.values("name"), gaps.values(label)) for label in ("gap", "long_run")]
    axes = Axis("Bond, once for each model"), Axis("Market less model price, per 100", "0.0")
    page.chart(Chart("columns", "Today's gap and its long-run level", *axes, bars, BY_BOND))


def add_liability_cover(book: Book) -> None:
    page = Page(
        book,
        "Cover",
        "Immunized liabilities",
        "Which bonds cover the payments in Liabilities, and how well when the curve of sheet Curve moves?",
        data="Yields",
    )
    page.section("Inputs")
    shock = Input("shock_bp", 200, "The largest move of the curve to try")
    options = page.options(shock, *LIMITS, UNITS, replace(SETTLE, hint="Blank: the date of the curve"))
    cover = page.spill(
        "Holdings",
        f"RD_IMMUNIZE_LIABILITIES(Bonds,Liabilities,CurveFit,{options},Yields)",
        rows=MOST_BONDS + 3,
        by_bond=True,
        formats={"cost": style.MONEY, "duration": style.TWO_PLACES, "m2": style.TWO_PLACES},
    )
    # The shocks share the rows of the holdings, whose number varies, so the chart reads a copy.
    labels = {"shock_bp": "shock_bp", **{shape: f"surplus_{shape}" for shape in _SHAPES}}
    copied = page.table(
        "For the chart",
        *(
            Column(name, [f"=INDEX({cover.column(label)},{row + 2})" for row in range(_SHOCKS)], style.MONEY)
            for name, label in labels.items()
        ),
    )
    page.results()
    page.headline(
        "Liabilities' value", cover.value("liabilities", "present_value"), style.MONEY, "On the curve"
    )
    page.headline("Cost of the bonds", cover.value("portfolio", "cost"), style.MONEY, "At market prices")
    page.headline("Duration", cover.value("portfolio", "duration"), style.TWO_PLACES, "Years, of both")
    worst = ",".join(copied.values(shape) for shape in _SHAPES)
    page.headline("Worst surplus", f"MIN({worst})", style.MONEY, "Of all the shocks in the chart")
    page.warnings(cover)
    lines = [Series(shape, copied.values("shock_bp"), copied.values(shape)) for shape in _SHAPES]
    axes = Axis("Shock (bp)", "0"), Axis("Bonds less liabilities", style.MONEY)
    page.chart(Chart("xy", "Surplus when the curve moves", *axes, lines))


def add_frontier(book: Book) -> None:
    page = Page(
        book,
        "Frontier",
        "Efficient frontier",
        "What does each step up in return cost in risk? " + _OWN_DATA,
        data="Yields",
    )
    page.section("Inputs")
    horizon = page.input(_A_MONTH)
    points = page.input(Input("points", 25, "Portfolios along the frontier"))
    options = page.options(FORECAST, *LIMITS, UNITS, SHORT_HISTORY)
    frontier = page.spill(
        "From the least risk to the greatest return, with each bond's weight",
        f'RD_FRONTIER(Yields,Bonds,{horizon},{points},"",{options})',
        rows=1_001,
        weight_columns=MOST_BONDS,
        may_wait=True,
    )
    page.results()
    hint = _over_horizon(frontier)
    page.headline("Least volatility", frontier.first("volatility"), style.FINE_PERCENT, hint)
    page.headline("Its expected return", frontier.first("expected_return"), style.FINE_PERCENT, hint)
    page.headline("Greatest return", f"MAX({frontier.column('expected_return')})", style.FINE_PERCENT, hint)
    _add_horizon(page, frontier)
    page.warnings(frontier)
    line = [Series("expected_return", frontier.values("volatility"), frontier.values("expected_return"))]
    axes = Axis("Volatility over the horizon", "0.0%"), Axis("Expected return", style.PERCENT)
    page.chart(Chart("xy", "Efficient frontier", *axes, line))


def _add_backtest(book: Book, strategy: str, period: Input, *choices: Input) -> None:
    page = Page(
        book,
        "Backtest",
        "Backtest",
        "What would this strategy have earned, after costs? " + _OWN_DATA,
        data="Yields",
    )
    page.section("Inputs")
    horizon = page.input(period)
    cost = Input("cost_bp", 5, "Of the value bought or sold")
    options = page.options(cost, *choices, *LIMITS, UNITS, SHORT_HISTORY)
    record = page.spill(
        "Each rebalancing, on what was known by then",
        f'RD_PORTFOLIO_BACKTEST(Yields,Bonds,{horizon},"{strategy}",{options})',
        rows=LONG_TABLE_ROWS,
        formats={"cost": style.FINE_PERCENT},
        may_wait=True,
    )
    page.results()
    shown = (
        ("Predicted", "cumulative_predicted", "In all, before costs"),
        ("Earned", "cumulative_net", "In all, after costs"),
        ("Equal weights", "cumulative_equal", "In all, after costs, with other risk"),
    )
    for name, label, hint in shown:
        page.headline(name, record.value("portfolio", label), style.PERCENT, hint)
    page.result("Turnover", record.value("portfolio", "turnover"), "0%", "Bought plus sold, per period")
    _add_horizon(page, record)
    page.warnings(record)
    ends = record.values("end", but_last=True)
    lines = [Series(name, ends, record.values(label, but_last=True)) for name, label, _ in shown]
    page.chart(Chart("time", "Cumulative return", Axis("Date", "mmm yy"), Axis("Return", "0%"), lines))


def add_immunization_backtest(book: Book) -> None:
    _add_backtest(book, "immunization", _REACHABLE, MATCH)


def add_minimum_variance_backtest(book: Book) -> None:
    target = Input("target", None, "Over each horizon. Blank: the least risk", style.PERCENT)
    _add_backtest(book, "min-variance", _A_MONTH, target, FORECAST)
