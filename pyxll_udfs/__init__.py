"""The worksheet functions. From Python, `call` runs any of them."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Result", "call"]

if TYPE_CHECKING:
    from pyxll_udfs.api import Result, call
else:

    def __getattr__(name: str) -> object:
        """Imported when asked for: they need numpy, and a refresh without RD_ functions does not."""
        if name not in __all__:
            raise AttributeError(f"module 'pyxll_udfs' has no attribute '{name}'")
        return getattr(import_module("pyxll_udfs.api"), name)
