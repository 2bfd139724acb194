"""Names in a message."""

from collections.abc import Iterable

MOST_NAMED = 8


def listed(names: Iterable[str]) -> str:
    """A market has too many bonds to name them all."""
    every = list(names)
    more = len(every) - MOST_NAMED
    return ", ".join(every[:MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
