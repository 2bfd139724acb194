"""Everything outside the cells that names a range: names, charts, tables, pivots, formats and filters."""

from collections.abc import Iterator

from lxml import etree

from workbook.feeds.growth import Reshaping
from workbook.feeds.target import Target
from workbook.refresh.left_behind import is_note
from workbook.refresh.references import references, rewritten
from workbook.xlsx.areas import Area
from workbook.xlsx.book import Book
from workbook.xlsx.cells import escaped
from workbook.xlsx.package import MAIN, Element, is_on

_CHARTS = (
    "application/vnd.openxmlformats-officedocument.drawingml.chart+xml",
    "application/vnd.ms-office.chartex+xml",
)
_PIVOT_CACHE = "application/vnd.openxmlformats-officedocument.spreadsheetml.pivotCacheDefinition+xml"
_RULES = ("{*}f", "{*}formula", "{*}formula1", "{*}formula2")
_COLUMN_FORMULAS = (f"{MAIN}calculatedColumnFormula", f"{MAIN}totalsRowFormula")
_FILTERS = (f"{MAIN}autoFilter", f"{MAIN}sortState", f"{MAIN}sortCondition")


def _chart_ranges(book: Book) -> Iterator[tuple[str, Element]]:
    for part in (part for kind in _CHARTS for part in book.package.parts_of_type(kind)):
        if book.package.xml(part).find("{*}pivotSource") is None:
            yield from ((part, tag) for tag in book.package.xml(part).iter("{*}f") if tag.text)


def _names(book: Book) -> list[Element]:
    return [tag for tag in book.package.xml(book.part).iter(f"{MAIN}definedName") if tag.text]


def pinned_columns(book: Book, target: Target) -> set[int]:
    """The columns that something reads by position and not as part of the whole table."""
    body = target.body._replace(sheet=target.body.sheet.lower())
    if target.table:
        return set(body.columns)
    names = (name for name in _names(book) if not is_note(name))
    texts = {(tag.text, "") for tag in (*names, *(tag for _, tag in _chart_ranges(book)))}
    texts |= {(f.text, sheet.name) for sheet in book.sheets.values() for f in sheet.formulas.values()}
    typed = target.typed or [body.left]
    pinned: set[int] = set()
    for text, home in texts:
        for reference in references(text) if home == target.sheet.name or "!" in text else ():
            area = reference.area(home)
            # Our functions find their columns by header, and a name is presumably there for them.
            by_header = (not home or "RD_" in text.upper()) and (len(typed) > 1 or target.named)
            is_whole = area.left <= typed[0] and area.right >= typed[-1]
            if (shared := area.overlap(body)) and not (is_whole and by_header):
                pinned.update(shared.columns)
    return pinned - {body.left} if target.named else pinned  # a template counts the rows of its first


class Dependents:
    def __init__(self, book: Book, reshaping: Reshaping) -> None:
        self._book, self._package, self._reshaping = book, book.package, reshaping

    def follow(self) -> None:
        for tag in _names(self._book):
            self._follow_formula(self._book.part, tag, "")
        for part, tag in _chart_ranges(self._book):
            self._follow_formula(part, tag, "", any_start=True)
        for sheet in self._book.sheets.values():
            for section in self._package.xml(sheet.part):
                if section.tag != f"{MAIN}sheetData":
                    self._follow_section(sheet.part, section, sheet.name)
            for part in self._package.linked(sheet.part, "table"):
                table = self._package.xml(part)
                for tag in (table, *table.iter(*_FILTERS)):
                    self._follow_cells(part, tag, "ref", sheet.name)
                for tag in table.iter(*_COLUMN_FORMULAS):
                    self._follow_formula(part, tag, sheet.name, filled=True)
        for part, source in _pivot_sources(self._book):
            self._follow_cells(part, source, "ref", source.get("sheet", ""))

    def _follow_section(self, part: str, section: Element, sheet: str) -> None:
        for tag in section.iter(*_RULES):
            self._follow_formula(part, tag, sheet, filled=not tag.getparent().tag.endswith("}sparkline"))
        for tag in section.iter(*_FILTERS):
            self._follow_cells(part, tag, "ref", sheet)
        for tag in section.iter(
            f"{MAIN}conditionalFormatting", f"{MAIN}dataValidation", f"{MAIN}ignoredError"
        ):
            self._follow_cells(part, tag, "sqref", sheet)
        for tag in section.iter("{*}sqref"):
            self._follow_formula(part, tag, sheet, any_start=True)

    def _follow_formula(
        self, part: str, tag: Element, home: str, *, filled: bool = False, any_start: bool = False
    ) -> None:
        text = self._reshaping.formula(tag.text or "", home, filled=filled, any_start=any_start)
        if text != (tag.text or ""):
            tag.text = text
            self._package.mark_edited(part)

    def _follow_cells(self, part: str, tag: Element, attribute: str, sheet: str) -> None:
        def follow(area: Area) -> Area:
            return self._reshaping.area(area, any_start=True)

        old = tag.get(attribute, "")
        new = rewritten(
            old, lambda cells: cells.covering(follow(cells.area(sheet))) if cells.is_range else cells
        )
        if new != old:
            tag.set(attribute, new)
            self._package.mark_edited(part)


def _pivot_sources(book: Book) -> Iterator[tuple[str, Element]]:
    for part in book.package.parts_of_type(_PIVOT_CACHE):
        for source in book.package.xml(part).iter(f"{MAIN}worksheetSource"):
            if not any(name.endswith("}id") for name in source.attrib):  # or it is in another workbook
                yield part, source


def flag_pivots(book: Book, changed: list[Area]) -> None:
    """Have Excel refresh, on opening, the pivot tables that read these cells."""
    for part, source in _pivot_sources(book):
        name, sheet = source.get("name", ""), source.get("sheet", "")
        if table := book.tables.get(name.lower()):
            areas = [table.area._replace(sheet=table.area.sheet.lower())]
        else:
            text = source.get("ref") or book.definition(name, sheet) or ""
            areas = [reference.area(sheet) for reference in references(text)]
        cache = book.package.xml(part)
        if any(area.overlap(cells) for area in areas for cells in changed) and not is_on(
            cache.get("refreshOnLoad")
        ):
            cache.set("refreshOnLoad", "1")
            book.package.mark_edited(part)


def name_table_columns(book: Book, target: Target, names: dict[int, str]) -> None:
    """Excel calls a file damaged if a table's own list of columns differs from its header cells."""
    for part in book.package.linked(target.sheet.part, "table"):
        root = book.package.xml(part)
        if target.table and target.table.name == (root.get("displayName") or root.get("name")):
            columns = root.find(f"{MAIN}tableColumns")
            for column, name in sorted(names.items()):
                if column > target.body.right:
                    number = max(int(other.get("id")) for other in columns) + 1
                    etree.SubElement(columns, f"{MAIN}tableColumn", id=str(number))
                columns[column - target.body.left].set("name", escaped(name))
                columns.set("count", str(len(columns)))
                book.package.mark_edited(part)
