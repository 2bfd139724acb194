"""The sheets on a book of bonds and CDTs: its value, profit and risk."""

from collections.abc import Mapping

from engine.risk.tails import METHODS
from engine.risk.var_backtest import BASEL_DAYS
from pyxll_udfs.cells.options import NO_OPTIONS
from pyxll_udfs.cells.values import NEEDS_HISTORY
from pyxll_udfs.inputs.bonds.day_prices import read_key_rates
from workbook.templates import style
from workbook.templates.book import LONG_TABLE_ROWS, Book
from workbook.templates.charts import BY_BOND, Axis, Chart, Series
from workbook.templates.headings import heading
from workbook.templates.inputs import LAST_DAY, MOST_POSITIONS, SHORT_HISTORY, UNITS, unit_values
from workbook.templates.page import Column, Page
from workbook.templates.panel import Input
from workbook.templates.sources import holds_sample
from workbook.templates.tables import Table
from workbook.templates.wording import quoted, sentence, word

NEEDS_POSITIONS, NEEDS_QUOTES = "needs your positions", "needs your quotes"
MILLIONS = '#,##0.0,,"m"'
REMARKS = {
    NEEDS_POSITIONS: "This sheet waits for your positions: put them in Positions. The sample's are valued "
    "only on the sample's quotes, unless 'mix with samples' on Book is yes.",
    NEEDS_QUOTES: "This sheet waits for your quotes: put them in Yields. Your positions are not valued on "
    "the sample's, unless 'mix with samples' on Book is yes.",
}
_PARTS = ("carry", "rolldown", "level", "slope", "curvature", "spread", "indexation")
_AMOUNTS = (*_PARTS, "pnl", "value", "start_value", "end_value", "cash", "var", "es", "contribution")
_PESOS = Axis("Pesos", '#,##0,,"m"')
_OWN_DATA = "Your own data go in Positions and Yields."
_SCENARIOS = 10
_BELOW = "minus_value_at_risk"


def unless_held_up(cell: str, table: str) -> str:
    """An argument that makes its function answer with a note, while the cell names data that are lacking.

    An IF around the call would do the same, but LibreOffice then cannot resize the result.
    """
    return f'IF({cell}="",{table},"{NEEDS_HISTORY}")'


def waiting_remark(cell: str, remarks: Mapping[str, str] = REMARKS) -> str:
    return "&".join(f'IF({cell}={quoted(lack)},{quoted(remark)},"")' for lack, remark in remarks.items())


def shared(book: Book, *labels: str) -> list[Input]:
    """Options that are typed once, on an earlier sheet."""
    typed = {label: book.shared_options[label] for label in labels}
    return [
        Input(label, f'=IF({cell}="","",{cell})', f"As on {sheet}", number_format, is_typed=False)
        for label, (sheet, cell, number_format) in typed.items()
    ]


def share(book: Book, page: Page, *fields: Input) -> None:
    for field in fields:
        book.shared_options.setdefault(field.label, (page.name, page.cell(field.label), field.number_format))


def _page(book: Book, name: str, title: str, question: str) -> Page:
    page = Page(book, name, title, f"{question} {_OWN_DATA}", data="Yields")
    page.section("Inputs")
    return page


def _options(book: Book, page: Page, *fields: Input) -> str:
    return page.options(*fields, SHORT_HISTORY, *shared(book, "units", "uvr", "uf"))


def _arguments(book: Book) -> str:
    return f"{unless_held_up(book.held_up, 'Positions')},Yields"


def _by_position(book: Book, page: Page, call: str, *amounts: str) -> Table:
    return page.spill(
        "Each position",
        call,
        rows=MOST_POSITIONS + 2,
        formats=dict.fromkeys((*_AMOUNTS, *amounts), style.MONEY) | {"duration": style.TWO_PLACES},
        by_bond=True,
        may_wait=True,
        held_up=book.held_up,
    )


def _totals(page: Page, title: str, table: Table, header: str, labels: Mapping[str, str]) -> Series:
    """A chart cannot plot a row that moves, so it reads a copy."""
    totals = [f'=IFERROR({table.value("total", label)},"")' for label in labels.values()]
    copied = page.table(
        title, Column(header, list(labels), width=16), Column("pesos", totals, style.MONEY, width=16)
    )
    return Series("pesos", copied.values(header), copied.values("pesos"))


def _lacking(book: Book, mixes: str) -> str:
    positions, quotes = (holds_sample(sheet, book.market) for sheet in ("Positions", "Yields"))
    unpaired = (
        f'IF({positions},IF({quotes},"",{quoted(NEEDS_POSITIONS)}),IF({quotes},{quoted(NEEDS_QUOTES)},""))'
    )
    is_empty = "COUNTA(Positions)=COUNTA(INDEX(Positions,1,0))"
    return f'IF({is_empty},{quoted(NEEDS_POSITIONS)},IF({mixes}="yes","",{unpaired}))'


