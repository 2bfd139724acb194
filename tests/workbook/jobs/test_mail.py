import sys
from pathlib import Path

import pytest
import trustme
import xlsxwriter

from tests.support import ROOT
from tests.workbook.commands import beside, ratedesk, stored_values
from tests.workbook.jobs.desks import (
    FAILING,
    days_ago,
    read_report,
    total,
    write_book,
    write_download,
    write_job,
)
from tests.workbook.mail_server import smtp_server
from tests.workbook.servers import trust, unused_port
from workbook.cli import main
from workbook.jobs.mail.headlines import headlines

PASSWORD = "hunter2 & co"
BOOKS = "[[book]]\npath = 'book.xlsx'\n{feed}\n[[book]]\npath = 'book.xlsx'\nvalues_only = true\n"
FEED = "[[book.feed]]\nsheet = 'Rates'\nfile = 'rates.csv'\nappend = true"
COPY = BOOKS.format(feed="")
SIGNED_IN = "user = 'desk'"


def run(port, settings="security = 'none'", books=COPY):
    write_job(
        f"[mail]\nserver = 'localhost'\nport = {port}\nfrom = 'desk@bank.test'\n"
        f"failures_to = 'it@bank.test'\ncopy_to = ['ana@bank.test', 'luis@bank.test']\n{settings}\n{books}"
    )
    return ratedesk("refresh", "--job", "job.toml", "--report", "report.json")


def text(message):
    return message.get_body().get_content()


@pytest.fixture
def inbox():
    with smtp_server() as inbox:
        yield inbox


@pytest.fixture
def certificate(tmp_path, monkeypatch):
    trust(authority := trustme.CA(), tmp_path, monkeypatch)
    monkeypatch.setenv("RATEDESK_MAIL_PASSWORD", PASSWORD)
    return authority.issue_cert("localhost")


def test_the_copy_is_mailed_once_for_each_change(book, inbox):
    books = BOOKS.format(feed=FEED)
    write_download("rates.csv", {2: 6.0})
    assert run(inbox.port, books=books).status == 0
    assert read_report()["mail"]["copy_sent_to"] == ["ana@bank.test", "luis@bank.test"]
    again = run(inbox.port, books=books)
    assert (again.status, len(inbox.messages)) == (0, 1)
    assert "not sent again" in again.out
    write_download("rates.csv", {1: 7.0})
    run(inbox.port, books=books)
    assert [total(next(sent.iter_attachments()).get_content()) for sent in inbox.messages] == [17, 24]
    assert inbox.messages[1].recipients == ["ana@bank.test", "luis@bank.test"]
    assert f"The data in Rates end on {days_ago(1)}." in text(inbox.messages[1])


def test_a_failure_to_send_fails_the_run_and_the_next_run_sends(book, inbox):
    inbox.refusal = "552 Too large"
    assert run(inbox.port).status == 1
    report = read_report()
    assert (report["version"], report["ok"], report["books"][0]["ok"]) == (1, False, True)
    assert "552 Too large" in report["error"]
    inbox.refusal = None
    assert (run(inbox.port).status, len(inbox.messages)) == (0, 1)


def test_a_refused_recipient_is_reported_and_alone_is_tried_again(book, inbox):
    inbox.unknown = {"luis@bank.test"}
    assert run(inbox.port).status == 1
    inbox.unknown = set()
    assert run(inbox.port).status == 0
    assert [sent.recipients for sent in inbox.messages] == [
        ["ana@bank.test"],
        ["it@bank.test"],
        ["luis@bank.test"],
    ]
    assert "luis@bank.test (550 No such user)" in text(inbox.messages[1])


def test_a_server_that_is_down_is_named(book):
    with unused_port() as port:
        outcome = run(port)
    assert outcome.status == 1
    assert outcome.err.count(f"localhost, port {port}, failed") == 1


def test_a_failure_says_what_and_where(inbox):
    write_book(formula=FAILING)
    assert run(inbox.port).status == 1
    (message,) = inbox.messages
    assert (message.recipients, list(message.iter_attachments())) == (["it@bank.test"], [])
    assert "FAILED" in message["Subject"]
    for part in ("book.xlsx failed, and is unchanged", "Out!A2", "no_such_option"):
        assert part in text(message)


def test_the_copy_of_a_book_whose_feed_failed_is_not_mailed(book, inbox):
    run(inbox.port, books=BOOKS.format(feed=FEED))
    (message,) = inbox.messages
    assert message.recipients == ["it@bank.test"]
    assert "rates.csv" in text(message)


@pytest.mark.parametrize(
    ("books", "cause"),
    [
        (COPY, "cannot be read"),
        ("[[book]]\npth = 'a.xlsx'", "Did you mean 'path'"),
        ("[[book]]\npath = a.xlsx", "cannot read the line path = a.xlsx"),
        ("[[book]]\npath = 'a.xlsx'", "no copy to send"),
    ],
)
def test_books_that_cannot_be_read_are_mailed(inbox, books, cause):
    assert run(inbox.port, books=books).status == 1
    assert cause in text(inbox.messages[0])
    assert read_report()["mail"]["failure_sent_to"] == ["it@bank.test"]


def test_a_crash_is_mailed(book, inbox, monkeypatch):
    run(inbox.port)
    monkeypatch.setattr("workbook.jobs.parallel.run_tasks", lambda *_, **__: 1 / 0)
    monkeypatch.setattr(sys, "argv", ["ratedesk", "refresh", "--job", "job.toml", "--report", "report.json"])
    with pytest.raises(SystemExit, match="1"):
        main()
    assert "ZeroDivisionError" in text(inbox.messages[1])
    assert "ZeroDivisionError" in read_report()["error"]


