import gzip
import hashlib
import html
import json
import logging
import ssl
import urllib.request
from base64 import b64encode
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from urllib.parse import quote, quote_plus

import pytest
import trustme

from tests.workbook.servers import Response, http_server, in_turn, no_waits, proxy_server, trust, unused_port
from workbook.downloads import trust as certificates
from workbook.downloads.connection import Connection, DownloadError, Limits
from workbook.downloads.routes import Proxy, proxy_for

TOKEN = "hunter2/ñ+ &x"
PRIVATE = {"secret_params": {"token": TOKEN}}
DATA = Response(b"date,rate\n2026-01-02,9.25\n")
GZIP = {"Content-Encoding": "gzip"}


@pytest.fixture(autouse=True)
def waits():
    with no_waits() as waits:
        yield waits


@pytest.fixture
def authority(tmp_path, monkeypatch):
    trust(authority := trustme.CA(), tmp_path, monkeypatch)
    monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path))
    return authority


@pytest.fixture
def secure(authority):
    with http_server(in_turn(DATA), authority.issue_cert("localhost")) as server:
        yield server


def failure(url, limits=None, **arguments):
    with pytest.raises(DownloadError) as caught:
        Connection(limits).get(url, **arguments)
    assert (caught.value.__context__, caught.value.__cause__) == (None, None)
    assert "hunter2" not in str(caught.value)
    return str(caught.value)


def redirect(location):
    return Response(status=302, headers={"Location": location})


def test_a_reply_is_unpacked_and_parameters_join_the_address():
    packed = gzip.compress(b"one,") + gzip.compress(b"two")
    with http_server(in_turn(Response(packed, 200, "Text/CSV; charset=utf-8", GZIP))) as server:
        reply = Connection().get(f"{server.url}/x?a=1", {"b": 2}, **PRIVATE)
    assert (reply.status, reply.content_type, reply.content) == (200, "text/csv", b"one,two")
    assert server.requests[0].query == {"a": "1", "b": "2", "token": TOKEN}


@pytest.mark.parametrize(
    ("response", "cause", "expected"),
    [
        (Response(status=503), "HTTP 503", [2, 4]),
        (Response(status=429, headers={"Retry-After": "30"}), "too many requests", [30, 30]),
        (Response(status=429, headers={"Retry-After": "soon"}), "too many requests", [2, 4]),
        (Response(status=429, headers={"Retry-After": "3600"}), "wait of 3600 seconds", []),
        (Response(status=404), "HTTP 404", []),
        (Response(DATA.body, cut_after=22), "was cut", [2, 4]),
        (Response(gzip.compress(DATA.body)[:-9], headers=GZIP), "was cut", [2, 4]),
        (Response(DATA.body, headers=GZIP), "damaged", [2, 4]),
        (lambda line: None, "was cut", [2, 4]),
        (redirect("/"), "without end", []),
        (redirect("file:///rates.csv"), "cannot be used", []),
        (Response(b"0" * 5001), "is over", []),
        (Response(gzip.compress(b"0" * 10**6), headers=GZIP), "is over", []),
    ],
)
def test_faults_are_named_and_only_passing_ones_are_retried(waits, response, cause, expected):
    with http_server(in_turn(response)) as server:
        assert cause in failure(server.url, Limits(max_bytes=5000), **PRIVATE)
    assert waits == expected


def test_a_retry_waits_for_the_date_given_and_keeps_nothing_of_a_cut_reply(waits):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=100))
    answers = in_turn(
        Response(status=503, headers={"Retry-After": later}), Response(b"9.25", cut_after=3), DATA
    )
    with http_server(answers) as server:
        assert Connection().get(server.url).content == DATA.body
    assert waits == [pytest.approx(90, abs=10), 4]


def test_calls_keep_to_the_rate_limit(waits):
    with http_server(in_turn(DATA)) as server, Connection() as connection:
        for _ in range(3):
            connection.get(server.url, per_second=4)
    assert waits == [0.25, 0.25]


def test_silence_times_out():
    with http_server(lambda _: lambda line: line.recv(1)) as server:
        assert "timed out" in failure(server.url, Limits(silence=0.02), **PRIVATE)


@pytest.mark.parametrize("start", [b"HTTP/1.0 200 OK\r\nX-Slow: ", b"HTTP/1.0 200 OK\r\n\r\n9.2"])
def test_the_deadline_ends_a_reply_that_is_never_finished(authority, start):
    def stall(line):
        line.sendall(start)
        line.recv(1)

    with http_server(lambda _: stall, authority.issue_cert("localhost")) as server:
        assert "did not finish" in failure(server.url, Limits(deadline=0.1))


def test_a_closed_port_and_bad_addresses():
    with unused_port() as port:
        assert "cannot be reached" in failure(f"http://127.0.0.1:{port}", **PRIVATE)
        assert "holds a user or password" in failure(f"http://ana:hunter2@127.0.0.1:{port}")
    assert "cannot be read" in failure("http://127.0.0.1:port/?key=hunter2")


def test_an_echoed_token_reaches_no_reply_or_log(caplog):
    caplog.set_level(logging.DEBUG)
    forms = [TOKEN, quote(TOKEN), quote_plus(TOKEN).lower(), quote(quote_plus(TOKEN)), html.escape(TOKEN)]
    forms.append(json.dumps(TOKEN)[1:-1].replace("/", r"\/"))
    with http_server(
        lambda asked: Response("|".join(forms).encode(), headers={"Link": asked.target})
    ) as server:
        assert Connection().get(server.url, **PRIVATE).content == b"|".join([b"***"] * 6)
    assert "token=***" in caplog.text
    assert "hunter2" not in caplog.text


