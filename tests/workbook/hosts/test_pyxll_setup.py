"""Edited files are read back with RawConfigParser in UTF-8, as PyXLL's own installer reads them."""

import configparser
import os
import re
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.workbook.commands import ratedesk
from workbook.hosts import interpreter, pyxll_setup
from workbook.hosts.pyxll_setup import MODULE

pytestmark = pytest.mark.usefixtures("no_libreoffice")
OURS = f"[PYTHON]\nexecutable = {sys.executable}\n"


@pytest.fixture
def cfg(home, monkeypatch):
    monkeypatch.setenv("PYXLL_CONFIG_FILE", str(home / "pyxll.cfg"))
    return home / "pyxll.cfg"


def write(path, text):
    path.write_bytes(text.encode())
    return text.encode()


def read(path):
    parser = configparser.RawConfigParser()
    parser.read(path, encoding="utf-8-sig")
    return {name: dict(parser[name]) for name in parser.sections()}


def test_the_module_exists():
    assert find_spec(MODULE)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_one_line_is_added_and_a_second_run_changes_nothing(cfg, newline, mark):
    text = f"{mark}; año\n{OURS}\n[PYXLL]\nmodules =\n\ta\n\t; mías\n\n\tmesa\n@\n; end\n[LOG]\nf = %(x)s"
    before = write(cfg, text.replace("@\n", "").replace("\n", newline))
    for _ in range(2):
        assert "licence" in ratedesk("install", "pyxll").out
        assert cfg.read_bytes() == text.replace("@", f"\t{MODULE}").replace("\n", newline).encode()
        assert [path.read_bytes() for path in cfg.parent.glob("*backup*")] == [before]
    assert "ok       PyXLL" in ratedesk("doctor").out


@pytest.mark.parametrize(
    ("section", "kept"),
    [
        ("", []),
        ("[PYXLL]", []),
        ("[PYXLL]\n;modules = old\n  quiet = 1\n", []),
        ("[PYXLL]\nmodules =\nquiet = 1\n", []),
        ("[PYXLL]\nModules: a, b,", ["a", "b"]),
        ("[PYXLL]\n  modules = a\n      b\n  quiet = 1\n", ["a", "b"]),
        (f"[PYXLL]\nmodules = {MODULE}2\n[OTHER]\nmodules = z\n", [f"{MODULE}2"]),
    ],
)
def test_every_style_of_list(cfg, section, kept):
    write(cfg, OURS + section)
    expected = read(cfg)
    expected.setdefault("PYXLL", {}).pop("modules", None)
    assert ratedesk("install", "pyxll").status == 0
    found = read(cfg)
    assert re.split(r"\s*[,\n]\s*", found["PYXLL"].pop("modules").strip()) == [*kept, MODULE]
    assert found == expected


def test_another_python_is_replaced_only_by_force(cfg, other_python):
    before = write(cfg, f"[PYTHON]\nexecutable = {other_python}\ndll = x.dll\n[PYXLL]\nmodules = mesa\n")
    refused = ratedesk("install", "pyxll")
    assert (refused.status, cfg.read_bytes()) == (1, before)
    assert f'"{other_python}" -m pip install' in refused.err
    assert f"in place of {other_python}" in ratedesk("install", "pyxll", "--force").out
    assert list(read(cfg)["PYTHON"]) == ["executable"]
    assert Path(read(cfg)["PYTHON"]["executable"]).parent == Path(sys.executable).parent


@pytest.mark.parametrize(
    "text",
    [
        "[PYXLL]\nmodules = mesa\n",  # on whichever Python PyXLL finds
        "[PYTHON]\npythonhome = C:/Python39\n",
        "[PYTHON]\nexecutable = %(SET_ONLY_IN_EXCEL)s/python.exe\n",
        "modules = no section\n",
        "[PYXLL]\nmodules = a\nmodules = b\n",
        "[\0P\0",
    ],
)
def test_a_doubtful_file_is_left_alone(cfg, text):
    before = write(cfg, text)
    refused = ratedesk("install", "pyxll")
    assert (refused.status, cfg.read_bytes(), list(cfg.parent.iterdir())) == (1, before, [cfg])
    assert str(cfg) in refused.err


