"""Keeping the garbage collector out of the way of large tables."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_RARELY = 1_000_000


@contextmanager
def rare_collections() -> Iterator[None]:
    """Cells are many and long-lived: searching them for garbage would take much of the time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_RARELY)
    try:
        yield
    finally:
        if thresholds[0] != _RARELY:  # or an outer use, or another thread's, restores them
            gc.set_threshold(*thresholds)
