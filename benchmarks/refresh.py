"""The refresh without Excel: from a cold start, against LibreOffice, and as the data grows."""

import math
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from io import BytesIO
from pathlib import Path

import numpy as np
import xlsxwriter

from benchmarks.measure import Figure, command_seconds, cost, memory, tenfold_cost
from pyxll_udfs.cells.cache import clear_cache
from workbook.refresh.recalculate import recalculate
from workbook.xlsx.book import Book

_DESK = Path(__file__).resolve().parent.parent / "templates" / "desk.xlsx"
_FIRST_DAY = date(2005, 1, 3)
_FIRST_SERIAL = (_FIRST_DAY - date(1899, 12, 30)).days
_TWENTY_YEARS = 7_305
# One row of a trader's sheet of daily rates, which are in A and B. {r} is the row, {p} the one above, and
# {m} the one a month above.
_ROW_FORMULAS = (
    "=(B{r}-B{p})*10000",
    "=0.94*D{p}+0.06*C{r}^2",
    "=SQRT(D{r}*252)",
    "=AVERAGE(B{m}:B{r})",
    "=STDEV(C{m}:C{r})",
    '=IF(B{r}>F{r},"above","below")',
    "=ROUND(100/(1+B{r})^(90/365),4)",
    "=VLOOKUP(B{r},Limits!$A$1:$B$20,2)",
    "=IFERROR(INDEX(B:B,MATCH(A{r}-7,A:A,0)),B{r})",
    "=MAX(0,I{r}-I{p})*J{r}",
)
_LESS_COMMON_FORMULAS = (
    "=PMT(B{r}/12,60,-1000000)",
    "=YEARFRAC($A$1,A{r},3)",
    "=_xlfn.NORM.S.INV(B{r})",
    "=EDATE(A{r},6)",
    "=PERCENTILE(B{m}:B{r},0.95)",
    "=CORREL(A{m}:A{r},B{m}:B{r})",
    '=TEXT(B{r},"0.0000%")',  # every digit: LibreOffice rounds 5.245% down, where we round up
    '=SUMIFS(Limits!$B$1:$B$20,Limits!$A$1:$A$20,"<"&B{r})',
    "=WORKDAY(A{r},2)",
    "=XNPV(B{r},B{m}:B{r},A{m}:A{r})",
)
_MILLION_ROWS, _MILLION_COLUMNS = 20_000, 50


def _history(
    days: int, row_formulas: Sequence[str] = _ROW_FORMULAS, spill: str = "", quotes: int = 0
) -> bytes:
    """No formula has a stored value, so that each program has to compute them all.

    `quotes` more columns of numbers lie beside the formulas, on the sheet that has to be rewritten.
    """
    random = np.random.default_rng(7)
    steps = random.normal(0, 4e-4, days)
    buffer = BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet, limits = book.add_worksheet("Rates"), book.add_worksheet("Limits")
        for step in range(20):
            limits.write_row(step, 0, [step / 100, 1000 - 10 * step])
        sheet.write_column(
            "A1", range(_FIRST_SERIAL, _FIRST_SERIAL + days + 1), book.add_format({"num_format": 14})
        )
        sheet.write_column("B1", (0.08 + 0.04 * np.sin(np.cumsum([0, *steps]) / 0.04)).round(6))
        for row in range(2, days + 2):
            for column, formula in enumerate(row_formulas, 2):
                sheet.write_formula(
                    row - 1, column, formula.format(r=row, p=row - 1, m=max(1, row - 20)), None, ""
                )
            sheet.write_row(row - 1, 2 + len(row_formulas), random.uniform(90, 110, quotes).round(4))
        if spill:
            book.add_worksheet("Model").write_dynamic_array_formula("A1", spill)
    return buffer.getvalue()


def _refresh(content: bytes) -> None:
    clear_cache()
    result = recalculate(content)
    if result.failures or result.not_evaluated or not result.changed_cells:
        raise RuntimeError(f"the refresh did not do the work: {result.failures or result.not_evaluated}")


def _with_spill(days: int) -> bytes:
    return _history(days, spill="=_xll.RD_EWMA_PATH(Rates!A:B)")


def _twenty_years() -> None:
    _refresh(_with_spill(_TWENTY_YEARS))


