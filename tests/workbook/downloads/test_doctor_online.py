import socket
from datetime import date, timedelta

import pytest

from tests.workbook.commands import ratedesk
from tests.workbook.downloads.stand_ins import POLICY, TES, TOKEN, TPM, WEB_PAGE, cdt_row, stand_in
from tests.workbook.servers import Response, no_waits

DAYS = [date.today() - timedelta(age) for age in (4, 3, 2, 1)]


@pytest.fixture
def services(monkeypatch):
    monkeypatch.setattr("workbook.hosts.doctor._CHECKS", {})
    monkeypatch.setenv("BCCHAPI_TOKEN", TOKEN)
    rows = [cdt_row(day, bank, 90, 9.5, 100) for day in DAYS for bank in (1, 2, 3)]
    series = {name: dict.fromkeys(DAYS, 9.25) for name in (POLICY, *TES, TPM)}
    with no_waits(), stand_in(series, cdt_rows=rows) as services:
        yield services


def examine(services):
    outcome = ratedesk("doctor", "--online", "--url", services.url)
    return outcome, [line.split()[0] for line in outcome.out.splitlines() if not line.startswith(" ")]


def test_each_service_is_tried(services):
    outcome, states = examine(services)
    assert (outcome.status, states) == (0, ["ok"] * 5)
    assert len({request.path for request in services.requests}) == 4
    assert f"bcch:tpm has data to {DAYS[-1]}" in outcome.out


def test_each_fault_is_named_and_the_rest_are_still_tried(services, monkeypatch):
    services.instead = {"sdmx": WEB_PAGE, "datos": Response(status=503)}
    monkeypatch.setenv("BCCHAPI_TOKEN", "expired-token")
    outcome, states = examine(services)
    assert (outcome.status, states) == (1, ["ok", "warning", "ok", "broken", "broken"])
    for cause in ("web page", "HTTP 503", "refused the token"):
        assert cause in outcome.out
    assert "expired-token" not in outcome.out


def test_a_desk_without_a_chilean_token_passes(services, monkeypatch):
    monkeypatch.delenv("BCCHAPI_TOKEN")
    outcome, states = examine(services)
    assert (outcome.status, states[-1]) == (0, "absent")
    assert "ratedesk secret bcch" in outcome.out


def test_without_the_flag_no_connection_is_opened(monkeypatch):
    for owner, name in ((socket, "getaddrinfo"), (socket.socket, "connect")):
        monkeypatch.setattr(owner, name, lambda *_, **__: pytest.fail("doctor went online"))
    assert "Calculation" in ratedesk("doctor").out
    assert "goes with --online" in ratedesk("doctor", "--url", "http://127.0.0.1").err
