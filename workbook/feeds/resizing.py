"""Makes room for a table's new size, and has every formula follow it."""

from dataclasses import replace

from engine.errors import InputError
from workbook.feeds.dependents import Dependents
from workbook.feeds.filled import Run, find_runs, followers, own_text
from workbook.feeds.formula_cells import FormulaCells
from workbook.feeds.growth import Growth, Reshaping
from workbook.refresh.left_behind import forget, remember, user_names
from workbook.refresh.references import copied, references
from workbook.xlsx.areas import MAX_ROW, Area, Position, address
from workbook.xlsx.book import Book
from workbook.xlsx.sheet import Formula, Sheet

_FOOTER_GAP, _FOOTER_ROWS = 3, 20


class Resizing:
    """Raises if something is in the way. The file overwrites the columns `fed`, and their `spare` runs."""

    def __init__(
        self, book: Book, table: Growth, formulas: dict[str, FormulaCells], fed: set[int], spare: list[Run]
    ) -> None:
        self._book, self._formulas = book, formulas
        self._sheets = {name.lower(): sheet for name, sheet in book.sheets.items()}
        overwritten = [table.body._replace(left=column, right=column) for column in fed]
        runs = [run for run in find_runs(book.sheets.values()) if not any(map(run.area.overlap, overwritten))]
        self._runs = followers([run for run in runs if run not in spare], table) if table.rows else {}
        self._filled = {
            (run.sheet.name, place) for run in (*self._runs, *spare) for place in run.area.positions()
        }
        self._arrays = {
            formula: Growth(area, area.bottom + table.rows, area.right)
            for sheet in book.sheets.values()
            for formula in sheet.formulas.values()
            for area in [formula.area._replace(sheet=sheet.name.lower())]
            if formula.kind == "array" and _runs_beside(formula, table)
        }
        outside = [
            g for g in (*self._runs.values(), *self._arrays.values()) if not table.shares_columns(g.body)
        ]
        inside = [g for g in self._runs.values() if table.shares_columns(g.body)]
        longer = [growth for growth in inside if growth.body.bottom > max(table.body.bottom, table.body.top)]
        blocks = [self._with_footer(growth) for growth in (table, *_side_by_side(outside + longer))]
        self._reshaping = Reshaping([*blocks, *inside, *outside])

    @property
    def areas(self) -> list[Area]:
        return [growth.body._replace(bottom=MAX_ROW) for growth in self._reshaping.growths]

    def _with_footer(self, growth: Growth) -> Growth:
        if not growth.rows:
            return growth
        body, sheet = growth.body, self._sheets[growth.body.sheet]
        if growth.bottom > MAX_ROW:
            raise InputError(f"the table would run past row {MAX_ROW:,}. Cut the file with from=")
        used = sorted(
            place
            for place in sheet.values.keys() | sheet.formulas.keys()
            if place[0] > body.bottom and place[1] in body.columns and (sheet.name, place) not in self._filled
        )
        end = body.bottom
        for row, _ in used:
            if row <= end + _FOOTER_GAP:
                end = row
        footer = body._replace(top=body.bottom + 1, bottom=end)
        fixed = self._fixed_areas(sheet, body)
        if 0 < footer.height <= _FOOTER_ROWS and not any(area.overlap(footer) for area in fixed):
            growth = replace(growth, footer=footer)
            used = [place for place in used if place[0] > end]
        else:
            end = body.bottom
        needed = body._replace(top=body.bottom + 1, bottom=end + growth.rows)
        blocked = [(area.top, area.left) for area in fixed if area.overlap(needed)]
        if blocked := blocked + [place for place in used if place[0] in needed.rows]:
            raise InputError(
                f"{sheet.name}!{address(*min(blocked))} is in the way of the new rows, which reach row "
                f"{growth.bottom}. Move it to the side or to another sheet"
            )
        return growth

    def _fixed_areas(self, sheet: Sheet, body: Area) -> list[Area]:
        """What lies under the table and cannot be moved cell by cell."""
        areas = [*sheet.merged, *(f.area for f in sheet.formulas.values() if not f.area.is_cell)]
        areas += [table.area for table in self._book.tables.values() if table.area.sheet == sheet.name]
        return [area._replace(sheet=body.sheet) for area in areas if area.top > body.bottom]

    def apply(self) -> None:
        self._note_left_behind()
        self._follow_formulas()
        for run, growth in self._runs.items():
            self._cut(run, growth)
        for formula, growth in self._arrays.items():
            sheet = self._sheets[growth.body.sheet]
            for place in growth.body._replace(top=growth.bottom + 1).positions():
                sheet.set_value(place, None, computed=True)
            sheet.set_array_area(formula.area._replace(bottom=growth.bottom))
        for growth in self._reshaping.growths:
            if growth.footer:
                self._move_footer(growth.footer, growth.rows)
        for run, growth in self._runs.items():
            self._fill(run, growth)
        Dependents(self._book, self._reshaping).follow()

    def _note_left_behind(self) -> None:
        texts = [
            (own_text(formula), sheet.name)
            for sheet in self._book.sheets.values()
            for place, formula in sheet.formulas.items()
            if (sheet.name, place) not in self._filled
        ]
        texts += [(name.text, "") for name in user_names(self._book)]
        forget(self._book, lambda note: note is None or self._reshaping.ends_on(note[1]))
        remember(
            self._book,
            [
                (text, old.area(home))
                for text, home in texts
                for old in self._reshaping.left_behind(text, home)
            ],
        )

    def _followed(self, sheet: Sheet, place: Position) -> str:
        text = own_text(sheet.formulas[place])
        return self._reshaping.formula(text, sheet.name, filled=(sheet.name, place) in self._filled)

    def _follow_formulas(self) -> None:
        for sheet in self._book.sheets.values():
            for place, formula in sheet.formulas.items():
                old, new = own_text(formula), self._followed(sheet, place)
                if new != old and self._formulas[sheet.name].holds(place):
                    self._formulas[sheet.name].put(place, new, like=place)

    def _cut(self, run: Run, growth: Growth) -> None:
        for place in run.area._replace(top=growth.bottom + 1).positions():
            self._formulas[run.sheet.name].remove(place)
            run.sheet.set_value(place, None, computed=True)

    def _fill(self, run: Run, growth: Growth) -> None:
        last = row, column = run.area.bottom, run.area.left
        text, style = self._followed(run.sheet, last), run.sheet.style(last) or 0
        for step in range(1, growth.rows + 1):
            place = row + step, column
            self._formulas[run.sheet.name].put(place, copied(text, (step, 0)), like=last)
            run.sheet.set_style(place, style)

    def _move_footer(self, footer: Area, rows: int) -> None:
        sheet = self._sheets[footer.sheet]
        formulas = self._formulas[sheet.name]
        cells = [(place, sheet.values.get(place), sheet.style(place) or 0) for place in footer.positions()]
        for place, _, _ in cells:
            formulas.remove(place)
            sheet.set_value(place, None, computed=False)
            sheet.set_style(place, 0)
        for place, value, style in cells:
            new = place[0] + rows, place[1]
            sheet.set_value(new, value, computed=place in sheet.formulas)
            sheet.set_style(new, style)
            if place in sheet.formulas:
                formulas.put(new, self._followed(sheet, place), like=place)


def _runs_beside(formula: Formula, table: Growth) -> bool:
    """Whether an array of fixed size has a row for each of a range that is about to grow."""
    home, reshaping = formula.area.sheet, Reshaping([table])
    areas = [reference.area(home) for reference in references(formula.text)]
    return formula.area.height > max(1, -table.rows) and any(
        area.height == formula.area.height
        and reshaping.area(area).height == area.height + table.rows != area.height
        for area in areas
    )


def _side_by_side(growths: list[Growth]) -> list[Growth]:
    """Neighbouring columns that end together share one footer."""
    blocks: list[Growth] = []
    for growth in sorted(growths, key=lambda growth: (growth.body.sheet, growth.body.left)):
        last, body = blocks[-1] if blocks else None, growth.body
        if last and (last.body.sheet, last.body.right + 1, last.body.bottom, last.bottom) == (
            body.sheet,
            body.left,
            body.bottom,
            growth.bottom,
        ):
            blocks[-1] = Growth(last.body.hull(body), growth.bottom, body.right)
        else:
            blocks.append(growth)
    return blocks
