"""The cell layer's readers, called as a worksheet function calls them."""

from pyxll_udfs.catalogue import find
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.options import read_options
from pyxll_udfs.inputs.bonds.day_quotes import read_quoted_bonds
from pyxll_udfs.inputs.bonds.quote_history import read_quotes
from pyxll_udfs.inputs.series import read_series

ZEROS = [["maturity", "rate"], [0.5, 4.1], [1, 4.3], [2, 4.6], [5, 5.0], [10, 5.2], [20, 5.3]]


def one(cell):
    return Arg("x", [[cell]])


def column(*cells):
    return [[cell] for cell in cells]


def options_of(given, function="RD_CURVE_FIT"):
    grid = given if isinstance(given, list) else [[given]]
    return read_options(Arg("options", grid), find(function).options)


def series(rows, options=None):
    read = options_of(options, "RD_VOL_FIT")
    return read_series(Arg("series", rows, read.locale), read)


def bonds(rows, options=None):
    read = options_of(options)
    return read_quoted_bonds(Arg("bonds", rows, read.locale), read)


def quotes(rows, terms=None, options=None):
    read = options_of(options, "RD_CURVE_HISTORY")
    return read_quotes(Arg("quotes", rows, read.locale), Arg("bonds", terms or [[None]], read.locale), read)
