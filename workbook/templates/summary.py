"""The desk's first sheet: a card for each analysis, with its headlines, warnings and main chart."""

from collections.abc import Sequence
from dataclasses import replace

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from workbook.templates import charts, style
from workbook.templates.book import Book
from workbook.templates.inputs import LAST_DAY, LAST_RATE_DAY
from workbook.templates.page import NO_WARNINGS
from workbook.templates.sources import holds_sample, source_of

NAME = "Summary"
_CARDS = ("Curve", "Volatility", "CDT_Model", "Immunize", "MinVar")
_CARDS_WITH_BOOK = (
    *("Book", "Profit", "VaR"),
    *("Stress", "MinVar", "Trades"),
    *("Curve", "Volatility", "CDT_Model"),
    "Immunize",
)
_CARDS_ACROSS = 3
_WIDTHS = (34, 20, 2)
_HEADLINE_ROWS, _WARNING_ROWS, _CHART_ROWS = 5, 3, 11
_CARD_ROWS = 1 + _HEADLINE_ROWS + _WARNING_ROWS + _CHART_ROWS + 1
_CHART_SIZE = (388, 216)
_BOND_CHART_SIZE = (388, 330)
_BOND_CHART_ROWS = 6  # more than the others take
_SHOWN_WARNING = 190  # characters that fit in a card
_TOP = 3
_INPUT_SHEETS = ("Positions", "Yields", "Bonds", "Rates")
_SOURCE_ROWS = 3


def reserve_summary(book: Book) -> None:
    """Sheets stand in the order of their making, so this comes first and `fill_summary` last."""
    book.worksheet(
        NAME,
        "Treasury desk",
        "The main results on one page. Click a title for its inputs and tables. "
        "Your own data go in the yellow tabs.",
    )


def _cell_of(sheet: str, row: int, column: int) -> str:
    return f"{quote_sheetname(sheet)}!{xl_rowcol_to_cell(row, column, True, True)}"


def _corner(book: Book, cards: Sequence[str], position: int) -> tuple[int, int]:
    down, across = divmod(position, _CARDS_ACROSS)
    above = enumerate(cards[: down * _CARDS_ACROSS])
    tall = {i // _CARDS_ACROSS for i, name in above if book.main_charts[name].size == charts.BY_BOND}
    return _TOP + down * _CARD_ROWS + len(tall) * _BOND_CHART_ROWS, across * len(_WIDTHS)


def _add_card(book: Book, source: str, top: int, left: int) -> None:
    sheet = book.workbook.get_worksheet_by_name(NAME)
    headlines = [line for line in book.headlines if line.sheet == source]
    banner = book.style(style.BANNER)
    sheet.write_url(top, left, f"internal:{quote_sheetname(source)}!A1", banner, headlines[0].title)
    sheet.write_blank(top, left + 1, None, banner)
    for row, line in enumerate(headlines[:_HEADLINE_ROWS], top + 1):
        sheet.write_formula(row, left, f"={_cell_of(source, line.row, 0)}")
        look = book.style(style.RESULT, line.number_format)
        sheet.write_formula(row, left + 1, f"={_cell_of(source, line.row, 1)}", look)
    row, look = top + 1 + _HEADLINE_ROWS, book.style(style.WARNING)
    text = _cell_of(source, book.warning_rows[source], 0)
    shortened = f'LEFT({text},{_SHOWN_WARNING})&IF(LEN({text})>{_SHOWN_WARNING},"...","")'
    sheet.merge_range(row, left, row + _WARNING_ROWS - 1, left + 1, "", look)
    sheet.write_formula(row, left, f'=IF({text}="{NO_WARNINGS}","","Warning: "&{shortened})', look)
    chart = book.main_charts[source]
    chart = replace(chart, size=_BOND_CHART_SIZE if chart.size == charts.BY_BOND else _CHART_SIZE)
    placing = {"description": chart.title, "object_position": 2}
    sheet.insert_chart(row + _WARNING_ROWS, left, charts.draw(book.workbook, chart), placing)


def _add_data_card(book: Book, top: int, left: int) -> None:
    sheet = book.workbook.get_worksheet_by_name(NAME)
    sheet.write_row(top, left, ["The data behind it", None], book.style(style.BANNER))
    warned = "+".join(
        f'({_cell_of(name, row, 0)}<>"{NO_WARNINGS}")' for name, row in book.warning_rows.items()
    )
    sheets = [name for name in _INPUT_SHEETS if book.held_up or name != "Positions"]
    sheets += ["Swaps"] if "SwapCurve" in book.tables else []
    samples = "&".join(f'IF({holds_sample(name, book.market)},", {name}","")' for name in sheets)
    lines = (
        ("Last day in Yields", LAST_DAY, style.DATE),
        ("Days in Yields", "COUNT(INDEX(Yields,0,1))", style.COUNT),
        ("Bonds", "MAX(COUNTA(INDEX(Bonds,0,1))-1,0)", style.COUNT),
        ("Quotes in today's curve", book.tables["CurveFit"].value("n"), style.COUNT),
        (
            "Last day in Rates",
            f'IF({LAST_RATE_DAY}<{style.FIRST_DATE},"no dates",{LAST_RATE_DAY})',
            style.DATE,
        ),
        ("Observations in Rates", "COUNT(INDEX(Rates,0,2))", style.COUNT),
        ("Sheets with a warning", warned, style.COUNT),
        ("Still holding a sample", f'IF({samples}="","none",MID({samples},3,99))', style.GENERAL),
    )
    for row, (label, formula, number_format) in enumerate(lines, top + 1):
        sheet.write_string(row, left, label)
        sheet.write_formula(row, left + 1, f"={formula}", book.style(style.RESULT, number_format))
    row, look = top + len(lines) + 2, book.style(style.SOURCE)
    for name in ("Yields", "Rates"):
        sheet.merge_range(row, left, row + _SOURCE_ROWS - 1, left + 1, "", look)
        sheet.write_formula(row, left, f"={source_of(name, book.market)}", look)
        row += _SOURCE_ROWS


def fill_summary(book: Book) -> None:
    sheet = book.workbook.get_worksheet_by_name(NAME)
    for column, width in enumerate(_WIDTHS * _CARDS_ACROSS):
        sheet.set_column(column, column, width)
    cards: Sequence[str] = _CARDS_WITH_BOOK if book.held_up else _CARDS
    if not book.main_charts.keys() >= set(cards):  # a shorter book has a card for each sheet
        cards = tuple(book.main_charts)
    for position, source in enumerate(cards):
        _add_card(book, source, *_corner(book, cards, position))
    _add_data_card(book, *_corner(book, cards, len(cards)))
    if book.held_up:
        sheet.set_portrait()
    sheet.fit_to_pages(1, 1)
