"""The JSON report of a refresh. Within a version, keys are only ever added."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

from pyxll_udfs.language import translate
from workbook.feeds.feed import FeedOutcome
from workbook.jobs.mail.sending import Mailing
from workbook.jobs.task import Problem, Result

REPORT_VERSION = 1


def report(
    started: datetime, results: Sequence[Result], error: str | None = None, mailing: Mailing | None = None
) -> bytes:
    """`error` is a failure of the whole run, such as a mistake in the job file."""
    if error is None and mailing and mailing.errors:
        error = mailing.errors[0]
    document = {
        "version": REPORT_VERSION,
        "ok": error is None and not any(result.failures for result in results),
        "started": started.astimezone().isoformat(timespec="seconds"),
        "error": error and translate(error),
        "books": [_book(result) for result in results],
        **({"mail": asdict(mailing) | {"errors": list(map(translate, mailing.errors))}} if mailing else {}),
    }
    return (json.dumps(document, indent=2, ensure_ascii=False) + "\n").encode(errors="backslashreplace")


def _path(path: Path | None) -> str | None:
    return str(path.absolute()) if path else None


def _problem(problem: Problem) -> dict[str, object]:
    return asdict(problem) | {"cause": translate(problem.cause)}


def _book(result: Result) -> dict[str, object]:
    copy = {"leave_out": list(result.task.leave_out), "kept": result.kept}
    return {
        "book": _path(result.task.book),
        "out": _path(result.task.target),
        "ok": not result.failures,
        "written": result.written,
        "backup": _path(result.backup),
        "evaluated": result.evaluated,
        "changed_cells": result.changed_cells,
        "feeds": [_feed(outcome) for outcome in result.feeds],
        "failures": list(map(_problem, result.failures)),
        "not_evaluated": list(map(_problem, result.not_evaluated)),
        "warnings": list(map(translate, result.warnings)),
        **(copy if result.task.values_only else {}),
    }


def _feed(outcome: FeedOutcome) -> dict[str, object]:
    return {
        "sheet": outcome.sheet,
        "file": _path(outcome.path),
        "rows": outcome.rows,
        "added": outcome.added,
        "revised": outcome.revised,
        "last_date": outcome.last_date.isoformat() if outcome.last_date else None,
        **({"source": outcome.source} if outcome.source else {}),
    }
