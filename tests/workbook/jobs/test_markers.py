"""Lock markers, live and left by a crash. The system is a made-up /proc, or a stand-in for Windows."""

import getpass
import os
import socket
import time
from pathlib import Path

import pytest

from tests.workbook.commands import ratedesk
from tests.workbook.jobs.desks import total
from workbook.jobs import markers

EXCEL, CALC, DAY = "~$book.xlsx", ".~lock.book.xlsx#", 86400
pytestmark = pytest.mark.skipif(os.name == "nt", reason="imitates Linux")


@pytest.fixture
def system(book, monkeypatch):
    def make(up_days=10, disk="ext4", calc_days=None):
        Path("proc/7").mkdir(parents=True)
        Path("proc/stat").write_text(f"cpu 1\nbtime {int(time.time() - up_days * DAY)}\n")
        Path("proc/mounts").write_text(f"/dev/a / ext4 rw 0 0\n/dev/b {Path.cwd()} {disk} rw 0 0\n")
        if calc_days is not None:
            ticks = (up_days - calc_days) * DAY * os.sysconf("SC_CLK_TCK")
            Path("proc/7/stat").write_text(f"7 (soffice.bin) S{' 0' * 18} {ticks} 0")

    monkeypatch.setattr(markers, "_PROCESSES", Path("proc"))
    return make


def leave(name, days, host=None, user=None, profile="file:///home/ana/.config"):
    host, user = host or socket.gethostname(), user or getpass.getuser()
    Path(name).write_text(f"Soto\\, Ana,{user},{host},01.03.2026 07:30,{profile};")
    os.utime(name, (time.time() - days * DAY,) * 2)


def is_refreshed(book):
    outcome = ratedesk("refresh", book)
    assert ("was left by" if outcome.status == 0 else "it is open in") in outcome.err
    return total(book) == 11


@pytest.mark.parametrize(
    ("days", "machine", "expected"),
    [(40, {}, True), (40, {"up_days": 50}, False), (40, {"disk": "cifs"}, False), (2, {"up_days": 1}, False)],
)
def test_excel_s_marker_on_linux(book, system, days, machine, expected):
    system(**machine)
    leave(EXCEL, days)
    assert is_refreshed(book) == expected


@pytest.mark.parametrize(("calc_days", "expected"), [(None, True), (1, True), (3, False)])
def test_libreoffice_s_marker_needs_a_process_as_old(book, system, calc_days, expected):
    system(calc_days=calc_days)
    leave(CALC, 2)
    assert is_refreshed(book) == expected


@pytest.mark.parametrize("other", [{"host": "desk-2"}, {"user": "luis"}, {"profile": "file:///C:/Users"}])
def test_a_marker_from_elsewhere_is_respected_however_old(book, system, other):
    system()
    leave(CALC, 40, **other)
    assert not is_refreshed(book)


def test_without_evidence_the_book_is_refused(book, system):
    leave(EXCEL, 40)
    assert not is_refreshed(book)


@pytest.mark.parametrize("held", [None, EXCEL, "book.xlsx"])
def test_on_windows_a_live_marker_or_its_book_is_held(book, monkeypatch, held):
    leave(EXCEL, 0)
    real = Path.open

    def sharing(path, mode="r", *args, **options):
        if path.name == held and "+" in mode:
            raise PermissionError
        return real(path, mode, *args, **options)

    monkeypatch.setattr(markers, "_on_windows", lambda: True)
    monkeypatch.setattr(Path, "open", sharing)
    assert is_refreshed(book) == (held is None)
