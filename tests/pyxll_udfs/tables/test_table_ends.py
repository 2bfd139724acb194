"""The first and last rows of a table, where data could pass for a title or a note. Values are those typed."""

import pytest

from engine.errors import InputError
from pyxll_udfs import call
from pyxll_udfs.catalogue import find
from pyxll_udfs.cells.values import NOT_AVAILABLE
from tests.pyxll_udfs.readers import bonds, column, series

DATED = [["date", "rate"], ["2024-01-02", 5.1], ["2024-01-03", 5.2], ["2024-01-04", 5.3]]
RATES = [0.051, 0.052, 0.053]
BONDS = [["name", "maturity", "coupon", "yield"], ["Corta", 1, "4%", 5.0], ["Larga", 9, "6%", 5.5]]


@pytest.mark.parametrize("header", ["TIB", "Tasa de política monetaria"])
@pytest.mark.parametrize("bad", ["closed", "Sin dato", "5.2x", "about 5.2", "inf", True])
def test_a_bad_first_value_is_no_header(header, bad):
    with pytest.raises(InputError, match=f"row 2, column '{header}': found"):
        series(column(header, bad, 5.1, 5.2, 5.3))


def test_a_bad_first_value_under_a_short_header_or_none():
    with pytest.raises(InputError, match="row 2, column 'IBR 3M': found 'ask Ana'"):
        series(column("IBR 3M", "ask Ana", 5.1, 5.2))
    with pytest.raises(InputError, match=r"row 1: found '5\.2x'"):
        series(column("5.2x", 5.1, 5.2))


@pytest.mark.parametrize(
    "top",
    [
        ("Banco de la República", "TIB"),
        ("Colombia", None, "TIB"),
        ("Colombia", "Tasa interbancaria"),
        ("TIB", "%"),
        ("2.5Y swap",),
        ("TES 7,25",),
    ],
)
def test_titles_over_a_lone_column(top):
    assert series(column(*top, 5.1, 5.2, 5.3)).values.tolist() == RATES


def test_running_numbers_alone_are_no_rates():
    with pytest.raises(InputError, match="only the column 'obs'"):
        series(column("obs", 1, 2, 3, 4))


def test_prose_in_place_of_the_last_value_is_refused():
    with pytest.raises(InputError, match=r"row 5.*'no hubo mercado'"):
        series(column("TIB", 5.1, 5.2, 5.3, "no hubo mercado", "Fuente: BanRep"))


@pytest.mark.parametrize(
    "line", ["2024-01-05; 5,4; dato revisado", "2024-01-05,5.4,to be revised", "05/01/2024 5,4 (p) 10:30"]
)
@pytest.mark.parametrize("gap", [[], [[None]]])
def test_a_last_line_with_another_separator_is_no_footnote(line, gap):
    with pytest.raises(InputError, match="where a date is expected"):
        series([*DATED, *gap, [line]])


@pytest.mark.parametrize(
    "last", [["Bono de Bogotá"], ["Bono de Bogotá", "2030-01-15"], ["Nota estructurada", 5]]
)
def test_a_half_typed_last_record_is_no_footnote(last):
    with pytest.raises(InputError, match="row 4"):
        bonds([*BONDS, last])


@pytest.mark.parametrize(
    "notes",
    [
        [["Fuente: BanRep"], ["Sujeto a revisión"]],
        [[None], ["Sujeto a revisión"]],
        [["Cifras en porcentaje"]],
        [["Actualizado:", "2024-02-01"]],
        [["Esta información es de uso interno y no sirve para valorar"]],
    ],
)
def test_notes_end_any_table(notes):
    assert series([*DATED, *notes]).values.tolist() == RATES
    assert series([*column("TIB", 5.1, 5.2, 5.3), *notes]).values.tolist() == RATES
    assert bonds([*BONDS, *notes]).panel.names == ("Corta", "Larga")


@pytest.mark.parametrize("name", ["Media", "Suma", "Total"])
def test_a_last_record_named_like_a_total_is_not_dropped(name):
    with pytest.raises(InputError, match="row 4 is named like a total"):
        bonds([*BONDS, [name, "5Y", "5%", 5.2], ["Fuente: mesa"]])
    assert bonds([*BONDS, [name, None, None, 5.25]]).panel.names == ("Corta", "Larga")
    owed = [["concepto", "years", "amount"], ["Alta", 2, 100], [name, 3, 100]]
    with pytest.raises(InputError, match="liabilities: row 3 is named like a total"):
        call("RD_IMMUNIZE_LIABILITIES", BONDS, owed, {"level": 0.05, "slope": 0, "curvature": 0, "lambda": 1})


def test_a_series_named_like_a_total_keeps_its_rows():
    rows = [["serie", *DATED[0]], *(["Promedio", *row] for row in DATED[1:])]
    assert series(rows).values.tolist() == RATES


@pytest.mark.parametrize("padding", [None, "", NOT_AVAILABLE])
def test_whole_columns_with_a_value_far_down(padding):
    blank = [[padding, padding]] * 500_000
    assert series([*DATED[:3], *blank, DATED[3], *blank]).values.tolist() == RATES
    rates = [[0.21], *[[padding]] * 1_000_000]
    assert find("RD_RATE_CONVERT").run(rates, "EA", "NSV") == [[pytest.approx(0.2)]]
