"""Translates finished English text by finding in it the sentences of a catalogue.

A catalogue's entry is a sentence as the source writes it, with a {placeholder} for each value. A message may
join several and hold others in its values, so the longest entries are found first and each value is
translated in turn. Only words change: a value that matches nothing is copied.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from string import Formatter

KEEP, WORDS = "keep", "words"
"""In a translation, {name:keep} copies the value, and {noun:words} translates even its single words."""
_WORD = re.compile(r"[^\W\d_]+")
_QUOTED = re.compile(r"(?<!\w)'[^'\n]*'(?!\w)")
_SUBJECT = re.compile(r"^\{(?:path|book|target|folder)(?::keep)?\}: ")
_FEWEST_WORDS = 3
_FIRST_MARK = 0xF0000  # private-use characters stand for what is already translated
_MARK = re.compile("[\U000f0000-\U000ffffd]")


def pieces(sentence: str) -> list[tuple[str, str | None, str]]:
    """Each literal text, with the placeholder after it and that placeholder's treatment."""
    found: list[tuple[str, str | None, str]] = []
    for text, name, treatment, _ in Formatter().parse(sentence):
        if found and found[-1][1] is None:  # an escaped brace splits a literal
            text = found.pop()[0] + text
        found.append((text, name, treatment or ""))
    return found


def _edges(sentence: str) -> tuple[list[str], list[str]]:
    """The placeholders before the first literal text, and those after the last."""
    head = re.match(r"(?:\{\w+(?::\w+)?\})*", sentence)
    tail = re.search(r"(?:\{\w+(?::\w+)?\})*\Z", sentence)
    assert head and tail
    return re.findall(r"\{(\w+)", head[0]), re.findall(r"\{(\w+)", tail[0])


@dataclass
class _Entry:
    english: str
    translation: str

    def __post_init__(self) -> None:
        self.literal = "".join(
            text if name is None else f"{text}\0" for text, name, _ in pieces(self.english)
        )
        self.words = _WORD.findall(self.literal)
        self.weight = len(self.literal.replace("\0", ""))

    @cached_property
    def treatments(self) -> dict[str, str]:
        quoted = dict.fromkeys(re.findall(r"""['"]\{(\w+)\}['"]""", self.english), KEEP)
        return quoted | {name: how for _, name, how in pieces(self.translation) if name and how}

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        """Nothing tells how far a value at an edge reaches. It stays where it is, or else is one word."""
        (head, tail), (new_head, new_tail) = _edges(self.english), _edges(self.translation)
        unmoved = [*(head if head == new_head else []), *(tail if tail == new_tail else [])]
        parts = []
        for text, name, _ in pieces(self.english):
            parts.append(re.escape(text))
            if name in unmoved and self.treatments.get(name) != WORDS:
                parts.append(f"(?P<{name}>)")
            elif name in head or name in tail:
                parts.append(rf"(?P<{name}>[^\s(]*[^\s(.,:;)])")
            elif name:
                parts.append(f"(?P<{name}>.*?)")
        core = self.literal.strip("\0")
        start = r"(?<![\w=/\\])" if head != new_head or (not head and core[0].isalnum()) else ""
        end = r"(?![\w=/\\])" if not tail and core[-1].isalnum() else ""
        return re.compile(start + "".join(parts) + end, re.DOTALL)

    def matches(self, text: str) -> Iterator[re.Match[str]]:
        """Each from as late a start as reaches its end, or a first word like 'the' would swallow too much."""
        position = 0
        while found := self.pattern.search(text, position):
            opening = self.literal.partition("\0")[0]
            while opening and (later := self.pattern.search(text, found.start() + 1, found.end())):
                found = later
            yield found
            position = found.end()

    def without_subject(self) -> "_Entry":
        """The rest of '{path}: ...', since a report may show the path apart."""
        english, translation = _SUBJECT.sub("", self.english), _SUBJECT.sub("", self.translation)
        is_sentence = english != self.english and translation != self.translation and len(self.words) > 2
        return _Entry(english, translation) if is_sentence else self

    def is_evident(self, found: re.Match[str]) -> bool:
        """One word may be the user's own, unless it opens the text or stands by a number."""
        if len(self.words) > 1:
            return True
        before, after = found.string[: found.start()], found.string[found.end() :]
        opens = self.literal[0] != "\0" and (not self.literal[0].isalnum() or not before[-1:].strip(" ("))
        opens = opens and self.literal[0] != " " and not before.rstrip()[-1:].isalnum()
        counted = before[-1:].isdigit() or after[:1].isdigit() or any(map(str.isdigit, found[0]))
        return ("\0" in self.literal and (opens or counted)) or (opens and not self.literal[0].isalnum())


def _first_sentences(pairs: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """A message may be quoted without the advice that follows its first sentence."""
    for english, translation in pairs:
        if 0 < english.count(". ") == translation.count(". "):
            first, translated = english.partition(". ")[0], translation.partition(". ")[0]
            if _names(first) == _names(translated) and len(_Entry(first, translated).words) >= _FEWEST_WORDS:
                yield first, translated


def _names(sentence: str) -> set[str]:
    return {name for _, name, _ in pieces(sentence) if name}


class Phrasebook:
    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        known = dict(pairs)
        firsts = {first: text for first, text in _first_sentences(known.items()) if first not in known}
        entries = [_Entry(english, translation) for english, translation in (known | firsts).items()]
        entries = [each.without_subject() for each in entries]
        self._whole = {
            each.literal: each.translation.format() for each in entries if "\0" not in each.literal
        }
        self._by_longest_word: dict[str, list[_Entry]] = defaultdict(list)
        for entry in entries:
            self._by_longest_word[max(entry.words, key=len)].append(entry)

    def translate(self, text: str) -> str:
        if text in self._whole:
            return self._whole[text]
        done: list[str] = []
        text = _MARK.sub(lambda own: _marked(own[0], done), text)
        return " | ".join(self._within(part, done, single_words=False) for part in text.split(" | "))

    def _within(self, text: str, done: list[str], *, single_words: bool) -> str:
        words = set(_WORD.findall(text))
        words |= {word[:-1] for word in words if word.endswith("s")}  # as in bond{s}
        entries = [entry for word in sorted(words) for entry in self._by_longest_word.get(word, ())]
        for entry in sorted(entries, key=lambda each: -each.weight):
            if not all(part in text for part in entry.literal.split("\0")):
                continue
            quoted = [found.span() for found in _QUOTED.finditer(text)]
            for found in reversed(list(entry.matches(text))):
                is_quoted = any(start < found.start() < end - 1 for start, end in quoted)
                if not is_quoted and (single_words or entry.is_evident(found)):
                    mark = _marked(self._filled(entry, found, done), done)
                    text = text[: found.start()] + mark + text[found.end() :]
        return _unmarked(text, done)

    def _filled(self, entry: _Entry, found: re.Match[str], done: list[str]) -> str:
        def value(name: str) -> str:
            how = entry.treatments.get(name)
            return (
                _unmarked(found[name], done)
                if how == KEEP
                else self._within(found[name], done, single_words=how == WORDS)
            )

        return "".join(text + (value(name) if name else "") for text, name, _ in pieces(entry.translation))


def _marked(final: str, done: list[str]) -> str:
    done.append(final)
    return chr(_FIRST_MARK + len(done) - 1)


def _unmarked(text: str, done: list[str]) -> str:
    return _MARK.sub(lambda mark: done[ord(mark[0]) - _FIRST_MARK], text)
