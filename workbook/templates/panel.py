"""The left of an analysis sheet: inputs, results and warnings, with the charts beside them."""

from collections.abc import Sequence
from dataclasses import dataclass

from xlsxwriter.utility import quote_sheetname, xl_range_abs

from pyxll_udfs.cells.values import NEEDS_HISTORY, Cell
from pyxll_udfs.language import ENGLISH, translate
from workbook.templates import charts, style
from workbook.templates.book import Book, Headline
from workbook.templates.input_names import INPUTS
from workbook.templates.tables import HEADER_ROW, Table, comparable
from workbook.templates.warning_lines import SEPARATOR, sort_messages
from workbook.templates.wording import quoted, sentence, word

WIDTHS = (205, 135, 400, 560)
"""In pixels, of the labels, values, hints and charts: one screen."""
LAST_SHOWN_ROW = 50
_CHART_COLUMN = len(WIDTHS) - 1
_WARNING_ROWS, _NOTICE_ROWS = 16, 8
_WORKINGS_ROW = 60


@dataclass(frozen=True)
class Input:
    label: str
    value: Cell
    hint: str
    number_format: str = style.GENERAL
    choices: Sequence[str] = ()
    is_typed: bool = True
    """False for an option that follows other cells."""


MORE_OPTIONS = Input("more options", None, "Such as dates=dmy; decimal=comma")


