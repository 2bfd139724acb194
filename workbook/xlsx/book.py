"""A workbook opened for editing in place: its sheets, names, tables and styles."""

from collections.abc import Iterable

from pyxll_udfs.language import ENGLISH, language_named
from workbook import limits
from workbook.xlsx.cells import string_item
from workbook.xlsx.package import (
    LINK_ID,
    MAIN,
    Element,
    Package,
    is_on,
    other_format,
    reporting_damage,
    unreadable,
)
from workbook.xlsx.sheet import Formula, Sheet
from workbook.xlsx.styles import Styles
from workbook.xlsx.tables import Table

LANGUAGE_NAME = "ratedesk_lang"
"""The defined name in which a template records its language."""
_CURRENT_CALCULATION_ENGINE = "191029"
_STRICT_WORKBOOK = "{http://purl.oclc.org/ooxml/spreadsheetml/main}workbook"


class Book:
    def __init__(self, content: bytes) -> None:
        with reporting_damage():
            self.package = Package(content)
            self._read()

    def _read(self) -> None:
        package = self.package
        self.part = next(iter(package.linked("", "officeDocument")), "")
        if self.part.endswith(".bin"):
            raise other_format("an Excel binary workbook (.xlsb)")
        if self.part.endswith(".xml") and package.xml(self.part).tag == _STRICT_WORKBOOK:
            raise other_format("a Strict Open XML Spreadsheet")
        if not self.part.endswith(".xml") or package.xml(self.part).tag != f"{MAIN}workbook":
            raise unreadable("it holds another kind of document")
        package.check_cells(package.linked(self.part, "worksheet"))
        root = package.xml(self.part)
        properties = root.find(f"{MAIN}workbookPr")
        self.date1904 = properties is not None and is_on(properties.get("date1904"))
        self._settings = root.find(f"{MAIN}calcPr")
        self.rounds_as_displayed = self._settings is not None and not is_on(
            self._settings.get("fullPrecision", "1")
        )
        self.styles = Styles(package, next(iter(package.linked(self.part, "styles")), None))
        strings = _shared_strings(package, self.part)
        links = {link.id: link for link in package.links(self.part)}
        tabs = [(tab.attrib["name"], tab.attrib[LINK_ID]) for tab in root.iterfind(f"{MAIN}sheets/*")]
        self.sheets = {
            name: Sheet(package, links[link].part, name, strings, self.date1904)
            for name, link in tabs
            if link and links[link].kind == "worksheet"  # the tab of an Excel 5 module has no link
        }
        areas = (formula.area for sheet in self.sheets.values() for formula in sheet.formulas.values())
        limits.check_cells(sum(area.size for area in areas), "the workbook")
        self._spellings = {name.lower(): name for name in self.sheets}
        self._names: dict[tuple[str | None, str], str] = {}
        for name in root.iterfind(f"{MAIN}definedNames/{MAIN}definedName"):
            scope = name.get("localSheetId")
            self._names[tabs[int(scope)][0] if scope else None, name.attrib["name"].lower()] = name.text or ""
        tables = (
            Table.read(sheet.name, package.xml(part))
            for sheet in self.sheets.values()
            for part in package.linked(sheet.part, "table")
        )
        self.tables = {table.name.lower(): table for table in tables}

    def sheet_name(self, written: str) -> str | None:
        """A sheet's own spelling of its name; Excel ignores case."""
        return self._spellings.get(written.lower())

    def definition(self, name: str, sheet: str | None) -> str | None:
        """The formula of a defined name, as seen from a sheet."""
        return self._names.get((sheet, name.lower())) or self._names.get((None, name.lower()))

    @property
    def language(self) -> str:
        """Of what is written into the cells. The PC has no say, so a refresh gives the same bytes on any."""
        return language_named((self.definition(LANGUAGE_NAME, None) or "").strip('="')) or ENGLISH

    def trust_stored_values(self, except_for: Iterable[Formula] = ()) -> None:
        """Stop Excel from recalculating on opening, which without the add-in would wipe the results."""
        forcing = [flag for flag in ("fullCalcOnLoad", "forceFullCalc") if self._has_setting(flag)]
        for flag in forcing:
            del self._settings.attrib[flag]
        if forcing:
            # Excel also recalculates a file that claims to come from an older version.
            self._settings.set("calcId", _CURRENT_CALCULATION_ENGINE)
            self.package.mark_edited(self.part)
            for formula in except_for:  # programs that force a recalculation store zeros, or nothing
                self.sheets[formula.area.sheet].calculate_on_opening(formula.anchor)

    def _has_setting(self, flag: str) -> bool:
        return self._settings is not None and is_on(self._settings.get(flag))

    def to_bytes(self) -> bytes:
        if any(sheet.lost_formulas for sheet in self.sheets.values()):
            # Excel rebuilds a missing chain, but calls a file damaged if the chain lists a constant.
            self.package.remove_linked(self.part, "calcChain")
        return self.package.to_bytes()


def _shared_strings(package: Package, book_part: str) -> list[str]:
    strings: list[str] = []

    def read(batch: Element) -> None:
        strings.extend(map(string_item, batch.iterfind(f"{MAIN}si")))

    for part in package.linked(book_part, "sharedStrings"):
        package.read_list(part, f"{MAIN}sst", read)
    return strings
