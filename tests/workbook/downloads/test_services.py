"""Each service's ways of failing. See stand_ins.py for which replies are built from a description."""

import io
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest

from pyxll_udfs import call
from tests.support import public_file
from tests.workbook.commands import ratedesk
from tests.workbook.downloads.stand_ins import (
    IBR,
    SWAPS,
    TES,
    TIB,
    TOKEN,
    TPM,
    UF,
    UVR,
    WEB_PAGE,
    as_json,
    cdt_row,
    stand_in,
)
from tests.workbook.servers import Response, no_waits
from workbook.downloads.connection import Connection, DownloadError
from workbook.downloads.services import datos_gov
from workbook.downloads.sources import source_named

DAYS = [date(2026, 11, 9) + timedelta(n) for n in range(5)]
TODAY = DAYS[-1]
SDMX_HEADER = "FREQ,MEASURE,UNIT_MEASURE,TIME_PERIOD,OBS_VALUE,UNIT_MULT\n"


def _daily(rate, days=DAYS):
    return dict.fromkeys(days, rate)


@pytest.fixture
def services(monkeypatch):
    monkeypatch.setenv("BCCHAPI_TOKEN", TOKEN)
    series = {name: _daily(10 + i / 8) for i, name in enumerate([*IBR, *TES, TPM, *SWAPS])}
    rows = [cdt_row(day, bank, 90, 9 + bank, 100) for day in DAYS for bank in range(1, 6)]
    with stand_in(series, cdt_rows=rows) as services, no_waits() as services.waits:
        yield services


def _fetch(services, name, since=None, today=TODAY):
    with Connection() as connection:
        return source_named(name, services.url).fetch(connection, since, today)


def _recorded(name):
    return Response(public_file(f"services/{name}").read_bytes())


def test_sdmx_is_asked_once_for_the_new_days_and_effective_rates_are_left(services):
    services.series[15324] = _daily(10.7)
    download = _fetch(services, "banrep:ibr", DAYS[3])
    assert (download.dates, download.notices) == (DAYS[3:], [])
    assert [column[0] for column in download.columns.values()] == [10, 10.125, 10.25, 10.375, 10.5]
    assert [request.query for request in services.requests] == [
        {"format": "csv", "startPeriod": "2026-11-12"}
    ]


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        (WEB_PAGE, "web page"),
        (Response(), "empty reply"),
        (Response(status=503), "HTTP 503"),
        (Response(b"NoRecordsFound"), "'NoRecordsFound' in place of data"),
        (Response(SDMX_HEADER.encode()), "no value of IBR overnight"),
        (Response(f"{SDMX_HEADER}D,IRIBRM00,NR,2026-11-13,1".encode()), "cut short"),
        (Response(f"{SDMX_HEADER}D,IRIBRM00,BP,2026-11-13,1000,0".encode()), "in the unit BP"),
        (Response(f"{SDMX_HEADER}D,IRIBRM00,NR,2026-11-13,1000,-2".encode()), "power of ten"),
        (Response(f"{SDMX_HEADER}D,IRIBRM00,NR,13/11/2026,10,0".encode()), "does not know"),
        (
            Response(f"{SDMX_HEADER}D,IRIBRM00,NR,2026-11-13,9,0\nD,IRIBRM00,NR,2026-11-13,8,0".encode()),
            "two",
        ),
    ],
)
def test_suameca_stands_in_for_sdmx_and_says_so(services, reply, said):
    usual = _fetch(services, "banrep:ibr-overnight")
    services.instead["sdmx"] = reply
    download = _fetch(services, "banrep:ibr-overnight")
    assert (download.dates, download.units) == (DAYS, usual.units)
    assert download.columns["IBR overnight nominal"].tolist() == [10] * 5
    (notice,) = download.notices
    assert "SUAMECA, the fallback" in notice
    assert said in notice


def test_when_both_fail_both_faults_are_named(services):
    services.instead = {"sdmx": WEB_PAGE, "suameca": Response()}
    with pytest.raises(DownloadError, match=r"SDMX service sent a web page.*SUAMECA sent an empty reply"):
        _fetch(services, "banrep:ibr")


@pytest.mark.parametrize("name", ["banrep:ibr", "banrep:tes", "bcch:swaps", "bcch:zero", "datos:cdt"])
def test_nothing_new_is_no_failure(services, name):
    services.until = DAYS[2]
    download = _fetch(services, name, DAYS[3])
    assert (download.dates, download.notices) == ([], [])


