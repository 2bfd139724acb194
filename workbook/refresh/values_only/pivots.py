"""Turns pivot tables into the cells that they show, by removing the copy of the data behind them."""

from workbook.refresh.charts import CHART_TYPE
from workbook.refresh.following import CHART
from workbook.refresh.values_only.missing import Missing
from workbook.refresh.values_only.removing import outside_cells, unlink
from workbook.xlsx.book import Book
from workbook.xlsx.package import LINK_ID, MAIN, Link, Package

_CACHE = "pivotCacheDefinition"
_FILTERS = ("slicer", "timeline")
_FILTER_CACHES = ("slicerCache", "timelineCache")
_DRAWING_TYPE = "application/vnd.openxmlformats-officedocument.drawing+xml"


def remove_pivots(book: Book, missing: Missing, *, every: bool) -> None:
    """Without `every`, only the data that come from a removed sheet or are shown on no other."""
    package = book.package
    staying = [sheet.part for name, sheet in book.sheets.items() if name.lower() not in missing.sheets]
    leaving = [sheet.part for sheet in book.sheets.values() if sheet.part not in staying]
    unused = _caches(package, leaving) - _caches(package, staying)
    caches = {
        cache
        for cache in {*package.linked(book.part, _CACHE), *_caches(package, staying), *unused}
        if every or cache in unused or _reads(package, cache, missing)
    }

    def goes(link: Link) -> bool:
        is_table = link.kind == "pivotTable" and not caches.isdisjoint(package.linked(link.part, _CACHE))
        return is_table or link.part in caches

    for owner in (*staying, book.part):
        unlink(package, owner, goes)
    if every:
        _remove_data_model(book)
    loses_tables = any(package.linked(sheet, kind) for sheet in leaving for kind in ("pivotTable", *_FILTERS))
    if caches or loses_tables:
        _remove_filters(book)
        _release(book, staying)


def _caches(package: Package, sheets: list[str]) -> set[str]:
    tables = (table for sheet in sheets for table in package.linked(sheet, "pivotTable"))
    return {cache for table in tables for cache in package.linked(table, _CACHE)}


def _reads(package: Package, cache: str, missing: Missing) -> bool:
    return bool(missing.sheets) and any(
        source.get("sheet", "").lower() in missing.sheets or missing.is_named_in(source.get("name", ""))
        for source in package.xml(cache).iter(f"{MAIN}worksheetSource", f"{MAIN}rangeSet")
        if source.get(LINK_ID) is None
    )


def _remove_data_model(book: Book) -> None:
    book.package.remove_linked(book.part, "powerPivotData")
    book.package.remove_elements(
        book.part, f"{MAIN}extLst/*", lambda ext: ext.find("{*}dataModel") is not None
    )
    book.package.remove_elements(book.part, f"{MAIN}extLst", lambda extensions: not len(extensions))


def _remove_filters(book: Book) -> None:
    """Slicers and timelines list their field's values, and are damage without their table."""
    package = book.package
    caches = [link.part for link in package.links(book.part) if link.kind in _FILTER_CACHES]
    names = {package.xml(cache).get("name") for cache in caches}
    package.remove_elements(book.part, f"{MAIN}definedNames/*", lambda name: name.get("name") in names)
    package.remove_elements(book.part, f"{MAIN}definedNames", lambda holder: not len(holder))
    unlink(package, book.part, lambda link: link.kind in _FILTER_CACHES)
    for sheet in book.sheets.values():
        unlink(package, sheet.part, lambda link: link.kind in _FILTERS)
    for drawing in package.parts_of_type(_DRAWING_TYPE):
        package.remove_elements(
            drawing, "*", lambda anchor: next(anchor.iter("{*}slicer", "{*}timeslicer"), None) is not None
        )


def _release(book: Book, sheets: list[str]) -> None:
    """The charts and conditional formats of the tables that have gone become ordinary ones."""
    package, tables = book.package, set()
    for sheet in (sheet for sheet in book.sheets.values() if sheet.part in sheets):
        own = package.linked(sheet.part, "pivotTable")
        tables |= {(sheet.name, package.xml(table).get("name")) for table in own}
        for rule in () if own else outside_cells(package, sheet.part, "{*}conditionalFormatting"):
            if rule.attrib.pop("pivot", None):
                package.mark_edited(sheet.part)
    for part in package.parts_of_type(CHART_TYPE):
        source = package.xml(part).findtext(f"{CHART}pivotSource/{CHART}name", "")  # [book]Sheet!Table
        place, _, table = source.rpartition("!")
        if source and (place.rpartition("]")[2].strip("'").replace("''", "'"), table) not in tables:
            package.remove_elements(part, f"{CHART}pivotSource")
            package.remove_elements(part, f".//{CHART}pivotFmts")
            package.remove_elements(
                part, f"{CHART}extLst/*", lambda ext: any("pivot" in str(tag.tag) for tag in ext)
            )
