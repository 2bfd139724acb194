"""The UVR and the UF in pesos, and keeping a curve to instruments of its own currency."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from engine.conventions.indexation import INDEXED_UNITS
from engine.errors import InputError
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.inputs.curves import StoredCurve, read_curve
from pyxll_udfs.tables.instruments import is_in_currency

UNIT_OPTIONS = (
    Option("uvr", "The UVR in Colombian pesos, such as 416.5435."),
    Option("uf", "The UF in Chilean pesos, such as 40885.63."),
)
# Each spans less than a factor of 1,000, so at most one reading of 40.885 fits.
_PLAUSIBLE = {"UVR": (100, 2_000), "UF": (5_000, 200_000)}
UNITS_OF_ACCOUNT = tuple(INDEXED_UNITS)
_LARGEST_MONTHLY_CHANGE = 0.03
MOST_DAYS_APART = 7
"""Between the dates of two inputs that should be of one day."""


def read_pesos_per_unit(argument: Arg, unit: str) -> float:
    """One value of the UVR or the UF. Its size settles which mark is the decimal one."""
    low, high = _PLAUSIBLE[unit]
    readings = []
    for mark in argument.locale.decimal_mark or ".,":
        with suppress(InputError):
            readings.append(
                Arg(argument.name, argument.grid, replace(argument.locale, decimal_mark=mark)).amount()
            )
    for value in readings or [argument.amount()]:
        if low <= value <= high:
            return value
    raise argument.error(
        f"found {argument.text()}, but one {unit} is worth between {low:,} and {high:,} pesos. "
        "Check the unit and the decimal mark"
    )


def read_unit_values(options: Options) -> dict[str, float]:
    """Pesos per unit, under UVR and UF, for those of the two options that were given."""
    return {
        unit: read_pesos_per_unit(options[unit.lower()], unit)
        for unit in UNITS_OF_ACCOUNT
        if unit.lower() in options
    }


def read_monthly_inflation(argument: Arg) -> float:
    if abs(change := argument.rate()) > _LARGEST_MONTHLY_CHANGE:
        raise argument.error(
            f"found {change:.2%}, too much for one month. Give the monthly change, as in 0.39%"
        )
    return change


def check_curve_currency(
    curve_currency: str | None, instruments: Iterable[tuple[str, str | None]], argument: str = "curve"
) -> None:
    """Refuses the first (name, currency) that is not the curve's. An unknown currency fits any."""
    for name, currency in instruments:
        if curve_currency and currency and not is_in_currency(currency, curve_currency):
            raise InputError(
                f"{argument}: the curve is in {curve_currency} but {name} is in {currency}, so the curve "
                f"cannot value it. Give a curve in {currency}, or keep only what is in {curve_currency}"
            )


def read_curve_pair(nominal: Arg, real: Arg) -> tuple[StoredCurve, StoredCurve]:
    """One country's curves of one day, in pesos and in its unit, as far as their tables tell."""
    in_pesos, in_units = read_curve(nominal), read_curve(real)
    if in_pesos.currency in INDEXED_UNITS:
        raise nominal.error(f"this is a real curve, in {in_pesos.currency}. Give the curve in pesos first")
    if unit := in_units.currency:
        if unit not in INDEXED_UNITS:
            raise real.error(f"this is a nominal curve, in {unit}. Give the curve in UVR or UF second")
        if in_pesos.currency not in (None, INDEXED_UNITS[unit].currency):
            raise real.error(
                f"this curve is in {unit} and the nominal one in {in_pesos.currency}. Give two of one country"
            )
    if in_pesos.settle and in_units.settle and abs(in_pesos.settle - in_units.settle).days > MOST_DAYS_APART:
        raise real.error(
            f"this curve is of {in_units.settle} and the other of {in_pesos.settle}. Give two of one day"
        )
    return in_pesos, in_units
