"""Removes sheets from the copy, with the traces of them in the rest of the file."""

from engine.errors import InputError
from workbook.xlsx.book import Book
from workbook.xlsx.cells import string_item
from workbook.xlsx.package import LINK_ID, MAIN

# xlwings ships the sheet switched off, under the second name.
_SETTINGS = ("xlwings.conf", "_xlwings.conf")


def settings_sheets(book: Book) -> list[str]:
    """Those of xlwings, which name a user's folders and may hold a licence key."""
    return list(filter(None, map(book.sheet_name, _SETTINGS)))


def remove_sheets(book: Book, names: list[str]) -> None:
    if not names:
        return
    for name in names:
        book.sheets.pop(name, None)  # a chart's tab is not among them
        _remove_tab(book, name)
    _erase_unused_strings(book)
    for kind in ("revisionHeaders", "usernames"):  # tracked changes quote the cells
        book.package.remove_linked(book.part, kind)
    # The list of sheet titles is optional, and Excel writes it afresh.
    for part in book.package.linked("", "extended-properties"):
        for tag in ("HeadingPairs", "TitlesOfParts"):
            book.package.remove_elements(part, f"{{*}}{tag}")


def _remove_tab(book: Book, name: str) -> None:
    package, root = book.package, book.package.xml(book.part)
    tabs = root.findall(f"{MAIN}sheets/*")
    index = [tab.get("name") for tab in tabs].index(name)
    tab = tabs.pop(index)
    visible = [at for at, other in enumerate(tabs) if other.get("state", "visible") == "visible"]
    if not visible:
        raise InputError(f"the workbook shows no sheet but {name}, so its copy would be empty")
    tab.getparent().remove(tab)
    package.remove_links(book.part, list(filter(None, [tab.get(LINK_ID)])))
    # Names and views count sheets by position.
    package.remove_elements(book.part, f"{MAIN}definedNames/*[@localSheetId='{index}']")
    package.remove_elements(book.part, f"{MAIN}definedNames", lambda names: not len(names))
    for scoped in root.iterfind(f"{MAIN}definedNames/*[@localSheetId]"):
        if (scope := int(scoped.get("localSheetId"))) > index:
            scoped.set("localSheetId", str(scope - 1))
    for view in root.iterfind(f"{MAIN}bookViews/*"):
        active = int(view.get("activeTab", 0))
        view.set("activeTab", str(visible[0] if active == index else active - (active > index)))
        view.attrib.pop("firstSheet", None)
    for view in root.iterfind(f"{MAIN}customWorkbookViews/*[@activeSheetId]"):
        if view.get("activeSheetId") == tab.get("sheetId"):
            view.set("activeSheetId", tabs[visible[0]].get("sheetId"))
    package.mark_edited(book.part)


def _erase_unused_strings(book: Book) -> None:
    """They are emptied where they stand, for cells find the others by position."""
    used = {
        value for sheet in book.sheets.values() for value in sheet.values.values() if isinstance(value, str)
    }
    for part in book.package.linked(book.part, "sharedStrings"):
        for item in book.package.xml(part).iterfind(f"{MAIN}si"):
            if (text := string_item(item)) and text not in used:
                item[:] = [item.makeelement(f"{MAIN}t")]
                book.package.mark_edited(part)
