"""The zip container of a workbook. Parts that nobody edits are copied byte for byte."""

import posixpath
import re
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import NamedTuple
from urllib.parse import unquote

from engine.errors import InputError, RateDeskError
from workbook import limits
from workbook.xlsx.parsing import BadXml, Batches, Patch, parse, patch_tree, patched, serialized
from workbook.xlsx.parsing import Element as Element

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
LINK_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
CONTENT_TYPES = "[Content_Types].xml"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


class Link(NamedTuple):
    """A relationship from one part to another; `kind` is the last word of its type."""

    id: str
    kind: str
    part: str


def unreadable(found: str) -> InputError:
    return InputError(
        f"the file is not a readable .xlsx or .xlsm workbook ({found}). "
        "Open it in Excel and save it as an Excel Workbook"
    )


def other_format(found: str) -> InputError:
    return InputError(
        f"the file is {found}. Open it in Excel and save it as .xlsx, or as .xlsm to keep macros"
    )


@contextmanager
def reporting_damage() -> Iterator[None]:
    """For code that trusts a part to follow the schema: a number where one is due, an index that exists."""
    try:
        yield
    except RateDeskError:
        raise
    except (ValueError, LookupError, TypeError, OverflowError) as error:
        raise unreadable(f"its contents are damaged: {error}") from error


@contextmanager
def _reporting_bad_xml(part: str) -> Iterator[None]:
    try:
        yield
    except BadXml as error:
        raise unreadable(f"{part} {error}") from error


