"""What to load into a workbook, and what came of it."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path


@dataclass(frozen=True)
class Feed:
    """A data file bound for the table on `sheet`; `options` say how to read the file."""

    sheet: str
    path: Path
    source_sheet: str | None = None
    append: bool = False
    options: str = ""


@dataclass(frozen=True)
class FeedOutcome:
    """The table after a feed: its `rows`, how many are new, and how many values changed."""

    sheet: str
    path: Path
    rows: int
    added: int
    revised: int
    last_date: date | None
    warnings: tuple[str, ...]
    source: str | None = None
    """Where the file was downloaded from."""


def option_hint(feed: Feed, cause: str) -> str:
    """Where the option that `cause` asks for goes; empty if it asks for none that a feed takes."""
    asked = re.search(r"\b(?:column|where|currency|trades|units|dates|decimal|from)=", cause)
    if not asked:
        return ""
    return f'To set it for the file, add --options "{feed.sheet}={asked[0]}...", or `options` in the job file'
