"""A copy to e-mail: values, formats and charts, with nothing that calculates, runs or links elsewhere."""

from collections.abc import Collection
from typing import NamedTuple

from workbook.refresh.hidden import hidden_sheets
from workbook.refresh.left_behind import forget
from workbook.refresh.values_only.charts import detach_charts
from workbook.refresh.values_only.comments import remove_comments
from workbook.refresh.values_only.freezing import freeze_sheet, remove_sources
from workbook.refresh.values_only.kept import kept
from workbook.refresh.values_only.macros import remove_macros
from workbook.refresh.values_only.missing import Missing
from workbook.refresh.values_only.names import freeze_names
from workbook.refresh.values_only.pivots import remove_pivots
from workbook.refresh.values_only.sheets import remove_sheets, settings_sheets
from workbook.refresh.values_only.templates import fit_axes, workings_sheets
from workbook.xlsx.book import Book
from workbook.xlsx.package import reporting_damage


class Copy(NamedTuple):
    content: bytes
    kept: dict[str, list[str]]
    """For each kind of content that a sender may overlook, the sheets that have it."""


def values_only(content: bytes) -> bytes:
    return make_copy(content).content


@reporting_damage()
def make_copy(content: bytes, leave_out: Collection[str] = ()) -> Copy:
    """A macro-free .xlsx with the values that `content` stores. Raises InputError if it is unreadable.

    `leave_out` may hold "hidden", "comments" and "pivots".
    """
    book = Book(content)
    remove_macros(book)
    forget(book)
    private = hidden_sheets(book) if "hidden" in leave_out else []
    removed = list(dict.fromkeys(settings_sheets(book) + workings_sheets(book) + private))
    missing = Missing(book, removed)
    fit_axes(book)
    freeze_names(book, missing, Missing(book, private))
    remove_pivots(book, missing, every="pivots" in leave_out)
    remove_sheets(book, removed)
    detach_charts(book.package, missing)
    for sheet in book.sheets.values():
        freeze_sheet(book.package, sheet, missing)
    remove_comments(book, every="comments" in leave_out)
    remove_sources(book)
    book.trust_stored_values()
    return Copy(book.to_bytes(), kept(book))
