"""Windows is pretended, and xlwings' add-in installer, which needs Excel, is replaced by a file copy."""

import locale
import sys
from functools import partial
from importlib.util import find_spec

import pytest
import xlwings
import xlwings.utils

from tests.workbook.commands import ratedesk
from workbook.hosts import excel_pc, interpreter, xlwings_setup
from workbook.hosts.xlwings_setup import MODULE

pytestmark = pytest.mark.usefixtures("no_libreoffice")


@pytest.fixture
def add_in(home):
    (home / "Microsoft/Excel/XLSTART").mkdir(parents=True)
    return home / "Microsoft/Excel/XLSTART/xlwings.xlam"


@pytest.fixture
def conf(home, add_in, monkeypatch):
    def copy_add_in():
        add_in.write_bytes(xlwings_setup._packaged_add_in().read_bytes())
        return "Successfully installed the xlwings add-in! "

    monkeypatch.setattr(interpreter, "WINDOWS", True)
    monkeypatch.setattr(xlwings_setup, "_run_its_installer", copy_add_in)
    monkeypatch.setattr(locale, "getencoding", lambda: "cp1252")
    (home / ".xlwings").mkdir()
    return home / ".xlwings" / "xlwings.conf"


def test_the_module_exists():
    assert find_spec(MODULE)


def test_xlwings_reads_what_a_first_install_writes(conf, monkeypatch):
    conf.parent.rmdir()
    assert "absent   xlwings" in ratedesk("doctor").out
    assert f"Wrote {conf.with_name('ratedesk.bas')}" in ratedesk("install", "xlwings").out
    monkeypatch.setattr(xlwings, "USER_CONFIG_FILE", str(conf))
    monkeypatch.setattr(xlwings.utils, "open", partial(open, encoding="cp1252"), raising=False)
    assert xlwings.utils.read_user_config() == {"interpreter_win": sys.executable, "udf modules": MODULE}
    assert "ok       xlwings" in ratedesk("doctor").out


def test_other_settings_and_the_code_page_are_kept(conf, other_python, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(other_python))
    before = '"PYTHONPATH","C:\\año"\r\n"Interpreter_Win","gone.exe"\r\n"UDF Modules","mesa;"'
    conf.write_bytes(before.encode("cp1252"))
    after = (
        f'"PYTHONPATH","C:\\año"\r\n"INTERPRETER_WIN","{other_python}"\r\n"UDF MODULES","mesa;{MODULE}"\r\n'
    )
    for _ in range(2):
        assert ratedesk("install", "xlwings").status == 0
        assert conf.read_bytes() == after.encode("cp1252")
        assert [path.read_bytes() for path in conf.parent.glob("*backup*")] == [before.encode("cp1252")]


def test_a_path_outside_the_code_page_is_refused(conf, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/利率/python.exe")
    assert "plain letters" in ratedesk("install", "xlwings").err
    assert not conf.exists()


@pytest.mark.parametrize(
    "text",
    [
        '"INTERPRETER_WIN","%USERPROFILE%/conda/envs/mesa/python.exe"\n',
        '"INTERPRETER","{home}/conda/envs/mesa/python.exe"\n',
        '"CONDA PATH","{home}/conda"\n"CONDA ENV","mesa"\n',
    ],
)
def test_another_python_is_replaced_only_by_force(conf, home, text):
    (home / "conda/envs/mesa").mkdir(parents=True)
    (home / "conda/envs/mesa/python.exe").touch()
    before = text.format(home=home).encode("cp1252")
    conf.write_bytes(before)
    refused = ratedesk("install", "xlwings")
    assert (refused.status, "--force" in refused.err, conf.read_bytes()) == (1, True, before)
    assert "in place of" in ratedesk("install", "xlwings", "--force").out
    assert "ok       xlwings" in ratedesk("doctor").out


def test_an_old_add_in_is_reported_and_backed_up_where_excel_will_not_open_it(conf, add_in):
    ratedesk("install", "xlwings")
    add_in.write_bytes(b"older")
    assert ratedesk("doctor").status == 1
    ratedesk("install", "xlwings")
    assert ratedesk("doctor").status == 0
    assert list(add_in.parent.iterdir()) == [add_in]
    assert (conf.parent / "xlwings.xlam.backup-1").read_bytes() == b"older"


def test_a_failure_of_its_installer_is_ours(conf, monkeypatch):
    monkeypatch.setattr(xlwings_setup, "_run_its_installer", lambda: "Error: Failed to install the add-in")
    failed = ratedesk("install", "xlwings")
    assert (failed.status, "Failed to install" in failed.err) == (1, True)
    assert "warning  xlwings: its add-in is not in" in ratedesk("doctor").out


def test_blocked_macros_are_a_warning(conf, monkeypatch):
    ratedesk("install", "xlwings")
    monkeypatch.setattr(excel_pc, "inspect", lambda: excel_pc.ExcelPc(True, 64, "", "a policy blocks them"))
    assert "warning  xlwings: a policy blocks them" in ratedesk("doctor").out


def test_elsewhere_it_points_to_libreoffice(home, monkeypatch):
    monkeypatch.setattr(interpreter, "WINDOWS", False)
    refused = ratedesk("install", "xlwings")
    assert (refused.status, "install libreoffice" in refused.err, list(home.iterdir())) == (1, True, [])
