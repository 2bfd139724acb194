from importlib import metadata

import pytest

import pyxll_udfs
from tests.workbook.commands import ratedesk

pytestmark = pytest.mark.usefixtures("no_libreoffice")


def test_absent_hosts_are_no_failure():
    report = ratedesk("doctor")
    states = [line.split()[0] for line in report.out.splitlines() if not line.startswith(" ")]
    assert (report.status, states) == (0, ["ok"] * 3 + ["absent"] * 4 + ["advice"])


@pytest.mark.parametrize(
    ("requirement", "fault"),
    [
        ("no-such-library>=1", "no-such-library is not installed"),
        ("numpy>=100", "needs >=100"),
        ("numpy==1.0", "needs ==1.0"),
        ("markdown-it-py", "does not load"),  # installed, but not importable by that name
    ],
)
def test_a_faulty_library_fails(monkeypatch, requirement, fault):
    monkeypatch.setattr(metadata, "requires", lambda _: [requirement, "unused; extra == 'dev'"])
    report = ratedesk("doctor")
    assert (report.status, fault in report.out, report.out.count("broken")) == (1, True, 1)
    assert "-m pip install" in report.out


def test_a_wrong_answer_fails(monkeypatch):
    monkeypatch.setattr(pyxll_udfs, "call", lambda *_: pyxll_udfs.Result([[0.1201]], False))
    report = ratedesk("doctor")
    assert (report.status, "broken   Calculation" in report.out) == (1, True)


def test_an_unreadable_host_does_not_stop_the_rest(home, monkeypatch):
    (home / "pyxll.cfg").write_text("no section")
    monkeypatch.setenv("PYXLL_CONFIG_FILE", str(home / "pyxll.cfg"))
    report = ratedesk("doctor").out
    assert "warning  PyXLL: could not be checked" in report
    assert "LibreOffice" in report


def test_a_misspelt_host():
    assert "Did you mean 'xlwings'" in ratedesk("install", "xlwing").err
