"""Percent or decimals: a feed must not change, unnoticed, what a column's numbers mean."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from statistics import median

import numpy as np

from engine.errors import InputError
from pyxll_udfs.cells.numbers import Numbers
from pyxll_udfs.cells.units import says_basis_points, says_percent, to_decimals
from workbook.feeds import headers
from workbook.feeds.data import Field, Value
from workbook.feeds.matching import Layout

# Units differ by 100 or more. No rate moves by a quarter of that between neighbouring dates.
_SUSPECT_RATIO = 25
_LARGEST_DECIMAL, _PRICE_LIKE = 0.2, 50
_NEIGHBOURS, _RECENT = 10, 250
_PER_DECIMAL = {"decimal": 1, "percent": 100, "basis points": 10_000}
_CHECK_IT = "check any formula or units setting that relies on it"
_STATE_IT = "Add the option units=percent or units=decimal to say what the file holds, and it is converted"


def unit_of(*fields: Field) -> str | None:
    """The unit in which the worksheet functions would read these columns together, if any."""
    if all(field.exact for field in fields):
        return "decimal"
    if any(says_basis_points(field.header, "") for field in fields):
        return "basis points"
    values = np.array([number for field in fields for number in field.numbers])
    if not values.any():
        return None
    labelled = any(says_percent(field.header) for field in fields)
    try:
        bare = Numbers(values, np.zeros(len(values), dtype=bool))
        return to_decimals([bare], None, subject="", labelled_percent=labelled)[1]
    except InputError:
        return None


def _rate_columns(layout: Layout) -> list[int]:
    numeric = {j: f for j, f in layout.fields.items() if f.numbers and not headers.names_amount(f.header)}
    rates = [
        j
        for j, field in numeric.items()
        if field.exact
        or headers.names_rate(field.header)
        or (j not in layout.renamed and j in layout.present.fields and layout.present.fields[j].exact)
    ]
    if layout.dated_by is None:
        return rates
    # In a series, a column without a telling header is a rate too, unless others are marked as such.
    marked = any(says_percent(numeric[j].header) for j in rates)
    return [j for j, f in numeric.items() if j in rates or not marked or headers.names_tenor(f.header)]


def apply_stated_unit(layout: Layout, unit: str) -> None:
    for j in _rate_columns(layout):
        if not layout.fields[j].exact:
            layout.fields[j] = layout.fields[j].scaled(1 / _PER_DECIMAL[unit], exact=True)


def _in_unit(field: Field, unit: str) -> Field:
    return field if unit == "decimal" else field.scaled(_PER_DECIMAL[unit], exact=False)


def settle_for_replace(layout: Layout, pinned: Collection[int]) -> None:
    """Rates of known unit take the sheet's, or that of the bare rates beside them. Bare ones never change."""
    rates = _rate_columns(layout)
    bare = [layout.fields[j] for j in rates if not layout.fields[j].exact]
    free = [j for j in rates if layout.fields[j].exact and not (j in pinned and j in layout.present.fields)]
    if layout.dated_by is None:  # the functions settle the unit of coupons and weights on its own
        free = [
            j
            for j in free
            if not (j in layout.present.fields and layout.present.fields[j].exact and j not in layout.renamed)
        ]
    old = [
        layout.present.fields[j]
        for j in free
        if j in layout.present.fields and layout.present.fields[j].numbers
    ]
    as_percent = [_in_unit(layout.fields[j], "percent") for j in free]
    if free and unit_of(*as_percent, *bare) == "percent":
        labelled = any(says_percent(field.header) for field in as_percent) and not any(f.exact for f in old)
        if (unit_of(*bare) == "percent") if bare else (labelled or (old and unit_of(*old) == "percent")):
            layout.fields |= dict(zip(free, as_percent, strict=True))
    for j in rates:
        if j in layout.present.fields and j not in layout.renamed:
            _keep_meaning(layout, j, layout.present.fields[j], is_pinned=j in pinned)
    _report_other_unit(layout, [j for j in rates if j in layout.renamed and j in layout.present.fields])


def _report_other_unit(layout: Layout, renamed: list[int]) -> None:
    """A units setting that suited the old series would misread the new one."""
    if renamed and layout.dated_by is not None:
        was, now = unit_of(layout.present.fields[renamed[0]]), unit_of(layout.fields[renamed[0]])
        if was and now and was != now:
            layout.warnings.append(f"the rates were in {_name(was)} and are now in {_name(now)}: {_CHECK_IT}")


def _keep_meaning(layout: Layout, column: int, old: Field, *, is_pinned: bool) -> None:
    new, was = layout.fields[column], unit_of(old)
    if was is None or not old.numbers:
        return
    if new.exact and is_pinned:
        layout.fields[column] = _in_unit(new, was)
    elif (now := unit_of(new)) not in (None, was):
        change = f"'{old.header}' is in {_name(was)} on the sheet but in {_name(now)} in the file"
        if is_pinned:
            raise InputError(f"the units do not match: {change}. {_STATE_IT}")
        if new.header != old.header and new.header:
            layout.renamed[column] = new.header
        layout.warnings.append(f"{change}: {_CHECK_IT}")


