"""Brings charts up to date: the copy of the data that each one stores, and series that follow a spill."""

from itertools import islice

from workbook.formulas.calculation import Calculation
from workbook.formulas.interpreter import Interpreter
from workbook.formulas.syntax import Reference
from workbook.refresh.chart_cache import NUMBERS, TEXTS, Point, is_current, stored_count, write_cache
from workbook.refresh.following import CHART, Resize, follow
from workbook.refresh.hidden import hidden_columns
from workbook.refresh.labels import Labels
from workbook.xlsx.areas import Area, column_letters
from workbook.xlsx.book import Book
from workbook.xlsx.package import Element, reporting_damage
from workbook.xlsx.values import Unsupported, flattened

CHART_TYPE = "application/vnd.openxmlformats-officedocument.drawingml.chart+xml"


@reporting_damage()
def update_charts(
    book: Book, calculation: Calculation, resizes: list[Resize], book_changed: bool
) -> list[tuple[str, str]]:
    """Returns the references whose stored data could not be updated, each with the reason."""
    stale, labels = [], Labels(book)
    for part in book.package.parts_of_type(CHART_TYPE):
        chart = book.package.xml(part)
        if chart.find(f"{CHART}pivotSource") is not None:
            continue  # it plots its pivot table's fields, which are not the cells that its ranges name
        for source in list(chart.iter(NUMBERS, TEXTS, f"{CHART}multiLvlStrRef")):
            try:
                if _update_source(book, calculation, resizes, source, labels, book_changed):
                    book.package.mark_edited(part)
            except (Unsupported, RecursionError) as reason:
                stale.append((source.findtext(f"{CHART}f", ""), f"a chart keeps its stored data: {reason}"))
    return stale


def _update_source(
    book: Book,
    calculation: Calculation,
    resizes: list[Resize],
    source: Element,
    labels: Labels,
    book_changed: bool,
) -> bool:
    formula = source.find(f"{CHART}f")
    if formula is None or not formula.text or not book.sheets:
        return False
    if source.tag not in (NUMBERS, TEXTS):
        raise Unsupported("its labels have several levels")
    cell = Interpreter(calculation.context, next(iter(book.sheets)), (1, 1))
    tree = calculation.context.parse(formula.text)
    value = cell.evaluate(tree)
    edited = False
    if isinstance(tree, Reference) and isinstance(value, Area) and source.getparent().tag != f"{CHART}tx":
        followed, edited = follow(source, value, resizes)
        if followed != value:
            edited = True
            value, letters = followed, column_letters(followed.left)
            sheet = formula.text.rpartition("!")[0]
            formula.text = f"{sheet}!${letters}${followed.top}:${letters}${followed.bottom}"
    values = list(flattened(cell.contents(value)))
    area = value if isinstance(value, Area) else None
    places = list(islice(area.positions(), len(values))) if area else []
    styles = [book.sheets[area.sheet].style(place) or 0 for place in places] if area else [0] * len(values)
    points = shown = list(map(Point, values, styles))
    count = stored_count(source)
    if area and count is not None and count < len(points):  # Excel stores no points for hidden cells
        sheet_read = book.sheets[area.sheet]
        rows, columns = sheet_read.hidden_rows, hidden_columns(book, sheet_read)
        shown = [
            p for p, at in zip(points, places, strict=True) if at[0] not in rows and at[1] not in columns
        ]
    fits = count in (None, len(shown), area and area.size)
    if fits and is_current(source, shown, labels, book_changed=book_changed):
        return edited
    first = next((style for value, style in points if isinstance(value, float)), None)
    write_cache(source, points, labels, book.styles.date_code(first) if area and first is not None else None)
    return True
