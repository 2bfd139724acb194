"""The options argument."""

import pytest

from engine.errors import InputError
from pyxll_udfs import call
from pyxll_udfs.cells.values import NOT_AVAILABLE, CellError
from tests.pyxll_udfs.readers import ZEROS, options_of


@pytest.mark.parametrize(
    "given",
    [
        "lambda=0.996; weights=none",
        "lambda=0,996;weights=none;",
        " Lambda = 0,996, WEIGHTS = None ",
        "lambda=0.996 weights=none",
        "lambda=0.996; weights=none; lambda=0.996; knots=",
        [["lambda", 0.996], ["weights", "none"]],
        [["Opción", "Valor"], ["lambda", "0,996"], [None, None], ["weights", "none"], ["knots", None]],
        [["lambda", 0.996], ["weights", "none"], [NOT_AVAILABLE, NOT_AVAILABLE]],
        [["lambda=0.996"], ["weights=none"]],
    ],
)
def test_ways_to_write_options(given):
    options = options_of(given)
    assert options["lambda"].number() == 0.996
    assert options["weights"].choice(("duration", "none")) == "none"
    assert "knots" not in options


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (None, "lamda=1", "unknown option 'lamda'. Did you mean 'lambda'"),
        (None, "weights=duraton", "option weights: .*Did you mean 'duration'"),
        ("svenson", None, "model: .*Did you mean 'svensson'"),
        (None, "none", "Write name=value"),
        (None, "lambda=1; lambda=2", "lambda is given twice"),
        (None, [[None, 1]], "row 1: found a blank where a name is expected"),
        (None, [["lambda", CellError("#REF!")]], "option lambda: found the error #REF!"),
        (None, [["lambda", NOT_AVAILABLE]], "option lambda: found the error #N/A"),
    ],
)
def test_a_bad_option_or_model_is_named(model, options, message):
    with pytest.raises(InputError, match=message):
        call("RD_CURVE_FIT", ZEROS, model, options)


def test_a_row_of_a_range_can_hold_more_options_as_text():
    options = options_of([["weights", "none"], ["More options", "lambda=0,5; units=percent"]])
    assert (options["weights"].text(), options["lambda"].number()) == ("none", 0.5)
    assert "lambda" not in options_of([["weights", "none"], ["more options", None]])
