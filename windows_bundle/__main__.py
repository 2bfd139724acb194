"""python3 -m windows_bundle [OUT.zip]"""

import argparse
import sys
from pathlib import Path

from windows_bundle.archive import build
from windows_bundle.tools import BuildError


def main() -> None:
    parser = argparse.ArgumentParser("python3 -m windows_bundle", description="Build the zip for Windows.")
    parser.add_argument("out", nargs="?", type=Path, default=Path("ratedesk-windows.zip"), metavar="OUT.zip")
    out = parser.parse_args().out
    if out.suffix.lower() != ".zip":
        parser.error(f"{out}: the name must end in .zip")
    try:
        build(out)
    except (BuildError, OSError) as error:
        sys.exit(f"The bundle was not built: {error}")
    print(f"Wrote {out} ({out.stat().st_size / 1e6:.0f} MB). On the PC, extract it and open setup.cmd.")


if __name__ == "__main__":
    main()
