import io
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from unittest import mock

import openpyxl
import pytest

from tests.workbook.commands import ratedesk
from tests.workbook.jobs.desks import days_ago, read_report, total, write_book, write_download, write_job
from workbook.jobs.display import Display
from workbook.jobs.sources import newest_file
from workbook.jobs.task import Problem, Result, Task
from workbook.refresh.recalculate import recalculate

FEED = "[[book]]\npath = 'book.xlsx'\n[[book.feed]]\nsheet = 'Rates'\nappend = true\n"


@pytest.mark.parametrize(("flag", "expected"), [("--data", 6.5 + 7.25), ("--append", 11 + 6.5 + 7.25)])
def test_data_replaces_and_append_adds(book, flag, expected):
    write_download("a=b.csv", {2: 6.5, 1: 7.25})
    outcome = ratedesk("refresh", book, flag, "Rates=a=b.csv")
    assert (outcome.status, total(book)) == (0, expected), outcome.err
    assert f"ending {days_ago(1)}" in outcome.out


@pytest.mark.parametrize(
    "given",
    [("rates=column=DTF", "Rates=dates=dmy"), ("column=DTF", "dates=dmy"), ("column=DTF; dates=dmy",)],
)
def test_options_say_how_to_read_a_file(book, given):
    Path("rates.csv").write_text("date;rate;DTF\n02/06/2009;6,5;7,5\n")
    options = [word for text in given for word in ("--options", text)]
    outcome = ratedesk("refresh", book, "--data", "Rates=rates.csv", *options)
    assert (outcome.status, total(book)) == (0, 7.5), outcome.err
    assert "ending 2009-06-02" in outcome.out


def test_a_formula_that_needs_a_column_says_how_to_pick_it_from_the_file():
    book = write_book("open.xlsx", "=RD_SERIES(Rates!A:D)")
    Path("rates.csv").write_text("date,IBR,DTF,TCC\n2009-06-01,6.5,7.5,8.5\n2009-06-02,6.5,7.5,8.5\n")
    outcome = ratedesk("refresh", book, "--data", "Rates=rates.csv")
    assert '--options "Rates=column=..."' in outcome.err


def test_a_pattern_picks_the_last_finished_download():
    folder = Path("downloads [2]")
    folder.mkdir()
    for second, name in enumerate(["z.csv", "t (1).csv", "t.csv.crdownload", "~$t.xlsx", "book.xlsx"]):
        (folder / name).touch()
        os.utime(folder / name, (1e9 + second, 1e9 + second))
    assert newest_file(folder / "*", [folder / "book.xlsx"]) == folder / "t (1).csv"


@pytest.mark.parametrize(("age", "status", "expected"), [(4, 0, 17.5), (5, 1, 0)])
def test_age_is_judged_by_the_data_though_the_file_is_new(book, age, status, expected):
    write_download("rates.csv", {age: 6.5})
    job = write_job(FEED + "file = 'rates*.csv'\nmax_age_days = 4")
    outcome = ratedesk("refresh", "--job", job)
    assert (outcome.status, total(book)) == (status, expected)
    assert (f"Rates: rates.csv is stale: the data ends on {days_ago(age)}" in outcome.err) == bool(status)
    assert (ratedesk("refresh", "--job", job, "--keep-going").status, total(book)) == (status, 17.5)


def test_every_bad_feed_is_named_and_keep_going_loads_the_rest(book):
    write_download("good.csv", {1: 6.5})
    Path("empty.csv").touch()
    feeds = [f"--append=Rates={name}" for name in ("empty.csv", "good.csv", "absent*.csv")]
    outcome = ratedesk("refresh", book, *feeds)
    assert (outcome.status, total(book)) == (1, 0)
    assert "empty.csv" in outcome.err and "no file matches absent*.csv" in outcome.err
    assert (ratedesk("refresh", book, *feeds, "--keep-going").status, total(book)) == (1, 17.5)


def test_an_ambiguous_file_says_where_its_option_goes(book):
    Path("rates.csv").write_text("date;rate\n02/06/2009;6,5\n")
    assert '--options "Rates=dates=..."' in ratedesk("refresh", book, "--append", "Rates=rates.csv").err
    job = write_job(FEED + "file = 'rates.csv'\noptions = 'dates=dmy'")
    assert (ratedesk("refresh", "--job", job).status, total(book)) == (0, 17.5)


