"""The package works away from the checkout."""

import ast
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions

import pytest

import launch
from tests.language.leftovers import english_in
from tests.support import ROOT

PACKAGES = ("engine", "pyxll_udfs", "ratedesk", "workbook")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
# Only these files may import what a plain installation lacks: each is loaded by its host alone.
HOST_LIBRARIES = {
    "pyxll_udfs/hosts/pyxll_": {"pyxll"},
    "pyxll_udfs/hosts/xloil_": {"xloil"},
    "pyxll_udfs/hosts/xlwings_": {"xlwings"},
    "workbook/templates/xlwings_book.py": {"pyopenvba"},  # once it has found the package
    "pyxll_udfs/hosts/libreoffice/": {"com", "uno", "unohelper"},  # part of LibreOffice's own Python
}
OFFLINE = ("--quiet", "--no-index", "--no-build-isolation", "--disable-pip-version-check")


def _run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def _names(requirements):
    return {re.match(r"[\w-]+", line)[0].lower().replace("_", "-") for line in requirements}


def _wheel(folder):
    _run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--no-deps", "-w", folder, ROOT, cwd=folder)
    return next(folder.glob("*.whl"))


def _git_url(folder):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    clone = folder / "repository"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".git", ".venv", ".*_cache"))
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for command in (("init",), ("add", "-A"), (*identity, "commit", "-m", "Test")):
        _run("git", *command, cwd=clone)
    return f"git+{clone.as_uri()}"


@pytest.mark.end_to_end
@pytest.mark.parametrize("source", [_wheel, _git_url])
def test_the_spanish_demo_runs_from_an_installed_copy(source, tmp_path):
    environment, desk = tmp_path / "environment", tmp_path / "mesa de dinero ñ"
    desk.mkdir()
    venv.create(environment, symlinks=os.name != "nt")
    scripts = environment / ("Scripts" if os.name == "nt" else "bin")
    python = scripts / "python"
    site = _run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))", cwd=desk).strip()
    # Borrows the dependencies. A folder added this way does not bring its editable link to the checkout.
    (tmp_path / site / "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    _run(
        python,
        "-m",
        "pip",
        "install",
        *OFFLINE,
        "--no-deps",
        "--ignore-installed",
        source(tmp_path),
        cwd=desk,
    )
    for package in ("workbook", "ratedesk"):
        assert _run(python, "-c", f"import {package}; print({package}.__file__)", cwd=desk).startswith(site)
    assert all((tmp_path / site / "ratedesk" / name).is_file() for name in ("py.typed", "__init__.pyi"))
    shown = _run(scripts / "ratedesk", "demo", "--lang", "es", cwd=desk)
    assert "10 años" in shown
    assert not english_in(shown)
    assert (desk / "demo" / "desk.xlsx").is_file()


def test_launch_links_to_its_folder_without_naming_it(tmp_path, monkeypatch):
    root = tmp_path / "Álvaro" / "Tesorería Bogotá"
    venv.create(root / ".venv", symlinks=os.name != "nt")
    (root / "ours.py").write_text("print('found')")
    link = next(root.glob(".venv/**/site-packages")) / "_editable_impl_ratedesk.pth"
    link.write_text(str(root), encoding="utf-8")  # as pip leaves it
    monkeypatch.setattr(launch, "ROOT", root)
    monkeypatch.setattr(launch, "ENVIRONMENT", root / ".venv")
    launch._make_link_relative()
    assert link.read_bytes().isascii()
    python = root / ".venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    assert _run(python, "-c", "import ours", cwd=tmp_path) == "found\n"


def _libraries(path):
    imported = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            imported |= {alias.name.split(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            imported.add(node.module.split(".")[0])
    return imported - sys.stdlib_module_names - set(PACKAGES)


def test_every_imported_library_is_a_declared_dependency():
    everywhere = _names(line for line in PROJECT["dependencies"] if ";" not in line)
    owners = packages_distributions()
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        name, libraries = path.relative_to(ROOT).as_posix(), _libraries(path)
        for prefix, provided in HOST_LIBRARIES.items():
            if name.startswith(prefix):
                libraries -= provided
        assert _names(owners.get(library, [library])[0] for library in libraries) <= everywhere, name


@pytest.mark.parametrize("host", ["pyxll", "xloil", "xlwings"])
def test_each_excel_host_has_an_extra(host):
    assert host in _names(PROJECT["optional-dependencies"][host])


def test_every_dependency_is_pinned():
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    assert _names(PROJECT["dependencies"]) <= _names(line for line in lines if "==" in line)
