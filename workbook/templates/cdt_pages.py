"""The sheets on CDTs."""

from datetime import date

from workbook.templates import style
from workbook.templates.book import Book
from workbook.templates.charts import Axis, Chart, Series, fan
from workbook.templates.forecast_record import show_choice
from workbook.templates.headings import heading
from workbook.templates.inputs import LAST_RATE_DAY, MOST_POSITIONS, SHORT_HISTORY, UNITS, unit_values
from workbook.templates.page import Column, Page
from workbook.templates.panel import Input
from workbook.templates.sources import holds_sample
from workbook.templates.volatility_pages import MODEL
from workbook.templates.wording import quoted, sentence

TERMS = (30, 60, 90, 180)
_SETTLE = Input("settle", date(2026, 6, 1), "", style.DATE)
_DEPOSIT = (
    Input("principal", 20_000_000, "Pesos", style.MONEY),
    Input("issue", date(2026, 3, 3), "", style.DATE),
    Input("maturity", date(2026, 12, 28), "", style.DATE),
    Input("rate", 0.094, "Or the spread, if there is an index", style.PERCENT),
)
_CONVENTIONS = (
    Input(
        "frequency",
        "maturity",
        "When interest is paid",
        choices=("maturity", "monthly", "quarterly", "semiannual", "annual"),
    ),
    Input(
        "quote",
        None,
        "How the rate is quoted. Blank: EA",
        choices=("EA", "NMV", "NTV", "NSV", "NMA", "NTA", "30-day"),
    ),
    Input(
        "basis",
        None,
        "Blank: ACT/365, or ACT/360 for IBR",
        choices=("ACT/365", "NL/365", "30/360", "ACT/360"),
    ),
    Input("index", None, "Blank for a fixed rate", choices=("ibr", "dtf", "ipc")),
    Input("timing", None, "Blank: interest in arrears", choices=("arrears", "advance")),
    Input("index_rate", None, "Today's index", style.FINE_PERCENT),
)
_DAYS, _PRICE = Axis("Days to maturity", "0"), Axis("Price per 100", "0.0")
_PAYOUT = ("gross", "withholding", "transaction_tax", "net")


def add_cdt_calculator(book: Book) -> None:
    page = Page(
        book, "CDT", "CDT calculator", "What is a CDT worth at a yield? Type its terms over the example."
    )
    page.section("Inputs")
    principal, issue, maturity, rate = map(page.input, _DEPOSIT)
    settle = page.input(_SETTLE)
    market_yield = page.input(Input("yield", 0.1, "Effective annual", style.PERCENT))
    options = page.options(
        *_CONVENTIONS,
        Input("fixing", None, "The index set for the running coupon", style.FINE_PERCENT),
    )
    terms = f"{settle},{issue},{maturity},{rate}"
    shifts = (-200, -100, -50, -25, 0, 25, 50, 100, 200)
    yields = page.next_column(1, len(shifts))
    prices = page.table(
        "Price at other yields",
        Column("shift_bp", shifts, is_input=True),
        Column("yield", f"{market_yield}+{page.next_column(0, len(shifts))}/10000", style.PERCENT),
        Column("price", f"RD_CDT_PRICE({terms},{yields},{options})", style.FOUR_PLACES),
    )
    flows = page.spill("Payments to come, per 100", f"RD_CDT_FLOWS({terms},{options})", rows=400)
    page.results(settle)
    price = page.headline(
        "Dirty price", f"RD_CDT_PRICE({terms},{market_yield},{options})", style.FOUR_PLACES, "Per 100"
    )
    page.headline("Value", f"{principal}*{price}/100", style.MONEY, "Pesos, before tax")
    page.section("From a price")
    offered = page.input(Input("offered price", 101.5, "Dirty, per 100", style.FOUR_PLACES))
    page.result(
        "Yield at that price",
        f"RD_CDT_YIELD({terms},{offered},{options})",
        style.FINE_PERCENT,
        "Effective annual",
    )
    page.warnings(flows)
    line = [Series("price", prices.values("yield"), prices.values("price"))]
    page.chart(
        Chart(
            "xy",
            "Price against yield",
            Axis("Yield (E.A.)", "0.0%"),
            Axis("Dirty price per 100", "0.0"),
            line,
        )
    )


