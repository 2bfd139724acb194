"""`ratedesk install` and `ratedesk doctor`."""

from typing import Annotated

import typer

from engine.errors import InputError, unknown_name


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
    try:
        for line in installers[host.lower()](force):
            print(line, flush=True)
    except OSError as error:
        raise InputError(f"{error.filename or host}: {error.strerror}") from None


def doctor() -> None:
    """Check the installation, say how to mend what is broken, and which host suits this PC."""
    from workbook.hosts.doctor import examine

    broken = False
    for subject, finding in examine():
        print(f"{finding.state:<9}{subject}: {finding.text}", flush=True)
        if finding.remedy:
            print(f"{'':<9}{finding.remedy}")
        broken |= finding.state == "broken"
    if broken:
        raise typer.Exit(1)
