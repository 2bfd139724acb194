"""What is asked of a service."""

from dataclasses import dataclass, field
from datetime import date


@dataclass(frozen=True)
class Request:
    since: date | None
    """None asks for the whole history."""
    today: date
    mirror: str | None
    notices: list[str] = field(default_factory=list)
