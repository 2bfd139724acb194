import shutil
import sys
import tomllib

import pytest

from tests.workbook.commands import ratedesk
from workbook.hosts import excel_pc, interpreter, xloil_setup
from workbook.hosts.xloil_setup import MODULE

THEIRS = """# mis ajustes, año 2025
[Addin]
Plugins=["xlOil_SQL"]
[[Addin.Environment]]
XLOIL_PATH=""
[[Addin.Environment]]
PATH='''%PATH%;%XLOIL_PATH%'''
[xlOil_Python]
LoadModules=[
  "mesa", # [la mesa]
]
#UseLoaderThread=false
[[xlOil_Python.Environment]]
\tPYTHONEXECUTABLE='''{python}'''
\tPYTHONPATH='''%PYTHONPATH%;C:\\mesa'''"""


@pytest.fixture(autouse=True)
def binaries(home, monkeypatch):
    """xlOil's wheel, as `pip install --target` lays it out."""
    site = home / "Tesorería d'Or" / "site-packages"
    folder, record = site / "share" / "xloil", site / "xloil-0.22.1.dist-info"
    folder.mkdir(parents=True)
    record.mkdir()
    (record / "METADATA").write_text("Name: xloil\nVersion: 0.22.1\n")
    for name in (".xll", ".dll", "_Python.dll", f"_Python3{sys.version_info.minor}.pyd"):
        (folder / f"xlOil{name}").write_text(name)
    monkeypatch.syspath_prepend(site)
    monkeypatch.delenv("XLOIL_SETTINGS_DIR", raising=False)
    monkeypatch.setattr(interpreter, "WINDOWS", True)
    monkeypatch.setattr(excel_pc, "inspect", lambda: excel_pc.ExcelPc(True, 64))
    return folder


@pytest.fixture
def ini(home):
    (home / "xlOil").mkdir()
    return home / "xlOil" / "xlOil.ini"


@pytest.fixture
def xll(home):
    return home / "Microsoft" / "Excel" / "XLSTART" / "xlOil.xll"


def _variables(ini):
    """The environment after xlOil has applied the tables in order."""
    settings, found = tomllib.loads(ini.read_text("utf-8")), {"PATH": "windows"}
    for table in settings["Addin"]["Environment"] + settings["xlOil_Python"]["Environment"]:
        for key, value in table.items():
            for name, known in found.items():
                value = value.replace(f"%{name}%", known)
            found[key] = value
    return found


def _states():
    return [finding.state for finding in xloil_setup.check()]


def test_a_first_install_and_a_repeat(ini, xll, binaries):
    assert _states() == ["absent"]
    assert ratedesk("install", "xloil").status == 0
    assert xll.read_text() == ".xll"
    assert _variables(ini)["PATH"] == f"{sys.base_prefix};{binaries};windows"
    assert _variables(ini)["PYTHONEXECUTABLE"] == sys.executable
    assert _states() == ["ok"]
    assert "already set up" in ratedesk("install", "xloil").out
    assert [path.name for path in ini.parent.iterdir()] == ["xlOil.ini"]


def test_another_python_needs_force_and_the_users_settings_stay(ini, xll, other_python, binaries):
    before = THEIRS.format(python=other_python).replace("\n", "\r\n").encode()
    ini.write_bytes(before)
    xll.parent.mkdir(parents=True)
    xll.write_text("older")
    assert "--force" in ratedesk("install", "xloil").err
    assert (ini.read_bytes(), xll.read_text()) == (before, "older")
    assert ratedesk("install", "xloil", "--force").status == 0
    settings = tomllib.loads(ini.read_text("utf-8"))
    assert settings["Addin"]["Plugins"] == ["xlOil_SQL", "xlOil_Python"]
    assert settings["xlOil_Python"]["LoadModules"] == ["mesa", MODULE]
    assert _variables(ini)["PATH"] == f"{sys.base_prefix};windows;{binaries}"
    assert all(line in ini.read_bytes() for line in before.splitlines())
    assert ini.with_name("xlOil.ini.backup-1").read_bytes() == before
    assert ini.with_name("xlOil.xll.backup-1").read_text() == "older"
    assert list(xll.parent.iterdir()) == [xll]
    assert _states() == ["ok"]


def test_a_python_named_through_the_registry_needs_force(ini):
    ini.write_text(THEIRS.format(python=r"<HKLM\Python>"), "utf-8")
    assert "--force" in ratedesk("install", "xloil").err


def test_a_newer_copy_takes_over_our_own_file(ini, other_python, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(sys, "executable", str(other_python))
        ratedesk("install", "xloil")
    assert _states() == ["broken"]
    assert (ratedesk("install", "xloil").status, _states()) == (0, ["ok"])


@pytest.mark.parametrize("text", ["[Addin", '[xlOil_Python]\nLoadModules="mesa"', "Addin={Plugins=[]}"])
def test_a_file_that_cannot_be_edited_is_left_alone(ini, xll, text):
    ini.write_text(text)
    assert "Mend it first" in ratedesk("install", "xloil").err
    assert (ini.read_text(), xll.exists()) == (text, False)


@pytest.mark.parametrize("fault", ["is missing", "another release", "XLOIL_PATH", "Plugins", "32-bit"])
def test_doctor_finds(fault, ini, xll, binaries, monkeypatch):
    ratedesk("install", "xloil")
    {
        "is missing": xll.unlink,
        "another release": lambda: xll.write_text("older"),
        "XLOIL_PATH": lambda: shutil.rmtree(binaries),
        "Plugins": lambda: ini.write_bytes(ini.read_bytes().replace(b'["xlOil_Python"]', b"[]")),
        "32-bit": lambda: monkeypatch.setattr(excel_pc, "inspect", lambda: excel_pc.ExcelPc(True, 32)),
    }[fault]()
    findings = list(xloil_setup.check())
    assert {finding.state for finding in findings} == {"broken"}
    assert fault in findings[0].text


def test_32_bit_excel_is_sent_to_xlwings(xll, monkeypatch):
    monkeypatch.setattr(excel_pc, "inspect", lambda: excel_pc.ExcelPc(True, 32))
    assert "install xlwings" in ratedesk("install", "xloil").err
    assert not xll.exists()


def test_the_language_stays_until_another_is_asked_for(ini):
    assert "Reinicie Excel" in ratedesk("install", "xloil", "--lang", "es").out
    ratedesk("install", "xloil")
    assert _variables(ini)["RATEDESK_LANG"] == "es"
    ratedesk("install", "xloil", "--lang", "en")
    assert _variables(ini)["RATEDESK_LANG"] == "en"
