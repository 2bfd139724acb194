"""Expected values are worked by hand from Excel's documented rules, unless a test names a source."""

from datetime import date

import pytest

from tests.workbook.refresh.books import build, edited, functions, refresh, stored
from workbook.refresh.recalculate import recalculate

DATA = {"A1": [1, 2, 4], "B1": [10, 20, 40], "C1": ["a", "año", "a"]}


def column_e(result):
    return [cell.value for cell in stored(result)["E"] if cell.value is not None]


@pytest.mark.parametrize("name", ["RD_FIRST", "_xll.RD_FIRST", "[1]!RD_FIRST", "'my tools.xlam'!rd_first"])
def test_every_host_s_spelling_reaches_the_function(name):
    assert column_e(refresh(build({"E1": f"={name}(3)"}))) == [3]


def test_omitted_and_blank_arguments_arrive_as_none():
    ours = functions()
    recalculate(build({"E1": '=RD_FIRST(0,,Z9,"a,,b",)'}), ours)
    assert ours["RD_FIRST"].calls == [(0, None, None, "a,,b", None)]


def test_an_unknown_function_of_ours_fails_with_a_hint():
    assert "Did you mean RD_TOTAL?" in refresh(build({"E1": "=RD_TOTL(1)"})).failures[0].cause


def test_the_catalogue_is_the_default():
    result = recalculate(build({"E1": "=_xll.RD_CDT_PRIC(1)"}))
    assert "Did you mean RD_CDT_PRICE?" in result.failures[0].cause


@pytest.mark.parametrize("text", ["=1+1", " padded ", "<&>"])
def test_text_stays_text(text):
    content = build({"E1": "=RD_FIRST(A1)"}, extra=lambda _, sheet: sheet.write_string("A1", text))
    cell = stored(refresh(content))["E1"]
    assert (cell.value, cell.data_type) == (text, "s")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("A1:A3*2", [2, 4, 8]),
        ("ISNUMBER(A2:C2)*1", [1]),
        ("SQRT(A1:A3^2)", [1, 2, 4]),
        ("_xlfn.SINGLE(A1:A3)", [1]),
        ("_xlfn.LET(_xlpm.x,A1:A2,_xlpm.x+1)", [2, 3]),
        ("_xlfn._xlws.FILTER(B:B,A:A>1)", [20, 40]),
        ("_xlfn._xlws.SORT(A1:A3,1,-1)", [4, 2, 1]),
        ("_xlfn.TAKE(A1:B3,,-1)", [10, 20, 40]),
        ("_xlfn.DROP(A1:A3,1)", [2, 4]),
        ("_xlfn.UNIQUE(C1:C3)", ["a", "año"]),
        ("_xlfn.SEQUENCE(2,,5,2)", [5, 7]),
        ("_xlfn.XLOOKUP(3,A:A,B:B,,-1)", [20]),
        ("_xlfn.XLOOKUP(3,A1:A9,B1:B9,,1)", [40]),
        ('_xlfn.XLOOKUP({2;3},A1:A3,B1:B3,"none")', [20, "none"]),
        ('_xlfn.XMATCH("A",C1:C3,0,-1)', [3]),
        ('MATCH("AÑ?",C1:C3,0)', [2]),
        ("0.1+0.2-0.3", [0]),
        ('"a"+1', ["#VALUE!"]),
        ('"Bond 2"+1', ["#VALUE!"]),
        ("EXP(1000)", ["#NUM!"]),
        ("IF(TRUE,1,OTHER.ADDIN())", [1]),
    ],
)
def test_dynamic_formulas(formula, expected):
    result = refresh(build(DATA, {"E1": f"={formula}"}))
    assert not result.not_evaluated
    assert column_e(result) == expected


@pytest.mark.parametrize(
    ("formula", "expected", "digits"),
    [  # The examples on Microsoft's help page for each function, to the digits printed there.
        ("DURATION(DATE(2018,7,1),DATE(2048,1,1),0.08,0.09,2,1)", 10.9191453, 7),
        ("MDURATION(DATE(2008,1,1),DATE(2016,1,1),0.08,0.09,2,1)", 5.736, 3),
        ("PRICE(DATE(2008,2,15),DATE(2017,11,15),0.0575,0.065,100,2,0)", 94.63, 2),
        ("YIELD(DATE(2008,2,15),DATE(2016,11,15),0.0575,95.04287,100,2,0)", 0.065, 4),
    ],
)
def test_bond_functions_give_the_published_values(formula, expected, digits):
    assert round(column_e(refresh(build({"E1": f"={formula}"})))[0], digits) == expected


