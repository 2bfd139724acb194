"""Set a workbook's inputs, each named as Sheet.label, as Sheet!B6 or by a defined name."""

import re
from collections.abc import Iterable
from datetime import date
from difflib import get_close_matches

from engine.errors import InputError, unknown_name
from pyxll_udfs.cells.dates import looks_like_date, read_date, to_serial
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.numbers import looks_like_number, read_numbers
from pyxll_udfs.cells.values import BadCellError
from workbook.feeds.formats import Formats, widen
from workbook.refresh.references import references
from workbook.xlsx.areas import Area, Position, address
from workbook.xlsx.book import Book
from workbook.xlsx.sheet import Sheet

Value = str | float | bool | date
_DATE_WIDTH = 11
_LONGEST_TEXT = 32_767
_MOST_PLACES = 5
_FORMS = "Name an input as Sheet.label, as Sheet!B6, or by a defined name"


def apply_settings(content: bytes, settings: Iterable[tuple[str, Value]]) -> bytes:
    """The workbook with each input set, not yet recalculated. Text is read as if typed, but is no formula."""
    book = Book(content)
    formats = Formats(book)
    # Every cell is found before any is written: a new value must not be taken for a label.
    found: dict[Area, tuple[str, Value | None, bool]] = {}
    for name, given in settings:
        try:
            cell = _find(book, name)
            _check_input(book, cell)
            if cell in found:
                raise InputError(f"{_place(cell)} is already set as {found[cell][0]}. Keep one of the two")
            value = _typed(given) if isinstance(given, str) else given
            if isinstance(value, date) and to_serial(value, book.date1904) < 1:
                raise InputError(f"{value} is before this workbook's dates begin")
            found[cell] = name, value, isinstance(given, str) and "%" in given
        except InputError as error:
            raise InputError(f"cannot set {name}: {error}") from None
    for cell, (_, value, percent) in found.items():
        _write(book, formats, cell, value, percent=percent)
    return book.to_bytes()


def _place(cell: Area) -> str:
    return f"{cell.sheet}!{cell.a1}"


def _find(book: Book, name: str) -> Area:
    if definition := book.definition(name, None):
        return _named_cell(book, definition, "")
    for mark in re.finditer("[.!]", name):  # a sheet's name, and a label, may hold either
        written, rest = name[: mark.start()].strip(), name[mark.end() :].strip()
        if sheet := book.sheet_name(written) or book.sheet_name(written.strip("'").replace("''", "'")):
            return _labelled(book.sheets[sheet], rest) if mark[0] == "." else _addressed(book, sheet, rest)
    if first := re.match("(.*?)[.!]", name):
        raise unknown_name("sheet", first[1], book.sheets)
    holders = [sheet.name for sheet in book.sheets.values() if label_key(name) in _labels(sheet)]
    hint = f" Did you mean '{holders[0]}.{name}'?" if holders else ""
    raise InputError(f"the workbook defines no such name.{hint} {_FORMS}")


def _addressed(book: Book, sheet: str, text: str) -> Area:
    if definition := book.definition(text, sheet):
        return _named_cell(book, definition, sheet)
    try:
        area = Area.parse(sheet, text)
    except ValueError:
        raise InputError(
            f"'{text}' is no cell and no defined name. For a label, write {sheet}.{text}"
        ) from None
    if not area.is_cell:
        raise InputError(f"{area.a1} is a range. Set one cell at a time")
    return area


def _named_cell(book: Book, definition: str, home: str) -> Area:
    found = references(definition)
    if len(found) == 1 and str(found[0]) == definition:
        area = found[0].area(home)
        if sheet := book.sheet_name(area.sheet):
            area = area._replace(sheet=sheet)
            if area.is_cell or area in book.sheets[sheet].merged:
                return area.resized(1, 1)
    raise InputError(f"the name stands for {definition}, not for one cell")


def _labels(sheet: Sheet) -> dict[str, list[Position]]:
    labels: dict[str, list[Position]] = {}
    for place, value in sheet.values.items():
        if isinstance(value, str) and (key := label_key(value)):
            labels.setdefault(key, []).append(place)
    return labels


