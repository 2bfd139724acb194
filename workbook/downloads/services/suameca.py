"""SUAMECA, the JSON behind Banco de la República's statistics portal. It always sends the whole history."""

from dataclasses import dataclass
from datetime import date, timedelta

from workbook.downloads.connection import Connection, DownloadError
from workbook.downloads.services.replies import by_day, expected_form, json_of, on_mirror, quoted

SERVICE = "Banco de la República's SUAMECA"
_PORTAL = "https://suameca.banrep.gov.co/estadisticas-economicas/"
_ADDRESS = (
    "https://suameca.banrep.gov.co/estadisticas-economicas-back/rest/"
    "estadisticaEconomicaRestService/consultaInformacionSerie"
)
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Published:
    title: str
    unit: str
    values: dict[date, float]


def fetch_series(connection: Connection, mirror: str | None, number: int) -> Published:
    reply = connection.get(
        on_mirror(_ADDRESS, mirror), params={"idSerie": str(number)}, headers={"Referer": _PORTAL}
    )
    body = json_of(reply, SERVICE)
    with expected_form(SERVICE):
        if body == [] or body[0].get("isSerie") == "NO":
            raise DownloadError(f"{SERVICE} has no series {number}. Check the number on the portal")
        (found,) = (series for series in body if int(series["id"]) == number)
        # Midnight in Bogotá falls on the same day in UTC. Windows has no timestamps before 1970.
        points = ((_EPOCH + timedelta(milliseconds=instant), value) for instant, value in found["data"])
        if not (values := by_day(points, SERVICE, str(number))):
            raise DownloadError(f"{SERVICE} sent the series {number} without any of its values. Try later")
        return Published(
            quoted(found["nombre"]), found.get("unidad") or found.get("unidadCorta") or "", values
        )
