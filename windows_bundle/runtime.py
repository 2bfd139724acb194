"""Python for Windows, from conda-forge: it runs from any folder, with no installer."""

import json
import shutil
from pathlib import Path, PurePosixPath

from windows_bundle.licences import Component
from windows_bundle.tools import BuildError, copy, run

PYTHON = "3.11"
_UNUSED_PACKAGES = {"tk", "vc", "vcomp14"}
_UNUSED_PARTS = (
    "Lib/test/",
    "Lib/idlelib/",
    "Lib/tkinter/",
    "Lib/turtledemo/",
    "DLLs/_tkinter",
    "DLLs/_test",
)


def _places(package: Path, file: PurePosixPath) -> list[PurePosixPath]:
    """Where a package's file goes, if anywhere."""
    if file.suffix in (".pdb", ".pyc") or str(file).startswith(_UNUSED_PARTS):
        return []
    if len(file.parts) == 1 or file.parts[0] in ("DLLs", "Lib"):
        return [file]
    # Library/bin is on the search path only in an activated environment, which Excel is not.
    if str(file.parent) == "Library/bin" and file.suffix == ".dll" and not (package / file.name).exists():
        return [PurePosixPath("DLLs", file.name)]
    return []


def add_python(python: Path, scratch: Path) -> list[Component]:
    micromamba = shutil.which("micromamba")
    if not micromamba:
        raise BuildError("micromamba is not on the PATH. Install it: it fetches Python for Windows")
    environment = scratch / "environment"
    run(
        "Fetching Python",
        *(micromamba, "create", "--yes", "--quiet", "--root-prefix", scratch / "mamba"),
        *("--prefix", environment, "--platform", "win-64"),
        *("--override-channels", "--channel", "conda-forge", f"python={PYTHON}"),
    )
    components = []
    for path in sorted(environment.glob("conda-meta/*.json")):
        record = json.loads(path.read_bytes())
        if record["subdir"] == "noarch" or record["name"] in _UNUSED_PACKAGES:
            continue
        # The package as published: the environment's copy has this machine's paths written into it.
        package = Path(record["extracted_package_dir"])
        for file in package.rglob("*"):
            if file.is_file():
                for place in _places(package, PurePosixPath(file.relative_to(package).as_posix())):
                    copy(file, python / place)
        folder = package / "info" / "licenses"
        texts = {file.relative_to(folder): file for file in folder.rglob("*") if file.is_file()}
        components.append(Component(record["name"], record["version"], record["license"], texts))
    return components
