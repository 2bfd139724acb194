"""The process that computes for the extension: a line of JSON in, a line of JSON out."""

import json
import os
import queue
import sys
import threading
from datetime import date
from typing import Any, BinaryIO

from engine.errors import RateDeskError
from pyxll_udfs.catalogue import find, latest_failures
from pyxll_udfs.cells.values import Cell, CellError, Grid
from pyxll_udfs.hosts.libreoffice.office.child import READY
from pyxll_udfs.language import translate

_DAY_ZERO = {False: date(1899, 12, 30).toordinal(), True: date(1904, 1, 1).toordinal()}


def _from_calc(rows: list[list[Cell]]) -> Grid:
    """Calc gives a blank as empty text. Most rows of an input range are blank, and share one list."""
    empty, blank = [""] * len(rows[0]), [None] * len(rows[0])
    return [blank if row == empty else [None if cell == "" else cell for cell in row] for row in rows]


def _to_calc(cell: Cell, date1904: bool) -> object:
    if isinstance(cell, CellError):
        return {"error": cell.code}
    if isinstance(cell, date):
        return float(cell.toordinal() - _DAY_ZERO[date1904])
    if cell is None:
        return ""
    return cell if isinstance(cell, str) else float(cell)


def _answer(request: dict[str, Any]) -> dict[str, object]:
    if "translate" in request:
        return {"text": translate(request["translate"])}
    if "failure" in request:  # one that the extension found, for RD_ERRORS to list
        latest_failures.append((request["function"], translate(request["failure"])))
        return {}
    try:
        function = find(request["function"])
    except RateDeskError:
        return {"failure": "the extension is from another version. Run: ratedesk install libreoffice"}
    rows = function.evaluate(*map(_from_calc, request["arguments"]), date1904=request["date1904"])
    return {"rows": [[_to_calc(cell, request["date1904"]) for cell in row] for row in rows]}


def _listen(source: BinaryIO, requests: queue.SimpleQueue[bytes]) -> None:
    """The input closes when LibreOffice ends, however it ends. Stop then, even in the middle of a fit."""
    for line in source:
        requests.put(line)
    os._exit(0)


def main() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints, from Python or from C, stays out of the replies
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    source = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    threading.Thread(target=_listen, args=(source, requests), daemon=True).start()
    replies.write(b"\n" + READY)
    while True:
        replies.flush()
        replies.write(json.dumps(_answer(json.loads(requests.get()))).encode() + b"\n")


if __name__ == "__main__":
    main()
