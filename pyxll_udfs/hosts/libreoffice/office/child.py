"""The engine's process, started on first use and again whenever it has died."""

from __future__ import annotations

import contextlib
import json
import os
import queue
import subprocess
import tempfile
import threading
import time
from pathlib import Path
from typing import IO, Any

READY = b"ratedesk ready\n"
_SERVER = "pyxll_udfs.hosts.libreoffice.server"
_START_SECONDS = 60
_RETRY_SECONDS = 10  # after a failed start, so that a thousand cells do not make a thousand attempts
_LIBRARY_PATHS = ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "DYLD_FALLBACK_LIBRARY_PATH", "PATH")


class FormulaError(Exception):
    """A failure whose message is for the cell."""


def _environment(office_folder: str) -> dict[str, str]:
    """LibreOffice points these variables at its own Python and libraries, which would break ours."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "__PYVENV"))}
    for name in kept.keys() & _LIBRARY_PATHS:
        folders = [Path(folder) for folder in kept.pop(name).split(os.pathsep) if folder]
        others = [str(f) for f in folders if Path(office_folder).resolve() not in (f / "_").resolve().parents]
        if others:
            kept[name] = os.pathsep.join(others)
    return kept


def _read_replies(source: IO[bytes], replies: queue.SimpleQueue[bytes]) -> None:
    with source:
        if READY in source:  # skips anything printed while Python started
            replies.put(READY)
            for line in source:
                replies.put(line)
    replies.put(b"")


class Child:
    def __init__(
        self,
        python: str,
        office_folder: str,
        start_seconds: float = _START_SECONDS,
        variables: dict[str, str] | None = None,
    ) -> None:
        self._variables = variables or {}
        self._python, self._office_folder, self._start_seconds = python, office_folder, start_seconds
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._start_failure, self._retry_at = "", 0.0

    def ask(self, request: dict[str, Any]) -> dict[str, Any]:
        line = json.dumps(request).encode() + b"\n"
        with self._lock:
            for _ in range(2):  # functions are pure, so asking again is safe
                process = self._process or self._start()
                assert process.stdin is not None
                with contextlib.suppress(OSError):
                    process.stdin.write(line)
                    process.stdin.flush()
                reply = self._replies.get()
                if reply.endswith(b"\n"):
                    return json.loads(reply)
                self.stop()
        raise FormulaError("the engine stopped twice on this formula. Use less data, then recalculate")

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None and process.stdin is not None:
            process.kill()
            process.wait()
            with contextlib.suppress(OSError):
                process.stdin.close()

    def _start(self) -> subprocess.Popen[bytes]:
        if time.monotonic() >= self._retry_at:
            cause = self._launch()
            if self._process is not None:
                return self._process
            self._start_failure = (
                f"the engine could not be started with {self._python} ({cause}). "
                "Run: ratedesk install libreoffice"
            )
            self._retry_at = time.monotonic() + _RETRY_SECONDS
        raise FormulaError(self._start_failure)

    def _launch(self) -> str:
        """Starts the process, or says why it did not start."""
        with tempfile.TemporaryFile() as log:
            try:
                self._process = subprocess.Popen(
                    [self._python, "-P", "-m", _SERVER],  # -P: import nothing from the working folder
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    cwd=Path(self._python).parent,
                    env={**_environment(self._office_folder), **self._variables},
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
            except OSError as error:
                return str(error.strerror)
            self._replies = queue.SimpleQueue()
            pipe = (self._process.stdout, self._replies)
            threading.Thread(target=_read_replies, args=pipe, daemon=True).start()
            try:
                if self._replies.get(timeout=self._start_seconds) == READY:
                    return ""
            except queue.Empty:
                self.stop()
                return f"no answer in {self._start_seconds:g} seconds"
            self.stop()
            log.seek(0)
            return log.read().decode(errors="replace").strip().rpartition("\n")[2] or "it ended at once"