def test_a_failure_never_vanishes_in_a_total():
    of_one = "SUM AVERAGE AVERAGEA MAX MAXA MIN MINA MEDIAN PRODUCT STDEV STDEVP VAR VARP KURT SKEW HARMEAN"
    of_two = "SUMPRODUCT CORREL COVAR SLOPE INTERCEPT RSQ PEARSON STEYX"
    formulas = [f"{name}(B1:B5)" for name in [*of_one.split(), "AND", "OR", "MODE", "IRR"]]
    formulas += [f"{name}(B1:B5,A1:A5)" for name in of_two.split()]
    formulas += [f'{name}(A1:A5,">0",B1:B5)' for name in ("SUMIF", "AVERAGEIF")]
    formulas += [f'{name}(B1:B5,A1:A5,">0")' for name in ("SUMIFS", "AVERAGEIFS", "MAXIFS", "MINIFS")]
    formulas += ["SMALL(B1:B5,1)", "TRIMMEAN(B1:B5,0.1)", "XNPV(0.1,B1:B5,A1:A5)", "SUBTOTAL(9,B1:B5)"]
    cells = {"A1": [1, 2, 3, 4, 5], "B1": [1, 1, "=RD_DAYS(-1)", 4, 6], "E1": [f"={f}" for f in formulas]}
    sheet = stored(refresh(build(cells | {"F1": '=SUMIF(A1:A5,"<>3",B1:B5)'})))
    assert [f for f, cell in zip(formulas, sheet["E"], strict=True) if cell.data_type != "e"] == []
    assert sheet["F1"].value == 12


def test_an_ordinary_formula_intersects_a_range_with_its_row():
    assert column_e(refresh(build(DATA | {"E2": "=A:A*10", "E5": "=A1:A3"}))) == [20, "#VALUE!"]


def test_shared_formulas_move_their_relative_references():
    content = build(DATA | {"E1": ["=A1*$B$1", "=0", "=0"]})
    content = edited(content, "<f>A1*", '<f t="shared" ref="E1:E3" si="0">A1*')
    assert column_e(refresh(edited(content, "<f>0</f>", '<f t="shared" si="0"/>'))) == [10, 20, 40]


def test_names_resolve_by_scope_and_across_sheets():
    def names(book, sheet):
        book.add_worksheet("Bob's data").write_column("A1", [5, "=rate"])
        book.define_name("rate", "=0.5")
        book.define_name("S!rate", "='Bob''s data'!$A$1")

    assert column_e(refresh(build({"E1": ["=RATE", "='bob''s data'!A2"]}, extra=names))) == [5, 0.5]


def test_structured_references():
    def table(book, sheet):
        columns = [
            {"header": "face", "total_function": "sum"},
            {"header": "twice #", "formula": "=Bonds[@face]*2"},
        ]
        sheet.add_table("A1:B4", {"name": "Bonds", "columns": columns, "data": [[1], [2]], "total_row": True})

    formulas = ["=SUM(Bonds[twice '#])", "=Bonds[[#Totals],[face]]", "=ROWS(Bonds[#All])", "=SUM(Bonds)"]
    assert column_e(refresh(build({"E1": formulas}, extra=table))) == [6, 3, 4, 9]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("IFERROR(_xll.BDP(1),0)", "BDP"),
        ("[1]Prices!A1", "not a sheet of this workbook"),
        ("E1+1", "circular"),
        ("RAND()", "RAND"),
        ("TODAY()", "date of the refresh"),
        ("SUM(S:T!A1)", "not"),
        ("SUM((A1,A2))", "syntax"),
        ('"1/2/2024"+0', "regional"),
        ('YEAR("1/2/2024")', "regional"),
        ('TEXT(1,"0.0E+00")', "format"),
        ('COUNTIF(A1:A3,">1/2/2024")', "regional"),
        ('NUMBERVALUE("1.500")', "regional"),
        ("TAN(PI()/2)", "pole"),
    ],
)
def test_what_cannot_be_evaluated_keeps_its_value_and_feeds_the_rest(formula, words):
    content = build({"E2": "=E1*2"}, extra=lambda _, sheet: sheet.write_formula("E1", formula, None, 21))
    result = refresh(content)
    (kept,) = result.not_evaluated
    assert (kept.sheet, kept.cell, result.formulas, result.evaluated) == ("S", "E1", 2, 1)
    assert words in kept.reason
    assert column_e(result) == [21, 42]


def test_every_cell_of_a_cycle_is_reported():
    result = refresh(build({"A1": ["=A2", "=A3", "=A4", "=A2"]}))
    assert [item.cell for item in result.not_evaluated] == ["A2", "A3", "A4"]


def test_today_is_the_date_given():
    assert column_e(refresh(build({"E1": "=YEAR(TODAY())"}), today=date(2031, 5, 6))) == [2031]


def test_a_long_chain_that_runs_upwards():
    assert column_e(refresh(build({"E1": [f"=E{row + 1}+1" for row in range(1, 3001)]})))[0] == 3000
