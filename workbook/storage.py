"""Reading and writing whole files, so that a failure leaves the old one as it was."""

import glob
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from engine.errors import InputError
from workbook.limits import check_file_size

_IGNORE_MERGE_ERRORS = 2


def read_bytes(path: Path) -> bytes:
    try:
        check_file_size(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def real_path(path: Path) -> Path:
    """Absolute, with links followed. Unlike `Path.resolve`, it never raises."""
    return Path(os.path.realpath(path))


def same_file(first: Path, second: Path) -> bool:
    """Whether two paths name one file, which need not exist yet."""
    try:
        return first.samefile(second)
    except OSError:
        return real_path(first) == real_path(second)


def write_atomically(path: Path, content: bytes, like: Path | None = None) -> None:
    """Write beside the file, then swap: a reader sees the old content or the new, never a part."""
    with staged(path, content, like):
        pass


@contextmanager
def staged(path: Path, content: bytes, like: Path | None = None) -> Iterator[None]:
    """Put `content` on the disk, run the block, and swap it in unless the block raises.

    The file keeps its permissions, or takes those of `like`.
    """
    target = real_path(path)  # through a link, not over it
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                _copy_access(like or target, partial)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            yield
            _swap(partial, target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _swap(partial: Path, target: Path) -> None:
    # Windows refuses while any program holds either file, as a virus scanner does for a moment.
    for _ in range(5):
        with suppress(PermissionError):
            _replace(partial, target)
            return
        time.sleep(0.1)
    try:
        _replace(partial, target)
    except PermissionError as error:
        raise OSError(error.errno, f"{error.strerror}. Close any program that has it open") from None


def _replace(partial: Path, target: Path) -> None:
    if sys.platform == "win32" and target.exists():
        import ctypes

        # A rename would give the file its folder's permissions, where ReplaceFile keeps its own.
        if ctypes.WinDLL("kernel32").ReplaceFileW(
            str(target), str(partial), None, _IGNORE_MERGE_ERRORS, None, None
        ):
            return
    # After a failed ReplaceFile this names the cause, or finishes a swap that it left half done.
    partial.replace(target)


def _copy_access(source: Path, copy: Path) -> None:
    # The source may not exist, and some network drives have no owners or modes.
    if sys.platform != "win32":
        with suppress(OSError):
            status = source.stat()
            os.chown(copy, -1, status.st_gid)
            os.chown(copy, status.st_uid, -1)
    with suppress(OSError):
        shutil.copymode(source, copy)


def remove_partials(path: Path) -> None:
    """Delete what killed writers of `path` left. The caller must be its only writer."""
    target = real_path(path)
    with suppress(OSError):
        for partial in target.parent.glob(f".{glob.escape(target.name)}.*.partial"):
            if partial.suffixes[-2][1:].isdigit():
                partial.unlink()