def _in_turns(*commands: Sequence[str | Path]) -> list[float]:
    """So that a busy spell on the machine does not fall on one side alone."""
    rounds = [[command_seconds(command, 1) for command in commands] for _ in range(4)]
    return list(map(min, zip(*rounds, strict=True)))


def _command(book: Path, *options: str) -> list[str | Path]:
    return [sys.executable, *options, "-m", "workbook", "refresh", book, "--out", book.with_stem("refreshed")]


def _cold_desk(folder: Path) -> Figure:
    book = Book(_DESK.read_bytes())
    for sheet in book.sheets.values():  # or there would be nothing to write
        for formula in sheet.formulas.values():
            for place in formula.area.positions():
                sheet.set_value(place, None, computed=True)
    path = folder / "desk.xlsx"
    path.write_bytes(book.to_bytes())
    ours, imports = _in_turns(_command(path), [sys.executable, "-c", "import arch, pandas, scipy.optimize"])
    return cost(
        "Cold refresh of the desk workbook, against importing its libraries", ours, imports, at_most=4
    )


def _agree(ours: object, theirs: object) -> bool:
    if isinstance(ours, float) and isinstance(theirs, float):
        # A change in basis points loses digits to cancellation, and LibreOffice saves 15.
        return math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-9)
    return ours == theirs


def _against_libreoffice(folder: Path, kind: str, row_formulas: Sequence[str], at_most: float) -> Figure:
    name = f"Refresh of 20,000 {kind}, against LibreOffice"
    if not shutil.which("soffice"):
        return Figure(name, None, "x", detail="LibreOffice is not installed")
    path = folder / "history.xlsx"
    path.write_bytes(_history(20_000 // len(row_formulas), row_formulas))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert: list[str | Path] = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        folder / "calc",
        path,
    ]
    # An installed copy has bytecode, even where PYTHONDONTWRITEBYTECODE is set. The first round writes it,
    # as it does LibreOffice's profile.
    refresh = _command(path, "-E", "-X", f"pycache_prefix={folder / 'bytecode'}")
    ours, peer = _in_turns(refresh, convert)
    our_values, peer_values = (
        Book(saved.read_bytes()).sheets["Rates"].values
        for saved in (path.with_stem("refreshed"), folder / "calc" / path.name)
    )
    if missing := our_values.keys() ^ peer_values.keys():
        raise RuntimeError(f"only one program has a value at {min(missing)}")
    for place, value in peer_values.items():
        if not _agree(our_values[place], value):
            raise RuntimeError(f"LibreOffice has {value} at {place}, and we have {our_values[place]}")
    return cost(name, ours, peer, at_most=at_most)


def _refresh_file(path: Path) -> None:
    _refresh(path.read_bytes())


def _million_cells(folder: Path, formula_columns: int) -> Figure:
    """The peak of the whole process, Python and its libraries included."""
    row_formulas = (_ROW_FORMULAS * _MILLION_COLUMNS)[:formula_columns]
    path = folder / "million.xlsx"
    path.write_bytes(_history(_MILLION_ROWS, row_formulas, quotes=_MILLION_COLUMNS - 2 - formula_columns))
    share = f"{formula_columns / _MILLION_COLUMNS:.0%}"
    peak = memory(f"Peak memory for a million cells, {share} formulas", partial(_refresh_file, path), 500)
    shape = f"{_MILLION_ROWS:,} rows of {_MILLION_COLUMNS} cells; {share} are formulas, and each is rewritten"
    return replace(peak, detail=peak.detail or shape)


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield _cold_desk(Path(folder))
        yield _against_libreoffice(Path(folder), "formulas", _ROW_FORMULAS, at_most=0.7)
        yield _against_libreoffice(Path(folder), "less common formulas", _LESS_COMMON_FORMULAS, at_most=1)
        yield _million_cells(Path(folder), len(_ROW_FORMULAS))
        yield _million_cells(Path(folder), _MILLION_COLUMNS - 2)
    small, large = _with_spill(_TWENTY_YEARS // 10), _with_spill(_TWENTY_YEARS)
    name = "Refresh of twenty years of daily rows, against two"
    yield tenfold_cost(name, lambda: _refresh(small), lambda: _refresh(large))
    yield memory("Peak memory of the twenty-year refresh", _twenty_years)
