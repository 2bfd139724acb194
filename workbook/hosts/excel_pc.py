"""What the Windows registry says of this PC's Excel: its bits, and what it is allowed to load."""

import struct
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_APP_PATH = r"Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
_CLICK_TO_RUN = r"Software\Microsoft\Office\ClickToRun\Configuration"
_SECURITY = r"Microsoft\Office\16.0\Excel\Security"  # every Excel since 2016 is 16.0
_MACHINES = {0x14C: 32, 0x8664: 64}
_SIGNED_MACROS_ONLY, _NO_MACROS = 3, 4


@dataclass(frozen=True)
class ExcelPc:
    """`bits` is None when unknown. Each `blocked` is the reason, or empty."""

    present: bool = False
    bits: int | None = None
    add_ins_blocked: str = ""
    macros_blocked: str = ""


def _registry(hive: str, key: str, name: str) -> object:
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(getattr(winreg, hive), key) as opened:
            return winreg.QueryValueEx(opened, name)[0]
    return None


def _bits(program: Path) -> int | None:
    """From the machine field of the program's PE header."""
    with suppress(OSError, struct.error), program.open("rb") as file:
        file.seek(struct.unpack("<60xI", file.read(64))[0])
        return _MACHINES.get(struct.unpack("<4xH", file.read(6))[0])
    return None


def _setting(name: str) -> tuple[object, str]:
    """A Trust Center setting, and who made it. A policy overrides the user's choice."""
    for root in (
        r"Software\Policies\Microsoft\Cloud\Office\16.0\Excel\Security",
        rf"Software\Policies\{_SECURITY}",
    ):
        if (value := _registry("HKEY_CURRENT_USER", root, name)) is not None:
            return value, "a policy"
    return _registry("HKEY_CURRENT_USER", rf"Software\{_SECURITY}", name), "your Trust Center"


def _add_ins_blocked() -> str:
    for name, effect in (
        ("DisableAllAddins", "disables add-ins"),
        ("RequireAddinSig", "requires signed add-ins"),
    ):
        value, author = _setting(name)
        if value == 1:
            return f"{author} {effect} ({name})"
    return ""


def _macros_blocked() -> str:
    for hive in ("HKEY_LOCAL_MACHINE", "HKEY_CURRENT_USER"):
        if _registry(hive, r"Software\Policies\Microsoft\Office\16.0\Common", "VBAOff") == 1:
            return "a policy turns VBA off (VBAOff)"
    value, author = _setting("VBAWarnings")
    blocked = value in (_SIGNED_MACROS_ONLY, _NO_MACROS)
    return f"{author} blocks unsigned macros (VBAWarnings)" if blocked else ""


def inspect() -> ExcelPc:
    paths = (_registry(hive, _APP_PATH, "") for hive in ("HKEY_CURRENT_USER", "HKEY_LOCAL_MACHINE"))
    program = next(filter(None, paths), None)
    if not program:
        return ExcelPc()
    platform = str(_registry("HKEY_LOCAL_MACHINE", _CLICK_TO_RUN, "Platform"))
    bits = _bits(Path(str(program).strip('"'))) or {"x86": 32, "x64": 64}.get(platform)
    return ExcelPc(True, bits, _add_ins_blocked(), _macros_blocked())
