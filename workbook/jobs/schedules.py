"""The files that make a scheduler run a job from Monday to Friday. Nothing here installs them."""

import hashlib
import os
import re
import shlex
import subprocess
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path, PurePath
from xml.sax.saxutils import escape

from engine.errors import InputError

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday")
_UNATTENDED = Path(__file__).absolute().parent.parent / "cli" / "unattended.py"
_MAX_CRON_LINE = 990  # cron cuts or refuses a command of about 1,000 bytes


@dataclass(frozen=True)
class Run:
    """A job, the Python that runs it (both absolute), and when."""

    job: PurePath
    python: PurePath
    at: time

    def __post_init__(self) -> None:
        if re.search(r"[\x00-\x1f\ud800-\udfff]", f"{self.job}{self.python}"):
            raise InputError(f"{str(self.job)!r}: a scheduler cannot hold this path. Rename it")

    @property
    def name(self) -> str:
        """Needs no quoting anywhere, and differs for jobs of one name in two folders."""
        plain = unicodedata.normalize("NFKD", self.job.stem).encode("ascii", "ignore").decode().lower()
        digest = hashlib.sha256(os.fsencode(self.job)).hexdigest()[:6]
        return "-".join(["ratedesk", *re.findall(r"[a-z0-9]+", plain[:40]), digest])

    @property
    def report(self) -> PurePath:
        return self.job.with_suffix(".report.json")

    def file(self, suffix: str) -> PurePath:
        return self.job.with_name(self.name + suffix)


@dataclass(frozen=True)
class Schedule:
    files: dict[PurePath, bytes]
    shell: str
    switch_on: list[str]
    switch_off: list[str]
    note: str


def _shell_line(run: Run) -> str:
    job, report, log = (f"./{path.name}" for path in (run.job, run.report, run.job.with_suffix(".log")))
    # -P: a folder called workbook or engine beside the job must not shadow ours.
    command = [str(run.python), "-P", "-m", "workbook", "refresh", "--job", job, "--report", report]
    # If Python cannot start, there is no report rather than yesterday's.
    steps = f"{{ rm -f {shlex.quote(report)}; {shlex.join(command)}; }}"
    return f"cd {shlex.quote(str(run.job.parent))} && {steps} > {shlex.quote(log)} 2>&1"


def cron(run: Run) -> Schedule:
    # To cron, % ends the command and a backslash escapes what follows. Any backslash here is inside
    # single quotes, so an empty '' after it changes nothing for the shell.
    command = _shell_line(run).replace("\\", "\\''").replace("%", r"\%")
    line = f"{run.at.minute} {run.at.hour} * * 1-5 {command} # {run.name}\n".encode()
    if len(line) > _MAX_CRON_LINE:
        raise InputError(f"{run.job}: the path is too long for cron. Move the job, or use --for systemd")
    path = run.file(".cron")
    others = f"crontab -l 2>/dev/null | grep -v '# {run.name}$'"
    return Schedule(
        files={path: line},
        shell="a terminal",
        switch_on=[f"({others}; cat {shlex.quote(str(path))}) | crontab -"],
        switch_off=[f"{others} | crontab -"],
        note="A run is skipped if the computer is off or asleep.",
    )


def systemd(run: Run) -> Schedule:
    command = _shell_line(run)
    for special, escaped in (("\\", "\\\\"), ('"', '\\"'), ("%", "%%"), ("$", "$$")):
        command = command.replace(special, escaped)
    unit = f"[Unit]\nDescription=Refresh workbooks ({run.name})\n\n"
    service = f'{unit}[Service]\nType=oneshot\nTimeoutStartSec=2h\nExecStart=/bin/sh -c "{command}"\n'
    timer = (
        f"{unit}[Timer]\nOnCalendar=Mon..Fri {run.at:%H:%M}\nPersistent=true\n\n"
        "[Install]\nWantedBy=timers.target\n"
    )
    files = {run.file(".service"): service.encode(), run.file(".timer"): timer.encode()}
    return Schedule(
        files=files,
        shell="a terminal",
        switch_on=[
            "mkdir -p ~/.config/systemd/user",
            f"cp {shlex.join(map(str, files))} ~/.config/systemd/user/",
            "systemctl --user daemon-reload",
            f"systemctl --user enable --now {run.name}.timer",
        ],
        switch_off=[f"systemctl --user disable --now {run.name}.timer"],
        note="It runs while you are logged in. To run at other times too: loginctl enable-linger",
    )


def _windows_arguments(run: Run) -> str:
    """Task Scheduler expands %NAME% and $(Arg0) and has no escape for them, so Python's stand in."""
    if re.search(r"%[^\\]*%|\$\(", str(run.python)):
        raise InputError(f"{run.python}: Task Scheduler would rewrite this path. Move ratedesk elsewhere")
    arguments = [str(_UNATTENDED), str(run.job)]
    if not re.search(r"%|\$\(", "".join(arguments)):
        return subprocess.list2cmdline(["-P", *arguments])
    listed = ascii(arguments).replace("%", r"\x25").replace("$", r"\x24")
    code = f"import runpy, sys; sys.argv = {listed}; runpy.run_path(sys.argv[0], run_name='__main__')"
    return subprocess.list2cmdline(["-P", "-c", code])


def _without_console(python: PurePath) -> PurePath:
    return python.with_name("pythonw.exe") if python.name.lower() == "python.exe" else python


def windows(run: Run) -> Schedule:
    now = datetime.now()
    start = datetime.combine(now, run.at)
    if start <= now:  # or the run could count as missed, and start at once
        start += timedelta(days=1)
    task = f"""\
<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo>
    <Description>Refresh workbooks ({run.name})</Description>
  </RegistrationInfo>
  <Triggers>
    <CalendarTrigger>
      <StartBoundary>{start.isoformat()}</StartBoundary>
      <ScheduleByWeek>
        <DaysOfWeek>{"".join(f"<{day}/>" for day in _WEEKDAYS)}</DaysOfWeek>
        <WeeksInterval>1</WeeksInterval>
      </ScheduleByWeek>
    </CalendarTrigger>
  </Triggers>
  <Principals>
    <Principal id="Author">
      <LogonType>InteractiveToken</LogonType>
      <RunLevel>LeastPrivilege</RunLevel>
    </Principal>
  </Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <StartWhenAvailable>true</StartWhenAvailable>
    <ExecutionTimeLimit>PT2H</ExecutionTimeLimit>
  </Settings>
  <Actions Context="Author">
    <Exec>
      <Command>"{escape(str(_without_console(run.python)))}"</Command>
      <Arguments>{escape(_windows_arguments(run))}</Arguments>
    </Exec>
  </Actions>
</Task>
"""
    path = run.file(".xml")
    quoted = re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", str(path))  # PowerShell takes curly quotes as quotes
    return Schedule(
        files={path: task.replace("\n", "\r\n").encode("utf-16")},
        shell="PowerShell",
        switch_on=[f"schtasks /Create /F /TN {run.name} /XML '{quoted}'"],
        switch_off=[f"schtasks /Delete /F /TN {run.name}"],
        note="It runs while you are signed in, even with the screen locked.",
    )


SCHEDULERS: dict[str, Callable[[Run], Schedule]] = {"windows": windows, "systemd": systemd, "cron": cron}