def test_the_report_of_version_1(book):
    download = write_download("rates.csv", {20: 5.5, 1: 6.5})
    assert ratedesk("refresh", book, "--append", "Rates=rates.csv", "--report", "report.json").status == 0
    report = read_report()
    assert (report["version"], report["ok"], report["error"]) == (1, True, None)
    assert report["started"].startswith(str(days_ago(0)))
    feed = {"sheet": "Rates", "file": str(download.absolute()), "rows": 3, "added": 1, "revised": 1}
    assert report["books"] == [
        {
            "book": str(book.absolute()),
            "out": str(book.absolute()),
            "ok": True,
            "written": True,
            "backup": str(Path("backups/book.previous.xlsx").resolve()),
            "evaluated": 1,
            "changed_cells": 1,
            "feeds": [{**feed, "last_date": str(days_ago(1))}],
            "failures": [],
            "not_evaluated": [],
            "warnings": mock.ANY,
        }
    ]


def test_a_broken_job_replaces_yesterdays_report(book):
    ratedesk("refresh", book, "--report", "report.json")
    assert ratedesk("refresh", "--job", write_job("[[bok]]"), "--report", "report.json").status == 1
    assert (read_report()["ok"], "'bok'" in read_report()["error"]) == (False, True)


def test_a_report_that_cannot_be_written_fails_the_run_but_not_the_book(book):
    Path("report.json").mkdir()
    assert (ratedesk("refresh", book, "--report", "report.json").status, total(book)) == (1, 11)


def test_warnings_are_printed_and_reported_and_fail_nothing(book):
    def warning(content, **options):
        return replace(recalculate(content, **options), warnings=["Out has an old pivot table"])

    with mock.patch("workbook.refresh.recalculate.recalculate", warning):
        outcome = ratedesk("refresh", book, "--report", "report.json")
    assert (outcome.status, outcome.err) == (0, "book.xlsx: warning: Out has an old pivot table\n")
    assert read_report()["books"][0]["warnings"] == ["Out has an old pivot table"]


def test_values_only_writes_a_fresh_copy_and_leaves_the_book(book):
    original = book.read_bytes()
    assert ratedesk("refresh", book, "--values-only").status == 0
    assert openpyxl.load_workbook("book-values.xlsx")["Out"]["A1"].value == 11
    assert book.read_bytes() == original


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "name a workbook"),
        ("job.toml", "Put --job before it"),
        ("book.xlsx --job job.toml", "go in the job file"),
        ("--job book.xlsx", "this is a workbook"),
        ("book.xlsx b.xlsx --out c.xlsx", "one book at a time"),
        ("book.xlsx --out c.xlsm", "must end in .xlsx"),
        ("book.xlsx --values-only --out ./sub/../book.xlsx", "cannot replace"),
        ("book.xlsx book-values.xlsx --values-only", "cannot replace"),
        ("book.xlsx book.xlsm --values-only", "written twice"),
        ("book.xlsx --data Rates=r.xlsx --out r.xlsx", "one of the data files"),
        ("book.xlsx --data rates.csv", "give the sheet and the file"),
        ("book.xlsx --data Rates=a.csv --data rates=b.csv", "Append it instead"),
        ("book.xlsx --data Rates=a.csv --data Out=b.csv --options column=DTF", "start with a sheet"),
        ("book.xlsx --data Rates=a.csv --options Rate=column=DTF", "start with a sheet"),
        ("book.xlsx --data Rates=a.csv --options DTF", "start with a sheet"),
        ("book.xlsx --set Out.total", "give the input and its value"),
        ("--job job.toml --set Out!B1=2", "go in the job file"),
        ("book.xlsx --options Rates=column=DTF", "start with a sheet"),
        ("--report book.xlsx b.xlsx", "must end in .json"),
        ("absent/b.xlsx", "cannot be read"),
    ],
)
def test_a_mistaken_command_touches_nothing(book, arguments, message):
    original = book.read_bytes()
    outcome = ratedesk("refresh", *arguments.split())
    assert (outcome.status, book.read_bytes(), os.listdir()) == (1, original, ["book.xlsx"])  # noqa: PTH208
    assert message in outcome.err


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(monkeypatch, terminal):
    stream, task = io.StringIO(), Task(Path("[red]book.xlsx"))
    stream.isatty = lambda: terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream)
    with Display(1) as display:
        display.show_stage(task, "calculating")
        display.show_result(Result(task))
    assert ("[red]book.xlsx: calculating" in stream.getvalue()) if terminal else stream.getvalue() == ""


def test_progress_never_erases_a_failure(monkeypatch):
    stream, tasks = io.StringIO(), [Task(Path(f"{name}.xlsx")) for name in "abcd"]
    stream.isatty = lambda: True
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream)
    with Display(4) as display:
        for task in tasks:
            display.show_stage(task, "calculating")
        display.show_result(Result(tasks[0], failures=[Problem("the cause")]))
    cursor_up = "\x1b[1A"
    assert cursor_up not in stream.getvalue().split("the cause")[1].split("b.xlsx")[0]


def test_starting_the_command_loads_nothing_heavy():
    code = "import sys, workbook.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"filelock", "lxml", "multiprocessing", "pandas", "rich.progress", "scipy"}.isdisjoint(loaded)
