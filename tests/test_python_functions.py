"""`import ratedesk`. On a flat 5% continuous curve the discount factor is exp(-0.05 t)."""

import inspect
import pickle
import pydoc
import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
from mypy import api as mypy

import engine
import pyxll_udfs
import ratedesk
from pyxll_udfs.catalogue import functions
from ratedesk import _functions, _stub
from tests.support import ROOT, SAMPLES

FLAT = {"level": 0.05, "slope": 0, "curvature": 0, "lambda": 1}
OFFERED = [each for each in functions().values() if each.family != "Help"]


def test_the_stub_is_current():
    """`python -m ratedesk._stub` rewrites it."""
    assert _stub.PATH.read_text(encoding="utf-8") == _stub.stub()


def test_the_public_names_are_the_functions_the_result_and_the_errors():
    expected = {each.name[3:].lower() for each in OFFERED} | {"Result", *engine.__all__}
    assert {name for name in dir(ratedesk) if name[0] != "_"} == set(ratedesk.__all__) == expected
    assert (ratedesk.Result, ratedesk.InputError) == (pyxll_udfs.Result, engine.InputError)


@pytest.mark.parametrize("source", OFFERED, ids=lambda each: each.name)
def test_every_argument_and_option_reaches_its_place_and_has_help(source, monkeypatch):
    monkeypatch.setattr(_functions, "call", lambda *passed: passed)
    function = getattr(ratedesk, source.name[3:].lower())
    names = list(inspect.signature(function).parameters)
    passed = function(**{name: re.sub("_$|_option$", "", name) for name in names})
    options = {name: name for name in source.options}
    assert passed == (source.name, *(options if p.name == "options" else p.name for p in source.parameters))
    assert all(f"\n{name}: " in function.__doc__ for name in names)


def test_arguments_go_by_place_or_by_name():
    by_name = ratedesk.curve_rate(kind="discount", maturities=[1, 2], curve=FLAT)
    assert by_name.value == pytest.approx(np.exp([-0.05, -0.1]))
    dated = ratedesk.curve_rate(FLAT, date(2026, 1, 1), "discount", settle=pd.Timestamp("2025-01-01"))
    assert dated.value == pytest.approx(np.exp(-0.05))


def test_a_fit_is_that_of_the_formula():
    bonds = pd.read_csv(SAMPLES / "chile_real_today.csv")
    fit = ratedesk.curve_fit(bonds, weights="none", lambda_=0.8, screen=False, settle=None)
    assert fit == pyxll_udfs.call("RD_CURVE_FIT", bonds, None, "weights=none; lambda=0.8; screen=no")
    assert fit["lambda"] == 0.8


def test_an_option_named_as_an_argument():
    """Half of 2028's 366 days have run, so a 10% bond at a yield of 10% is worth 100 x 1.1^0.5, dirty."""
    terms = ("2028-07-02", "2031-01-01", 0.1)
    found = ratedesk.bond_yield(*terms, price=100 * 1.1**0.5, price_option="dirty", frequency=1)
    assert found.value == pytest.approx(0.1, abs=2e-5)
    assert ratedesk.bond_yield(*terms, price=100 * 1.1**0.5, frequency=1).value < 0.08


@pytest.mark.parametrize(
    ("arguments", "named", "message"),
    [
        ((FLAT, 1), {"setle": "2025-01-01"}, "unexpected keyword argument 'setle'"),
        ((FLAT,), {}, "missing a required argument: 'maturities'"),
        ((FLAT, 1, "zero", "settle=2025-01-01"), {}, "too many positional arguments"),
        ((FLAT, 1), {"settle": ["2025-01-01"]}, "settle takes one value"),
    ],
)
def test_a_wrong_call_names_the_function_and_the_cause(arguments, named, message):
    with pytest.raises(TypeError, match=rf"curve_rate\(\): .*{message}"):
        ratedesk.curve_rate(*arguments, **named)


def test_bad_input_raises_the_cells_message():
    with pytest.raises(ratedesk.InputError, match="row 2: maturities"):
        ratedesk.curve_rate(FLAT, [1, -2])


def test_help_shows_the_signature_and_the_options():
    text = pydoc.plain(pydoc.render_doc(ratedesk.curve_fit))
    assert "curve_fit(bonds: Table, model: Value = None, *, quotes: Table = None, weights: Option" in text
    assert "weights: duration (default)" in text


def test_a_function_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(ratedesk.curve_fit)) is ratedesk.curve_fit


def test_mypy_accepts_good_calls_and_finds_each_bad_one(tmp_path, monkeypatch):
    good = [
        "import datetime, ratedesk",
        "fit: ratedesk.Result = ratedesk.curve_fit([['maturity', 'rate'], [1, 5.0]], lambda_=1)",
        "ratedesk.curve_rate(fit, [1, '2Y'], settle=datetime.date.today()).value",
        "ratedesk.curve_rate({'level': 0.05}, range(1, 3))",
    ]
    bad = ["ratedesk.curve_fit(fit, weigths='none')", "ratedesk.curve_fit(1)", "ratedesk.curve_fit(fit).row"]
    (tmp_path / "desk.py").write_text("\n".join(good + bad))
    # Only what declares the types is read: the whole engine would take a minute.
    sources = [ROOT / "ratedesk/__init__.pyi", ROOT / "ratedesk/_types.py", ROOT / "pyxll_udfs/api.py"]
    monkeypatch.chdir(tmp_path)
    flags = ["--follow-imports=skip", "--no-site-packages", "--ignore-missing-imports"]
    report, _, _ = mypy.run([*flags, "desk.py", *map(str, sources)])
    assert re.findall(r"^desk.py:(\d+): error", report, re.MULTILINE) == ["5", "6", "7"], report
