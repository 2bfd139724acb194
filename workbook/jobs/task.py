"""What to do to one workbook, and what came of it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from engine.errors import InputError, unknown_name
from workbook.feeds.feed import Feed, FeedOutcome
from workbook.storage import same_file

Setting = tuple[str, str | float | bool | date]
"""An input of the book, and its new value."""

LEAVE_OUT = ("hidden", "comments", "pivots")


def leave_out_kinds(texts: Iterable[str]) -> tuple[str, ...]:
    """From lists such as "hidden, comments"."""
    words = [word for text in texts for word in text.lower().replace(",", " ").split() or [""]]
    for word in words:
        if word not in LEAVE_OUT:
            raise unknown_name("thing to leave out", word, LEAVE_OUT)
    return tuple(kind for kind in LEAVE_OUT if kind in words)


@dataclass(frozen=True)
class Origin:
    """A named source or an address, the mirror that serves it, and the folder of a job's downloads."""

    name: str
    mirror: str | None
    downloads: Path


@dataclass(frozen=True)
class Arrival:
    """How a download went. With a failure, its feed is not loaded."""

    source: str
    warnings: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()


@dataclass(frozen=True)
class Source:
    """A feed whose path may be a pattern, and how old its last date may be."""

    feed: Feed
    max_age_days: int | None = None
    origin: Origin | None = None
    """If it is downloaded. The download sets the feed's path, and `arrival`."""
    arrival: Arrival | None = None


@dataclass(frozen=True)
class Task:
    book: Path
    sources: tuple[Source, ...] = ()
    out: Path | None = None
    values_only: bool = False
    keep_going: bool = False
    settings: tuple[Setting, ...] = ()
    leave_out: tuple[str, ...] = ()

    @property
    def target(self) -> Path:
        """The file that the task writes."""
        if self.out is None and self.values_only:
            return self.book.parent / f"{self.book.stem}-values.xlsx"
        return self.out or self.book

    @property
    def in_place(self) -> bool:
        return same_file(self.book, self.target)


@dataclass(frozen=True)
class Problem:
    """A cause, with its sheet and cell if it has them."""

    cause: str
    sheet: str | None = None
    cell: str | None = None

    @property
    def place(self) -> str:
        return "!".join(part for part in (self.sheet, self.cell) if part)


@dataclass
class Result:
    task: Task
    written: bool | None = False
    """None if the process died, so that we cannot tell."""
    held_back: bool = False
    """True if --keep-going would have written it."""
    backup: Path | None = None
    evaluated: int | None = None
    changed_cells: int | None = None
    feeds: list[FeedOutcome] = field(default_factory=list)
    failures: list[Problem] = field(default_factory=list)
    not_evaluated: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    kept: dict[str, list[str]] | None = None
    """What a values-only copy holds that its sender may overlook: the sheets, by kind."""


def check_tasks(tasks: Iterable[Task]) -> list[Task]:
    """The tasks without repeats. Refuses those that would overwrite an input or each other's work."""
    distinct = list(dict.fromkeys(tasks))
    for number, task in enumerate(distinct):
        _check_target(task)
        _check_sources(task)
        for other in distinct[:number]:
            if same_file(task.target, other.target) and not (task.in_place and other.in_place):
                raise InputError(f"{task.target} would be written twice. Give each copy a name of its own")
        if task.values_only and any(same_file(task.target, other.book) for other in distinct):
            raise InputError(
                f"{task.target}: a values-only copy has no formulas, so it cannot replace a book "
                "that is being refreshed. Give the copy another name"
            )
    return distinct


def _check_target(task: Task) -> None:
    if task.leave_out and not task.values_only:
        raise InputError(
            f"{task.book}: only a values-only copy can leave things out. "
            "Add --values-only, or values_only = true in a job file"
        )
    suffix = ".xlsx" if task.values_only else task.book.suffix.lower()
    if task.out and suffix in (".xlsx", ".xlsm") and task.out.suffix.lower() != suffix:
        raise InputError(f"{task.out}: the name must end in {suffix}, or Excel will not open it")
    if not task.in_place and any(same_file(task.target, source.feed.path) for source in task.sources):
        raise InputError(f"{task.target} is one of the data files. Give the copy another name")


def _check_sources(task: Task) -> None:
    loaded = set()
    for feed in (source.feed for source in task.sources):
        if feed.sheet.casefold() in loaded and not feed.append:
            raise InputError(
                f"{task.book}: {feed.path} would replace what another file has just put on "
                f"sheet {feed.sheet}. Append it instead"
            )
        loaded.add(feed.sheet.casefold())
