"""Pivot tables, which only Excel can refresh, and whether they still agree with their source cells."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from pyxll_udfs.cells.values import CellError
from workbook import limits
from workbook.formulas.interpreter import Context, Interpreter
from workbook.formulas.syntax import Name
from workbook.xlsx.areas import Area
from workbook.xlsx.book import Book
from workbook.xlsx.cells import unescaped
from workbook.xlsx.package import MAIN, Element, is_on, reporting_damage
from workbook.xlsx.values import Scalar, Unsupported, serial_from_moment

_AGAIN = "Refresh it in Excel (Data > Refresh All)"


class Pivot(NamedTuple):
    name: str
    area: Area
    cache: str
    """The part that describes its source."""

    def __str__(self) -> str:
        return f"the pivot table {self.name}"


@reporting_damage()
def pivot_tables(book: Book) -> list[Pivot]:
    package = book.package
    pivots = [
        Pivot(package.xml(part).get("name", ""), Area.parse(sheet.name, location.get("ref", "")), cache)
        for sheet in book.sheets.values()
        for part in package.linked(sheet.part, "pivotTable")
        for location in package.xml(part).iterfind(f"{MAIN}location")
        for cache in package.linked(part, "pivotCacheDefinition")
    ]
    limits.check_cells(sum(pivot.area.size for pivot in pivots), "the workbook")
    return pivots


@reporting_damage()
def staleness(context: Context, cache: str) -> str | None:
    """Why the pivot tables of one cache cannot be trusted, as the end of a sentence; None if they can.

    The cache's copy of the data is the evidence, so cells changed by a feed or an earlier refresh count too.
    """
    book = context.book
    definition = book.package.xml(cache)
    source = _source(context, definition)
    records = book.package.linked(cache, "pivotCacheRecords")
    if source is None or not records:
        return f"may be stale: its data cannot be checked without Excel. {_AGAIN}"
    cells = context.store.values[source.sheet]
    source = context.store.clipped(source)
    limits.check_cells(source.size, "a pivot table's source")
    rows = ([cells.get((row, column)) for column in source.columns] for row in source.rows[1:])
    if _tally(rows) != _tally(_records(definition, book.package.xml(records[0]), book.date1904)):
        return f"is stale: {source.sheet}!{source.a1} has changed. {_AGAIN}"
    if all((source.bottom + 1, column) in cells for column in source.columns) and not any(
        table.area.overlap(source) for table in book.tables.values() if table.total_rows
    ):
        return f"leaves out the rows below {source.sheet}!{source.a1}. Change its data source in Excel"
    return None


def _source(context: Context, definition: Element) -> Area | None:
    source = definition.find(f"{MAIN}cacheSource/{MAIN}worksheetSource")
    if source is None or any(key.endswith("}id") for key in source.attrib):  # a query, or another workbook
        return None
    book, name = context.book, source.get("name")
    sheet = book.sheet_name(source.get("sheet", "")) or next(iter(book.sheets))
    if name and (table := book.tables.get(name.lower())):
        return table.area._replace(bottom=table.area.bottom - table.total_rows)
    try:
        tree = Name(None, name) if name else context.parse(source.get("ref", ""))
        area = Interpreter(context, sheet, (1, 1)).evaluate(tree)
    except (Unsupported, RecursionError):
        return None
    return area if isinstance(area, Area) else None


def _records(definition: Element, records: Element, date1904: bool) -> Iterable[list[Scalar]]:
    shared = [
        [_value(item, date1904) for item in field.iterfind(f"{MAIN}sharedItems/*")]
        for field in definition.iterfind(f"{MAIN}cacheFields/{MAIN}cacheField")
    ]
    for record in records.iterfind(f"{MAIN}r"):
        yield [
            items[int(item.get("v", 0))] if item.tag == f"{MAIN}x" else _value(item, date1904)
            for items, item in zip(shared, record.iterfind("*"), strict=False)
        ]


def _value(item: Element, date1904: bool) -> Scalar:
    text = item.get("v", "")
    match item.tag.removeprefix(MAIN):
        case "n":
            return float(text)
        case "d":
            return serial_from_moment(datetime.fromisoformat(text), date1904)
        case "b":
            return is_on(text)
        case "e":
            return CellError(text)
    return unescaped(text)


def _tally(rows: Iterable[list[Scalar]]) -> Counter[tuple[str, ...]]:
    """The rows that are not blank, in any order."""
    return Counter(filter(any, (tuple(map(_comparable, row)) for row in rows)))


def _comparable(value: Scalar) -> str:
    if isinstance(value, CellError):
        return value.code
    if isinstance(value, float):
        return f"{value + 0.0:.10g}"  # a cache holds times to the second only
    return "" if value is None else str(value).lower()  # and one spelling of each text
