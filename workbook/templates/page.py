"""An analysis sheet: a panel that fills the first screen, and tables side by side to its right."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pyxll_udfs.cells.values import NEEDS_HISTORY, Cell
from pyxll_udfs.language import translate
from workbook.templates import style
from workbook.templates.book import BOND_NAME_WIDTH, HEADING_HEIGHT, Book
from workbook.templates.headings import heading_width
from workbook.templates.panel import LAST_SHOWN_ROW, WIDTHS, Panel
from workbook.templates.sources import source_of
from workbook.templates.table_looks import TableLooks
from workbook.templates.tables import HEADER_ROW, Table
from workbook.templates.wording import word

_DRAFT_WIDTH = 40
_PRINTED_COLUMNS = 16  # a wider page would print too small to read


@dataclass(frozen=True)
class Column:
    """A column of a hand-built table: typed values, a formula per row, or one formula that spills."""

    header: str
    content: Sequence[Cell] | str
    number_format: str = style.GENERAL
    is_input: bool = False
    width: int = 11


class Page(Panel):
    def __init__(self, book: Book, name: str, title: str, note: str, *, data: str = "") -> None:
        """`data` is the input sheet whose source the page states."""
        super().__init__(book, name, title, note, data)
        if data:
            book.write(self._sheet, 2, 0, f"={source_of(data, book.market)}", book.style(style.NOTE))
        self._sheet.freeze_panes(HEADER_ROW + 1, 0)
        self._sheet.set_row(HEADER_ROW - 1, HEADING_HEIGHT)
        self._left = len(WIDTHS)
        onward = translate("The tables are to the right") + " →"
        self._sheet.write_string(
            HEADER_ROW, self._left - 1, onward, book.style(style.FOLLOWING | {"indent": 1})
        )
        book.last_steps.append(self._limit_printing)

    def _limit_printing(self) -> None:
        """The panel on a page of its own, and the tables as far down as it goes."""
        self._sheet.print_area(0, 0, LAST_SHOWN_ROW, self._left - 1)
        self._sheet.set_v_pagebreaks([len(WIDTHS)])
        self._sheet.fit_to_pages(2 + (self._left - len(WIDTHS)) // _PRINTED_COLUMNS, 1)

    def _place(self, title: str, room: tuple[int, int], cells: Sequence[Sequence[Cell]]) -> Table:
        table = Table(self.name, self._left, room, cells)
        self._sheet.write_string(
            HEADER_ROW - 2, self._left, translate(title), self._book.style(style.SECTION)
        )
        self._left += room[1] + 1
        self._sheet.set_column(self._left - 1, self._left - 1, 4)
        return table

    def spill(
        self,
        title: str,
        call: str,
        *,
        rows: int = 200,
        by_label: bool = False,
        formats: Mapping[str, str] | None = None,
        name: str | None = None,
        own_warnings: bool = False,
        weight_columns: int = 0,
        by_bond: bool = False,
        may_wait: bool = False,
        held_up: str = "",
        pointer: str = "see Warnings",
    ) -> Table:
        """A table function. Other sheets call it by `name`.

        With `own_warnings` any row can have one, which runs on to the right: put that table last.
        A table with a column per bond goes last too, and `weight_columns` is the most that it can gain.
        A table `by_bond` starts with their names, and one `by_label` with labels.
        The results that follow wait for one that `may_wait`,
        and for the user's data while the cell `held_up` names any.
        """
        cells = self._book.next_spill(self.name, self._left)
        width = len(cells[0]) if cells else _DRAFT_WIDTH
        table = replace(self._place(title, (rows, width), cells), may_wait=may_wait, held_up=held_up)
        function = re.search(r"RD_\w+", call)
        looks = TableLooks(self._book, self._sheet, function[0] if function else "")
        if may_wait:
            self.wait_for(table)
            looks.point_to_cause(table)
        if name:
            self._book.name(name, table.whole)
            self._book.tables[name] = table
        other = style.PERCENT if weight_columns else style.FOUR_PLACES
        others = dict.fromkeys(map(str, cells[0]), other) if cells else {}
        codes = style.FORMATS | dict(formats or {})
        is_fit = list(cells[0][:2]) == ["name", "value"] if cells else False
        first_width = max(by_bond * BOND_NAME_WIDTH, may_wait * (len(word(NEEDS_HISTORY)) + 3))
        for j in range(table.room[1]):
            looks.format_column(table, j, others | codes, is_fit, own_warnings, first_width if j == 0 else 0)
        self._sheet.write_dynamic_array_formula(
            HEADER_ROW,
            table.left,
            HEADER_ROW,
            table.left,
            self._book.formula(call),
            looks.header_style(cells, 0),
        )
        if is_fit or by_label:
            looks.explain_rows(table)
        if weight_columns:
            looks.make_room_for_bonds(table, weight_columns)
        table = replace(table, room=(rows, table.room[1] + weight_columns))
        if not own_warnings:
            looks.point_to_warnings(table, is_fit, pointer)
        if is_fit or weight_columns:
            looks.format_by_label(table, codes, is_fit, other)
        return table

    def next_column(self, offset: int, rows: int) -> str:
        """The cells that a column of the next hand-built table will have."""
        return self._reference(HEADER_ROW + 1, self._left + offset, HEADER_ROW + rows, self._left + offset)

    def table(self, title: str, *columns: Column) -> Table:
        height = max(len(column.content) for column in columns if not isinstance(column.content, str))
        header: list[Cell] = [column.header for column in columns]
        table = self._place(title, (height + 1, len(columns)), [header] * (height + 1))
        looks = TableLooks(self._book, self._sheet)
        for j, column in enumerate(columns, table.left):
            look = self._book.style(
                style.INPUT if column.is_input else {"align": "right"}, column.number_format
            )
            width = 15 if column.header.startswith("=") else max(column.width, len(column.header) + 3)
            looks.set_column(
                j, max(width, heading_width(column.header)), self._book.style({}, column.number_format)
            )
            looks.add_heading(j)
            self._book.write(self._sheet, HEADER_ROW, j, column.header, self._book.style(style.HEADER))
            if isinstance(column.content, str):
                self._sheet.write_dynamic_array_formula(
                    HEADER_ROW + 1, j, HEADER_ROW + 1, j, self._book.formula(column.content), look
                )
            else:
                for row, value in enumerate(column.content, HEADER_ROW + 1):
                    self._book.write(self._sheet, row, j, value, look)
        return table
