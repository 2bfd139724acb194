"""The command line, a job's mail and the hosts' help in Spanish."""

import csv
import io
import sys
import tomllib
from datetime import date
from pathlib import Path

import pytest
import typer
import xlsxwriter

import launch
from pyxll_udfs.catalogue import functions
from pyxll_udfs.hosts.excel import argument_help, with_signature
from pyxll_udfs.language import speaking, translate
from tests.language.leftovers import english_in
from tests.workbook.commands import ratedesk, stored_values
from tests.workbook.downloads import stand_ins
from tests.workbook.jobs.desks import FAILING, read_report, write_book, write_download, write_job
from tests.workbook.mail_server import smtp_server
from workbook.cli import app
from workbook.jobs.first_job import first_job

COMMANDS = list(typer.main.get_command(app).commands)
FAILING_RUNS = {
    "demo": ["a", "b"],
    "init": ["mesa", "--market", "peru"],
    "new": ["desk"],
    "call": ["RD_RATE_CONVERT", "12", "EA", "NMV"],
    "functions": ["--todas"],
    "refresh": ["falta.xlsx"],
    "download": ["banrep:ibr", "--csv", "frances"],
    "schedule": ["tarea.toml", "--at"],
    "secret": ["otro"],
    "install": ["excel"],
    "doctor": ["--url", "http://127.0.0.1:1"],
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=str)
def test_help(command):
    shown = ratedesk(*command, "--help", "--lang", "es").out
    assert shown.startswith("Uso: ratedesk")
    assert "--lang" in shown
    assert not english_in(
        " ".join(shown.split()).replace("out <path>", "").replace("{out}", "").replace("en|es", "")
    )
    assert not {"[required]", "[default:", "Options:", "Arguments:", "Commands:"} & set(shown.split())


@pytest.mark.parametrize("command", COMMANDS)
def test_a_failing_run(command):
    english = ratedesk(command, *FAILING_RUNS[command])
    spanish = ratedesk("--lang", "es", command, *FAILING_RUNS[command])
    assert spanish.status == english.status != 0
    assert spanish.err.splitlines()[-1] != english.err.splitlines()[-1]
    assert not english_in(spanish.err.replace("{out}", ""))


def test_the_flag_beats_the_job_which_beats_the_environment(monkeypatch):
    write_job("lang = 'es'\nesto no sirve")
    monkeypatch.setenv("RATEDESK_LANG", "en")
    assert "no se puede leer la línea esto no sirve" in ratedesk("refresh", "--job", "job.toml").err
    assert "cannot read the line" in ratedesk("refresh", "--job=job.toml", "--lang=en").err
    monkeypatch.setenv("RATEDESK_LANG", "es_CO")
    assert "No existe el comando 'nuevo'" in ratedesk("nuevo").err


def test_an_unknown_language_is_refused():
    assert "unknown language 'fr'" in ratedesk("functions", "--lang", "fr").err
    write_job("lang = 'fr'\n[[book]]\npath = 'book.xlsx'")
    assert "unknown language 'fr'" in ratedesk("refresh", "--job", "job.toml").err


def test_a_failure_whose_book_is_named_apart():
    write_book()
    Path("book.xlsx").chmod(0o444)
    assert ratedesk("refresh", "book.xlsx", "--lang", "es").err.startswith("book.xlsx: es de solo lectura")


def test_the_lists_of_functions_and_sources():
    assert not english_in(ratedesk("download", "--list", "--lang", "es").out)
    lines = ratedesk("functions", "--lang", "es").out.splitlines()
    assert not english_in("\n".join(line for line in lines if not line.startswith("  RD_")))


def _mailed(books):
    with smtp_server() as inbox:
        write_job(
            f"lang = 'es'\n[mail]\nserver = 'localhost'\nport = {inbox.port}\nsecurity = 'none'\n"
            f"from = 'mesa@banco.test'\nfailures_to = 'ti@banco.test'\ncopy_to = 'ana@banco.test'\n{books}"
        )
        outcome = ratedesk("refresh", "--job", "job.toml", "--report", "report.json")
    (message,) = inbox.messages
    return outcome, message["Subject"], message.get_body().get_content()


def test_a_job_mails_its_copy_in_spanish():
    write_book()
    write_download("rates.csv", {2: 6.0})
    outcome, subject, body = _mailed(
        "[[book]]\npath = 'book.xlsx'\n[[book.feed]]\nsheet = 'Rates'\nfile = 'rates.csv'\nappend = true\n"
        "[[book]]\npath = 'book.xlsx'\nvalues_only = true"
    )
    assert "book.xlsx: Rates desde rates.csv: 3 filas" in outcome.out
    assert subject == f"ratedesk: book-values.xlsx, actualizado el {date.today()}"
    assert "Los datos de Rates terminan el" in body
    assert not english_in(outcome.out + outcome.err + body)


