"""`ratedesk refresh`."""

import re
import sys
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Annotated

import typer

from engine.errors import InputError, RateDeskError, internal_error
from workbook.console import say
from workbook.feeds.feed import Feed
from workbook.jobs.mail.sending import Mailing, send_outcome
from workbook.jobs.task import Result, Setting, Source, Task, check_tasks, leave_out_kinds
from workbook.storage import write_atomically


def _source(pair: str, append: bool) -> Source:
    from workbook.readers.files import split_sheet

    sheet, _, file = (part.strip() for part in pair.partition("="))
    if not (sheet and file):
        flag = "--append" if append else "--data"
        raise InputError(f"{flag} {pair}: give the sheet and the file, as in {flag} Yields=yields.csv")
    path, source_sheet = split_sheet(file)
    with suppress(RuntimeError):  # no shell expands a ~ that follows =
        path = path.expanduser()
    return Source(Feed(sheet, path, source_sheet, append))


def _with_options(sources: list[Source], pairs: list[str]) -> tuple[Source, ...]:
    by_sheet: dict[str, list[str]] = {source.feed.sheet.casefold(): [] for source in sources}
    for pair in pairs:
        sheet, _, options = (part.strip() for part in pair.partition("="))
        names_a_sheet = sheet.casefold() in by_sheet or re.match(r"\w+\s*=", options)
        if len(by_sheet) == 1 and not names_a_sheet:
            sheet, options = next(iter(by_sheet)), pair
        if sheet.casefold() not in by_sheet or "=" not in options:
            raise InputError(
                f"--options {pair}: start with a sheet of --data or --append, "
                'as in --data Rates=rates.csv --options "Rates=column=DTF"'
            )
        by_sheet[sheet.casefold()].append(options)
    return tuple(
        replace(source, feed=replace(source.feed, options="; ".join(by_sheet[source.feed.sheet.casefold()])))
        for source in sources
    )


def _setting(pair: str) -> Setting:
    name, equals, value = pair.partition("=")
    if not (equals and name.strip()):
        raise InputError(f'--set {pair}: give the input and its value, as in --set "Immunize.horizon=250"')
    return name.strip(), value


def _job_tasks(job: Path, keep_going: bool) -> list[Task]:
    from workbook.jobs.job_file import read_job

    return check_tasks(replace(task, keep_going=task.keep_going or keep_going) for task in read_job(job))


def _check_books(books: list[Path], out: Path | None) -> None:
    if not books:
        raise InputError("name a workbook to refresh, or a job file with --job")
    if out and len(books) > 1:
        raise InputError("--out takes one book at a time")
    for book in books:
        if book.suffix.lower() == ".toml":
            raise InputError(f"{book} is a job file. Put --job before it")


def _offline_day(text: str | None, offline: bool, today: date) -> date:
    if text is None:
        return today
    if not offline:
        raise InputError("--day reruns an earlier morning from its downloads. Add --offline")
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise InputError(f"--day {text}: give the date as YYYY-MM-DD, such as {today}") from None
    if day > today:
        raise InputError(f"--day {text}: that day has not come yet")
    return day


def _downloaded(tasks: list[Task], today: date, *, offline: bool, accept: bool) -> list[Task]:
    if not any(source.origin for task in tasks for source in task.sources):
        return tasks
    from workbook.jobs.downloading import download_sources

    return download_sources(tasks, today, offline=offline, accept=accept)


def _run(tasks: list[Task], today: date) -> list[Result]:
    from workbook.jobs.display import Display
    from workbook.jobs.parallel import run_tasks

    with Display(len(tasks)) as display:
        return run_tasks(tasks, today, display.show_stage, display.show_result)


def _write_report(
    path: Path | None,
    started: datetime,
    results: list[Result],
    error: str | None,
    mailing: Mailing | None = None,
) -> None:
    if path:
        from workbook.jobs.report import report

        write_atomically(path, report(started, results, error, mailing))


def _tell(job: Path | None, started: datetime, results: list[Result], error: str | None) -> Mailing | None:
    from workbook.jobs.job_file import job_mail

    if not (job and (mail := job_mail(job))):
        return None
    mailing = send_outcome(mail, started, results, error)
    if mailing.copy_sent_to:
        say(f"Mailed the copy to {', '.join(mailing.copy_sent_to)}")
    elif mail.copy_to and not (mailing.errors or mailing.failure_sent_to):
        say("The copy is as last mailed, so it was not sent again")
    if mailing.failure_sent_to:
        say(f"Mailed the failure to {', '.join(mailing.failure_sent_to)}", file=sys.stderr)
    for cause in mailing.errors:
        say(cause, before="ratedesk: ", file=sys.stderr)
    return mailing


