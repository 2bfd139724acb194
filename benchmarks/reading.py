"""A long table of quotes, from its file to a column per bond, against pandas."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Figure, command_seconds, cost, memory, seconds, tenfold_cost
from pyxll_udfs.catalogue import find
from workbook.readers.files import read_file

BONDS, DAYS = 50, 5_000
_PANDAS_SCRIPT = """
import sys, pandas
trades = pandas.read_csv(sys.argv[1], parse_dates=["Fecha"])
trades.pivot(index="Fecha", columns="Nemo", values="TIR").to_csv(sys.stdout)
"""


def _write(folder: str, days: int) -> Path:
    random = np.random.default_rng(0)
    names = [f"BTP0{30 + n}03{26 + n}" for n in range(BONDS)]
    yields = 5 + np.cumsum(random.normal(0, 0.02, (days, BONDS)), axis=0)
    dates = pd.bdate_range("2005-01-03", periods=days).strftime("%Y-%m-%d")
    table = {"Fecha": np.repeat(dates, BONDS), "Nemo": np.tile(names, days), "TIR": yields.ravel().round(4)}
    pd.DataFrame(table).to_csv(path := Path(folder, f"{days}.csv"), index=False)
    return path


def _ours(path: Path) -> object:
    return find("RD_QUOTES").run(read_file(path))


def _with_pandas(path: Path) -> object:
    return pd.read_csv(path, parse_dates=["Fecha"]).pivot(index="Fecha", columns="Nemo", values="TIR")


def _read_the_long_table() -> None:
    with tempfile.TemporaryDirectory() as folder:
        _ours(_write(folder, DAYS))


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = _write(folder, DAYS // 10), _write(folder, DAYS)
        ours, peer = seconds(lambda: _ours(large)), seconds(lambda: _with_pandas(large))
        yield cost(
            "RD_QUOTES on a file of 250,000 rows, against pandas' read and pivot", ours, peer, at_most=5
        )
        command = command_seconds([sys.executable, "-m", "workbook", "call", "RD_QUOTES", large])
        script = command_seconds([sys.executable, "-c", _PANDAS_SCRIPT, large])
        yield cost("The same as whole commands, which also print the table", command, script, at_most=5)
        yield tenfold_cost("Ten times the rows", lambda: _ours(small), lambda: _ours(large))
    yield memory("Memory for 250,000 rows", _read_the_long_table)
