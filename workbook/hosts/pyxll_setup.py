"""PyXLL: `[PYTHON] executable` and `[PYXLL] modules` in pyxll.cfg."""

import glob
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from engine.errors import InputError
from pyxll_udfs.language import VARIABLE
from workbook.hosts import interpreter
from workbook.hosts.findings import Finding
from workbook.hosts.ini_file import IniFile

MODULE = "pyxll_udfs.hosts.pyxll_addin"
_RUNTIME_OPTIONS = ("pythonhome", "dll")  # when set, they choose the Python that is loaded


def _excel_add_ins() -> list[str]:
    """The commands that Excel runs at start-up, such as `/R "C:\\PyXLL\\pyxll.xll"`."""
    commands: list[str] = []
    if sys.platform == "win32":
        import winreg

        for release in ("16.0", "15.0"):  # every Excel since 2016 is 16.0
            options = rf"Software\Microsoft\Office\{release}\Excel\Options"
            with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, options) as key:
                for index in count():  # until the OSError that follows the last value
                    name, value, _ = winreg.EnumValue(key, index)
                    if name.startswith("OPEN"):
                        commands.append(str(value))
    return commands


def _find_config() -> Path | None:
    if named := os.environ.get("PYXLL_CONFIG_FILE"):
        return Path(named)
    for command in _excel_add_ins():
        add_in = Path(re.sub(r"^(/[A-Za-z]\s+)+", "", command).strip('"'))
        if re.fullmatch(r"pyxll(-.*)?\.xll", add_in.name.lower()):
            # Excel stores a bare name for an add-in in its own folder.
            add_in = Path(os.environ.get("APPDATA", ""), "Microsoft", "AddIns") / add_in
            # pyxll-5.13.0-py311-x64.xll takes the longest part of its name that has a .cfg.
            parts = add_in.stem.split("-")
            paths = [add_in.with_name("-".join(parts[:n]) + ".cfg") for n in range(len(parts), 0, -1)]
            return next((path for path in paths if path.exists()), paths[-1])
    return None


def is_in_excel() -> bool:
    return _find_config() is not None


def _path(config: IniFile, value: str) -> Path:
    """`%(NAME)s` is an environment variable, and a relative path starts at the file's folder."""
    return config.path.parent / re.sub(r"%\((\w+)\)s", lambda name: os.environ.get(name[1], name[0]), value)


def _with_external(config: IniFile) -> list[IniFile]:
    """The file, then the files on disk that it includes. Later ones override earlier ones."""
    files = [config]
    for file in files:
        names = [file.get("PYXLL", option) for option in ("external_config", "optional_external_config")]
        if file is config:
            names.append(os.environ.get("PYXLL_EXTERNAL_CONFIG_FILE", ""))
        for name in filter(None, map(str.strip, "\n".join(names).splitlines())):
            pattern = str(_path(file, name)).replace("[", "[[]")
            for path in map(Path, sorted(glob.glob(pattern))):  # noqa: PTH207  the pattern is absolute
                if not any(path.samefile(seen.path) for seen in files):
                    files.append(IniFile(path))
    return files


def _loads_ratedesk(files: list[IniFile]) -> bool:
    return any(MODULE in re.split(r"[,\s]+", file.get("PYXLL", "modules")) for file in files)


def _executable(files: list[IniFile]) -> Path | None:
    for file in reversed(files):
        if value := file.get("PYTHON", "executable"):
            return _path(file, value)
    named = os.environ.get("PYXLL_PYTHON_EXECUTABLE")
    return Path(named) if named else None


def _how_to_get_pyxll() -> str:
    python = interpreter.this_python()
    return f'Install it with "{python}" -m pip install pyxll, then "{python}" -m pyxll install'


