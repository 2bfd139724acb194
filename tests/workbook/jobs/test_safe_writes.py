import errno
import os
import subprocess
import sys
from datetime import date
from pathlib import Path
from unittest import mock

import pytest

from tests.workbook.commands import ratedesk
from tests.workbook.jobs.desks import FAILING, read_report, total, write_book
from workbook.jobs.run import run_task
from workbook.jobs.task import Task

BACKUP = Path("backups/book.previous.xlsx")
posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX modes and links")

# Stops at the nth call of a function of os, for the test to act while the job is under way.
PAUSED_JOB = """
import os, sys
from workbook.cli import main
name, calls = sys.argv[1], iter(range(int(sys.argv[2]) - 1, -99, -1))
real = getattr(os, name)
def pausing(*args):
    if next(calls) == 0:
        print("paused", flush=True)
        sys.stdin.read()
    return real(*args)
setattr(os, name, pausing)
sys.argv[1:] = ["refresh", "book.xlsx", "--report", "report.json"]
main()
"""


def test_a_change_is_backed_up_and_no_change_writes_nothing(book):
    original = book.read_bytes()
    assert ratedesk("refresh", book).status == 0
    assert (total(book), BACKUP.read_bytes()) == (11, original)
    written = book.stat()
    assert ratedesk("refresh", book).status == 0
    assert (book.stat().st_ino, book.stat().st_mtime_ns) == (written.st_ino, written.st_mtime_ns)
    assert BACKUP.read_bytes() == original


def test_a_failed_formula_holds_the_book_back_unless_told_to_keep_going():
    book = write_book(formula=FAILING)
    original = book.read_bytes()
    outcome = ratedesk("refresh", book)
    assert (outcome.status, book.read_bytes()) == (1, original)
    assert "Out!A2" in outcome.err and "no_such_option" in outcome.err
    assert (ratedesk("refresh", book, "--keep-going").status, total(book)) == (1, 11)


@pytest.mark.parametrize(
    ("marker", "program"), [("~$book.xlsx", "Excel"), (".~lock.book.xlsx#", "LibreOffice")]
)
def test_an_open_book_is_never_replaced_but_can_be_copied(book, marker, program):
    Path(marker).touch()
    outcome = ratedesk("refresh", book, "--keep-going")
    assert (outcome.status, total(book)) == (1, 0)
    assert f"open in {program}" in outcome.err and marker in outcome.err
    outcome = ratedesk("refresh", book, "--out", "copy.xlsx")
    assert (outcome.status, total("copy.xlsx")) == (0, 11)
    assert "unsaved changes" in outcome.err


@pytest.mark.parametrize(
    ("meddle", "cause"),
    [
        (lambda book: book.write_bytes(b"a colleague's work"), "changed by someone else"),
        (lambda book: book.unlink(), "changed by someone else"),
        (lambda book: Path("~$book.xlsx").touch(), "open in Excel"),
    ],
)
def test_what_happens_to_the_book_meanwhile_is_respected(book, meddle, cause):
    left = []

    def on_stage(stage):
        if stage == "writing":
            meddle(book)
            left.append(book.exists() and book.read_bytes())

    result = run_task(Task(book, keep_going=True), date.today(), on_stage)
    assert cause in result.failures[0].cause
    assert (left, result.written) == ([book.exists() and book.read_bytes()], False)


@pytest.mark.parametrize("good_writes", [0, 1], ids=["backup", "book"])
def test_a_full_disk_leaves_the_book_and_no_litter(book, good_writes):
    original = book.read_bytes()
    full = OSError(errno.ENOSPC, "No space left on device")
    with mock.patch("os.fsync", side_effect=[None] * good_writes + [full]):
        outcome = ratedesk("refresh", book)
    assert (outcome.status, book.read_bytes()) == (1, original)
    assert "No space left" in outcome.err
    assert list(Path().rglob("*.partial")) == []


# The first call of each is the report's; then come the backup, the book, and the swap of the book.
@pytest.mark.parametrize("moment", [("fsync", "2"), ("fsync", "3"), ("replace", "2")], ids="-".join)
def test_a_running_job_blocks_a_second_and_a_killed_one_does_not(book, moment):
    original = book.read_bytes()
    command = [sys.executable, "-c", PAUSED_JOB, *moment]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as job:
        try:
            assert job.stdout.readline() == "paused\n"
            second = ratedesk("refresh", book.absolute())
        finally:
            job.kill()
            job.wait()
    assert (second.status, "another job" in second.err) == (1, True)
    assert (book.read_bytes(), read_report()["ok"]) == (original, False)
    assert (ratedesk("refresh", book).status, total(book)) == (0, 11)
    assert (BACKUP.read_bytes(), list(Path().rglob("*.partial"))) == (original, [])


@pytest.mark.parametrize(("refusals", "status", "expected"), [(2, 0, 11), (99, 1, 0)])
def test_a_file_held_by_another_program_is_tried_again_briefly(book, refusals, status, expected):
    real, answers = os.replace, iter(range(refusals, -99, -1))

    def held(source, target):
        if next(answers) > 0:
            raise PermissionError(errno.EACCES, "Access is denied")
        real(source, target)

    with mock.patch("os.replace", held):
        assert (ratedesk("refresh", book).status, total(book)) == (status, expected)


@pytest.mark.parametrize("held", ["book.xlsx", BACKUP.name])
def test_a_refused_swap_leaves_the_book_and_the_earlier_backup(book, held):
    original, real = book.read_bytes(), os.replace
    BACKUP.parent.mkdir()
    BACKUP.write_bytes(b"last week")

    def refusing(source, target):
        if Path(target).name == held:
            raise PermissionError(errno.EACCES, "Access is denied")
        real(source, target)

    with mock.patch("os.replace", refusing):
        assert ratedesk("refresh", book).status == 1
    assert (book.read_bytes(), BACKUP.read_bytes()) == (original, b"last week")
    assert list(Path().rglob("*.partial")) == []


def test_a_read_only_book_stays_so(book):
    book.chmod(0o444)
    assert "read-only" in ratedesk("refresh", book).err
    assert total(book) == 0


@posix
def test_a_private_book_stays_private_and_a_link_stays_a_link(book):
    book.chmod(0o600)
    Path("link.xlsx").symlink_to(book)
    assert ratedesk("refresh", "link.xlsx").status == 0
    assert (Path("link.xlsx").is_symlink(), total(book)) == (True, 11)
    assert {path.stat().st_mode & 0o777 for path in (book, BACKUP)} == {0o600}
