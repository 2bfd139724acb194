"""What a workbook needs for xlwings: a VBA project and a sheet of settings."""

import io
import sys
import tempfile
import zipfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from engine.errors import InputError
from workbook.templates.xlwings_vba import MODULE_NAME, module_source

_SETTINGS_SHEET = "xlwings.conf"


def _folder_of(name: str) -> Path:
    package = find_spec(name)
    if package is None or package.origin is None:
        raise InputError(
            f'--host xlwings needs the {name} package. Run: "{sys.executable}" -m pip install {name}'
        )
    return Path(package.origin).parent


def vba_project() -> io.BytesIO:
    """Our module, added to the installed xlwings' own project, as its VBA and DLL must be of one version.

    That project needs no xlwings add-in.
    """
    path = _folder_of("xlwings") / "quickstart_standalone.xlsm"
    _folder_of("pyopenvba")
    from pyopenvba import ExcelFile
    from pyopenvba.exceptions import PyOpenVBAError

    try:
        quickstart = ExcelFile(path)
        project = quickstart.vba_project()
    except (OSError, KeyError, zipfile.BadZipFile, PyOpenVBAError):
        raise InputError(f"{path} is missing or damaged. Install the xlwings package again") from None
    with quickstart, tempfile.TemporaryDirectory() as folder:
        project.add_module(MODULE_NAME, module_source())
        quickstart.save(copy := Path(folder, path.name))
        with zipfile.ZipFile(copy) as saved:
            return io.BytesIO(saved.read("xl/vbaProject.bin"))


def _on_windows() -> bool:
    return sys.platform == "win32"


def add_settings(workbook: Any) -> None:
    settings = {
        "Interpreter_Win": sys.executable if _on_windows() else "python",
        # Hides the user's own setting, with which an import would define each function a second time.
        "UDF Modules": "",
        # A folder called engine or workbook beside the file must not shadow ours.
        "Add_Workbook_To_PYTHONPATH": "false",
    }
    sheet = workbook.add_worksheet(_SETTINGS_SHEET)
    sheet.set_column(0, 0, 32)
    sheet.set_column(1, 1, 70)
    for row, setting in enumerate(settings.items()):
        sheet.write_row(row, 0, setting)


def remaining_steps() -> list[str]:
    elsewhere = (
        f"In cell B1 of the {_SETTINGS_SHEET} sheet, put the path of the python.exe that has ratedesk."
    )
    return [
        "Open the workbook in Excel for Windows and enable its macros.",
        *([] if _on_windows() else [elsewhere]),
        "Press Ctrl+Alt+F9 to calculate, and save.",
    ]