def _name(unit: str | None) -> str:
    return "decimals" if unit == "decimal" else unit or "another unit"


def settle_for_append(layout: Layout) -> None:
    """Convert rates of known unit to the sheet's, and refuse bare numbers of another size."""
    assert layout.dated_by is not None
    if layout.of_bonds:
        _settle_together(layout)
        return
    old_days, new_days = layout.present.fields[layout.dated_by].values, layout.fields[layout.dated_by].values
    for j, new in layout.fields.items():
        old = layout.present.fields[j]
        before, after = _sizes(old_days, old), _sizes(new_days, new)
        if new.exact:
            unit = unit_of(old) or _nearest_unit(before, after)
            layout.fields[j] = converted = replace(_in_unit(new, unit), exact=old.exact)
            after = _sizes(new_days, converted)
            if unit == "decimal" and not old.exact and before and after and _sizes_differ(before, after, ""):
                raise InputError(
                    f"'{old.header}' seems to be in {_described(old)} on the sheet, but the file's rates are "
                    "far from that. If the sheet is in percent, add % to its header"
                )
        elif _labels_differ(old, new) or (before and after and _sizes_differ(before, after, old.header)):
            raise InputError(
                f"the units do not match: '{old.header}' is in {_described(old)} on the sheet but in "
                f"{_described(new)} in the file. {_STATE_IT}"
            )
        else:
            layout.fields[j] = replace(new, exact=old.exact)


def _settle_together(layout: Layout) -> None:
    """A bond may be new, or have too few quotes to tell its unit, so one unit serves all."""
    old = [field for j, field in layout.present.fields.items() if j != layout.dated_by and field.numbers]
    new = {j: field for j, field in layout.fields.items() if j != layout.dated_by}
    is_exact = all(field.exact for field in old)
    before = [abs(number) for field in old for number in field.numbers[-_RECENT:] if number]
    unit = unit_of(*old) or ("percent" if before and median(before) > _LARGEST_DECIMAL else "decimal")
    new = {j: replace(_in_unit(f, unit) if f.exact else f, exact=is_exact) for j, f in new.items()}
    after = [abs(number) for field in new.values() for number in field.numbers if number]
    if before and after and not 1 / _SUSPECT_RATIO < median(after) / median(before) < _SUSPECT_RATIO:
        raise InputError(
            f"the units do not match: the quotes are around {median(before):g} on the sheet but "
            f"{median(after):g} in the file. {_STATE_IT}"
        )
    if (
        unit == "percent"
        and before
        and after
        and (median(before) > _PRICE_LIKE) != (median(after) > _PRICE_LIKE)
    ):
        raise InputError(
            "one of the sheet and the file holds prices and the other yields. Pick the file's with column="
        )
    layout.fields |= new


def _labels_differ(old: Field, new: Field) -> bool:
    in_points = [says_basis_points(field.header, "") for field in (old, new)]
    return any(in_points) and not all(in_points) and any(says_percent(f.header) for f in (old, new))


def _described(field: Field) -> str:
    example = f" (such as {field.numbers[-1]:g})" if field.numbers else ""
    return _name(unit_of(field)) + example


def _sizes(days: Sequence[Value], field: Field) -> dict[date, float]:
    pairs = zip(days, field.values, strict=True)
    return {day: abs(v) for day, v in pairs if isinstance(day, date) and isinstance(v, float) and v}


def _nearest(sizes: Mapping[date, float], day: date, count: int) -> list[float]:
    return [sizes[other] for other in sorted(sizes, key=lambda other: abs(other - day))[:count]]


def _nearest_unit(before: Mapping[date, float], after: Mapping[date, float]) -> str:
    return (
        "percent" if before and after and median(before.values()) > 10 * median(after.values()) else "decimal"
    )


def _sizes_differ(before: Mapping[date, float], after: Mapping[date, float], header: str) -> bool:
    def is_suspect(ratio: float) -> bool:
        return not 1 / _SUSPECT_RATIO < ratio < _SUSPECT_RATIO

    if shared := before.keys() & after.keys():
        return is_suspect(median(after[day] / before[day] for day in shared))
    if headers.names_amount(header):
        return False  # a day's volume may be anything
    seam = min(max(before), max(after))
    typical, recent = median(_nearest(after, seam, _NEIGHBOURS)), _nearest(before, seam, _RECENT)
    # A return or a spread that has lately been as near to zero may be so again.
    has_precedent = min(recent) / 3 <= typical <= max(recent) * 3
    return not has_precedent and is_suspect(typical / median(recent[:_NEIGHBOURS]))
