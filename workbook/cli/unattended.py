"""What the Windows task runs: a job, with its messages in a log, since there is no console.

It is run by its path and imports ratedesk last, so that it still records a damaged installation.
"""

import json
import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path


def run(job: Path) -> None:
    report, log = job.with_suffix(".report.json"), job.with_suffix(".log")
    failed = {
        "version": 1,
        "ok": False,
        "started": datetime.now().astimezone().isoformat(timespec="seconds"),
        "error": f"ratedesk could not start. See {log}",
        "books": [],
    }
    # Neither file is worth the morning's refresh.
    with suppress(OSError):
        report.write_text(json.dumps(failed, indent=2), encoding="utf-8")
    with suppress(OSError):
        sys.stdout = sys.stderr = log.open("w", encoding="utf-8", buffering=1)
    from workbook.cli import main

    sys.argv[1:] = ["refresh", "--job", str(job), "--report", str(report)]
    main()


if __name__ == "__main__":
    run(Path(sys.argv[1]))
