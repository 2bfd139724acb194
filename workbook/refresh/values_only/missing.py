"""What the copy lacks: calculation, other workbooks, and the sheets removed with their tables and names."""

import re
from collections.abc import Collection

from workbook.xlsx.book import Book

_TEXT = re.compile(r"""('(?:[^']|'')*')|"[^"]*\"""")
_OTHER_BOOK = re.compile(r"\[(?!0\])[^\[\]]+\](?:[\w.]*|[^'\[\]]*')!")
_NEEDS_CALCULATION = re.compile(r"\bRD_\w+\(|_xll\.|ANCHORARRAY\(", re.IGNORECASE)
_SHEET = re.compile(r"'((?:[^']|'')+)'!|((?:[\w.]+:)?[\w.]+)!")
_NAME = re.compile(r"(?<![\w.\\$])[\w.\\]+(?![\w.\\($])")


class Missing:
    def __init__(self, book: Book, sheets: Collection[str]) -> None:
        self.sheets = {name.lower() for name in sheets}
        self.names = {name for name, table in book.tables.items() if table.area.sheet in sheets}
        """Of tables and defined names, in lower case."""

    def is_named_in(self, formula: str) -> bool:
        code = _code(formula).lower()
        spans = (quoted.replace("''", "'") or bare for quoted, bare in _SHEET.findall(code))
        if any(sheet in self.sheets for span in spans for sheet in span.split(":")):
            return True
        return not self.names.isdisjoint(_NAME.findall(_SHEET.sub(" ", code)))

    def is_needed_by(self, formula: str) -> bool:
        return is_external(formula) or self.is_named_in(formula)


def is_external(formula: str) -> bool:
    """Whether a formula needs an add-in, a spill or another workbook."""
    return any(pattern.search(_code(formula)) for pattern in (_OTHER_BOOK, _NEEDS_CALCULATION))


def _code(formula: str) -> str:
    return _TEXT.sub(lambda match: match[1] or "", formula)
