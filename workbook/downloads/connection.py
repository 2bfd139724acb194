"""Asking a data service: retries, rate limits and redirects, with no secret in what comes back."""

import logging
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from time import monotonic, sleep
from typing import TYPE_CHECKING, Self

from engine.errors import RateDeskError
from workbook.downloads.routes import is_loopback, proxy_for
from workbook.downloads.secrets import redact, redact_bytes

if TYPE_CHECKING:
    from ssl import SSLContext

    from httpx import URL

    from workbook.downloads.exchange import Answer, Fault

_HEADERS = {"User-Agent": "Mozilla/5.0 (compatible; ratedesk)", "Accept": "*/*", "Accept-Encoding": "gzip"}
_REDIRECTS = (301, 302, 303, 307, 308)
_PASSING = (408, 429, 500, 502, 503, 504)
_MAX_REDIRECTS = 5


class DownloadError(RateDeskError):
    """A service gave no usable data."""

    status: int | None = None
    """The HTTP status, if that was the fault."""


@dataclass(frozen=True)
class Reply:
    status: int
    content_type: str
    """In lower case, without its charset."""
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class Limits:
    """Times are in seconds."""

    silence: float = 45
    deadline: float = 180
    attempts: int = 3
    first_wait: float = 2
    longest_wait: float = 120
    max_bytes: int = 100_000_000


class Connection:
    def __init__(self, limits: Limits | None = None) -> None:
        self._limits = limits or Limits()
        self._contexts: dict[str, SSLContext] = {}
        self._last_asked: dict[str, float] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._contexts.clear()

    def get(
        self,
        url: str,
        params: Mapping[str, str | int] | None = None,
        headers: Mapping[str, str] | None = None,
        secret_params: Mapping[str, str] | None = None,
        per_second: float | None = None,
        accept: Collection[int] = (),
    ) -> Reply:
        """A whole reply, whose status is 2xx or in `accept`. Anything else raises DownloadError."""
        from workbook.downloads.exchange import Fault

        secrets = list((secret_params or {}).values())
        try:
            with _redacted_logs(secrets):
                address = _address(url, {**(params or {}), **(secret_params or {})})
                answer = self._follow(address, {**_HEADERS, **(headers or {})}, secrets, per_second, accept)
        except Fault as fault:
            error = DownloadError(redact(str(fault), secrets))
            error.status = fault.status
        else:
            kind = redact(answer.headers.get("content-type", ""), secrets).partition(";")[0]
            return Reply(answer.status, kind.strip().lower(), redact_bytes(answer.content, secrets))
        raise error  # out here, so that it has no chain to hold the URL

    def _follow(
        self,
        url: "URL",
        headers: Mapping[str, str],
        secrets: list[str],
        per_second: float | None,
        accept: Collection[int],
    ) -> "Answer":
        from workbook.downloads.exchange import Fault

        if secrets and url.scheme != "https" and not is_loopback(url.host):
            raise Fault(f"the token is not sent to {url.host} unencrypted. Use an address with https://")
        for _ in range(_MAX_REDIRECTS + 1):
            answer = self._persist(url, headers, bool(secrets), per_second, accept)
            if answer.status not in _REDIRECTS:
                return answer
            url = _redirected(url, answer.headers.get("location", ""), bool(secrets))
        raise Fault(f"{url.host} redirects without end, as a sign-in page may. Check the address")

    def _persist(
        self,
        url: "URL",
        headers: Mapping[str, str],
        private: bool,
        per_second: float | None,
        accept: Collection[int],
    ) -> "Answer":
        from workbook.downloads.exchange import Fault

        attempt = 1
        while True:
            self._pace(url.host, per_second)
            try:
                answer = self._ask(url, headers, private)
                if answer.status // 100 == 2 or answer.status in (*_REDIRECTS, *accept):
                    return answer
                raise _refusal(url.host, answer, self._limits.longest_wait)
            except Fault as fault:
                if not fault.passing or attempt >= self._limits.attempts:
                    raise
                sleep(max(fault.wait, self._limits.first_wait * 2 ** (attempt - 1)))
            attempt += 1

    def _pace(self, host: str, per_second: float | None) -> None:
        if per_second and host in self._last_asked:
            early = self._last_asked[host] + 1 / per_second - monotonic()
            if early > 0:
                sleep(early)
        self._last_asked[host] = monotonic()

    def _ask(self, url: "URL", headers: Mapping[str, str], private: bool) -> "Answer":
        from workbook.downloads.exchange import CertificateFault, exchange
        from workbook.downloads.trust import contexts

        # A proxy would read a token that is bound, in clear, for this computer.
        proxy = None if private and url.scheme == "http" else proxy_for(url.scheme, url.host)
        limits, refusals = self._limits, []
        for context in [self._contexts[url.host]] if url.host in self._contexts else contexts(url.host):
            try:
                answer = exchange(
                    url,
                    headers,
                    context,
                    proxy,
                    silence=limits.silence,
                    deadline=limits.deadline,
                    max_bytes=limits.max_bytes,
                )
            except CertificateFault as refusal:
                refusals.append(refusal)
            else:
                if url.scheme == "https":
                    self._contexts[url.host] = context
                return answer
        raise refusals[-1]


