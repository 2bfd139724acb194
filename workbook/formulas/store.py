"""The cell values known so far, and which formulas must run before an area can be read."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from itertools import repeat
from operator import itemgetter

from pyxll_udfs.cells.values import CellError
from workbook import limits
from workbook.xlsx.areas import MAX_COLUMN, MAX_ROW, Area, Position
from workbook.xlsx.book import Book
from workbook.xlsx.sheet import Formula
from workbook.xlsx.values import Array, Scalar, check_size

_Column = tuple[str, int]
_MARGIN = 32
_READS_REMEMBERED = 1000  # spills are evaluated first, so the first reads are the ones that matter


def runs_to_bottom(area: Area) -> bool:
    """Also true of A1:A1048575, which pairs with A2:A1048576."""
    return area.bottom > MAX_ROW - _MARGIN


def runs_to_right(area: Area) -> bool:
    return area.right > MAX_COLUMN - _MARGIN


class NotReady(Exception):
    """An area was read before these formulas had filled it."""

    def __init__(self, formulas: Iterable[Formula]) -> None:
        self.formulas = list(dict.fromkeys(formulas))


class Store:
    def __init__(self, book: Book, claims: Mapping[Formula, Area]) -> None:
        """`claims` gives the cells that each formula is expected to fill."""
        # Only formulas write here, so a sheet without any needs no copy.
        self.values = {
            name: dict(sheet.values) if sheet.formulas else sheet.values
            for name, sheet in book.sheets.items()
        }
        self.filled: dict[Formula, Area] = {}
        self.failure_read: CellError | None = None
        """The last failure that the current formula has read."""
        self.margin = _MARGIN
        """How many blank rows stand for the rest of a whole column."""
        self.numbers_since_cut: list[float] = []
        self.has_cut_blanks = False
        """Whether the current formula has cut off blank cells that could count in its result."""
        self.doubts_read: set[Hashable] = set()
        """The origins of the doubtful cells that the current formula has read."""
        self.read_too_early: Formula | None = None
        """A formula that spilled into cells which may already have been read as blank."""
        self._reads: set[Area] = set()
        self._claims = claims
        self._doubtful: dict[_Column, dict[Hashable, list[int]]] = defaultdict(lambda: defaultdict(list))
        self._failures: dict[_Column, list[int]] = defaultdict(list)
        self._claimants: dict[str, dict[Position, tuple[Formula, ...]]] = {name: {} for name in book.sheets}
        # Rows are negated: sheets mostly compute downwards, and a list is cheap to shorten at its end.
        self._waiting: dict[_Column, list[int]] = defaultdict(list)
        self.last_row = self.last_column = 1
        for formula, claim in claims.items():
            values, claimants = self.values[claim.sheet], self._claimants[claim.sheet]
            for place in formula.places(formula.area):
                values.pop(place, None)
            for place in formula.places(claim):
                claimants[place] = (*claimants.get(place, ()), formula)
        self._cell_count = sum(map(len, self.values.values()))
        in_use: list[Collection[Position]] = [*self.values.values(), *self._claimants.values()]
        for cells in filter(None, in_use):
            self.last_row = max(self.last_row, max(map(itemgetter(0), cells)))
            self.last_column = max(self.last_column, max(map(itemgetter(1), cells)))
        for sheet, claimants in self._claimants.items():
            for row, column in claimants:
                self._waiting[sheet, column].append(-row)
        for rows in self._waiting.values():
            rows.sort()

    def start_formula(self) -> None:
        self.numbers_since_cut.clear()
        self.failure_read, self.has_cut_blanks, self.doubts_read = None, False, set()

    def doubt(self, area: Area, origin: Hashable) -> None:
        """Mark cells whose values may be out of date because of `origin`."""
        for row, column in area.positions():
            insort(self._doubtful[area.sheet, column][origin], row)

    def note_doubts(self, sheet: str, column: int, top: int, bottom: int) -> None:
        for origin, rows in self._doubtful.get((sheet, column), {}).items():
            if bisect_left(rows, top) < bisect_right(rows, bottom):
                self.doubts_read.add(origin)

    def fill(self, formula: Formula, area: Area, values: Iterable[tuple[Position, Scalar]]) -> None:
        """Record a formula's result, and release the cells that were waiting for it."""
        self._cell_count += area.size
        limits.check_cells(self._cell_count, "the workbook, with its spills,")
        claim = self._claims[formula]
        if area is not claim and (area.bottom > claim.bottom or area.right > claim.right):
            self.last_row = max(self.last_row, area.bottom)
            self.last_column = max(self.last_column, area.right)
            if self._may_have_been_read(area):
                self.read_too_early = formula
        self.filled[formula] = area
        sheet = area.sheet
        cells, claimants = self.values[sheet], self._claimants[sheet]
        for place, value in values:
            cells[place] = value
            if isinstance(value, CellError) and value.message:
                insort(self._failures[sheet, place[1]], place[0])
        for place in formula.places(claim):
            if len(rivals := claimants.pop(place)) > 1:
                claimants[place] = tuple(other for other in rivals if other is not formula)
            else:
                rows = self._waiting[sheet, place[1]]
                del rows[bisect_left(rows, -place[0])]

    def _may_have_been_read(self, area: Area) -> bool:
        return len(self._reads) >= _READS_REMEMBERED or any(map(area.overlap, self._reads))

    def clipped(self, area: Area, *, blanks_count: bool = True) -> Area:
        """Whole columns and rows, cut past the last cell in use on any sheet, so that all still match."""
        sheet, top, left, bottom, right = area
        if runs_to_bottom(area):
            bottom = max(top, bottom - max(0, MAX_ROW - self.last_row - self.margin))
        if runs_to_right(area):
            right = max(left, right - max(0, MAX_COLUMN - self.last_column - self.margin))
        if (bottom, right) == (area.bottom, area.right):
            return area
        self.has_cut_blanks |= blanks_count
        return Area(sheet, top, left, bottom, right)

    def require(self, area: Area) -> None:
        """Raise NotReady unless every cell of the area has its final value."""
        needed: list[Formula] = []
        for column in range(area.left, min(area.right, self.last_column) + 1):
            if rows := self._waiting.get((area.sheet, column)):
                for row in rows[bisect_left(rows, -area.bottom) : bisect_right(rows, -area.top)]:
                    needed += self._claimants[area.sheet][-row, column]
            if failed := self._failures.get((area.sheet, column)):
                index = bisect_left(failed, area.top)
                if index < len(failed) and failed[index] <= area.bottom:
                    self._note(self.values[area.sheet][failed[index], column])
            if self._doubtful:
                self.note_doubts(area.sheet, column, area.top, area.bottom)
        if needed:
            raise NotReady(needed)
        if len(self._reads) < _READS_REMEMBERED:
            self._reads.add(area)

    def _note(self, value: Scalar) -> None:
        if isinstance(value, CellError) and value.message:
            self.failure_read = value

    def cell(self, sheet: str, row: int, column: int) -> Scalar:
        place = row, column
        if place in self._claimants[sheet]:
            raise NotReady(self._claimants[sheet][place])
        value = self.values[sheet].get(place)
        if isinstance(value, CellError):
            self._note(value)
        if self._doubtful:
            self.note_doubts(sheet, column, row, row)
        if len(self._reads) < _READS_REMEMBERED:
            self._reads.add(Area(sheet, row, column, row, column))
        return value

    def array(self, area: Area) -> Array:
        area = self.clipped(area)
        check_size(area.height, area.width)
        self.require(area)
        values, columns = self.values[area.sheet], area.columns
        if area.height * area.width > 2 * len(values):  # room for a table to grow, mostly blank
            blank: list[Scalar] = [None] * area.width
            cells = list(map(list.copy, repeat(blank, area.height)))
            _, top, left, bottom, right = area
            for (row, column), value in values.items():
                if top <= row <= bottom and left <= column <= right:
                    cells[row - top][column - left] = value
            return cells
        read = values.get
        if area.left == area.right:  # most ranges, and much faster
            return [[read((row, area.left))] for row in area.rows]
        return [[read((row, column)) for column in columns] for row in area.rows]
