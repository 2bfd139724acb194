"""The add-in as Calc sees it: a method for each function, and the texts of the function wizard."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import uno
import unohelper
from com.sun.star.lang import Locale, XServiceName
from com.sun.star.sheet import XAddIn

from .calculation import Calculation
from .child import Child

_SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="utf-8"))
_FUNCTIONS = _SETTINGS["functions"]
_SERVICE = "_xll"  # Calc then knows each function as _xll.RD_X, the name that PyXLL's workbooks hold
_CATEGORY = "Add-In"  # Calc has a fixed list
_XFunctions: Any = __import__("org.ratedesk", fromlist=["XFunctions"]).XFunctions


def _start_calculation() -> Calculation:
    context = uno.getComponentContext()
    paths = context.ServiceManager.createInstance("com.sun.star.util.PathSubstitution")
    office_folder = uno.fileUrlToSystemPath(paths.getSubstituteVariableValue("$(inst)"))

    def when_idle(callback: Any) -> None:
        context.ServiceManager.createInstance("com.sun.star.awt.AsyncCallback").addCallback(callback, None)

    child = Child(_SETTINGS["python"], office_folder, variables=_SETTINGS.get("environment"))
    return Calculation(_FUNCTIONS, child, when_idle)


class AddIn(unohelper.Base, _XFunctions, XAddIn, XServiceName):  # type: ignore[misc]
    calculation: Calculation | None = None

    def __init__(self, _context: Any) -> None:
        self._locale = Locale("en", "US", "")

    def getServiceName(self) -> str:
        return _SERVICE

    def setLocale(self, locale: Any) -> None:
        self._locale = locale

    def getLocale(self) -> Any:
        return self._locale

    def getProgrammaticFuntionName(self, name: str) -> str:  # misspelt in the interface
        return name

    def getDisplayFunctionName(self, name: str) -> str:
        return name

    def getFunctionDescription(self, name: str) -> str:
        return _FUNCTIONS[name]["help"] if name in _FUNCTIONS else ""

    def getDisplayArgumentName(self, name: str, position: int) -> str:
        return _parameter(name, position, "name")

    def getArgumentDescription(self, name: str, position: int) -> str:
        return _parameter(name, position, "help")

    def getProgrammaticCategoryName(self, _name: str) -> str:
        return _CATEGORY

    def getDisplayCategoryName(self, _name: str) -> str:
        return _CATEGORY


def _parameter(name: str, position: int, field: str) -> str:
    """Position 0 is the document, which the user does not see."""
    return _FUNCTIONS[name]["parameters"][position - 1][field] if name in _FUNCTIONS and position else ""


def _method(name: str) -> Callable[..., Any]:
    def call(_self: AddIn, document: Any, *values: Any) -> Any:
        AddIn.calculation = AddIn.calculation or _start_calculation()
        return AddIn.calculation.run(name, document, values)

    return call


for _name in _FUNCTIONS:
    setattr(AddIn, _name, _method(_name))

g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(AddIn, "org.ratedesk.AddIn", ("com.sun.star.sheet.AddIn", _SERVICE))
