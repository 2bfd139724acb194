"""xlOil: xlOil.xll in the user's XLSTART folder, and xlOil.ini, which names the Python and the module."""

import os
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from engine.errors import InputError
from pyxll_udfs.language import VARIABLE
from workbook.hosts import excel_pc, interpreter
from workbook.hosts.config_file import back_up
from workbook.hosts.findings import Finding
from workbook.hosts.toml_file import TomlFile
from workbook.storage import read_bytes, write_atomically

MODULE = "pyxll_udfs.hosts.xloil_addin"
_RELEASE = "0.22"
_XLL, _PLUGIN = "xlOil.xll", "xlOil_Python"
_CORE_VARIABLES, _PYTHON_VARIABLES = "Addin.Environment", "xlOil_Python.Environment"
_INSTALL = "Run: ratedesk install xloil"


def _add_in() -> Path:
    return Path(os.environ.get("APPDATA", ""), "Microsoft", "Excel", "XLSTART", _XLL)


def _settings_path() -> Path:
    """The file that xlOil reads: its usual one, or else one beside the add-in."""
    folder = os.environ.get("XLOIL_SETTINGS_DIR") or Path(os.environ.get("APPDATA", ""), "xlOil")
    usual, beside = Path(folder, "xlOil.ini"), _add_in().with_suffix(".ini")
    return beside if beside.exists() and not usual.exists() else usual


def _binaries() -> Path:
    """The folder of xlOil's add-in and libraries in this Python."""
    remedy = f'Run: "{interpreter.this_python()}" -m pip install "xloil=={_RELEASE}.*"'
    try:
        package = metadata.distribution("xloil")
    except metadata.PackageNotFoundError:
        raise InputError(f"xlOil is not installed in this Python. {remedy}") from None
    if not f"{package.version}.".startswith(f"{_RELEASE}."):  # its conversions change between releases
        raise InputError(f"xlOil is {package.version}, and ratedesk needs {_RELEASE}. {remedy}")
    needed = (_XLL, "xlOil.dll", f"{_PLUGIN}.dll", f"{_PLUGIN}{_python_release().replace('.', '')}.pyd")
    for root in (sys.prefix, str(package.locate_file(""))):  # the second after `pip install --target`
        folder = Path(root, "share", "xloil")
        if all((folder / name).is_file() for name in needed):
            return folder
    raise InputError(
        f"xlOil's files are missing from {Path(sys.prefix, 'share')}. {remedy} --force-reinstall"
    )


def _python_release() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"


def _listed(settings: TomlFile, table: str, key: str) -> list[str]:
    names = settings.get(table, key) or []
    if not isinstance(names, list):
        raise InputError(f"{key} in {settings.path} must be a list in brackets. Mend it first")
    return names


def _executable(settings: TomlFile) -> str:
    return str(settings.get(_PYTHON_VARIABLES, "PYTHONEXECUTABLE") or "")


def _refuse_if_used(settings: TomlFile) -> None:
    current, modules = _executable(settings), _listed(settings, _PLUGIN, "LoadModules")
    if modules == [MODULE] or (current and interpreter.is_this_python(Path(current))):
        return  # the first is our own file, written by an earlier copy of ratedesk
    if interpreter.exists(Path(current)):
        raise interpreter.in_use_error(settings.path, current, "xloil")
    # xlOil expands %variables% and <registry keys>, or finds a Python by itself.
    indirect = not current or "%" in current or "<" in current
    if indirect and any(name != MODULE and not name.startswith("xloil.") for name in modules):
        raise InputError(
            f"{settings.path} does not name its Python by a path, and your other modules may need that one. "
            f"Nothing was changed. Add --force to move every add-in to {interpreter.this_python()}"
        )


def _put_on_path(settings: TomlFile, table: str, variable: str, folder: Path | str) -> None:
    settings.set(table, variable, str(folder))
    if not any(f"%{variable}%" in str(path) for path in settings.values(table, "PATH")):
        settings.add_table(table, "PATH", f"%{variable}%;%PATH%")


