"""Jobs whose feeds are downloaded, from a stand-in on the loopback address."""

from datetime import date, datetime, timedelta
from pathlib import Path
from unittest import mock

import pytest
import xlsxwriter

from tests.workbook.commands import ratedesk, stored_values
from tests.workbook.downloads.stand_ins import POLICY, UVR, WEB_PAGE, stand_in
from tests.workbook.jobs.desks import days_ago, read_report, write_book, write_job
from tests.workbook.servers import Response
from workbook.downloads.store import KEPT_FILES, Store

FOLDER = Path("downloads/banrep-policy")


@pytest.fixture
def services(book):
    with stand_in({POLICY: {days_ago(age): 9.25 for age in range(100)}}) as served:
        write_job(feed(f"source = 'banrep:policy'\nurl = '{served.url}'"))
        yield served


def feed(lines, book="book.xlsx"):
    return f"[[book]]\npath = '{book}'\n[[book.feed]]\nsheet = 'Rates'\n{lines}\n"


def run(*flags, ago=0):
    with mock.patch("workbook.cli.refreshing.datetime") as clock:
        clock.now.return_value = datetime.now() - timedelta(ago)
        return ratedesk("refresh", "--job", "job.toml", "--report", "report.json", *flags)


def loaded(book="book.xlsx"):
    rows = stored_values(book)["Rates"].iter_rows(min_row=2, max_col=2, values_only=True)
    return {day.date(): value for day, value in rows if day}


def kept():
    files = (Path("book.xlsx"), *Path("downloads").rglob("*.csv"))
    return {path: path.read_bytes() for path in files if path.stem != "held"}


def test_a_later_morning_asks_for_and_keeps_only_the_overlap(services):
    assert run(ago=3).status == run().status == 0
    assert loaded() == services.series[POLICY]
    assert services.requests[-1].query["startPeriod"] == str(days_ago(17))
    assert [len(path.read_text().splitlines()) for path in sorted(FOLDER.glob("*.csv"))] == [98, 19]
    (outcome,) = read_report()["books"][0]["feeds"]
    assert (outcome["source"], outcome["added"]) == ("banrep:policy", 3)


def test_offline_reruns_this_morning_or_an_earlier_one(services):
    before = dict(services.series[POLICY])
    run(ago=3)
    services.series[POLICY][days_ago(4)] = 9.26
    assert "warning: Rates: 'policy_rate' was revised" in run().err
    services.requests.clear()
    assert run("--offline", "--day", days_ago(2)).status == 0
    assert loaded() == {day: rate for day, rate in before.items() if day <= days_ago(3)}
    assert run("--offline").status == 0
    assert loaded() == services.series[POLICY]
    assert "no download of banrep:policy is kept" in run("--offline", "--day", days_ago(4)).err
    assert services.requests == []


def test_books_share_one_download(services):
    write_book("other.xlsx")
    lines = f"source = 'banrep:policy'\nurl = '{services.url}'"
    write_job(feed(lines) + feed(lines.replace("banrep", "BanRep"), "other.xlsx"))
    assert run().status == 0
    assert len(services.requests) == 1
    assert loaded() == loaded("other.xlsx") == services.series[POLICY]


def test_a_failed_download_changes_nothing(services):
    run(ago=1)
    before, services.instead = kept(), {"sdmx": WEB_PAGE, "suameca": WEB_PAGE}
    assert run().status == 1
    assert kept() == before
    assert read_report()["books"][0]["failures"][0]["sheet"] == "Rates"


def test_a_jump_waits_until_it_has_been_reported_and_accepted(services):
    run(ago=1)
    before, services.series[POLICY][days_ago(0)] = kept(), 12.25
    assert "from 9.25 to 12.25" in run().err
    services.series[POLICY][days_ago(0)] = 13.25
    assert run("--accept").status == 1  # not what the user saw
    assert kept() == before
    assert run("--accept").status == run().status == 0
    assert loaded()[days_ago(0)] == 13.25
    assert list(FOLDER.glob("held.*")) == []


