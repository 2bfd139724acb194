import pytest
from babel.messages.catalog import Message

from tests.language.leftovers import english_in
from translations.catalogues import entries, faults, path_of, updated
from translations.extraction import DOMAINS, sentences


@pytest.fixture(scope="module")
def source():
    return sentences()


@pytest.fixture(scope="module")
def spanish():
    return entries("es")


@pytest.mark.parametrize("domain", DOMAINS)
def test_every_sentence_has_a_sound_translation(domain, source, spanish):
    assert source[domain]
    assert [(text, fault) for text in source[domain] for fault in faults(text, spanish.get(text))] == []
    assert path_of("es", domain).read_bytes() == updated("es", domain, source[domain], spanish)


@pytest.mark.parametrize(
    ("translation", "fault"),
    [
        ("", "no translation"),
        ("dé {cuenta} con lags=", "other placeholders"),
        ("dé {count:d} con lags=", "may end only"),
        ("dé {count} con rezagos=", "lacks lags="),
    ],
)
def test_a_bad_translation_is_caught(translation, fault):
    english = "give {count} with lags="
    assert fault in "".join(faults(english, Message(english, translation)))


def test_english_is_told_from_spanish_and_from_what_users_type():
    assert english_in("fila 3: found nothing. Add a rate") == ["Add", "found"]
    assert english_in("no se conoce 'the end'. Use from=2026-01-02 o --out") == []