@pytest.mark.parametrize("name", ["banrep:ibr", "banrep:tes", "bcch:swaps", "bcch:zero", "datos:cdt"])
def test_a_whole_history_with_nothing_in_it_is_a_failure(services, name):
    services.until = date(1990, 1, 1)
    with pytest.raises(DownloadError, match="values"):
        _fetch(services, name)


@pytest.mark.parametrize(
    ("service", "name"), [("suameca", "banrep:tes"), ("bcch", "bcch:tpm"), ("datos", "datos:cdt")]
)
@pytest.mark.parametrize(
    ("reply", "said"),
    [
        (WEB_PAGE, "web page"),
        (Response(b" \n"), "empty reply"),
        (Response(b'[{"id": 15272, "da'), "cut short"),
        (as_json([{"other": 1}]), "does not know"),
        (as_json(None), "does not know"),
        (
            as_json({"error": True, "message": "query\ntimeout"}),
            "does not know|error in place of data: query timeout",
        ),
    ],
)
def test_what_comes_with_status_200_in_place_of_data(services, service, name, reply, said):
    services.instead[service] = reply
    with pytest.raises(DownloadError, match=said):
        _fetch(services, name, DAYS[0])


@pytest.mark.parametrize(
    ("name", "late"),
    [("banrep:ibr", IBR[4]), ("banrep:tes", TES[1]), ("bcch:swaps", TPM), ("bcch:zero", SWAPS[7])],
)
def test_a_partial_last_day_waits(services, name, late):
    del services.series[late][TODAY]
    download = _fetch(services, name)
    assert download.dates == DAYS[:-1]
    assert "left out 2026-11-13" in download.notices[0]


def test_a_tenor_that_stopped_holds_nothing_back(services):
    services.series[IBR[4]] = _daily(11, DAYS[:1])
    download = _fetch(services, "banrep:ibr")
    assert (download.dates, download.notices) == (
        DAYS,
        ["there is no value of IBR 12M nominal from 2026-11-10 on"],
    )


def test_the_policy_rate_alone_is_no_day_of_swaps(services):
    for code in SWAPS:
        del services.series[code][DAYS[1]]
    assert _fetch(services, "bcch:swaps").dates == [DAYS[0], *DAYS[2:]]


@pytest.mark.parametrize(
    ("name", "identifier", "last"), [("banrep:uvr", UVR, 4), ("bcch:uf", UF, 4), ("bcch:tpm", TPM, 1)]
)
def test_only_units_of_account_run_ahead(services, name, identifier, last):
    services.series[identifier] = _daily(400)
    assert _fetch(services, name, today=DAYS[1]).dates[-1] == DAYS[last]


@pytest.mark.parametrize(
    ("name", "identifier", "title", "unit"),
    [
        ("banrep:tes", TES[0], "Tasa Cero Cupón, pesos - 1 año", "Puntos básicos"),
        ("banrep:tes", TES[0], "Tasa Cero Cupón, pesos - 1 año", "Índice"),
        ("banrep:tes", TES[0], "Tasa Cero Cupón, UVR - 1 año", "Porcentaje"),
        ("banrep:ibr", 241, "IBR overnight, efectiva", "Porcentaje"),
        ("bcch:tpm", TPM, "Tasa de política monetaria (puntos base)", ""),
        ("bcch:swaps", SWAPS[3], "Swap promedio de cámara en UF, 2 años", ""),
    ],
)
def test_a_named_series_in_another_unit_is_refused(services, name, identifier, title, unit):
    services.instead["sdmx"] = WEB_PAGE
    services.titles[identifier], services.units[identifier] = title, unit
    with pytest.raises(DownloadError, match="Its unit may have changed"):
        _fetch(services, name)


@pytest.mark.parametrize("name", ["banrep:cpi", "banrep:15000"])
def test_a_rebased_index_has_another_unit_and_a_reworded_one_has_not(services, name):
    services.series[15000] = {date(1954, 7, 31): 0.03, date(2026, 10, 31): 161.2}

    def unit(text):
        services.units[15000] = text
        download = _fetch(services, name)
        assert download.dates == [*services.series[15000]]
        return download.units

    assert unit("Índice dic 2018=100") == unit("Índice (base 2018 = 100)") != unit("Índice dic 2028=100")


def test_chile_is_asked_under_five_times_a_second(services):
    _fetch(services, "bcch:swaps")
    assert len(services.requests) == 9
    assert len(services.waits) == 8
    assert min(services.waits) >= 0.2


