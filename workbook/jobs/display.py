"""What a refresh prints: each book's outcome as it ends, and progress on a terminal only."""

import re
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Self

from pyxll_udfs.language import translate
from workbook.console import say
from workbook.feeds.feed import option_hint
from workbook.jobs.task import LEAVE_OUT, Problem, Result, Task

if TYPE_CHECKING:
    from rich.live import Live
    from rich.progress import Progress, TaskID

_MAX_LINES = 20
_MAX_PLACES = 3
_KEPT = {
    "hidden": "the hidden sheets",
    "comments": "comments on",
    "pivots": "the data behind the pivot tables on",
    "hidden_cells": "hidden rows or columns on",
    "objects": "embedded files on",
}
# A formula's failure comes in its workbook's language.
_ASKED_OPTION = re.compile(r"(?:(?<=Pick one with )|(?<=Elija una con ))column=|\b(?:currency|where)=")


class Display:
    def __init__(self, books: int) -> None:
        self._books = books
        self._ended = self._failed = 0
        self._progress = _progress() if sys.stderr.isatty() else None
        self._live: Live | None = None
        self._rows: dict[Task, TaskID] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pause()

    def show_stage(self, task: Task, stage: str) -> None:
        if self._progress is not None:
            text = f"{task.target.name}: {translate(stage)}"
            if task not in self._rows:
                self._rows[task] = self._progress.add_task(text, total=None)
            self._progress.update(self._rows[task], description=text)
            self._resume()

    def show_result(self, result: Result) -> None:
        self._ended += 1
        self._failed += bool(result.failures)
        if self._progress is not None and result.task in self._rows:
            self._progress.remove_task(self._rows.pop(result.task))
        self._pause()
        _print_result(result)
        if self._failed and self._ended == self._books > 1:
            say(f"{self._failed} of {self._books} books failed", file=sys.stderr)
        self._resume()

    def _resume(self) -> None:
        if self._progress is not None and self._rows and self._live is None:
            from rich.live import Live

            # A new one each time: a restarted Live erases the lines that were printed in between.
            console = self._progress.console
            self._live = Live(self._progress, console=console, transient=True, redirect_stdout=False)
            self._live.start(refresh=True)

    def _pause(self) -> None:
        if self._live is not None:
            self._live.stop()
            self._live = None


def _progress() -> "Progress":
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    return Progress(
        SpinnerColumn("line"),
        TextColumn("{task.description}", markup=False),
        TimeElapsedColumn(),
        console=Console(stderr=True),
    )


def _print_result(result: Result) -> None:
    book, target = result.task.book, result.task.target
    _complain(result, [f"{kept.place} not evaluated: {kept.cause}" for kept in result.not_evaluated])
    _complain(result, [f"warning: {warning}" for warning in result.warnings])
    _complain(result, _failure_lines(result.failures))
    if result.failures and not result.written:
        _complain(result, _option_hints(result))
        if result.held_back:
            _complain(result, ["left unchanged. Add --keep-going to write it with its errors."])
        return
    for feed in result.feeds:
        ending = f", ending {feed.last_date}" if feed.last_date else ""
        say(
            f"{feed.sheet} from {feed.path}: {feed.rows} rows{ending}; "
            f"{feed.added} new, {feed.revised} values revised",
            before=f"{book}: ",
        )
    counts = f"{result.evaluated} formulas evaluated, {result.changed_cells} cells changed"
    backup = f". Previous version: {result.backup}" if result.backup else ""
    say(counts + backup, before=f"{target}: ")
    if result.kept is not None:
        say(_kept_line(result.kept), before=f"{target}: ")


def _kept_line(kept: dict[str, list[str]]) -> str:
    found = [f"{_KEPT[kind]} {', '.join(sheets)}" for kind, sheets in kept.items() if sheets]
    if not found:
        return "has no hidden sheets, comments or pivot data"
    kinds = ",".join(kind for kind in LEAVE_OUT if kept[kind])
    advice = f". To remove: --leave-out {kinds} (in a job file, leave_out = '{kinds}')" if kinds else ""
    return f"kept {'; '.join(found)}{advice}"


def _failure_lines(failures: list[Problem]) -> list[str]:
    """A file that several formulas cannot choose from is one fault, so it gets one line."""
    alike: dict[str | int, list[Problem]] = {}
    for number, bad in enumerate(failures):
        asks = bad.cell and _ASKED_OPTION.search(bad.cause)
        alike.setdefault(re.sub(r"^RD_\w+: ", "", bad.cause) if asks else number, []).append(bad)
    lines = []
    for first, *others in alike.values():
        line = f"{first.place}: {first.cause}" if first.place else first.cause
        more = f" and {len(others) - _MAX_PLACES} more" if len(others) > _MAX_PLACES else ""
        places = ", ".join(bad.place for bad in others[:_MAX_PLACES])
        lines.append(f"{line} (also in {places}{more})" if others else line)
    return lines


def _option_hints(result: Result) -> list[str]:
    """A formula that cannot choose within a new file is best answered where the file is loaded."""
    found = (_ASKED_OPTION.search(bad.cause) for bad in result.failures if bad.cell)
    hints = []
    for option in dict.fromkeys(match[0] for match in found if match):
        if feeds := [source.feed for source in result.task.sources if option not in source.feed.options]:
            feed = feeds[0] if len(result.task.sources) == 1 else replace(feeds[0], sheet="SHEET")
            hints.append(option_hint(feed, option))
    return list(filter(None, hints))


def _complain(result: Result, lines: list[str]) -> None:
    """Root causes come first, and thousands of their effects must not scroll them away."""
    if len(lines) > _MAX_LINES:
        lines = [*lines[:_MAX_LINES], f"and {len(lines) - _MAX_LINES} more, which --report lists"]
    for line in lines:
        say(line, before=f"{result.task.book}: ", file=sys.stderr)
