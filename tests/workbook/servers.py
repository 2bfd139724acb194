"""HTTP, TLS and proxy servers on the loopback address. Each is a context manager."""

import select
import socket
import ssl
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock
from urllib.parse import parse_qsl, urlsplit


@dataclass
class Request:
    method: str
    target: str
    headers: object

    @property
    def path(self):
        return urlsplit(self.target).path

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self.target).query, keep_blank_values=True))


@dataclass
class Response:
    body: bytes = b""
    status: int = 200
    content_type: str = "text/csv"
    headers: dict = field(default_factory=dict)
    cut_after: int | None = None
    """Hang up after this many bytes of the body."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        request = Request(self.command, self.path, self.headers)
        self.server.requests.append(request)
        with suppress(OSError):  # the client may hang up first
            response = self.server.answer(request)
            if callable(response):
                response(self.connection)
                return
            self.send_response(response.status)
            stated = {"Content-Type": response.content_type, "Content-Length": len(response.body)}
            for name, value in (stated | response.headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(response.body[: response.cut_after])

    do_CONNECT = do_GET

    def log_message(self, *_):
        pass


@contextmanager
def http_server(answer, certificate=None):
    """`answer(request)` gives a Response, or a function to hand the socket to.

    The server has `url` and `requests`. With a trustme certificate it speaks TLS, as localhost.
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.answer, server.requests = answer, []
        server.url = f"{'https://localhost' if certificate else 'http://127.0.0.1'}:{server.server_port}"
        if certificate:
            server.socket = server_context(certificate).wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def server_context(certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    certificate.configure_cert(context)
    return context


def in_turn(*responses):
    """An `answer` that gives each response once, and the last one from then on."""
    left = list(responses)
    return lambda _: left.pop(0) if len(left) > 1 else left[0]


def proxy_server(authorization=None):
    """Tunnels to ports of this computer, for a client that sends `authorization`."""

    def answer(request):
        if request.headers.get("Proxy-Authorization") != authorization:
            return Response(status=407, headers={"Proxy-Authenticate": "Basic"})
        return lambda client: _tunnel(client, int(request.target.rpartition(":")[2]))

    return http_server(answer)


def _tunnel(client, port):
    with socket.create_connection(("127.0.0.1", port)) as server:
        client.sendall(b"HTTP/1.1 200 Connected\r\n\r\n")
        while ready := select.select([client, server], [], [], 5)[0]:
            if not (data := ready[0].recv(65536)):
                return
            (server if ready[0] is client else client).sendall(data)


@contextmanager
def unused_port():
    """A port that refuses connections, held so that nothing else can take it."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def trust(authority, folder, monkeypatch):
    """Put a trustme authority in the system's store, as OpenSSL finds it."""
    authority.cert_pem.write_to_path(folder / "roots.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(folder / "roots.pem"))


@contextmanager
def no_waits():
    """Gives the list of the connection's waits, which pass on its clock alone."""
    waits = []
    with mock.patch.multiple(
        "workbook.downloads.connection", sleep=waits.append, monotonic=lambda: sum(waits)
    ):
        yield waits
