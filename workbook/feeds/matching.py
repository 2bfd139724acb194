"""Which column of the sheet each column of the file goes to."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from engine.errors import InputError
from workbook.feeds import headers
from workbook.feeds.data import Data, Field
from workbook.feeds.present import Present
from workbook.feeds.target import Target
from workbook.xlsx.areas import column_letters

_MOST_NAMED = 8


@dataclass
class Layout:
    """All by column number."""

    present: Present
    append: bool = False
    of_bonds: bool = False
    fields: dict[int, Field] = field(default_factory=dict)
    """The file's columns."""
    renamed: dict[int, str] = field(default_factory=dict)
    """New headers; empty text clears one."""
    notes: list[int] = field(default_factory=list)
    """The user's own remarks, which stay with their rows."""
    cleared: list[int] = field(default_factory=list)
    dated_by: int | None = None
    warnings: list[str] = field(default_factory=list)


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(f"'{name}'" if name else "one without a header" for name in names[:_MOST_NAMED])
    return shown + (f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else "")


class Matcher:
    """`pinned` are the columns that formulas or charts read by position, so that their meaning must stay."""

    def __init__(self, target: Target, present: Present, data: Data, pinned: Collection[int]) -> None:
        self._target, self._present, self._data, self._pinned = target, present, data, pinned
        self._layout = Layout(present)
        self._waiting = list(data.fields)
        self._open = list(present.fields)
        self._match_dates()
        self._match_headers()
        self._layout.notes = [j for j in self._open if self._is_note(j)]
        self._open = [j for j in self._open if j not in self._layout.notes]

    def for_append(self, *, chosen: bool) -> Layout:
        """`chosen`: the user picked the file's columns, so a single one needs no equal header."""
        self._skip_computed()
        lacking = [j for j in self._open if self._present.fields[j].numbers]
        unnamed = not any(f.header for f in self._waiting) or not any(map(self._target.header, lacking))
        if self._data.of_bonds and len(self._layout.fields) > 1:
            self._layout.of_bonds = True
            self._add_columns()
        elif len(lacking) == len(self._waiting) and (unnamed or (chosen and len(lacking) == 1)):
            for column in lacking:
                self._place(self._waiting[0], column)
        elif lacking or self._waiting:
            raise self._mismatch(
                lacking, "Pick the file's columns with column=, rename them, or replace the table"
            )
        self._layout.notes += self._open
        self._layout.append = True
        return self._layout

    def for_replace(self) -> Layout:
        target = self._target
        if target.named and not self._pinned:
            self._overwrite_computed()
        self._skip_computed()
        if any(j in self._pinned and self._is_used(j) for j in self._open) or (self._open and target.table):
            self._fill_pinned()
        elif not any(f.header for f in self._waiting) and len(self._waiting) == len(self._open):
            for column in list(self._open):
                self._place(self._waiting[0], column)
        else:
            self._fill_freely()
        self._add_columns()
        self._layout.cleared = self._open
        return self._layout

    def _place(self, data: Field, column: int, *, rename: bool = False) -> None:
        self._layout.fields[column] = data
        self._waiting = [other for other in self._waiting if other is not data]
        self._open = [other for other in self._open if other != column]
        if rename and self._target.header_row:
            default = "date" if column == self._layout.dated_by else f"column {column_letters(column)}"
            self._layout.renamed[column] = data.header or default

    def _match_dates(self) -> None:
        if self._data.dated_by is None:
            return
        dates, column = self._data.fields[self._data.dated_by], self._present.dated_by
        if column is None:
            named = [j for j in self._target.body.columns if self._same_header(dates, j)]
            free = [j for j in self._open if self._may_take_dates(j)]
            column = next(iter(named or free), self._target.body.right + 1)
        self._layout.dated_by = column
        keeps_header = column == self._present.dated_by or (self._target.table and column in self._open)
        self._place(dates, column, rename=not keeps_header)

    def _may_take_dates(self, column: int) -> bool:
        """Running numbers give way to dates. A column that the file or a formula wants does not."""
        own = self._present.fields[column]
        if any(self._same_header(data, column) for data in self._waiting) or headers.names_note(own.header):
            return False
        is_counter = all(later - earlier == 1 for earlier, later in pairwise(own.numbers))
        return column not in self._pinned or (is_counter and column == self._target.body.left)

    def _same_header(self, data: Field, column: int) -> bool:
        return bool(data.header) and headers.identity(data.header) == headers.identity(
            self._target.header(column)
        )

    def _match_headers(self) -> None:
        for data in list(self._waiting):
            if same := [j for j in self._open if self._same_header(data, j)]:
                self._place(data, min(same, key=lambda j: self._target.header(j) != data.header))
        names = [j for j in self._open if headers.names_identifier(self._target.header(j))]
        given = [data for data in self._waiting if headers.names_identifier(data.header)]
        if names and given:
            self._place(given[0], names[0])

    def _is_used(self, column: int) -> bool:
        return any(value is not None for value in self._present.fields[column].values)

    def _is_note(self, column: int) -> bool:
        own = self._present.fields[column]
        if headers.names_note(own.header):
            return True
        if self._target.named and self._layout.dated_by is None:
            return False  # a record's text is data: an old basis or index must not outlive its file
        return own.is_text and column != self._target.body.left and not any(f.is_text for f in self._waiting)

    def _computed_twins(self) -> list[tuple[Field, int]]:
        columns = sorted(self._target.computed - set(self._layout.fields))
        return [(data, j) for data in self._waiting for j in columns if self._same_header(data, j)]

    def _overwrite_computed(self) -> None:
        for data, column in self._computed_twins():
            self._place(data, column)

    def _skip_computed(self) -> None:
        for data, _ in self._computed_twins():
            self._waiting = [other for other in self._waiting if other is not data]
            self._layout.warnings.append(f"the file's column '{data.header}' was left out: formulas fill it")

    def _fill_pinned(self) -> None:
        lacking = [j for j in self._open if self._is_used(j) or self._present.is_empty]
        if not lacking:
            return
        if len(lacking) != len(self._waiting):
            raise self._mismatch(
                lacking,
                "The workbook reads these columns by position: pick the file's with column=, or rename them",
            )
        for column in lacking:
            data, header = self._waiting[0], self._target.header(column)
            if data.header and header:
                self._layout.warnings.append(f"the file's column '{data.header}' went under '{header}'")
            self._place(data, column)

    def _fill_freely(self) -> None:
        target, layout = self._target, self._layout
        only_omits = not self._waiting and layout.dated_by is None  # such as optional terms of a bond
        lost = [target.header(j) for j in self._open if self._is_used(j)]
        if lost and not target.named:
            layout.warnings.append(f"the file has no column {listed(lost)}, so those values are gone")
        while self._open and self._waiting:
            self._place(self._waiting[0], self._open[0], rename=True)
        in_use = max([*layout.fields, *layout.notes, *target.computed], default=0)
        if not only_omits and target.header_row:
            # A blank header inside a block would split it in two.
            layout.renamed |= {j: "" for j in self._open if target.named or j > in_use}

    def _add_columns(self) -> None:
        target = self._target
        column = max([target.body.right, *self._layout.fields]) + 1
        top = target.header_row or target.body.top
        bottom = max(target.body.bottom, target.body.top + len(self._data)) + 1
        sheet = target.sheet
        taken = {j for i, j in (*sheet.values, *sheet.formulas) if top <= i <= bottom and j >= column}
        # A blank column must remain between the table and whatever lies beside it.
        while self._waiting and taken.isdisjoint((column, column + 1)):
            self._place(self._waiting[0], column, rename=True)
            column += 1
        if self._waiting:
            left_out = listed([data.header for data in self._waiting])
            if len(self._layout.fields) < 2 or target.named:
                raise InputError(
                    f"there is no room for the file's column {left_out}: column {column_letters(min(taken))} "
                    "is in use. Insert columns before it, or pick the file's columns with column="
                )
            self._layout.warnings.append(
                f"there is no room beside the table for the file's column {left_out}"
            )

    def _mismatch(self, lacking: list[int], remedy: str) -> InputError:
        in_sheet = [self._target.header(j) for j in lacking]
        in_file = [data.header for data in self._waiting]
        sides = [f"only the sheet has {listed(in_sheet)}"] if in_sheet else []
        sides += [f"only the file has {listed(in_file)}"] if in_file else []
        found = "; ".join(sides)
        return InputError(f"the headers do not match: {found}. {remedy}")
