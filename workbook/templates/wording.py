"""Text in the language that a template is being built in, for its cells, formulas and number formats."""

import re

from pyxll_udfs.language import ENGLISH, current_language, translate
from workbook.templates.words import WORDS


def quoted(text: str) -> str:
    """Text for a formula to show."""
    return '"' + translate(text).replace('"', '""') + '"'


def sentence(text: str, *values: str) -> str:
    """A formula for text in which {0}, {1}... stand for what other formulas give."""
    parts = re.split(r"\{(\d)\}", translate(text))
    return "&".join(
        f"({values[int(part)]})" if i % 2 else f'"{part}"' for i, part in enumerate(parts) if part
    )


def word(label: str) -> str:
    """A label that functions give alike in every language, as its reader should see it."""
    return label if current_language() == ENGLISH else translate(WORDS[label])


def local_format(code: str) -> str:
    """A number format may hold a unit, or the name of a month."""
    return translate(code) if '"' in code or "mmm" in code else code
