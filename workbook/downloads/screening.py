"""What in a download a person should see before it moves a price."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from math import isclose
from statistics import median
from typing import Literal

from workbook.downloads.history import History, Values

_PAST_MOVES = 750
_FEWEST_MOVES = 10
_TIMES_THE_LARGEST = 2
_FIRST_SCREENED = 5
"""How many of a first download's last values count as new."""
# A move up to these never holds a book. In percentage points, a policy step of 150 bp passes, also as
# an effective rate; a long rate takes no such steps.
_POLICY_STEP, _LONG_RATE_MOVE, _NOTABLE_MOVE, _BASIS_POINT = 1.75, 0.6, 0.2, 0.01
_LEVEL_MOVE, _UNKNOWN_LEVEL_MOVE = 0.003, 0.1  # as shares of the level
_LARGEST_RATE, _LARGEST_DECIMAL = 60, 0.2
_LONG_TENOR = re.compile(
    r"(?<![\d.])(?:[2-9]|[1-9]\d) ?(?:y|year|año)|\.AN(?!01)\d\d\.|BC[PU](?!1\b)\d", re.IGNORECASE
)
_NAMED = 3


@dataclass(frozen=True)
class Finding:
    kind: Literal["unit", "jump", "revision"]
    holds: bool
    message: str


@dataclass(frozen=True)
class _Scale:
    """A rate moves by points, and a level such as the UF by shares of itself."""

    is_level: bool
    per_point: float

    def move(self, old: float, new: float) -> float:
        return abs(new - old) / (abs(old) or 1) if self.is_level else abs(new - old) / self.per_point


def _scale(values: list[float]) -> _Scale:
    sizes = [abs(value) for value in values]
    return _Scale(median(sizes) > _LARGEST_RATE, 0.01 if max(sizes) < _LARGEST_DECIMAL else 1)


def screen(known: History, download: History) -> list[Finding]:
    findings: list[Finding] = []
    for header, values in download.series.items():
        old = known.series.get(header) or dict(sorted(values.items())[:-_FIRST_SCREENED])
        if old and values:
            findings += _screen_series(header, old, values)
    return findings


def changes_unit_within(known: History, whole: History) -> bool:
    """Whether a history downloaded afresh still changes its unit where the known days end."""
    restated = History()
    for header, values in whole.series.items():
        restated.add(header, (item for item in values.items() if item[0] in known.series.get(header, ())))
    return any(finding.kind == "unit" for finding in screen(restated, whole))


def _screen_series(header: str, old: Values, new: Values) -> Iterator[Finding]:
    past = [old[day] for day in sorted(old)[-_PAST_MOVES - 1 :]]
    scale = _scale(past)
    moves = [scale.move(*pair) for pair in pairwise(past)]
    revised = [(day, old[day], new[day]) for day in sorted(new) if day in old and old[day] != new[day]]
    joined = sorted((old | new).items())
    steps = [(day, before, value) for (_, before), (day, value) in pairwise(joined) if day not in old]
    if rescaled := next((step for step in revised + steps if _is_rescaled(*step[1:], scale)), None):
        day, before, value = rescaled
        message = f"'{header}' seems to have changed its unit: it is {value:.8g} on {day}, after {before:.8g}"
        yield Finding("unit", True, message)
        return
    if revised := [change for change in revised if not isclose(*change[1:], rel_tol=1e-9)]:
        yield _revision(header, revised, scale, moves)
    jumps = [jump for step in steps if (jump := _jump(header, step, scale, moves))]
    yield from sorted(jumps, key=lambda jump: not jump.holds)[:_NAMED]


def _is_rescaled(before: float, value: float, scale: _Scale) -> bool:
    """About a hundredfold or more. A rate that is passing through zero does that too, by small steps."""
    small, large = sorted((abs(before), abs(value)))
    if scale.is_level:
        return large > 50 * small
    return small > 0 and large > 80 * small and large / scale.per_point > 2 * _NOTABLE_MOVE


def _revision(
    header: str, revised: list[tuple[date, float, float]], scale: _Scale, moves: list[float]
) -> Finding:
    day, before, value = max(revised, key=lambda change: scale.move(*change[1:]))
    ordinary = max(median(moves or [0]), 0 if scale.is_level else _BASIS_POINT)
    message = (
        f"'{header}' was revised on {len(revised)} of its days, most on {day}: "
        f"from {before:.8g} to {value:.8g}"
    )
    return Finding("revision", scale.move(before, value) > ordinary * (1 + 1e-9), message)


def _jump(header: str, step: tuple[date, float, float], scale: _Scale, moves: list[float]) -> Finding | None:
    day, before, value = step
    move, largest = scale.move(before, value), max(moves, default=0)
    if scale.is_level:
        notable = holding = _LEVEL_MOVE if len(moves) >= _FEWEST_MOVES else _UNKNOWN_LEVEL_MOVE
    else:
        notable, holding = _NOTABLE_MOVE, _LONG_RATE_MOVE if _LONG_TENOR.search(header) else _POLICY_STEP
    if move <= max(notable, _TIMES_THE_LARGEST * largest):
        return None
    moved = f"'{header}' went from {before:.8g} to {value:.8g} on {day}"
    return Finding(
        "jump",
        move > holding,
        f"{moved}, a move of {move:.2%}; the largest of its last {len(moves)} was {largest:.2%}"
        if scale.is_level
        else f"{moved}, a move of {move * 100:.0f} bp; the largest of its last {len(moves)} was "
        f"{largest * 100:.0f} bp",
    )
