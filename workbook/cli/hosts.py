"""`ratedesk install` and `ratedesk doctor`."""

import os
import sys
from collections.abc import Iterator
from datetime import date
from itertools import chain
from typing import Annotated

import typer

from engine.errors import InputError, unknown_name
from pyxll_udfs.language import VARIABLE, language_named, translate
from workbook.cli.language import language_asked
from workbook.console import say
from workbook.hosts.findings import Finding


def install(
    host: Annotated[
        str, typer.Argument(help="xloil, pyxll or xlwings, for Excel on Windows; or libreoffice.")
    ],
    force: Annotated[
        bool, typer.Option("--force", help="Switch the host to this Python even if it uses another.")
    ] = False,
) -> None:
    """Set the formulas up in Excel or LibreOffice."""
    from workbook.hosts import libreoffice_setup, pyxll_setup, xloil_setup, xlwings_setup

    installers = {
        "xloil": xloil_setup.install,
        "pyxll": pyxll_setup.install,
        "xlwings": xlwings_setup.install,
        "libreoffice": libreoffice_setup.install,
    }
    if host.lower() not in installers:
        raise unknown_name("host", host, installers)
    # Only when asked, so that repeating an installation to mend it keeps the host's language.
    language = language_asked(sys.argv[1:]) or language_named(os.environ.get(VARIABLE, ""))
    try:
        for line in installers[host.lower()](force, language):
            say(line)
    except OSError as error:
        raise InputError(f"{error.filename or host}: {error.strerror}") from None


def _services(mirror: str | None) -> Iterator[tuple[str, Finding]]:
    # Only now, so that a damaged library has been named before this needs it.
    from workbook.cli.online_checks import examine_services

    yield from examine_services(mirror, date.today())


def doctor(
    online: Annotated[bool, typer.Option("--online", help="Also try each data service.")] = False,
    url: Annotated[
        str | None, typer.Option(help="With --online, a mirror to try in the services' place.")
    ] = None,
) -> None:
    """Check the installation, say how to mend what is broken, and which host suits this PC."""
    from workbook.hosts.doctor import examine

    if url is not None and not online:
        raise InputError("--url goes with --online")
    findings = examine()
    if online:
        findings = chain(findings, _services(url))
    broken = False
    for subject, finding in findings:
        say(f"{translate(subject)}: {finding.text}", before=f"{translate(finding.state):<9}")
        if finding.remedy:
            say(finding.remedy, before=" " * 9)
        broken |= finding.state == "broken"
    if broken:
        raise typer.Exit(1)