class Panel:
    def __init__(self, book: Book, name: str, title: str, note: str, data: str) -> None:
        self._book, self.name, self._title, self._data = book, name, translate(title), data
        self._sheet = book.worksheet(name, title, note)
        for j, width in enumerate(WIDTHS):
            self._sheet.set_column_pixels(j, j, width)
        self._awaited: Table | None = None
        self._rows: dict[str, int] = {}
        self._options: dict[str, Input] = {}
        self._row, self._chart_row, self._working_row = HEADER_ROW - 1, HEADER_ROW + 1, _WORKINGS_ROW
        book.last_steps.append(self._add_notices)

    def _reference(self, top: int, left: int, bottom: int, right: int) -> str:
        return f"{quote_sheetname(self.name)}!{xl_range_abs(top, left, bottom, right)}"

    def section(self, title: str) -> None:
        self._row += 1
        self._sheet.write_row(
            self._row, 0, [translate(title), None, None], self._book.style(style.RULED_SECTION)
        )
        self._row += 1

    def results(self, as_of: str = "") -> None:
        """Starts the results, under the date that the formula `as_of` gives, or else the data's last."""
        self.section("Results")
        if as_of or self._data:
            day = f'IFERROR(IF(N({as_of})>0,{as_of},""),"")' if as_of else _last_day(self._data)
            code = style.AS_OF if as_of else style.DATA_TO
            look = self._book.style(style.RULED_SECTION | style.TEXT, code)
            self._book.write(self._sheet, self._row - 1, 2, f"={day}", look)
            self._book.dates[self.name] = self._reference(self._row - 1, 2, self._row - 1, 2), code

    def _line(self, label: str, value: Cell, hint: str, look: style.Style, number_format: str) -> str:
        self._book.write(self._sheet, self._row, 0, label, self._book.style({"shrink": True}))
        self._book.write(self._sheet, self._row, 1, value, self._book.style(look, number_format))
        self._book.write(self._sheet, self._row, 2, hint, self._book.style(style.HINT))
        self._row += 1
        return self._reference(self._row - 1, 1, self._row - 1, 1)

    def input(self, field: Input) -> str:
        """Writes an input, and gives its cell."""
        place = (self._row, 1, self._row, 1)
        if field.choices:
            source = self._book.list_source(field.choices)
            self._sheet.data_validation(
                *place, {"validate": "list", "source": source, "error_type": "warning"}
            )
        if NEEDS_HISTORY in str(field.value):
            self._book.show_words(self._sheet, place, [NEEDS_HISTORY])
        self._rows[field.label], self._options[field.label] = self._row, field
        hint = ". ".join(map(translate, filter(None, [INPUTS[field.label], field.hint])))
        return self._line(field.label, field.value, hint, style.INPUT, field.number_format)

    def cell(self, label: str) -> str:
        """The cell beside the latest line of this label."""
        return self._reference(self._rows[label], 1, self._rows[label], 1)

    def options(self, *fields: Input) -> str:
        """Writes inputs whose labels are option names, and gives the range to pass as `options`."""
        for field in (*fields, MORE_OPTIONS):
            if field.is_typed:
                self.input(field)
            else:
                self._options.pop(field.label, None)
                self._options[field.label] = field
        return self._gather([*fields, MORE_OPTIONS])

    def span(self, first: str, last: str) -> str:
        """The options from one label to another, for a formula that takes others than the rest."""
        labels = list(self._options)
        return self._gather(
            [self._options[label] for label in labels[labels.index(first) : labels.index(last) + 1]]
        )

    def _gather(self, fields: Sequence[Input]) -> str:
        """A function takes one range, so the typed options are copied beside those that no one types."""
        rows: list[tuple[str, Cell, str, str]] = []
        for field in fields:
            if field.is_typed:
                label, cell = f"A{self._rows[field.label] + 1}", f"B{self._rows[field.label] + 1}"
                rows.append((f"={label}", f'=IF({cell}="","",{cell})', "", field.number_format))
            else:
                rows.append((field.label, field.value, field.hint, field.number_format))
        # An English workbook follows the language of the PC.
        rows.append(
            ("lang", None if self._book.language == ENGLISH else self._book.language, "", style.GENERAL)
        )
        places = [self._work(*row) for row in rows]
        for field, place in zip(fields, places, strict=False):
            if not field.is_typed:
                self._rows[field.label] = place
        self._working_row += 1
        return self._reference(places[0], 0, places[-1], 1)

    def _work(self, label: str, value: Cell, hint: str, number_format: str) -> int:
        if self._working_row == _WORKINGS_ROW:
            title = translate("Workings: what the formulas read. Nothing to type here")
            self._sheet.write_string(
                _WORKINGS_ROW - 1, 0, title, self._book.style(style.NOTE | {"bold": True})
            )
        row, self._working_row = self._working_row, self._working_row + 1
        self._book.write(self._sheet, row, 0, label, self._book.style(style.NOTE))
        self._book.write(self._sheet, row, 1, value, self._book.style(style.FOLLOWING, number_format))
        self._book.write(self._sheet, row, 2, translate(hint), self._book.style(style.HINT))
        return row

    def working(self, label: str, formula: str) -> str:
        """A step that other formulas read, out of the reader's way. Gives its cell."""
        row = self._work(translate(label), f"={formula}", "", style.GENERAL)
        return self._reference(row, 1, row, 1)

    def points(self, name: str, x: str, y: str, is_shown: str, rows: int) -> charts.Series:
        """Markers, from formulas for ranges of so many rows, where the range `is_shown` has a number.

        A chart plots text as zero, so the other rows repeat one of those.
        """
        top, look = (
            self._work(translate("For the chart"), None, "", style.GENERAL) + 1,
            self._book.style(style.HINT),
        )
        self._working_row += rows + 1
        for j, cells in enumerate((x, y)):
            one = f"INDEX({cells},MATCH(MAX({is_shown}),{is_shown},0))"
            formula = self._book.formula(f'IFERROR(IF(ISNUMBER({is_shown}),{cells},{one}),"")')
            self._sheet.write_dynamic_array_formula(top, j, top + rows - 1, j, formula, look)
        across, up = (self._reference(top, j, top + rows - 1, j) for j in (0, 1))
        return charts.Series(name, across, up, "points")

    def wait_for(self, table: Table) -> None:
        """The results from here on say so when this table needs more history."""
        self._awaited = table

    def result(self, label: str, formula: str, number_format: str = style.GENERAL, hint: str = "") -> str:
        """The label and the hint are text, or formulas that start with =."""
        if self._awaited:
            formula = self._awaited.unless_waiting(formula, word(NEEDS_HISTORY))
        label = label if label.startswith("=") else translate(label)
        hint = f'=IFERROR({hint[1:]},"")' if hint.startswith("=") else translate(hint)
        return self._line(label, f"={formula}", hint, style.RESULT, number_format)

    def headline(self, label: str, formula: str, number_format: str, hint: str = "") -> str:
        """A result that the summary repeats."""
        self._book.headlines.append(Headline(self.name, self._title, self._row, number_format))
        return self.result(label, formula, number_format, hint)

    def note(self, formula: str, rows: int = 2) -> None:
        """Computed text across the panel, which is no warning."""
        self._book.text_box(self._sheet, (self._row, 0, self._row + rows - 1, 2), formula, style.SOURCE)
        self._row += rows

    def warnings(self, *tables: Table, closing_row: str = "", remarks: Sequence[str] = ()) -> None:
        """A box with the tables' failures and warnings in full, and those of a row that sums them up.

        `remarks` are formulas for warnings of the sheet's own, or for empty text.
        """
        self.section("Warnings")
        texts = [*remarks, *(table.message for table in tables)]
        if closing_row:
            texts += [f'IFERROR({comparable(table.value(closing_row, "warning"))},"")' for table in tables]
        book = self._book
        text = "&".join(
            f'IF(LEN({cell})=0,"",{cell}&"{SEPARATOR}")' for cell in map(book.workings.cell, texts)
        )
        messages = book.messages[self.name] = sort_messages(book.workings, text, book.notice_marks)
        box = (self._row, 0, self._row + _WARNING_ROWS - 1, 2)
        book.text_box(self._sheet, box, messages.all_warnings, style.WARNING)
        book.warning_rows[self.name] = self._row
        self._row += _WARNING_ROWS
        assert self._row < _WORKINGS_ROW
        alert = sentence("Warnings: {0}. Read them under the results.", messages.count)
        book.write(
            self._sheet, HEADER_ROW - 1, 0, f'=IF({messages.count}=0,"",{alert})', book.style(style.ALERT)
        )

    def chart(self, chart: charts.Chart) -> None:
        self._book.main_charts.setdefault(self.name, chart)
        placing = {"x_offset": 8, "y_offset": 4, "description": translate(chart.title), "object_position": 2}
        self._sheet.insert_chart(
            self._chart_row, _CHART_COLUMN, charts.draw(self._book.workbook, chart), placing
        )
        self._chart_row += chart.rows

    def _add_notices(self) -> None:
        """Under the last chart."""
        notices, row = self._book.messages[self.name].all_notices, self._chart_row
        text = f'IF({notices}="","",{quoted("For information")}&CHAR(10)&{notices})'
        box = (row, _CHART_COLUMN, row + _NOTICE_ROWS - 1, _CHART_COLUMN)
        self._book.text_box(self._sheet, box, text, style.SOURCE | style.TEXT)


def _last_day(sheet: str) -> str:
    return f'IFERROR(IF(COUNT(INDEX({sheet},0,1))>0,MAX(INDEX({sheet},0,1)),""),"")'
