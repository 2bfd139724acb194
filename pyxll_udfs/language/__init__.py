"""The language of what users read. Code writes English, which is translated where it is shown."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pyxll_udfs.language.phrasebook import Phrasebook

ENGLISH = "en"
LANGUAGES = (ENGLISH, "es")
VARIABLE = "RATEDESK_LANG"
_SPELLINGS = {
    "english": "en",
    "ingles": "en",
    "inglés": "en",
    "spanish": "es",
    "espanol": "es",
    "español": "es",
}
_chosen: ContextVar[str | None] = ContextVar("language", default=None)


def language_named(name: str) -> str | None:
    """From es, es-CO, es_CL.UTF-8, español and the like."""
    key = name.strip().lower().replace("-", "_").partition("_")[0]
    return key if key in LANGUAGES else _SPELLINGS.get(key)


def current_language() -> str:
    return _chosen.get() or language_named(os.environ.get(VARIABLE, "")) or ENGLISH


@contextmanager
def speaking(language: str | None) -> Iterator[None]:
    """Overrides the environment's language within the block, unless it is None."""
    token = _chosen.set(language or _chosen.get())
    try:
        yield
    finally:
        _chosen.reset(token)


def translate(text: str) -> str:
    """The text in the current language. What the catalogues do not hold, such as a name, stays as it is."""
    language = current_language()
    return text if language == ENGLISH else _translated(text, language)


def catalogue_folder(language: str) -> Path:
    return Path(__file__).parent / language


@lru_cache(maxsize=4096)
def _translated(text: str, language: str) -> str:
    return _phrasebook(language).translate(text)


@cache
def _phrasebook(language: str) -> "Phrasebook":
    from babel.messages.pofile import read_po

    from pyxll_udfs.language.phrasebook import Phrasebook

    pairs = []
    for path in sorted(catalogue_folder(language).glob("*.po")):
        with path.open("rb") as file:
            pairs += [(str(each.id), str(each.string)) for each in read_po(file) if each.id and each.string]
    return Phrasebook(pairs)