class Package:
    def __init__(self, content: bytes) -> None:
        self._original = content
        self._trees: dict[str, Element] = {}
        self._edited: set[str] = set()
        _check_kind(content)
        unpacked = limits.unpack(content)
        self._entries = list(unpacked)
        self._parts: dict[str, bytes | bytearray] = {entry.filename: data for entry, data in unpacked.items()}
        self._patches: dict[str, list[Patch]] = {}
        self._counted: set[str] = set()
        self._tags_parsed = 0
        if self.mentions("mimetype", "opendocument.spreadsheet"):
            raise other_format("an OpenDocument spreadsheet (.ods)")

    def xml(self, part: str) -> Element:
        """The root element of a part. After changing it, call `mark_edited`."""
        if part not in self._trees:
            with _reporting_bad_xml(part):
                self._trees[part] = parse(self._within_limits(part))
        self.apply_patches(part)
        return self._trees[part]

    def read_list(self, part: str, list_tag: str, read: Callable[[Element], None]) -> Element:
        """Pass the items of a part's long list to `read` in batches, and keep none. Returns all the rest."""
        batches = Batches(self._within_limits(part), list_tag)
        with _reporting_bad_xml(part):
            for batch in batches:
                read(batch)
        return batches.root

    def _within_limits(self, part: str) -> bytes | bytearray:
        if part not in self._parts:
            raise unreadable(f"{part} is missing")
        if part not in self._counted:
            self._counted.add(part)
            self._tags_parsed += limits.count_tags(self._parts[part])
        limits.check_tags(self._tags_parsed)
        return self._parts[part]

    def defer(self, part: str, patch: Patch) -> None:
        """Apply what `patch` has collected whenever the part is asked for or saved."""
        self._patches.setdefault(part, []).append(patch)

    def apply_patches(self, part: str) -> None:
        for patch in filter(None, self._patches.get(part, ())):
            with _reporting_bad_xml(part):
                if part in self._trees:
                    patch_tree(self._trees[part], patch)
                elif part in self._parts:
                    self._parts[part] = patched(self._parts[part], patch)
            self.mark_edited(part)

    def check_cells(self, sheets: Iterable[str]) -> None:
        """Refuse too many cells before parsing any, which takes far longer and many times the memory."""
        limits.check_cells(
            sum(limits.count_cells(self._parts.get(part, b"")) for part in sheets), "the workbook"
        )

    def mentions(self, part: str, text: str) -> bool:
        """Whether a part, as it was read, holds the text."""
        return any(text.encode(encoding) in self._parts.get(part, b"") for encoding in ("utf-8", "utf-16-le"))

    def mark_edited(self, part: str) -> None:
        self._edited.add(part)

    def links(self, part: str) -> list[Link]:
        """Where a part ("" for the package itself) points inside the package."""
        if _links_part(part) not in self._parts:
            return []
        folder = posixpath.join("/", posixpath.dirname(part))
        return [
            Link(
                link.get("Id"),
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, unquote(link.get("Target", "")))).lstrip("/"),
            )
            for link in self.xml(_links_part(part)).iterfind("{*}Relationship")
            if link.get("TargetMode") != "External"
        ]

    def linked(self, part: str, kind: str) -> list[str]:
        return [link.part for link in self.links(part) if link.kind == kind]

    def parts_of_type(self, content_type: str) -> list[str]:
        entries = self.xml(CONTENT_TYPES).iterfind(f"{{*}}Override[@ContentType='{content_type}']")
        return [part for entry in entries if (part := entry.get("PartName", "").lstrip("/")) in self._parts]

    def remove_linked(self, owner: str, kind: str) -> None:
        """Drop the parts of one kind that `owner` points to, and every mention of them."""
        self.remove_links(owner, [link.id for link in self.links(owner) if link.kind == kind])

    def remove_links(self, owner: str, link_ids: Collection[str]) -> None:
        """Drop links, and the parts that only they led to."""
        if not link_ids:
            return
        before = self._reachable()
        self.remove_elements(_links_part(owner), "*", lambda link: link.get("Id") in link_ids)
        dropped = {name for part in before - self._reachable() for name in (part, _links_part(part))}
        for part in dropped:
            self._parts.pop(part, None)
        self.remove_elements(CONTENT_TYPES, "*", lambda entry: entry.get("PartName", "")[1:] in dropped)

    def remove_elements(
        self, part: str, path: str, test: Callable[[Element], object] = lambda _: True
    ) -> None:
        for element in list(filter(test, self.xml(part).iterfind(path))):
            element.getparent().remove(element)
            self.mark_edited(part)

    def erase(self, part: str, pattern: re.Pattern[bytes]) -> None:
        """Cut text out of a part that is never parsed."""
        if pattern.search(self._parts.get(part, b"")):
            self._parts[part] = pattern.sub(b"", self._parts[part])
            self.mark_edited(part)

    def _reachable(self) -> set[str]:
        found, waiting = {""}, [""]
        while waiting:
            new = {link.part for link in self.links(waiting.pop())} - found
            found |= new
            waiting += new
        return found

    def to_bytes(self) -> bytes:
        for part in self._patches:
            self.apply_patches(part)
        if not self._edited:
            return self._original
        buffer = BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for entry in self._entries:
                if entry.filename in self._parts:
                    copy = zipfile.ZipInfo(entry.filename, entry.date_time)
                    copy.create_system, copy.external_attr = entry.create_system, entry.external_attr
                    archive.writestr(copy, self._content(entry.filename), zipfile.ZIP_DEFLATED)
        return buffer.getvalue()

    def _content(self, part: str) -> bytes | bytearray:
        if part not in self._edited or part not in self._trees:
            return self._parts[part]
        return serialized(self._trees[part])


def _links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _check_kind(content: bytes) -> None:
    limits.check_file_size(len(content))
    if content.startswith(_OLD_OFFICE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(
                "the workbook is encrypted, by a password or a sensitivity label. "
                "Open it in Excel and save a copy without that protection"
            )
        raise other_format("an Excel 97-2003 workbook (.xls), or another old Office file")
    if not content.startswith(b"PK"):
        raise unreadable("it holds another kind of data" if content else "it is empty")


def is_on(flag: str | None) -> bool:
    """An XML boolean."""
    return flag in ("1", "true")
