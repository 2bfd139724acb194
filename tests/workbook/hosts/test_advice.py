import struct

import pytest

from workbook.hosts import advice, excel_pc, interpreter, pyxll_setup, unopkg

X86, X64 = 0x14C, 0x8664
POLICY = r"Software\Policies\Microsoft\Office\16.0\Excel\Security"
OWN = r"Software\Microsoft\Office\16.0\Excel\Security"
SIGNED = {(POLICY, "RequireAddinSig"): 1}


@pytest.mark.parametrize(
    ("machine", "settings", "installed", "host", "reason"),
    [
        (X64, {}, "", "xlOil", "64-bit"),
        (X64, {}, "pyxll", "PyXLL", "already has it"),
        (X64, {(OWN, "DisableAllAddins"): 1}, "pyxll", "xlwings", "your Trust Center disables add-ins"),
        (X64, {(POLICY, "RequireAddinSig"): 0, (OWN, "RequireAddinSig"): 1}, "", "xlOil", "64-bit"),
        (X64, SIGNED, "", "xlwings", "a policy requires signed add-ins"),
        (X64, SIGNED | {(POLICY, "VBAWarnings"): 3}, "", "the refresh alone", "blocks unsigned macros"),
        (X86, {(POLICY, "VBAWarnings"): 2}, "pyxll", "xlwings", "32-bit"),
        (X86, {(POLICY, "VBAWarnings"): 4}, "libreoffice", "LibreOffice", "32-bit"),
        (0, {}, "", "xlwings", "may not be 64-bit"),
        (None, {}, "", "the refresh alone", "Excel was not found"),
    ],
)
def test_the_host_for_a_pc(home, monkeypatch, machine, settings, installed, host, reason):
    if machine is not None:
        (home / "EXCEL.EXE").write_bytes(struct.pack("<2s58xI4sH", b"MZ", 64, b"PE", machine))
        key = r"Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
        settings = {**settings, (key, ""): str(home / "EXCEL.EXE")}
    monkeypatch.setattr(interpreter, "WINDOWS", True)
    monkeypatch.setattr(excel_pc, "_registry", lambda hive, key, name: settings.get((key, name)))
    monkeypatch.setattr(pyxll_setup, "is_in_excel", lambda: installed == "pyxll")
    monkeypatch.setattr(unopkg, "find", lambda: installed == "libreoffice")
    (finding,) = advice.check()
    assert finding.text.startswith(f"{host}, since")
    assert reason in finding.text
