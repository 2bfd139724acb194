"""`ratedesk download`."""

import sys
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from engine.errors import InputError
from workbook.cli.output import CsvStyle, csv_text
from workbook.console import say
from workbook.storage import write_atomically

_WORKBOOKS = (".xlsx", ".xls", ".ods")


def _first_day(text: str | None, today: date) -> date | None:
    if text is None:
        return None
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise InputError(f"--from: '{text}' is not a date written like 2026-01-31") from None
    if not date(1900, 1, 1) <= day <= today:
        raise InputError(f"--from: {day} is not between 1900 and today")
    return day


def _print_names() -> None:
    from workbook.downloads.sources import NAMED

    for name, source in NAMED.items():
        say(source.description, before=f"{name:<25}")
    say(
        "Also a publisher's own id (banrep:15272, bcch:F073.UFF.PRE.Z.D), or the address of a file.",
        before="\n",
    )


def download(
    source: Annotated[
        str | None, typer.Argument(help="A name such as banrep:ibr, a series' id, or a file's address.")
    ] = None,
    since: Annotated[
        str | None, typer.Option("--from", help="The first day, like 2026-01-31. Default: the whole history.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="The file to write. Default: print it.")] = None,
    url: Annotated[
        str | None, typer.Option(help="A mirror, in place of the service's scheme and host.")
    ] = None,
    list_names: Annotated[bool, typer.Option("--list", help="List the named sources.")] = False,
    style: Annotated[
        CsvStyle,
        typer.Option("--csv", help="spanish has semicolons and decimal commas, for Spanish Excel."),
    ] = CsvStyle.PLAIN,
) -> None:
    """Download a central bank's series as a CSV file: date, then a column per series."""
    from workbook.downloads.connection import Connection
    from workbook.downloads.download import Download, tidy_csv, tidy_rows
    from workbook.downloads.services.address import AddressSource
    from workbook.downloads.sources import source_named
    from workbook.readers.text import decode

    if list_names:
        return _print_names()
    if source is None:
        raise InputError("name a source, such as banrep:ibr. ratedesk download --list shows them")
    chosen, today = source_named(source, url), date.today()
    first = _first_day(since, today)
    if isinstance(chosen, AddressSource):
        if first:
            raise InputError("a file at an address comes whole. Remove --from")
        if style is not CsvStyle.PLAIN:
            raise InputError("a file at an address comes as it is. Remove --csv")
    elif out and out.suffix.lower() in (*_WORKBOOKS, ".xlsm"):
        raise InputError(f"{out}: a download is a CSV file. End the name in .csv, and load it with --data")
    with Connection() as connection:
        result = chosen.fetch(connection, first, today)
    for notice in result.notices:
        say(f"Warning: {notice}", file=sys.stderr)
    if isinstance(result, Download):
        if not result.dates:
            say(f"{chosen.name} has nothing new, so nothing was written", file=sys.stderr)
            return None
        content = tidy_csv(result) if style is CsvStyle.PLAIN else csv_text(tidy_rows(result), style).encode()
    elif out is None and result.suffix in _WORKBOOKS:
        raise InputError(f"{chosen.name} is a workbook. Add --out and a name that ends in {result.suffix}")
    else:
        content = result.content
    if out is None:
        text = content.decode() if isinstance(result, Download) else decode(content)
        print(text.replace("\r\n", "\n"), end="")
        say(f"Source: {result.credit}", file=sys.stderr)
        return None
    write_atomically(out, content)
    if isinstance(result, Download):
        say(f"Wrote {out}, {result.dates[0]} to {result.dates[-1]}. Source: {result.credit}")
    else:
        say(f"Wrote {out}. Source: {result.credit}")
    return None
