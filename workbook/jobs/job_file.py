"""A TOML job file: workbooks and their feeds. Files of version 1 must open for ever."""

import math
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any

from engine.errors import InputError, unknown_name
from pyxll_udfs.language import ENGLISH, LANGUAGES, language_named
from workbook.feeds.feed import Feed
from workbook.jobs.mail.settings import MAIL_KEYS, Mail, read_mail
from workbook.jobs.task import Origin, Setting, Source, Task, check_tasks, leave_out_kinds
from workbook.readers.files import split_sheet
from workbook.readers.text import decode
from workbook.storage import read_bytes

JOB_VERSION = 1

Table = dict[str, Any]
_JOB_KEYS = {"version": int, "lang": str, "book": list, "mail": dict}
_BOOK_KEYS = {
    "path": str,
    "out": str,
    "values_only": bool,
    "keep_going": bool,
    "feed": list,
    "set": dict,
    "leave_out": str,
}
_FEED_KEYS = {
    "sheet": str,
    "file": str,
    "append": bool,
    "max_age_days": int,
    "options": str,
    "source": str,
    "url": str,
}
_DOWNLOADS = "downloads"
_SPELLINGS = {
    str: "text in quotes",
    bool: "true or false, without quotes",
    int: "a whole number, without quotes",
    dict: 'a table, as in set = { "Immunize.horizon" = 250 }',
}
_HEADINGS = {"book": "[[book]]", "feed": "[[book.feed]]"}
_SECRET_KEY = re.compile(r"pass(?:w|\b)|pwd|token|secret|clave|contrase", re.IGNORECASE)
_LANGUAGE_LINE = re.compile(r"""^[ \t]*lang[ \t]*=[ \t]*['"]?([\w-]+)""", re.MULTILINE)
_NO_SECRETS = (
    "a password or token never goes in a job file. Delete that line, "
    "and store it with `ratedesk secret mail` or `ratedesk secret bcch`"
)
_BACKSLASHES = (
    "between double quotes, a backslash is not read as typed. "
    r"Put a Windows path in single quotes, as in 'C:\data\rates.csv', or use /"
)


def read_job(path: Path) -> list[Task]:
    """The job's tasks, with paths taken from the file's own folder."""
    content = read_bytes(path)
    with _within(str(path)):
        if content.startswith(b"PK\x03\x04"):
            raise InputError("this is a workbook. A job is a text file that lists workbooks")
        job = _parse(decode(content))
        _check_version(job)
        mail = _mail(job, path)
        _check_keys(job, _JOB_KEYS)
        if not language_named(job.get("lang", ENGLISH)):
            raise unknown_name("language", job["lang"], LANGUAGES)
        if not job.get("book"):
            raise InputError("it lists no workbooks. Add a [[book]] line, then path = 'desk.xlsx'")
        tasks = []
        for number, book in enumerate(job["book"], 1):
            with _within(f"book {number}"):
                tasks.append(_task(book, path.parent))
        if mail and mail.copy_to and not any(task.values_only for task in tasks):
            raise InputError("copy_to has no copy to send. Add a [[book]] with values_only = true")
        return check_tasks(tasks)


def job_language(path: Path) -> str | None:
    """The language to report in, even if the rest of the file is at fault."""
    with suppress(InputError):
        if line := _LANGUAGE_LINE.search(decode(read_bytes(path))):
            return language_named(line[1])
    return None


def job_mail(path: Path) -> Mail | None:
    """Whom to tell, even if the rest of the file is at fault. `read_job` names any fault."""
    with suppress(InputError):
        text = decode(read_bytes(path))
        with suppress(InputError):
            return _mail(_parse(text), path)
        if alone := re.search(r"^[ \t]*\[mail\].*?(?=^[ \t]*\[|\Z)", text, re.MULTILINE | re.DOTALL):
            return _mail(_parse(alone[0]), path)
    return None


def _mail(job: Table, path: Path) -> Mail | None:
    if "mail" not in job:
        return None
    if not isinstance(job["mail"], dict):
        raise InputError("start the mail settings with the line [mail], in single brackets")
    with _within("[mail]"):
        table = {
            key: ",".join(map(str, value)) if isinstance(value, list) else value
            for key, value in job["mail"].items()
            if (key, value) != ("copy_to", [])
        }
        _check_keys(table, MAIL_KEYS, required=("server", "from", "failures_to"))
        return read_mail(table, path)


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _parse(text: str) -> Table:
    lines = re.split(r"\r\n|\r|\n", text)
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = (lines[int(found[1]) - 1] if found else lines[-1]).strip()
        if _SECRET_KEY.search(re.sub(r"=\s*('[^']*'|\"[^\"]*\")", "=", line)):
            raise InputError(_NO_SECRETS) from None
        if re.search(r'=\s*"[^"]*\\', line):
            advice = _BACKSLASHES
        elif re.search("[\u2018\u2019\u201c\u201d]", line):
            advice = "use straight quotes, as Notepad types them"
        else:
            advice = f"{error}. Text goes in quotes, true and false in lower case, and each key once"
        raise InputError(f"cannot read the line {line}: {advice}") from None


