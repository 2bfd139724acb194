"""The [mail] table of a job: the server, and who is told what."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.errors import InputError, unknown_name

MAIL_KEYS = {
    "server": str,
    "port": int,
    "security": str,
    "user": str,
    "from": str,
    "failures_to": str,
    "copy_to": str,
}
_PORTS = {"starttls": 587, "ssl": 465, "none": 25}
_HOST = r"[A-Za-z0-9_-]{1,63}(?:\.[A-Za-z0-9_-]{1,63})*"
_ADDRESS = re.compile(rf"[\w%+&'-]+(?:\.[\w%+&'-]+)*@{_HOST}", re.ASCII)


@dataclass(frozen=True)
class Mail:
    job: Path
    server: str
    port: int
    security: str
    user: str | None
    sender: str
    failures_to: tuple[str, ...]
    copy_to: tuple[str, ...]


def read_mail(table: dict[str, Any], job: Path) -> Mail:
    """`table` holds only MAIL_KEYS, each of its type."""
    if not re.fullmatch(_HOST, server := table["server"].strip()):
        raise InputError("server is a name alone, as in 'smtp.bank.com'. A port goes in a line of its own")
    security = table.get("security", "ssl" if table.get("port") == _PORTS["ssl"] else "starttls").lower()
    if security not in _PORTS:
        raise unknown_name("security", security, _PORTS)
    if security == "none" and "user" in table:
        raise InputError(
            "a password is never sent unencrypted. Set security to 'starttls' or 'ssl', "
            "or remove user if the server needs no sign-in"
        )
    if not 0 < (port := table.get("port", _PORTS[security])) < 2**16:
        raise InputError("port must be from 1 to 65535")
    sender, *others = _addresses(table, "from")
    if others:
        raise InputError("from takes one address")
    failures_to, copy_to = _addresses(table, "failures_to"), _addresses(table, "copy_to")
    return Mail(job, server, port, security, table.get("user"), sender, failures_to, copy_to)


def _addresses(table: dict[str, Any], key: str) -> tuple[str, ...]:
    if key not in table:
        return ()
    listed = [part.strip() for part in re.split("[,;]", table[key]) if part.strip()] or [table[key]]
    for address in listed:
        if not _ADDRESS.fullmatch(address):
            raise InputError(f"{key}: {address!r} is not a plain address such as ana@bank.com")
    return tuple(dict.fromkeys(listed))