def _choose_this_python(files: list[IniFile], force: bool) -> Iterator[str]:
    config, *external = files
    current = _executable(files)
    if current and interpreter.is_this_python(current):
        return
    for file in external:
        if any(file.get("PYTHON", option) for option in ("executable", *_RUNTIME_OPTIONS)):
            raise InputError(
                f"{file.path} chooses the Python, and overrides {config.path}. It may be shared, so nothing "
                "was changed. Install ratedesk in that Python and run this command from there"
            )
    if not force:
        if current and (interpreter.exists(current) or "%(" in str(current)):
            raise interpreter.in_use_error(config.path, current, "pyxll")
        if not current or any(config.get("PYTHON", option) for option in _RUNTIME_OPTIONS):
            _refuse_if_used(files)
    for option in _RUNTIME_OPTIONS:
        config.comment_out("PYTHON", option)
    python = interpreter.this_python()
    windowless = python.with_name("pythonw.exe")  # as PyXLL's own installer chooses
    config.set("PYTHON", "executable", str(windowless if windowless.exists() else python))
    if current:
        yield f"PyXLL now runs {python} in place of {current}. Your other add-ins need their libraries there."


def _refuse_if_used(files: list[IniFile]) -> None:
    """With no executable, PyXLL finds a Python by itself, and other modules may be running on it."""
    config = files[0]
    modules = {name for file in files for name in re.findall(r"[^,\s]+", file.get("PYXLL", "modules"))}
    if modules - {MODULE} or any(config.get("PYTHON", option) for option in _RUNTIME_OPTIONS):
        raise InputError(
            f"{config.path} leaves the choice of Python to pythonhome, dll or PyXLL's default, which your "
            "other add-ins may need. Nothing was changed. Set executable under [PYTHON] to that Python, or "
            f"add --force to move every add-in to {interpreter.this_python()}"
        )


def install(force: bool, language: str | None = None) -> Iterator[str]:
    path = _find_config()
    if path is None and not interpreter.WINDOWS:
        raise InputError("PyXLL runs only in Excel for Windows. Here, use: ratedesk install libreoffice")
    if path is None:
        raise InputError(
            f"PyXLL, a commercial add-in, is not installed in Excel. {_how_to_get_pyxll()}, and try again. "
            "If it is installed, set PYXLL_CONFIG_FILE to its pyxll.cfg. Free: ratedesk install xloil"
        )
    if not path.is_file():
        raise InputError(f"PyXLL's settings should be at {path}, but are not. {_how_to_get_pyxll()}")
    config = IniFile(path)
    files = _with_external(config)
    notes = list(_choose_this_python(files, force))
    if not _loads_ratedesk(files):
        config.append("PYXLL", "modules", MODULE)
    if language and config.get("ENVIRONMENT", VARIABLE) != language:
        config.set("ENVIRONMENT", VARIABLE, language)
    yield from config.save()
    yield from notes
    yield (
        "\nWhat remains:\n"
        f"  1. PyXLL must be the build for Python {sys.version_info.major}.{sys.version_info.minor}, and it, "
        "Python and Excel must all be 64-bit. `pyxll status` checks.\n"
        "  2. After its trial, PyXLL needs a licence: the key goes under [LICENSE] in that file.\n"
        "  3. Restart Excel and type =RD_VERSION() in a cell."
    )


def check() -> Iterator[Finding]:
    path = _find_config()
    if path is None:
        yield Finding("absent", "not installed" if interpreter.WINDOWS else "it needs Excel for Windows")
        return
    if not path.is_file():
        yield Finding("warning", f"its settings should be at {path}, but are not", _how_to_get_pyxll())
        return
    files = _with_external(IniFile(path))
    if not _loads_ratedesk(files):
        yield Finding("absent", f"ratedesk is not set up in {path}", "To use it, run: ratedesk install pyxll")
        return
    if python := _executable(files):
        yield interpreter.check_python(python, "pyxll")
    else:
        yield Finding("warning", f"{path} does not say which Python to run", "Run: ratedesk install pyxll")
    for file in files:
        for option in _RUNTIME_OPTIONS:
            if file.get("PYTHON", option):
                text = f"{option} in {file.path} may load another Python"
                yield Finding("warning", text, "Remove that line: executable is enough")
