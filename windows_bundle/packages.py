"""ratedesk and its pinned packages, installed for Windows by this machine's pip."""

import csv
import re
import shutil
import sys
from importlib.metadata import PathDistribution
from pathlib import Path

from windows_bundle.licences import Component
from windows_bundle.runtime import PYTHON
from windows_bundle.tools import ROOT, BuildError, copy, run

_PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check", "--quiet")
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)


def windows_pins(requirements: str) -> list[str]:
    """The pins without their markers, which pip would judge by this machine."""
    pins = []
    for line in requirements.splitlines():
        pin, _, marker = (part.strip() for part in line.partition("#")[0].partition(";"))
        if marker == "sys_platform == 'linux'":
            continue
        if marker not in ("", "sys_platform == 'win32'"):
            raise BuildError(f"requirements.txt: cannot tell whether Windows needs {line!r}")
        if pin:
            pins.append(pin)
    return pins


def _place_data(record: Path, python: Path) -> None:
    """pip's --target leaves a wheel's data among the modules. The hosts look for their DLLs by python.exe."""
    site = record.parent.parent
    for name, *_ in csv.reader(record.read_text(encoding="utf-8").splitlines()):
        data = name.removeprefix("../../")
        if data != name and not data.startswith(("bin/", "Scripts/")):
            copy(site / data, python / data)
            (site / data).unlink()


def _component(info: Path) -> Component:
    package = PathDistribution(info)
    about = package.metadata
    classes = [
        line.split(" :: ")[-1] for line in about.get_all("Classifier", []) if line.startswith("License")
    ]
    names = [
        *about.get_all("License-Expression", []),
        *classes,
        *about.get_all("License", []),
        "see its files",
    ]
    files = [Path(file) for file in package.files or [] if _LICENCE_FILE.search(str(file))]
    texts = {
        Path(*(part for part in file.parts if part not in (info.name, "licenses"))): info.parent / file
        for file in files
        if file.suffix not in (".py", ".pyi") and (info.parent / file).is_file()
    }
    return Component(about["Name"], package.version, names[0].partition("\n")[0], texts)


def add_packages(python: Path, scratch: Path) -> list[Component]:
    site = python / "Lib" / "site-packages"
    run("Building ratedesk", *_PIP, "wheel", "--no-deps", "--wheel-dir", scratch / "wheel", ROOT)
    run(
        "Fetching the packages",
        *(*_PIP, "install", "--no-deps", "--no-compile", "--only-binary=:all:", "--target", site),
        *("--platform", "win_amd64", "--python-version", PYTHON),
        *windows_pins((ROOT / "requirements.txt").read_text(encoding="utf-8")),
        *(scratch / "wheel").glob("*.whl"),
    )
    infos = sorted(site.glob("*.dist-info"))
    for info in infos:
        _place_data(info / "RECORD", python)
        (info / "direct_url.json").unlink(missing_ok=True)  # names a folder of this machine
    # The scripts start this machine's Python. The libraries' own tests hold the longest paths.
    for folder in (site / "bin", site / "Scripts", site / "share", *site.rglob("tests")):
        shutil.rmtree(folder, ignore_errors=True)
    # Only the BSD part of xlwings is ours to hand on.
    shutil.rmtree(site / "xlwings" / "pro")
    for reader in (site / "xlwings").glob("xlwingslib*"):
        reader.unlink()
    return [_component(info) for info in infos if not info.name.startswith("ratedesk-")]
