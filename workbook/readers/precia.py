"""The fixed-width curve files of Precia, Colombia's price vendor. The layout is inferred from copies.

After a header, each line has a counter, D, the date and a curve's name in six characters. An SB file then
has Nelson-Siegel's three factors in percent and tau in years, for continuous rates. An SC file has a line for
each day ahead, with its effective annual rate. Each curve is read as a sheet.
"""

import re
from collections import defaultdict
from datetime import date

from engine.errors import InputError, unknown_name
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.results import Rows
from pyxll_udfs.cells.values import Cell
from workbook.limits import check_cells
from workbook.readers.sheets import to_cell

EXTENSION = ".001"
_PESO_CURVE = "CEC"
_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?\d{5,6}CSPV([A-Z]{2})\d{6}\.\d{3}")
_OPENING = r"\d{5,6}D(?P<date>\d{8})(?P<curve>\S.{5})"
_NUMBER = r"([+-]\d{3}\.\d{%d})"
_LINES = {
    "SB": re.compile(_OPENING + (_NUMBER % 6) * 4),
    "SC": re.compile(_OPENING + r"(\d{6})" + (_NUMBER % 4) * 2),
}


def is_precia(data: bytes) -> bool:
    return _HEADER.match(data) is not None


def _lines_by_curve(data: bytes, kind: str) -> dict[str, list[re.Match[str]]]:
    curves = defaultdict(list)
    for number, line in enumerate(data.decode("latin-1").split("\n")[1:], 2):
        if not (line := line.rstrip("\r\x1a ")):
            continue
        if not (match := _LINES[kind].fullmatch(line)):
            raise InputError(
                f"line {number} is not laid out as in Precia's {kind} files. "
                "The file may be cut short or edited: download it again"
            )
        curves[match["curve"].strip()].append(match)
    return curves


def _chosen(names: list[str], wanted: str | None) -> str:
    for name in names:
        if label_key(name) == label_key(wanted or _PESO_CURVE):
            return name
    if wanted:
        raise unknown_name("curve", wanted, names)
    if len(names) > 1:
        raise InputError(
            f"it holds several curves ({', '.join(names)}). Name one after the file: #{names[0]}"
        )
    return names[0]


def _date(line: re.Match[str]) -> date:
    try:
        return date.fromisoformat(line["date"])
    except ValueError:
        raise InputError(f"found {line['date']} where a date is expected. Download the file again") from None


def _parameters(line: re.Match[str]) -> Rows:
    *factors, tau = line.groups()[2:]
    percents: list[Cell] = [to_cell(float(f"{factor}e-2"), percent=True) for factor in factors]
    return [
        ["model", "nelson-siegel"],
        *([name, value] for name, value in zip(("level", "slope", "curvature"), percents, strict=True)),
        ["tau", float(tau)],
        ["settle", _date(line)],
    ]


def read_precia(data: bytes, wanted: str | None) -> Rows:
    """One curve: its names and values, or its table of rates."""
    header = _HEADER.match(data)
    if (kind := header[1].decode() if header else "") not in _LINES:
        raise InputError(f"this is Precia's {kind} file. Only its curve files, SB and SC, can be read")
    if not (curves := _lines_by_curve(data, kind)):
        raise InputError("the file has a header but no curve. Download it again")
    name = _chosen(list(curves), wanted)
    lines = curves[name]
    if kind == "SC":
        check_cells(3 * len(lines))
        rates: Rows = [[_date(line), int(line[3]), float(line[5])] for line in lines]
        return [["date", "days", "rate (%)"], *rates]
    if len(lines) > 1:
        raise InputError(f"the curve {name} is given {len(lines)} times. Use one day's file")
    return _parameters(lines[0])