def test_the_token_follows_a_redirect_only_within_its_server():
    with http_server(in_turn(DATA)) as other, http_server(in_turn(DATA)) as server:
        server.answer = lambda asked: redirect(other.url + asked.target)
        assert "token is not sent there" in failure(server.url, **PRIVATE)
        assert other.requests == []
        assert Connection().get(server.url).content == DATA.body
        server.answer = lambda asked: DATA if asked.path == "/new" else redirect(f"/new{asked.target[1:]}")
        assert Connection().get(server.url, **PRIVATE).content == DATA.body


def test_no_redirect_leaves_tls(secure):
    with http_server(in_turn(DATA)) as plain:
        secure.answer = in_turn(redirect(plain.url))
        assert "unencrypted" in failure(secure.url)
    assert plain.requests == []


def test_the_token_does_not_leave_this_computer_in_clear(monkeypatch):
    monkeypatch.setattr("workbook.downloads.connection.is_loopback", lambda _: False)
    with http_server(in_turn(DATA)) as server:
        assert "unencrypted" in failure(server.url, **PRIVATE)
    assert server.requests == []


def test_a_bad_certificate_is_refused_at_once(authority, waits):
    past = {"not_before": datetime(2020, 1, 1), "not_after": datetime(2021, 1, 1)}
    for certificate, cause in (
        (trustme.CA().issue_cert("localhost"), "does not know"),
        (authority.issue_cert("bank.test"), "mismatch"),
        (authority.issue_cert("localhost", **past), "expired"),
    ):
        with http_server(in_turn(DATA), certificate) as server:
            assert cause in failure(server.url, **PRIVATE)
        assert server.requests == waits == []


def test_an_intermediate_completes_its_own_hosts_chain_and_is_no_root(authority, tmp_path, monkeypatch):
    middle = authority.create_child_ca()
    middle.cert_pem.write_to_path(pem := tmp_path / "middle.pem")
    whole = middle.issue_cert("localhost", "127.0.0.1")
    certificate = trustme.LeafCert(whole.private_key_pem.bytes(), whole.cert_chain_pems[0].bytes(), [])
    with http_server(in_turn(DATA), certificate) as server:
        assert "omits its intermediate" in failure(server.url)
        monkeypatch.setitem(certificates.INTERMEDIATES, "localhost", pem)
        with Connection() as connection:
            assert [connection.get(server.url).content for _ in range(2)] == [DATA.body] * 2
            with pytest.raises(DownloadError, match="omits its intermediate"):
                connection.get(server.url.replace("localhost", "127.0.0.1"))
        trust(trustme.CA(), tmp_path, monkeypatch)
        assert "does not know" in failure(server.url)


def test_the_shipped_intermediate_is_the_published_one():
    assert set(certificates.INTERMEDIATES) == {"suameca.banrep.gov.co", "totoro.banrep.gov.co"}
    (path,) = set(certificates.INTERMEDIATES.values())
    digest = hashlib.sha256(ssl.PEM_cert_to_DER_cert(path.read_text())).hexdigest()
    assert (digest[:8], digest[-8:]) == ("2d140f20", "d2d21aef")


def test_a_proxy_with_a_password(secure, monkeypatch):
    monkeypatch.delenv("NO_PROXY")
    with proxy_server(f"Basic {b64encode(b'ana:hunter2@').decode()}") as proxy:
        monkeypatch.setenv("HTTPS_PROXY", proxy.url)
        assert "proxy wants a password" in failure(secure.url, **PRIVATE)
        monkeypatch.setenv("HTTPS_PROXY", proxy.url.replace("//", "//ana:hunter2@"))
        assert "refused the user and password" in failure(secure.url)
        monkeypatch.setenv("HTTPS_PROXY", proxy.url.replace("//", "//ana:hunter2%40@"))
        assert Connection().get(secure.url, **PRIVATE).content == DATA.body
        monkeypatch.setenv("NO_PROXY", "localhost")
        assert Connection().get(secure.url).content == DATA.body
    assert [asked.target for asked in proxy.requests] == [secure.url.removeprefix("https://")] * 3


def test_a_proxy_that_blocks_or_is_down(secure, monkeypatch):
    monkeypatch.delenv("NO_PROXY")
    with http_server(in_turn(Response(status=403))) as proxy, unused_port() as port:
        monkeypatch.setenv("HTTPS_PROXY", proxy.url)
        assert "Ask IT to allow" in failure(secure.url)
        monkeypatch.setenv("HTTPS_PROXY", f"ana:hunter2@127.0.0.1:{port}")
        assert f"the proxy http://127.0.0.1:{port} cannot be reached" in failure(secure.url)


@pytest.mark.parametrize(
    "setting", ["socks5://localhost:1", "http://ana:hunter2/x@localhost:1", "http://a:1#b@c"]
)
def test_an_unusable_proxy_setting_is_not_quoted(monkeypatch, setting):
    monkeypatch.delenv("NO_PROXY")
    monkeypatch.setenv("HTTPS_PROXY", setting)
    with pytest.raises(ValueError, match="cannot be used") as caught:
        proxy_for("https", "localhost")
    assert "hunter2" not in str(caught.value)


def test_the_systems_proxy_and_its_exceptions_are_used(monkeypatch):
    """On Windows, these two functions read the registry."""
    monkeypatch.setattr(urllib.request, "getproxies", lambda: {"https": "proxy:8080"})
    monkeypatch.setattr(urllib.request, "proxy_bypass", lambda host: host == "intranet")
    assert proxy_for("https", "bank.test") == Proxy("http://proxy:8080", None)
    assert proxy_for("https", "intranet") is None
