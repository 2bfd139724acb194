"""xlwings: its Excel add-in, and the interpreter and UDF modules in the user's xlwings.conf."""

import locale
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from engine.errors import InputError
from pyxll_udfs.language import ENGLISH, VARIABLE
from workbook.hosts import excel_pc, interpreter
from workbook.hosts.config_file import ConfigFile, back_up
from workbook.hosts.findings import Finding
from workbook.storage import read_bytes
from workbook.templates.xlwings_vba import write_module

MODULE = "pyxll_udfs.hosts.xlwings_addin"


class _Settings(ConfigFile):
    """Lines of `"NAME","value"`. VBA reads them in the system's code page and takes the first match."""

    def __init__(self) -> None:
        super().__init__(Path.home() / ".xlwings" / "xlwings.conf", locale.getencoding())

    def _find(self, name: str) -> tuple[int, str] | None:
        for index, line in enumerate(self.lines):
            if entry := re.match(rf'\s*"?{name}"?\s*,\s*"?([^"\r\n]*)', line, re.IGNORECASE):
                return index, entry[1]
        return None

    def get(self, name: str) -> str:
        entry = self._find(name)
        return entry[1] if entry else ""

    def set(self, name: str, value: str) -> None:
        if entry := self._find(name):
            self.replace(entry[0], f'"{name}","{value}"')
        else:  # before any blank lines at the end, which VBA would read as a name
            filled = [index + 1 for index, line in enumerate(self.lines) if line.strip()]
            self.insert(max(filled, default=0), f'"{name}","{value}"')

    @property
    def modules(self) -> list[str]:
        return [name for name in self.get("UDF MODULES").split(";") if name]

    @property
    def python(self) -> Path | None:
        """The interpreter that the settings name, in the order that the add-in's VBA tries them."""
        named = self.get("INTERPRETER_WIN") or self.get("INTERPRETER")
        conda, environment = self.get("CONDA PATH"), self.get("CONDA ENV")
        if named in ("", "python", "pythonw") and conda and environment:
            folder = Path(conda) if environment == "base" else Path(conda, "envs", environment)
            named = str(folder / "python.exe")
        named = re.sub(r"%(\w+)%", lambda name: os.environ.get(name[1], name[0]), named)
        return Path(shutil.which(named) or named) if named else None


def _packaged_add_in() -> Path | None:
    spec = find_spec("xlwings")
    return Path(spec.origin).parent / "addin" / "xlwings.xlam" if spec and spec.origin else None


def _installed_add_in() -> Path:
    return Path(os.environ.get("APPDATA", ""), "Microsoft", "Excel", "XLSTART", "xlwings.xlam")


def _add_in_is_current(packaged: Path) -> bool:
    """The add-in loads a DLL named after its version, so it must be the package's own."""
    return _installed_add_in().exists() and read_bytes(_installed_add_in()) == read_bytes(packaged)


def _how_to_get_xlwings() -> str:
    return f'Run: "{interpreter.this_python()}" -m pip install xlwings'


def _run_its_installer() -> str:
    """It asks Excel for the start-up folder. Its exit status is 0 even when it fails."""
    command = [str(interpreter.this_python()), "-P", "-m", "xlwings.cli", "addin", "install"]
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=180)
    except subprocess.TimeoutExpired:
        return "Excel did not answer"
    return (done.stdout + done.stderr).decode(locale.getencoding(), "replace").strip()


def _install_add_in(packaged: Path, backups: Path) -> Iterator[str]:
    if _add_in_is_current(packaged):
        return
    if _installed_add_in().exists():  # not beside it: Excel opens every file in that folder
        yield f"Saved your xlwings add-in as {back_up(_installed_add_in(), backups)}"
    said = _run_its_installer()
    if "Successfully installed" not in said:
        reason = said.splitlines()[-1] if said else "no reason given"
        raise InputError(
            f"the settings are in place, but xlwings could not install its add-in ({reason}). "
            "Check that Excel is installed, close it and try again"
        )
    yield "Installed the xlwings add-in in Excel."


def install(force: bool, language: str | None = None) -> Iterator[str]:
    if not interpreter.WINDOWS:
        raise InputError(
            "xlwings has worksheet functions only in Excel for Windows. "
            "Here, use: ratedesk install libreoffice"
        )
    packaged = _packaged_add_in()
    if packaged is None:
        raise InputError(f"xlwings is not installed in this Python. {_how_to_get_xlwings()}")
    settings, notes = _Settings(), []
    current, python = settings.python, interpreter.this_python()
    if current is None and settings.modules not in ([], [MODULE]):
        current = Path(shutil.which("pythonw") or "pythonw")  # the add-in's default
    if not (current and interpreter.is_this_python(current)):
        if current and interpreter.exists(current) and not force:
            raise interpreter.in_use_error(settings.path, current, "xlwings")
        settings.set("INTERPRETER_WIN", str(python))
        if current:
            notes.append(
                f"xlwings now runs {python} in place of {current}. "
                "Your other workbooks need their libraries there."
            )
    if not settings.modules:
        notes.append(
            "Import Functions no longer looks for a module named after the workbook. "
            "If you have such modules, add them to UDF Modules on the xlwings tab."
        )
    if MODULE not in settings.modules:
        settings.set("UDF MODULES", ";".join([*settings.modules, MODULE]))
    yield from settings.save()
    yield from notes
    yield from _install_add_in(packaged, settings.path.parent)
    yield write_module(settings.path.parent)
    if language and language != os.environ.get(VARIABLE, ENGLISH):  # its settings hold no variables
        yield f"For the formulas' messages in this language too, run: setx {VARIABLE} {language}"
    yield (
        "\nWhat remains:\n"
        "  1. Restart Excel and save your workbook as .xlsm.\n"
        "  2. Press Alt+F11, and tick xlwings under Tools > References.\n"
        "  3. Choose File > Import File and pick ratedesk.bas. If Import Functions has put ratedesk's\n"
        "     functions in this workbook, remove its xlwings_udfs module first.\n"
        "  4. Type =RD_VERSION() in a cell.\n"
        "For a ready workbook in place of these steps, run: ratedesk new desk desk.xlsm --host xlwings"
    )


def check() -> Iterator[Finding]:
    if not interpreter.WINDOWS:
        yield Finding("absent", "its worksheet functions need Excel for Windows")
        return
    settings, packaged, remedy = _Settings(), _packaged_add_in(), "Run: ratedesk install xlwings"
    if MODULE not in settings.modules:
        text = "ratedesk is not set up in it" if packaged or settings.lines else "not installed"
        yield Finding("absent", text, "To use it, run: ratedesk install xlwings")
        return
    if blocked := excel_pc.inspect().macros_blocked:  # not `broken`: a Trusted Location may still run them
        yield Finding("warning", blocked, "Keep the workbook in a Trusted Location, or use another host")
    python = settings.python
    if python is None:
        yield Finding("warning", f"{settings.path} does not say which Python to run", remedy)
    elif not interpreter.is_this_python(python):
        yield interpreter.check_python(python, "xlwings")
    elif packaged is None:
        yield Finding("broken", "xlwings is not installed in this Python", _how_to_get_xlwings())
    elif not _installed_add_in().exists():  # Excel may have been given another start-up folder
        yield Finding("warning", f"its add-in is not in {_installed_add_in().parent}", remedy)
    elif not _add_in_is_current(packaged):
        yield Finding("broken", "its add-in in Excel is not the one of the installed xlwings", remedy)
    else:
        yield interpreter.check_python(python, "xlwings")
