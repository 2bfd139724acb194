"""Our parser against IronCalc's, on seeded words and expressions."""

import random
import string

import ironcalc
from pytest import approx

from tests.workbook.refresh.books import build, refresh, stored
from workbook.formulas.syntax import Name, Reference, parse

EDGES = ["XFD", "XFE", "XEZ", "XGA", "WZZ", "YTM", "ZZ", "AAAA"]
ROWS = ["0", "1", "999999", "1048576", "1048577", "1049000", "1047999", "12345678"]
NAMES = {"F0": 3, "B0": 0.5, "YTM1": 2, "XFE2": 7, "A1048577": 5, "Q1_rate": 4, "a1.b": 6, "año1": 9}
CELLS = {"A1": 2, "B1": 3, "A2": -1.5, "B2": 10}


def independent_model():
    return ironcalc.create("peer", "en", "UTC", "en")


def evaluated(model, formula):
    model.update_cell_with_formula(0, 5, 5, formula)
    model.evaluate()
    return model.get_cell_value(0, 5, 5)


def test_a_word_is_a_reference_only_within_the_sheet():
    chance, model = random.Random(1), independent_model()
    columns = [
        *EDGES,
        *("".join(chance.choices(string.ascii_letters, k=chance.randint(1, 3))) for _ in range(150)),
    ]
    words = [column + row for column in columns for row in (*ROWS, str(chance.randrange(1_100_000)))]
    references = {word for word in words if evaluated(model, f"=ISREF({word})") is True}
    assert 0.3 < len(references) / len(words) < 0.7
    for word in words:
        assert isinstance(parse(word), Reference if word in references else Name), word


def expression(chance, depth):
    if not depth:
        return chance.choice([*NAMES, *CELLS, "$A$1", "S!b2", "2", "0.5", "1E1", "SUM(A1:B2)", "SUM(B:B)"])
    left, right = expression(chance, depth - 1), expression(chance, chance.randrange(depth))
    forms = [
        "{}+{}",
        "{} - {}",
        "{}*{}",
        "{}/{}",
        "({})*{}",
        "-{}^2+{}",
        "({})%+{}",
        "MAX({}, {})",
        "IF({}>={},1,F0)",
    ]
    return chance.choice(forms).format(left, right)


def test_expressions_with_names_like_references_have_the_same_value():
    chance, model = random.Random(2), independent_model()
    formulas = [f"={expression(chance, 3)}" for _ in range(400)]
    model.rename_sheet(0, "S")
    for cell, value in CELLS.items():
        model.update_cell_with_number(0, int(cell[1]), "AB".index(cell[0]) + 1, value)

    def peer(formula):
        for name, value in NAMES.items():
            formula = formula.replace(name, str(value))
        return evaluated(model, formula)

    def define(book, _):
        book.defined_names += [[name, -1, str(value), False] for name, value in NAMES.items()]

    ours = stored(refresh(build({**CELLS, "H1": formulas}, extra=define)))["H"]
    for formula, cell in zip(formulas, ours, strict=True):
        assert cell.value == approx(peer(formula), rel=1e-9, abs=1e-9), formula
