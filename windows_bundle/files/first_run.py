"""What setup.cmd does. It is in Python because cmd.exe mangles paths with accents, brackets or an &."""

import subprocess
import sys
from pathlib import Path

from workbook.console import say
from workbook.hosts import excel_pc

BUNDLE = Path(__file__).absolute().parent.parent


def _ratedesk(heading: str, *arguments: str | Path) -> bool:
    say(heading, before="\n== ")
    return subprocess.call([sys.executable, "-s", "-P", "-m", "workbook", *arguments]) == 0


def main() -> int:
    say("Setting ratedesk up. The first time takes a minute or two.")
    excel = excel_pc.inspect().present
    installed = excel and _ratedesk("Excel", "install", "xloil")
    shown = _ratedesk("Demo", "demo", BUNDLE / "demo")
    say("Outcome", before="\n== ")
    if installed:
        say("The formulas are set up. Restart Excel. If you move this folder, open setup.cmd again.")
    elif excel:
        say("The formulas were NOT set up in Excel: see the reason under '== Excel' above.")
    else:
        say("Excel was not found on this PC, so the formulas were not set up in it.")
        say("If it is here after all, run: ratedesk.cmd install xloil")
    say("The demo's workbooks are in the folder demo." if shown else "The demo FAILED: see above.")
    say("To check the installation, run: ratedesk.cmd doctor")
    return 0 if shown and installed == excel else 1


if __name__ == "__main__":
    sys.exit(main())