def add_book(book: Book) -> None:
    page = _page(book, "Book", "The book", "What is it worth, and at which maturities is its risk?")
    mixes = page.input(
        Input("mix with samples", "no", "Value your data with a sample", choices=("no", "yes"))
    )
    fields = (UNITS, *unit_values(LAST_DAY))
    options = page.options(*fields, SHORT_HISTORY)
    share(book, page, *fields)
    book.held_up = page.working("Data lacking", _lacking(book, mixes))
    tenors = {key.removeprefix("krd_"): key.replace("krd", "dv01") for key in read_key_rates(NO_OPTIONS)}
    valued = _by_position(book, page, f"RD_BOOK({_arguments(book)},Bonds,{options})", *tenors.values())
    bars = _totals(page, "DV01 by key rate", valued, "key_rate", tenors)
    page.results(valued.first("date"))
    page.headline("Book value", valued.value("total", "value"), style.MONEY, "Pesos, with accrued interest")
    page.headline("Book duration", valued.value("total", "duration"), style.TWO_PLACES, "Years, modified")
    page.headline("DV01", valued.value("total", "dv01"), style.MONEY, "Pesos lost if rates rise 1 bp")
    page.headline("Carry", valued.value("total", "carry"), style.MONEY, "Pesos over 30 days")
    page.headline("Valued on", valued.first("date"), style.DATE, "The last day in Yields")
    page.warnings(valued, closing_row="total", remarks=[waiting_remark(book.held_up)])
    page.chart(Chart("columns", "DV01 by key rate", Axis("Key rate"), Axis("Pesos per bp", MILLIONS), [bars]))


def add_profit(book: Book) -> None:
    page = _page(book, "Profit", "Profit", "What have today's positions earned since a date, and from what?")
    start = page.input(Input("start", None, "Blank: 20 days of Yields ago", style.DATE))
    options = _options(book, page)
    days = "INDEX(Yields,0,1)"
    day = page.result(
        "Counted from", f'IF({start}="",IFERROR(LARGE({days},MIN(21,COUNT({days}))),""),{start})', style.DATE
    )
    positions = f'IF(COUNT({days})=1,"{NEEDS_HISTORY}",{unless_held_up(book.held_up, "Positions")})'
    profit = _by_position(book, page, f"RD_BOOK_PNL({positions},Yields,{day},Bonds,{options})")
    bars = _totals(
        page, "The whole book", profit, "part", {heading(part, "RD_BOOK_PNL"): part for part in _PARTS}
    )
    page.results(profit.first("end"))
    total = {label: profit.value("total", label) for label in ("pnl", *_PARTS)}
    page.headline("Profit", total["pnl"], style.MONEY, "Pesos, with coupons, before funding")
    accrued = "+".join(total[part] for part in ("carry", "rolldown", "indexation"))
    page.headline("From time passing", accrued, style.MONEY, "Pesos, from carry, roll-down and indexation")
    page.headline(
        "From the curve",
        "+".join(total[part] for part in _PARTS[2:5]),
        style.MONEY,
        "Pesos, from level, slope and curvature",
    )
    page.headline("From spreads", total["spread"], style.MONEY, "Pesos, from each bond's gap to the curve")
    page.headline("Since", profit.first("start"), style.DATE)
    page.warnings(profit, closing_row="total", remarks=[waiting_remark(book.held_up)])
    page.chart(Chart("columns", "Where the profit came from", Axis("Source"), _PESOS, [bars]))


def add_value_at_risk(book: Book) -> None:
    page = _page(book, "VaR", "Value at risk", "What could the book lose, and which positions would lose it?")
    fields = (
        Input("confidence", 0.99, "99% needs 100 days of Yields", "0.0%"),
        Input("horizon", 1, "Trading days"),
        Input("method", METHODS[0], "filtered follows today's volatility", choices=METHODS),
        Input("window", 500, "The most past days to use"),
    )
    options = _options(book, page, *fields)
    share(book, page, *fields)
    call = f"RD_BOOK_VAR({_arguments(book)},Bonds,{options})"
    risk = book.tables["BookRisk"] = _by_position(book, page, call)
    page.results(risk.first("as_of"))
    confidence, days = risk.first("confidence") + "*100", risk.first("horizon")
    measure = "=" + sentence("Pesos lost, at {0}% over {1} trading day(s)", confidence, days)
    page.headline("Value at risk", risk.value("total", "var"), style.MONEY, measure)
    page.headline(
        "Expected shortfall", risk.value("total", "es"), style.MONEY, "Pesos: the mean loss beyond it"
    )
    page.headline("At a confidence of", risk.first("confidence"), "0.0%")
    page.headline("Over trading days", risk.first("horizon"), style.COUNT)
    page.headline("Past days used", risk.first("moves"), style.COUNT)
    page.warnings(risk, remarks=[waiting_remark(book.held_up)])
    names, parts = (risk.values(label, but_last=True) for label in ("name", "contribution"))
    bars = Series("contribution", names, parts)
    page.chart(Chart("columns", "Each position's part of the VaR", Axis("Position"), _PESOS, [bars], BY_BOND))