def refresh(
    books: Annotated[list[Path] | None, typer.Argument(help="The workbooks, .xlsx or .xlsm.")] = None,
    out: Annotated[Path | None, typer.Option(help="Write here, and leave the book as it is.")] = None,
    data: Annotated[
        list[str] | None, typer.Option(metavar="SHEET=FILE", help="Replace a sheet's table with a file's.")
    ] = None,
    append: Annotated[
        list[str] | None, typer.Option(metavar="SHEET=FILE", help="Add a file's rows to a sheet, by date.")
    ] = None,
    options: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SHEET=OPTIONS",
            help='How to read that sheet\'s file: "Rates=column=DTF". With one file, "column=DTF" will do.',
        ),
    ] = None,
    job: Annotated[Path | None, typer.Option(help="A TOML file that lists books and their data.")] = None,
    values_only: Annotated[
        bool,
        typer.Option("--values-only", help="Write a copy without formulas, and leave the book as it is."),
    ] = False,
    keep_going: Annotated[
        bool, typer.Option("--keep-going", help="Write even if formulas or data files fail.")
    ] = False,
    report: Annotated[Path | None, typer.Option(help="Write the outcome to this .json file.")] = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="INPUT=VALUE",
            help='Set an input, by sheet and label, defined name or address: "Immunize.horizon=250".',
        ),
    ] = None,
    leave_out: Annotated[
        list[str] | None,
        typer.Option(metavar="KINDS", help="With --values-only, remove any of: hidden,comments,pivots."),
    ] = None,
    offline: Annotated[
        bool, typer.Option("--offline", help="With --job, download nothing and use what was kept.")
    ] = False,
    day: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="With --offline, rerun that morning.")
    ] = None,
    accept: Annotated[
        bool, typer.Option("--accept", help="With --job, take the downloads that the last run held back.")
    ] = False,
) -> None:
    """Load data and recalculate workbooks without Excel."""
    started = datetime.now()
    mailed_job = None if day else job  # an earlier morning must not reach anyone as news
    if report and report.suffix.lower() != ".json":  # `--report *.xlsx` must not overwrite a book
        raise InputError(f"--report {report}: the name must end in .json")
    # Yesterday's report must not vouch for a run that is killed. A bad report path stops no book.
    with suppress(RateDeskError):
        _write_report(report, started, [], "the refresh has not finished")
    try:
        if job and (books or out or data or append or options or values_only or inputs or leave_out):
            raise InputError("with --job, the books, their data, inputs and copies go in the job file")
        if not job and (offline or accept):
            raise InputError("--offline and --accept are for a job's downloads. Name the job with --job")
        if offline and accept:
            raise InputError("--accept downloads the series again, so it cannot go with --offline")
        today = _offline_day(day, offline, started.date())
        if job:
            tasks = _job_tasks(job, keep_going)
            if day and any(source.origin and source.feed.append for task in tasks for source in task.sources):
                raise InputError("--day cannot take later days out of a feed that has append = true")
            tasks = _downloaded(tasks, today, offline=offline, accept=accept)
        else:
            _check_books(books or [], out)
            given = [_source(pair, append=False) for pair in data or []]
            given += [_source(pair, append=True) for pair in append or []]
            sources = _with_options(given, options or [])
            settings = tuple(map(_setting, inputs or []))
            kinds = leave_out_kinds(leave_out or [])
            tasks = check_tasks(
                Task(book, sources, out, values_only, keep_going, settings, kinds) for book in books or []
            )
        results = _run(tasks, today)
    except Exception as error:
        crash = internal_error(error)
        cause = str(error) if isinstance(error, RateDeskError) else crash
        mailing = _tell(mailed_job, started, [], cause)
        with suppress(RateDeskError):
            _write_report(report, started, [], cause, mailing)
        raise
    mailing = _tell(mailed_job, started, results, None)
    _write_report(report, started, results, None, mailing)
    if any(result.failures for result in results) or (mailing and mailing.errors):
        raise typer.Exit(1)
