import pytest

from engine.errors import InputError
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.options import read_options
from pyxll_udfs.inputs.units_of_account import UNIT_OPTIONS, check_curve_currency, read_unit_values


def unit_values(text):
    return read_unit_values(read_options(Arg("options", [[text]]), {o.name: o for o in UNIT_OPTIONS}))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("uf=40.885,63", {"UF": 40885.63}),
        ("uf=$40,885.63, uvr=416,5435", {"UF": 40885.63, "UVR": 416.5435}),
        ("uf=40.885; uvr=416.543", {"UF": 40885, "UVR": 416.543}),
        ("uf=40,885; uvr=416,543", {"UF": 40885, "UVR": 416.543}),
    ],
)
def test_a_unit_is_read_under_either_decimal_mark(text, values):
    assert unit_values(text) == values


@pytest.mark.parametrize("text", ["uf=416.5435", "uvr=40885.63", "uvr=0", "uf=-40885", "uvr=4%"])
def test_an_implausible_unit_is_refused(text):
    with pytest.raises(InputError, match="is worth between"):
        unit_values(text)


def test_only_a_known_and_different_currency_is_refused():
    check_curve_currency(None, [("a", "UF")])
    with pytest.raises(InputError, match="in COP but d is in UVR"):
        check_curve_currency("COP", [("a", None), ("b", "pesos"), ("c", "COP"), ("d", "UVR")])