def add_risk_backtest(book: Book) -> None:
    page = _page(book, "VaR_Backtest", "Backtest of value at risk", "How often would it have been exceeded?")
    # The record of every method takes the options between these two; that of each day takes them all.
    method, show = *shared(book, "method"), Input("show", "days", "For the second table", is_typed=False)
    measure = shared(book, "confidence", "horizon", "window", "units", "uvr", "uf")
    by_day = page.options(SHORT_HISTORY, *measure, method, show)
    record = page.spill(
        "Each method",
        f"RD_BOOK_BACKTEST({_arguments(book)},Bonds,{page.span('short_history', 'uf')})",
        formats={"rate": style.PERCENT, "exceptions": style.COUNT, "recent_exceptions": style.COUNT}
        | {"mean_var": style.MONEY},
        may_wait=True,
        held_up=book.held_up,
    )
    days = page.spill(
        "Each day",
        f"RD_BOOK_BACKTEST({_arguments(book)},Bonds,{by_day})",
        rows=LONG_TABLE_ROWS,
        formats=dict.fromkeys(("pnl", "var", "es", "exception"), style.MONEY),
        may_wait=True,
        held_up=book.held_up,
    )
    below = page.spill(
        "For the chart",
        f'IFERROR(-({days.filled("var", "var")}),"{_BELOW}")',
        rows=LONG_TABLE_ROWS,
        formats={_BELOW: style.MONEY},
    )
    page.results()
    tested = page.headline("Days tested", f"COUNT({days.column('var')})", style.COUNT)
    page.headline("Exceptions", f"SUM({days.column('exception')})", style.COUNT, "Losses beyond the VaR")
    page.headline("Exceptions expected", f"{tested}*(1-{book.tables['BookRisk'].first('confidence')})", "0.0")
    chosen = f'"&IF({page.cell("method")}="","{METHODS[0]}",{page.cell("method")})&"'
    for label, test, hint in (
        ("Kupiec's p-value", "kupiec_p", "Under 0.05 rejects the VaR"),
        ("Basel's zone", "zone", f"On the last {BASEL_DAYS} days"),
    ):
        found = book.in_words(record.value(chosen, test))
        verdict = f'IF({tested}<{BASEL_DAYS},"{word(NEEDS_HISTORY)}",{found})'
        page.headline(label, verdict, style.TWO_PLACES, hint)
    page.warnings(record, remarks=[waiting_remark(book.held_up)])
    dates = days.values("date")
    lines = [
        Series("Profit", dates, days.values("pnl")),
        Series("Minus the VaR", dates, below.values(_BELOW)),
    ]
    page.chart(Chart("time", "Daily profit against the VaR", Axis("Date", "d mmm yy"), _PESOS, lines))


def add_stress(book: Book) -> None:
    page = _page(book, "Stress", "Stress", "What would the book gain or lose in a large move?")
    options = _options(book, page)
    blank = [None] * (_SCENARIOS - 1)
    example = {"1Y": 150, "5Y": 200, "10Y": 250}
    own = page.table(
        "Your scenarios, in bp",
        Column("name", ["sell-off", *blank], is_input=True, width=16),
        *(Column(tenor, [move, *blank], is_input=True, width=7) for tenor, move in example.items()),
    )
    scenarios = f'IF(COUNT({own.whole})=0,"",{own.whole})'
    stress = page.spill(
        "Each scenario",
        f"RD_BOOK_STRESS({_arguments(book)},{scenarios},Bonds,{options})",
        formats={"pnl": style.MONEY},
        may_wait=True,
        held_up=book.held_up,
    )
    in_words = book.in_words(f"({stress.filled('scenario', 'pnl')})")
    named = page.spill("For the chart", f'IFERROR({in_words},"")', by_bond=True)
    page.results()
    profits, names = stress.column("pnl"), stress.column("scenario")
    page.headline("Worst result", f"MIN({profits})", style.MONEY, "Pesos; a loss is negative")
    page.headline(
        "Its scenario", book.in_words(f"INDEX({names},MATCH(MIN({profits}),{profits},0))"), style.GENERAL
    )
    page.headline("Rates up 100 bp", stress.value("parallel +100 bp", "pnl"), style.MONEY, "Pesos, at once")
    page.headline("Rates down 100 bp", stress.value("parallel -100 bp", "pnl"), style.MONEY, "Pesos, at once")
    page.warnings(stress, remarks=[waiting_remark(book.held_up)])
    bars = Series("pnl", named.values("scenario"), stress.values("pnl"))
    page.chart(Chart("columns", "Profit by scenario", Axis("Scenario"), _PESOS, [bars], BY_BOND))
