"""The desk's first sheet: a card for each analysis, with its headlines, warnings and main chart."""

from collections.abc import Sequence
from dataclasses import replace

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from pyxll_udfs.language import translate
from workbook.templates import charts, style
from workbook.templates.book import Book
from workbook.templates.inputs import LAST_DAY, LAST_RATE_DAY
from workbook.templates.sources import holds_sample, source_of
from workbook.templates.warning_lines import as_many_as_fit
from workbook.templates.wording import quoted, word

NAME = "Summary"
_CARDS = ("Curve", "Volatility", "CDT_Model", "Immunize", "MinVar")
_CARDS_WITH_BOOK = (
    *("Book", "Profit", "VaR"),
    *("Stress", "MinVar", "Trades"),
    *("Curve", "Volatility", "CDT_Model"),
    "Immunize",
)
_CARDS_ACROSS = 3
_WIDTHS = (150, 115, 155, 12)  # pixels: a headline's label, value and unit, and a gap
_LAST = len(_WIDTHS) - 2
_HEADLINE_ROWS, _WARNING_ROWS, _CHART_ROWS = 5, 4, 13
_HEADLINE_HEIGHT = 27  # pixels, for a unit on two lines
_CARD_ROWS = 1 + _HEADLINE_ROWS + _CHART_ROWS + _WARNING_ROWS
_CHART_SIZE = (420, 256)
_BOND_CHART_SIZE = (420, 316)
_BOND_CHART_ROWS = 3  # more than the others take
_WARNING_LINES, _LINE_LENGTH = 5, 72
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


def _add_banner(book: Book, source: str, title: str, top: int, left: int) -> None:
    sheet, banner = book.workbook.get_worksheet_by_name(NAME), book.style(style.BANNER)
    sheet.merge_range(top, left, top, left + 1, "", banner)
    sheet.write_url(top, left, f"internal:{quote_sheetname(source)}!A1", banner, title)
    cell, code = book.dates[source]
    sheet.write_formula(top, left + _LAST, f"={cell}", book.style(style.HEADER | {"shrink": True}, code))


def _add_card(book: Book, source: str, top: int, left: int) -> None:
    sheet = book.workbook.get_worksheet_by_name(NAME)
    headlines = [line for line in book.headlines if line.sheet == source]
    _add_banner(book, source, headlines[0].title, top, left)
    for row, line in enumerate(headlines[:_HEADLINE_ROWS], top + 1):
        label, value, unit = (_cell_of(source, line.row, column) for column in range(3))
        sheet.set_row_pixels(row, _HEADLINE_HEIGHT)
        sheet.write_formula(row, left, f"={label}", book.style(style.CARD_LABEL))
        sheet.write_formula(row, left + 1, f"={value}", book.style(style.CARD_VALUE, line.number_format))
        sheet.write_formula(row, left + _LAST, f'={unit}&""', book.style(style.CARD_UNIT))
    chart, row = book.main_charts[source], top + 1 + _HEADLINE_ROWS
    is_tall = chart.size == charts.BY_BOND
    chart = replace(chart, size=_BOND_CHART_SIZE if is_tall else _CHART_SIZE)
    if chart.kind == "columns":  # the bars' names say what they are
        chart = replace(chart, x=replace(chart.x, title=""))
    placing = {"description": translate(chart.title), "object_position": 2}
    sheet.insert_chart(row, left, charts.draw(book.workbook, chart), placing)
    row += _CHART_ROWS + is_tall * _BOND_CHART_ROWS
    warnings = as_many_as_fit(book.workings, book.messages[source], _WARNING_LINES, _LINE_LENGTH, source)
    book.text_box(sheet, (row, left, row + _WARNING_ROWS - 1, left + _LAST), warnings, style.WARNING)


def _add_data_card(book: Book, top: int, left: int) -> None:
    sheet = book.workbook.get_worksheet_by_name(NAME)
    sheet.write_row(top, left, [translate("The data behind it"), None, None], book.style(style.BANNER))
    warned = "+".join(f"({messages.count}>0)" for messages in book.messages.values())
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
            f"IF({LAST_RATE_DAY}<{style.FIRST_DATE},{quoted('no dates')},{LAST_RATE_DAY})",
            style.DATE,
        ),
        ("Observations in Rates", "COUNT(INDEX(Rates,0,2))", style.COUNT),
        ("Sheets with a warning", warned, style.COUNT),
        ("Still holding a sample", f'IF({samples}="","{word("none")}",MID({samples},3,99))', style.GENERAL),
    )
    for row, (label, formula, number_format) in enumerate(lines, top + 1):
        sheet.write_string(row, left, translate(label), book.style(style.CARD_LABEL))
        look = style.CARD_VALUE | (
            {"align": "left", "shrink": False} if number_format == style.GENERAL else {}
        )
        sheet.write_formula(row, left + 1, f"={formula}", book.style(look, number_format))
    row = top + len(lines) + 2
    for name in ("Yields", "Rates"):
        box = (row, left, row + _SOURCE_ROWS - 1, left + _LAST)
        book.text_box(sheet, box, source_of(name, book.market), style.SOURCE)
        row += _SOURCE_ROWS


def fill_summary(book: Book) -> None:
    sheet = book.workbook.get_worksheet_by_name(NAME)
    for column, width in enumerate(_WIDTHS * _CARDS_ACROSS):
        sheet.set_column_pixels(column, column, width)
    cards: Sequence[str] = _CARDS_WITH_BOOK if book.held_up else _CARDS
    if not book.main_charts.keys() >= set(cards):  # a shorter book has a card for each sheet
        cards = tuple(book.main_charts)
    for position, source in enumerate(cards):
        _add_card(book, source, *_corner(book, cards, position))
    _add_data_card(book, *_corner(book, cards, len(cards)))
    if book.held_up:
        sheet.set_portrait()
    sheet.fit_to_pages(1, 1)
