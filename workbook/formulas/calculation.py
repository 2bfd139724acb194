"""Evaluates every formula after those that it reads, and lays each result out on its sheet."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from engine.errors import InputError
from pyxll_udfs.cells.values import FAILURE_PREFIX, NOT_AVAILABLE, CellError
from workbook.formulas.builtins.calls import call_builtin
from workbook.formulas.builtins.library import Library
from workbook.formulas.desk_calls import DeskCalls, DeskFunction
from workbook.formulas.filled_down import Parser
from workbook.formulas.interpreter import Context, Interpreter
from workbook.formulas.lookup_index import LookupIndex
from workbook.formulas.store import NotReady, Store
from workbook.formulas.syntax import Call, is_ours
from workbook.xlsx.areas import Area, Position, address
from workbook.xlsx.book import Book
from workbook.xlsx.sheet import Formula, same_value
from workbook.xlsx.values import (
    Array,
    Scalar,
    Unsupported,
    Value,
    as_array,
    flattened,
    stretched,
)

NOT_EVALUATED = "not evaluated"
"""The origin of the doubt about a formula that keeps its stored value."""

_MAX_PASSES = 20
_LOOKUP_INDEXES = 256
_ERROR_LIST = "RD_ERRORS"


@dataclass(frozen=True)
class Cause:
    function: str
    text: str
    passed_on: bool


def calculate(
    book: Book,
    functions: Mapping[str, DeskFunction] | None,
    today: date | None,
    doubtful: Mapping[Hashable, Area] | None = None,
) -> "Calculation":
    """Evaluate the workbook, again if a spill grew into cells that had been read as blank.

    `doubtful` are areas that may be out of date, by their origins.
    """
    formulas = [formula for sheet in book.sheets.values() for formula in sheet.formulas.values()]
    claims = {formula: formula.area for formula in formulas}
    desk = DeskCalls(functions, book.date1904)
    parser = Parser()
    # Spills go first, so that few formulas can read their new cells too early.
    formulas.sort(key=lambda formula: (_ERROR_LIST in formula.text.upper(), formula.kind != "dynamic"))
    for _ in range(_MAX_PASSES):
        calculation = Calculation(book, claims, desk, today, parser)
        for origin, cells in (doubtful or {}).items():
            calculation.store.doubt(cells, origin)
        for formula in formulas:
            calculation.settle(formula)
        if (grown := calculation.store.read_too_early) is None:
            return calculation
        claims = {formula: claims[formula].hull(area) for formula, area in calculation.store.filled.items()}
        area = grown.area
    raise InputError(
        f"the spill at {area.sheet}!{address(area.top, area.left)} never settles on a size. "
        "Check whether it depends on its own cells"
    )


def as_stored(book: Book) -> "Calculation":
    """The workbook's stored values, as a calculation in which names can be evaluated."""
    claims = {formula: formula.area for sheet in book.sheets.values() for formula in sheet.formulas.values()}
    calculation = Calculation(book, claims, DeskCalls({}, book.date1904), None, Parser())
    for formula in claims:
        calculation.keep(formula, "it was not asked for")
    return calculation


