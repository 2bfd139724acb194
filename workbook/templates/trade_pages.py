"""The sheet that turns a portfolio's weights into trades."""

from pyxll_udfs.cells.values import NEEDS_HISTORY
from workbook.templates import style
from workbook.templates.book import Book
from workbook.templates.book_pages import REMARKS, shared, unless_held_up, waiting_remark
from workbook.templates.charts import BY_BOND, Axis, Chart, Series
from workbook.templates.inputs import MOST_BONDS, MOST_POSITIONS, SHORT_HISTORY
from workbook.templates.mandate import NEEDS_BONDS, in_force, show_in_force
from workbook.templates.page import Column, Page
from workbook.templates.panel import Input
from workbook.templates.wording import word

_OWN_WEIGHTS = 40
_REMARKS = REMARKS | {
    NEEDS_BONDS: "Yields is by tenor, and a tenor cannot be traded. Load bonds' own quotes, or type your "
    "own weights here."
}


def add_trades(book: Book) -> None:
    page = Page(
        book,
        "Trades",
        "Trades",
        "What should be bought and sold to reach the weights on MinVar, or those that you type here?",
        data="Yields",
    )
    blank = [None] * _OWN_WEIGHTS
    own = page.table(
        "Your own weights, if any",
        Column("name", blank, is_input=True, width=16),
        Column("weight", blank, style.PERCENT, is_input=True),
    )
    page.section("Inputs")
    lot = Input("lot", None, "Face. Blank: the sample's, or 1", style.MONEY)
    typed_lot = page.input(lot)
    options = page.options(
        Input("cash", 0, "Pesos to add, or negative to take out", style.MONEY),
        SHORT_HISTORY,
        in_force(book, lot, typed_lot, book.market.lot),
        *shared(book, "cost_bp", "confidence", "horizon", "method", "window", "units", "uvr", "uf"),
    )
    is_typed = f"COUNTA({own.whole})>2"
    held_up = page.working("Data lacking", f"IF({is_typed},{book.held_up},{book.mandate_held_up})")
    weights = f"IF({is_typed},{own.whole},{book.tables['MinVarWeights'].whole})"
    money = "face_now face_after trade cash cost cash_left dv01_now dv01_after var_now var_after"
    trades = page.spill(
        "Each position",
        f"RD_TRADES({unless_held_up(held_up, weights)},Positions,Yields,Bonds,{options})",
        rows=MOST_POSITIONS + MOST_BONDS,
        formats=dict.fromkeys(money.split(), style.MONEY)
        | dict.fromkeys(("weight_now", "target", "weight_after"), style.PERCENT)
        | dict.fromkeys(("duration_now", "duration_after"), style.TWO_PLACES),
        by_bond=True,
        may_wait=True,
        held_up=held_up,
    )
    page.results(trades.first("date"))
    cost = trades.value("total", "cost")
    count = f'COUNTIF({trades.column("trade")},">0")+COUNTIF({trades.column("trade")},"<0")'
    page.headline("Trades to do", count, style.COUNT)
    page.headline("Their cost", cost, style.MONEY, "Pesos")
    for label, when in (("Duration now", "now"), ("Duration after", "after")):
        page.result(
            label,
            trades.first(f"duration_{when}"),
            style.TWO_PLACES,
            "Years, modified",
        )
    page.result("DV01 now", trades.first("dv01_now"), style.MONEY, "Pesos per bp")
    page.headline("DV01 after", trades.first("dv01_after"), style.MONEY, "Pesos per bp")
    for label, when in (("VaR now", "now"), ("VaR after", "after")):
        var = trades.first(f"var_{when}")
        page.headline(
            label,
            f'IF(ISTEXT({var}),"{word(NEEDS_HISTORY)}",{var})',
            style.MONEY,
            "Pesos, at the confidence and horizon on VaR",
        )
    page.result("Cash left", trades.first("cash_left"), style.MONEY, "Pesos")
    show_in_force(page, "lot")
    page.warnings(trades, remarks=[waiting_remark(held_up, _REMARKS)])
    bars = Series("trade", trades.values("name", but_last=True), trades.values("trade", but_last=True))
    page.chart(
        Chart(
            "columns",
            "Face to buy, or sell if negative",
            Axis("Bond"),
            Axis("Face", '#,##0,,"m"'),
            [bars],
            BY_BOND,
        )
    )
