"""Where a sheet's table is: an Excel table, the name that equals the sheet's, or a block of cells."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

from engine.errors import InputError, unknown_name
from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.values import as_text, is_missing, is_padding
from pyxll_udfs.tables.footnotes import without_footnotes
from pyxll_udfs.tables.rows import Row, is_unit_row, is_value
from workbook.feeds import headers
from workbook.refresh.references import references
from workbook.xlsx.areas import MAX_ROW, Area, Position
from workbook.xlsx.book import Book
from workbook.xlsx.sheet import Sheet
from workbook.xlsx.tables import Table

_HEADER_SEARCH_ROWS = 200
_LONGEST_GAP = 3


@dataclass(frozen=True)
class Target:
    """`body` is the rows of data, and ends above its top if there are none."""

    sheet: Sheet
    header_row: int | None
    body: Area
    table: Table | None = None
    named: bool = False
    """Whether formulas call it by its sheet's name, as the templates do."""

    def header(self, column: int) -> str:
        return " ".join(as_text(self.sheet.values.get((self.header_row or 0, column))).split())

    @cached_property
    def computed(self) -> set[int]:
        """The columns that formulas fill."""
        cells = computed_cells(self.sheet)
        rows = self.body.rows or [self.body.top]
        counts = {
            column: sum(
                1 if (row, column) in cells else -((row, column) in self.sheet.values) for row in rows
            )
            for column in self.body.columns
        }
        return {column for column, count in counts.items() if count > 0}

    @property
    def typed(self) -> list[int]:
        return [column for column in self.body.columns if column not in self.computed]

    @property
    def takes_a_history(self) -> bool:
        """Whether it has a row a date and only numbers beside, so that a list must be reshaped for it."""
        rows, body = self.body.rows[:_HEADER_SEARCH_ROWS], self.body
        if not rows or not body.columns:
            return self.named and not any(headers.names_identifier(self.header(j)) for j in body.columns)
        keys = [key for row in rows if (key := self.sheet.values.get((row, body.left))) is not None]
        others = [j for j in self.typed if j != body.left and not headers.names_note(self.header(j))]
        return (
            all(map(is_value, keys))
            and len(set(keys)) == len(keys)
            and not headers.names_identifier(self.header(body.left))
            and not any(headers.names_date(self.header(j)) for j in others)
            and all(
                is_missing(cell) or is_value(cell)
                for j in others
                for cell in [self.sheet.values.get((body.top, j))]
            )
        )


def computed_cells(sheet: Sheet) -> set[Position]:
    return {place for formula in sheet.formulas.values() for place in formula.area.positions()}


def find_targets(book: Book, wanted: str) -> list[Target]:
    """The tables that `wanted` may mean: it names a sheet, or else an Excel table or a range."""
    name = book.sheet_name(wanted)
    if name is None and (table := book.tables.get(wanted.lower())):
        return [_excel_table(book, table)]
    area = _named_area(book, wanted, name)
    if name is None and area is None:
        raise unknown_name("sheet", wanted, [*book.sheets, *(table.name for table in book.tables.values())])
    sheet = book.sheets[name or (area.sheet if area else "")]
    area = area if area and area.sheet == sheet.name else None
    tables = [table for table in book.tables.values() if table.area.sheet == sheet.name]
    if tables := [table for table in tables if area is None or table.area.overlap(area)]:
        return [_excel_table(book, table) for table in tables]
    finder = _Finder(sheet)
    if area and (target := finder.under_name(area)):
        return [target]
    blocks = [block for block in finder.blocks() if area is None or block.body.overlap(area)]
    inputs = [block for block in blocks if block.typed]
    if blocks and not inputs:
        raise InputError("the sheet holds only the results of formulas. Name an input sheet")
    return inputs or [finder.free_place()]


def best_target(targets: list[Target], wanted: Collection[str]) -> Target:
    """The table that shares most headers with the file, and of blocks the largest."""
    identities = {headers.identity(header) for header in wanted if header}

    def rank(target: Target) -> tuple[int, int]:
        shared = sum(headers.identity(target.header(j)) in identities for j in target.typed)
        return shared, 0 if target.table else target.body.height * target.body.width

    best, *others = sorted(targets, key=rank, reverse=True)
    is_block = not (best.named or best.table) and best.body.width > 0
    if is_block and (others or best.sheet.formulas) and not rank(best)[0] and not _is_history(best):
        raise InputError(
            "no block of cells on the sheet has a header of the file. "
            "Check the sheet's name, or give the table's headers to the file"
        )
    if others and rank(best) == rank(others[0]):
        places = " and ".join(t.table.name if t.table else t.body.a1 for t in (best, others[0]))
        raise InputError(
            f"the file fits two tables, {places}. Give the name of the Excel table or range, not of the sheet"
        )
    return best


def _is_history(target: Target) -> bool:
    """Whether typed dates or running numbers lead its rows, with more beside them."""
    body = target.body
    first = [(row, body.left) for row in body.rows[:3]]
    return (
        len(first) == 3
        and (len(target.typed) > 1 or not target.sheet.formulas)
        and all(
            place not in target.sheet.formulas and is_value(target.sheet.values.get(place)) for place in first
        )
    )


