"""Built-in functions that take or return references, which must be resolved before cells are read."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pyxll_udfs.cells.values import CellError
from workbook.formulas.interpreter import Interpreter
from workbook.formulas.operators import as_number
from workbook.formulas.store import NotReady
from workbook.formulas.syntax import OMITTED, Call, Constant, Name, Node, Operation, Reference, TableReference
from workbook.xlsx.areas import Area
from workbook.xlsx.values import (
    BAD_REFERENCE,
    BAD_VALUE,
    Array,
    Failed,
    Scalar,
    Unsupported,
    Value,
    as_array,
    as_text,
    elementwise,
    flattened,
)


def whole_number(value: Scalar | Array) -> int:
    if isinstance(value, list):
        raise Unsupported("an array is given where one number is expected")
    number = as_number(value)
    if isinstance(number, CellError):
        raise Failed(number)
    return int(number)


def area_of(cell: Interpreter, node: Node) -> Area:
    value = cell.evaluate(node)
    if isinstance(value, CellError):
        raise Failed(value)
    if not isinstance(value, Area):
        raise Unsupported("a computed value is given where a reference is expected")
    return value


def area_or_array(cell: Interpreter, node: Node) -> Area | Array:
    value = cell.for_arrays().evaluate(node)
    if isinstance(value, CellError):
        raise Failed(value)
    return value if isinstance(value, Area) else as_array(value)


def shape(source: Area | Array) -> tuple[int, int]:
    return (source.height, source.width) if isinstance(source, Area) else (len(source), len(source[0]))


def part(source: Area | Array, only_index: bool, first: Scalar, second: Scalar) -> Value:
    """What INDEX gives for a row and a column number; 0 means all of them."""
    try:
        row, column = whole_number(first), whole_number(second)
    except Failed as failure:
        return failure.error
    height, width = shape(source)
    if only_index and height == 1:
        row, column = 0, row
    if row < 0 or column < 0:
        return BAD_VALUE
    if row > height or column > width:
        # The table of a failed function is too short for most indices; its cause is the better answer.
        corner = source[0][0] if isinstance(source, list) else None
        return corner if isinstance(corner, CellError) and corner.message else BAD_REFERENCE
    if isinstance(source, Area):
        top, bottom = (source.top + row - 1,) * 2 if row else (source.top, source.bottom)
        left, right = (source.left + column - 1,) * 2 if column else (source.left, source.right)
        return Area(source.sheet, top, left, bottom, right)
    rows = [source[row - 1]] if row else source
    return [[line[column - 1]] for line in rows] if column else rows


def _index(cell: Interpreter, table: Node, row: Node, column: Node | None = None) -> Value:
    pick = partial(part, area_or_array(cell, table), column is None)
    rows, columns = cell.operand(row), cell.operand(column or OMITTED)
    if isinstance(rows, list) or isinstance(columns, list):
        return elementwise(lambda *at: as_array(cell.contents(pick(*at)))[0][0], (rows, columns))
    return pick(rows, columns)


def _extent(value: Scalar | Array) -> int:
    """A fraction of a row is one row."""
    return whole_number(value) or int(isinstance(value, float) and value > 0)


def _offset(
    cell: Interpreter, start: Node, down: Node, across: Node, height: Node = OMITTED, width: Node = OMITTED
) -> Value:
    area = area_of(cell, start)
    top, left = area.top + whole_number(cell.operand(down)), area.left + whole_number(cell.operand(across))
    rows = area.height if height is OMITTED else _extent(cell.operand(height))
    columns = area.width if width is OMITTED else _extent(cell.operand(width))
    # A negative size runs up or to the left.
    moved = area._replace(top=top + min(rows + 1, 0), left=left + min(columns + 1, 0)).resized(
        abs(rows), abs(columns)
    )
    return moved if moved.fits_sheet else BAD_REFERENCE


def _indirect(cell: Interpreter, text: Node, a1_style: Node | None = None) -> Value:
    written = cell.operand(text)
    if isinstance(written, CellError):
        return written
    if isinstance(written, list) or (a1_style and not cell.operand(a1_style)):
        raise Unsupported("INDIRECT is supported for one A1-style address only")
    address = as_text(written)
    if "[" in address.partition("!")[0] and "!" in address:
        raise Unsupported("INDIRECT refers to another workbook")
    try:
        target = cell.context.parse(address)
    except Unsupported:
        return BAD_REFERENCE
    book = cell.context.book
    if isinstance(target, Reference | Name) and target.sheet and not book.sheet_name(target.sheet):
        return BAD_REFERENCE
    if isinstance(target, Name) and not cell.defined(target) and target.name.lower() not in book.tables:
        return BAD_REFERENCE
    is_spill = isinstance(target, Call) and target.name == "ANCHORARRAY"
    if isinstance(target, Reference | Name | TableReference) or is_spill:
        return area_of(replace(cell, shift=(0, 0)), target)
    if isinstance(target, Operation) and target.symbol == ":":
        raise Unsupported("INDIRECT is supported for one A1-style address only")
    return BAD_REFERENCE


def _spill(cell: Interpreter, anchor: Node) -> Value:
    area, store = area_of(cell, anchor), cell.context.store
    formula = cell.context.book.sheets[area.sheet].formulas.get((area.top, area.left))
    if formula is None:
        return BAD_REFERENCE
    if formula not in store.filled:
        raise NotReady([formula])
    store.note_doubts(area.sheet, area.left, area.top, area.top)  # its size too may be out of date
    return store.filled[formula]


def _numbers(axis: int, cell: Interpreter, reference: Node | None = None) -> Value:
    """ROW (axis 0) and COLUMN (axis 1)."""
    if reference is None:
        formula = cell.context.book.sheets[cell.sheet].formulas.get(cell.place)
        fixed = formula is not None and formula.kind == "array"
        area = formula.area if formula and fixed else Area(cell.sheet, *cell.place, *cell.place)
    else:
        area = cell.context.store.clipped(area_of(cell, reference))
    numbers: list[Scalar] = [float(number) for number in (area.columns if axis else area.rows)]
    if len(numbers) == 1 or not cell.as_array:
        return numbers[0]
    return [numbers] if axis else [[number] for number in numbers]


def _size(axis: int, cell: Interpreter, table: Node) -> Value:
    return float(shape(area_or_array(cell, table))[axis])


def _single(cell: Interpreter, value: Node) -> Value:
    return cell.intersected(cell.evaluate(value))


def _is_reference(cell: Interpreter, node: Node) -> Value:
    return isinstance(cell.evaluate(node), Area)


def _is_formula(cell: Interpreter, node: Node) -> Value:
    area = area_of(cell, node)
    if not area.is_cell:
        raise Unsupported("ISFORMULA is supported for one cell only")
    formulas = cell.context.book.sheets[area.sheet].formulas
    return (area.top, area.left) in formulas or any(
        each.kind == "array" and each.area.overlap(area) for each in formulas.values()
    )


def _trimmed(cell: Interpreter, node: Node, rows: Node = OMITTED, columns: Node = OMITTED) -> Value:
    """Mode 1 drops the leading blank lines, 2 the trailing ones, and 3 both."""
    source = area_or_array(cell, node)
    modes = [3 if each is OMITTED else whole_number(cell.operand(each)) for each in (rows, columns)]
    if not set(modes) <= {0, 1, 2, 3}:
        return BAD_VALUE
    if not isinstance(source, Area):
        return source
    area = cell.context.store.clipped(source, blanks_count=False)
    values = flattened(cell.contents(area))
    used = [place for place, value in zip(area.positions(), values, strict=True) if value is not None]
    if not used:
        return BAD_REFERENCE if any(modes) else source
    (top, bottom), (left, right) = (
        (min(lines) if mode & 1 else whole[0], max(lines) if mode & 2 else whole[-1])
        for lines, mode, whole in zip(
            zip(*used, strict=True), modes, (source.rows, source.columns), strict=True
        )
    )
    return Area(source.sheet, top, left, bottom, right)


def _trimmed_alike(mode: float, cell: Interpreter, node: Node) -> Value:
    """How a file stores A1.:.B9 and its kin."""
    return _trimmed(cell, node, Constant(mode), Constant(mode))


REFERENCE_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "ANCHORARRAY": _spill,
    "COLUMN": partial(_numbers, 1),
    "COLUMNS": partial(_size, 1),
    "INDEX": _index,
    "INDIRECT": _indirect,
    "ISFORMULA": _is_formula,
    "ISREF": _is_reference,
    "OFFSET": _offset,
    "ROW": partial(_numbers, 0),
    "ROWS": partial(_size, 0),
    "SINGLE": _single,
    "TRIMRANGE": _trimmed,
    "_TRO_LEADING": partial(_trimmed_alike, 1.0),
    "_TRO_TRAILING": partial(_trimmed_alike, 2.0),
    "_TRO_ALL": partial(_trimmed_alike, 3.0),
}
