"""What holds for every worksheet function."""

import math
import subprocess
import sys
from datetime import date

import pytest

from engine.errors import InputError
from pyxll_udfs.catalogue import find, functions
from pyxll_udfs.cells.cache import clear_cache
from pyxll_udfs.cells.prose import prose_in
from pyxll_udfs.cells.values import CellError
from tests.support import ROOT
from workbook.samples.examples import example_arguments

MOST_WORDS_IN_A_LABEL = 4
every_function = pytest.mark.parametrize("function", functions().values(), ids=list(functions()))


@every_function
def test_the_example_gives_a_rectangle_of_plain_values_and_the_same_again(function):
    arguments = example_arguments(function)
    rows = function.evaluate(*arguments)
    cells = [cell for row in rows for cell in row]
    assert [cell for cell in cells if not isinstance(cell, str | int | float | date)] == []
    numbers = [cell for cell in cells if isinstance(cell, float)]
    assert function.family == "Help" or numbers or any(isinstance(cell, date) for cell in cells)
    assert all(map(math.isfinite, numbers))
    assert len({len(row) for row in rows}) == 1
    assert all(isinstance(cell, str) for cell in rows[0]) == (
        function.gives_table or function.family == "Help"
    )
    untranslated = {cell for cell in cells if isinstance(cell, str) and not cell.startswith("RD_")}
    untranslated -= set(prose_in(rows, has_header=function.gives_table))
    assert [text for text in untranslated if len(text.split()) > MOST_WORDS_IN_A_LABEL] == []
    clear_cache()
    assert function.evaluate(*arguments) == rows


@pytest.mark.parametrize("name", [name for name in functions() if name != "RD_ERRORS"])  # it watches errors
def test_an_error_in_any_argument_is_reported_under_its_name(name):
    function = find(name)
    example = example_arguments(function)
    example += [None] * (len(function.parameters) - len(example))
    for position, parameter in enumerate(function.parameters):
        arguments = [*example[:position], CellError("#REF!"), *example[position + 1 :]]
        message = function.evaluate(*arguments)[0][0].message
        assert parameter.name in message
        assert "#REF!" in message


@every_function
def test_help_fits_the_function_wizard(function):
    for text in (function.summary, *(parameter.help for parameter in function.parameters)):
        assert 0 < len(text) <= 255


def test_loading_the_catalogue_imports_no_slow_library():
    code = "import sys, pyxll_udfs.catalogue as c; c.functions(); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    loaded = set(run.stdout.split())
    assert "pyxll_udfs.functions.volatility" in loaded
    assert not loaded & {"scipy", "pandas", "arch", "statsmodels", "holidays", "clarabel"}


def test_a_function_is_found_by_any_spelling_or_hinted():
    assert find(" curve_fit ").signature == "RD_CURVE_FIT(bonds, [model], [options], [quotes])"
    with pytest.raises(InputError, match="Did you mean 'RD_CURVE_FIT'"):
        find("RD_CURV_FIT")


def test_too_many_arguments_show_the_signature():
    with pytest.raises(InputError, match=r"found 5 arguments, but it takes 4: RD_CURVE_FIT\(bonds"):
        find("RD_CURVE_FIT").run(1, 2, 3, 4, 5)
