"""The bundle's layout, and the zip that holds it."""

import shutil
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from windows_bundle.licences import add_licences
from windows_bundle.packages import add_packages
from windows_bundle.runtime import add_python
from windows_bundle.tools import ROOT, copy

_FILES = Path(__file__).parent / "files"


def _add_own_files(bundle: Path) -> None:
    for folder in ("docs", "templates"):
        shutil.copytree(ROOT / folder, bundle / folder, ignore=shutil.ignore_patterns("~$*", ".*", "backups"))
    for page in ("README.md", "LEEME.md"):
        copy(ROOT / page, bundle / page)
    copy(_FILES / "first_run.py", bundle / "python" / "first_run.py")
    for script in _FILES.glob("*.cmd"):  # cmd.exe misreads other line endings
        (bundle / script.name).write_text(script.read_text(encoding="ascii"), "ascii", newline="\r\n")


def _zip(bundle: Path, out: Path) -> None:
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in sorted(bundle.rglob("*")):
            if file.is_file():
                archive.write(file, file.relative_to(bundle))


def build(out: Path) -> None:
    """A build that fails leaves an earlier zip as it was."""
    out.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix="ratedesk-") as name:
        scratch = Path(name)
        bundle = scratch / "bundle"
        components = add_python(bundle / "python", scratch) + add_packages(bundle / "python", scratch)
        add_licences(bundle / "licences", components)
        _add_own_files(bundle)
        partial = out.with_suffix(".partial.zip")
        try:
            _zip(bundle, partial)
            partial.replace(out)
        finally:
            partial.unlink(missing_ok=True)
