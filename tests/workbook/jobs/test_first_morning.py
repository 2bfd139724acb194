"""`init`, then its job, against the stand-in services and a mail server on the loopback address."""

import io
import re
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest

from tests.workbook.commands import ratedesk
from tests.workbook.downloads import stand_ins as ids
from tests.workbook.mail_server import smtp_server
from tests.workbook.servers import no_waits
from workbook.jobs.run import run_task

SAMPLES = {
    "colombia": {
        "colombia_ibr_tenors": ids.IBR,
        "colombia_ibr_1m": [15324],
        "colombia_uvr": [ids.UVR],
        "tes_sen_closes_2026": ids.TES,
    },
    "chile": {"chile_swap_quotes": [ids.TPM, *ids.SWAPS], "chile_swap_90d": [ids.TIB], "chile_uf": [ids.UF]},
}
MONDAY = date.today() - timedelta((date.today().weekday() - 1) % 7 + 1)  # the last one before today
WEEKDAYS = [day for back in range(40) if (day := MONDAY - timedelta(back)).weekday() < 5]


def recent_series(market):
    """The samples' last values, moved to the last few weeks."""
    return {
        identifier: dict(zip(WEEKDAYS, reversed(values.values()), strict=False))
        for name, identifiers in SAMPLES[market].items()
        for identifier, values in ids.sample_series(name, identifiers).items()
    }


def fill_in_mail(job, port):
    opening, mail = job.read_text(encoding="utf-8").split("# [mail]")
    mail = re.sub(r"user = .*", f"port = {port}\nsecurity = 'none'", mail.replace("\n# ", "\n"))
    job.write_text(f"{opening}[mail]{mail.replace('smtp.example.com', 'localhost')}", encoding="utf-8")


def in_this_process(tasks, today, _, on_result):
    """A process for each book would load every library again. test_downloading.py has them."""
    results = [run_task(task, today, lambda _: None) for task in tasks]
    for result in results:
        on_result(result)
    return results


def files():
    return {path: path.read_bytes() for path in Path("desk").rglob("*") if path.is_file()}


def panels(content):
    """Columns A and B of each sheet."""
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    return {sheet.title: list(sheet.iter_rows(max_row=60, max_col=2, values_only=True)) for sheet in book}


@pytest.mark.parametrize("market", SAMPLES)
def test_init_and_its_job_reach_the_served_day_and_then_rest(market, monkeypatch):
    monkeypatch.setenv("BCCHAPI_TOKEN", ids.TOKEN)
    monkeypatch.setattr("workbook.jobs.parallel.run_tasks", in_this_process)
    series = recent_series(market)
    with ids.stand_in(series) as services, smtp_server() as inbox, no_waits():
        started = ratedesk("init", "desk", "--market", market, "--url", services.url)
        assert f"ratedesk schedule {Path('desk/morning.toml')} --at" in started.out
        fill_in_mail(Path("desk/morning.toml"), inbox.port)
        first = ratedesk("refresh", "--job", "desk/morning.toml")
        assert first.status == 0, first.err
        before = files()
        assert ratedesk("refresh", "--job", "desk/morning.toml").status == 0
        assert "overwrites nothing" in ratedesk("init", "desk", "--market", market).err
        assert files() == before
    (message,) = inbox.messages
    sheets = panels(next(message.iter_attachments()).get_content())
    shown = {name: dict(rows) for name, rows in sheets.items()}
    assert shown["Curve"]["Date"].date() == shown["Swap_Curve"]["Date"].date() == MONDAY
    overnight = series[ids.TPM if market == "chile" else ids.IBR[0]][MONDAY]
    assert shown["Policy"]["Overnight rate"] == pytest.approx(overnight / 100, abs=1e-6)
    assert shown["Book"]["Book value"] == shown["VaR"]["Value at risk"] == "needs your positions"
    assert [name for name, rows in sheets.items() if "Sample: " in str(rows[2][0])] == ["Positions"]
    assert f"The data in Rates end on {MONDAY}." in message.get_body().get_content()
