"""Evaluates a formula's tree against the cell values known so far."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from pyxll_udfs.cells.values import CellError
from workbook.formulas import operators
from workbook.formulas.builtins.library import Library
from workbook.formulas.lookup_index import LookupIndex
from workbook.formulas.store import Store
from workbook.formulas.syntax import Call, Constant, Name, Node, Operation, Reference, TableReference
from workbook.xlsx.areas import MAX_COLUMN, MAX_ROW, Area, Position
from workbook.xlsx.book import Book
from workbook.xlsx.values import (
    BAD_REFERENCE,
    BAD_VALUE,
    Array,
    Failed,
    Scalar,
    Unsupported,
    Value,
    elementwise,
)

NO_VALUE = CellError("#CALC!")


@dataclass(frozen=True)
class Context:
    """What all the formulas of one pass share."""

    book: Book
    store: Store
    library: Library
    today: date | None
    parse: Callable[[str], Node]
    lookup_index: Callable[[Area], LookupIndex]
    call: Callable[["Interpreter", Call], Value]


@dataclass(frozen=True)
class Lambda:
    parameters: list[str] | None
    """None for a built-in function, which takes as many as it is given."""
    body: Node
    scope: "Interpreter"


class Omitted:
    """A parameter of a LAMBDA that was given no value."""


@dataclass(slots=True)
class Interpreter:
    """Evaluates as if in one cell."""

    context: Context
    sheet: str
    place: Position
    shift: Position = (0, 0)
    as_array: bool = True
    """False in an ordinary formula, where a range given for one value is intersected with this cell."""
    variables: Mapping[str, Value | Lambda | Omitted] = field(default_factory=dict)

    def for_arrays(self) -> "Interpreter":
        return (
            self
            if self.as_array
            else Interpreter(self.context, self.sheet, self.place, self.shift, True, self.variables)
        )

    def evaluate(self, node: Node) -> Value:
        """A node's value. References stay areas, so that cells are read only if they are needed."""
        if isinstance(node, Reference):
            return self._area(node)
        if isinstance(node, Constant):
            return node.value
        if isinstance(node, Operation):
            return self._span(node) if node.symbol == ":" else self._operate(operators.apply, node)
        if isinstance(node, Call):
            try:
                value = self.context.call(self, node)
            except Failed as failure:
                return failure.error
            if self.context.store.has_cut_blanks and isinstance(value, float):
                self.context.store.numbers_since_cut.append(value)
            return value
        return self._named(node) if isinstance(node, Name) else self._table(node)

    def result(self, formula: Node) -> Value:
        """The value of a whole formula."""
        if isinstance(formula, Operation) and formula.symbol != ":":
            return self._operate(operators.apply_last, formula)
        value = self.evaluate(formula)
        return self.intersected(value) if isinstance(value, Area) and not self.as_array else value

    def _operate(
        self, apply: Callable[[str, bool, Scalar, Scalar], Scalar], node: Operation
    ) -> Scalar | Array:
        left, right = self.operand(node.left), self.operand(node.right)
        date1904 = self.context.book.date1904
        if isinstance(left, list) and not isinstance(right, list):
            return _on_each(lambda item: apply(node.symbol, date1904, item, right), left)
        if isinstance(left, list) or isinstance(right, list):
            return elementwise(partial(apply, node.symbol, date1904), (left, right))
        return apply(node.symbol, date1904, left, right)

    def contents(self, value: Value) -> Scalar | Array:
        """A value with its cells read."""
        if not isinstance(value, Area):
            return value
        store = self.context.store
        return store.cell(value.sheet, value.top, value.left) if value.is_cell else store.array(value)

    def operand(self, node: Node) -> Scalar | Array:
        """A node's value where a single value is expected."""
        if (
            isinstance(node, Reference) and node.top == node.bottom and node.left == node.right
        ):  # the commonest
            row, column = (
                _moved(node.top, self.shift[0], MAX_ROW),
                _moved(node.left, self.shift[1], MAX_COLUMN),
            )
            return self.context.store.cell(self._sheet_named(node.sheet), row, column)
        value = self.evaluate(node)
        if isinstance(value, Area):
            return self.contents(value if self.as_array else self.intersected(value))
        return value[0][0] if isinstance(value, list) and len(value) == len(value[0]) == 1 else value

    def intersected(self, value: Value) -> Scalar | Area:
        """Implicit intersection: the one cell or element that Excel's @ picks."""
        if isinstance(value, list):
            return value[0][0]
        if not isinstance(value, Area) or value.is_cell:
            return value
        row = value.top if value.height == 1 else self.place[0]
        column = value.left if value.width == 1 else self.place[1]
        return value.overlap(Area(value.sheet, row, column, row, column)) or BAD_VALUE

    def _sheet_named(self, written: str | None) -> str:
        sheet = self.sheet if written is None else self.context.book.sheet_name(written)
        if sheet is None:
            raise Unsupported(f"it refers to '{written}', which is not a sheet of this workbook")
        return sheet

    def _area(self, node: Reference) -> Area:
        down, across = self.shift
        top, bottom = _moved(node.top, down, MAX_ROW), _moved(node.bottom, down, MAX_ROW)
        left, right = _moved(node.left, across, MAX_COLUMN), _moved(node.right, across, MAX_COLUMN)
        if top > bottom:
            top, bottom = bottom, top
        if left > right:
            left, right = right, left
        return Area(self._sheet_named(node.sheet), top, left, bottom, right)

    def _span(self, node: Operation) -> Value:
        first, last = self.evaluate(node.left), self.evaluate(node.right)
        if isinstance(first, Area) and isinstance(last, Area) and first.sheet == last.sheet:
            return first.hull(last)
        for end in (first, last):
            if isinstance(end, CellError):
                return end
        raise Unsupported("one end of a range is not a reference on the same sheet")

    def defined(self, node: Name) -> tuple["Interpreter", Node] | None:
        """A defined name's formula, and what evaluates it."""
        sheet = self._sheet_named(node.sheet)
        if not (definition := self.context.book.definition(node.name.lower(), sheet)):
            return None
        # The file stores a name's relative references as seen from A1.
        shift = self.place[0] - 1, self.place[1] - 1
        return Interpreter(self.context, sheet, self.place, shift), self.context.parse(definition)

    def _named(self, node: Name) -> Value:
        key = node.name.lower()
        if key in self.variables:
            value = self.variables[key]
            return None if isinstance(value, Omitted) else NO_VALUE if isinstance(value, Lambda) else value
        if definition := self.defined(node):
            return definition[0].evaluate(definition[1])
        if key in self.context.book.tables:
            return self._table(TableReference(key, ""))
        raise Unsupported(f"the name '{node.name}' is not defined in this workbook")

    def _table(self, node: TableReference) -> Value:
        tables = self.context.book.tables
        if node.table:
            table = tables.get(node.table.lower())
        else:
            here = Area(self.sheet, *self.place, *self.place)
            table = next((table for table in tables.values() if table.area.overlap(here)), None)
        return table.select(node.selector, self.place[0]) if table else BAD_REFERENCE


def _on_each(operation: Callable[[Scalar], Scalar], array: Array) -> Array:
    """A table's room to grow is mostly blank rows, which all give the same."""
    blank: list[Scalar] = [None] * len(array[0])
    of_blank = [operation(None)] * len(blank) if blank in array else blank
    return [of_blank.copy() if row == blank else list(map(operation, row)) for row in array]


def _moved(edge: tuple[int, bool], distance: int, size: int) -> int:
    number, fixed = edge
    return number if fixed else (number + distance - 1) % size + 1
