"""Terms that several tables and functions share: compounding, payments a year, and units of tenors."""

from typing import TypeVar

from engine.conventions.names import NameTable
from engine.errors import InputError
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.options import Option, Options

T = TypeVar("T")

COMPOUNDING = Option(
    "compounding",
    "How yields and zero rates are quoted: annual (default), continuous, semiannual, quarterly or monthly.",
)
TENORS = Option("tenors", "years, months, weeks or days: the unit of maturities that are bare numbers.")
SETTLE = Option("settle", "The settlement date, for maturities that are dates.")

_TIMES_A_YEAR = {
    1: "annual anual yearly annually",
    2: "semiannual semestral semiannually",
    3: "cuatrimestral",
    4: "quarterly trimestral",
    6: "bimonthly bimestral",
    12: "monthly mensual",
}
_PERIODIC = {name: count for count, names in _TIMES_A_YEAR.items() for name in names.split()}
_AT_MATURITY = ("maturity", "vencimiento", "al vencimiento", "zero", "cero", "bill")
_FREQUENCIES = _PERIODIC | dict.fromkeys(_AT_MATURITY, 0)
# These are no frequencies: a CDT given frequency=NTV would still have its rate read as effective annual.
_QUOTES = {"EA": 1, "NSV": 2, "NTV": 4, "NBV": 6, "NMV": 12}
_COMPOUNDINGS = {"continuous": 0, "continua": 0, "daily": 365} | _PERIODIC | _QUOTES


def read_compounding(options: Options) -> int:
    """Periods a year; 0 is continuous."""
    given = options["compounding"]
    if looks_like_number(given.cell()):
        return given.integer(low=0, high=365)
    return given.pick(_COMPOUNDINGS, "annual", kind="compounding")


def read_frequency(argument: Arg) -> int:
    """Payments a year, as a number or a word; 0 is one payment at maturity."""
    if looks_like_number(argument.cell()):
        return argument.integer(low=0, high=12)
    return argument.pick(_FREQUENCIES, kind="frequency")


def read_convention(argument: Arg, conventions: NameTable[T], default: str | None = None) -> str:
    """A name that the engine's table knows, under any of its spellings."""
    name = argument.text(default)
    try:
        conventions[name]
    except InputError as error:
        raise argument.error(str(error)) from None
    return name
