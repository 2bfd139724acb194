"""The worksheet functions, for Python: RD_CURVE_FIT is `curve_fit`, and its options are keywords.

Each gives a `Result`, or raises `RateDeskError` with the message that a cell shows.
A Python keyword takes an underscore: `lambda_`, `from_`, `yield_`.
An option named as one of the function's arguments takes `_option`: `price_option`.
"""

from engine import FitError, InfeasibleError, InputError, RateDeskError
from pyxll_udfs.api import Result
from ratedesk import _functions

__all__ = ["FitError", "InfeasibleError", "InputError", "RateDeskError", "Result"]

globals().update({each.name: each.built() for each in _functions.offered()})
__all__ += [each.name for each in _functions.offered()]
