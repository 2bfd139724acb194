"""The checks of `ratedesk doctor --online`: a small, real download from each service."""

from collections.abc import Iterator
from datetime import date, timedelta
from urllib.parse import urlsplit

from engine.errors import RateDeskError
from workbook.downloads.connection import Connection, Limits
from workbook.downloads.download import Download
from workbook.downloads.routes import proxy_for
from workbook.downloads.secrets import secret
from workbook.downloads.sources import DataSource, source_named
from workbook.hosts.findings import Finding

_PROBES = {
    "Banco de la República, SDMX": "banrep:policy",
    "Banco de la República, SUAMECA": "banrep:tes",
    "datos.gov.co": "datos:cdt-90",
    "Banco Central de Chile": "bcch:tpm",
}
_DAYS_ASKED = 21
_NO_TOKEN = Finding(
    "absent",
    "not tried, since no token is stored",
    "Get one free at si3.bcentral.cl, then run: ratedesk secret bcch",
)


def examine_services(mirror: str | None, today: date) -> Iterator[tuple[str, Finding]]:
    sources = {subject: source_named(name, mirror) for subject, name in _PROBES.items()}
    yield "Proxy", _proxy(mirror)
    with Connection(Limits(attempts=1)) as connection:  # someone is waiting
        for subject, source in sources.items():
            lacks_token = source.name.startswith("bcch:") and not secret("bcch")
            yield subject, _NO_TOKEN if lacks_token else _probe(source, connection, today)


def _proxy(mirror: str | None) -> Finding:
    address = urlsplit(mirror or "https://totoro.banrep.gov.co")
    try:
        proxy = proxy_for(address.scheme, address.hostname or "")
    except RateDeskError as error:
        return Finding("broken", str(error))
    return Finding(
        "ok", f"connecting through {proxy.address}" if proxy else "none applies, so connecting directly"
    )


def _probe(source: DataSource, connection: Connection, today: date) -> Finding:
    try:
        result = source.fetch(connection, today - timedelta(_DAYS_ASKED), today)
    except RateDeskError as error:
        return Finding("broken", str(error))
    if not (isinstance(result, Download) and result.dates):
        return Finding(
            "warning", f"it answers, but {source.name} has nothing from the last {_DAYS_ASKED} days"
        )
    text = f"{source.name} has data to {result.dates[-1]}"
    return Finding("warning" if result.notices else "ok", text, "; ".join(result.notices))