def add_cdt_interest(book: Book) -> None:
    page = Page(
        book,
        "Interest",
        "Interest after tax",
        "What does a CDT pay if it is held to maturity? Type its terms.",
    )
    page.section("Inputs")
    principal, issue, maturity, rate = map(page.input, _DEPOSIT)
    options = page.options(
        *_CONVENTIONS,
        Input("withholding", 0.04, "The share of interest withheld", style.PERCENT),
        Input("transaction_tax", "no", "The 4 per 1,000", choices=("no", "yes", "interest")),
    )
    interest = page.spill(
        "Over its whole life",
        f"RD_CDT_INTEREST({principal},{rate},{issue},{maturity},{options})",
        rows=30,
        formats=dict.fromkeys(_PAYOUT, style.MONEY),
    )
    amounts = page.table(
        "For the chart",
        Column("part", [heading(name) for name in _PAYOUT], width=24),
        Column("pesos", [f"={interest.value(name)}" for name in _PAYOUT], style.MONEY),
    )
    page.results()
    page.headline("Net interest", interest.value("net"), style.MONEY, "Pesos")
    page.headline("Net rate", interest.value("net_rate"), style.FINE_PERCENT, "Effective annual")
    page.warnings(interest)
    bars = [Series("pesos", amounts.values("part"), amounts.values("pesos"))]
    page.chart(Chart("columns", "From gross to net interest", Axis("Part"), Axis("Pesos", style.MONEY), bars))


def add_cdt_book(book: Book) -> None:
    page = Page(
        book,
        "Book",
        "A book of CDTs",
        "What is the book worth, and where is its risk? Your own data go in Positions, Swaps and Units.",
        data="Positions",
    )
    page.section("Inputs")
    settle = page.input(Input("settle", None, "Blank: the swap curve's date", style.DATE))
    choice = page.input(
        Input("value from", None, "Blank: swaps, if they are yours", choices=("swaps", "curve", "yields"))
    )
    day = page.result(
        "Valued on", f'IF({settle}="",{book.tables["SwapCurve"].value("settle")},{settle})', style.DATE
    )
    # The user's own book is never valued on the sample's curve unless they ask.
    unpaired = f"AND({holds_sample('Swaps', book.market)},NOT({holds_sample('Positions', book.market)}))"
    source = page.result("Valued from", f'IF({choice}="",IF({unpaired},"yields","swaps"),{choice})')
    projection = f'=IF({source}="swaps","forwards","")'
    options = page.options(
        Input("projection", projection, "IBR and DTF coupons not yet set", choices=("index", "forwards")),
        *unit_values(day),
        UNITS,
    )
    curve = f'IF({source}="swaps",SwapCurve,IF({source}="curve",Curve,""))'
    fixings = f'IF(AND(NOT({unpaired}),ISNUMBER(INDEX(Swaps,2,1))),Swaps,"")'
    valued = page.spill(
        "Each position",
        f"RD_CDT_BOOK(Positions,{day},{curve},{options},{fixings})",
        rows=MOST_POSITIONS + 2,
        formats=dict.fromkeys(("principal", "value", "accrued"), style.MONEY),
        own_warnings=True,
    )
    page.results(day)
    page.headline("Value", valued.value("total", "value"), style.MONEY, "Pesos, with accrued interest")
    page.headline("Duration", valued.value("total", "duration"), style.TWO_PLACES, "Years, modified")
    page.headline("DV01", valued.value("total", "dv01"), style.MONEY, "Pesos per bp of market rates")
    page.headline("Margin DV01", valued.value("total", "margin_dv01"), style.MONEY, "Pesos per bp of margins")
    remark = quoted("Swaps still holds the sample, so the book is valued at its own yields.")
    page.warnings(valued, closing_row="total", remarks=[f'IF(AND({choice}="",{unpaired}),{remark},"")'])
    names = valued.values("name", but_last=True)
    bars = [Series(label, names, valued.values(label, but_last=True)) for label in ("dv01", "margin_dv01")]
    page.chart(
        Chart("columns", "Risk by position", Axis("Position"), Axis("Pesos per bp", style.MONEY), bars)
    )


