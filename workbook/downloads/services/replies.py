"""What the services have in common: the address, and telling data from what comes in its place."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any
from urllib.parse import urlsplit

from workbook.downloads.connection import DownloadError, Reply

_WEB_PAGE = re.compile(r"\s*<(?:!doctype\s+html|!--|html|head|body|meta|script|title|div|h\d|p)\b", re.I)
_QUOTED_CHARACTERS = 200


def on_mirror(address: str, mirror: str | None) -> str:
    """The mirror's scheme and host replace the address's own, and its path goes in front."""
    if mirror is None:
        return address
    own = urlsplit(address)
    return mirror.rstrip("/") + own.path + (f"?{own.query}" if own.query else "")


def quoted(text: object) -> str:
    """A service's own words, fit for one line of a message."""
    return " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())[:_QUOTED_CHARACTERS]


def decoded(content: bytes) -> str:
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def is_web_page(text: str) -> bool:
    return bool(_WEB_PAGE.match(text)) or "<html" in text[:500].lower()


def web_page_error(service: str) -> DownloadError:
    return DownloadError(
        f"{service} sent a web page in place of data. It may be under maintenance, "
        "or a proxy or a bot filter may have answered for it"
    )


def text_of(reply: Reply, service: str) -> str:
    text = decoded(reply.content)
    if not text.strip():
        raise DownloadError(f"{service} sent an empty reply. It may have refused the request: try later")
    if is_web_page(text):
        raise web_page_error(service)
    return text


def json_of(reply: Reply, service: str) -> Any:
    text = text_of(reply, service)
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise DownloadError(f"{service} sent a reply that is cut short or is not JSON. Try later") from None


@contextmanager
def expected_form(service: str) -> Iterator[None]:
    """Turn a missing field, or one of another type, into a failure of the service."""
    try:
        yield
    except DownloadError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise DownloadError(
            f"{service} sent data in a form that ratedesk does not know. The service may have changed: "
            "download the file by hand, and please report it"
        ) from None


def by_day(points: Iterable[tuple[date, Any]], service: str, series: str) -> dict[date, float]:
    """The numbers among the points. A blank or NaN is a gap."""
    values: dict[date, float] = {}
    for day, given in points:
        if given is None or given == "":
            continue
        try:
            value = float(given)
        except ValueError:
            value = math.inf
        if math.isinf(value):
            raise DownloadError(f"{service} sent something that is not a number for {series} on {day}")
        if not math.isnan(value) and values.setdefault(day, value) != value:
            raise DownloadError(f"{service} sent two different values of {series} for {day}")
    return values
