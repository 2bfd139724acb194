"""The hidden files that show a book to be open, and whether one is only what a crash left.

A marker is live unless shown otherwise. Age alone shows nothing, nor does a later save: a book stays open
for weeks, and saving it does not renew its marker.
"""

import getpass
import os
import re
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from workbook.storage import real_path

_PROCESSES = Path("/proc")
_LOCAL_DISKS = {"btrfs", "ext2", "ext3", "ext4", "f2fs", "overlay", "tmpfs", "xfs", "zfs"}
_CLOCK_SLACK = 3600  # a file server stamps the marker by its own clock
_WEEK = 7 * 86400


class Marker(NamedTuple):
    program: str
    path: Path
    is_live: bool


def markers(book: Path) -> list[Marker]:
    return [
        Marker(program, marker, _is_live(program, marker, path))
        for path in {real_path(path.parent) / path.name: path for path in (real_path(book), book)}.values()
        for program, name in (("Excel", f"~${path.name}"), ("LibreOffice", f".~lock.{path.name}#"))
        if os.path.lexists(marker := path.parent / name)
    ]


def _is_live(program: str, marker: Path, book: Path) -> bool:
    try:
        if program == "LibreOffice" and not _is_from_here(marker):
            return True
        if _on_windows():
            return _is_held(marker) or _is_held(book)
        written = marker.stat().st_mtime
        if program == "LibreOffice":
            return any(start < written + _CLOCK_SLACK for start in _libreoffice_starts())
        # Excel reaches a local disk only through this computer, so a restart ended its hold. The week is
        # for a marker that a synchronised folder brought from elsewhere.
        return written > min(_boot_time() - _CLOCK_SLACK, time.time() - _WEEK) or not _is_local(marker)
    except (OSError, ValueError, LookupError):  # no evidence, as on a system without /proc
        return True


def _on_windows() -> bool:
    return sys.platform == "win32"


def _is_held(path: Path) -> bool:
    """Windows refuses to open for writing what Excel or LibreOffice has open, also over a network."""
    try:
        path.open("r+b").close()
    except PermissionError:
        return True
    return False


def _is_from_here(marker: Path) -> bool:
    """Whether this user's LibreOffice wrote it on this computer. It holds: name,user,host,time,profile;"""
    with marker.open(encoding="utf-8", errors="replace") as file:
        _, user, host, _, profile = re.split(r"(?<!\\),", file.read(4096).lower())
    # WSL has the name of its Windows host, whose programs it cannot see. OnlyOffice writes these files too.
    same_system = bool(re.match(r"file:///\w:", profile)) == _on_windows() and "onlyoffice" not in profile
    same_user = re.split(r"[\\/]", user)[-1] == getpass.getuser().lower()
    return same_system and same_user and host == socket.gethostname().lower()


def _boot_time() -> float:
    return float((_PROCESSES / "stat").read_text().partition("btime")[2].split()[0])


def _libreoffice_starts() -> list[float]:
    boot, starts = _boot_time(), []
    for status in _PROCESSES.glob("[0-9]*/stat"):
        with suppress(FileNotFoundError, ProcessLookupError):  # it has just ended
            name, _, rest = status.read_text(errors="replace").rpartition(")")
            state, ticks = rest.split()[0], int(rest.split()[19])
            if "soffice" in name and state != "Z" and sys.platform != "win32":
                starts.append(boot + ticks / os.sysconf("SC_CLK_TCK"))
    return starts


def _is_local(path: Path) -> bool:
    kinds = {}
    for line in (_PROCESSES / "mounts").read_text(errors="replace").splitlines():
        _, folder, kind, *_ = line.split()
        kinds[Path(folder.replace(r"\040", " "))] = kind
    return next((kinds[folder] for folder in real_path(path).parents if folder in kinds), "") in _LOCAL_DISKS
