"""What `ratedesk doctor` reports."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """Only `broken` fails the command: a host that the user does not use is `absent`."""

    state: Literal["ok", "absent", "warning", "broken", "advice"]
    text: str
    remedy: str = ""
