"""Whether bare numbers are percent or decimals."""

import re
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from pyxll_udfs.cells.labels import plain
from pyxll_udfs.cells.numbers import Numbers

UNITS = ("percent", "decimal")
_PERCENT_LABEL = re.compile(r"%|percent|porcent|por ciento|(?<![a-z])(?:pct|porc)(?![a-z])")
_BASIS_POINT_LABEL = re.compile(r"[(\[ ](?:bps?|pbs?|basis points|puntos basicos)\s*(?:[)\]]|$)")
# No market that we serve has seen 1000%: such a column holds prices, amounts or dates.
_LARGEST_RATE = 10.0


def says_percent(label: str) -> bool:
    return _PERCENT_LABEL.search(plain(label)) is not None


def says_basis_points(header: str, unit_label: str) -> bool:
    return _BASIS_POINT_LABEL.search(plain(f"{header} ({unit_label})" if unit_label else header)) is not None


def _infer_unit(bare: Floats, labelled_percent: bool) -> str | None:
    sizes = np.abs(bare[bare != 0])  # zero is the same in both units
    if not sizes.size:
        return "decimal"
    if np.mean(sizes > 1) >= 0.1:
        return "percent"
    if sizes.max() <= 1 and np.median(sizes) <= 0.2:
        return None if labelled_percent else "decimal"
    return "percent" if labelled_percent else None


def _to_15_digits(values: Floats) -> Floats:
    # A whole number under 2**53 divided by an exact power of ten is the double that its digits would give.
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(14 - np.floor(np.log10(np.abs(values))), 0, 22)
        return np.where(np.abs(values) > 1e-8, np.round(values * scale) / scale, values)


def to_decimals(
    columns: Sequence[Numbers],
    unit: str | None,
    *,
    subject: str,
    labelled_percent: bool = False,
    option: str = "units",
) -> tuple[Floats, str]:
    """The columns side by side in decimals, under one unit, and that unit. `unit` is the user's, if given."""
    values = np.column_stack([column.values for column in columns])
    exact = np.column_stack([column.exact for column in columns])
    bare = values[~exact & ~np.isnan(values)]
    if exact.any() and not bare.any():
        return values, "percent"
    unit = unit or _infer_unit(bare, labelled_percent)
    if unit is None:
        raise InputError(
            f"{subject}: values from {bare.min():g} to {bare.max():g} could be percent or decimals. "
            f"Add the option {option}=percent or {option}=decimal"
        )
    if unit == "percent":
        # Rounding to 15 digits gives the very double that typing the decimal gives, so no result can differ.
        values = np.where(exact, values, _to_15_digits(values / 100))
    if bare.size and np.nanmedian(np.abs(values)) > _LARGEST_RATE:
        raise InputError(
            f"{subject}: values around {np.median(bare):g} are too large to be rates. Check the column"
        )
    return values, unit
