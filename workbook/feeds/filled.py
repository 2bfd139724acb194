"""Formulas filled down a column, one for each row of the table, on its sheet or on any other."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from workbook.feeds.growth import LEAD_ROWS, Growth
from workbook.refresh.references import copied, references
from workbook.xlsx.areas import Area
from workbook.xlsx.sheet import Formula, Sheet


@dataclass(frozen=True)
class Run:
    """Copies of one formula in consecutive rows; `text` is that of the last."""

    sheet: Sheet
    area: Area
    text: str


def own_text(formula: Formula) -> str:
    return copied(formula.text, formula.shift)


def find_runs(sheets: Iterable[Sheet]) -> Iterator[Run]:
    for sheet in sheets:
        run = None
        for (row, column), formula in sorted(sheet.formulas.items(), key=lambda item: item[0][::-1]):
            if not formula.area.is_cell or formula.kind == "dataTable":
                continue
            text, cell = own_text(formula), Area(sheet.name.lower(), row, column, row, column)
            if (
                run
                and (run.area.bottom + 1, run.area.left) == (row, column)
                and copied(run.text, (1, 0)) == text
            ):
                run = Run(sheet, run.area.hull(cell), text)
                continue
            if run:
                yield run
            run = Run(sheet, cell, text)
        if run:
            yield run


def followers(runs: list[Run], table: Growth) -> dict[Run, Growth]:
    """The runs that go down the table to its end, or down another such run, and the new size of each."""
    found: dict[Run, Growth] = {}
    leaders = [table]
    while leaders:
        leader = leaders.pop()
        for run in runs:
            if run not in found and (reach := _reach(run, leader, is_table=leader is table)) is not None:
                area = run.area
                # Were no copy left, nothing could be filled down when the table grows again.
                fewest = 1 if table.shares_columns(area) else 2
                bottom = max(area.bottom + leader.moved(reach) - reach, area.top + fewest - 1)
                found[run] = Growth(area, bottom, area.right)
                leaders.append(found[run])
    return found


def _reach(run: Run, leader: Growth, *, is_table: bool) -> int | None:
    """The row of the leader to which the run's last formula belongs, if the run follows it."""
    area, body = run.area, leader.body
    if (
        is_table
        and leader.shares_columns(area)
        and body.top <= area.top <= max(body.bottom, body.top) <= area.bottom
    ):
        return area.bottom
    if area.height < 2:
        return None
    read = [
        cells
        for reference in references(run.text)
        if not reference.end.row_fixed and leader.shares_columns(cells := reference.area(area.sheet))
    ]
    if not read:
        return None
    reach = max(cells.bottom for cells in read)
    start = min(cells.top for cells in read) - (area.height - 1)
    in_step = reach == area.bottom or start <= body.top + LEAD_ROWS
    return reach if in_step and reach - area.height < body.bottom <= reach else None
