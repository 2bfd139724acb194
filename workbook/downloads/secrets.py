"""Tokens and passwords: where they are kept, and keeping them out of any text."""

import os
import re
from collections.abc import Iterable

from engine.errors import InputError

VARIABLES = {"bcch": "BCCHAPI_TOKEN", "mail": "RATEDESK_MAIL_PASSWORD"}
"""Each secret's name in the keyring, and the environment variable that takes precedence over it."""

_SERVICE = "ratedesk"
_NAMED_ESCAPES = {" ": r"\+|%2b", "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}


def secret(name: str) -> str | None:
    """From the environment, or else the system's keyring. `name` is a key of VARIABLES."""
    if value := os.environ.get(VARIABLES[name], "").strip():
        return value
    import keyring

    try:
        return keyring.get_password(_SERVICE, name) or None
    except Exception:  # absent or locked, and each backend has errors of its own
        return None


def store_secret(name: str, value: str | None) -> None:
    """Put it in the keyring. None removes it."""
    import keyring

    try:
        if value is not None:
            keyring.set_password(_SERVICE, name, value)
        elif keyring.get_password(_SERVICE, name) is not None:
            keyring.delete_password(_SERVICE, name)
        if keyring.get_password(_SERVICE, name) == value:
            return
    except Exception:  # as above, and a backend's message might quote the value
        pass
    raise InputError(
        f"this computer's keyring is missing or locked. Use the environment variable {VARIABLES[name]}"
    )


def _spellings(character: str) -> str:
    """As typed, or escaped for a URL (once or twice), JSON or HTML."""
    code = ord(character)
    in_url = "".join(f"%(?:25)?{byte:02x}" for byte in character.encode(errors="replace"))
    escapes = [in_url, rf"\\u{code:04x}", f"&#0*{code};", f"&#x0*{code:x};"]
    escapes += [_NAMED_ESCAPES[character]] if character in _NAMED_ESCAPES else []
    typed = re.escape(character) if character.isalnum() else rf"\\?{re.escape(character)}"
    return f"(?:(?i:{'|'.join(escapes)})|{typed})"


def _pattern(secrets: Iterable[str]) -> str:
    longest_first = sorted(filter(None, secrets), key=len, reverse=True)
    return "|".join("".join(map(_spellings, value)) for value in longest_first)


def redact(text: str, secrets: Iterable[str]) -> str:
    pattern = _pattern(secrets)
    return re.sub(pattern, "***", text) if pattern else text


def redact_bytes(content: bytes, secrets: Iterable[str]) -> bytes:
    pattern = _pattern(secrets)
    return re.sub(pattern.encode(errors="replace"), b"***", content) if pattern else content
