"""The sheets on the Vasicek model of a short-rate history."""

from pyxll_udfs.language import ENGLISH
from workbook.templates import style
from workbook.templates.book import LONG_TABLE_ROWS, Book
from workbook.templates.charts import Axis, Chart, Series
from workbook.templates.curve_pages import RATE, YEARS
from workbook.templates.inputs import SHORT_HISTORY, UNITS
from workbook.templates.page import Column, Page
from workbook.templates.panel import Input
from workbook.templates.tables import position

MATURITIES = (0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10)
STRIKES = (98, 99, 100, 100.5, 101, 101.5, 102, 103, 104)


def _in_language(book: Book) -> str:
    """For a call that takes none of the sheet's options."""
    return '""' if book.language == ENGLISH else f'"lang={book.language}"'


def _fitted(book: Book, name: str) -> str:
    value = f"INDEX(VasicekFit,{position(name, 'INDEX(VasicekFit,0,1)')},2)"
    return book.tables["VasicekFit"].unless_waiting(value)


def add_vasicek(book: Book) -> None:
    page = Page(
        book,
        "Vasicek",
        "Vasicek from a history",
        "What curve does the history of the overnight rate imply? Your own series goes in Rates.",
        data="Rates",
    )
    page.section("Inputs")
    options = page.options(
        Input(
            "compounding",
            book.market.compounding,
            "How Rates is quoted: E.A. is annual",
            choices=("annual", "monthly", "continuous"),
        ),
        Input("sigma", "ols", "The whole history's, or the next day's", choices=("ols", "garch")),
        Input("risk_premium", 0, "A history shows none; the market pays one", style.PERCENT),
        UNITS,
        SHORT_HISTORY,
    )
    fit = page.spill(
        "Fitted model", f"RD_VASICEK_FIT(Rates,{options})", rows=60, name="VasicekFit", may_wait=True
    )
    years = page.next_column(0, len(MATURITIES))
    page.table("Years", Column("maturity", MATURITIES, is_input=True))
    parameters = ",".join(map(fit.value, ("short_rate", "speed", "mean", "sigma")))
    curve = page.spill(
        "Term structure",
        fit.unless_waiting(f"RD_VASICEK_CURVE({parameters},{years},{_in_language(book)})"),
        may_wait=True,
    )
    page.results()
    page.headline("Long-run mean", fit.value("mean"), style.PERCENT, "Continuous")
    page.headline("Half-life", fit.value("half_life"), style.TWO_PLACES, "Years to close half the gap")
    page.headline("Sigma", fit.value("sigma"), style.PERCENT, "A year")
    page.warnings(fit, curve)
    line = Series("annual_rate", curve.values("maturity"), curve.values("annual_rate"))
    page.chart(Chart("xy", "Zero curve, compounded annually", YEARS, Axis(RATE.title, "0.00%"), [line]))


def add_rate_tree(book: Book) -> None:
    page = Page(
        book,
        "Tree",
        "Tree of the short rate",
        "Where can the short rate go, step by step? Type over the fitted values to try others.",
        data="Rates",
    )
    page.section("Inputs")
    start = page.input(Input("short rate", f"={_fitted(book, 'short_rate')}", "Continuous", style.PERCENT))
    steps = page.input(Input("steps", 8, ""))
    settings = (
        Input("dt", "1W", "The length of a step", choices=("1W", "1M", "3M", "6M", "1Y")),
        Input("speed", f"={_fitted(book, 'speed')}", "Of reversion, a year", style.FOUR_PLACES),
        Input("mean", f"={_fitted(book, 'mean')}", "Continuous", style.PERCENT),
        Input("sigma", f"={_fitted(book, 'sigma')}", "A year", style.PERCENT),
    )
    options = (
        "".join(f'&"; {field.label}="&{page.input(field)}' for field in settings)
        + f'&"; "&{_in_language(book)}'
    )
    nodes = page.spill(
        "Nodes",
        f'RD_RATE_TREE({start},{steps},"show=nodes; short_history=note"{options})',
        may_wait=True,
        rows=LONG_TABLE_ROWS,
        formats={"ups": style.COUNT, "probability": style.PERCENT, "up_probability": style.PERCENT},
    )
    tree = page.spill(
        "Rates by the number of rises",
        f'RD_RATE_TREE({start},{steps},"show=tree; short_history=note"{options})',
        may_wait=True,
        formats=dict.fromkeys(("expected", *(f"up_{count}" for count in range(9))), style.PERCENT),
    )
    page.results()
    page.result("Expected rate", tree.lookup(steps, "expected"), style.PERCENT, "At the last step")
    page.warnings(nodes)
    series = [
        Series("Nodes", nodes.values("time"), nodes.values("rate"), "points"),
        Series("expected", tree.values("time"), tree.values("expected")),
    ]
    page.chart(Chart("xy", "The tree", Axis("Years", "0.00"), RATE, series))


def add_bond_options(book: Book) -> None:
    page = Page(
        book,
        "Options",
        "Bond options",
        "What is a European option on a coupon bond worth, under the model on the Vasicek sheet?",
        data="Rates",
    )
    page.section("Inputs")
    expiry = page.input(Input("expiry", 1, "Years to exercise"))
    maturity = page.input(Input("maturity", 5, "Years from today to the bond's maturity"))
    coupon = page.input(Input("coupon", book.market.coupon, "A year", style.PERCENT))
    strike = page.input(Input("strike", 101, "Clean, per 100", style.TWO_PLACES))
    options = page.options(Input("frequency", 1, "Coupons a year", choices=("1", "2", "4")))
    fit = book.tables["VasicekFit"]
    page.wait_for(fit)
    terms = f"VasicekFit,{expiry},{maturity},{coupon}"
    strikes, kinds = page.next_column(0, len(STRIKES)), ("call", "put")
    prices = page.table(
        "Premium per 100",
        Column("strike", STRIKES, style.TWO_PLACES, is_input=True),
        *(
            Column(
                kind,
                fit.unless_waiting(f'RD_BOND_OPTION({terms},{strikes},"{kind}",{options})', ""),
                "0.0000",
            )
            for kind in kinds
        ),
    )
    page.results()
    for label, kind in (("Call", "call"), ("Put", "put")):
        call = f'RD_BOND_OPTION({terms},{strike},"{kind}",{options})'
        page.headline(label, call, style.FOUR_PLACES, "Per 100")
    page.warnings(fit)
    lines = [Series(kind, strikes, prices.values(kind)) for kind in kinds]
    page.chart(Chart("xy", "Premium against strike", Axis("Strike", "0"), Axis("Per 100", "0.0"), lines))
