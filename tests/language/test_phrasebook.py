import pytest

from pyxll_udfs.language.phrasebook import Phrasebook

BOOK = Phrasebook(
    {
        "the {name} curve ends at {n} years{span}. Stop": "la curva {name} acaba a {n} años{span}. Pare",
        ": it holds from {low} on": ": vale desde {low}",
        "{table}, row {number} ({label})": "{table}, fila {number} ({label:keep})",
        "unknown {kind} '{given}'": "no se conoce {kind:words} '{given}'",
        "calendar": "el calendario",
        "curve model": "el modelo de curva",
        "{count} days": "{count} días",
        " and ": " y ",
        "option {name}": "opción {name}",
        "{name} curve has none": "la curva {name} no tiene",
        "{count} bond{plural} left out": "{count} bono{plural} sin incluir",
        "write {{ and }} around it": "escriba {{ y }} alrededor",
    }.items()
)


@pytest.mark.parametrize(
    ("english", "spanish"),
    [
        (
            "the x: the swap curve ends at 3 years: it holds from 1 on. Stop",
            "the x: la curva swap acaba a 3 años: vale desde 1. Pare",
        ),
        ("option model: unknown curve model 'x'", "opción model: no se conoce el modelo de curva 'x'"),
        ("unknown calendar 'x'", "no se conoce el calendario 'x'"),
        ("swap curve has none | 3 bonds left out", "la curva swap no tiene | 3 bonos sin incluir"),
        ("30 days, 1 bond left out", "30 días, 1 bono sin incluir"),
        ("write { and } around it", "escriba { y } alrededor"),
    ],
)
def test_sentences_are_found_joined_and_nested(english, spanish):
    assert BOOK.translate(english) == spanish


@pytest.mark.parametrize(
    "own",
    [
        "'curve model'",
        "'30 days'",
        r"C:\bonds and rates\calendar.csv",
        "Banco {0} \\1",
        "many days",
        "\U000f0001",
    ],
)
def test_the_users_text_stays(own):
    assert BOOK.translate(f"{own}: 2 days") == f"{own}: 2 días"


def test_a_value_marked_keep_stays():
    assert BOOK.translate("positions, row 3 (90 days)") == "positions, fila 3 (90 days)"


def test_a_first_sentence_is_translated_without_its_advice():
    quoted = "x (the swap curve ends at 3 years: it holds from 1 on)"
    assert "la curva swap acaba a 3 años" in BOOK.translate(quoted)
