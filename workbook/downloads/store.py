"""One source's downloads: a dated file for each day, and the whole history in one file beside them."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from engine.errors import InputError
from workbook.downloads.history import History, read_history
from workbook.storage import read_bytes, write_atomically

OVERLAP = timedelta(14)
KEPT_FILES = 30
"""Of an address, whose every download is the whole file."""
_OVERLAP_VALUES = 3  # for a monthly series
_DISCONTINUED = timedelta(120)
_REASONS = "held.txt"
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_WAIT_SECONDS = 600


def folder_name(source: str) -> str:
    """Readable, and distinct for each address, whose query may hold a key and so is not shown."""
    if "://" not in source:
        return re.sub(r"\W+", "-", source.lower())
    shown = re.sub(r"[^a-z0-9]+", "-", Path(urlsplit(source).path).stem.lower())[:40] or "file"
    return f"{shown}-{hashlib.sha256(source.encode()).hexdigest()[:8]}"


def resume_from(history: History, today: date) -> date | None:
    """The first day to ask for. It counts from today in a series published ahead."""
    known = [sorted(day for day in values if day <= today) for values in history.series.values()]
    if not (known := [days for days in known if days]):
        return None
    last = max(days[-1] for days in known)
    live = [days for days in known if days[-1] >= last - _DISCONTINUED]
    return min(
        min(days[-1] - OVERLAP, max(days[-_OVERLAP_VALUES:][0], days[-1] - _DISCONTINUED)) for days in live
    )


def _write_if_changed(path: Path, content: bytes) -> None:
    if not path.exists() or read_bytes(path) != content:
        write_atomically(path, content)


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Two jobs in one folder may share a source."""
        lock = FileLock(self.folder / ".lock", mode=0o666)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=_WAIT_SECONDS)
        except Timeout:
            raise InputError(f"{self.folder}: another job is downloading into it. Run again") from None
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be written: {error.strerror}") from None
        try:
            yield
        finally:
            lock.release()

    def files(self, until: date) -> list[Path]:
        return sorted(p for p in self.folder.glob("*.*") if _DAY.fullmatch(p.stem) and p.stem <= str(until))

    def history(self, until: date) -> History:
        """As it was known on that day."""
        history = History()
        for path in self.files(until):
            history.update(read_history(path))
        return history

    def keep(self, day: date, download: History) -> None:
        """A day's second download joins its first, which may hold the whole history."""
        path = self.folder / f"{day}.csv"
        joined = read_history(path) if path.exists() else History()
        joined.update(download)
        _write_if_changed(path, joined.to_csv())
        self._release()

    def keep_file(self, day: date, content: bytes, suffix: str) -> None:
        files, path = self.files(day), self.folder / f"{day}{suffix}"
        if not files or read_bytes(files[-1]) != content:
            write_atomically(path, content)
            earlier = [other for other in files if other.stem != path.stem]
            for other in set(files) - {path, *earlier[1 - KEPT_FILES :]}:
                other.unlink()
        self._release()

    def set_aside(self, content: bytes, suffix: str) -> Path:
        """A download that has not been accepted, and is no part of the history."""
        path = self.folder / f"held{suffix}"
        _write_if_changed(path, content)
        return path

    def reasons_held(self) -> set[str]:
        """What the last run reported, which is all that a user can accept."""
        path = self.folder / _REASONS
        return set(read_bytes(path).decode(errors="replace").splitlines()) if path.exists() else set()

    def hold(self, reasons: Iterable[str]) -> None:
        _write_if_changed(self.folder / _REASONS, "\n".join(reasons).encode())

    def _release(self) -> None:
        for path in self.folder.glob("held.*"):
            path.unlink()

    def publish(self, content: bytes, suffix: str) -> Path:
        """The file that the books load. Its name stands on their sheets."""
        path = self.folder.with_name(self.folder.name + suffix)
        _write_if_changed(path, content)
        return path
