"""A template being written: its input sheets, its names and its styles."""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from pyxll_udfs.cells.results import Rows
from pyxll_udfs.cells.values import Cell
from workbook.templates import style, xlwings_book
from workbook.templates.charts import Chart
from workbook.templates.markets import Market
from workbook.templates.sources import CREDIT_ROW
from workbook.templates.tables import HEADER_ROW, Table

# PyXLL's functions are stored with this prefix; xlwings' are VBA functions of the workbook itself.
HOST_PREFIXES = {"pyxll": "_xll.", "xlwings": ""}
LONG_TABLE_ROWS = 12_000
BOND_NAME_WIDTH = 31  # COLTES 7.25 10/18/2034 Govt
_INPUT_WIDTHS = {"name": BOND_NAME_WIDTH, "source": 40}
_CALL = re.compile(r"\b(?=RD_[A-Z_]+\()")


@dataclass(frozen=True)
class Headline:
    """A main result: its label is in column A of this row, counted from 0, and its value in column B."""

    sheet: str
    title: str
    row: int
    number_format: str


class Book:
    """`computed` holds the cells of each spill, in order. Without them this is a draft, to learn them."""

    def __init__(self, host: str, market: Market, layout: Market, computed: Sequence[Rows] = ()) -> None:
        self.market = market
        """Whose samples it will end up with."""
        self.layout = layout
        """Whose samples it is written with."""
        self.held_up = ""
        """The cell that says which of the user's data the book's sheets need, and is else empty."""
        self.mandate_held_up = ""
        """The same for a portfolio that starts from the book."""
        self.shared_options: dict[str, tuple[str, str, str]] = {}
        """The sheet, cell and number format of each option that several sheets use."""
        self._content = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(
            self._content, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        )
        # A fixed date makes two builds of one template the same bytes.
        self.workbook.set_properties({"author": "ratedesk", "created": datetime(2026, 1, 1)})
        self._prefix = HOST_PREFIXES[host]
        self._for_xlwings = host == "xlwings"
        if self._for_xlwings:
            self.workbook.add_vba_project(xlwings_book.vba_project(), is_stream=True)
        self._styles: dict[str, Any] = {}
        self._input_sheets: list[tuple[str, str, str, Table, Mapping[str, str]]] = []
        self._long_lists: dict[tuple[str, ...], int] = {}
        self.tables: dict[str, Table] = {}
        """The spills that have a name."""
        self.headlines: list[Headline] = []
        self.main_charts: dict[str, Chart] = {}
        """The first chart of each sheet."""
        self.warning_rows: dict[str, int] = {}
        """Where each sheet shows its warnings, in column A."""
        self._computed = iter(computed)
        self.spills: list[tuple[str, int]] = []
        """The sheet and first column of each spill."""

    def next_spill(self, sheet: str, left: int) -> Rows:
        self.spills.append((sheet, left))
        return next(self._computed, [])

    def name(self, name: str, cells: str) -> None:
        self.workbook.define_name(name, f"={cells}")

    def list_source(self, choices: Sequence[str]) -> list[str] | str:
        """A drop-down's choices. Excel takes 255 characters inline; longer lists go on a hidden sheet."""
        if len(",".join(choices)) <= 255:
            return list(choices)
        column = self._long_lists.setdefault(tuple(choices), len(self._long_lists))
        return f"=Lists!{xl_range_abs(0, column, len(choices) - 1, column)}"

    def style(self, look: style.Style, number_format: str | None = None) -> Any:
        look = look | ({"num_format": number_format} if number_format else {})
        if repr(look) not in self._styles:
            self._styles[repr(look)] = self.workbook.add_format(look)
        return self._styles[repr(look)]

    def formula(self, text: str) -> str:
        return "=" + _CALL.sub(self._prefix, text.removeprefix("="))

    def write(self, sheet: Any, row: int, column: int, value: Cell, look: Any) -> None:
        """Template text that starts with = is a formula."""
        if isinstance(value, str) and _CALL.search(value) and value.startswith("="):
            # Excel shows an add-in's call in an ordinary formula with an @ before it.
            sheet.write_dynamic_array_formula(row, column, row, column, self.formula(value), look)
        elif isinstance(value, str) and value.startswith("="):
            sheet.write_formula(row, column, self.formula(value), look)
        else:
            sheet.write(row, column, value, look)

    def worksheet(self, name: str, title: str, note: str) -> Any:
        sheet = self.workbook.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.4, 0.4, 0.4, 0.4)
        sheet.set_row(0, 26)
        sheet.write_string(0, 0, title, self.style(style.TITLE))
        sheet.write_string(1, 0, note, self.style(style.NOTE))
        return sheet

    def input_sheet(
        self,
        name: str,
        title: str,
        cells: Rows,
        *,
        room: tuple[int, int],
        credit: str,
        formats: Mapping[str, str] | None = None,
        note: str = "Clear this table and paste your own in its place, header included.",
    ) -> Table:
        """A sheet of the user's data, which formulas call by the sheet's name. It is written last."""
        table = Table(name, 0, room, cells)
        self.name(name, table.whole)
        self._input_sheets.append((title, note, credit, table, formats or {}))
        return table

    def _write_input_sheet(
        self, title: str, note: str, credit: str, table: Table, formats: Mapping[str, str]
    ) -> None:
        name = table.sheet
        sheet = self.worksheet(name, title, note)
        sheet.write_string(CREDIT_ROW, 0, credit, self.style(style.NOTE))
        sheet.set_tab_color("#FFC000")
        sheet.freeze_panes(HEADER_ROW + 1, 1)
        width = table.room[1]
        spilled_over = f"COUNTA($A${HEADER_ROW + 1}:$A$1048576)>COUNTA(INDEX({name},0,1))"
        alert = f"The data run past the range {name}: extend it in the Name Manager."
        sheet.write_formula(
            3, 0, f'=IF({spilled_over},"{alert}","")', self.style({"font_color": "#C00000", "bold": True})
        )
        header, *body = table.cells
        sheet.set_column(len(header), width, 13, self.style(style.DATA))
        for j, label in enumerate(header):
            is_date = any(isinstance(row[j], date) for row in body)
            texts = [cell for row in table.cells if isinstance(cell := row[j], str)]
            look = self.style(
                style.DATA | {"align": "right"}, formats.get(str(label), style.DATE if is_date else None)
            )
            least = _INPUT_WIDTHS.get(str(label), 15)
            sheet.set_column(j, j, max(least, *(len(text) + 3 for text in texts)), look)
            sheet.write_string(HEADER_ROW, j, str(label), self.style(style.HEADER))
            for i, row in enumerate(body, HEADER_ROW + 1):
                self.write(sheet, i, j, row[j], look)

    def to_bytes(self) -> bytes:
        for input_sheet in self._input_sheets:
            self._write_input_sheet(*input_sheet)
        if self._long_lists:
            lists = self.workbook.add_worksheet("Lists")
            lists.hide()
            for choices, column in self._long_lists.items():
                lists.write_column(0, column, choices)
        if self._for_xlwings:
            xlwings_book.add_settings(self.workbook)
        self.workbook.close()
        return self._content.getvalue()