def _check_version(job: Table) -> None:
    version = job.get("version")
    if version is None:
        _check_keys(job, _JOB_KEYS)  # it may be misspelt
        raise InputError(f"its first line must be: version = {JOB_VERSION}")
    if type(version) is int and version != JOB_VERSION:
        raise InputError(
            f"it is of version {version}, and this ratedesk reads version {JOB_VERSION}. "
            "Correct the number, or update ratedesk"
        )


def _check_keys(table: Table, kinds: dict[str, type], required: tuple[str, ...] = ()) -> None:
    for key, value in table.items():
        if key not in kinds:
            raise _unknown_key(key, kinds)
        if kinds[key] is list:
            if not (isinstance(value, list) and all(isinstance(item, dict) for item in value)):
                raise InputError(f"start each {key} with the line {_HEADINGS[key]}, in double brackets")
        elif type(value) is not kinds[key]:
            raise InputError(f"{key} must be {_SPELLINGS[kinds[key]]}")
        elif isinstance(value, str) and key != "options" and not value.strip():
            raise InputError(f"{key} is empty")
    for key in required:
        if key not in table:
            raise InputError(f"{key} is missing. Add a line: {key} = '...'")


def _unknown_key(key: str, kinds: dict[str, type]) -> InputError:
    if _SECRET_KEY.search(key):
        return InputError(_NO_SECRETS)
    if key == "feed" and kinds is _JOB_KEYS:
        return InputError("start each feed with the line [[book.feed]], under its book")
    if key == "lang":
        return InputError("lang belongs at the top of the file, right under version")
    for heading, keys in (("[[book]]", _BOOK_KEYS), ("[[book.feed]]", _FEED_KEYS), ("[mail]", MAIL_KEYS)):
        if key in keys:
            return InputError(f"{key} belongs right under {heading}. Here, choose from: {', '.join(kinds)}")
    return unknown_name("key", key, kinds)


def _path(text: str, folder: Path) -> Path:
    if re.search(r"[\x00-\x1f]", text):  # "data\tasas.csv" is valid TOML, with a tab in it
        raise InputError(f"{text!r}: {_BACKSLASHES}")
    if os.name != "nt" and re.match(r"[A-Za-z]:[\\/]|\\\\", text):
        raise InputError(f"{text} is a Windows path. Give the file's place on this computer")
    return folder / os.path.expanduser(text.replace("\\", "/"))  # noqa: PTH111 (Path's raises on ~name)


def _task(book: Table, folder: Path) -> Task:
    if isinstance(
        listed := book.get("leave_out"), list
    ):  # ['hidden', 'pivots'] is as natural as 'hidden, pivots'
        book = book | {"leave_out": ",".join(map(str, listed))}
    _check_keys(book, _BOOK_KEYS, required=("path",))
    sources = []
    for number, feed in enumerate(book.get("feed", []), 1):
        with _within(f"feed {number}"):
            sources.append(_source(feed, folder))
    return Task(
        book=_path(book["path"], folder),
        sources=tuple(sources),
        out=_path(book["out"], folder) if "out" in book else None,
        values_only=book.get("values_only", False),
        keep_going=book.get("keep_going", False),
        settings=tuple(_settings(book.get("set", {}))),
        leave_out=leave_out_kinds([book["leave_out"]] if "leave_out" in book else []),
    )


def _settings(table: Table, prefix: str = "") -> Iterator[Setting]:
    for key, value in table.items():
        name = prefix + key
        if isinstance(value, dict):  # TOML nests a dotted key that has no quotes
            yield from _settings(value, f"{name}.")
        elif type(value) in (str, bool, date):
            yield name, value
        elif type(value) in (int, float) and math.isfinite(value):
            yield name, float(value)
        else:
            raise InputError(f"set: {name} must be one number, a date without a time, or text in quotes")


def _source(feed: Table, folder: Path) -> Source:
    _check_keys(feed, _FEED_KEYS, required=("sheet",))
    if feed.get("max_age_days", 0) < 0:
        raise InputError("max_age_days must be 0 or more")
    origin = None
    if feed.keys() & {"source", "url"}:
        origin, path, source_sheet = _origin(feed, folder)
    elif "file" in feed:
        path, source_sheet = split_sheet(str(_path(feed["file"], folder)))
    else:
        raise InputError("file is missing. Add a line: file = '...', or source = '...' to download it")
    return Source(
        Feed(feed["sheet"], path, source_sheet, feed.get("append", False), feed.get("options", "")),
        feed.get("max_age_days"),
        origin,
    )


def _origin(feed: Table, folder: Path) -> tuple[Origin, Path, str | None]:
    """Also a name to show for its file, and the sheet that an address picks with #."""
    if "file" in feed:
        raise InputError("a feed takes a file, or a source or url to download, but not both")
    from workbook.downloads.sources import source_named

    text, mirror = (feed["source"], feed.get("url")) if "source" in feed else (feed["url"], None)
    text, _, sheet = text.strip().partition("#")
    name = source_named(text, mirror).name
    return Origin(text if "://" in text else name, mirror, folder / _DOWNLOADS), Path(name), sheet or None
