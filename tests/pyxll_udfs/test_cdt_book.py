"""RD_CDT_BOOK on clean and messy books. Expected values are closed forms."""

import math
from datetime import date

import pytest
from pytest import approx

from engine.errors import InputError
from pyxll_udfs.catalogue import find
from pyxll_udfs.cells.values import CellError
from tests.support import sample

SOUND = {"name": "A", "principal": 1e6, "issue": "2026-03-03", "maturity": "2026-12-28", "rate": 0.094}
SOUND |= {"yield": 0.1} | dict.fromkeys(("frequency", "quote", "index", "index_rate", "fixing", "spread"))
AT_MATURITY = 1e6 * 1.094 ** (300 / 365)
VALUE = AT_MATURITY / 1.1 ** (210 / 365)
FLAT_CURVE = [["level", 0.09], ["slope", 0.0], ["curvature", 0.0], ["lambda", 0.7]]


def cells(*changes):
    columns = SOUND | dict.fromkeys(name for change in changes for name in change if name not in SOUND)
    return [list(columns), *(list((columns | change).values()) for change in changes)]


def book(rows, curve=None, options=None, settle="2026-06-01", **keywords):
    header, *body = find("RD_CDT_BOOK").run(rows, settle, curve, options, **keywords)
    return [dict(zip(header, row, strict=True)) for row in body]


@pytest.mark.parametrize("curve", [None, [["level", 0.1], *FLAT_CURVE[1:]]])
def test_the_sample_adds_up_and_raises_no_doubt(curve):
    *rows, total = book(sample("cdt_book"), curve)
    assert {row["valued_from"] for row in rows} == {"curve" if curve else "yield"}
    for column in ("principal", "value", "accrued", "dv01", "margin_dv01"):
        assert total[column] == approx(sum(row[column] for row in rows))
    assert total["warning"] == ""


def test_a_spanish_export_with_a_title_and_a_total():
    text = """Portafolio de CDT
    Emisor;Nominal;Fecha de emisión;Fecha de vencimiento;Tasa facial;Periodo de pago;Indicador;Fijación;TIR
    Banco A;$ 1.000.000;03/03/2026;28/12/2026;9,40%;Al vencimiento;Tasa fija;0;10,00%

    Banco B;2.000.000;15/04/2026;15/07/2026;1,00%;Trimestral;IBR 3M;9,00%;10,00%
    Total;3.000.000"""
    ibr = 2e6 * (1 + 0.1 * 91 / 360) / 1.1 ** (44 / 365)
    found = book([line.split(";") for line in text.splitlines()])
    assert [row["value"] for row in found] == approx([VALUE, ibr, VALUE + ibr])
    assert found[-1]["warning"] == ""


@pytest.mark.parametrize(
    ("change", "date1904"),
    [
        ({"issue": 46084.0, "maturity": 46384.75}, False),
        ({"issue": 46084.0 - 1462, "maturity": 46384.0 - 1462}, True),
        ({"issue": date(2026, 3, 3)}, False),
        ({"rate": 9.4, "yield": 10.0}, False),
        ({"spread": 0.0, "index_rate": 0.0, "fixing": 0.0, "index": "n/a"}, False),
    ],
)
def test_other_ways_to_write_the_same_position(change, date1904):
    assert book(cells(change, change), date1904=date1904)[-1]["value"] == approx(2 * VALUE)


def test_a_margin_takes_the_curve_and_a_row_without_one_its_yield():
    on_curve, at_yield, _ = book(cells({"margin": 0.01}, {}), FLAT_CURVE)
    growth = math.exp(0.09) * 1.01
    assert [on_curve["value"], at_yield["value"]] == approx([AT_MATURITY / growth ** (210 / 365), VALUE])
    assert book(cells({}), FLAT_CURVE, "margin=100bp")[0]["yield"] == approx(growth - 1)