def _labelled(sheet: Sheet, label: str) -> Area:
    labels = _labels(sheet)
    computed = {place for formula in sheet.formulas.values() for place in formula.area.positions()}
    if not (places := labels.get(label_key(label))):
        typed = {key: own[0] for key, own in labels.items() if not computed.issuperset(own)}
        nearest = get_close_matches(label_key(label), typed, n=1, cutoff=0.5)
        hint = f"Did you mean '{sheet.values[typed[nearest[0]]]}'?" if nearest else _FORMS
        raise InputError(f"sheet {sheet.name} has no label '{label}'. {hint}")
    # An input's name often recurs in a fit's table, over a column of values, or beside one result.
    places = [place for place in places if place not in computed] or places
    places = [place for place in places if not _is_header_or_value(sheet, place, computed)] or places
    places = [(row, column) for row, column in places if (row, column + 1) not in computed] or places
    cells = [_right_of(sheet, place) for place in places]
    if len(cells) > 1:
        listed = ", ".join(address(*place) for place in places[:_MOST_PLACES])
        raise InputError(
            f"the label is repeated, in {listed}{' and more' * (len(places) > _MOST_PLACES)}. "
            f"Give the address of the cell to set, such as {_place(cells[0])}"
        )
    return cells[0]


def _is_header_or_value(sheet: Sheet, place: Position, computed: set[Position]) -> bool:
    row, column = place
    left, right = (sheet.values.get((row, column + step)) for step in (-1, 1))
    below = row + 1, column
    heads_values = below in computed or isinstance(sheet.values.get(below), float)
    return (heads_values and not isinstance(right, float)) or (
        isinstance(left, str) and isinstance(right, str)
    )


def _right_of(sheet: Sheet, label: Position) -> Area:
    row, column = label
    column = next((area.right for area in sheet.merged if (area.top, area.left) == label), column) + 1
    return Area(sheet.name, row, column, row, column)


def _check_input(book: Book, cell: Area) -> None:
    sheet, place = book.sheets[cell.sheet], (cell.top, cell.left)
    if not cell.fits_sheet:
        raise InputError("there is no cell to the right of the label")
    if place in sheet.formulas:
        raise InputError(f"{_place(cell)} holds a formula. Set a cell that it reads, or type a value over it")
    for formula in sheet.formulas.values():
        if formula.area.overlap(cell):
            anchor = address(*formula.anchor)
            raise InputError(f"{_place(cell)} is part of the spill of {anchor}. Set an input of that formula")
    for merged in sheet.merged:
        if merged.overlap(cell) and place != (merged.top, merged.left):
            raise InputError(
                f"{_place(cell)} is hidden in the merged cells {merged.a1}. Set the first of them"
            )
    for table in book.tables.values():
        if table.header_rows and table.area.overlap(cell) and cell.top == table.area.top:
            raise InputError(f"{_place(cell)} is a header of the table {table.name}. Rename it in Excel")


def _typed(text: str) -> Value | None:
    if len(text := text.strip()) > _LONGEST_TEXT:
        raise InputError("the text is longer than a cell can hold. Shorten it")
    if text.startswith("'"):
        return text[1:] or None
    is_list = re.fullmatch(r"[1-9]\d*(,[1-9]\d*){2,}", text)  # 90,180,360 is no amount in millions
    if looks_like_number(text) and not is_list:
        try:
            return float(read_numbers([text], large="%" not in text).values[0])
        except BadCellError as bad:
            cause = bad.problem.partition(". ")[0]
            raise InputError(f"{cause}. Leave out a thousands separator, or add a decimal: {text}0") from None
    if looks_like_date(text):
        try:
            return read_date(text)
        except BadCellError as bad:
            raise InputError(f"{bad.problem.partition('. ')[0]}. Write the date as yyyy-mm-dd") from None
    return text or None


def _write(book: Book, formats: Formats, cell: Area, value: Value | None, *, percent: bool) -> None:
    sheet, place = book.sheets[cell.sheet], (cell.top, cell.left)
    style = sheet.default_style(place) if (own := sheet.style(place)) is None else own
    if isinstance(value, date):
        if not formats.date_code(style):
            widen(book, sheet, cell.left, _DATE_WIDTH)
        style, value = formats.for_date(style), float(to_serial(value, book.date1904))
    elif isinstance(value, float):
        style = formats.for_percent(style) if percent else formats.for_number(style)
    sheet.set_value(place, value, computed=False)
    if value is not None:
        sheet.set_style(place, style)
