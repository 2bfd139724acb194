"""Which host suits this PC, and why."""

from collections.abc import Iterator

from workbook.hosts import excel_pc, interpreter, pyxll_setup, unopkg
from workbook.hosts.findings import Finding


def _use(host: str, reason: str) -> Finding:
    return Finding("advice", f"{host}, since {reason}", f"To set it up, run: ratedesk install {host.lower()}")


def _without_excel(reason: str) -> Finding:
    if unopkg.find():
        return _use("LibreOffice", f"it is installed and {reason}")
    remedy = "`ratedesk refresh BOOK.xlsx` calculates a workbook. For live formulas, install LibreOffice"
    return Finding("advice", f"the refresh alone, since {reason}", remedy)


def _choice() -> Finding:
    if not interpreter.WINDOWS:
        return _without_excel("the Excel hosts need Windows")
    pc = excel_pc.inspect()
    if not pc.present:
        return _without_excel("Excel was not found")
    if pc.bits == 64 and pyxll_setup.is_in_excel() and "disables" not in pc.add_ins_blocked:
        return _use("PyXLL", "your 64-bit Excel already has it")
    if pc.bits == 64 and not pc.add_ins_blocked:
        return _use("xlOil", "Excel is 64-bit and no Office setting was found that blocks add-ins")
    obstacle = pc.add_ins_blocked or ("Excel is 32-bit" if pc.bits else "Excel may not be 64-bit")
    if pc.macros_blocked:
        return _without_excel(f"{obstacle} and {pc.macros_blocked}")
    return _use("xlwings", f"{obstacle}, and no Office setting was found that blocks macros")


def check() -> Iterator[Finding]:
    yield _choice()
