"""xlwings' real Windows code for worksheet functions, run with pywin32 and Excel's objects stubbed."""

import atexit
import ctypes
import importlib
import io
import sys
from contextlib import contextmanager
from datetime import datetime
from types import SimpleNamespace
from unittest import mock

ADDIN = "pyxll_udfs.hosts.xlwings_addin"
ENTRY = "pyxll_udfs.hosts.xlwings_entry"
OMITTED = -2147352572  # DISP_E_PARAMNOTFOUND
# As listed in xlwings' own cell_errors, and the two errors of dynamic arrays.
ERRORS = {
    "#NULL!": -2146826288,
    "#DIV/0!": -2146826281,
    "#VALUE!": -2146826273,
    "#REF!": -2146826265,
    "#NAME?": -2146826259,
    "#NUM!": -2146826252,
    "#N/A": -2146826246,
    "#SPILL!": -2146826243,
    "#CALC!": -2146826238,
}
_PYWIN32 = (
    "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com"
    " win32com.client win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util"
)
_RANGE_TYPE = SimpleNamespace(
    GetTypeAttr=lambda: SimpleNamespace(iid="{00020846-0000-0000-C000-000000000046}")
)


class Range:
    """Excel's Range. It has no Value, which rounds currency."""

    _oleobj_ = SimpleNamespace(GetTypeInfo=lambda: _RANGE_TYPE)
    Worksheet = SimpleNamespace(Parent=SimpleNamespace(Application=SimpleNamespace(Hwnd=1)))
    Row = Column = 1

    def __init__(self, rows, areas=1):
        self.Rows, self.Columns = SimpleNamespace(Count=len(rows)), SimpleNamespace(Count=len(rows[0]))
        self.Areas = SimpleNamespace(Count=areas)
        self.Value2 = rows[0][0] if len(rows) == len(rows[0]) == 1 else tuple(map(tuple, rows))


class Host:
    def __init__(self, udfs, server):
        self._udfs, self._server = udfs, server
        self._caller = Range([[None]])
        self.addin = importlib.import_module(ADDIN)

    def call(self, name, *values, date1904=False):
        """What the VBA wrapper gets back: a value, one row as a flat list, or rows."""
        visible = len(getattr(self.addin, name).__xlfunc__["args"]) - 1
        arguments = (*values, *[OMITTED] * (visible - len(values)), date1904)
        return self._server.CallUDF(ADDIN, name, arguments, None, self._caller)

    def reply(self, name, *values, date1904=False):
        """What our own VBA module gets back."""
        return self._server.CallUDF(ENTRY, "evaluate", ((name, date1904, *values),))

    def vba(self):
        text = io.StringIO()
        self._udfs.generate_vba_wrapper(ADDIN, self.addin, text, SimpleNamespace(Name="desk.xlsm"))
        return text.getvalue()

    def wizard_entries(self):
        """What Import Functions tells Excel's MacroOptions, by function."""
        book = mock.MagicMock(Name="desk.xlsm")
        book.Application.Version = "16.0"
        self._udfs.get_udf_module(ADDIN, None)
        self._udfs.import_udfs(ADDIN, book)
        return {call.args[0].split("!")[1]: call.kwargs for call in book.Application.MacroOptions.mock_calls}


def _ours(name):
    return name in (ADDIN, ENTRY, *_PYWIN32.split()) or name.split(".")[0] == "xlwings"


def _stub_pywin32():
    stubs = {name: mock.MagicMock(__file__=name) for name in _PYWIN32.split()}
    stubs["pywintypes"].TimeType, stubs["pywintypes"].IID = datetime, str
    stubs["pythoncom"].CoInitialize = lambda: None
    sys.modules.update(stubs)
    sys.modules["xlwings.pro"] = None  # its licence is not BSD


@contextmanager
def loaded():
    before = {name: sys.modules.pop(name) for name in list(sys.modules) if _ours(name)}
    try:
        _stub_pywin32()
        libraries = {name: mock.MagicMock() for name in ("oledll", "windll", "PyDLL")}
        with mock.patch.multiple(ctypes, create=True, **libraries):
            xlwings = importlib.import_module("xlwings")
            windows, udfs, server = (
                importlib.import_module(f"xlwings.{name}") for name in ("_xlwindows", "udfs", "com_server")
            )
        atexit.unregister(windows.cleanup)  # it ends idle Excel processes
        # What xlwings/__init__.py does on Windows.
        xlwings.engines.add(xlwings.Engine(impl=windows.engine))
        xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
        server.FromVariant = lambda value: value  # unwraps COM objects, of which there are none
        yield Host(udfs, server.XLPython())
        server.loop.close()
    finally:
        for name in list(filter(_ours, sys.modules)):
            del sys.modules[name]
        sys.modules.update(before)
