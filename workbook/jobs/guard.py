"""Replacing a workbook that Excel, a colleague or another job may also be using."""

import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from engine.errors import InputError
from workbook.jobs.markers import markers
from workbook.storage import read_bytes, real_path, remove_partials, staged, write_atomically


def backup_path(book: Path) -> Path:
    """In a folder, so that `*.xlsx` skips it; renamed, since Excel cannot open two books of one name."""
    real = real_path(book)
    return real.parent / "backups" / f"{real.stem}.previous{real.suffix}"


def _check_writable(book: Path) -> None:
    if opened := next((marker for marker in markers(book) if marker.is_live), None):
        raise InputError(
            f"{book}: it is open in {opened.program}. Close it and run again. "
            f"If nobody has it open, delete the hidden file {opened.path}"
        )
    # A swap needs only the folder's permission, and would ignore the file's.
    if book.exists() and not (os.access(book, os.W_OK) and book.stat().st_mode & stat.S_IWUSR):
        raise InputError(f"{book}: it is read-only. Allow changes to it, or write a copy with --out")


@contextmanager
def claimed(book: Path) -> Iterator[None]:
    """Be the book's only writer. The system holds the lock, so it ends with the process, even if killed."""
    _check_writable(book)
    real = real_path(book)
    lock = FileLock(real.parent / f".{real.name}.lock", mode=0o666)  # colleagues share the folder
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{book}: it is being refreshed by another job. Wait for that one") from None
    except OSError as error:
        raise InputError(f"{book}: cannot be written: {error.strerror}") from None
    try:
        remove_partials(book)
        remove_partials(backup_path(book))
        yield
    finally:
        lock.release()


def content_of(book: Path) -> bytes | None:
    return read_bytes(book) if book.exists() else None


def replace_book(book: Path, previous: bytes | None, content: bytes) -> Path | None:
    """Swap in `content` if the book still holds `previous`. Returns the backup, if there was a book."""
    if previous is None:
        with staged(book, content):
            _check_untouched(book, previous)
        return None
    backup = backup_path(book)
    # Both are on the disk before either is swapped in. The book goes first, as the likelier to be refused.
    with ExitStack() as undo:
        with staged(backup, previous, like=book):
            with staged(book, content):
                _check_untouched(book, previous)
            undo.callback(_restore, book, previous)
        undo.pop_all()
    return backup


def _restore(book: Path, previous: bytes) -> None:
    try:
        write_atomically(book, previous)
    except InputError:
        raise InputError(f"{book}: it was refreshed, but its previous version could not be kept") from None


def _check_untouched(book: Path, previous: bytes | None) -> None:
    _check_writable(book)
    if content_of(book) != previous:
        raise InputError(f"{book}: it was changed by someone else during the refresh. Run again")
