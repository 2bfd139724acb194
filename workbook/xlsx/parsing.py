"""Parses XML safely: whole, or a long list in batches, since a tree takes ten times its text's memory."""

from collections.abc import Iterator
from typing import Any, Protocol, TypeAlias

from lxml import etree

Element: TypeAlias = Any  # lxml ships no type information

_SAFE = {"resolve_entities": False, "no_network": True, "load_dtd": False}
_BATCH_BYTES = 1 << 16


class BadXml(Exception):
    """The message continues a sentence that starts with the part's name."""


class Patch(Protocol):
    """Changes to the items of one list, and to what surrounds it. False while there are none."""

    list_tag: str

    def __bool__(self) -> bool: ...

    def edit_items(self, batch: Element) -> None:
        """Called for each batch in turn."""

    def finish(self, root: Element, last_batch: Element) -> None: ...


def parse(xml: bytes | bytearray) -> Element:
    try:
        root = etree.fromstring(bytes(xml), etree.XMLParser(**_SAFE))
    except etree.XMLSyntaxError as error:
        raise BadXml(f"is damaged: {error}") from error
    _refuse_document_type(root)
    return root


def serialized(root: Element) -> bytes:
    return etree.tostring(root.getroottree(), xml_declaration=True, encoding="UTF-8", standalone=True)


def _refuse_document_type(element: Element) -> None:
    if element.getroottree().docinfo.doctype:
        raise BadXml("declares a document type, which workbooks never do")


class Batches:
    """Yields elements that hold a list's items, some at a time. Afterwards, `root` has all the rest."""

    def __init__(self, xml: bytes | bytearray, list_tag: str) -> None:
        self.root: Element = None
        self.emptied: Element = None
        """The list's own element, if there is one."""
        self._xml = xml
        self._list_tag = list_tag

    def __iter__(self) -> Iterator[Element]:
        parser = etree.XMLPullParser(("start",), tag=self._list_tag, **_SAFE)
        try:
            for start in range(0, len(self._xml), _BATCH_BYTES):
                parser.feed(bytes(self._xml[start : start + _BATCH_BYTES]))
                self._find_list(parser)
                for error in parser.feed_error_log.filter_from_fatals():  # `feed` lets unknown entities by
                    raise BadXml(f"is damaged: {error.message}")
                if self.emptied is not None:
                    yield self._taken(self.emptied[:-1])  # the parser may be within the last
            self.root = parser.close()
        except etree.XMLSyntaxError as error:
            raise BadXml(f"is damaged: {error}") from error
        _refuse_document_type(self.root)
        self._find_list(parser)
        if self.emptied is not None:
            yield self._taken(self.emptied[:])

    def _find_list(self, parser: etree.XMLPullParser) -> None:
        for _, element in parser.read_events():
            _refuse_document_type(element)
            if len(list(element.iterancestors())) > 1:  # a namesake within something else
                continue
            if self.emptied is not None:
                raise BadXml(f"is damaged: it has a second {etree.QName(element).localname}")
            self.emptied = element

    def _taken(self, items: list[Element]) -> Element:
        batch = self.emptied.makeelement(self._list_tag, nsmap=self.emptied.nsmap)
        batch.extend(items)
        return batch


def patch_tree(root: Element, patch: Patch) -> None:
    items = _required(root.find(patch.list_tag), patch)
    patch.edit_items(items)
    patch.finish(root, items)


def patched(xml: bytes | bytearray, patch: Patch) -> bytearray:
    """What `patch_tree` would give, without ever holding the whole tree."""
    batches, items = Batches(xml, patch.list_tag), bytearray()
    for batch in batches:
        patch.edit_items(batch)
        if batches.root is not None:
            patch.finish(batches.root, batch)
        if len(batch):
            text = etree.tostring(batch, encoding="UTF-8")
            items += text[text.index(b">") + 1 : text.rindex(b"<")]
    # A mark for where the items go. It is longer than any run of @ in the rest, so it is found once.
    mark = "@" * (serialized(batches.root).count(b"@") + 1)
    emptied = _required(batches.emptied, patch)
    emptied.append(etree.Comment(mark))
    before, after = serialized(batches.root).split(f"<!--{mark}-->".encode())
    items[:0] = before  # in place: a copy would raise the peak of memory
    items += after
    return items


def _required(items: Element, patch: Patch) -> Element:
    if items is None:
        raise BadXml(f"is damaged: it has no {etree.QName(patch.list_tag).localname}")
    return items