def _named_area(book: Book, name: str, sheet: str | None) -> Area | None:
    text = book.definition(name, sheet) or ""
    found = references(text)
    if len(found) != 1 or str(found[0]) != text:
        return None
    area = found[0].area(sheet or "")
    own = book.sheet_name(area.sheet)
    return area._replace(sheet=own) if own else None


def _excel_table(book: Book, table: Table) -> Target:
    area = table.area
    body = area._replace(top=area.top + table.header_rows, bottom=area.bottom - table.total_rows)
    return Target(book.sheets[area.sheet], area.top if table.header_rows else None, body, table)


class _Finder:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._computed = computed_cells(sheet)
        self._filled = {place for place, value in sheet.values.items() if not is_padding(value)}
        self._typed = self._filled - self._computed
        self._last_row = max((row for row, _ in self._filled), default=0)

    def under_name(self, area: Area) -> Target | None:
        """None if the name does not begin with the header: it has titles, or only the data."""
        titled = [j for j in area.columns if (area.top, j) in self._filled]
        if not titled:
            if any(row in area.rows and column in area.columns for row, column in self._typed):
                return None
            return replace(self._below(area.top, range(area.left, area.left)), named=True)
        if is_value(self._sheet.values[area.top, titled[0]]) or (
            len(titled) == 1 < area.width and area.top == 1
        ):
            return None
        right = titled[-1]
        while right >= area.right and (area.top, right + 1) in self._filled:
            right += 1
        return replace(self._below(area.top, range(area.left, right + 1), area.bottom), named=True)

    def blocks(self) -> Iterator[Target]:
        taken: list[Area] = []
        for row, columns in self._runs():
            if any(row in area.rows and columns[0] in area.columns for area in taken):
                continue
            if is_value(self._sheet.values[row, columns[0]]):
                block = replace(self._below(row - 1, columns), header_row=None)
                if block.body.height < 3:
                    continue
            elif self._is_title(row, columns):
                continue
            else:
                undated = looks_like_date(self._sheet.values.get((row + 1, columns[0] - 1)))
                block = self._below(row, range(columns[0] - undated, columns.stop))
            taken.append(block.body)
            yield self._with_margin_notes(block)

    def free_place(self) -> Target:
        row = self._last_row + 2 if self._last_row else 1
        return Target(self._sheet, row, Area(self._sheet.name, row + 1, 1, row, 0))

    def _runs(self) -> Iterator[tuple[int, range]]:
        """Each stretch of filled cells in a row near the top."""
        places = sorted(place for place in self._filled if place[0] <= _HEADER_SEARCH_ROWS)
        for (row, _), run in groupby(enumerate(places), lambda item: (item[1][0], item[1][1] - item[0])):
            columns = [column for _, (_, column) in run]
            yield row, range(columns[0], columns[-1] + 1)

    def _is_title(self, row: int, columns: range) -> bool:
        """Whether it is a caption, a setting with its value, or text above the true header."""
        own, below = self._row(row, columns), self._row(row + 1, range(columns.start, columns.stop + 1))
        if as_text(own.cells[0]).endswith(":") or (len(columns) == 2 and is_value(own.cells[1])):
            return not is_value(below.cells[0])
        if len(columns) == 1:
            return not any(map(is_value, below.cells)) or not (
                is_value(below.cells[0]) and len(below.filled) == 1
            )
        return len(below.filled) > len(columns) and not any(map(is_value, below.cells))

    def _row(self, row: int, columns: range) -> Row:
        return Row(row, [self._sheet.values.get((row, column)) for column in columns])

    def _below(self, header: int, columns: range, room: int = 0) -> Target:
        """The data under a header. Down to the row `room`, no gap ends them."""
        top = header + 1
        while (row := self._row(top, columns)).filled and is_unit_row(row):
            top += 1
        rows: list[Row] = []
        for number in range(top, min(self._last_row, MAX_ROW) + 1):
            gap = number - (rows[-1].number + 1 if rows else top)
            if any((number, column) in self._typed for column in columns):
                row = self._row(number, columns)
                if gap and number > room and not is_value(row.cells[0]):
                    break
                rows.append(row)
            elif gap >= _LONGEST_GAP and number > room:
                break
        rows = list(without_footnotes(rows)) if rows else rows
        if 2 * sum(is_value(row.cells[0]) for row in rows[:20]) > len(rows[:20]):
            while not is_value(rows[-1].cells[0]) and self._is_summary(rows[-1], columns):
                rows.pop()
        bottom = rows[-1].number if rows else top - 1
        return Target(
            self._sheet, header, Area(self._sheet.name, top, columns.start, bottom, columns.stop - 1)
        )

    def _is_summary(self, row: Row, columns: range) -> bool:
        return not any(
            (row.number, j) in self._typed and is_value(cell)
            for j, cell in zip(columns, row.cells, strict=True)
        )

    def _with_margin_notes(self, block: Target) -> Target:
        """Take in a column of remarks without a header, so that they stay with their rows."""
        body, margin = block.body, block.body.right + 1
        remarks = [row for row in body.rows if (row, margin) in self._filled]
        are_notes = remarks and all(
            (row, margin) in self._typed
            and not is_value(self._sheet.values[row, margin])
            and (row, margin + 1) not in self._filled
            for row in remarks
        )
        return replace(block, body=body._replace(right=margin)) if are_notes else block