def _series_inputs(book: Book) -> tuple[Input, ...]:
    name = book.market.calendar
    if_dated = f'=IF({LAST_RATE_DAY}<{style.FIRST_DATE},"","{name}")'  # a calendar is refused without dates
    calendars = ("colombia", "chile", "weekends")
    calendar = Input("calendar", if_dated if name else None, "Blank: colombia", choices=calendars)
    return UNITS, calendar, SHORT_HISTORY


def add_cdt_check(book: Book) -> None:
    page = Page(
        book,
        "CDT_Check",
        "Model prices against what happened",
        "How close were the model's prices to those that the later rates gave? Your own data go in Rates.",
        data="Rates",
    )
    page.section("Inputs")
    model = page.input(MODEL)
    options = page.options(
        Input("holdout", 130, "The last observations, hidden from the model"), *_series_inputs(book)
    )
    days = page.next_column(0, len(TERMS))
    page.table("Terms", Column("days", TERMS, is_input=True))
    prices = page.spill(
        "Price of 100 paid at maturity",
        f"RD_CDT_MODEL_PRICE(Rates,{days},{model},{options})",
        formats=dict.fromkeys(("low", "high"), style.FOUR_PLACES),
        may_wait=True,
    )
    page.results()
    for row in range(len(TERMS)):
        modelled, realised = (
            f"INDEX({prices.column(name)},{row + 2})" for name in ("price", "realised_price")
        )
        error = f"IF(ISTEXT({realised}),{quoted('too few days')},{modelled}-{realised})"
        page.headline(
            "=" + sentence("{0}-day price error", f"INDEX({days},{row + 1})"),
            error,
            style.FOUR_PLACES,
            "Per 100",
        )
    show_choice(page, prices)
    page.warnings(prices)
    realised_prices = Series(
        "realised_price", prices.values("days"), prices.values("realised_price"), "points"
    )
    lines = [*fan(prices, "days", "price"), realised_prices]
    page.chart(Chart("xy", "Model and realised prices", _DAYS, _PRICE, lines))


def add_cdt_model(book: Book) -> None:
    page = Page(
        book,
        "CDT_Model",
        "CDT prices from the overnight rate",
        "What should a CDT yield, given the forecast of the overnight rate in Rates?",
        data="Rates",
    )
    page.section("Inputs")
    model = page.input(MODEL)
    options = page.options(
        Input("spread", 0, "Credit and term premium, E.A.", style.PERCENT), *_series_inputs(book)
    )
    days = page.next_column(0, len(TERMS))
    page.table("Terms", Column("days", TERMS, is_input=True))
    prices = page.spill(
        "Price of 100 paid at maturity",
        f"RD_CDT_MODEL_PRICE(Rates,{days},{model},{options})",
        formats=dict.fromkeys(("low", "high"), style.FOUR_PLACES),
        may_wait=True,
    )
    page.results()
    for row in range(len(TERMS)):
        label = "=" + sentence("{0}-day model price", f"INDEX({days},{row + 1})")
        page.headline(
            label, f"INDEX({prices.column('price')},{row + 2})", style.FOUR_PLACES, "Per 100 paid at maturity"
        )
    show_choice(page, prices)
    page.warnings(prices)
    page.chart(Chart("xy", "Model price and its band", _DAYS, _PRICE, fan(prices, "days", "price")))