@pytest.mark.parametrize(
    ("security", "password", "without"),
    [("starttls", PASSWORD, ()), ("ssl", PASSWORD, ()), ("starttls", "año", ()), ("ssl", "año", ("PLAIN",))],
)
def test_signing_in(book, certificate, monkeypatch, security, password, without):
    monkeypatch.setenv("RATEDESK_MAIL_PASSWORD", password)
    with smtp_server(security, certificate, password, without) as inbox:
        assert run(inbox.port, f"security = '{security}'\n{SIGNED_IN}").status == 0
    assert (inbox.sign_ins, len(inbox.messages)) == ([password], 1)


@pytest.mark.parametrize(
    ("served", "asked", "cause"),
    [
        ("none", "starttls", "offers no encryption"),
        ("none", "none", "never sent unencrypted"),
        ("starttls", "starttls", "issuer that this computer does not know"),
        ("ssl", "ssl", "issuer that this computer does not know"),
    ],
)
def test_the_password_goes_only_to_a_verified_server(book, certificate, served, asked, cause):
    with smtp_server(served, trustme.CA().issue_cert("localhost"), PASSWORD) as inbox:
        outcome = run(inbox.port, f"security = '{asked}'\n{SIGNED_IN}")
    assert (outcome.status, inbox.sign_ins, inbox.messages) == (1, [], [])
    assert cause in outcome.err


def test_a_wrong_or_missing_password(book, certificate, monkeypatch):
    with smtp_server("starttls", certificate, "another") as inbox:
        wrong = run(inbox.port, SIGNED_IN).err + Path("report.json").read_text()
        monkeypatch.delenv("RATEDESK_MAIL_PASSWORD")
        assert "no password is stored for desk" in run(inbox.port, SIGNED_IN).err
    assert "refused the password of desk" in wrong
    assert "hunter2" not in wrong


@pytest.mark.parametrize(
    "line",
    [
        "password = 'hunter2'",
        "password = hunter2",
        r'Password = "hunter2\q"',
        "contraseña = 'hunter2'",
        "password = 'a'\npassword = 'hunter2'",
        "[[book]]\ntoken = 'hunter2'",
    ],
)
def test_a_secret_in_the_job_file_is_refused_unquoted(inbox, line):
    outcome = run(inbox.port, f"security = 'none'\n{line}")
    assert "ratedesk secret mail" in outcome.err
    assert "hunter2" not in outcome.err + Path("report.json").read_text() + "".join(map(text, inbox.messages))


@pytest.mark.parametrize("address", [r'"a@b.test\nBcc: c@d.test"', "'ana'", "'Ana <a@b.test>'", "','"])
def test_a_bad_address_is_refused(address):
    write_job(f"[mail]\nserver = 'localhost'\nfrom = 'a@b.test'\nfailures_to = {address}\n{COPY}")
    assert "is not a plain address" in ratedesk("refresh", "--job", "job.toml").err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such name")
@pytest.mark.parametrize("name", ["año\u2028Bcc: x@y.test", "=?utf-8?q?a=0D=0ABcc:_x@y.test?="])
def test_text_from_a_workbook_adds_no_header(inbox, name):
    with xlsxwriter.Workbook("book.xlsx") as book:
        book.add_worksheet("Summary").write_row(0, 0, ["Año\n.\nBcc: x@y.test", 1.5])
    assert run(inbox.port, books=f"{COPY}out = '{name}.xlsx'").status == 0
    (message,) = inbox.messages
    assert [part["Bcc"] for part in message.walk()] == [None] * 3
    assert "Bcc: x@y.test: 1.5" in text(message)


def test_a_templates_headlines_are_as_its_sheets_show_them():
    content = (ROOT / "templates" / "vasicek.xlsx").read_bytes()
    book, lines = stored_values(content), headlines(content)
    assert not any(line.startswith("The data") for line in lines)  # the sample has day numbers, not dates
    assert f"  Long-run mean: {beside(book['Vasicek'], 'Long-run mean').value:.2%} (Continuous)" in lines
    assert any(line.startswith("  Warning: mean reversion is not significant") for line in lines)
    assert any(line.startswith("Rates. Sample") for line in lines)


def test_figures_keep_their_units_and_hidden_sheets_stay_out():
    cases = [
        (0.11255, "0.00%", "11.26%"),
        (-12.34, '0.0" bp"', "-12.3 bp"),
        (1234500.4, "#,##0", "1,234,500"),
        (39235.7, "#,##0.00##", "39,235.70"),
        (46380, "dd/mm/yyyy", "2026-12-24"),
        (-0.015, "0.0%;(0.0%)", "-1.5%"),
        (2500000, '0.0,," m"', "2,500,000"),
    ]
    with xlsxwriter.Workbook("book.xlsx") as book:
        sheet, hidden = book.add_worksheet("Summary"), book.add_worksheet("Private")
        for row, (value, code, _) in enumerate(cases):
            sheet.write_row(row, 0, ["x", value], book.add_format({"num_format": code}))
        hidden.write_column(0, 0, ["Results", "Bonus"])
        hidden.hide()
    assert headlines(Path("book.xlsx").read_bytes()) == [
        "",
        "Summary",
        *(f"  x: {case[2]}" for case in cases),
    ]
