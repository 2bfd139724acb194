"""What the functions accept, for type checkers."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Protocol, TypeAlias

import numpy as np

from pyxll_udfs.api import Result


class Array(Protocol):
    """An array or a pandas object, whether or not pandas' own types are installed."""

    @property
    def ndim(self) -> int: ...


Option: TypeAlias = str | float | date | np.generic | None
Value: TypeAlias = Option | Result
Values: TypeAlias = Value | Sequence[Option] | Sequence[Sequence[Option]] | Array
Table: TypeAlias = Sequence[Any] | Mapping[str, Any] | Array | Result | None
