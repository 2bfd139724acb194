"""Whose certificates are believed. Nothing here, or anywhere, can turn the check off."""

import ssl
from collections.abc import Iterator
from pathlib import Path

# Banco de la República's servers omit their intermediate certificate. This one expires on 2030-07-02.
INTERMEDIATES = dict.fromkeys(
    ("suameca.banrep.gov.co", "totoro.banrep.gov.co"), Path(__file__).with_name("geotrust_ev_rsa_ca_g2.pem")
)

_UNKNOWN_ISSUER = (2, 18, 19, 20, 21, 0x800B0109, 0x800B010A)  # OpenSSL's codes, then Windows'


def system_context() -> ssl.SSLContext:
    """The system's own store, which is where a bank puts the certificate of its proxy."""
    import truststore

    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def contexts(host: str) -> Iterator[ssl.SSLContext]:
    """The ways to verify a host, in the order in which to try them."""
    yield system_context()
    if host in INTERMEDIATES:
        # Python's own check: on Windows and macOS, truststore takes an added certificate for a root.
        context = ssl.create_default_context()
        context.verify_flags &= ~ssl.VERIFY_X509_PARTIAL_CHAIN  # the chain must still end in a system root
        context.load_verify_locations(INTERMEDIATES[host])
        yield context


def certificate_fault(host: str, error: ssl.SSLCertVerificationError) -> str:
    reason = (getattr(error, "verify_message", None) or str(error)).rstrip(".")
    if getattr(error, "verify_code", None) in _UNKNOWN_ISSUER:
        return (
            f"the certificate of {host} comes from an issuer that this computer does not know ({reason}). "
            "Either the server omits its intermediate certificate, or your bank inspects traffic. "
            "Ask IT to add the missing certificate to this computer's store"
        )
    return f"the certificate of {host} was refused ({reason}). Check the address and this computer's date"
