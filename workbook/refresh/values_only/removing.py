"""Removes elements and links without leaving the empty lists or loose ends that Excel calls damage."""

from collections.abc import Callable

from workbook.xlsx.package import LINK_ID, MAIN, Element, Link, Package


def remove_with_empty_holders(element: Element) -> None:
    holder = element.getparent()
    holder.remove(element)
    if "count" in holder.attrib:
        holder.set("count", str(len(holder)))
    is_list = holder.getparent() is not None and holder.find(element.tag) is None
    if is_list and (holder.tag != f"{MAIN}extLst" or not len(holder)):
        remove_with_empty_holders(holder)


def unlink(package: Package, owner: str, test: Callable[[Link], bool]) -> None:
    """Drop the links that pass the test, the elements that use them, and the parts that only they led to."""
    if ids := {link.id for link in package.links(owner) if test(link)}:
        for user in [tag for tag in outside_cells(package, owner) if tag.get(LINK_ID) in ids]:
            remove_with_empty_holders(user)
            package.mark_edited(owner)
        package.remove_links(owner, ids)


def outside_cells(package: Package, part: str, *tags: str) -> list[Element]:
    sections = (section for section in package.xml(part) if section.tag != f"{MAIN}sheetData")
    return [tag for section in sections for tag in section.iter(*tags or "*")]
