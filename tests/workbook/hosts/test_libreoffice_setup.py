"""The real unopkg, on a temporary profile and, for root, a temporary folder of shared extensions."""

import os
import subprocess
import sys

import openpyxl
import pytest

from pyxll_udfs.hosts.libreoffice.extension import EXTENSION_ID
from tests.workbook.commands import ratedesk
from workbook.hosts import unopkg

SCOPE = ["--shared"] if unopkg.is_root() else []


@pytest.fixture
def tool(home):
    found = unopkg.find()
    if not found:
        stop = pytest.fail if os.environ.get("RATEDESK_REQUIRE_LIBREOFFICE") == "1" else pytest.skip
        stop("LibreOffice is not installed")
    if sys.platform != "linux":
        pytest.skip("only on Linux does a temporary home keep unopkg away from the real profile")
    unopkg.run(found, "list", *SCOPE)
    assert list(home.rglob("uno_packages")), "unopkg would write outside the temporary home"
    return found


def verdict():
    report = ratedesk("doctor")
    line = next(line for line in report.out.splitlines() if "LibreOffice:" in line)
    assert report.status == line.startswith("broken")
    return line


def install():
    outcome = ratedesk("install", "libreoffice")
    assert outcome.status == 0, outcome.err
    return outcome.out


def calculated(tool, home, formula):
    book = openpyxl.Workbook()
    book.active["A1"] = formula
    book.save(home / "book.xlsx")
    command = [tool.with_name("soffice"), "--headless", "--convert-to", "csv", "book.xlsx"]
    subprocess.run(command, cwd=home, env=os.environ | {"PATH": os.defpath}, check=True, timeout=120)
    return (home / "book.csv").read_text().strip()


def test_install_upgrade_and_remove(tool, home):
    assert verdict().startswith("absent")
    assert "Installed" in install()
    assert verdict().startswith("ok")
    assert "already set up" in install()

    (types,) = home.rglob("uno_packages/*/ratedesk.oxt/functions.idl")
    types.write_text(types.read_text().replace("RD_VERSION", "RD_FORMER"))  # as an older release left it
    assert "out of date" in verdict()
    assert "Installed" in install()
    assert verdict().startswith("ok")
    formula = '=ROUND(1E9*_xll.RD_RATE_CONVERT(0.12,"NMV","EA"),0)'
    assert calculated(tool, home, formula) == str(round(1e9 * (1.01**12 - 1)))

    subprocess.run([tool, "remove", *SCOPE, EXTENSION_ID], check=True)
    assert verdict().startswith("absent")


def test_an_extension_for_another_python(tool, other_python, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(other_python))
        install()
    assert f"{other_python}, which cannot load ratedesk" in verdict()
    other_python.unlink()
    assert "no longer exists" in verdict()


@pytest.mark.parametrize(
    ("folder", "name"),
    [("LibreOffice/program", "unopkg.com"), ("Applications/LibreOffice.app/Contents/MacOS", "unopkg")],
)
def test_it_is_found_off_the_path(home, monkeypatch, folder, name):
    if os.path.exists("/Applications/LibreOffice.app"):  # noqa: PTH110
        pytest.skip("the real LibreOffice comes first")
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("PROGRAMFILES", str(home))
    (home / folder).mkdir(parents=True)
    (home / folder / name).touch()
    assert unopkg.find() == home / folder / name


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for unopkg is a shell script")
@pytest.mark.parametrize(("has_python", "advice"), [(False, "script-provider"), (True, "lock file")])
def test_a_refusal_is_explained(home, monkeypatch, has_python, advice):
    (home / "unopkg").write_text('#!/bin/sh\n[ "$1" = list ] || { echo "ERROR: lock file" >&2; exit 1; }\n')
    (home / "unopkg").chmod(0o755)
    if has_python:
        (home / "pythonloader.py").touch()
    monkeypatch.setattr(unopkg, "find", lambda: home / "unopkg")
    refused = ratedesk("install", "libreoffice")
    assert (refused.status, advice in refused.err) == (1, True)


def test_without_libreoffice(no_libreoffice):
    refused = ratedesk("install", "libreoffice")
    assert (refused.status, "was not found" in refused.err) == (1, True)


def test_the_language_stays_and_reaches_the_cells(tool, home):
    assert "Se instaló" in ratedesk("install", "libreoffice", "--lang", "es").out
    assert "already set up" in install()
    assert verdict().startswith("ok")
    assert "no se reconoce 'x'" in calculated(tool, home, '=INDEX(_xll.RD_CURVE_FIT(1,"x"),1,2)')
