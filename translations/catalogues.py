"""The .po files: bringing them up to date, and what is wrong with them."""

import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from babel.messages.catalog import Catalog, Message
from babel.messages.pofile import read_po, write_po

from pyxll_udfs.language import catalogue_folder
from pyxll_udfs.language.phrasebook import KEEP, WORDS, pieces
from translations.extraction import shape_of

UNSHOWN = "unshown"
"""The flag of an entry that no user reads, such as a list of header spellings."""
EXTRA = "extra"
"""The flag of an entry that is not extracted: a single word, or a library's message."""
_HEADER = """# ratedesk in Spanish. The translation is model-made. docs/translating.md has the rules.
msgid ""
msgstr "Language: {language}\\nContent-Type: text/plain; charset=utf-8\\n"

"""
_TYPED = re.compile(r"\bRD_[A-Z_]+\b|(?<![\w-])--[a-z][a-z-]+|(?<![\w{])(?!name=value)[a-z_]{2,}=")


def path_of(language: str, domain: str) -> Path:
    return catalogue_folder(language) / f"{domain}.po"


def entries(language: str) -> dict[str, Message]:
    found: dict[str, Message] = {}
    for path in sorted(catalogue_folder(language).glob("*.po")):
        with path.open("rb") as file:
            found |= {str(entry.id): entry for entry in read_po(file, abort_invalid=True) if entry.id}
    return found


def _renamed(old: Message, sentence: str) -> str:
    """A translation under the names that the source now gives its placeholders."""
    names = dict(zip(_placeholders(str(old.id)), _placeholders(sentence), strict=True))
    return re.sub(r"(?<=\{)\w+(?=[:}])", lambda name: names.get(name[0], name[0]), str(old.string))


def updated(language: str, domain: str, sentences: Mapping[str, str], known: Mapping[str, Message]) -> bytes:
    """The domain's file with today's sentences, each with the translation that any file had for it."""
    catalogue, by_shape = Catalog(), {shape_of(text): entry for text, entry in known.items()}
    for sentence, file in sentences.items():
        old = by_shape.get(shape_of(sentence))
        catalogue.add(sentence, _renamed(old, sentence) if old else "", [(file, 0)])
        catalogue[sentence].flags = old.flags & {UNSHOWN} if old else set()
    if path_of(language, domain).exists():
        with path_of(language, domain).open("rb") as stored:
            for entry in read_po(stored):
                if EXTRA in entry.flags and entry.id not in sentences:
                    catalogue.add(entry.id, entry.string)
                    catalogue[entry.id].flags = {EXTRA}
    content = io.BytesIO()
    write_po(content, catalogue, width=0, omit_header=True)
    return _HEADER.format(language=language).encode() + content.getvalue().rstrip() + b"\n"


def _placeholders(sentence: str) -> list[str]:
    return [name for _, name, _ in pieces(sentence) if name is not None]


def faults(english: str, entry: Message | None) -> Iterator[str]:
    if entry and UNSHOWN in entry.flags:
        return
    if not (entry and entry.string) or entry.fuzzy:
        yield "it has no translation"
        return
    translation = str(entry.string)
    if sorted(_placeholders(english)) != sorted(_placeholders(translation)):
        yield "its translation has other placeholders"
    if any(how not in ("", KEEP, WORDS) for _, _, how in pieces(translation)):
        yield f"a placeholder may end only in :{KEEP} or :{WORDS}"
    if lost := set(_TYPED.findall(english)) - set(_TYPED.findall(translation)):
        yield f"its translation lacks {', '.join(sorted(lost))}"
