"""The edits that put the new rows in a workbook, in the order that they must be made."""

from pathlib import Path

from engine.errors import InputError
from workbook.feeds.dependents import flag_pivots, name_table_columns
from workbook.feeds.filled import Run, find_runs
from workbook.feeds.formats import Formats
from workbook.feeds.formula_cells import FormulaCells
from workbook.feeds.growth import LEAD_ROWS, Growth
from workbook.feeds.matching import Layout
from workbook.feeds.resizing import Resizing
from workbook.feeds.rows import Rows
from workbook.feeds.target import Target, computed_cells
from workbook.feeds.writing import Writer
from workbook.refresh.references import copied
from workbook.xlsx.areas import address
from workbook.xlsx.book import Book


def place(book: Book, target: Target, formats: Formats, layout: Layout, rows: Rows, path: Path) -> list[str]:
    """Returns warnings."""
    _refuse_blocks(target, layout)
    body = target.body._replace(sheet=target.sheet.name.lower())
    growth = Growth(body, body.top + len(rows) - 1, max(body.right, *layout.fields))
    warnings, areas = _stranded_values(target, layout, rows), [body]
    formulas = {name: FormulaCells(book, sheet) for name, sheet in book.sheets.items()}
    own = formulas[target.sheet.name]
    spare = _spare_formulas(target, layout)
    writer = Writer(book, target, formats, own)
    writer.clear_below(layout, len(rows))
    if growth.rows or growth.right != body.right:
        resizing = Resizing(book, growth, formulas, {*layout.fields, *layout.cleared}, spare)
        resizing.apply()
        areas += resizing.areas
    writer.headers(layout)
    name_table_columns(book, target, layout.renamed)
    writer.values(layout, rows)
    for run in spare:
        _refill(own, run, body.top if run.area.left in layout.cleared else growth.bottom + 1, growth.bottom)
    if writer.changed:
        flag_pivots(book, areas)
        if not layout.append:
            writer.credit(path.name)
    for cells in formulas.values():
        cells.apply()
    if lost := writer.lost_formulas:
        first, last = address(*min(lost)), address(*max(lost))
        warnings.append(
            f"the file's values took the place of the formulas in {first} to {last}"
            if len(lost) > 1
            else f"the file's values took the place of the formulas in {first}"
        )
    return warnings


def _refuse_blocks(target: Target, layout: Layout) -> None:
    sheet = target.sheet
    results = [formula.area for formula in sheet.formulas.values() if not formula.area.is_cell]
    for kind, blocks in (("merged cells", sheet.merged), ("the result of one formula", results)):
        for block in blocks:
            if (shared := block.overlap(target.body)) and any(j in layout.fields for j in shared.columns):
                raise InputError(f"{block.a1} holds {kind}, where the data would go. Use an input sheet")


def _stranded_values(target: Target, layout: Layout, rows: Rows) -> list[str]:
    """Values typed over a column of formulas stay in their cells, while the data may move."""
    columns = target.computed - set(layout.fields)
    computed = computed_cells(target.sheet) if columns else set()
    stranded = [
        address(*cell)
        for i, row in enumerate(target.body.rows)
        if i >= LEAD_ROWS and (i >= len(rows) or rows.old[i] != i)
        for j in sorted(columns)
        if (cell := (row, j)) in target.sheet.values and cell not in computed
    ]
    return [f"{cell} is typed over a formula, and its row now holds other data" for cell in stranded[:5]]


def _spare_formulas(target: Target, layout: Layout) -> list[Run]:
    """A template's formulas that wait below the data, in a column that a file has filled or now fills."""
    columns = {*layout.fields, *layout.cleared} & set(target.body.columns) if target.named else ()
    return [
        run
        for run in find_runs([target.sheet])
        if run.area.left in columns and run.area.bottom > target.body.bottom and run.area.height > 1
    ]


def _refill(formulas: FormulaCells, run: Run, top: int, bottom: int) -> None:
    """Put the formula back in the rows that the file gives no value of this column for."""
    last, column = run.area.bottom, run.area.left
    for row in range(top, max(bottom, last) + 1):
        if row not in run.area.rows:
            formulas.put((row, column), copied(run.text, (row - last, 0)), like=(last, column))
