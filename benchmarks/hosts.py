"""The Excel adapters: loading, and the cost of a cell. Excel's own share cannot be measured without it."""

import importlib
import subprocess
import sys
from collections.abc import Callable, Iterator

from benchmarks.measure import Figure, cost, seconds
from engine.conventions.quotes import convert_rate

_STAND_INS = {
    "xlOil": "stand_ins.fake_xloil",
    "PyXLL": "stand_ins.fake_pyxll",
    "xlwings": "stand_ins.stubbed_xlwings",
}
_LOAD_ARCH = "start = time.process_time(); import arch; print(time.process_time() - start)"
# A stand-in first imports what its host does: numpy for xlOil, and xlwings itself with pandas.
_LOAD_ADD_IN = """
import importlib, {stand_in} as host
plain = importlib.import_module
def timed(name, package=None):
    start = time.process_time()
    module = plain(name, package)
    if name == host.ADDIN:
        print(time.process_time() - start)
    return module
importlib.import_module = timed
with host.loaded(): pass
"""
_RATES = [0.05 + step / 1e6 for step in range(5_000)]


def _microseconds(convert: Callable[[float], object]) -> float:
    return seconds(lambda: list(map(convert, _RATES))) / len(_RATES) * 1e6


def _cell(host_name: str) -> Figure:
    with importlib.import_module(_STAND_INS[host_name]).loaded() as host:
        call = host.formula if host_name == "xlOil" else host.call  # xloil.call is its way into Excel
        expected = convert_rate(0.12, "NMV", "EA")
        if call("RD_RATE_CONVERT", 0.12, "NMV", "EA") not in (expected, [[expected]]):
            raise RuntimeError(f"RD_RATE_CONVERT is wrong through {host_name}")
        ours = _microseconds(lambda rate: call("RD_RATE_CONVERT", rate, "NMV", "EA"))
    engine = _microseconds(lambda rate: convert_rate(rate, "NMV", "EA"))
    name = f"RD_RATE_CONVERT through {host_name}, beyond its engine call"
    return Figure(name, ours - engine, " µs", at_most=50, detail=f"{ours:.1f} µs against {engine:.1f} µs")


def _process_seconds(code: str) -> float:
    # xlwings and arch import matplotlib if they find it. Only a peer brings it, so both go without.
    code = f"import sys, time; sys.modules['matplotlib'] = None\n{code}"
    return float(subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout)


def figures() -> Iterator[Figure]:
    loads = [_LOAD_ADD_IN.format(stand_in=module) for module in _STAND_INS.values()]
    # In turns, so that a busy spell on the machine does not fall on one side alone.
    rounds = [[_process_seconds(code) for code in (_LOAD_ARCH, *loads)] for _ in range(3)]
    arch, *ours = map(min, zip(*rounds, strict=True))
    for host_name, load in zip(_STAND_INS, ours, strict=True):
        name = f"Loading the {host_name} add-in beyond its host, against `import arch`"
        yield cost(name, load, arch, at_most=0.5)
        yield _cell(host_name)
