"""`ratedesk init`."""

import os
import shlex
import subprocess
import sys
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from engine.errors import InputError
from workbook.console import say
from workbook.storage import write_atomically


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write the workbook and its job.")],
    market: Annotated[str, typer.Option(help="colombia or chile.")],
    url: Annotated[
        str | None, typer.Option(metavar="BASE", help="A mirror's scheme and host, in place of the bank's.")
    ] = None,
) -> None:
    """Write a workbook, and a job that keeps it current from the central bank."""
    from workbook.jobs.first_job import BOOK, JOB, first_job
    from workbook.templates.morning import morning_book

    market, book, job = market.lower(), folder / BOOK, folder / JOB
    text = first_job(market, url, date.today())
    for path in (book, job):
        if os.path.lexists(path):
            raise InputError(f"{path} exists, and init overwrites nothing. Choose another folder")
    write_atomically(book, morning_book(market))
    write_atomically(job, text.encode())
    typed = subprocess.list2cmdline([job]) if sys.platform == "win32" else shlex.quote(str(job))
    say(f"Wrote {book}, which holds samples until the job first runs")
    say(f"Wrote {job}")
    print()
    if market == "chile":
        say("Its curve is the peso swaps', on which a BTP with no yield of its own is valued too high.")
        say(
            "To store your token for Banco Central de Chile, free at si3.bcentral.cl:\n  ratedesk secret bcch"
        )
    say(f"To be told how each run went, fill in [mail] at the end of {job}.")
    say(f"To download today's data:\n  ratedesk refresh --job {typed}")
    say(f"To do that every weekday:\n  ratedesk schedule {typed} --at 07:30")