def test_an_accepted_revision_is_taken_from_before_the_overlap_too(services):
    run(ago=1)
    services.series[POLICY] = dict.fromkeys(services.series[POLICY], 9.5)
    assert (run().status, set(loaded().values())) == (1, {9.25})
    assert (run("--accept").status, set(loaded().values())) == (0, {9.5})


def test_two_units_in_one_history_cannot_be_accepted(services):
    run(ago=1)
    before, services.series[POLICY][days_ago(0)] = kept(), 0.0925
    assert "changed its unit" in run().err
    assert "cannot be accepted" in run("--accept").err
    assert kept() == before


def test_a_series_published_ahead_is_asked_for_from_today(services):
    services.series[UVR] = {days_ago(age): round(400 - age / 20, 2) for age in range(-25, 40) if age != 5}
    write_job(feed(f"source = 'banrep:uvr'\nurl = '{services.url}'\nmax_age_days = 0"))
    run(ago=1)
    outcome = run()
    assert (outcome.status, "future" in outcome.err) == (0, False)
    assert services.requests[-1].query["startPeriod"] == str(days_ago(14))
    assert loaded() == services.series[UVR]


def test_an_address_is_screened_and_its_key_is_written_nowhere(services):
    def serve(last):
        lines = [f"{days_ago(age):%d/%m/%Y};{'5,25' if age else last}\n" for age in range(40)]
        services.files["/tasas.csv"] = Response(("Fecha;Tasa\n" + "".join(lines)).encode())

    write_job(feed(f"url = '{services.url}/tasas.csv?key=hush'"))
    serve("5,50")
    assert (run().status, loaded()[days_ago(0)]) == (0, 5.5)
    serve("8,50")
    outcome = run()
    assert (outcome.status, loaded()[days_ago(0)]) == (1, 5.5)
    assert "hush" not in outcome.err + Path("report.json").read_text() + str([*Path().rglob("*")])
    assert (run("--accept").status, loaded()[days_ago(0)]) == (0, 8.5)


def test_an_address_may_pick_a_sheet_of_a_workbook(services):
    with xlsxwriter.Workbook("served.xlsx") as served:
        for name, rate in (("DTF", 9.5), ("IBR", 8.5)):
            sheet = served.add_worksheet(name)
            for number, row in enumerate([("date", "rate"), ("2026-03-13", rate), ("2026-03-16", rate)]):
                sheet.write_row(number, 0, row)
    services.files["/rates"] = Response(Path("served.xlsx").read_bytes())
    write_job(feed(f"url = '{services.url}/rates#IBR'"))
    assert (run().status, set(loaded().values())) == (0, {8.5})


def test_only_the_last_files_of_an_address_are_kept():
    store, days = Store(Path("kept")), [date(2026, 1, 1) + timedelta(n) for n in range(KEPT_FILES + 3)]
    for day in days:
        store.keep_file(day, str(day).encode(), ".csv")
    assert [path.stem for path in store.files(days[-1])] == list(map(str, days[3:]))


def test_a_kept_file_that_was_saved_over_is_named(services):
    run(ago=1)
    (FOLDER / f"{days_ago(1)}.csv").write_text("date;policy_rate\n23/12/2026;9,25\n")
    assert f"{days_ago(1)}.csv is no longer as it was downloaded" in run().err


@pytest.mark.parametrize(
    ("lines", "flags", "cause"),
    [
        ("source = 'banrep:polcy'", ["--offline"], "banrep:policy"),
        ("source = 'banrep:policy'\nfile = 'a.csv'", ["--offline"], "not both"),
        ("file = 'a.csv'", ["--day", "2026-01-05"], "Add --offline"),
        ("file = 'a.csv'", ["--offline", "--day", "05/01/2026"], "YYYY-MM-DD"),
        ("source = 'banrep:policy'\nappend = true", ["--offline", "--day", "2026-01-05"], "append = true"),
    ],
)
def test_mistakes_are_named(lines, flags, cause):
    write_job(feed(lines))
    outcome = run(*flags)
    assert (outcome.status, cause in outcome.err) == (1, True), outcome.err
