"""A stand-in for xlOil, written from its 0.22 package and the C++ of its TypeConversion folder."""

import enum
import inspect
from types import ModuleType, SimpleNamespace

import numpy as np

from stand_ins.loading import loaded_with

ADDIN = "pyxll_udfs.hosts.xloil_addin"
OMITTED = object()
CellError = enum.Enum("CellError", "NULL DIV VALUE REF NAME NUM NA GETTING_DATA ???")
CODES = ["#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A", "#GETTING_DATA", "#SPILL!"]
ERRORS = dict(zip(CODES, CellError, strict=True))


def _objects(rows):
    """PyFromAny gives None for #N/A as for a blank."""
    return np.array([[None if cell is CellError.NA else cell for cell in row] for row in rows], object)


def _trim(rows):
    def empty(cells):
        return all(cell in (None, "", CellError.NA) for cell in cells)

    rows = list(rows)
    while rows and empty(rows[-1]):
        rows.pop()
    while rows and empty(row[-1] for row in rows):
        rows = [row[:-1] for row in rows]
    return rows


class ExcelArray:
    def __init__(self, rows):
        self._rows, self.nrows, self.ncols = rows, len(rows), len(rows[0]) if rows else 0

    def slice(self, from_row, from_col, to_row, to_col):
        return ExcelArray([row[from_col:to_col] for row in self._rows[from_row:to_row]])

    def to_numpy(self, dtype, dims):
        assert dims == 2
        if dtype == 17:  # NPY_OBJECT
            return _objects(self._rows)
        assert dtype == 19  # NPY_UNICODE
        texts = {None: ""} | {error: code for code, error in ERRORS.items()}
        return np.array([[texts.get(cell, str(cell)) for cell in row] for row in self._rows])


def _returned(cell):
    assert type(cell) in (float, bool, str, CellError)  # None would be #N/A, and an int has 32 bits
    return cell


class FakeXloil(ModuleType):
    CellError, ExcelArray = CellError, ExcelArray

    def __init__(self):
        super().__init__("xloil")
        self.registered = {}
        self.caller = SimpleNamespace(workbook="desk.xlsx", sheet_name="Curve")
        self.date1904, self.wizard_is_open, self.refused = False, False, set()

    @staticmethod
    def Arg(name, help, typeof, default):
        return SimpleNamespace(name=name, help=help, read=typeof, default=default)

    @staticmethod
    def Array(dtype, dims, trim):
        assert (dtype, dims, trim) == (object, 2, False)
        return lambda value: (
            None if value in (OMITTED, "") else _objects(value if type(value) is list else [[value]])
        )

    @staticmethod
    def converter(check_cache):
        return lambda read: (
            lambda value: read(
                None if value is OMITTED else ExcelArray(_trim(value)) if type(value) is list else value
            )
        )

    def func(self, fn, args, group, local, macro, errors=None):
        assert [argument.name for argument in args] == inspect.getfullargspec(fn).args
        assert fn.__module__ == ADDIN  # xlOil looks for a function's registration in its own module
        assert (local, macro) == (False, True)
        assert errors != "accept"  # 0.22.1 passes it as -1 to an unsigned argument
        self.registered[fn.__name__] = SimpleNamespace(function=fn, arguments=args, group=group)
        return fn

    def Caller(self):
        return self.caller

    def in_wizard(self):
        return self.wizard_is_open

    def call(self, number, *arguments):
        if number in self.refused:
            return "#Failed"
        return {
            (188, 20, "[desk.xlsx]Curve"): self.date1904,
            (65, 1904, 1, 2): 1.0 if self.date1904 else 1463.0,
        }[number, *arguments]

    def formula(self, name, *values):
        """A list of rows is a range of several cells, or an array."""
        entry = self.registered[name]
        values += (OMITTED,) * (len(entry.arguments) - len(values))
        result = entry.function(*(a.read(v) for a, v in zip(entry.arguments, values, strict=True)))
        return [[*map(_returned, row)] for row in result] if type(result) is list else _returned(result)


def loaded():
    return loaded_with("xloil", FakeXloil(), ADDIN, "pyxll_udfs.hosts.xloil_arguments")
