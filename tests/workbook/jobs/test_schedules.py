"""Each entry is read back by its scheduler's rules and its command run. Nothing is installed."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from datetime import time
from pathlib import Path, PureWindowsPath
from xml.etree import ElementTree

import pytest

from tests.workbook.commands import ratedesk
from tests.workbook.jobs.desks import read_report, total, write_book
from workbook.cli import unattended
from workbook.jobs.schedules import Run, cron, windows

pytestmark = pytest.mark.skipif(os.name == "nt", reason="runs the entries through sh")
AWKWARD = 'Tesorería 100%PATH% $HOME $(Arg0) O\'Neil & "co" \\%h \\\\ #1'


@pytest.fixture
def job():
    folder = Path(AWKWARD).absolute()
    folder.mkdir()
    write_book(str(folder / "book.xlsx"))
    path = folder / "-mañana 5%.toml"
    path.write_text("version = 1\n[[book]]\npath = 'book.xlsx'")
    return path


def _written(job, scheduler, suffix):
    outcome = ratedesk("schedule", job, "--at", "7:05", "--for", scheduler)
    assert outcome.status == 0, outcome.err
    assert total(job.with_name("book.xlsx")) == 0
    (path,) = job.parent.glob(f"*{suffix}")
    return path


def _assert_refreshes(job, command):
    subprocess.run(command, check=True, timeout=60)
    assert total(job.with_name("book.xlsx")) == 11
    assert read_report(job.with_suffix(".report.json"))["ok"]


def test_cron(job):
    *when, command = _written(job, "cron", ".cron").read_text(encoding="utf-8").split(" ", 5)
    assert when == ["5", "7", "*", "*", "1-5"]
    # As Debian's cron reads it: a backslash escapes % and itself, and a bare % ends the command.
    assert "%" not in re.sub(r"\\.", "", command)
    _assert_refreshes(job, ["sh", "-c", re.sub(r"\\([%\\])", r"\1", command)])
    assert "1 formulas evaluated" in job.with_suffix(".log").read_text(encoding="utf-8")


def test_systemd(job):
    service = _written(job, "systemd", ".service")
    assert "OnCalendar=Mon..Fri 07:05" in service.with_suffix(".timer").read_text()
    line = re.search("ExecStart=(.*)", service.read_text(encoding="utf-8"))[1]
    assert not {"%", "$"} & set(re.sub(r"%%|\$\$", "", line))
    _assert_refreshes(job, shlex.split(line.replace("%%", "%").replace("$$", "$")))


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_accepts_the_units(job):
    service = _written(job, "systemd", ".service")
    units = [shutil.copy(path, Path.cwd()) for path in (service, service.with_suffix(".timer"))]
    done = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True, timeout=60)
    assert (done.returncode, service.stem in done.stderr) == (0, False), done.stderr


def _windows_words(arguments):
    """The C runtime's rule: backslashes are literal, except that before a quote they pair up."""
    words = re.findall(r'"((?:\\.|[^"\\])*)"|(\S+)', arguments)
    return [bare or re.sub(r'(\\+)\1\\"|\\"', lambda m: (m[1] or "") + '"', quoted) for quoted, bare in words]


def test_task_scheduler_finds_nothing_to_expand(job):
    task = ElementTree.parse(_written(job, "windows", ".xml"))
    assert task.findtext(".//{*}StartBoundary").endswith("T07:05:00")
    assert len(task.find(".//{*}DaysOfWeek")) == 5
    assert task.findtext(".//{*}Command") == f'"{sys.executable}"'
    arguments = task.findtext(".//{*}Arguments")
    assert not {"%", "$"} & set(arguments)
    _assert_refreshes(job, [sys.executable, *_windows_words(arguments)])


def test_task_scheduler_with_windows_paths():
    folder = r"\\nas\d$\Tesorería & O'Neil"
    run = Run(PureWindowsPath(folder, "día.toml"), PureWindowsPath(r"C:\Program Files\python.exe"), time(7))
    plan = windows(run)
    task = ElementTree.fromstring(*plan.files.values())
    assert task.findtext(".//{*}Arguments") == (
        subprocess.list2cmdline(["-P", unattended.__file__, rf"{folder}\día.toml"])
    )
    assert task.findtext(".//{*}Command") == r'"C:\Program Files\pythonw.exe"'
    assert plan.switch_on[0].endswith(rf"/XML '\\nas\d$\Tesorería & O''Neil\{run.name}.xml'")


def test_the_printed_cron_lines_add_one_entry_and_keep_the_others(job):
    plan = cron(Run(job, Path(sys.executable), time(7)))
    ((path, entry),) = plan.files.items()
    path.write_bytes(entry)
    table = Path("table")
    table.write_bytes(b"0 9 * * * other\n")
    stand_in = 'crontab() { if [ "$1" = -l ]; then cat table; else cat > new; mv new table; fi; }; '
    subprocess.run(["sh", "-c", stand_in + "; ".join(plan.switch_on * 2)], check=True)
    assert table.read_bytes() == b"0 9 * * * other\n" + entry
    subprocess.run(["sh", "-c", stand_in + plan.switch_off[0]], check=True)
    assert table.read_bytes() == b"0 9 * * * other\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("--at 24:00", "HH:MM"), ("--at 7:30pm", "24-hour"), ("--at 07:30 --for crom", "Did you mean 'cron'")],
)
def test_a_mistake_writes_nothing(job, arguments, message):
    outcome = ratedesk("schedule", job, *arguments.split())
    assert (outcome.status, message in outcome.err, len(list(job.parent.iterdir()))) == (1, True, 2)


def test_a_damaged_installation_replaces_yesterdays_success_and_is_logged(job):
    report = job.with_suffix(".report.json")
    report.write_text('{"ok": true}')
    done = subprocess.run(
        [sys.executable, "-I", "-S", unattended.__file__, job], capture_output=True
    )  # no packages
    assert (done.returncode, done.stderr) == (1, b"")
    assert json.loads(report.read_bytes())["ok"] is False
    assert "No module named 'workbook'" in job.with_suffix(".log").read_text()


def test_cron_leaves_no_report_when_python_is_gone(tmp_path):
    run = Run(tmp_path / "job.toml", tmp_path / "gone", time(7))
    run.report.write_text('{"ok": true}')
    (line,) = cron(run).files.values()
    assert subprocess.run(["sh", "-c", line.split(maxsplit=5)[5]]).returncode == 127
    assert not run.report.exists()
    assert "gone" in (tmp_path / "job.log").read_text()
