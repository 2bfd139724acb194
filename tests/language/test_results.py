"""A result in Spanish differs only in its prose, and serves other functions as the English one does."""

import pytest

from pyxll_udfs.catalogue import find
from pyxll_udfs.cells.prose import prose_in
from pyxll_udfs.language import speaking
from tests.language.leftovers import english_in
from workbook.samples import read_sample
from workbook.samples.examples import example_arguments

SEN = "tes_sen_closes_2026.csv"


def run(language, name, *arguments):
    with speaking(language):
        return find(name).run(*arguments)


def without_prose(rows, *, has_header=True):
    prose = set(prose_in(rows, has_header=has_header))
    return [[None if isinstance(cell, str) and cell in prose else cell for cell in row] for row in rows]


def pasted(rows):
    """As values that went through a sheet, where empty text is a blank cell."""
    return [[None if cell == "" else cell for cell in row] for row in rows]


def history_with_a_thin_day():
    quotes = [list(row) for row in read_sample("chile_real_yields.csv")[:120]]
    quotes[60][2:] = [None] * (len(quotes[60]) - 2)
    return quotes, read_sample("chile_real_bonds.csv"), None, "weights=none"


def swaps_with_no_overnight_rate():
    return [["tenor", "rate"], ["3M", "11.2%"], ["6M", "11.5%"], ["12M", "11.9%"]], "2026-08-14", "ibr"


PASSED_ON = {
    "fit": (
        "RD_CURVE_FIT",
        lambda: (read_sample(SEN), None, "currency=COP"),
        "RD_CURVE_RATE",
        lambda fit: (fit, [[2], [5], [10]]),
    ),
    "swap curve": ("RD_SWAP_CURVE", swaps_with_no_overnight_rate, "RD_POLICY_PATH", lambda curve: (curve,)),
    "vasicek": (
        "RD_VASICEK_FIT",
        lambda: example_arguments(find("RD_VASICEK_FIT")),
        "RD_BOND_OPTION",
        lambda fit: (fit, 1, 5, "7%", 100),
    ),
    "history": (
        "RD_CURVE_HISTORY",
        history_with_a_thin_day,
        "RD_CURVE_FORECAST",
        lambda history: (history, 5, [[2], [5]], "ar1"),
    ),
    "terms": (
        "RD_BONDS",
        lambda: ([["name"], *([name] for name in read_sample(SEN)[0][1:]), ["Otro"]],),
        "RD_CURVE_FIT",
        lambda terms: (terms, None, "currency=COP", read_sample(SEN)),
    ),
    "weights": (
        "RD_IMMUNIZE",
        lambda: (read_sample(SEN), None, 750, "currency=COP"),
        "RD_TRADES",
        lambda weights: (weights, read_sample("book_colombia.csv"), read_sample(SEN), None, "lot=500000000"),
    ),
}


@pytest.mark.parametrize(("maker", "inputs", "taker", "given"), PASSED_ON.values(), ids=list(PASSED_ON))
def test_a_spanish_table_passed_on_gives_the_same_numbers(maker, inputs, taker, given):
    english, spanish = (run(language, maker, *inputs()) for language in ("en", "es"))
    assert spanish != english
    assert without_prose(spanish) == without_prose(english)
    has_header = find(taker).gives_table
    expected = without_prose(run("en", taker, *given(english)), has_header=has_header)
    assert any(isinstance(cell, float) for row in expected for cell in row)
    for language, table in [("es", spanish), ("es", pasted(spanish)), ("en", pasted(spanish))]:
        assert without_prose(run(language, taker, *given(table)), has_header=has_header) == expected


def test_a_warning_passed_on_is_the_same_whichever_language_it_came_in():
    curves = [run(language, "RD_SWAP_CURVE", *swaps_with_no_overnight_rate()) for language in ("en", "es")]
    first, second = (run("es", "RD_POLICY_PATH", curve) for curve in curves)
    assert first == second
    assert "curve: no hay tasa a un día (ON)" in first[1][first[0].index("warning")]


def test_the_curve_that_centres_a_forecast_is_named_in_spanish():
    curve = run("es", "RD_SWAP_CURVE", *example_arguments(find("RD_SWAP_CURVE")))
    series = read_sample("colombia_ibr_tenors.csv")
    options = "column=overnight; quote=IBR; to=2026-08-14"
    header, first, *_ = run("es", "RD_VOL_FORECAST", series, 5, "random-walk", options, curve)
    centre = first[header.index("centre")]
    assert centre.startswith("centrado en la curva ibr del 2026-08-14")
    assert english_in(centre) == []
