"""Remembers the formulas that still read a table's old last rows, to report them until they are changed.

A note is a hidden defined name. It refers to the rows read, so a spreadsheet moves it just as it moves the
formula's own reference. Its spelling holds a digest of the rest of the formula, which may move anywhere.
"""

import re
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import count

from lxml import etree

from workbook.refresh.references import copied, references, without_references
from workbook.xlsx.areas import Area, address, column_letters
from workbook.xlsx.book import Book
from workbook.xlsx.package import MAIN, Element

_PREFIX = "_ratedesk_left_behind_"
_NAMES = f"{MAIN}definedNames"
_BEFORE_NAMES = (f"{MAIN}sheets", f"{MAIN}functionGroups", f"{MAIN}externalReferences")
# What programs spell differently when they save the same formula.
_SPELLING = re.compile(r"\s|_XL\w+\.|(?:\[\d+\]!|[\w.]+\.)(?=RD_)|(?<=TRUE)\(\)|(?<=FALSE)\(\)")
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?")
_MOST_NAMED = 10

Note = tuple[str, Area]
"""A formula's digest, and the cells that it reads, with the sheet's name in lower case."""


def is_note(name: Element) -> bool:
    return name.get("name", "").startswith(_PREFIX)


def user_names(book: Book) -> list[Element]:
    """The defined names that are neither notes nor Excel's own, such as print areas."""
    names = book.package.xml(book.part).iterfind(f"{_NAMES}/*")
    return [name for name in names if name.text and not is_note(name) and name.get("name")[:3] != "_xl"]


def remember(book: Book, readings: Iterable[tuple[str, Area]]) -> None:
    """Note each formula, given by its text, with the old last rows that it reads."""
    root, known = book.package.xml(book.part), _notes(book)
    taken = {name.get("name") for name in known}
    noted = set(known.values())
    for digest, area in dict.fromkeys((_digest(text), area) for text, area in readings):
        if (digest, area) in noted:
            continue
        if root.find(_NAMES) is None:
            list(root.iterchildren(*_BEFORE_NAMES))[-1].addnext(root.makeelement(_NAMES))
        name = next(free for n in count(len(taken)) if (free := f"{_PREFIX}{digest}_{n}") not in taken)
        taken.add(name)
        sheet = (book.sheet_name(area.sheet) or area.sheet).replace("'", "''")
        first, last = column_letters(area.left), column_letters(area.right)
        note = etree.SubElement(root.find(_NAMES), f"{MAIN}definedName", name=name, hidden="1")
        note.text = f"'{sheet}'!${first}${area.top}" + ("" if area.is_cell else f":${last}${area.bottom}")
        book.package.mark_edited(book.part)


def forget(book: Book, test: Callable[[Note | None], bool] = lambda _: True) -> None:
    """Drop the notes that pass the test. None stands for one whose cells were deleted."""
    if dropped := {name for name, note in _notes(book).items() if test(note)}:
        book.package.remove_elements(book.part, f"{_NAMES}/*", dropped.__contains__)
        book.package.remove_elements(book.part, _NAMES, lambda names: not len(names))


def review(book: Book) -> list[str]:
    """A warning for each table with formulas left behind. Forgets the formulas that have been changed."""
    notes = set(_notes(book).values())
    if not notes:
        return []
    found = [(place, note) for place, note in _readings(book, {n[0] for n in notes if n}) if note in notes]
    standing = {note for _, note in found}
    forget(book, lambda note: note not in standing)
    by_sheet: dict[str, dict[str, None]] = defaultdict(dict)
    for place, (_, area) in found:
        by_sheet[book.sheet_name(area.sheet) or area.sheet][place] = None
    return [_warning(sheet, list(places)) for sheet, places in by_sheet.items()]


def _notes(book: Book) -> dict[Element, Note | None]:
    notes: dict[Element, Note | None] = {}
    for name in filter(is_note, book.package.xml(book.part).iterfind(f"{_NAMES}/*")):
        digest, read = name.get("name").removeprefix(_PREFIX).partition("_")[0], references(name.text or "")
        notes[name] = (digest, read[0].area("")) if read else None
    return notes


def _digest(text: str) -> str:
    shape = _SPELLING.sub("", without_references(text).upper())
    shape = _NUMBER.sub(lambda number: f"{float(number[0]):.12g}", shape)
    return f"{zlib.crc32(shape.encode()):08x}"


def _readings(book: Book, digests: set[str]) -> Iterator[tuple[str, Note]]:
    """The place and the references of each formula or name that has one of these digests."""
    digest_of = cache(_digest)
    for sheet in book.sheets.values():
        for (row, column), formula in sheet.formulas.items():
            if (digest := digest_of(formula.text)) in digests:
                text, below = copied(formula.text, formula.shift), sheet.formulas.get((row + 1, column))
                goes_on = below is not None and copied(below.text, below.shift) == copied(text, (1, 0))
                for reference in references(text):
                    if reference.end.row_fixed or not goes_on:  # a filled column passes over every row
                        yield f"{sheet.name}!{address(row, column)}", (digest, reference.area(sheet.name))
    for name in user_names(book):
        for reference in references(name.text):
            yield f"the name {name.get('name')}", (digest_of(name.text), reference.area(""))


def _warning(sheet: str, places: list[str]) -> str:
    more = f" and {len(places) - _MOST_NAMED:,} more" if len(places) > _MOST_NAMED else ""
    named = ", ".join(places[:_MOST_NAMED]) + more
    readers = f"{named} still reads" if len(places) == 1 else f"{named} still read"
    return (
        f"{sheet}: the table's last row has moved, but {readers} "
        "the old one. For the latest value, use a formula such as "
        "LOOKUP(1E+99,B:B). This is reported until the formula is changed"
    )
