"""`python -m benchmarks [AREA...]` prints a table, and exits with 1 if a target is missed."""

import compileall
import importlib
import os
import pkgutil
import sys
from pathlib import Path

import benchmarks

_NOT_AREAS = ("__main__", "measure", "data")


def main(wanted: list[str]) -> int:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # one core for us and for the peers
    areas = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    areas = [name for name in areas if name not in _NOT_AREAS]
    if unknown := set(wanted) - set(areas):
        sys.exit(f"unknown area {', '.join(sorted(unknown))}. Choose from: {', '.join(areas)}")
    for package in ("engine", "pyxll_udfs", "workbook"):  # as pip has done for the peers
        compileall.compile_dir(Path(__file__).parent.parent / package, quiet=1)
    missed = False
    print("| Measure | Result | Target | Detail |\n|---|---|---|---|")
    for area in wanted or areas:
        for figure in importlib.import_module(f"benchmarks.{area}").figures():
            verdict = "" if figure.met else " **missed**"
            print(
                f"| {figure.name} | {figure.result}{verdict} | {figure.target} | {figure.detail} |",
                flush=True,
            )
            missed |= not figure.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
