"""`ratedesk schedule`."""

import re
import sys
from datetime import time
from pathlib import Path
from typing import Annotated

import typer

from engine.errors import InputError, unknown_name
from workbook.console import say
from workbook.storage import write_atomically


def _time(text: str) -> time:
    found = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])", text.strip())
    if not found:
        raise InputError(f"--at {text}: give the time as HH:MM on the 24-hour clock, such as 07:30")
    return time(int(found[1]), int(found[2]))


def _local_scheduler() -> str:
    if sys.platform == "win32":
        return "windows"
    return "systemd" if Path("/run/systemd/system").is_dir() else "cron"


def schedule(
    job: Annotated[Path, typer.Argument(help="The job file, in TOML.")],
    at: Annotated[str, typer.Option(metavar="HH:MM", help="The time, on this computer's 24-hour clock.")],
    scheduler: Annotated[
        str | None,
        typer.Option("--for", metavar="NAME", help="windows, systemd or cron. By default, this computer's."),
    ] = None,
) -> None:
    """Write the files that run a job every weekday."""
    from workbook.hosts.interpreter import this_python
    from workbook.jobs.job_file import read_job
    from workbook.jobs.schedules import SCHEDULERS, Run

    name = (scheduler or _local_scheduler()).lower()
    if name not in SCHEDULERS:
        raise unknown_name("scheduler", name, SCHEDULERS)
    # The file itself may be a link: the job's paths start from where it is named.
    run = Run(job.parent.resolve() / job.name, this_python(), _time(at))
    for task in read_job(job):  # a mistake is better found now than tomorrow morning
        if not task.book.is_file():
            say(f"Warning: {task.book} does not exist yet", file=sys.stderr)
    plan = SCHEDULERS[name](run)
    for path, content in plan.files.items():
        write_atomically(Path(path), content)
        say(f"Wrote {path}")
    say(f"\nIt is not on yet. To run it Monday to Friday at {run.at:%H:%M}, paste into {plan.shell}:")
    print(*(f"  {line}" for line in plan.switch_on), sep="\n")
    say("To switch it off:")
    print(*(f"  {line}" for line in plan.switch_off), sep="\n")
    say(plan.note, before="\n")
    say(f"Each run leaves its outcome in {run.report}, and a log beside it")
