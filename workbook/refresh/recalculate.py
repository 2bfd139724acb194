"""Recalculate a workbook without Excel: bytes in, bytes out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from pyxll_udfs.cells.garbage import rare_collections
from pyxll_udfs.language import speaking
from workbook.formulas.calculation import calculate
from workbook.formulas.desk_calls import DeskFunction
from workbook.formulas.syntax import is_ours, words
from workbook.refresh.charts import update_charts
from workbook.refresh.following import resized_spills
from workbook.refresh.left_behind import review
from workbook.refresh.pivots import pivot_tables
from workbook.refresh.results import write_results
from workbook.refresh.stale import stale_warnings
from workbook.xlsx.areas import address
from workbook.xlsx.book import Book
from workbook.xlsx.sheet import Formula


@dataclass(frozen=True)
class Failure:
    sheet: str
    cell: str
    cause: str
    passed_on: bool = False
    """True if the formula only read another cell's failure."""


@dataclass(frozen=True)
class NotEvaluated:
    """A formula that kept its stored value. For a chart, `cell` is the range or name that it plots."""

    sheet: str
    cell: str
    reason: str


@dataclass(frozen=True)
class Recalculation:
    content: bytes
    failures: tuple[Failure, ...]
    """Root causes first."""
    not_evaluated: tuple[NotEvaluated, ...]
    formulas: int
    evaluated: int
    changed_cells: int
    warnings: list[str] = field(default_factory=list)
    """Numbers that may be stale though nothing failed. Each is a sentence that names its place."""


@rare_collections()
def recalculate(
    original: bytes,
    functions: Mapping[str, DeskFunction] | None = None,
    *,
    today: date | None = None,
    edited: bool = False,
) -> Recalculation:
    """Evaluate every formula of an .xlsx or .xlsm file and patch the results into it.

    `functions` replaces the catalogue of RD_ functions. `today` is the value of TODAY(); without it, such
    formulas keep their stored values. `edited` says that cells were changed since the charts were saved.
    Raises InputError if the bytes are not a readable workbook.
    """
    book = Book(original)
    pivots = pivot_tables(book)
    with speaking(book.language):
        calculation = calculate(book, functions, today, {pivot: pivot.area for pivot in pivots})
    formulas = [formula for sheet in book.sheets.values() for formula in sheet.formulas.values()]
    failures = [
        Failure(formula.area.sheet, address(*formula.anchor), cause.text, cause.passed_on)
        for formula in formulas
        if (cause := calculation.failures.get(formula))
    ]
    not_evaluated = []
    for formula in filter(calculation.kept.__contains__, formulas):
        sheet, cell, reason = formula.area.sheet, address(*formula.anchor), calculation.kept[formula]
        if function := _our_function(book, formula):
            advice = "Change the formula, or calculate it in Excel"
            failures.append(Failure(sheet, cell, f"{function} could not be evaluated: {reason}. {advice}"))
        else:
            not_evaluated.append(NotEvaluated(sheet, cell, reason))
    warnings = review(book) + stale_warnings(calculation, pivots)
    resizes = resized_spills(book, calculation)
    changed_cells = write_results(book, calculation)
    for reference, reason in update_charts(book, calculation, resizes, edited or changed_cells > 0):
        sheet, _, cells = reference.rpartition("!")
        not_evaluated.append(NotEvaluated(sheet.strip("'"), cells, reason))
    book.trust_stored_values(except_for=calculation.kept)
    return Recalculation(
        content=book.to_bytes(),
        failures=tuple(sorted(failures, key=lambda failure: failure.passed_on)),
        not_evaluated=tuple(not_evaluated),
        formulas=len(formulas),
        evaluated=len(formulas) - len(calculation.kept),
        changed_cells=changed_cells,
        warnings=warnings,
    )


def _our_function(book: Book, formula: Formula) -> str | None:
    """An RD_ function that the formula calls, itself or through defined names."""
    waiting, seen = words(formula.text), set()
    while waiting:
        word = waiting.pop()
        if is_ours(word) and word.endswith("("):
            return word[:-1]
        if word not in seen:
            seen.add(word)
            waiting += words(book.definition(word.removesuffix("("), formula.area.sheet) or "")
    return None
