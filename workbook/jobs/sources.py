"""Finding each feed's file, loading it, and judging its age."""

import glob
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from engine.errors import InputError, RateDeskError
from workbook.feeds.feed import Feed, FeedOutcome
from workbook.feeds.load import load_feeds
from workbook.jobs.task import Problem, Result, Source
from workbook.storage import same_file
from workbook.xlsx.book import Book

_UNFINISHED = (".crdownload", ".download", ".part", ".partial", ".tmp")


def newest_file(pattern: Path, excluded: Sequence[Path] = ()) -> Path:
    """The last saved file that matches. Only * and ? are wild: brackets are common in names."""
    if pattern.exists() or not {"*", "?"} & set(str(pattern)):
        return pattern
    matches = [
        path
        for path in map(Path, glob.glob(str(pattern).replace("[", "[[]")))  # noqa: PTH207
        if path.is_file()
        and not path.name.startswith("~$")
        and path.suffix.lower() not in _UNFINISHED
        and not any(same_file(path, other) for other in excluded)
    ]
    if not matches:
        raise InputError(f"no file matches {pattern}. Check that the download arrived")
    return max(matches, key=lambda path: (path.stat().st_mtime_ns, path.name))


def load_sources(content: bytes, result: Result, today: date) -> bytes:
    """The workbook with every feed that can be loaded. Outcomes and failures go into `result`."""
    task, found = result.task, []
    for source in task.sources:
        if arrival := source.arrival:
            result.warnings += [f"{source.feed.sheet}: {warning}" for warning in arrival.warnings]
            result.failures += [Problem(cause, source.feed.sheet) for cause in arrival.failures]
            found += [] if arrival.failures else [source]
            continue
        try:
            path = newest_file(source.feed.path, (task.book, task.target))
            found.append(replace(source, feed=replace(source.feed, path=path)))
        except RateDeskError as error:
            result.failures.append(Problem(str(error), source.feed.sheet))
    content, loaded = _load(content, found, result)
    for source, outcome in loaded:
        outcome = replace(outcome, source=source.arrival.source if source.arrival else None)
        result.feeds.append(outcome)
        result.warnings += [f"{outcome.sheet}: {warning}" for warning in outcome.warnings]
        if source.max_age_days is not None:
            _judge_age(outcome, source.max_age_days, today, result)
    return content


def _load(
    content: bytes, sources: list[Source], result: Result
) -> tuple[bytes, list[tuple[Source, FeedOutcome]]]:
    if not sources:
        return content, []
    try:
        content, outcomes = load_feeds(content, [source.feed for source in sources])
        return content, list(zip(sources, outcomes, strict=True))
    except RateDeskError:
        Book(content)  # an unreadable book is not the feeds' fault
        # One at a time, to name every bad feed and keep the good ones.
        loaded = []
        for source in sources:
            try:
                content, (outcome,) = load_feeds(content, [source.feed])
                loaded.append((source, outcome))
            except RateDeskError as error:
                result.failures.append(_failure(source.feed, str(error)))
        if len(loaded) == len(sources):
            raise
        return content, loaded


def _failure(feed: Feed, cause: str) -> Problem:
    cause = cause.replace(f" into {feed.sheet}: ", ": ", 1)  # the problem has the sheet already
    return Problem(cause, feed.sheet)


def _judge_age(outcome: FeedOutcome, limit: int, today: date, result: Result) -> None:
    last = outcome.last_date
    if last is None:
        cause = f"{outcome.path} has no dates to judge its age by. Remove max_age_days from this feed"
        result.failures.append(Problem(cause, outcome.sheet))
    elif outcome.source and (today - last).days > limit:
        cause = (
            f"{outcome.source} is stale: the data ends on {last}, and max_age_days is {limit}. "
            "Run again once it is published, or raise that limit"
        )
        result.failures.append(Problem(cause, outcome.sheet))
    elif (age := (today - last).days) > limit:
        cause = (
            f"{outcome.path} is stale: the data ends on {last}, {age} day{'s' * (age != 1)} ago, "
            f"and max_age_days is {limit}. Download it again"
        )
        result.failures.append(Problem(cause, outcome.sheet))
    elif age < 0 and not outcome.source:  # not a failure: the UF and the UVR are published ahead
        result.warnings.append(f"{outcome.sheet}: the data ends on {last}, which is in the future")
