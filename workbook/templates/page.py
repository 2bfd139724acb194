"""An analysis sheet: inputs, results and charts down the left, and tables side by side to their right."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell

from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.values import NEEDS_HISTORY, Cell
from workbook.templates import charts, style
from workbook.templates.book import BOND_NAME_WIDTH, Book, Headline
from workbook.templates.sources import source_of
from workbook.templates.tables import HEADER_ROW, Table, comparable

_PANEL_WIDTHS = (24, 20, 37, 2)
_LEAST_WIDTHS = {"status": 24, "warning": 14}
_WEIGHT_WIDTH = 17  # a bond's name on two lines
_PRINTED_WIDTH = 260  # characters; a wider page would print too small to read
_WARNING_ROWS = 5
LONG_WARNINGS = 9
"""Rows for the warnings on a history of bonds, which name many of them."""
_DRAFT_WIDTH = 40
_LARGER_BOOK = 1_000  # times the sample's, whose amounts should still fit their columns
NO_WARNINGS = "None."


@dataclass(frozen=True)
class Input:
    label: str
    value: Cell
    hint: str
    number_format: str = style.GENERAL
    choices: Sequence[str] = ()
    is_typed: bool = True
    """False for an option that follows other cells."""


MORE_OPTIONS = Input("more options", None, "Any others, as name=value; name=value")


@dataclass(frozen=True)
class Column:
    """A column of a hand-built table: typed values, a formula per row, or one formula that spills."""

    header: str
    content: Sequence[Cell] | str
    number_format: str = style.GENERAL
    is_input: bool = False
    width: int = 11


class Page:
    def __init__(self, book: Book, name: str, title: str, note: str, *, data: str = "") -> None:
        """`data` is the input sheet whose source the page states."""
        self._book, self.name, self._title = book, name, title
        self._sheet = book.worksheet(name, title, note)
        if data:
            book.write(self._sheet, 2, 0, f"={source_of(data, book.market)}", book.style(style.NOTE))
        self._awaited: Table | None = None
        self._rows: dict[str, int] = {}
        self._sheet.freeze_panes(HEADER_ROW + 1, 0)
        self._width = 0
        for j, width in enumerate(_PANEL_WIDTHS):
            self._set_column(j, width)
        self._row = HEADER_ROW - 1
        self._left = len(_PANEL_WIDTHS)

    def _set_column(self, j: int, width: int, look: object = None) -> None:
        self._sheet.set_column(j, j, width, look)
        self._width += width

    def _reference(self, top: int, left: int, bottom: int, right: int) -> str:
        return f"{quote_sheetname(self.name)}!{xl_range_abs(top, left, bottom, right)}"

    def section(self, title: str) -> None:
        self._row += 1
        self._sheet.write_row(self._row, 0, [title, None, None], self._book.style(style.RULED_SECTION))
        self._row += 1

    def _line(self, label: str, value: Cell, hint: str, look: style.Style, number_format: str) -> str:
        computed = self._book.style({"shrink": True}) if label.startswith("=") else None  # may name a bond
        self._book.write(self._sheet, self._row, 0, label, computed)
        self._book.write(self._sheet, self._row, 1, value, self._book.style(look, number_format))
        self._sheet.write_string(self._row, 2, hint, self._book.style(style.HINT))
        self._rows[label] = self._row
        self._row += 1
        return self._reference(self._row - 1, 1, self._row - 1, 1)

    def input(self, field: Input) -> str:
        """Writes an input, and gives its cell."""
        if field.choices:
            rule = {
                "validate": "list",
                "source": self._book.list_source(field.choices),
                "error_type": "warning",
            }
            self._sheet.data_validation(self._row, 1, self._row, 1, rule)
        look = style.INPUT if field.is_typed else style.FOLLOWING
        return self._line(field.label, field.value, field.hint, look, field.number_format)

    def cell(self, label: str) -> str:
        """The cell beside the latest line of this label."""
        return self._reference(self._rows[label], 1, self._rows[label], 1)

    def options(self, *fields: Input) -> str:
        """Writes inputs whose labels are option names, and gives the range to pass as `options`."""
        top = self._row
        for field in (*fields, MORE_OPTIONS):
            self.input(field)
        return self._reference(top, 0, self._row - 1, 1)

    def span(self, first: str, last: str) -> str:
        """The inputs from one label down to another, for a formula that takes other options than the rest."""
        return self._reference(self._rows[first], 0, self._rows[last], 1)

    def wait_for(self, table: Table) -> None:
        """The results from here on say so when this table needs more history."""
        self._awaited = table

    def result(self, label: str, formula: str, number_format: str = style.GENERAL, hint: str = "") -> str:
        if self._awaited:
            formula = self._awaited.unless_waiting(formula)
        return self._line(label, f"={formula}", hint, style.RESULT, number_format)

    def note(self, formula: str, rows: int = 2) -> None:
        """Computed text across the panel, which is no warning."""
        look = self._book.style(style.SOURCE)
        self._sheet.merge_range(self._row, 0, self._row + rows - 1, 2, "", look)
        self._sheet.write_formula(self._row, 0, f"={formula}", look)
        self._row += rows

    def headline(self, label: str, formula: str, number_format: str, hint: str = "") -> str:
        """A result that the summary repeats."""
        self._book.headlines.append(Headline(self.name, self._title, self._row, number_format))
        return self.result(label, formula, number_format, hint)

    def warnings(
        self, *tables: Table, closing_row: str = "", remark: str = "", rows: int = _WARNING_ROWS
    ) -> None:
        """A box with the tables' failures and warnings in full, and those of a row that sums them up.

        `remark` is a formula for a warning of the sheet's own, or for empty text.
        """
        self.section("Warnings")
        messages = [*filter(None, [remark]), *(table.message for table in tables)]
        if closing_row:
            messages += [f'IFERROR({table.value(closing_row, "warning")},"")' for table in tables]
        text = '&" "&'.join(messages)
        top, look = self._row, self._book.style(style.WARNING)
        self._sheet.merge_range(top, 0, top + rows - 1, 2, "", look)
        self._sheet.write_formula(top, 0, f'=IF(TRIM({text})="","{NO_WARNINGS}",TRIM({text}))', look)
        self._book.warning_rows[self.name] = top
        self._row += rows

    def chart(self, chart: charts.Chart) -> None:
        self._book.main_charts.setdefault(self.name, chart)
        drawn = charts.draw(self._book.workbook, chart)
        self._sheet.insert_chart(
            self._row, 0, drawn, {"y_offset": 6, "description": chart.title, "object_position": 2}
        )
        self._row += chart.rows
        self._limit_printing()

    def _limit_printing(self) -> None:
        """The panel, and the tables as far down as it goes."""
        self._sheet.print_area(0, 0, max(self._row, 45), self._left - 1)
        self._sheet.fit_to_pages(1 + self._width // _PRINTED_WIDTH, 1)

    def _place(self, title: str, room: tuple[int, int], cells: Sequence[Sequence[Cell]]) -> Table:
        table = Table(self.name, self._left, room, cells)
        self._sheet.write_string(HEADER_ROW - 1, self._left, title, self._book.style(style.SECTION))
        self._left += room[1] + 1
        self._set_column(self._left - 1, 2)
        return table

    def spill(
        self,
        title: str,
        call: str,
        *,
        rows: int = 200,
        spare_columns: int = 0,
        formats: Mapping[str, str] | None = None,
        name: str | None = None,
        own_warnings: bool = False,
        weight_columns: int = 0,
        by_bond: bool = False,
        may_wait: bool = False,
        held_up: str = "",
        warnings_in: str = "Warnings",
    ) -> Table:
        """A table function. `spare_columns` is room for a wider result. Other sheets call it by `name`.

        With `own_warnings` any row can have one, which runs on to the right: put that table last.
        A table with a column per bond goes last too, and `weight_columns` is the most that it can gain.
        A table `by_bond` starts with their names. The results that follow wait for one that `may_wait`,
        and for the user's data while the cell `held_up` names any.
        """
        cells = self._book.next_spill(self.name, self._left)
        width = len(cells[0]) if cells else _DRAFT_WIDTH
        table = replace(
            self._place(title, (rows, width + spare_columns), cells), may_wait=may_wait, held_up=held_up
        )
        if may_wait:
            self.wait_for(table)
            self._point_to_cause(table)
        if name:
            self._book.name(name, table.whole)
            self._book.tables[name] = table
        other = style.PERCENT if weight_columns else style.FOUR_PLACES
        others = dict.fromkeys(map(str, cells[0]), other) if cells else {}
        codes = style.FORMATS | dict(formats or {})
        is_fit = list(cells[0][:2]) == ["name", "value"] if cells else False
        first_width = max(by_bond * BOND_NAME_WIDTH, may_wait * (len(NEEDS_HISTORY) + 3))
        for j in range(table.room[1]):
            self._format_column(table, j, others | codes, is_fit, own_warnings, first_width if j == 0 else 0)
        self._sheet.write_dynamic_array_formula(
            HEADER_ROW,
            table.left,
            HEADER_ROW,
            table.left,
            self._book.formula(call),
            self._header_style(cells, 0),
        )
        if weight_columns:
            self._make_room_for_bonds(table, weight_columns)
        table = replace(table, room=(rows, table.room[1] + weight_columns))
        if not own_warnings:
            self._point_to_warnings(table, is_fit, warnings_in)
        if is_fit or spare_columns or weight_columns:
            self._format_by_label(table, codes, is_fit, other)
        return table

    def _make_room_for_bonds(self, table: Table, count: int) -> None:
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
            {key: style.HEADER[key] for key in ("bold", "font_color", "bg_color")}
        )
        rule = {"type": "formula", "criteria": filled, "format": header}
        self._sheet.conditional_format(HEADER_ROW, first, HEADER_ROW, last, rule)

    def _point_to_cause(self, table: Table) -> None:
        """Why a table waits is too long for its header's cell."""
        cell = (HEADER_ROW, table.left + 1)
        first = comparable(xl_rowcol_to_cell(HEADER_ROW, table.left))
        self._conditional((*cell, *cell), f'={first}="{NEEDS_HISTORY}"', ';;;"see left"')
        if table.held_up:
            cell = (HEADER_ROW, table.left)
            self._conditional((*cell, *cell), f'={table.held_up}<>""', ';;;"needs your data"')

    def _point_to_warnings(self, table: Table, is_fit: bool, place: str) -> None:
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
            area, f'=AND({comparable(label)}="warning",{comparable(cell)}<>"")', f';;;"see {place}"'
        )

    def _header_style(self, cells: Sequence[Sequence[Cell]], j: int) -> object:
        return self._book.style(style.HEADER | (style.TEXT if _holds_text(cells, j) else {}))

    def _format_column(
        self, table: Table, j: int, codes: Mapping[str, str], is_fit: bool, own_warnings: bool, least: int
    ) -> None:
        column = [row[j] for row in table.cells if j < len(row)]
        label = str(column[0]) if column else ""
        is_date = label == "date" and any(map(looks_like_date, column))
        code = (
            style.DATE if is_date else style.COUNT if label == "date" else codes.get(label, style.FOUR_PLACES)
        )
        if label == "date" and not is_date:  # the user's own series may have dates
            area = (HEADER_ROW + 1, table.left + j, HEADER_ROW + table.room[0] - 1, table.left + j)
            self._conditional(area, f"={xl_rowcol_to_cell(*area[:2])}>={style.FIRST_DATE}", style.DATE)
        shown = column[:1] if label == "warning" and not own_warnings else column
        if is_fit:
            shown = [cell for cell, row in zip(column, table.cells, strict=False) if row[0] != "warning"]
        texts = [min(len(cell), _PRINTED_WIDTH // 2) for cell in shown if isinstance(cell, str)]
        places = 0 if code == style.MONEY else max(2, code.partition(".")[2].count("0") - 2)
        scale = _LARGER_BOOK if table.held_up and code == style.MONEY else 1
        amounts = [len(f"{cell * scale:,.{places}f}") for cell in column if isinstance(cell, float)]
        look = style.TEXT if _holds_text(table.cells, j) else {"align": "right"}
        least = max(least, _LEAST_WIDTHS.get(label, 9), 14 * is_fit)
        width = max([least, *(length + 3 for length in texts + amounts + [10] * (code == style.DATE))])
        self._set_column(table.left + j, width, self._book.style(look, code))
        self._sheet.write_blank(HEADER_ROW, table.left + j, None, self._header_style(table.cells, j))

    def _format_by_label(self, table: Table, codes: Mapping[str, str], is_fit: bool, other: str) -> None:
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
        look = self._book.workbook.add_format({"num_format": code})
        self._sheet.conditional_format(
            *area, {"type": "formula", "criteria": criteria, "format": look, "stop_if_true": True}
        )

    def next_column(self, offset: int, rows: int) -> str:
        """The cells that a column of the next hand-built table will have."""
        return self._reference(HEADER_ROW + 1, self._left + offset, HEADER_ROW + rows, self._left + offset)

    def table(self, title: str, *columns: Column) -> Table:
        height = max(len(column.content) for column in columns if not isinstance(column.content, str))
        header: list[Cell] = [column.header for column in columns]
        table = self._place(title, (height + 1, len(columns)), [header] * (height + 1))
        for j, column in enumerate(columns, table.left):
            look = self._book.style(
                style.INPUT if column.is_input else {"align": "right"}, column.number_format
            )
            width = 15 if column.header.startswith("=") else max(column.width, len(column.header) + 3)
            self._set_column(j, width, self._book.style({}, column.number_format))
            self._book.write(self._sheet, HEADER_ROW, j, column.header, self._book.style(style.HEADER))
            if isinstance(column.content, str):
                self._sheet.write_dynamic_array_formula(
                    HEADER_ROW + 1, j, HEADER_ROW + 1, j, self._book.formula(column.content), look
                )
            else:
                for row, value in enumerate(column.content, HEADER_ROW + 1):
                    self._book.write(self._sheet, row, j, value, look)
        return table


def _holds_text(cells: Sequence[Sequence[Cell]], j: int) -> bool:
    column = [row[j] for row in cells if j < len(row)]
    return (
        bool(column)
        and all(isinstance(cell, str) for cell in column)
        and (column[0] == "warning" or any(column[1:]))
    )
