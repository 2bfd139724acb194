"""Tests talk only to this computer."""

import ipaddress
import os
import socket
from functools import wraps

import pytest


def check_host(host):
    """Fails with an exception that no `except Exception` in the product can swallow."""
    name = host.decode() if isinstance(host, bytes) else host
    try:
        local = ipaddress.ip_address(name).is_loopback
    except ValueError:
        local = name in (None, "localhost")
    if not local:
        pytest.fail(f"a test tried to reach {name}. Point it at a server on the loopback address")


def check_address(address):
    if isinstance(address, tuple):  # anything else is a socket file
        check_host(address[0])


def guarded(function, check):
    @wraps(function)
    def call(*arguments, **named):
        check(*arguments, **named)
        return function(*arguments, **named)

    return call


def keep_to_loopback():
    for name in ("getaddrinfo", "gethostbyname", "gethostbyname_ex"):
        setattr(socket, name, guarded(getattr(socket, name), lambda host, *_, **__: check_host(host)))
    for name in ("connect", "connect_ex", "sendto"):
        method = guarded(getattr(socket.socket, name), lambda *arguments: check_address(arguments[-1]))
        setattr(socket.socket, name, method)
    # A proxy on this computer would be a way out, and the developer's own secrets are not for tests.
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name in ("BCCHAPI_TOKEN", "RATEDESK_MAIL_PASSWORD"):
            del os.environ[name]
    os.environ["NO_PROXY"] = "*"  # also overrides the system's setting
    os.environ["PYTHON_KEYRING_BACKEND"] = "keyring.backends.null.Keyring"
