"""Options, models and choices typed in Spanish."""

import ast
import importlib
from collections import Counter
from contextlib import suppress

import pytest

from engine.errors import InputError
from engine.shortrate.forecasting.ewma import AVERAGES
from pyxll_udfs import call
from pyxll_udfs.catalogue import find, functions
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import label_key, plain
from pyxll_udfs.cells.options import read_options
from pyxll_udfs.cells.spanish import OPTION_SPELLINGS, VALUE_SPELLINGS
from pyxll_udfs.inputs.factors import FACTOR_NAMES
from tests.support import ROOT
from workbook.samples.examples import example_arguments

_OPTIONS_IN_BOTH = {"dtf", "ibr", "ipc", "lambda", "lambda2", "sigma", "spline", "uf", "uvr", "z"}
_NO_ENGLISH_WORDS = """
    1900 1904 agarch aparch ar1 backtest bcch brennan-schwartz camara cev chile cir cir-vr ckls CLP COP
    decimal diagonal dothan egarch en es euler ewma fong-vasicek forward forwards garch gbm gjr ibr m2 macro
    mcculloch merton nagarch nelson-siegel normal par pgarch richard simple svensson t tarch tes tes-uvr UF
    UVR var vasicek
"""


def _options(text, function="RD_BOOK_VAR"):
    return read_options(Arg("options", [[text]]), find(function).options)


def _choices():
    """The lists of names that the source gives to choice and pick, except those made inside a function."""
    found = {AVERAGES, tuple(FACTOR_NAMES)}
    for path in (ROOT / "pyxll_udfs").rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        # Its frequencies hold their own Spanish.
        if path.name == "conventions.py" and path.parent.name == "cells":
            continue
        if ".choice(" not in source and ".pick(" not in source:
            continue
        module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("choice", "pick"):
                with suppress(NameError):
                    found.add(tuple(eval(ast.unparse(node.args[0]), vars(module))))
    return found


def test_every_option_has_a_spanish_spelling_and_every_spelling_an_option():
    declared = {name for function in functions().values() for name in function.options}
    assert declared - _OPTIONS_IN_BOTH == set(OPTION_SPELLINGS)


def test_every_spelling_of_every_option_is_read_as_that_option():
    for function in functions().values():
        for name in function.options.keys() - _OPTIONS_IN_BOTH:
            value = {"dates": "dmy", "decimal": "comma", "epoch": "1904", "lang": "es"}.get(name, "7")
            for spelling in OPTION_SPELLINGS[name]:
                for typed in (spelling, plain(spelling).upper()):
                    assert _options(f"{typed}={value}", function.name)[name].text() == value


def test_every_choice_that_is_an_english_word_is_read_in_spanish():
    choices = _choices()
    names = {name for each in choices for name in each}
    assert {"random-walk", "immunization", "historical", "discount"} <= names
    assert names - set(VALUE_SPELLINGS) == set(_NO_ENGLISH_WORDS.split())
    for valid in choices:
        for name in valid:
            for spelling in VALUE_SPELLINGS.get(name, ()):
                assert Arg("model", [[spelling.replace("_", " ")]]).choice(valid) == name


def test_no_spelling_has_two_meanings_in_one_function():
    for names, spellings in [
        *((function.options, OPTION_SPELLINGS) for function in functions().values()),
        (VALUE_SPELLINGS, VALUE_SPELLINGS),
    ]:
        keys = Counter(label_key(each) for name in names for each in (name, *spellings.get(name, ())))
        assert [key for key, count in keys.items() if count > 1] == []


def test_a_name_typed_as_it_is_wins_over_a_spelling():
    assert Arg("variable", [["Nivel"]]).choice(["level", "nivel"]) == "nivel"


@pytest.mark.parametrize(
    ("name", "english", "spanish"),
    [
        (
            "RD_BOOK_VAR",
            {"options": "window=200; confidence=95%; method=historical"},
            {"options": "ventana=200, confianza=95% Método=histórico"},
        ),
        ("RD_CURVE_RATE", {"kind": "discount"}, {"kind": "descuento"}),
        ("RD_CURVE_RATE", {"options": "compounding=monthly"}, {"options": "capitalizacion=mensual"}),
        ("RD_CURVE_FORECAST", {"model": "random-walk"}, {"model": "Caminata aleatoria"}),
        ("RD_BOND_PRICE", {"options": "price=dirty"}, {"options": [["Precio", "sucio"]]}),
        ("RD_MINVAR", {"options": "duration=holdings"}, {"options": "duración=posiciones"}),
        ("RD_MINVAR", {"options": "max_weight=30%"}, {"options": [["Peso máximo", 0.3]]}),
        ("RD_WORKDAY", {"calendar": "weekends"}, {"calendar": "fines de semana"}),
    ],
)
def test_spanish_gives_what_english_does(name, english, spanish):
    function = find(name)
    names = [parameter.name for parameter in function.parameters]
    example = dict.fromkeys(names) | dict(zip(names, example_arguments(function), strict=False))

    def result(changes):
        return function.evaluate(*(example | changes).values())

    assert result(spanish) == result(english) != result({})


@pytest.mark.parametrize(
    ("english", "spanish"), [("price", "precio"), ("dirty_price", "precio sucio"), ("yield", "TIR")]
)
def test_the_quote_picks_the_same_column(english, spanish):
    quotes = [["maturity", "coupon", "yield", "price", "dirty price"]]
    quotes += [[n + 0.5, "6%", f"{6 + n / 5}%", 99.0 - n, 103.0 - 2 * n] for n in range(1, 8)]
    fit = find("RD_CURVE_FIT").run
    assert fit(quotes, None, f"cotización={spanish}") == fit(quotes, None, f"quote={english}")


def test_a_name_that_opens_with_an_accent_is_told_from_the_value_before_it():
    options = _options("base=ACT/360, índice=ibr", "RD_CDT_PRICE")
    assert (options["basis"].text(), options["index"].text()) == ("ACT/360", "ibr")


def test_both_spellings_must_agree():
    assert _options("window=250; ventana=250")["window"].integer() == 250
    with pytest.raises(InputError, match="window is given twice, as '250' and '500'"):
        _options("window=250; ventana=500")


def test_an_option_of_another_function_is_refused_in_spanish_too():
    with pytest.raises(InputError, match="unknown option 'semilla'"):
        _options("semilla=1")


def test_a_slip_in_spanish_gets_a_spanish_hint():
    with pytest.raises(InputError, match="Did you mean 'ventana'"):
        _options("ventna=500")
    with pytest.raises(InputError, match="Did you mean 'histórico'"):
        _options("metodo=historco")["method"].choice(("filtered", "historical"))


def test_idioma_sets_the_language():
    with pytest.raises(InputError, match="no se reconoce 'ventna' como opción"):
        call("RD_CURVE_FIT", [[1, 0.05]], None, "idioma=es; ventna=5")


def test_a_rate_called_mensual_is_refused_without_a_wrong_hint():
    """It may be a month's rate or a nominal yearly one."""
    with pytest.raises(InputError, match=r"unknown rate quote 'mensual'\. Choose"):
        call("RD_RATE_CONVERT", "1%", "mensual", "EA")
