"""A job's downloads. They are made before any book starts, so each source is asked once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from engine.errors import InputError, RateDeskError
from workbook.downloads.connection import Connection
from workbook.downloads.download import Download
from workbook.downloads.history import History
from workbook.downloads.screening import Finding, changes_unit_within, screen
from workbook.downloads.series_source import SeriesSource
from workbook.downloads.services.address import AddressSource
from workbook.downloads.sources import source_named
from workbook.downloads.store import Store, folder_name, resume_from
from workbook.feeds import headers
from workbook.feeds.feed import Feed
from workbook.feeds.source import feed_options, read_source
from workbook.jobs.task import Arrival, Origin, Source, Task
from workbook.storage import read_bytes


def download_sources(tasks: Sequence[Task], today: date, *, offline: bool, accept: bool) -> list[Task]:
    """The tasks with each download's file, or with why there is none."""
    feeds: dict[Origin, list[Feed]] = {}
    for source in (source for task in tasks for source in task.sources):
        if source.origin:
            feeds.setdefault(source.origin, []).append(source.feed)
    with Connection() as connection:
        arrived = {
            origin: _Update(origin, today, accept).run(None if offline else connection, own)
            for origin, own in feeds.items()
        }

    def with_file(source: Source) -> Source:
        if source.origin is None:
            return source
        path, arrival = arrived[source.origin]
        return replace(source, feed=replace(source.feed, path=path or source.feed.path), arrival=arrival)

    return [replace(task, sources=tuple(map(with_file, task.sources))) for task in tasks]


def _as_history(download: Download) -> History:
    history = History()
    for header, column in download.columns.items():
        history.add(header, zip(download.dates, column.tolist(), strict=True))
    return history


def _history_in(path: Path, feed: Feed) -> History:
    """A file's series as the feed reads them. A table of records has none."""
    data, _ = read_source(replace(feed, path=path), feed_options(feed), (), reshapes=True, of_bonds=False)
    history = History()
    for column in data.fields[1:] if data.dated_by == 0 else ():
        if not headers.names_amount(column.header):  # a day's volume may be anything
            pairs = zip(data.dates, column.values, strict=True)
            history.add(column.header, ((day, value) for day, value in pairs if isinstance(value, float)))
    return history


@dataclass
class _Update:
    origin: Origin
    today: date
    accept: bool
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._source = source_named(self.origin.name, self.origin.mirror)
        self._store = Store(self.origin.downloads / folder_name(self.origin.name))

    def run(self, connection: Connection | None, feeds: Iterable[Feed]) -> tuple[Path | None, Arrival]:
        path, source = None, self._source
        try:
            with self._store.claimed():
                if connection is None:
                    self._check_kept()
                elif isinstance(source, AddressSource):
                    self._fetch_file(source, connection, feeds)
                else:
                    self._fetch_series(source, connection)
                path = None if self.failures else self._publish()
        except RateDeskError as error:
            self.failures.append(str(error))
        except OSError as error:
            self.failures.append(f"{error.filename or self._store.folder}: {error.strerror}")
        return path, Arrival(source.name, tuple(self.warnings), tuple(self.failures))

    def _check_kept(self) -> None:
        if not (files := self._store.files(self.today)):
            raise InputError(f"no download of {self._source.name} is kept from {self.today} or before")
        if files[-1].stem != str(self.today):
            self.warnings.append(f"{self._source.name} is as it was downloaded on {files[-1].stem}")

    def _publish(self) -> Path:
        if isinstance(self._source, AddressSource):
            last = self._store.files(self.today)[-1]
            return self._store.publish(read_bytes(last), last.suffix)
        return self._store.publish(self._store.history(self.today).to_csv(), ".csv")

    def _fetch_series(self, source: SeriesSource, connection: Connection) -> None:
        known = self._store.history(self.today)
        since = resume_from(known, self.today)
        download = source.fetch(connection, since, self.today)
        self.warnings += download.notices
        new = _as_history(download)
        findings = screen(known, new)
        if not self._passes(findings, new.to_csv(), ".csv"):
            return
        if any(finding.holds and finding.kind != "jump" for finding in findings):
            # What was restated may reach further back than the overlap.
            new = _as_history(source.fetch(connection, None, self.today)) if since else new
            if changes_unit_within(known, new):
                raise InputError(
                    f"{source.name} has some days in one unit and some in another, which cannot be accepted. "
                    "Run again once the publisher has corrected it"
                )
        self._store.keep(self.today, new)

    def _fetch_file(self, source: AddressSource, connection: Connection, feeds: Iterable[Feed]) -> None:
        file, kept = source.fetch(connection, None, self.today), self._store.files(self.today)
        self.warnings += file.notices
        findings: list[Finding] = []
        if not kept or read_bytes(kept[-1]) != file.content:
            arrived = self._store.set_aside(file.content, file.suffix)
            for feed in feeds:
                findings += screen(_earlier_history(kept, feed), _history_in(arrived, feed))
        if self._passes(list(dict.fromkeys(findings)), file.content, file.suffix):
            self._store.keep_file(self.today, file.content, file.suffix)

    def _passes(self, findings: Sequence[Finding], content: bytes, suffix: str) -> bool:
        self.warnings += [finding.message for finding in findings if not finding.holds]
        reasons = [finding.message for finding in findings if finding.holds]
        if not reasons or (self.accept and self._store.reasons_held() >= set(reasons)):
            self.warnings += [f"accepted: {reason}" for reason in reasons]
            return True
        held = self._store.set_aside(content, suffix)
        self._store.hold(reasons)
        self.failures += reasons
        self.failures.append(
            f"{self._source.name} is held back. Check {held}, and if it is right, "
            "run the job once with --accept"
        )
        return False


def _earlier_history(kept: Sequence[Path], feed: Feed) -> History:
    try:
        return _history_in(kept[-1], feed) if kept else History()
    except InputError:  # the feed's options have been changed to suit a new layout
        return History()
