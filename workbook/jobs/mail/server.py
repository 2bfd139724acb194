"""Handing a message to the mail server."""

import smtplib
import socket
import ssl
from base64 import b64encode
from collections.abc import Sequence
from contextlib import closing, suppress
from email.message import EmailMessage

from engine.errors import RateDeskError
from workbook.downloads.secrets import VARIABLES, redact, secret
from workbook.downloads.trust import certificate_fault, system_context
from workbook.jobs.mail.settings import Mail

_TIMEOUT = 120  # seconds, which must do for the whole upload
_GO_ON, _SIGNED_IN, _SIGN_IN_FIRST = 334, 235, 530


class MailError(RateDeskError):
    """A message went to nobody."""


def deliver(mail: Mail, message: EmailMessage, recipients: Sequence[str]) -> dict[str, str]:
    """Returns the recipients that the server refused, with its reasons."""
    password = secret("mail") if mail.user else ""
    if password is None:
        raise MailError(
            f"no password is stored for {mail.user}. Run `ratedesk secret mail`, or set {VARIABLES['mail']}"
        )
    try:
        refused = _send(mail, password, message, recipients)
    except smtplib.SMTPRecipientsRefused as error:
        refused = error.recipients
    except OSError as error:  # which smtplib's and ssl's errors are
        raise MailError(redact(_explain(mail, error), [password])) from None
    return {address: redact(_said(*reply), [password]) for address, reply in refused.items()}


def _send(
    mail: Mail, password: str, message: EmailMessage, recipients: Sequence[str]
) -> dict[str, tuple[int, bytes]]:
    name = socket.gethostname().encode("ascii", "ignore").decode() or "localhost"
    server = (
        smtplib.SMTP_SSL(mail.server, mail.port, name, timeout=_TIMEOUT, context=system_context())
        if mail.security == "ssl"
        else smtplib.SMTP(mail.server, mail.port, name, timeout=_TIMEOUT)
    )
    with closing(server):
        server.ehlo_or_helo_if_needed()
        if mail.security == "starttls":
            if not server.has_extn("starttls"):
                raise MailError(
                    f"{mail.server} offers no encryption on port {mail.port}, so nothing was sent. "
                    "For an internal relay without sign-in, set security = 'none'"
                )
            server.starttls(context=system_context())
            server.ehlo()
        if mail.user:
            if not server.has_extn("auth"):
                raise MailError(f"{mail.server} takes no sign-in. Remove user from [mail]")
            _sign_in(server, mail.user, password)
        refused = server.send_message(message, mail.sender, list(recipients))
        with suppress(OSError):  # the message is accepted, however the goodbye goes
            server.quit()
        return refused


def _sign_in(server: smtplib.SMTP, user: str, password: str) -> None:
    if (user + password).isascii():
        server.login(user, password)
        return
    # smtplib cannot send an ñ.
    plain = "PLAIN" in server.esmtp_features["auth"].upper().split()
    code, said = server.docmd("AUTH", "PLAIN" if plain else "LOGIN")
    for answer in [f"\0{user}\0{password}"] if plain else [user, password]:
        if code == _GO_ON:
            code, said = server.docmd(b64encode(answer.encode(errors="surrogateescape")).decode())
    if code != _SIGNED_IN:
        raise smtplib.SMTPAuthenticationError(code, said)


def _said(code: int, text: bytes | str) -> str:
    words = (text.decode(errors="replace") if isinstance(text, bytes) else text).split()
    return " ".join([str(code), *words])


def _explain(mail: Mail, error: OSError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return certificate_fault(mail.server, error)
    if isinstance(error, smtplib.SMTPAuthenticationError):  # its words may echo the password, encoded
        return (
            f"{mail.server} refused the password of {mail.user} (code {error.smtp_code}). Store it again "
            "with `ratedesk secret mail`, and ask IT whether this account may send by SMTP"
        )
    if isinstance(error, smtplib.SMTPResponseException):
        said = _said(error.smtp_code, error.smtp_error)
        if error.smtp_code == _SIGN_IN_FIRST:
            return f"{mail.server} wants sign-in or encryption ({said}). Check user and security in [mail]"
        return f"{mail.server} refused the message ({said})"
    return (
        f"the connection to {mail.server}, port {mail.port}, failed ({error}). "
        "Check server, port and security in [mail]"
    )
