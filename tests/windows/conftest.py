import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT
from tests.windows.wine import TOOLS, Windows


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    if os.environ.get("RATEDESK_REQUIRE_WINE") != "1":
        pytest.skip("the Windows bundle's tests take minutes and need Wine: run .ci/windows")
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        pytest.fail(f"not installed: {', '.join(missing)}")
    out = tmp_path_factory.mktemp("bundle") / "ratedesk.zip"
    # -S: the build must need none of the project's packages.
    subprocess.run([sys.executable, "-S", "-m", "windows_bundle", out], cwd=ROOT, check=True, timeout=600)
    yield out
    out.unlink()


@pytest.fixture(scope="session")
def windows(archive, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wine")
    system = Windows(folder / "prefix")
    try:
        system.start(archive)
        yield system
    finally:
        system.stop()
        shutil.rmtree(folder, ignore_errors=True)  # over a gigabyte


@pytest.fixture
def desk(windows, tmp_path):
    """An empty folder on drive C."""
    folder = windows.home / "Mesa de dinero ñ" / tmp_path.name
    folder.mkdir(parents=True)
    return folder


@pytest.fixture(scope="session")
def faults():
    """What Microsoft's Open XML SDK finds wrong with a file."""
    validator = shutil.which("ooxml-validator")
    if not validator:
        stop = pytest.fail if os.environ.get("RATEDESK_REQUIRE_VALIDATOR") == "1" else pytest.skip
        stop("Microsoft's file validator (ooxml-validator) is not installed: run .ci/windows")
    environment = os.environ | {"DOTNET_SYSTEM_GLOBALIZATION_INVARIANT": "1"}  # so that it needs no ICU

    def validate(path):
        done = subprocess.run([validator, path], env=environment, capture_output=True, timeout=180)
        assert done.returncode in (0, 1), done.stderr
        errors = json.loads(done.stdout)["errors"]
        assert bool(errors) == bool(done.returncode)
        return errors

    return validate
