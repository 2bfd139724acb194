"""The failures that a user can act on. Their messages are shown in cells as they stand."""

from collections.abc import Iterable
from difflib import get_close_matches


class RateDeskError(ValueError):
    """A failure whose message names the cause and what to do."""


class InputError(RateDeskError):
    """An input is missing, malformed, ambiguous or out of range."""


class FitError(RateDeskError):
    """An estimation did not converge, or the data cannot identify the model."""


class ShortHistoryError(InputError, FitError):
    """The same call would get further with more observations.

    It is both a fault of the input and a failure to estimate, so a caller may catch it as either.
    """


class InfeasibleError(RateDeskError):
    """No portfolio meets the constraints."""


def unknown_name(kind: str, given: str, valid: Iterable[str], aliases: Iterable[str] = ()) -> InputError:
    """The error for a misspelt name, with the nearest valid one as a hint. An alias must be very near."""
    names = list(valid)
    near_aliases = get_close_matches(given.lower(), list(aliases), cutoff=0.75)
    # The letters of a short code turn up by chance in a long word: nsa is no hint for mensual.
    likely = [name for name in names if 2 * len(name) >= len(given) or name in given.lower()]
    nearest = get_close_matches(given.lower(), likely + near_aliases, n=1, cutoff=0.5)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return InputError(f"unknown {kind} '{given}'.{hint} Choose from: {', '.join(names)}")


def internal_error(error: BaseException) -> str:
    """The message for a failure that is ours and not the user's."""
    return f"internal error ({type(error).__name__}: {error}). Please report it"
