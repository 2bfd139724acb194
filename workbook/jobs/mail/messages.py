"""The two messages of a job. Text from a workbook or a feed goes in the body, and nowhere else."""

import re
import socket
from collections.abc import Mapping, Sequence
from datetime import datetime
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, make_msgid
from pathlib import Path

from pyxll_udfs.language import translate
from workbook.jobs.mail.headlines import headlines
from workbook.jobs.mail.settings import Mail
from workbook.jobs.task import Problem, Result

_XLSX = "vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MAX_LINES = 30


def failure_message(
    mail: Mail, started: datetime, results: Sequence[Result], error: str | None
) -> EmailMessage:
    job, computer = mail.job.absolute(), socket.gethostname()
    lines = [f"The job {job} failed on {computer}. It started at {started:%Y-%m-%d %H:%M}."]
    lines += ["", error] if error else []
    for result in sorted(results, key=lambda result: not result.failures):
        lines += ["", _state(result), *_listed([_problem(bad) for bad in result.failures])]
        lines += _listed([f"Warning: {warning}" for warning in result.warnings])
    if mail.copy_to and any(result.failures for result in results):
        lines += ["", "No copy was mailed."]
    return _message(mail, mail.failures_to, f"ratedesk FAILED: {job.name}, {started:%Y-%m-%d}", lines)


def copy_message(
    mail: Mail,
    recipients: Sequence[str],
    started: datetime,
    results: Sequence[Result],
    copies: Mapping[Path, bytes],
) -> EmailMessage:
    lines = [f"Refreshed at {started:%Y-%m-%d %H:%M}."]
    notes = [f"Warning: {warning}" for result in results for warning in result.warnings]
    notes += [f"Not recalculated: {_problem(kept)}" for result in results for kept in result.not_evaluated]
    lines += ["", *_listed(list(dict.fromkeys(notes)))] if notes else []
    for path, content in copies.items():
        lines += ["", f"== {path.name} ==", *headlines(content)]
    names = ", ".join(path.name for path in copies)
    message = _message(mail, recipients, f"ratedesk: {names}, refreshed {started:%Y-%m-%d}", lines)
    for path, content in copies.items():
        message.add_attachment(content, "application", _XLSX, filename=_header_text(path.name))
    return message


def _state(result: Result) -> str:
    target = result.task.target
    if not result.failures:
        return f"{target} had no failure."
    if result.written is None:
        return f"{target} failed, and may or may not have been written:"
    return f"{target} was written with errors:" if result.written else f"{target} failed, and is unchanged:"


def _problem(problem: Problem) -> str:
    return f"{problem.place}: {problem.cause}" if problem.place else problem.cause


def _listed(lines: list[str]) -> list[str]:
    more = [f"and {len(lines) - _MAX_LINES} more, which --report lists"] if len(lines) > _MAX_LINES else []
    return [f"  {line}" for line in lines[:_MAX_LINES] + more]


def _header_text(text: str) -> str:
    """A file's name may hold a line break, or an encoded word that would be decoded into one."""
    return re.sub(r"=(?=\?)", "_", "".join(letter if letter.isprintable() else " " for letter in text))


def _message(mail: Mail, recipients: Sequence[str], subject: str, lines: list[str]) -> EmailMessage:
    message = EmailMessage(SMTP.clone(cte_type="7bit"))
    message["From"], message["To"] = mail.sender, ", ".join(recipients)
    message["Subject"] = _header_text(translate(subject))
    message["Date"] = format_datetime(datetime.now().astimezone())
    message["Message-ID"] = make_msgid(domain=mail.sender.partition("@")[2])
    message["Auto-Submitted"] = "auto-generated"
    message.set_content("\n".join(map(translate, lines)).encode(errors="backslashreplace").decode())
    return message
