"""Loading an add-in against a stand-in for its host."""

import importlib
import sys
from contextlib import contextmanager


@contextmanager
def loaded_with(package, host, addin, companion):
    """`companion` is the add-in's other module that imports the host."""
    before = sys.modules.get(package)
    sys.modules[package] = host
    try:
        importlib.import_module(addin)
        yield host
    finally:
        for name in (package, addin, companion):
            sys.modules.pop(name, None)
        if before:
            sys.modules[package] = before
