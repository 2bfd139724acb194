"""Runs on Windows. Starts xlwings' COM server through its DLL, and makes the calls that its VBA would.

com_client.py CALLS.json RESULTS.json, where a call is [module, function, arguments].
"""

import ctypes
import json
import sys
from pathlib import Path

import pythoncom
from win32com.client import VARIANT

START, STOP = 1, -1
SERVER = f'"{sys.executable}" -c "import xlwings; xlwings.serve(\'$(CLSID)\')"'


class Variant(ctypes.Structure):
    _fields_ = (("kind", ctypes.c_uint64), ("pointer", ctypes.c_void_p), ("record", ctypes.c_void_p))


def activate(mode):
    (library,) = Path(sys.prefix).glob("xlwings64-*.dll")
    result = Variant()
    if ctypes.WinDLL(str(library)).XLPyDLLActivateAuto(ctypes.byref(result), SERVER.encode("mbcs"), mode):
        sys.exit(ctypes.wstring_at(result.pointer))
    return result.pointer


def array(items):
    return VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_VARIANT, items)


def argument(value):
    if value == {"missing": True}:
        return pythoncom.ArgNotFound
    if isinstance(value, dict):  # VBA's Array(...), whose items may be ranges' values
        return array([*map(argument, value["items"])])
    return array(value) if isinstance(value, list) else value


def main(calls, results):
    server = pythoncom.ObjectFromAddress(activate(START), pythoncom.IID_IDispatch)
    try:
        call_udf = (server.GetIDsOfNames("CallUDF"), 0, pythoncom.DISPATCH_METHOD, True)
        answers = [
            server.Invoke(*call_udf, module, function, array([*map(argument, arguments)]))
            for module, function, arguments in json.loads(calls.read_bytes())
        ]
    finally:
        activate(STOP)
    results.write_text(json.dumps(answers), encoding="ascii")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
