"""What a column holds, judged from a sample of its cells."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from pyxll_udfs.cells.dates import looks_like_date
from pyxll_udfs.cells.numbers import looks_like_number, read_numbers
from pyxll_udfs.cells.tenors import tenor_years
from pyxll_udfs.cells.values import Cell, as_text, is_missing

Kind = Literal["empty", "dates", "numbers", "tenors", "names"]
_SAMPLE = 60
_LONG_COLUMN = 5_000


def sample(cells: Sequence[Cell]) -> Sequence[Cell]:
    if len(cells) > _LONG_COLUMN:
        spread = [cell for cell in cells[:: len(cells) // _SAMPLE + 1] if not is_missing(cell)]
        if len(spread) > _SAMPLE / 2:
            return spread
    present = [cell for cell in cells if cell is not None and cell != ""]
    spread = [cell for cell in present[:: len(present) // _SAMPLE + 1] if not is_missing(cell)]
    return spread or [cell for cell in present if not is_missing(cell)][:_SAMPLE]


def share(cells: Sequence[Cell], test: Callable[[Cell], bool]) -> float:
    some = sample(cells)
    return sum(map(test, some)) / len(some) if some else 0.0


def is_counter(cells: Sequence[Cell]) -> bool:
    """Whether these are whole numbers that step by about one, as row numbers do and rates do not."""
    digits = [cell for cell in cells[:200] if as_text(cell).isdecimal()]
    if len(digits) < max(3, 0.9 * sum(map(looks_like_number, cells[:200]))):
        return False
    spacing = np.diff(np.sort(read_numbers(digits).values))
    return bool(np.mean(spacing > 0) > 0.9 and (np.median(spacing) == 1 or len(cells) > 200))


def kind_of(cells: Sequence[Cell], *, headed_as_dates: bool) -> Kind:
    """A serial number is a date only under a header that says so."""
    if not (some := sample(cells)):
        return "empty"
    are_numbers = share(some, looks_like_number) > 0.5
    if (headed_as_dates or not are_numbers) and share(some, looks_like_date) > 0.5:
        return "dates"
    if are_numbers:
        return "numbers"
    return "tenors" if share(some, lambda cell: tenor_years(as_text(cell)) is not None) > 0.5 else "names"