@pytest.mark.parametrize(
    ("index", "quoted"), [("ibr", (1 + 0.09 * 92 / 360) ** (365 / 92) - 1), ("dtf", 0.09), ("ipc", 0.09)]
)
def test_a_floater_without_spread_is_at_par_at_its_index_on_a_reset_date(index, quoted):
    floater = {"issue": "2026-01-15", "maturity": "2027-01-15", "rate": 0.0, "index": index, "yield": quoted}
    found = book(cells(floater), None, f"{index}=9%; frequency=4", settle="2026-07-15")[0]
    assert [found["dirty_price"], found["accrued"]] == approx([100, 0], abs=1e-10)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"principal": "one million"}, "column 'principal': found 'one million'"),
        ({"principal": None}, "principal is missing"),
        ({"principal": 0.0}, "other than zero"),
        ({"maturity": "2026-02-30"}, "not a valid date"),
        ({"maturity": "2026-06-01"}, "has matured"),
        ({"issue": None}, "issue date is missing"),
        ({"rate": CellError("#REF!")}, "#REF!"),
        ({"rate": 940.0}, "too large"),
        ({"yield": None}, "no yield"),
        ({"yield": "95%"}, "too large"),
        ({"frequency": "often"}, "unknown frequency"),
        ({"frequency": CellError("#N/A")}, "column 'frequency': found #N/A"),
        ({"quote": "NXV"}, "unknown rate quote"),
        ({"index": "libor"}, "unknown index"),
        ({"index": "ibr", "index_rate": 0.09}, "as the fixing"),
        ({"spread": 0.01}, "no index"),
        ({"index": "ibr", "spread": 0.0, "fixing": 0.09}, "both a rate and a spread"),
    ],
)
def test_a_bad_row_is_named_and_the_total_is_an_error(fault, message):
    first, bad, last, total = book(cells({}, fault | {"name": "Bad"}, {}))
    assert [first["value"], last["value"]] == approx([VALUE, VALUE])
    assert bad["warning"].startswith("positions, row 3 (Bad): ")
    assert message in bad["warning"]
    assert "Bad cannot be valued" in total["warning"]
    assert all(isinstance(row[column], CellError) for row in (bad, total) for column in ("value", "dv01"))


@pytest.mark.parametrize("column", ["principal", "issue", "rate", "frequency", "quote", "index"])
def test_many_different_faults_are_all_named(column):
    sound, *bad, total = book(cells({}, *({column: f"x{i}"} for i in range(50))))
    assert sound["value"] == approx(VALUE)
    assert all(f"'x{i}'" in row["warning"] for i, row in enumerate(bad))
    assert "A (row 7) and 45 more" in total["warning"]


def test_a_last_position_named_like_a_total_is_not_dropped():
    with pytest.raises(InputError, match="row 3 is named like a total"):
        book(cells({}, {"name": "Suma"}))


def test_percent_beside_decimals_is_refused_unless_confirmed():
    with pytest.raises(InputError, match=r"row 2 \(A\): the book is read in percent"):
        book(cells({"rate": 9.4}))
    assert book(cells({"rate": 9.4}), None, "units=percent")[0]["yield"] == approx(0.001)


@pytest.mark.parametrize(
    ("change", "options", "warning"),
    [
        ({"quote": "NTV"}, None, "no frequency"),
        ({"index": "ibr", "rate": 0.01, "fixing": 0.09}, None, "no frequency"),
        ({"index": "ibr", "fixing": 0.09, "frequency": 0.0}, None, "not the whole rate"),
        ({"rate": 0.01}, None, "spread over an index"),
        ({"maturity": "2126-12-28"}, None, "check its maturity"),
        ({"Conteo": "30/360"}, None, "head it 'basis'"),
        ({}, "margin=1%", "option margin is not used"),
    ],
)
def test_a_doubt_is_shown_and_reaches_the_total(change, options, warning):
    row, total = book(cells(change), None, options)
    assert warning in row["warning"] + total["warning"]
    assert total["warning"]
