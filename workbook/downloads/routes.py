"""The way to a host: directly, or through the bank's proxy."""

import ipaddress
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from engine.errors import InputError


@dataclass(frozen=True)
class Proxy:
    address: str
    sign_in: tuple[str, str] | None = field(repr=False)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def proxy_for(scheme: str, host: str) -> Proxy | None:
    """From the environment, or else the settings of Windows or macOS, with their lists of exceptions."""
    from urllib import request

    proxies = request.getproxies()
    setting = proxies.get(scheme) or proxies.get("all")
    if not setting or request.proxy_bypass(host):
        return None
    try:
        parts = urlsplit(setting if "://" in setting else f"http://{setting}")
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        usable = usable and "@" not in parts.path + parts.query + parts.fragment
    except ValueError:
        usable = False
    if not usable:  # not quoted, since it may hold a password
        raise InputError(
            "the proxy setting cannot be used. Set HTTPS_PROXY to the form http://proxy:8080 or "
            "http://user:password@proxy:8080, writing any / ? # in the password as %2F %3F %23"
        )
    sign_in = (unquote(parts.username), unquote(parts.password or "")) if parts.username else None
    return Proxy(f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}", sign_in)
