"""Chart series that run down a spill's column, and grow and shrink with it."""

from dataclasses import dataclass

from lxml import etree

from pyxll_udfs.cells.values import NEEDS_HISTORY, Cell, CellError
from workbook.formulas.calculation import Calculation
from workbook.xlsx.areas import Area
from workbook.xlsx.book import Book
from workbook.xlsx.package import Element

CHART = "{http://schemas.openxmlformats.org/drawingml/2006/chart}"
_OURS = "urn:ratedesk:refresh"
_NOTE = f"{{{_OURS}}}spill"
_CLOSING_LABELS = ("portfolio", "total")


@dataclass(frozen=True)
class Resize:
    old: Area
    new: Area
    had_failed: bool
    fails: bool
    has_closing_row: bool

    def feeds(self, series: Area) -> bool:
        """Whether the series is a column of the spill, from its header or its first data row."""
        spill = self.old if self.fails else self.new
        in_column = series.sheet == spill.sheet and series.width == 1 and series.left in spill.columns
        return in_column and series.top - spill.top in (0, 1)


def _gives_nothing(first: Cell) -> bool:
    """Whether a spill of one row that starts so has failed, or is waiting for more history."""
    return isinstance(first, CellError) or first == NEEDS_HISTORY


def resized_spills(book: Book, calculation: Calculation) -> list[Resize]:
    """Call before the results are written."""
    resizes = []
    for formula, new in calculation.store.filled.items():
        if new != formula.area:
            before, after = book.sheets[new.sheet].values, calculation.store.values[new.sheet]
            resizes.append(
                Resize(
                    formula.area,
                    new,
                    had_failed=formula.area.height == 1 and _gives_nothing(before.get(formula.anchor)),
                    fails=new.height == 1 and _gives_nothing(after.get(formula.anchor)),
                    has_closing_row=after.get((new.bottom, new.left)) in _CLOSING_LABELS,
                )
            )
    return resizes


def follow(source: Element, series: Area, resizes: list[Resize]) -> tuple[Area, bool]:
    """The cells that a chart's `source` should now plot, and whether its note was edited.

    A series that ended on the spill's last row, or one above it, does so again. While the spill has failed
    or has no rows for it, the series waits, with a note of the height that the spill had.
    """
    spill = next((resize for resize in resizes if resize.feeds(series)), None)
    if spill is None:
        return series, False
    note = source.find(f"{CHART}extLst/{CHART}ext/{_NOTE}")
    noted = "" if note is None else note.get("rows", "")
    height = int(noted) if noted.isdecimal() else spill.old.height
    if height > 1:
        rows_short = spill.old.top + height - 1 - series.bottom
    elif spill.had_failed and series.height > 1:  # it was saved as failed by Excel, which leaves no note
        rows_short = int(spill.has_closing_row)
    else:
        return series, False
    follows = rows_short in (0, 1)
    bottom = spill.new.bottom - rows_short if follows else series.bottom
    if spill.fails or bottom < series.top:
        needs_note = note is None and height > 1
        if needs_note:
            _add_note(source, height)
        return series, needs_note
    if note is not None:
        _remove_note(source, note)
    return series._replace(bottom=bottom), note is not None


def _add_note(source: Element, height: int) -> None:
    extensions = source.find(f"{CHART}extLst")
    if extensions is None:
        extensions = etree.SubElement(source, f"{CHART}extLst")
    extension = etree.SubElement(extensions, f"{CHART}ext", uri=_OURS, nsmap={"rd": _OURS})
    etree.SubElement(extension, _NOTE, rows=str(height))


def _remove_note(source: Element, note: Element) -> None:
    extensions = note.getparent().getparent()
    extensions.remove(note.getparent())
    if not len(extensions):
        source.remove(extensions)
