"""Runs in a Python that has UNO. Does each line's command in LibreOffice, through a named pipe."""

import json
import sys
import time

import uno
import unohelper
from com.sun.star.awt import XCallback
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.lang import DisposedException
from com.sun.star.task import XInteractionHandler
from com.sun.star.ucb import XCommandEnvironment


def properties(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    for _ in range(1200):
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except NoConnectException:
            time.sleep(0.1)
    raise TimeoutError("LibreOffice did not start")


class Flag(unohelper.Base, XCallback):
    raised = False

    def notify(self, _data):
        self.raised = True


class Consent(unohelper.Base, XCommandEnvironment, XInteractionHandler):
    """Answers yes to "install this extension?", as a user would."""

    def getInteractionHandler(self):
        return self

    def getProgressHandler(self):
        return None

    def handle(self, request):
        approve = uno.getTypeByName("com.sun.star.task.XInteractionApprove")
        next(c for c in request.getContinuations() if c.queryInterface(approve)).select()


class Commands:
    def __init__(self, context):
        self.context = context
        self.service = context.ServiceManager.createInstance
        self.desktop = self.service("com.sun.star.frame.Desktop")
        self.document = None

    def install(self, path):
        manager = self.context.getValueByName("/singletons/com.sun.star.deployment.ExtensionManager")
        added = manager.addExtension(uno.systemPathToFileUrl(path), (), "user", None, Consent())
        return added.getIdentifier().Value

    def open_with_macros(self, path):
        always = properties(Hidden=True, MacroExecutionMode=4)
        self.document = self.desktop.loadComponentFromURL(uno.systemPathToFileUrl(path), "_blank", 0, always)

    def run_macro(self, name, *arguments):
        url = f"vnd.sun.star.script:{name}?language=Basic&location=document"
        return self.document.getScriptProvider().getScript(url).invoke(arguments, (), ())[0]

    def open(self, path=None):
        if self.document:
            self.document.close(True)
        url = uno.systemPathToFileUrl(path) if path else "private:factory/scalc"
        self.document = self.desktop.loadComponentFromURL(url, "_blank", 0, properties(Hidden=True))

    def cells(self, place):
        sheet, _, address = place.rpartition("!")
        sheets = self.document.Sheets
        return (sheets.getByName(sheet) if sheet else sheets.getByIndex(0)).getCellRangeByName(address)

    def put(self, place, rows):
        self.cells(place).setDataArray(rows)

    def enter(self, place, formula):
        """As a user types it: a range takes an array formula."""
        if ":" in place:
            self.cells(place).setArrayFormula(formula)
        else:
            self.cells(place).FormulaLocal = formula

    def enter_all(self, place, formulas):
        self.cells(place).setFormulaArray(formulas)

    def clear(self, place):
        self.cells(place).clearContents(23)

    def merge(self, place):
        self.cells(place).merge(True)

    def read(self, place):
        """An error is given as its text, in a list."""
        cells = self.cells(place)
        return [
            [[cells.getCellByPosition(j, i).getString()] if c is None else c for j, c in enumerate(row)]
            for i, row in enumerate(cells.getDataArray())
        ]

    def calculate(self):
        self.document.calculateAll()

    def idle(self):
        """Waits for what LibreOffice does once a calculation is over."""
        flag = Flag()
        self.service("com.sun.star.awt.AsyncCallback").addCallback(flag, None)
        while not flag.raised:
            time.sleep(0.01)

    def undo(self):
        self.document.getUndoManager().undo()

    def count_dates_from(self, year, month, day):
        self.document.NullDate = uno.createUnoStruct("com.sun.star.util.Date", day, month, year)

    def wizard(self):
        listed = self.service("com.sun.star.sheet.FunctionDescriptions")
        entries = [{p.Name: p.Value for p in listed.getByIndex(i)} for i in range(listed.getCount())]
        return {
            e["Name"]: [
                e["Description"],
                [[a.Name, a.Description, a.IsOptional] for a in e["Arguments"] or ()],
            ]
            for e in entries
            if e["Name"].startswith("RD_")
        }

    def export_pdf(self, path):
        self.document.storeToURL(uno.systemPathToFileUrl(path), properties(FilterName="calc_pdf_Export"))

    def quit(self):
        try:
            if self.document:
                self.document.close(True)
            return self.desktop.terminate()
        except DisposedException:
            return True


if __name__ == "__main__":
    commands = Commands(connect(sys.argv[1]))
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(json.dumps(getattr(commands, name)(*arguments)), flush=True)
