"""Timing, memory, and a figure beside its target."""

import multiprocessing
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Figure:
    name: str
    value: float | None
    """None if it was skipped."""
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def result(self) -> str:
        if self.value is None:
            return "skipped"
        return f"{self.value:,.{2 if abs(self.value) < 20 and self.value % 1 else 0}f}{self.unit}"

    @property
    def met(self) -> bool:
        if self.value is None:
            return True
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )

    @property
    def target(self) -> str:
        if self.at_least is not None:
            return f"at least {self.at_least:g}{self.unit}"
        return "" if self.at_most is None else f"at most {self.at_most:g}{self.unit}"


def skipped(name: str, relative: str) -> Figure:
    return Figure(name, None, "", detail=f"needs {relative} in RATEDESK_PUBLIC_DATA")


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least processor time of several runs, which other load on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def command_seconds(command: Sequence[str | Path], repeats: int = 3) -> float:
    """The least wall time of a whole process."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def tenfold_cost(
    name: str, small: Callable[[], object], large: Callable[[], object], rounds: int = 3
) -> Figure:
    """Ten small runs and one large, in turns: the spans are alike, so a slow spell favours neither."""
    times = [(seconds(large, 1), seconds(lambda: [small() for _ in range(10)], 1)) for _ in range(rounds)]
    one_large, ten_small = map(min, zip(*times, strict=True))
    return cost(name, one_large, ten_small / 10, at_most=12)


def faster(name: str, ours: float, peer: float, at_least: float) -> Figure:
    return Figure(name, peer / ours, "x", at_least=at_least, detail=_times(ours, peer))


def cost(name: str, ours: float, reference: float, at_most: float) -> Figure:
    return Figure(name, ours / reference, "x", at_most=at_most, detail=_times(ours, reference))


def _times(ours: float, other: float) -> str:
    return f"{ours * 1e3:,.1f} ms against {other * 1e3:,.1f} ms"


def _peak_after(work: Callable[[], object]) -> float:
    work()
    # getrusage would report the parent's peak, which a child inherits.
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def memory(name: str, work: Callable[[], object], at_most_mb: float = 1000) -> Figure:
    """The peak of a new process that runs `work`, a module-level function. Linux only."""
    if sys.platform != "linux":
        return Figure(name, None, " MB", detail="measured on Linux only")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return Figure(name, pool.submit(_peak_after, work).result(), " MB", at_most=at_most_mb)
