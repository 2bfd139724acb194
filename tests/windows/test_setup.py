"""setup.cmd, each `install` and `doctor`, under Wine. Excel is a registry key at most."""

import re
import shutil
import tomllib

import pytest

from pyxll_udfs.catalogue import functions
from tests.workbook.commands import ratedesk

EXCEL = r"HKLM\Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
# The demo takes a minute, and another test runs it.
WITHOUT_THE_DEMO = (
    "import first_run as f; run = f._ratedesk; "
    "f._ratedesk = lambda heading, *words: heading == 'Demo' or run(heading, *words); exit(f.main())"
)


@pytest.fixture
def excel(windows):
    assert windows.run("reg", "add", EXCEL, "/ve", "/d", r"C:\Office\EXCEL.EXE", "/f").status == 0
    yield
    assert windows.run("reg", "delete", EXCEL, "/f").status == 0


def figures(text):
    """The demo's results: labels, and numbers as their cells show them."""
    return re.findall(r"^ {4}(\S.*?) {2,}(\S+.*)$", text, re.MULTILINE)


def test_without_excel_the_script_says_so_and_runs_the_demo(windows, tmp_path):
    said = windows.script(windows.bundle / "setup.cmd").out
    assert "Excel was not found" in said
    assert figures(said) == figures(ratedesk("demo", tmp_path).out) != []
    assert {path.name for path in (windows.bundle / "demo").iterdir()} == {p.name for p in tmp_path.iterdir()}


def test_the_spanish_script_runs_the_demo_in_spanish(windows):
    said = windows.script(windows.bundle / "instalar.cmd").out
    assert "La curva de hoy" in said and figures(said)
    assert "Excel was not found" not in said and "Wrote" not in said


def test_opened_inside_the_zip_the_script_says_to_extract_it(windows, desk):
    shutil.copy(windows.bundle / "setup.cmd", desk)  # Explorer extracts the one file
    done = windows.script(desk / "setup.cmd")
    assert done.status == 1
    assert "Extract the whole zip first" in done.text


def test_doctor_finds_every_library_working(windows):
    said = windows.ratedesk("doctor").out
    assert not re.search("^broken", said, re.MULTILINE)
    assert re.search("^ok", said, re.MULTILINE)


def states(windows, host, **variables):
    """What `doctor` says of a host. It exits with 0, so nothing is broken."""
    said = windows.ratedesk("doctor", **variables).out
    return re.findall(rf"^(\w+) +{host}:", said, re.MULTILINE | re.IGNORECASE)


def test_with_excel_the_script_sets_up_xloil(windows, excel):
    done = windows.run(windows.python, "-c", WITHOUT_THE_DEMO, cwd=windows.bundle / "python")
    assert "The formulas are set up" in done.out
    roaming, binaries = windows.home / "AppData" / "Roaming", windows.bundle / "python" / "share" / "xloil"
    add_in = roaming / "Microsoft" / "Excel" / "XLSTART" / "xlOil.xll"
    assert add_in.read_bytes() == (binaries / "xlOil.xll").read_bytes()
    ini = roaming / "xlOil" / "xlOil.ini"
    first = ini.read_text(encoding="utf-8")
    settings = tomllib.loads(first)["xlOil_Python"]
    assert windows.python in [table.get("PYTHONEXECUTABLE") for table in settings["Environment"]]
    assert states(windows, "xloil") == ["ok"]
    assert windows.ratedesk("install", "xloil").out
    assert ini.read_text(encoding="utf-8") == first


def test_install_pyxll(windows, desk):
    config = desk / "pyxll.cfg"
    config.write_text("[PYXLL]\nmodules =\n    theirs\n\n[PYTHON]\n", encoding="ascii", newline="\r\n")
    named = {"PYXLL_CONFIG_FILE": windows.path(config)}
    assert windows.ratedesk("install", "pyxll", **named).status == 1  # their module may need its own Python
    assert "Restart Excel" in windows.ratedesk("install", "pyxll", "--force", **named).out
    assert {b"theirs", b"pyxll_udfs.hosts.pyxll_addin"} <= set(config.read_bytes().split())
    assert states(windows, "pyxll", **named) == ["ok"]


def test_install_xlwings(windows):
    # Its own installer asks Excel for this folder.
    start_up = windows.home / "AppData" / "Roaming" / "Microsoft" / "Excel" / "XLSTART"
    start_up.mkdir(parents=True, exist_ok=True)
    shutil.copy(windows.bundle / "python/Lib/site-packages/xlwings/addin/xlwings.xlam", start_up)
    assert windows.ratedesk("install", "xlwings").out
    assert windows.python in (windows.home / ".xlwings" / "xlwings.conf").read_text(encoding="cp1252")
    assert states(windows, "xlwings") == ["ok"]


def test_install_libreoffice_says_that_it_is_absent(windows):
    done = windows.ratedesk("install", "libreoffice")
    assert done.status == 1
    assert "LibreOffice" in done.text and "internal error" not in done.text


def test_the_real_xloil_accepts_every_function(windows):
    """Importing the add-in passes each one to xlOil's decorator. Only Excel could register them."""
    count = "import pyxll_udfs.hosts.xloil_addin as m; print(sum(n.startswith('RD_') for n in vars(m)))"
    assert windows.run(windows.python, "-P", "-c", count).out.split() == [str(len(functions()))]


def test_a_workbook_with_macros_written_on_windows_is_valid(windows, desk, faults):
    assert "Wrote" in windows.ratedesk("new", "ewma", "señal.xlsm", "--host", "xlwings", cwd=desk).out
    assert faults(desk / "señal.xlsm") == []
