"""A stand-in for PyXLL, written from its documentation and the signatures in its 5.13 package."""

import inspect
import re
from types import ModuleType, SimpleNamespace

from stand_ins.loading import loaded_with

ADDIN = "pyxll_udfs.hosts.pyxll_addin"
OMITTED = object()


class SpillError(RuntimeError):
    pass


class CalcError(RuntimeError):
    pass


ERRORS = {
    "#NULL!": LookupError,
    "#DIV/0!": ZeroDivisionError,
    "#VALUE!": ValueError,
    "#REF!": ReferenceError,
    "#NAME?": NameError,
    "#NUM!": ArithmeticError,
    "#N/A": RuntimeError,
    "#SPILL!": SpillError,
    "#CALC!": CalcError,
}


class Formatter:
    def __init__(self, clear=True):
        self.clears = clear


class FakePyxll(ModuleType):
    Formatter = Formatter

    def __init__(self):
        super().__init__("pyxll")
        self.registered = {}
        self.caller = SimpleNamespace(sheet_name="[desk.xlsx]Curve")
        self.sheets_in_1904 = set()
        self._in_macro_function = True

    def xl_func(
        self,
        signature,
        *,
        category=None,
        thread_safe=False,
        macro=False,
        volatile=None,
        disable_function_wizard_calc=None,
        arg_descriptions=None,
        formatter=None,
        propagate_errors=None,
    ):
        def register(function):
            arguments, returned = signature.split(":")
            declared = [argument.split() for argument in arguments.split(",") if argument]
            names = inspect.getfullargspec(function).args
            assert [name for _, name in declared] == names
            for kind in [returned.strip(), *(kind for kind, _ in declared)]:
                assert re.fullmatch(r"(var|float|int|str|bool|date)(\[\]){0,2}", kind)
            assert set(arg_descriptions or ()) <= set(names)
            assert not (macro and thread_safe)  # Excel refuses the pair
            assert formatter is None or isinstance(formatter, Formatter)
            assert function.__name__ not in self.registered
            self.registered[function.__name__] = SimpleNamespace(
                function=function,
                names=names,
                category=category,
                macro=macro,
                volatile=volatile,
                in_wizard=not disable_function_wizard_calc,
                descriptions=arg_descriptions,
                formatter=formatter,
                propagate_errors=propagate_errors,
            )
            return function

        return register

    def xlfCaller(self):
        if self.caller is None:
            raise RuntimeError("not called from a cell")
        return self.caller

    def xlfGetDocument(self, arg_num, name=None):
        if arg_num != 20 or not self._in_macro_function:
            raise RuntimeError("refused")
        return name in self.sheets_in_1904

    def call(self, name, *values, in_wizard=False):
        """A value becomes a 1x1 array; an omitted argument takes its default, or None."""
        entry = self.registered[name]
        if in_wizard and not entry.in_wizard:
            return None
        self._in_macro_function = entry.macro
        values += (OMITTED,) * (len(entry.names) - len(values))
        return entry.function(*(None if v is OMITTED else v if type(v) is list else [[v]] for v in values))


def loaded():
    return loaded_with("pyxll", FakePyxll(), ADDIN, "pyxll_udfs.hosts.pyxll_dates")
