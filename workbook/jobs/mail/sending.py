"""Telling people how a job went."""

import hashlib
import json
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from engine.errors import RateDeskError, internal_error
from workbook.jobs.mail.settings import Mail
from workbook.jobs.task import Result
from workbook.storage import read_bytes, write_atomically

if TYPE_CHECKING:
    from email.message import EmailMessage


@dataclass
class Mailing:
    """Who was sent each message, and what went wrong in sending."""

    copy_sent_to: list[str] = field(default_factory=list)
    failure_sent_to: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def send_outcome(mail: Mail, started: datetime, results: Sequence[Result], error: str | None) -> Mailing:
    """The copies if all went well; otherwise, or if they cannot be sent, the failure."""
    from workbook.jobs.mail.messages import failure_message

    mailing = Mailing()
    failed = error is not None or any(result.failures for result in results)
    if mail.copy_to and not failed:
        _attempt(mailing, lambda: _send_copies(mail, started, results, mailing))
    if failed or mailing.errors:
        cause = error or "\n".join(mailing.errors)

        def send_failure() -> None:
            message = failure_message(mail, started, results, cause)
            mailing.failure_sent_to = _send(mail, message, mail.failures_to, mailing)

        _attempt(mailing, send_failure)
    return mailing


def _attempt(mailing: Mailing, step: Callable[[], None]) -> None:
    try:
        step()
    except RateDeskError as error:
        _note(mailing, str(error))
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        _note(mailing, internal_error(error))


def _note(mailing: Mailing, cause: str) -> None:
    if (text := f"the mail failed: {cause}") not in mailing.errors:
        mailing.errors.append(text)


def _send(mail: Mail, message: "EmailMessage", recipients: Sequence[str], mailing: Mailing) -> list[str]:
    from workbook.jobs.mail.server import deliver

    refused = deliver(mail, message, recipients)
    for address, reason in refused.items():
        _note(mailing, f"{mail.server} refused the recipient {address} ({reason})")
    return [address for address in recipients if address not in refused]


def _send_copies(mail: Mail, started: datetime, results: Sequence[Result], mailing: Mailing) -> None:
    """To those who lack these very copies, so that a rerun mends a failed mail and repeats no other."""
    from workbook.jobs.mail.messages import copy_message

    copies = {done.task.target: read_bytes(done.task.target) for done in results if done.task.values_only}
    digest = hashlib.sha256(b"".join(sorted(copies.values()))).hexdigest()
    record = mail.job.with_suffix(".sent.json")
    sent = _last_sent(record)
    if waiting := [address for address in mail.copy_to if sent.get(address) != digest]:
        mailing.copy_sent_to = _send(
            mail, copy_message(mail, waiting, started, results, copies), waiting, mailing
        )
        sent |= dict.fromkeys(mailing.copy_sent_to, digest)
        write_atomically(record, json.dumps(sent, indent=2).encode())


def _last_sent(record: Path) -> dict[str, str]:
    try:
        return dict(json.loads(record.read_bytes()))
    except (OSError, ValueError, TypeError):  # better twice than never
        return {}
