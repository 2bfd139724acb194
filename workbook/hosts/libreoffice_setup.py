"""LibreOffice Calc: an extension that holds the list of functions and the path of this Python."""

import io
import json
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from engine.errors import InputError
from pyxll_udfs.language import VARIABLE
from workbook.hosts import interpreter, unopkg
from workbook.hosts.findings import Finding
from workbook.storage import read_bytes, write_atomically

_SETTINGS = "pythonpath/ratedesk_office/settings.json"
_INSTALL = "Run: ratedesk install libreoffice"
_GET_PYTHON = (
    "Install its Python support: the package libreoffice-script-provider-python on Debian and Ubuntu, "
    "libreoffice-pyuno on Fedora"
)


def _extension(python: Path, language: str | None) -> bytes:
    from pyxll_udfs.hosts.libreoffice.extension import build_extension

    return build_extension(python, language)


def _deployed(tool: Path) -> unopkg.Deployed | None:
    from pyxll_udfs.hosts.libreoffice.extension import EXTENSION_ID

    return unopkg.deployed(tool, EXTENSION_ID)


def _holds(folder: Path, extension: bytes) -> bool:
    """By content, since the functions can change while the version number stays."""
    with zipfile.ZipFile(io.BytesIO(extension)) as archive:
        return all(
            (folder / name).is_file() and read_bytes(folder / name) == archive.read(name)
            for name in archive.namelist()
        )


def _python_of(folder: Path) -> Path | None:
    try:
        return Path(json.loads(read_bytes(folder / _SETTINGS))["python"])
    except (ValueError, KeyError, TypeError):
        return None


def _language_of(folder: Path) -> str | None:
    try:
        return json.loads(read_bytes(folder / _SETTINGS))["environment"][VARIABLE]
    except (ValueError, KeyError, TypeError):
        return None


def install(force: bool, language: str | None = None) -> Iterator[str]:
    """No other add-in shares this extension's Python, so changing it needs no `force`."""
    tool = unopkg.find()
    if tool is None:
        raise InputError(
            "LibreOffice was not found. Install it from libreoffice.org or your system's packages (not as a "
            "Snap or Flatpak), or put the folder that holds soffice on the PATH"
        )
    before = _deployed(tool)
    language = language or (_language_of(before.folder) if before else None)
    extension = _extension(interpreter.this_python(), language)
    if before and before.enabled and _holds(before.folder, extension):
        yield "The LibreOffice extension is already set up."
        return
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "ratedesk.oxt")
        write_atomically(package, extension)
        try:
            unopkg.run(tool, "add", "--force", *(["--shared"] if unopkg.is_root() else []), str(package))
        except InputError:
            if unopkg.runs_python(tool):
                raise
            raise InputError(f"this LibreOffice cannot run Python extensions. {_GET_PYTHON}") from None
    after = _deployed(tool)
    if not (after and after.enabled):
        advice = "Enable it under Tools > Extensions" if unopkg.runs_python(tool) else _GET_PYTHON
        raise InputError(f"LibreOffice took the extension but has not enabled it. {advice}")
    yield f"Installed the LibreOffice extension. It computes with {interpreter.this_python()}"
    if after.shared:
        yield "As root, it is installed for every user, so they must be allowed to run that Python."
    yield (
        "\nWhat remains:\n"
        "  1. If LibreOffice is open, close all its windows and start it again.\n"
        "  2. Type =RD_VERSION() in a cell."
    )


def check() -> Iterator[Finding]:
    tool = unopkg.find()
    if tool is None:
        yield Finding("absent", "not installed")
        return
    found = _deployed(tool)
    if found is None:
        yield Finding(
            "absent", "ratedesk is not set up in it", "To use it, run: ratedesk install libreoffice"
        )
    elif not found.enabled and not unopkg.runs_python(tool):
        yield Finding("broken", "it cannot run Python extensions", _GET_PYTHON)
    elif not found.enabled:
        yield Finding("broken", "the extension is disabled", _INSTALL)
    elif not found.folder.parent.parent.is_dir():  # a portable or relocated profile
        yield Finding("warning", f"the extension is installed, but not in {found.folder}, so it is unchecked")
    elif (python := _python_of(found.folder)) is None:
        yield Finding("broken", "the extension is damaged", _INSTALL)
    elif interpreter.is_this_python(python) and not _holds(
        found.folder, _extension(python, _language_of(found.folder))
    ):
        yield Finding("broken", "the extension is out of date", _INSTALL)
    else:
        yield interpreter.check_python(python, "libreoffice")
