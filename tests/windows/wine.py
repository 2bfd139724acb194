"""A throwaway Windows, under Wine, with the bundle unzipped in it."""

import os
import shutil
import subprocess
import zipfile
from dataclasses import dataclass
from pathlib import Path

TOOLS = ("wine", "wineserver", "micromamba", "x86_64-w64-mingw32-as", "x86_64-w64-mingw32-ld")
# Á is a byte of UTF-8 that Windows' code page lacks. Brackets are in the name of any second download.
USER = "Álvaro Núñez"
FOLDER = "Tesorería Bogotá/ratedesk (1)"
TIME_LIMIT = 240


@dataclass
class Done:
    status: int
    text: str

    @property
    def out(self):
        assert self.status == 0, self.text
        return self.text


class Windows:
    def __init__(self, prefix):
        self.drive = prefix / "drive_c"
        self.home = self.drive / "users" / USER
        self.bundle = self.home / FOLDER
        self.python = self.path(self.bundle / "python" / "python.exe")
        self._environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(prefix.parent),
            "USER": USER,
            "LC_ALL": "C.UTF-8",
            "OPENBLAS_NUM_THREADS": "1",
            "WINEPREFIX": str(prefix),
            "WINEDEBUG": "-all",
            # No offer to download Mono or Gecko, and no debugger that waits after a crash.
            "WINEDLLOVERRIDES": "mscoree,mshtml,winedbg.exe,winemenubuilder.exe=d;ucrtbase=n,b",
        }

    def path(self, path):
        return "C:\\" + "\\".join(path.relative_to(self.drive).parts)

    def _tool(self, *command):
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        return subprocess.run(command, env=self._environment, timeout=TIME_LIMIT, **quiet).returncode

    def start(self, archive):
        assert self._tool("wine", "wineboot", "--init") == 0
        assert self._tool("wine", "winecfg", "-v", "win10") == 0
        self._tool("wineserver", "--wait")
        with zipfile.ZipFile(archive) as contents:
            contents.extractall(self.bundle)
        self._fill_gaps(self.drive / "windows" / "system32")
        # Started now, Wine's services do not inherit a test's pipe and hold it open.
        self._tool("wineserver", "--persistent=600")
        self._tool("wine", "wineboot")

    def _fill_gaps(self, system):
        """Two things that Windows 10 has and Wine 8 lacks: numpy calls crealf, and Rust ProcessPrng."""
        shutil.copyfile(self.bundle / "python" / "ucrtbase.dll", system / "ucrtbase.dll")
        exports, empty = self.drive / "random.def", self.drive / "empty.o"
        exports.write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")
        assert self._tool("x86_64-w64-mingw32-as", "-o", empty, os.devnull) == 0
        library = system / "bcryptprimitives.dll"
        assert self._tool("x86_64-w64-mingw32-ld", "--dll", "--entry=0", "-o", library, empty, exports) == 0

    def stop(self):
        """Ends the processes of this prefix, and no others."""
        self._tool("wineserver", "--kill")

    def run(self, *command, cwd=None, **variables):
        done = subprocess.run(
            ["wine", *map(str, command)],
            cwd=cwd or self.home,
            env=self._environment | variables,
            input=b"\r\n",  # for "Press any key"
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=TIME_LIMIT,
        )
        return Done(done.returncode, done.stdout.decode(errors="replace").replace("\r\n", "\n"))

    def script(self, path, *arguments, **settings):
        return self.run("cmd", "/c", "call", self.path(path), *arguments, **settings)

    def ratedesk(self, *arguments, **settings):
        return self.script(self.bundle / "ratedesk.cmd", *arguments, **settings)

    def program(self, name, *arguments, **settings):
        """Runs one of this folder's programs with the bundle's Python."""
        copy = Path(shutil.copy(Path(__file__).with_name(name), self.drive))
        return self.run(self.python, "-P", self.path(copy), *arguments, **settings)
