"""Leaves a sheet its values, and removes what would calculate or fetch them again."""

import re

from pyxll_udfs.cells.values import NOT_AVAILABLE
from workbook.refresh.values_only.missing import Missing
from workbook.refresh.values_only.removing import outside_cells, remove_with_empty_holders
from workbook.xlsx.book import Book
from workbook.xlsx.package import LINK_ID, MAIN, Element, Package
from workbook.xlsx.sheet import Sheet

_DROPPED_PARTS = ("calcChain", "sheetMetadata", "externalLink", "volatileDependencies")
_RULES = ("{*}cfRule", "{*}dataValidation", "{*}sparkline")
_CELL_LINKS = ("textlink", "fmlaLink", "fmlaRange", "fmlaTxbx", "fmlaGroup", "linkedCell", "listFillRange")


def freeze_sheet(package: Package, sheet: Sheet, missing: Missing) -> None:
    _freeze_cells(package, sheet)
    _freeze_tables(package, sheet)
    _remove_live_rules(package, sheet, missing)
    if missing.sheets:
        _remove_pointers(package, sheet, missing)


def remove_sources(book: Book) -> None:
    _remove_queries(book)
    for kind in _DROPPED_PARTS:
        book.package.remove_linked(book.part, kind)
    book.package.remove_elements(book.part, f"{MAIN}externalReferences")


def _remove_queries(book: Book) -> None:
    """Drop connections and Power Query's code, unless a pivot table would be invalid without them."""
    package = book.package
    caches = map(package.xml, package.linked(book.part, "pivotCacheDefinition"))
    if any(cache.find(f"{MAIN}cacheSource[@type='external']") is not None for cache in caches):
        return
    package.remove_linked(book.part, "connections")
    stores = (link for link in package.links(book.part) if link.kind == "customXml")
    package.remove_links(
        book.part, [link.id for link in stores if package.mentions(link.part, "<DataMashup")]
    )


def _freeze_cells(package: Package, sheet: Sheet) -> None:
    for formula in list(sheet.formulas.values()):
        if formula.anchor not in sheet.values:  # never computed: a blank would pass for zero
            sheet.set_value(formula.anchor, NOT_AVAILABLE, computed=False)
        for place in formula.area.positions():
            sheet.remove_formula(place)
    for cell in package.xml(sheet.part).xpath("*/*/*[@cm or @vm]"):
        _remove_attributes(cell, "cm", "vm")
        package.mark_edited(sheet.part)
    package.remove_elements(sheet.part, f"{MAIN}sheetData/*/*/{MAIN}f")


def _freeze_tables(package: Package, sheet: Sheet) -> None:
    package.remove_linked(sheet.part, "queryTable")
    for part in package.linked(sheet.part, "table"):
        package.remove_linked(part, "queryTable")
        table = package.xml(part)
        if table.get("tableType") == "queryTable":
            _remove_attributes(table, "tableType", "connectionId")
        for column in table.iter(f"{MAIN}tableColumn"):
            _remove_attributes(column, "totalsRowFunction", "queryTableFieldId")
        for tag in ("calculatedColumnFormula", "totalsRowFormula"):
            package.remove_elements(part, f".//{MAIN}{tag}")
        package.mark_edited(part)


def _remove_attributes(element: Element, *names: str) -> None:
    for name in names:
        element.attrib.pop(name, None)


def _remove_live_rules(package: Package, sheet: Sheet, missing: Missing) -> None:
    """Drop the conditional formats, drop-downs and sparklines that could no longer be evaluated."""
    for rule in outside_cells(package, sheet.part, *_RULES):
        if missing.is_needed_by(" ".join(rule.itertext())):
            remove_with_empty_holders(rule)
            package.mark_edited(sheet.part)


def _remove_pointers(package: Package, sheet: Sheet, missing: Missing) -> None:
    """Hyperlinks, controls and text boxes that lead to a removed sheet."""
    for tag in outside_cells(package, sheet.part, f"{MAIN}hyperlink", f"{MAIN}dataRef"):
        leads_there = (
            missing.is_named_in(tag.get("location", "")) or tag.get("sheet", "").lower() in missing.sheets
        )
        if leads_there and tag.get(LINK_ID) is None:
            remove_with_empty_holders(tag)
            package.mark_edited(sheet.part)
    for part in (sheet.part, *package.linked(sheet.part, "drawing"), *package.linked(sheet.part, "ctrlProp")):
        for tag in (package.xml(part), *outside_cells(package, part)):
            if names := [name for name in _CELL_LINKS if missing.is_named_in(tag.get(name, ""))]:
                _remove_attributes(tag, *names)
                package.mark_edited(part)
    spelt = (name.replace("&", "&amp;").replace("'", "''") for name in missing.sheets)
    link = rf"<(\w+:Fmla\w+)>'?(?:{'|'.join(map(re.escape, spelt))})'?![^<]*</\1>"
    for part in package.linked(sheet.part, "vmlDrawing"):  # not always well-formed XML
        package.erase(part, re.compile(link.encode(), re.IGNORECASE))
