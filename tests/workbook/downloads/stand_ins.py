"""One loopback server that plays all the data services.

Banco Central de Chile's replies and SUAMECA's follow recorded ones. No reply of Banco de la República's new
SDMX service or of datos.gov.co has been recorded: THOSE TWO ARE BUILT FROM DESCRIPTIONS ALONE. Identifiers
are spelt out here, not taken from the product, so that a wrong one there fails a test.
"""

import json
import re
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, timedelta

from tests.support import sample
from tests.workbook.servers import Response, http_server

TOKEN = "stand-in/token+1"
TPM, TIB, UF = "F022.TPM.TIN.D001.NO.Z.D", "F022.TIB.TIP.D001.NO.Z.D", "F073.UFF.PRE.Z.D"
SWAPS = [f"F022.SPC.TPR.D{days}.NO.Z.D" for days in ("090", "180", "360")]
SWAPS += [f"F022.SPC.TIN.AN{years}.NO.Z.D" for years in ("02", "03", "04", "05", "10")]
IBR = [241, 242, 243, 16560, 16562]
POLICY, UVR = 59, 850
TES, TES_UVR = [15272, 15273, 15274], [15275, 15276, 15277]
WEB_PAGE = Response(b"<!DOCTYPE html><html><body>Sitio en mantenimiento</body></html>", 200, "text/html")

_SDMX_KEYS = {n: ("DF_IBR", f"IRIBRM{m:02}", "NR") for n, m in zip(IBR, (0, 1, 3, 6, 12), strict=True)} | {
    15324: ("DF_IBR", "IRIBRM00", "ER"),
    POLICY: ("DF_TPM", "IRCBRM01", "PA"),
    89: ("DF_TIB", "_Z", "ER"),
    UVR: ("DF_UVR", "_Z", "CRVU"),
}
_SUAMECA_UNITS = {UVR: "COP/UVR", 15000: "Índice (diciembre 2018 = 100)"}
_SUBACCOUNTS = {30: "10", 60: "50", 90: "70", 120: "90", 180: "110", 360: "130"}
_CURVE_OF_TAU = {15281: TES[0], 15285: TES_UVR[0]}
_BOGOTA_MIDNIGHT_MS = 5 * 3_600_000


def as_json(body, encoding="utf-8"):
    return Response(json.dumps(body, ensure_ascii=False).encode(encoding), content_type="application/json")


def cdt_row(day, bank, term, rate, amount, **others):
    return {
        "tipoentidad": "1",
        "codigoentidad": str(bank),
        "nombreentidad": f"Banco {chr(64 + bank)}",
        "fechacorte": f"{day}T00:00:00.000",
        "uca": "1",
        "subcuenta": _SUBACCOUNTS[term],
        "descripcion": f"A {term} DIAS",
        "tasa": str(rate),
        "monto": str(amount),
    } | others


def sample_series(name, identifiers):
    """A sample file's columns, as the series with those identifiers."""
    rows = sample(name)[1:]
    return {
        identifier: {date.fromisoformat(row[0]): float(row[j]) for row in rows if row[j]}
        for j, identifier in enumerate(identifiers, 1)
    }


