"""Writes the results of a calculation into the sheets' XML."""

from pyxll_udfs.cells.values import CellError
from workbook.formulas.calculation import Calculation
from workbook.formulas.interpreter import NO_VALUE
from workbook.formulas.syntax import Call, is_ours
from workbook.xlsx.areas import Area, Position
from workbook.xlsx.book import Book
from workbook.xlsx.package import reporting_damage
from workbook.xlsx.sheet import Formula
from workbook.xlsx.values import BAD_VALUE, DateSerial, Scalar


@reporting_damage()
def write_results(book: Book, calculation: Calculation) -> int:
    """Patch values, spill ranges and date formats. Returns how many cells changed value."""
    changed = 0
    for formula, area in calculation.store.filled.items():
        if formula in calculation.kept:
            continue
        sheet, values = book.sheets[area.sheet], calculation.store.values[area.sheet]
        if formula.kind != "plain" or isinstance(values[formula.anchor], DateSerial):
            _write_styles(book, calculation, formula, area)
        for place in formula.places(area):
            changed += sheet.set_value(place, _as_stored(values[place]), computed=True)
        if area != formula.area:
            sheet.set_array_area(area)
            for place in formula.area.positions():
                if place not in values:
                    changed += sheet.set_value(place, None, computed=True)
                    sheet.remove_formula(place)  # Excel marks a volatile spill's cells with empty formulas
    return changed


def _as_stored(value: Scalar) -> Scalar:
    """The file format has no #CALC!, and Excel itself stores it as #VALUE!."""
    return BAD_VALUE if isinstance(value, CellError) and value.code == NO_VALUE.code else value


def _write_styles(book: Book, calculation: Calculation, formula: Formula, area: Area) -> None:
    sheet, values = book.sheets[area.sheet], calculation.store.values[area.sheet]
    tree = calculation.context.parse(formula.text)
    # Only straight from one of our functions is a plain number known not to be a date.
    dates_are_marked = isinstance(tree, Call) and is_ours(tree.name)
    above: dict[int, int] = {}

    def style_of(place: Position) -> int:
        own = sheet.style(place)
        if own or place in sheet.values:
            return own or 0
        return sheet.default_style(place) or above.get(place[1], 0)

    for place in area.positions():
        value, style = values[place], style_of(place)
        is_header = place[0] == area.top and isinstance(value, str | CellError)
        above[place[1]] = 0 if is_header else style
        if isinstance(value, DateSerial):
            style = book.styles.for_date(style)
        elif dates_are_marked and isinstance(value, float):
            style = book.styles.for_number(style)
        sheet.set_style(place, style)
