"""Runs ratedesk from this folder, setting up its own Python environment the first time.

python launch.py demo     any ratedesk command
python launch.py test     the tests; what follows goes to pytest
"""

import hashlib
import os
import re
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def _in_spanish() -> bool:
    """Nothing is installed yet, so the catalogues cannot be read."""
    asked = re.findall(r"(?:^| )--lang[ =](\S+)", " ".join(sys.argv[1:]))
    return (asked or [os.environ.get("RATEDESK_LANG", "")])[-1].lower().startswith(("es", "spanish"))


def _fingerprint() -> str:
    """Changes when the dependencies do, or when the folder moves."""
    files = [ROOT / "pyproject.toml", *sorted(ROOT.glob("requirements*.txt"))]
    return hashlib.sha256(os.fsencode(ROOT) + b"".join(file.read_bytes() for file in files)).hexdigest()


def _make_link_relative() -> None:
    """pip names this folder in a UTF-8 .pth file, which Python 3.11 reads in Windows' code page.

    An accent then hides ratedesk, or stops Python from starting. A relative path is only dots.
    """
    for pattern in ("Lib/site-packages/*ratedesk.pth", "lib/*/site-packages/*ratedesk.pth"):
        for link in ENVIRONMENT.glob(pattern):
            link.write_text(os.path.relpath(ROOT, link.parent) + "\n", encoding="ascii")


def _set_up(requirements: str) -> None:
    stamp = ENVIRONMENT / f"{requirements}.installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == _fingerprint():
        return
    print(
        f"Preparando {ENVIRONMENT}. Tarda uno o dos minutos, una sola vez."
        if _in_spanish()
        else f"Setting up {ENVIRONMENT}. This takes a minute or two, once.",
        file=sys.stderr,
    )
    if not (PYTHON.exists() and any(ENVIRONMENT.glob("*.installed"))):
        venv.create(ENVIRONMENT, with_pip=True, clear=True, symlinks=os.name != "nt")
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    _make_link_relative()  # an earlier release's link can stop pip itself
    failed = subprocess.call([*install, "-r", requirements, "-e", "."], cwd=ROOT, stdout=sys.stderr)
    _make_link_relative()
    if failed:
        sys.exit(
            "No se pudieron instalar los paquetes. Revise el mensaje de arriba y su conexión."
            if _in_spanish()
            else "The packages could not be installed. Check the message above and your connection."
        )
    stamp.write_text(_fingerprint())


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        version = sys.version.split()[0]
        sys.exit(
            f"ratedesk necesita Python 3.11 o posterior, de python.org. Este es {version}"
            if _in_spanish()
            else f"ratedesk needs Python 3.11 or later, from python.org. This is {version}"
        )
    if arguments[:1] == ["test"]:
        _set_up("requirements-dev.txt")
        return subprocess.call([str(PYTHON), "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT)
    _set_up("requirements.txt")
    # -P: a folder called workbook or engine beside the user's files must not shadow ours.
    return subprocess.call([str(PYTHON), "-P", "-m", "workbook", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
