"""One request and its reply, within limits of time and size. It neither retries nor follows a redirect."""

import socket
import ssl
import threading
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import httpx

from workbook.downloads.routes import Proxy
from workbook.downloads.trust import certificate_fault, system_context


class Fault(Exception):
    """Its text may hold a secret, so it must not leave the connection."""

    def __init__(self, text: str, *, passing: bool = False, status: int | None = None, wait: float = 0):
        super().__init__(text)
        self.passing, self.status, self.wait = passing, status, wait


class CertificateFault(Fault):
    pass


@dataclass(frozen=True)
class Answer:
    status: int
    headers: httpx.Headers
    content: bytes


def exchange(
    url: httpx.URL,
    headers: Mapping[str, str],
    context: ssl.SSLContext,
    proxy: Proxy | None,
    *,
    silence: float,
    deadline: float,
    max_bytes: int,
) -> Answer:
    route = None
    if proxy:
        to_proxy = system_context() if proxy.address.startswith("https:") else None
        route = httpx.Proxy(proxy.address, auth=proxy.sign_in, ssl_context=to_proxy)
    # A transport, since a client would log the URL, token and all.
    with (
        httpx.HTTPTransport(verify=context, proxy=route) as transport,
        _Deadline(deadline).running() as clock,
    ):
        extensions = {"timeout": httpx.Timeout(silence).as_dict(), "trace": clock.watch}
        request = httpx.Request("GET", url, headers=headers, extensions=extensions)
        try:
            response = transport.handle_request(request)
            if response.status_code == httpx.codes.PROXY_AUTHENTICATION_REQUIRED:
                raise _wants_password(proxy)
            content = _body(response, url.host, max_bytes)
        except (httpx.TransportError, OSError) as error:
            if not clock.passed:
                raise _fault(error, url.host, proxy, silence) from None
        except Fault:
            if not clock.passed:
                raise
        if clock.passed:  # even without an error: a reply of no stated length just seems to end
            raise Fault(f"{url.host} did not finish its reply within {deadline:g} seconds. Try again later")
    return Answer(response.status_code, response.headers, content)


class _Deadline:
    """Hangs up when time is out. A timeout alone restarts with each byte, so a trickle never trips it."""

    def __init__(self, seconds: float) -> None:
        self.passed = False
        self._timer = threading.Timer(seconds, self._hang_up)
        self._sockets: list[socket.socket] = []

    @contextmanager
    def running(self) -> Iterator["_Deadline"]:
        self._timer.start()
        try:
            yield self
        finally:
            self._timer.cancel()
            self._timer.join()
            for line in self._sockets:
                line.close()

    def watch(self, event: str, info: dict[str, Any]) -> None:
        if event.endswith("connect_tcp.complete"):  # a copy, since TLS takes the original over
            self._sockets.append(info["return_value"].get_extra_info("socket").dup())
            if self.passed:
                self._hang_up()

    def _hang_up(self) -> None:
        self.passed = True
        for line in self._sockets:
            with suppress(OSError):
                line.shutdown(socket.SHUT_RDWR)


def _body(response: httpx.Response, host: str, max_bytes: int) -> bytes:
    """Unpacked here, since httpx unpacks without a limit and accepts half of a gzip stream."""
    too_large = Fault(
        f"the reply of {host} is over {max_bytes / 1e6:g} MB. Check the address, or ask for less"
    )
    content = bytearray()
    for chunk in response.iter_raw():
        content += chunk
        if len(content) > max_bytes:
            raise too_large
    encoding = response.headers.get("content-encoding", "").lower()
    if encoding not in ("gzip", "x-gzip", "deflate"):
        if encoding in ("br", "zstd", "compress"):
            raise Fault(f"{host} packed its reply as {encoding}, which was not asked for and cannot be read")
        return bytes(content)
    packed, content = bytes(content), bytearray()
    while packed:  # gzip may come in several members
        unpacker = zlib.decompressobj(zlib.MAX_WBITS | 32)
        try:
            content += unpacker.decompress(packed, max_bytes + 1 - len(content))
        except zlib.error:
            raise Fault(f"the reply of {host} arrived damaged. Try again later", passing=True) from None
        if len(content) > max_bytes:
            raise too_large
        if not unpacker.eof:
            raise _cut(host)
        packed = unpacker.unused_data
    return bytes(content)


def _cut(host: str) -> Fault:
    return Fault(
        f"the connection to {host} was cut before the reply was whole. Try again later", passing=True
    )


def _wants_password(proxy: Proxy | None) -> Fault:
    if proxy and proxy.sign_in:
        return Fault(f"the proxy {proxy.address} refused the user and password in the proxy setting")
    return Fault(
        "the proxy wants a password. Set the environment variable HTTPS_PROXY to "
        "http://user:password@proxy:port. If it takes only Windows sign-in, ask IT to exempt this address"
    )


def _fault(error: Exception, host: str, proxy: Proxy | None, silence: float) -> Fault:
    root: BaseException = error
    while not isinstance(root, OSError) and (cause := root.__cause__ or root.__context__):
        root = cause
    if isinstance(root, ssl.SSLCertVerificationError):
        return CertificateFault(certificate_fault(host, root))
    if isinstance(error, httpx.ProxyError):
        if str(error).startswith("407"):
            return _wants_password(proxy)
        text = f"the proxy did not connect to {host} ({error}). Ask IT to allow this address"
        return Fault(text, passing=str(error).startswith("5"))
    if isinstance(error, httpx.TimeoutException):
        text = f"{host} timed out: no answer in {silence:g} seconds. It may be down, or blocked by a firewall"
        return Fault(text, passing=True)
    if not isinstance(error, httpx.ConnectError):
        return _cut(host)
    if isinstance(root, ssl.SSLError):
        text = f"no secure connection to {host} could be agreed ({root}). Check the address and the proxy"
    elif proxy:
        text = f"the proxy {proxy.address} cannot be reached ({root}). Check the proxy setting"
    else:
        text = f"{host} cannot be reached ({root}). Check the network, or set HTTPS_PROXY to your proxy"
    return Fault(text, passing=True)