@dataclass
class Services:
    series: dict
    """{day: value} by SUAMECA's number or the Chilean code. A TES curve's Tau defaults to 3.7."""
    until: date = date.max
    """The last day that is published."""
    titles: dict = field(default_factory=dict)
    units: dict = field(default_factory=dict)
    cdt_rows: list = field(default_factory=list)
    files: dict = field(default_factory=dict)
    """A Response by path."""
    instead: dict = field(default_factory=dict)
    """A Response in place of a service's own: sdmx, suameca, bcch or datos."""
    recorded: dict = field(default_factory=dict)
    """A Response in place of one series', by its identifier as text."""
    url: str = ""
    requests: list = field(default_factory=list)

    def answer(self, request):
        routes = {
            r"/sdmx/rest/data/BANREP\.CIE,DF_\w+,1\.0/": "sdmx",
            "/estadisticas-economicas-back/rest/estadisticaEconomicaRestService/consultaInformacionSerie": (
                "suameca"
            ),
            r"/SieteRestWS/SieteRestWS\.ashx": "bcch",
            r"/resource/axk9-g2nh\.json": "datos",
        }
        for path, service in routes.items():
            if re.fullmatch(path, request.path):
                recorded = self.recorded.get(request.query.get("timeseries") or request.query.get("idSerie"))
                return recorded or self.instead.get(service) or getattr(self, f"_{service}")(request)
        return self.files.get(request.path, Response(status=404))

    def _published(self, identifier, first=""):
        points = sorted(self.series.get(identifier, {}).items())
        return {day: value for day, value in points if day <= self.until and day.isoformat() >= first}

    def _sdmx(self, request):
        if request.query.get("format") != "csv":
            return Response(status=406)
        lines = ["DATAFLOW,REF_AREA,FREQ,MEASURE,UNIT_MEASURE,TIME_PERIOD,OBS_VALUE,OBS_STATUS,UNIT_MULT"]
        for number, (flow, measure, unit) in _SDMX_KEYS.items():
            if f",{flow}," in request.path:
                start = f"BANREP.CIE:{flow}(1.0),COL,D,{measure},{unit}"
                points = self._published(number, request.query.get("startPeriod", "")).items()
                lines += [f"{start},{day},{value},A,0" for day, value in points]
        return Response("\r\n".join(lines).encode())

    def _suameca(self, request):
        number = int(request.query["idSerie"])
        values = self._published(number)
        if number not in self.series and _CURVE_OF_TAU.get(number) in self.series:
            values = dict.fromkeys(self._published(_CURVE_OF_TAU[number]), 3.7)
        elif number not in self.series:
            return as_json([{"idPeriodicidad": 0, "valor": 0.0, "isSerie": "NO", "tieneHijos": "NO"}])
        data = [
            [(day - date(1970, 1, 1)).days * 86_400_000 + _BOGOTA_MIDNIGHT_MS, value]
            for day, value in values.items()
        ]
        title = self.titles.get(number, f"Serie número {number}")
        unit = self.units.get(number, _SUAMECA_UNITS.get(number, "Porcentaje"))
        return as_json([{"id": number, "nombre": title, "unidad": unit, "isSerie": "SI", "data": data}])

    def _bcch(self, request):
        query, code = request.query, request.query["timeseries"]
        status = -5 if query.get("token") != TOKEN else 0 if code in self.series else -50
        status = status or (0 if query["function"] == "GetSeries" else -1)
        series = dict.fromkeys(("descripEsp", "descripIng", "seriesId", "Obs"))
        if status == 0:
            values = self._published(code, query["firstdate"])
            last = min(max(values, default=date.min), date.fromisoformat(query["lastdate"]))
            first = min(values, default=date.max)
            points = [
                {
                    "indexDateString": f"{day:%d-%m-%Y}",
                    "value": str(values.get(day, "NaN")),
                    "statusCode": "OK" if day in values else "ND",
                }
                for day in (first + timedelta(n) for n in range((last - first).days + 1))
            ]
            series |= {
                "descripEsp": self.titles.get(code, "Serie estadística"),
                "seriesId": code,
                "Obs": points,
            }
        body = {"Codigo": status, "Descripcion": "Error" if status else "Success", "Series": series}
        return as_json(body | {"SeriesInfos": []}, "latin-1")

    def _datos(self, request):
        query = request.query
        form = r"uca='(\d)' AND subcuenta in\((.*?)\)(?: AND fechacorte>='(.*)')?"
        if not (where := re.fullmatch(form, query["$where"])) or query.get("$order") != ":id":
            return Response(status=400)
        rows = [
            {name: row[name] for name in query["$select"].split(",") if name in row}
            for row in self.cdt_rows
            if row["uca"] == where[1]
            and f"'{row['subcuenta']}'" in where[2]
            and row["fechacorte"] >= (where[3] or "")
            and row["fechacorte"][:10] <= self.until.isoformat()
        ]
        start = int(query.get("$offset", 0))
        return as_json(rows[start : start + int(query.get("$limit", 1000))])


@contextmanager
def stand_in(series=None, **settings):
    """Gives the Services, whose fields a test may change. Banco Central de Chile's wants TOKEN."""
    services = Services(series or {}, **settings)
    with http_server(services.answer) as server:
        services.url, services.requests = server.url, server.requests
        yield services
