"""What a refresh leaves out of date though nothing failed, in sentences."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cache, partial

from workbook.formulas.calculation import NOT_EVALUATED, Calculation
from workbook.refresh.pivots import Pivot, staleness
from workbook.xlsx.areas import Area

_RANGES_SHOWN = 10


def stale_warnings(calculation: Calculation, pivots: Sequence[Pivot]) -> list[str]:
    check = cache(partial(staleness, calculation.context))
    warnings = list(_readers(calculation, NOT_EVALUATED, "cells that were not evaluated"))
    for pivot in pivots:
        if problem := check(pivot.cache):
            warnings.append(f"{pivot.area.sheet}!{pivot.area.a1}: {pivot} {problem}")
            warnings += _readers(calculation, pivot, str(pivot))
    return warnings


def _readers(calculation: Calculation, origin: Hashable, description: str) -> Iterator[str]:
    """One sentence for each sheet with formulas that read from `origin`, directly or not."""
    by_sheet: dict[str, list[Area]] = defaultdict(list)
    for formula, origins in calculation.doubts.items():
        if origin in origins:
            by_sheet[formula.area.sheet].append(calculation.store.filled[formula])
    for sheet, areas in by_sheet.items():
        ranges = [area.a1 for area in _joined(areas)]
        more = f" and {len(ranges) - _RANGES_SHOWN:,} more" if len(ranges) > _RANGES_SHOWN else ""
        place = f"{sheet}!{', '.join(ranges[:_RANGES_SHOWN])}{more}"
        if len(areas) == 1:
            yield f"{place}: may be stale, as it depends on {description}"
        else:
            yield f"{place}: may be stale, as these {len(areas):,} formulas depend on {description}"


def _joined(areas: list[Area]) -> list[Area]:
    """Areas that follow one another down a column, as one."""
    runs: list[Area] = []
    for area in sorted(areas, key=lambda area: (area.left, area.top)):
        if runs and runs[-1].columns == area.columns and runs[-1].bottom + 1 == area.top:
            area = runs.pop().hull(area)
        runs.append(area)
    return runs
