"""One workbook's refresh, from its feeds to its file."""

import sys
from collections.abc import Callable
from datetime import date

from engine.errors import RateDeskError, internal_error
from pyxll_udfs.language import ENGLISH, speaking
from workbook.jobs.guard import claimed, content_of, replace_book
from workbook.jobs.markers import markers
from workbook.jobs.task import Problem, Result, Task
from workbook.storage import read_bytes


def run_task(task: Task, today: date, on_stage: Callable[[str], None]) -> Result:
    """Every failure goes into the result, so that other books carry on."""
    result = Result(task)
    try:
        with speaking(ENGLISH):  # as a worker would. Messages are translated where they are shown
            _run(result, today, on_stage)
    except RateDeskError as error:
        result.failures.append(Problem(str(error).removeprefix(f"{task.book}: ")))
    except OSError as error:
        result.failures.append(Problem(f"{error.filename or task.book}: {error.strerror}"))
    except MemoryError:
        result.failures.append(Problem("out of memory. Close other programs, or split the book"))
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        result.failures.append(Problem(internal_error(error)))
    return result


def _run(result: Result, today: date, on_stage: Callable[[str], None]) -> None:
    task = result.task
    on_stage("reading")
    if not task.book.is_file():
        read_bytes(task.book)  # say why, before a lock is left beside a mistyped name
    with claimed(task.target):
        original = read_bytes(task.book)
        previous = original if task.in_place else content_of(task.target)
        result.warnings += _marker_warnings(task)
        content = _refreshed(original, result, today, on_stage)
        if content is None:
            result.held_back = True
        elif content != previous:
            on_stage("writing")
            result.backup = replace_book(task.target, previous, content)
            result.written = True


def _marker_warnings(task: Task) -> list[str]:
    found = markers(task.book) + ([] if task.in_place else markers(task.target))
    return [
        f"the book is open in {marker.program}: the copy lacks any unsaved changes"
        if marker.is_live
        else f"{marker.path} was left by {marker.program}, which no longer has the book open. Delete it"
        for marker in found
    ]


def _refreshed(content: bytes, result: Result, today: date, on_stage: Callable[[str], None]) -> bytes | None:
    """The new content, or None if a failure holds it back."""
    # Imported late, so that a busy book is refused at once and a parent of workers stays small.
    from workbook.refresh.recalculate import recalculate

    task, original = result.task, content
    if task.sources:
        from workbook.jobs.sources import load_sources

        on_stage("loading data")
        content = load_sources(content, result, today)
        if result.failures and not task.keep_going:
            return None
    if task.settings:
        from workbook.feeds.settings import apply_settings

        content = apply_settings(content, task.settings)
    on_stage("calculating")
    done = recalculate(content, today=today, edited=content != original)
    result.evaluated, result.changed_cells = done.evaluated, done.changed_cells
    result.failures += [Problem(failure.cause, failure.sheet, failure.cell) for failure in done.failures]
    result.not_evaluated += [Problem(kept.reason, kept.sheet, kept.cell) for kept in done.not_evaluated]
    result.warnings += done.warnings
    if result.failures and not task.keep_going:
        return None
    if task.values_only:
        from workbook.refresh.values_only import make_copy

        content, result.kept = make_copy(done.content, task.leave_out)
        return content
    return done.content