def _configure(settings: TomlFile, binaries: Path) -> None:
    for table, key, name in (("Addin", "Plugins", _PLUGIN), (_PLUGIN, "LoadModules", MODULE)):
        if name not in (names := _listed(settings, table, key)):
            settings.set(table, key, [*names, name])
    # Loaded in the background, the functions would be #NAME? in the workbook that started Excel.
    settings.set(_PLUGIN, "UseLoaderThread", False)
    _put_on_path(settings, _CORE_VARIABLES, "XLOIL_PATH", binaries)
    settings.set(_PYTHON_VARIABLES, "PYTHONEXECUTABLE", str(interpreter.this_python()))
    # Left alone, xlOil takes the first python3.dll on the PATH, and misreads accents in pyvenv.cfg.
    settings.set(_PYTHON_VARIABLES, "XLOIL_PYTHON_VERSION", _python_release())
    _put_on_path(settings, _PYTHON_VARIABLES, "RATEDESK_PYTHON_HOME", sys.base_prefix)
    if settings.get(_PYTHON_VARIABLES, "PYTHONHOME"):
        settings.set(_PYTHON_VARIABLES, "PYTHONHOME", "")


def _is_current(binaries: Path) -> bool:
    return _add_in().is_file() and read_bytes(_add_in()) == read_bytes(binaries / _XLL)


def install(force: bool, language: str | None = None) -> Iterator[str]:
    if not interpreter.WINDOWS:
        raise InputError("xlOil runs only in Excel for Windows. Here, use: ratedesk install libreoffice")
    pc = excel_pc.inspect()
    if pc.bits == 32:
        raise InputError("xlOil needs 64-bit Excel, and this one is 32-bit. Use: ratedesk install xlwings")
    binaries, settings = _binaries(), TomlFile(_settings_path())
    if not force:
        _refuse_if_used(settings)
    _configure(settings, binaries)
    if language:
        settings.set(_PYTHON_VARIABLES, VARIABLE, language)
    if not _is_current(binaries):  # first, since an open Excel holds this file
        if _add_in().exists():
            # Not in XLSTART, where Excel opens every file.
            folder = Path(os.environ.get("APPDATA", ""), "xlOil")
            yield f"Saved your add-in as {back_up(_add_in(), folder)}"
        write_atomically(_add_in(), read_bytes(binaries / _XLL))
        yield f"Wrote {_add_in()}"
    yield from settings.save()
    if pc.add_ins_blocked:
        yield f"Excel may not load it: {pc.add_ins_blocked}. `ratedesk doctor` names a host that suits."
    yield "\nRestart Excel and type =RD_VERSION() in a cell."


def _faults(settings: TomlFile) -> Iterator[Finding]:
    if _PLUGIN not in _listed(settings, "Addin", "Plugins"):
        yield Finding("broken", f"{_PLUGIN} is not among the Plugins of {settings.path}", _INSTALL)
    if not _add_in().is_file():
        yield Finding("broken", f"{_add_in()} is missing", _INSTALL)
    folder = Path(str(settings.get(_CORE_VARIABLES, "XLOIL_PATH") or ""))
    if not (folder / _XLL).is_file() or not (folder / "xlOil.dll").is_file():
        yield Finding("broken", f"XLOIL_PATH in {settings.path} does not lead to xlOil's files", _INSTALL)
    elif _add_in().is_file() and not _is_current(folder):
        yield Finding("broken", f"{_add_in()} is of another release than {folder}", _INSTALL)
    if interpreter.is_this_python(Path(_executable(settings))):
        try:
            _binaries()
        except InputError as error:
            yield Finding("broken", str(error))
        if settings.get(_PYTHON_VARIABLES, "XLOIL_PYTHON_VERSION") not in (None, "", _python_release()):
            yield Finding("broken", f"XLOIL_PYTHON_VERSION is not {_python_release()}", _INSTALL)
    pc = excel_pc.inspect()
    if pc.bits == 32:
        yield Finding("broken", "it needs 64-bit Excel, and this is 32-bit", "Run: ratedesk install xlwings")
    if pc.add_ins_blocked:
        yield Finding("warning", pc.add_ins_blocked, f"Ask your IT department to allow {_add_in()}")


def check() -> Iterator[Finding]:
    if not interpreter.WINDOWS:
        yield Finding("absent", "it needs Excel for Windows")
        return
    settings = TomlFile(_settings_path())
    if MODULE not in _listed(settings, _PLUGIN, "LoadModules"):
        yield Finding("absent", "ratedesk is not set up in it", "To use it, run: ratedesk install xloil")
        return
    findings = list(_faults(settings))
    if not (python := _executable(settings)):
        findings.append(Finding("broken", f"{settings.path} does not say which Python to run", _INSTALL))
    elif (verdict := interpreter.check_python(Path(python), "xloil")).state != "ok" or not findings:
        findings.append(verdict)
    yield from findings