class Calculation:
    """One pass over a workbook."""

    def __init__(
        self,
        book: Book,
        claims: Mapping[Formula, Area],
        desk: DeskCalls,
        today: date | None,
        parser: Parser,
    ) -> None:
        self.store = Store(book, claims)
        self.failures: dict[Formula, Cause] = {}
        self.kept: dict[Formula, str] = {}
        """The formulas that keep their stored values, and why."""
        self.doubts: dict[Formula, set[Hashable]] = {}
        """For formulas that read what may be out of date, its origins: NOT_EVALUATED, or pivot tables."""
        library = Library(self.store)
        indexes = lru_cache(_LOOKUP_INDEXES)(lambda area: LookupIndex(flattened(self.store.array(area))))
        self.context = Context(book, self.store, library, today, parser.parse, indexes, self._call)
        self._book = book
        self._desk = desk
        self._parser = parser
        self._called = ""
        """The last RD_ function that the current formula has called."""

    def _call(self, cell: Interpreter, call: Call) -> Value:
        if not is_ours(call.name):
            return call_builtin(cell, call)
        self._called = call.name
        if call.name == _ERROR_LIST:
            from pyxll_udfs.catalogue import latest_failures  # slow to import, and few books need it

            # It should list this workbook's failures, not whatever this process computed before.
            latest_failures.clear()
            latest_failures.extend(
                (cause.function, cause.text)
                for cause in self.failures.values()
                if cause.function and not cause.passed_on
            )
        return self._desk.call(cell, call, remember=call.name != _ERROR_LIST)

    def settle(self, target: Formula) -> None:
        """Evaluate a formula and all that it needs, without recursion: chains can be very long."""
        stack = [target]
        started: dict[Formula, None] = {}  # in order; each waits for the next
        while stack:
            formula = stack[-1]
            if formula in self.store.filled:
                started.pop(stack.pop(), None)
                continue
            started[formula] = None
            try:
                self._place(formula, self._result(formula))
                started.pop(stack.pop())
            except NotReady as waiting:
                if circular := [other for other in waiting.formulas if other in started]:
                    member = None
                    while member is not circular[0]:
                        member, _ = started.popitem()
                        self.keep(member, "it is part of a circular reference")
                else:
                    stack += waiting.formulas
            except Unsupported as reason:
                self.keep(formula, str(reason))
            except RecursionError:
                self.keep(formula, "it is nested too deeply, or uses a name that refers to itself")

    def _result(self, formula: Formula) -> Scalar | Array:
        if formula.kind == "dataTable":
            raise Unsupported("what-if data tables need Excel")
        if self._book.rounds_as_displayed:
            raise Unsupported("the workbook is set to 'precision as displayed'")
        self._called = ""
        self.store.start_formula()
        is_array = formula.kind != "plain"
        tree, shift = self._parser.tree(formula)
        cell = Interpreter(self.context, formula.area.sheet, formula.anchor, shift, is_array)
        result = cell.contents(cell.result(tree))
        if self.store.has_cut_blanks:
            self._check_margin(formula, as_array(result), lambda: as_array(cell.contents(cell.result(tree))))
        if isinstance(result, list):
            return [[0.0 if item is None else item for item in row] for row in result]
        return 0.0 if result is None else result

    def _check_margin(self, formula: Formula, rows: Array, evaluate: Callable[[], Array]) -> None:
        """A result that changes with the number of blank rows would be wrong for the million left out."""
        # A comparison can hide such a change, so the numbers on the way to the result must agree too.
        steps, self.store.numbers_since_cut = self.store.numbers_since_cut, []
        self.store.margin += 1
        try:
            longer = evaluate()
        finally:
            self.store.margin -= 1
        if formula.kind != "dynamic":
            rows, longer = (
                stretched(each, formula.area.height, formula.area.width) for each in (rows, longer)
            )
        same_size = (len(rows), len(rows[0])) == (len(longer), len(longer[0]))
        same_steps = all(map(same_value, reversed(steps), reversed(self.store.numbers_since_cut)))
        if not (same_size and same_steps) or not all(map(same_value, flattened(rows), flattened(longer))):
            raise Unsupported("its result depends on the blank cells of a whole column or row")

    def _place(self, formula: Formula, result: Scalar | Array) -> None:
        cells: Iterable[tuple[Position, Scalar]]
        if self._called or formula.kind != "plain" or isinstance(result, list):
            area, rows = self._laid_out(formula, as_array(result))
            cells = zip(formula.places(area), flattened(rows), strict=True)
        else:
            area, cells = formula.area, ((formula.anchor, result),)
        for origin in self.store.doubts_read:
            self.doubts.setdefault(formula, set()).add(origin)
            self.store.doubt(area, origin)
        self.store.fill(formula, area, cells)
        self.context.library.note_changes(area.sheet, area.positions())

    def _laid_out(self, formula: Formula, result: Array) -> tuple[Area, Array]:
        """The cells that a result fills, and their values. Records a failure."""
        area, wanted = formula.area, formula.area.resized(len(result), len(result[0]))
        cause = _cause(result) if self._called else None
        passed_on = cause is not None and self.store.failure_read is not None
        if formula.kind != "dynamic":
            if self._called and not cause and (wanted.height > area.height or wanted.width > area.width):
                cause = (
                    f"the result needs {wanted.a1} but the formula fills only {area.a1}, so part is cut off. "
                    "Enter it again over the larger range, or as a formula that spills"
                )
            result = result if wanted == area else stretched(result, area.height, area.width)
        elif obstacle := self._obstacle(wanted):
            cause = cause or f"#SPILL!: the result needs {wanted.a1}, but {obstacle}"
            area, result = area.resized(1, 1), [[CellError("#SPILL!", cause)]]
        else:
            area = wanted
        if cause:
            self.failures[formula] = Cause(self._called, cause, passed_on)
        return area, result

    def _obstacle(self, spill: Area) -> str | None:
        if spill.is_cell:
            return None
        if not spill.fits_sheet:
            return "that runs off the sheet. Move the formula"
        sheet, values = self._book.sheets[spill.sheet], self.store.values[spill.sheet]
        for place in spill.positions():
            if (place in values or place in sheet.formulas) and place != (spill.top, spill.left):
                return f"{address(*place)} is in the way. Clear that cell or move the formula"
        if merged := next(filter(spill.overlap, sheet.merged), None):
            return f"{merged.a1} is merged. Unmerge it or move the formula"
        if table := next((table for table in self._book.tables.values() if spill.overlap(table.area)), None):
            return f"the table {table.name} is in the way. Move the formula"
        return None

    def keep(self, formula: Formula, reason: str) -> None:
        self.kept[formula] = reason
        area, stored = formula.area, self._book.sheets[formula.area.sheet].values
        self.store.doubt(area, NOT_EVALUATED)
        # A formula that was never computed must not count as zero further on.
        self.store.fill(
            formula, area, ((place, stored.get(place, NOT_AVAILABLE)) for place in area.positions())
        )
        self.context.library.note_changes(area.sheet, area.positions())


def _cause(result: Array) -> str | None:
    """Why the result of a formula that calls our functions is a failure, if it is one."""
    for item in flattened(result):
        if isinstance(item, CellError) and item.message:
            return item.message
    first = result[0][0]
    if isinstance(first, str) and first.startswith(FAILURE_PREFIX):
        return first.removeprefix(FAILURE_PREFIX).strip()
    if isinstance(first, CellError) and first.code != NOT_AVAILABLE.code:
        return (
            f"the formula gives {first.code}. Check its arguments and the operations around the RD_ function"
        )
    return None
