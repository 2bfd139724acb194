import socket

import pytest

from tests import loopback


@pytest.mark.parametrize("host", ["127.0.0.1", "::1", "localhost", b"localhost", None])
def test_this_computer_is_allowed(host):
    assert loopback.check_host(host) is None


@pytest.mark.parametrize("host", ["bank.test", "192.0.2.1", "2001:db8::1", "localhost.bank.test", ""])
def test_the_rule_fails_any_other_host(host):
    with pytest.raises(pytest.fail.Exception, match="tried to reach"):
        loopback.check_address((host, 443))


def test_look_ups_and_connections_go_through_the_rule(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        monkeypatch.setattr(loopback, "check_host", (checked := []).append)
        socket.create_connection(server.getsockname()).close()
    assert checked == ["127.0.0.1", "127.0.0.1"]
