"""Running the registries' clients, and copying what they fetch."""

import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_TIME_LIMIT = 1200


class BuildError(Exception):
    """A reason that the person who builds can act on."""


def run(what: str, *command: str | Path) -> None:
    print(f"{what}...", flush=True)
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIME_LIMIT)
    except subprocess.TimeoutExpired:
        raise BuildError(f"{what} took over {_TIME_LIMIT // 60} minutes. Check your connection") from None
    if done.returncode:
        raise BuildError(f"{what} failed.\n{(done.stdout + done.stderr).decode(errors='replace')}")


def copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