def test_a_job_mails_and_reports_its_failure_in_spanish():
    write_book(formula=FAILING)
    outcome, subject, body = _mailed("[[book]]\npath = 'book.xlsx'\nvalues_only = true")
    assert (outcome.status, subject) == (1, f"ratedesk FALLÓ: job.toml, {date.today()}")
    cause = read_report()["books"][0]["failures"][0]["cause"]
    assert "no se reconoce 'no_such_option'" in cause
    assert cause in body and cause in outcome.err
    assert not english_in((outcome.err + body).replace("Out!", ""))


def _credited_book(name, credit, language=None, formula=FAILING):
    with xlsxwriter.Workbook(name) as book:
        out, rates = book.add_worksheet("Out"), book.add_worksheet("Rates")
        rates.write("A3", credit)
        rates.write_row("A5", ["date", "rate"])
        rates.write_row("A6", ["2024-01-02", 5.25])
        book.define_name("Rates", "=Rates!$A$5:$C$50")
        out.write_dynamic_array_formula("A1", formula)
        if language:
            book.define_name("ratedesk_lang", f'="{language}"')


@pytest.mark.parametrize(
    ("language", "credit", "loaded", "failure"),
    [
        (None, "Sample: TES", "Loaded from the file.csv.", "unknown option"),
        ("es", "Sample: ", "Cargado de the file.csv.", "no se reconoce"),
        ("es", "Loaded from ayer.csv.", "Cargado de the file.csv.", "no se reconoce"),
    ],
)
@pytest.mark.english_data
def test_cells_follow_the_workbooks_language_and_not_the_commands(language, credit, loaded, failure):
    with speaking(language):
        _credited_book("book.xlsx", translate(credit), language)
    write_download("the file.csv", {2: 6.0})
    for asked in ("en", "es"):
        arguments = ("--data", "Rates=the file.csv", "--keep-going", "--out", f"{asked}.xlsx")
        ratedesk("refresh", "book.xlsx", *arguments, "--lang", asked)
    assert Path("en.xlsx").read_bytes() == Path("es.xlsx").read_bytes()
    cells = stored_values("es.xlsx")
    assert cells["Rates"]["A3"].value == loaded
    assert failure in cells["Out"]["B1"].value


def test_a_spanish_workbooks_question_gets_the_hint_on_options():
    _credited_book("book.xlsx", "", "es", "=RD_VASICEK_FIT(Rates)")
    Path("tasas.csv").write_text("date,a,b\n" + "".join(f"2024-01-{day},5.5,6.5\n" for day in range(15, 20)))
    shown = ratedesk("refresh", "book.xlsx", "--data", "Rates=tasas.csv", "--lang", "es").err
    assert 'agregue --options "Rates=column=..."' in shown


@pytest.mark.parametrize("market", ["colombia", "chile"])
def test_the_first_job_differs_only_in_its_comments_and_language(market):
    english = first_job(market, None, date.today())
    with speaking("es"):
        spanish = first_job(market, None, date.today())
    assert tomllib.loads(spanish) == tomllib.loads(english) | {"lang": "es"}
    assert not english_in(spanish)


def test_a_download_for_spanish_excel():
    series = {stand_ins.UVR: {date(2024, 1, 2): 357.8322, date(2024, 1, 3): 357.8876}}
    with stand_ins.stand_in(series) as services:
        outcome = ratedesk(
            "download", "banrep:uvr", "--url", services.url, "--csv", "spanish", "--lang", "es"
        )
    assert outcome.out.startswith("\ufeffdate;")
    rows = list(csv.reader(io.StringIO(outcome.out), delimiter=";"))
    assert rows[1:] == [["2024-01-02", "357,8322"], ["2024-01-03", "357,8876"]]
    assert outcome.err == "Fuente: Banco de la República\n"


def test_the_hosts_help_is_spanish_and_fits_excel():
    with speaking("es"):
        for function in functions().values():
            summary = with_signature(function, argument_help).__doc__
            assert summary != function.summary
            for text in (summary, *argument_help(function).values()):
                assert len(text) <= 255, text
                assert not text.startswith("Optional")


@pytest.mark.parametrize("arguments", [["demo", "--lang", "es"], ["--lang=es", "demo"]])
def test_launch_speaks_spanish_before_anything_is_installed(arguments, monkeypatch):
    monkeypatch.setattr(launch, "OLDEST_PYTHON", (99, 0))
    monkeypatch.setattr(sys, "argv", ["launch.py", *arguments])
    with pytest.raises(SystemExit, match="necesita Python"):
        launch.main(arguments)