def test_included_files_count(cfg, other_python):
    before = write(cfg, f"{OURS}[PYXLL]\nexternal_config =\n  team*.cfg\n  pyxll.cfg\n")
    write(cfg.with_name("team1.cfg"), f"[PYTHON]\nexecutable = {other_python}\n[PYXLL]\nmodules = {MODULE}\n")
    assert "team1.cfg chooses the Python" in ratedesk("install", "pyxll", "--force").err
    assert cfg.read_bytes() == before
    report = ratedesk("doctor")
    assert (report.status, "cannot load ratedesk" in report.out) == (1, True)


def test_a_moved_python_is_reported_and_mended(cfg, other_python, monkeypatch):
    write(cfg, f"[PYTHON]\nexecutable = gone/python.exe\n[PYXLL]\nmodules = {MODULE}\n")
    report = ratedesk("doctor")
    assert (report.status, "no longer exists" in report.out) == (1, True)
    monkeypatch.setattr(sys, "executable", str(other_python))  # a path with spaces and accents
    assert ratedesk("install", "pyxll").status == 0
    assert Path(read(cfg)["PYTHON"]["executable"]).parent == other_python.parent
    assert ratedesk("doctor").status == 0


def test_ratedesk_in_another_python_is_only_a_warning(cfg, other_python, monkeypatch):
    write(cfg, f"{OURS}[PYXLL]\nmodules = {MODULE}\n")
    monkeypatch.setattr(sys, "executable", str(other_python))
    report = ratedesk("doctor")
    assert (report.status, "warning  PyXLL: it runs ratedesk" in report.out) == (0, True)


def test_encodings_are_never_mixed(cfg, other_python, monkeypatch, tmp_path):
    (plain := tmp_path / "python").touch()  # this checkout's own path may have accents
    monkeypatch.setattr(sys, "executable", str(plain))
    before = f"; año\n[PYTHON]\nexecutable = {plain}\n".encode("cp1252")
    cfg.write_bytes(before)
    assert ratedesk("install", "pyxll").status == 0
    assert cfg.read_bytes().startswith(before)
    monkeypatch.setattr(sys, "executable", str(other_python))
    assert "is read as utf-8" in ratedesk("install", "pyxll", "--force").err
    assert cfg.read_bytes().startswith(before)


def test_backups_are_kept_and_stay_private(cfg):
    versions = []
    for name in ("a", "b"):
        versions.append(write(cfg, f"{OURS}[PYXLL]\nmodules = {name}\n"))
        cfg.chmod(0o600)
        ratedesk("install", "pyxll")
    backups = sorted(cfg.parent.glob("*backup*"))
    assert [path.read_bytes() for path in backups] == versions
    assert {path.stat().st_mode for path in backups} == {cfg.stat().st_mode}


@pytest.mark.parametrize("name", ["pyxll.xll", "pyxll-5.13.0-py311-x64.xll"])
def test_the_file_is_found_beside_the_add_in_that_excel_loads(home, monkeypatch, name):
    write(home / "pyxll.cfg", OURS)
    loaded = ['/R "SOLVER.XLAM"', f'/R "{home}{os.sep}{name}"']
    monkeypatch.setattr(pyxll_setup, "_excel_add_ins", lambda: loaded)
    ratedesk("install", "PyXLL")
    assert read(home / "pyxll.cfg")["PYXLL"] == {"modules": MODULE}


@pytest.mark.parametrize(("windows", "advice"), [(True, "-m pyxll install"), (False, "install libreoffice")])
def test_without_pyxll(monkeypatch, windows, advice):
    monkeypatch.setattr(interpreter, "WINDOWS", windows)
    refused = ratedesk("install", "pyxll")
    assert (refused.status, advice in refused.err) == (1, True)


def test_the_language_stays_until_another_is_asked_for(cfg):
    write(cfg, OURS)
    for asked, kept in ((["--lang", "es"], "es"), ([], "es"), (["--lang", "en"], "en")):
        assert ratedesk("install", "pyxll", *asked).status == 0
        assert read(cfg)["ENVIRONMENT"] == {"ratedesk_lang": kept}
