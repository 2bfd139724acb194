"""The functions' help in Spanish."""

import pytest

from pyxll_udfs.catalogue import find, functions
from pyxll_udfs.language import speaking, translate
from tests.language.leftovers import english_in

every_function = pytest.mark.parametrize("function", functions().values(), ids=list(functions()))
EXCEL_LIMIT = 255


def assert_all_but_the_names_is_spanish(*arguments):
    english = find("RD_HELP").run(*arguments)
    with speaking("es"):
        spanish = find("RD_HELP").run(*arguments)
    assert spanish[0] == english[0]
    assert [row[0] for row in spanish] == [row[0] for row in english]
    pairs = [
        pair
        for before, after in zip(english[1:], spanish[1:], strict=True)
        for pair in zip(before[1:], after[1:], strict=True)
    ]
    assert {before for before, after in pairs if before == after} <= {"Vasicek"}
    assert [after for _, after in pairs if english_in(after) or "default" in after.lower()] == []


def test_the_list_of_functions_is_spanish():
    assert_all_but_the_names_is_spanish()


@every_function
def test_a_functions_help_is_spanish(function):
    assert_all_but_the_names_is_spanish(function.name)


@every_function
def test_spanish_help_fits_excels_wizard(function):
    with speaking("es"):
        texts = [translate(function.summary), *(translate(each.help) for each in function.parameters)]
    assert [text for text in texts if not 0 < len(text) <= EXCEL_LIMIT] == []
