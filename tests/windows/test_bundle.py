"""What the zip holds."""

import subprocess
import sys
import zipfile
from email import message_from_bytes

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support import ROOT
from windows_bundle.packages import windows_pins
from windows_bundle.tools import BuildError

ON_WINDOWS = {
    "sys_platform": "win32",
    "platform_system": "Windows",
    "platform_machine": "AMD64",
    "os_name": "nt",
    "python_version": "3.11",
    "python_full_version": "3.11.9",
    "extra": "",
}


@pytest.fixture(scope="module")
def contents(archive):
    with zipfile.ZipFile(archive) as opened:
        yield opened


@pytest.fixture(scope="module")
def packages(contents):
    files = (name for name in contents.namelist() if name.endswith(".dist-info/METADATA"))
    found = (message_from_bytes(contents.read(name)) for name in files)
    return {canonicalize_name(package["Name"]): package for package in found}


def test_pins_lose_their_windows_marker():
    assert windows_pins("# note\n\na==1  # why\nb==2; sys_platform == 'win32'\n") == ["a==1", "b==2"]
    assert windows_pins("c==3; sys_platform == 'linux'") == []
    with pytest.raises(BuildError, match="cannot tell"):
        windows_pins("c==3; python_version < '3.12'")


def test_a_failed_build_says_why_and_keeps_the_earlier_zip(tmp_path):
    out = tmp_path / "bundle.zip"
    out.write_bytes(b"earlier")
    command = [sys.executable, "-m", "windows_bundle", out]
    done = subprocess.run(command, cwd=ROOT, env={"PATH": str(tmp_path)}, capture_output=True, timeout=60)
    assert (done.returncode, out.read_bytes()) == (1, b"earlier")
    assert b"micromamba is not on the PATH" in done.stderr


def test_the_pins_are_all_that_windows_needs(packages):
    assert {"ratedesk", "xloil", "xlwings"} <= set(packages)
    for name, package in packages.items():
        for needed in map(Requirement, package.get_all("Requires-Dist", [])):
            if not needed.marker or needed.marker.evaluate(ON_WINDOWS):
                found = packages.get(canonicalize_name(needed.name))
                assert found and found["Version"] in needed.specifier, f"{name} needs {needed}"


def test_every_package_comes_with_its_licence(contents, packages):
    folders = {name.split("/")[1] for name in contents.namelist() if name.startswith("licences/")}
    assert {"python", "openssl", *packages} - set(map(canonicalize_name, folders)) == {"ratedesk"}


def test_it_holds_the_templates(contents):
    for template in (ROOT / "templates").glob("*.xlsx"):
        assert contents.read(f"templates/{template.name}") == template.read_bytes()


def test_explorer_can_extract_it(contents):
    """It stops at 260 characters, which must leave room for a folder in OneDrive, and ignores case."""
    names = contents.namelist()
    assert len(max(names, key=len)) <= 140
    assert len({name.lower() for name in names}) == len(names)
