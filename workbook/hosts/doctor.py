"""The checks of `ratedesk doctor`."""

import platform
import re
from collections.abc import Callable, Iterator
from importlib import import_module, metadata

from engine.errors import RateDeskError
from workbook.hosts import advice, interpreter, libreoffice_setup, pyxll_setup, xloil_setup, xlwings_setup
from workbook.hosts.findings import Finding


def _reinstall() -> str:
    return f'In ratedesk\'s folder, run: "{interpreter.this_python()}" -m pip install -r requirements.txt'


def _python() -> Iterator[Finding]:
    yield Finding("ok", f"{platform.python_version()} at {interpreter.this_python()}")


def _release(version: str) -> list[int]:
    return [*map(int, re.findall(r"\d+", version)), 0, 0][:3]


def _library_fault(name: str, relation: str, wanted: str) -> str | None:
    try:
        found = metadata.version(name)
        import_module(name.lower().replace("-", "_"))
    except metadata.PackageNotFoundError:
        return f"{name} is not installed"
    except Exception as error:  # a damaged binary library can raise anything
        return f"{name} does not load ({type(error).__name__}: {error})"
    if _release(found) < _release(wanted) or (relation == "==" and _release(found) != _release(wanted)):
        return f"{name} is {found}, and ratedesk needs {relation}{wanted}"
    return None


def _libraries() -> Iterator[Finding]:
    try:
        requirements = metadata.requires("ratedesk") or []
    except metadata.PackageNotFoundError:
        remedy = f'In ratedesk\'s folder, run: "{interpreter.this_python()}" -m pip install .'
        yield Finding("broken", "ratedesk is not installed in this Python, so no host can load it", remedy)
        return
    # One with a condition belongs to an extra or to a host, which has its own check.
    needed = [re.findall(r"([\w-]+)([>=]=)?([\d.]*)", line)[0] for line in requirements if ";" not in line]
    faults = [fault for library in needed if (fault := _library_fault(*library))]
    for fault in faults:
        yield Finding("broken", fault, _reinstall())
    if not faults:
        yield Finding("ok", f"all {len(needed)} that ratedesk {metadata.version('ratedesk')} needs load")


def _calculation() -> Iterator[Finding]:
    """A two-year 10% bond, priced by hand at 12%, must give that yield back."""
    price = 10 / 1.12 + 110 / 1.12**2
    try:
        from pyxll_udfs import call

        found = call("RD_BOND_YIELD", "2025-03-03", "2027-03-03", 0.10, price, "tes").value
    except Exception as error:
        yield Finding("broken", f"RD_BOND_YIELD failed ({type(error).__name__}: {error})", _reinstall())
        return
    if abs(found - 0.12) < 1e-6:
        yield Finding("ok", f"RD_BOND_YIELD gives {found:.4%} for a bond priced at 12%")
    else:
        yield Finding("broken", f"RD_BOND_YIELD gives {found:.4%} for a bond priced at 12%", _reinstall())


_CHECKS: dict[str, Callable[[], Iterator[Finding]]] = {
    "Python": _python,
    "Libraries": _libraries,
    "Calculation": _calculation,
    "xlOil": xloil_setup.check,
    "PyXLL": pyxll_setup.check,
    "xlwings": xlwings_setup.check,
    "LibreOffice": libreoffice_setup.check,
    "Host for this PC": advice.check,
}


def examine() -> Iterator[tuple[str, Finding]]:
    for subject, check in _CHECKS.items():
        try:
            for finding in check():
                yield subject, finding
        except (RateDeskError, OSError) as error:  # we cannot tell whether ratedesk is used in this host
            yield subject, Finding("warning", f"could not be checked: {error}")
