"""The bundle's commands under Wine, against the same ones on Linux."""

import json
import shutil

import pytest
from lxml import etree

from tests.support import ROOT, SAMPLES
from tests.workbook.commands import ratedesk, stored_values

JOB = """\
version = 1

[[book]]
path = 'curva del día.xlsx'

[[book.feed]]
sheet = 'Yields'
file = 'descargas\\tasas*.csv'

[[book.feed]]
sheet = 'Bonds'
file = 'descargas\\títulos.csv'

[[book]]
path = 'ewma.xlsx'

[[book]]
path = 'curva del día.xlsx'
out = 'envío\\curva.xlsx'
values_only = true
"""
FEEDS = ("--data", "Yields=descargas/tasas ñ.csv", "--data", "Bonds=descargas/títulos.csv")


def furnish(folder):
    (folder / "descargas").mkdir()
    shutil.copyfile(ROOT / "templates" / "curve.xlsx", folder / "curva del día.xlsx")
    shutil.copyfile(ROOT / "templates" / "ewma.xlsx", folder / "ewma.xlsx")
    shutil.copyfile(SAMPLES / "chile_nominal_yields.csv", folder / "descargas" / "tasas ñ.csv")
    shutil.copyfile(SAMPLES / "chile_nominal_bonds.csv", folder / "descargas" / "títulos.csv")


def numbers(path):
    """A values-only copy has no workings."""
    sheets = (sheet for sheet in stored_values(path) if sheet.title != "Workings")
    cells = (cell for sheet in sheets for row in sheet.iter_rows() for cell in row)
    return {(c.parent.title, c.coordinate): c.value for c in cells if type(c.value) in (int, float)}


def report(path):
    return json.loads(path.read_bytes())


@pytest.fixture(scope="module")
def on_linux(windows, tmp_path_factory):
    folder = tmp_path_factory.mktemp("linux")
    furnish(folder)
    before = numbers(folder / "curva del día.xlsx")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert ratedesk("refresh", "curva del día.xlsx", *FEEDS).status == 0
    after = numbers(folder / "curva del día.xlsx")
    assert after != before
    return pytest.approx(after, rel=1e-5, abs=1e-7)


def test_a_refresh_with_a_feed(windows, desk, on_linux):
    furnish(desk)
    assert "curva del día.xlsx" in windows.ratedesk("refresh", "curva del día.xlsx", *FEEDS, cwd=desk).out
    assert numbers(desk / "curva del día.xlsx") == on_linux
    backup = desk / "backups" / "curva del día.previous.xlsx"
    assert backup.read_bytes() == (ROOT / "templates" / "curve.xlsx").read_bytes()


def test_a_job_of_several_books(windows, desk, on_linux):
    furnish(desk)
    (desk / "mañana.toml").write_text(JOB, encoding="utf-8-sig", newline="\r\n")  # as Notepad may
    assert windows.ratedesk("refresh", "--job", "mañana.toml", "--report", "r.json", cwd=desk).out
    assert [book["ok"] for book in report(desk / "r.json")["books"]] == [True] * 3
    assert numbers(desk / "envío" / "curva.xlsx") == on_linux


def test_the_scheduled_task_runs_the_job_and_reports_a_failure(windows, desk, on_linux):
    furnish(desk)
    job = desk / "mañana.toml"
    job.write_text(JOB, encoding="utf-8")
    assert "schtasks /Create" in windows.ratedesk("schedule", job.name, "--at", "07:30", cwd=desk).out
    (task,) = desk.glob("ratedesk-*.xml")
    action = etree.fromstring(task.read_bytes()).find(".//{*}Exec")
    line = f"{action.findtext('{*}Command')} {action.findtext('{*}Arguments')}"

    def run_task():
        """Like Task Scheduler: the line as written, from another folder, with nowhere to print."""
        start = "import subprocess as s, sys; sys.exit(s.call(sys.argv[1], creationflags=s.DETACHED_PROCESS))"
        return windows.run(windows.python, "-c", start, line, cwd=windows.drive / "windows").status

    assert (run_task(), report(desk / "mañana.report.json")["ok"]) == (0, True)
    assert numbers(desk / "envío" / "curva.xlsx") == on_linux
    assert "curva del día.xlsx" in (desk / "mañana.log").read_text(encoding="utf-8-sig")
    job.unlink()
    assert (run_task(), report(desk / "mañana.report.json")["ok"]) == (1, False)


def test_a_failure_reaches_the_caller_of_the_script(windows):
    done = windows.ratedesk("call", "RD_RATE_CONVERT", "12.5", "NMV", "EA")
    assert done.status == 1
    assert "12.5 means 1250%" in done.text


def test_another_python_on_the_pc_does_not_interfere(windows, desk):
    (desk / "typer.py").write_text("raise SystemExit('the wrong library')")
    other = {"PYTHONHOME": "C:\\Anaconda3", "PYTHONPATH": windows.path(desk)}
    assert (
        "0.126825" in windows.ratedesk("call", "RD_RATE_CONVERT", "0.12", "NMV", "EA", cwd=desk, **other).out
    )


def test_launch_mends_its_link_in_a_folder_with_accents(windows, desk):
    shutil.copy(ROOT / "launch.py", desk)
    assert windows.run(windows.python, "-m", "venv", "--without-pip", ".venv", cwd=desk).status == 0
    link = desk / ".venv" / "Lib" / "site-packages" / "_editable_impl_ratedesk.pth"
    link.write_text(windows.path(desk), encoding="utf-8")  # as pip leaves it
    finds_the_folder = (windows.path(desk / ".venv" / "Scripts" / "python.exe"), "-P", "-c", "import launch")
    assert windows.run(*finds_the_folder).status != 0
    assert (
        windows.run(windows.python, "-c", "import launch; launch._make_link_relative()", cwd=desk).out == ""
    )
    assert windows.run(*finds_the_folder).out == ""
