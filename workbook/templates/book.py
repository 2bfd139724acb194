"""A template being written: its input sheets, its names and its styles."""

import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from pyxll_udfs.cells.results import Rows
from pyxll_udfs.cells.values import Cell
from pyxll_udfs.language import ENGLISH, current_language, translate
from workbook.templates import style, workings, xlwings_book
from workbook.templates.charts import Chart
from workbook.templates.headings import HEADINGS, SCOPES, with_unit
from workbook.templates.markets import Market
from workbook.templates.sources import CREDIT_ROW
from workbook.templates.tables import HEADER_ROW, Table, comparable
from workbook.templates.warning_lines import Messages, notice_marks
from workbook.templates.wording import local_format, quoted, word
from workbook.templates.words import WORDS
from workbook.xlsx.book import LANGUAGE_NAME

# PyXLL's functions are stored with this prefix; xlwings' are VBA functions of the workbook itself.
HOST_PREFIXES = {"pyxll": "_xll.", "xlwings": ""}
LONG_TABLE_ROWS = 12_000
BOND_NAME_WIDTH = 31  # COLTES 7.25 10/18/2034 Govt
HEADING_HEIGHT = 38  # points, for three lines
_INPUT_WIDTHS = {"name": BOND_NAME_WIDTH, "source": 40}
_CALL = re.compile(r"\b(?=RD_[A-Z_]+\()")


@dataclass(frozen=True)
class Headline:
    """A main result: its label, value and unit are in columns A to C of this row, counted from 0."""

    sheet: str
    title: str
    row: int
    number_format: str


class Book:
    """`computed` holds the cells of each spill, in order. Without them this is a draft, to learn them."""

    def __init__(self, host: str, market: Market, layout: Market, computed: Sequence[Rows] = ()) -> None:
        self.market = market
        """Whose samples it will end up with."""
        self.language = current_language()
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
        self.name(LANGUAGE_NAME, f'"{self.language}"')
        self.workings = workings.Workings()
        self._long_lists: dict[tuple[str, ...], str] = {}
        self.last_steps: list[Callable[[], None]] = []
        """What each sheet can write only once it is complete."""
        self.dates: dict[str, tuple[str, str]] = {}
        """The cell and number format of the date of each sheet's results."""
        self.messages: dict[str, Messages] = {}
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
        if (key := tuple(choices)) not in self._long_lists:
            self._long_lists[key] = self.workings.add(choices)
        return f"={self._long_lists[key]}"

    @cached_property
    def notice_marks(self) -> str:
        return self.workings.add(notice_marks())

    @cached_property
    def _headings(self) -> str:
        self.name("Headings", self.workings.add([*HEADINGS], [*map(with_unit, HEADINGS)]))
        return "Headings"

    @cached_property
    def _words(self) -> str:
        return self.workings.add([*WORDS], [*map(word, WORDS)])

    def heading_of(self, cell: str, scope: str = "") -> str:
        """A formula for the heading of whichever label the cell holds."""
        found = f'IFERROR(VLOOKUP({comparable(cell)},{self._headings},2,FALSE),"")'
        if scope in SCOPES:
            found = f'IFERROR(VLOOKUP("{scope} "&{cell},{self._headings},2,FALSE),{found})'
        return f"={found}"

    def add_heading(self, sheet: Any, column: int, scope: str, look: style.Style) -> None:
        heading = self.heading_of(xl_rowcol_to_cell(HEADER_ROW, column), scope)
        self.write(sheet, HEADER_ROW - 1, column, heading, self.style(style.HEADING | look))

    def in_words(self, formula: str) -> str:
        """A formula for a label, such as a verdict, in the workbook's language."""
        return f"IFERROR(VLOOKUP({comparable(formula)},{self._words},2,FALSE),{formula})"

    def show_words(self, sheet: Any, area: tuple[int, int, int, int], labels: Iterable[str]) -> None:
        """The cells keep these labels for formulas, and show them in the workbook's language."""
        cell = comparable(xl_rowcol_to_cell(*area[:2]))
        for label in labels if self.language != ENGLISH else ():
            look = self.workbook.add_format({"num_format": f';;;"{word(label)}"'})
            sheet.conditional_format(
                *area, {"type": "formula", "criteria": f'={cell}="{label}"', "format": look}
            )

    def text_box(self, sheet: Any, area: tuple[int, int, int, int], formula: str, look: style.Style) -> None:
        sheet.merge_range(*area, "", self.style(look))
        sheet.write_formula(*area[:2], f"={formula}", self.style(look))

    def style(self, look: style.Style, number_format: str | None = None) -> Any:
        look = look | ({"num_format": local_format(number_format)} if number_format else {})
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
        sheet.write_string(0, 0, translate(title), self.style(style.TITLE))
        sheet.write_string(1, 0, translate(note), self.style(style.NOTE))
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
        alert = quoted(f"The data run past the range {name}: extend it in the Name Manager.")
        sheet.write_formula(1, 0, f"=IF({spilled_over},{alert},{quoted(note)})", self.style(style.NOTE))
        red = self.workbook.add_format({"font_color": "#C00000", "bold": True})
        sheet.conditional_format(1, 0, 1, 0, {"type": "formula", "criteria": f"=$A$2={alert}", "format": red})
        sheet.set_row(HEADER_ROW - 1, HEADING_HEIGHT * 2 / 3)
        header, *body = table.cells
        for j in range(width):  # a bond's name has no heading
            heading = self.heading_of(xl_rowcol_to_cell(HEADER_ROW, j), name)
            self.write(sheet, HEADER_ROW - 1, j, heading, self.style(style.INPUT_HEADING))
        sheet.set_column(len(header), width, 13, self.style(style.DATA))
        for j, label in enumerate(header):
            is_date = any(isinstance(row[j], date) for row in body)
            texts = [cell for row in table.cells if isinstance(cell := row[j], str)]
            look = self.style(
                style.DATA | {"align": "right"}, formats.get(str(label), style.DATE if is_date else None)
            )
            least = _INPUT_WIDTHS.get(str(label), 15)
            sheet.set_column(j, j, max(least, *(len(text) + 3 for text in texts)), look)
            sheet.write_string(HEADER_ROW, j, str(label), self.style(style.INPUT_HEADER))
            for i, row in enumerate(body, HEADER_ROW + 1):
                self.write(sheet, i, j, row[j], look)

    def to_bytes(self) -> bytes:
        for input_sheet in self._input_sheets:
            self._write_input_sheet(*input_sheet)
        for step in self.last_steps:
            step()
        hidden = self.workbook.add_worksheet(workings.NAME)
        hidden.hide()
        for j, column in enumerate(self.workings.columns):
            for row, value in enumerate(column):
                self.write(hidden, row, j, value, None)
        if self._for_xlwings:
            xlwings_book.add_settings(self.workbook)
        self.workbook.close()
        return self._content.getvalue()
