"""The sheets on the overnight swap curve."""

from engine.swaps.markets import MARKETS
from workbook.templates import style
from workbook.templates.book import Book
from workbook.templates.charts import Axis, Chart, Series
from workbook.templates.curve_pages import RATE, YEARS
from workbook.templates.inputs import UNITS
from workbook.templates.page import Column, Page
from workbook.templates.panel import Input
from workbook.templates.quoted_span import NOT_QUOTED, Reading, chart_table
from workbook.templates.wording import word

_CURVE_ROWS = 60
_MOST_MEETINGS = 60
_DRAWN = ("zero", "forward")
_NOMINAL = Axis("Nominal ACT/360", style.PERCENT)


def add_swap_curve(book: Book) -> None:
    page = Page(
        book,
        "Swap_Curve",
        "The overnight swap curve",
        "Which curve reprices every swap? Your own quotes go in Swaps.",
        data="Swaps",
    )
    page.section("Inputs")
    market = page.input(Input("market", "ibr", "ibr: Colombia. camara: Chile", choices=list(MARKETS)))
    settle = page.input(Input("settle", None, "Blank: the last day in Swaps", style.DATE))
    options = page.options(UNITS)
    curve = page.spill(
        "The curve",
        f"RD_SWAP_CURVE(Swaps,{settle},{market},{options})",
        rows=_CURVE_ROWS,
        name="SwapCurve",
        formats={"quote": style.FINE_PERCENT, "forward": style.FINE_PERCENT},
    )
    page.results(curve.value("settle"))
    day = page.headline("Date", curve.value("settle"), style.DATE, "Of the quotes")
    longest = page.result(
        "Longest quote", f"(MAX({curve.column('end')})-{day})/365", style.TWO_PLACES, "Years"
    )
    for label, years in (("3-month zero rate", 0.25), ("1-year zero rate", 1)):
        rate = f'IF({longest}<{years},"{word(NOT_QUOTED)}",RD_CURVE_RATE(SwapCurve,{years}))'
        page.headline(label, rate, style.PERCENT, "Effective annual")
    drawn = chart_table(page, {kind: Reading(curve, kind) for kind in _DRAWN}, ("0", longest))
    page.warnings(curve)
    lines = [Series(kind, drawn.values("maturity"), drawn.values(kind)) for kind in _DRAWN]
    # A swap's quote is nominal, so it is marked at the zero rate that it sets.
    ends = curve.below("end")
    marks = page.points("Quoted tenors", f"({ends}-{day})/365", curve.below("value"), ends, _CURVE_ROWS - 1)
    page.chart(Chart("xy", "Zero and forward rates", YEARS, RATE, [*lines, marks]))


def add_policy_path(book: Book) -> None:
    page = Page(
        book,
        "Policy",
        "The policy path",
        "What move does the swap curve price for each meeting of the central bank?",
        data="Swaps",
    )
    page.section("Inputs")
    options = page.options(Input("horizon", None, "Years. Blank: 2, or the curve's end"))
    meetings = page.next_column(0, 16)
    page.table("Your dates", Column("meetings", [None] * 16, style.DATE, is_input=True))
    path = page.spill(
        "After each meeting",
        f"RD_POLICY_PATH(SwapCurve,{meetings},{options})",
        rows=_MOST_MEETINGS,
    )
    page.results(book.tables["SwapCurve"].value("settle"))
    page.headline("Overnight rate", path.first("overnight"), style.FINE_PERCENT, "Today, nominal ACT/360")
    page.headline("Next meeting", path.first("meeting"), style.DATE)
    page.headline("Move priced for it", path.first("change_bp"), style.BASIS_POINTS, "In the policy rate")
    page.warnings(path)
    line = [Series("rate", path.values("meeting"), path.values("rate"), "marked")]
    page.chart(
        Chart("xy", "Overnight rate priced after each meeting", Axis("Meeting", "mmm yy"), _NOMINAL, line)
    )
