"""What keeps the suite short: work done once for all workers, and the option --end-to-end."""

import compileall
import gc
import hashlib
import pickle
from datetime import date

import pytest
from filelock import FileLock

from pyxll_udfs.language import current_language
from tests.support import ROOT
from workbook.refresh.recalculate import recalculate


def pytest_addoption(parser):
    parser.addoption("--end-to-end", action="store_true", help="also run the tests marked end_to_end")


def pytest_sessionstart():
    gc.set_threshold(
        100_000, 20, 20
    )  # the default searches the libraries and each workbook's cells too often


def pytest_collection_finish():
    gc.freeze()


def pytest_runtest_setup(item):
    if item.get_closest_marker("end_to_end") and not item.config.getoption("--end-to-end"):
        pytest.skip("slow, so left to .ci/run: add --end-to-end to run it")


def pytest_xdist_setupnodes():
    """Under PYTHONDONTWRITEBYTECODE, each process that a test starts would compile the product again."""
    for package in ("engine", "pyxll_udfs", "ratedesk", "workbook"):
        compileall.compile_dir(ROOT / package, quiet=2)


@pytest.fixture(scope="session", autouse=True)
def _templates_are_computed_once(tmp_path_factory, worker_id):
    """A template is still written each time, but the same bytes are computed once in a run."""
    own = tmp_path_factory.getbasetemp()
    folder = own if worker_id == "master" else own.parent

    def remembered(*arguments, **named):
        key = pickle.dumps((arguments, named, current_language(), date.today()))
        path = folder / f"template-{hashlib.sha256(key).hexdigest()}"
        with FileLock(path.with_suffix(".lock")):
            if not path.exists():
                path.write_bytes(pickle.dumps(recalculate(*arguments, **named)))
            return pickle.loads(path.read_bytes())

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("workbook.templates.build.recalculate", remembered)
        yield