@pytest.mark.parametrize(("token", "said"), [("expired-secret", "refused the token"), ("", "needs a token")])
def test_a_bad_token(services, monkeypatch, token, said):
    monkeypatch.setattr("workbook.downloads.services.bcch.secret", lambda _: token)
    outcome = ratedesk("download", "bcch:tpm", "--url", services.url)
    assert (outcome.status, outcome.out, said in outcome.err) == (1, "", True)
    assert "expired-secret" not in outcome.err


def test_cdt_rates_are_paged_and_weighted_without_zeros_and_channels(services, monkeypatch):
    monkeypatch.setattr(datos_gov, "PAGE_ROWS", 2)
    services.cdt_rows = [
        cdt_row(TODAY, 1, 90, 10, 300),
        cdt_row(TODAY, 2, 90, 14, 100),
        cdt_row(TODAY, 3, 90, 0, 900),
        cdt_row(TODAY, 1, 90, 5, 900, descripcion="CAPTACIONES A TRAVES DE CDT POR RED DE OFICINAS"),
        cdt_row(TODAY, 1, 90, 1, 900, uca="7"),
        cdt_row(TODAY, 1, 30, 7, 900, subcuenta="40"),
        cdt_row(TODAY, 1, 360, 12, 5),
    ]
    columns = _fetch(services, "datos:cdt").columns
    np.testing.assert_equal([c[0] for c in columns.values()], [np.nan, np.nan, 11, np.nan, np.nan, 12])
    assert [request.query["$offset"] for request in services.requests] == ["0", "2", "4"]


def test_the_newest_cdt_day_waits_for_the_banks_even_if_it_alone_is_asked_for(services):
    del services.cdt_rows[-3:]
    assert _fetch(services, "datos:cdt").dates == DAYS[:-1]
    download = _fetch(services, "datos:cdt-90", TODAY)
    assert download.dates == []
    assert download.notices == ["left out 2026-11-13: only 2 of about 5 banks have reported it so far"]


def test_a_bank_is_one_column_however_it_is_spelt(services):
    services.cdt_rows[0]["nombreentidad"] = '"BANCO A S.A."'
    columns = _fetch(services, "datos:cdt-90").columns
    assert (len(columns), columns["Banco A [1-1]"].tolist()) == (5, [10] * 5)


def test_a_relabelled_cdt_term_is_refused(services):
    services.cdt_rows[0]["descripcion"] = "A 120 DIAS"
    with pytest.raises(DownloadError, match="labels the CDTs of 90 days as 'A 120 DIAS'"):
        _fetch(services, "datos:cdt")


def _workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["date", "rate"])
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "suffix"),
    [
        ("Fecha;Tasa de interés\n12/11/2026;10,5\n13/11/2026;10,6\n".encode("latin-1"), ".csv"),
        ("date\trate\n2026-11-13\t10.5\n".encode("utf-16"), ".csv"),
        (_workbook(), ".xlsx"),
        (b"<html><table><tr><td>2026-11-12<td>10.5<tr><td>2026-11-13<td>10.6</table></html>", ".html"),
    ],
    ids=["latin-1", "utf-16", "workbook", "exported table"],
)
def test_a_file_at_an_address_is_kept_as_served(services, content, suffix):
    services.files["/rates"] = Response(content)
    file = _fetch(services, f"{services.url}/rates?key=private")
    assert (file.content, file.suffix, "private" in file.credit) == (content, suffix, False)
    assert services.requests[0].query == {"key": "private"}


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (WEB_PAGE.body, "web page"),
        (b"<html><table><tr><td>Blocked<td>403<tr><td>Ask<td>support</table></html>", "web page"),
        (b"", "empty reply"),
        (b'{"error": 429,\n"retry": 10\n}', "JSON"),
        (b"Service unavailable\nTry later", "no rows of data"),
        (_workbook()[:900], "cut short"),
    ],
    ids=["page", "page with a table", "empty", "json", "text", "cut workbook"],
)
def test_a_failed_download_leaves_the_earlier_file(services, tmp_path, content, said):
    services.files["/rates.csv"] = Response(content)
    (out := tmp_path / "rates.csv").write_text("earlier")
    outcome = ratedesk("download", f"{services.url}/rates.csv", "--out", out)
    assert (outcome.status, said in outcome.err) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_the_command_prints_a_tidy_table(services):
    del services.series[TPM][DAYS[3]]
    outcome = ratedesk("download", f"bcch:{TPM.lower()}", "--from", DAYS[2], "--url", services.url)
    assert outcome.out == f"date,{TPM}\n2026-11-11,11.0\n2026-11-13,11.0\n"
    assert outcome.err == "Source: Banco Central de Chile\n"


