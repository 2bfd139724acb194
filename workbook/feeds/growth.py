"""Blocks of cells that change size, and what that does to a reference."""

from collections.abc import Sequence
from dataclasses import dataclass

from workbook.refresh.references import Reference, references, rewritten
from workbook.xlsx.areas import MAX_ROW, Area

LEAD_ROWS = 2
"""A range over a whole column may skip its first rows, as one over daily changes does."""


@dataclass(frozen=True)
class Growth:
    """`body` is the old rows of data, with the sheet's name in lower case."""

    body: Area
    bottom: int
    right: int
    footer: Area | None = None
    """The totals or notes under it, which move with its last row."""

    @property
    def rows(self) -> int:
        return self.bottom - self.body.bottom

    def shares_columns(self, area: Area) -> bool:
        body = self.body
        return area.sheet == body.sheet and area.left <= body.right and area.right >= body.left

    def moved(self, row: int) -> int:
        """Where a range that ended on this row ends now. One whose spare rows run out gets them back."""
        last = self.body.bottom
        follows = row == last or last < row <= max(self.bottom, self.footer.bottom if self.footer else 0)
        return min(row + self.rows, MAX_ROW) if follows else row

    def carries(self, area: Area) -> bool:
        return self.footer is not None and self.footer.overlap(area) == area

    def spans(self, area: Area) -> bool:
        """Whether a range runs down the data from their top."""
        return self.shares_columns(area) and area.top <= min(
            self.body.top + LEAD_ROWS, max(self.body.bottom - 1, self.body.top)
        )


@dataclass(frozen=True)
class Reshaping:
    """The table first, then the columns of formulas that follow it."""

    growths: Sequence[Growth]

    def area(self, area: Area, *, any_start: bool = False) -> Area:
        """`any_start` also stretches a range that begins part of the way down, as a chart's may."""
        for growth in self.growths:
            if growth.carries(area):
                return area._replace(top=area.top + growth.rows, bottom=area.bottom + growth.rows)
        new = area
        for growth in self.growths:
            body = growth.body
            if growth.spans(area) or (any_start and growth.shares_columns(area) and area.top < body.bottom):
                if new.bottom == area.bottom:
                    new = new._replace(bottom=max(growth.moved(area.bottom), area.top))
                if area.left <= body.left < body.right <= area.right < growth.right:
                    new = new._replace(right=growth.right)
        return new

    def formula(self, text: str, home: str, *, filled: bool = False, any_start: bool = False) -> str:
        """In a formula `filled` down a column, a range whose end is not fixed by $ belongs to its row."""

        def target(reference: Reference) -> Area:
            area = reference.area(home)
            if filled and not reference.end.row_fixed:
                return area
            if filled and not reference.start.row_fixed:  # from its own row to the end
                return area._replace(bottom=self.area(area._replace(top=1)).bottom)
            if home and area.height == 1 < area.width and not any(g.carries(area) for g in self.growths):
                return self.area(area)._replace(bottom=area.bottom)  # a row, such as the header
            if reference.is_range or any(growth.carries(area) for growth in self.growths):
                return self.area(area, any_start=any_start)
            return area

        moves = {reference: (reference.area(home), target(reference)) for reference in references(text)}
        stretched = {old.height: new.height for old, new in moves.values() if new.height != old.height}
        for reference, (old, new) in moves.items():
            # The lagged twin in CORREL(B2:B99,B3:B100) must stay as long as the other.
            if old == new and old.height in stretched and reference.is_range and self._is_lagged(old):
                moves[reference] = old, old.resized(stretched[old.height], old.width)
        if all(old == new for old, new in moves.values()):
            return text
        return rewritten(text, lambda reference: reference.covering(moves[reference][1]))

    def _is_lagged(self, area: Area) -> bool:
        return any(g.spans(area) and 0 < g.body.bottom - area.bottom <= LEAD_ROWS for g in self.growths)

    def ends_on(self, area: Area) -> bool:
        """Whether these cells are now the last rows."""
        return any(growth.shares_columns(area) and growth.bottom == area.bottom for growth in self.growths)

    def left_behind(self, text: str, home: str) -> list[Reference]:
        """References to the old last rows, which may or may not be meant as the latest."""
        return [
            reference
            for reference in references(text)
            for area in [reference.area(home)]
            if any(
                growth.rows
                and growth.shares_columns(area)
                and growth.body.top < area.top <= area.bottom == growth.body.bottom
                for growth in self.growths
            )
            and (not reference.is_range or self.area(area) == area)
        ]