def _address(url: str, params: Mapping[str, str | int]) -> "URL":
    import httpx

    from workbook.downloads.exchange import Fault

    try:
        address = httpx.URL(url)
        usable = address.scheme in ("http", "https") and address.host and (address.port or 0) < 2**16
        address.raw_host.decode().encode("idna")  # as the socket will
    except (httpx.InvalidURL, UnicodeError):
        usable = False
    if not usable:
        raise Fault("the address cannot be read. Write it as https://host/path")
    if address.userinfo:
        raise Fault(f"the address of {address.host} holds a user or password, which is never sent. Remove it")
    return address.copy_merge_params(params) if params else address


def _redirected(url: "URL", location: str, private: bool) -> "URL":
    import httpx

    from workbook.downloads.exchange import Fault

    try:
        target = _address(str(url.join(location)), {})
    except (Fault, httpx.InvalidURL, ValueError):
        raise Fault(f"{url.host} redirects to an address that cannot be used") from None
    if url.scheme == "https" and target.scheme != "https":
        raise Fault(f"{url.host} redirects to an unencrypted address, which is not followed")
    if private and (target.scheme, target.netloc) != (url.scheme, url.netloc):
        raise Fault(f"{url.host} redirects to another server, and the token is not sent there")
    return target


def _refusal(host: str, answer: "Answer", longest_wait: float) -> "Fault":
    from workbook.downloads.exchange import Fault

    status, wait = answer.status, _retry_after(answer.headers.get("retry-after", ""))
    if status in _PASSING and wait > longest_wait:
        text = f"{host} is busy (HTTP {status}) and asks for a wait of {wait:.0f} seconds. Try again then"
        return Fault(text, status=status)
    if status == 429:
        text = f"{host} has had too many requests (HTTP 429). Try again later"
    elif status in (401, 403):
        text = f"{host} refused access (HTTP {status}). The service or your bank's proxy may be blocking it"
    elif status in (404, 410):
        text = f"{host} has nothing at this address (HTTP {status}). It may have moved"
    elif status in _PASSING:
        text = f"{host} is out of order (HTTP {status}). Try again later"
    else:
        text = f"{host} did not accept the request (HTTP {status})"
    return Fault(text, passing=status in _PASSING, status=status, wait=wait)


def _retry_after(header: str) -> float:
    """It holds seconds or a date."""
    from email.utils import parsedate_to_datetime

    if header.isdecimal():
        return float(header)
    try:
        when = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return 0
    return (when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


@contextmanager
def _redacted_logs(secrets: list[str]) -> Iterator[None]:
    """httpcore logs a reply's headers, and these may echo the URL."""

    def clean(record: logging.LogRecord) -> bool:
        record.msg, record.args = redact(record.getMessage(), secrets), ()
        return True

    loggers = [logging.getLogger(f"httpcore.{part}") for part in ("connection", "http11", "proxy")]
    for logger in loggers:
        logger.addFilter(clean)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(clean)