def test_nothing_new_leaves_the_file(services, tmp_path):
    services.until = DAYS[0]
    (out := tmp_path / "ibr.csv").write_text("earlier")
    outcome = ratedesk("download", "banrep:ibr", "--from", TODAY, "--url", services.url, "--out", out)
    assert (outcome.status, "nothing new" in outcome.err, out.read_text()) == (0, True, "earlier")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["banrep:ibrr"], "Did you mean 'banrep:ibr'"),
        (["ftp://localhost/a.csv"], "must be like https://"),
        (["banrep:ibr", "--from", "01/02/2026"], "like 2026-01-31"),
        (["banrep:ibr", "--from", "2999-01-01"], "and today"),
        (["banrep:ibr", "--out", "desk.xlsx"], "is a CSV file"),
        ([], "name a source"),
    ],
)
def test_a_bad_command_asks_no_service(services, arguments, said):
    outcome = ratedesk("download", *arguments, "--url", services.url)
    assert (outcome.status, said in outcome.err, services.requests) == (1, True, [])


@pytest.mark.public
@pytest.mark.parametrize(
    ("service", "file", "name", "said"),
    [
        ("bcch", "bcch_error_credentials.json", "bcch:tpm", "refused the token"),
        ("bcch", "bcch_error_unknown_series.json", "bcch:F022.NONE", "has no series F022.NONE"),
        ("bcch", "bcch_swap_360d.json", "bcch:tpm", "another series"),
        ("suameca", "suameca_unknown_series.json", "banrep:99999", "has no series 99999"),
    ],
)
def test_recorded_failures(services, service, file, name, said):
    services.instead[service] = _recorded(file)
    with pytest.raises(DownloadError, match=said):
        _fetch(services, name)


@pytest.mark.public
def test_recorded_latin_1_with_a_weekend(services):
    services.instead["bcch"] = _recorded("bcch_tib_latin1.json")
    download = _fetch(services, "bcch:tib")
    assert [day.day for day in download.dates] == [6, 9, 10]
    assert download.columns["TIB nominal"].tolist() == [4.5, 4.5, 4.49]


@pytest.mark.public
def test_recorded_series_pass_under_their_short_names(services):
    replies = {
        SWAPS[2]: _recorded("bcch_swap_360d.json"),
        "F022.BCLP.TIS.AN02.NO.Z.D": _recorded("bcch_bond_pesos_2y.json"),
        "15274": _recorded("suameca_tes_zero_10y_excerpt.json"),
    }
    services.recorded = replies
    services.series |= {code: {} for code in (TIB, "F022.BCLP.TIS.AN05.NO.Z.D", "F022.BCLP.TIS.AN10.NO.Z.D")}
    assert np.isfinite(_fetch(services, "bcch:bonds").columns["BCP2"]).sum() == 19
    assert _fetch(services, "bcch:swaps").columns["BCCh 360D"][0] == 4.72205962615657
    tes = _fetch(services, "banrep:tes")
    assert (tes.dates[0], tes.columns["COP 10Y"][0]) == (date(2003, 1, 2), 14.69)


@pytest.mark.public
def test_a_recorded_swap_by_its_code_becomes_the_markets_quote(services):
    services.instead["bcch"] = _recorded("bcch_swap_360d.json")
    rows = ratedesk("download", f"bcch:{SWAPS[2]}", "--url", services.url).rows
    curve = call("RD_SWAP_CURVE", rows, date(2026, 10, 1), "camara").rows
    assert [row[3] for row in curve[1:] if row[3]] == pytest.approx([0.04835], abs=1e-8)


@pytest.mark.public
def test_the_old_sdmx_xml_is_not_taken_for_data(services):
    services.series[59] = _daily(12)
    services.instead["sdmx"] = _recorded("banrep_sdmx_old_policy_latest.xml")
    assert "in place of data" in _fetch(services, "banrep:policy").notices[0]


@pytest.mark.public
def test_a_recorded_file_at_an_address(services):
    services.files["/graph.csv"] = reply = _recorded("fred_dgs10.csv")
    assert ratedesk("download", f"{services.url}/graph.csv").out.split() == reply.body.decode().split()
