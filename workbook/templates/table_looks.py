"""How a table's columns look: headings, widths, number formats, and what stands in for a long text."""

from collections.abc import Mapping, Sequence
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.values import NEEDS_HISTORY, Cell
from pyxll_udfs.language import translate
from workbook.templates import style
from workbook.templates.book import Book
from workbook.templates.headings import heading_width
from workbook.templates.tables import HEADER_ROW, Table, comparable
from workbook.templates.wording import local_format, quoted, word
from workbook.templates.words import COLUMN_WORDS

_LEAST_WIDTHS = {"status": 36, "warning": 18}
_WEIGHT_WIDTH = 17  # a bond's name on two lines
_AMOUNT_WIDTH = 16  # also where the sample has only zeros
_WIDEST = 130
_MEANING_WIDTH = 38
_LARGER_BOOK = 1_000  # times the sample's, whose amounts should still fit their columns


def _showing(text: str) -> str:
    return f";;;{quoted(text)}"


def _body(table: Table, j: int) -> tuple[int, int, int, int]:
    return HEADER_ROW + 1, table.left + j, HEADER_ROW + table.room[0] - 1, table.left + j


class TableLooks:
    """`scope` is the table's function, under which a label may have a heading of its own."""

    def __init__(self, book: Book, sheet: Any, scope: str = "") -> None:
        self._book, self._sheet, self.scope = book, sheet, scope

    def set_column(self, j: int, width: int, look: object = None) -> None:
        self._sheet.set_column(j, j, width, look)

    def add_heading(self, j: int, is_text: bool = False) -> None:
        self._book.add_heading(self._sheet, j, self.scope, style.TEXT if is_text else {})

    def explain_rows(self, table: Table) -> None:
        """Where the labels run down the first column, their headings stand to the right of the table."""
        j = table.left + table.room[1]
        self.set_column(j, _MEANING_WIDTH)
        for row in range(HEADER_ROW + 1, HEADER_ROW + table.room[0]):
            meaning = self._book.heading_of(xl_rowcol_to_cell(row, table.left), self.scope)
            self._book.write(self._sheet, row, j, meaning, self._book.style(style.HINT))

    def make_room_for_bonds(self, table: Table, count: int) -> None:
        """Any column past the second may come to hold a bond's weights, under a name that needs two lines."""
        first, spare = table.left + 2, table.left + table.room[1]
        last, look = spare + count - 1, {"align": "right", "text_wrap": True}
        self._sheet.set_row(HEADER_ROW, 30)
        self._sheet.set_column(
            first, last, _WEIGHT_WIDTH, self._book.style({"align": "right"}, style.PERCENT)
        )
        self._sheet.write_row(HEADER_ROW, first, [None] * (last + 1 - first), self._book.style(look))
        filled = f'={comparable(xl_rowcol_to_cell(HEADER_ROW, first))}<>""'
        header = self._book.workbook.add_format(
            {key: style.HEADER[key] for key in ("font_color", "bg_color")}
        )
        rule = {"type": "formula", "criteria": filled, "format": header}
        for j in range(spare, last + 1):  # the closing columns move right with each bond
            heading = self._book.heading_of(xl_rowcol_to_cell(HEADER_ROW, j))
            self._book.write(
                self._sheet,
                HEADER_ROW - 1,
                j,
                heading,
                self._book.style({key: value for key, value in style.HEADING.items() if key != "bg_color"}),
            )
        self._sheet.conditional_format(HEADER_ROW, first, HEADER_ROW, last, rule)
        dark = self._book.workbook.add_format({"bg_color": style.INK})
        self._sheet.conditional_format(HEADER_ROW - 1, first, HEADER_ROW - 1, last, rule | {"format": dark})

    def point_to_cause(self, table: Table) -> None:
        """Why a table waits is too long for its header's cell."""
        cell = (HEADER_ROW, table.left + 1)
        first = comparable(xl_rowcol_to_cell(HEADER_ROW, table.left))
        self._conditional((*cell, *cell), f'={first}="{NEEDS_HISTORY}"', _showing("see left"))
        if table.held_up:
            cell = (HEADER_ROW, table.left)
            self._conditional((*cell, *cell), f'={table.held_up}<>""', _showing("needs your data"))
        self._book.show_words(self._sheet, (HEADER_ROW, table.left) * 2, [NEEDS_HISTORY])

    def point_to_warnings(self, table: Table, is_fit: bool, pointer: str) -> None:
        """A warning would be cut off in its cell, which therefore points to the place that shows it whole."""
        # LibreOffice 7.4 crashes when it prints TRUE or FALSE under this rule, so the rule starts past them.
        flags = [j for row in table.cells[1:2] for j, cell in enumerate(row) if isinstance(cell, bool)]
        top, first = HEADER_ROW + 1, 1 if is_fit else max(flags, default=-1) + 1
        left = table.left + first
        cell = xl_rowcol_to_cell(top, left)
        if is_fit:
            label, area = xl_rowcol_to_cell(top, table.left), (top, left, top + table.room[0] - 2, left)
        else:
            label, area = (
                xl_rowcol_to_cell(HEADER_ROW, left),
                (top, left, top, table.left + table.room[1] - 1),
            )
        self._conditional(
            area, f'=AND({comparable(label)}="warning",{comparable(cell)}<>"")', _showing(pointer)
        )

    def header_style(self, cells: Sequence[Sequence[Cell]], j: int) -> object:
        return self._book.style(style.HEADER | (style.TEXT if _holds_text(cells, j) else {}))

    def format_column(
        self, table: Table, j: int, codes: Mapping[str, str], is_fit: bool, own_warnings: bool, least: int
    ) -> None:
        column = [row[j] for row in table.cells if j < len(row)]
        label = str(column[0]) if column else ""
        is_date = label == "date" and any(map(looks_like_date, column))
        code = (
            style.DATE if is_date else style.COUNT if label == "date" else codes.get(label, style.FOUR_PLACES)
        )
        if label == "date" and not is_date:  # the user's own series may have dates
            area = _body(table, j)
            self._conditional(area, f"={xl_rowcol_to_cell(*area[:2])}>={style.FIRST_DATE}", style.DATE)
        shown = column[:1] if label == "warning" and not own_warnings else column
        if is_fit:
            shown = [cell for cell, row in zip(column, table.cells, strict=False) if row[0] != "warning"]
        words = COLUMN_WORDS.get(label, ())
        self._book.show_words(self._sheet, _body(table, j), words)
        prose = [translate(cell) if " " in cell else cell for cell in shown if isinstance(cell, str)]
        texts = [min(len(text), _WIDEST) for text in prose + [word(each) for each in words if each in shown]]
        places = 0 if code == style.MONEY else max(2, code.partition(".")[2].count("0") - 2)
        scale = _LARGER_BOOK if table.held_up and code == style.MONEY else 1
        amounts = [len(f"{cell * scale:,.{places}f}") for cell in column if isinstance(cell, float)]
        look = style.TEXT if _holds_text(table.cells, j) else {"align": "right"}
        least = max(least, _LEAST_WIDTHS.get(label, 9), 14 * is_fit, _AMOUNT_WIDTH * (scale > 1))
        width = max([least, *(length + 3 for length in texts + amounts + [10] * (code == style.DATE))])
        self.set_column(
            table.left + j, max(width, heading_width(label, self.scope)), self._book.style(look, code)
        )
        self.add_heading(table.left + j, _holds_text(table.cells, j))
        self._sheet.write_blank(HEADER_ROW, table.left + j, None, self.header_style(table.cells, j))

    def format_by_label(self, table: Table, codes: Mapping[str, str], is_fit: bool, other: str) -> None:
        """Another model moves the rows or columns, so the format follows the label and not the cell."""
        top, left, right = HEADER_ROW + 1, table.left + 1, table.left + (1 if is_fit else table.room[1] - 1)
        label = comparable(
            xl_rowcol_to_cell(top, table.left, col_abs=True)
            if is_fit
            else xl_rowcol_to_cell(HEADER_ROW, left, row_abs=True)
        )
        area = (top, left, HEADER_ROW + table.room[0] - 1, right)
        for code in dict.fromkeys(codes.values()):
            labels = [name for name in codes if codes[name] == code]
            self._conditional(area, "=OR(" + ",".join(f'{label}="{name}"' for name in labels) + ")", code)
        self._conditional(area, f'={label}<>""', other)

    def _conditional(self, area: tuple[int, int, int, int], criteria: str, code: str) -> None:
        look = self._book.workbook.add_format({"num_format": local_format(code)})
        self._sheet.conditional_format(
            *area, {"type": "formula", "criteria": criteria, "format": look, "stop_if_true": True}
        )


def _holds_text(cells: Sequence[Sequence[Cell]], j: int) -> bool:
    column = [row[j] for row in cells if j < len(row)]
    return (
        bool(column)
        and all(isinstance(cell, str) for cell in column)
        and (column[0] == "warning" or any(column[1:]))
    )
