"""Formulas on which a library is wrong, or that need more of us than a call to one."""

import statistics
from datetime import date

import pytest
from pytest import approx

from tests.workbook.refresh.books import build, refresh, stored

DATA = {
    "I1": [-100, 30, None, 40, 60],
    "K1": [5, 5, 3, 3, 9],
    "L1": [1, 4, 6, 11, 12, 18, 25],
    "M1": [20, 5, 10],
    "N1": [1, 2, 3, 4, 5],
    "O1": [3, 5, 8, 9, 12],
    "P1": ["A", "B", None, "A", '=""', "C"],
    "R1": ["101", 101, "102", 7],
}
# Each follows from a rule seen in workbooks that Excel saved.
SAVED_BY_EXCEL = {
    "IRR(I1:I5)": 0.127147,
    "MIRR(I1:I5,0.1,0.1)": 0.119487,
    "ACCRINT(DATE(2026,3,1),DATE(2026,9,1),DATE(2026,6,1),0.06,1000000,2,1)": 15000,
    "ACCRINTM(DATE(2027,10,1),DATE(2028,4,1),0.08,1000000,1)": 40000,
    "INDEX(LINEST(O1:O5,N1:N5,,TRUE),1,1)": 2.2,
    "T.INV(0.01,4.6)": -3.746947,
    "T.DIST(-2.5,4.6,TRUE)": 0.033383,
    "CHISQ.DIST.RT(6,2.5)": 0.049787,
    "INDEX(FREQUENCY(L1:L7,M1:M3),1)": 3,
    "MODE(K1:K5)": 5,
    'COUNTIF(P1:P6,">"&Z1)': 0,
    'COUNTIF(R1:R4,"<>101")': 3,
    'TEXT(20260315,"0000-00-00")': "2026-03-15",
    'TEXT(1/3,"General")': "0.333333333",
    "ADDRESS(2,3,1,0)": "R2C3",
    "IRR({-100,50})": -0.5,
    "SUM(SEQUENCE(,4))": 10,
    "TBILLPRICE(DATE(2027,6,1),DATE(2028,6,1),0.04)": 95.933333,
    "LCM(10,3,Z1)": 30,
    "DELTA(3.000000000000001,3)": 0,
    "MOD(5,1E-10)*1E10": 0.999998,
    "SUM(OFFSET(N1,0,0,3,0.9))": 6,
    'INDIRECT("nowhere!A1")': "#REF!",
    "XLOOKUP(1,N1:N5,O1:O5,,2,2)": "#VALUE!",
    "FILTER(N1:N5,N1:N5>9)": "#VALUE!",  # as Excel stores #CALC!
    "ERROR.TYPE(FILTER(N1:N5,N1:N5>9))": 14,
}
# From each function's definition in Microsoft's help.
BY_DEFINITION = {
    'TEXT(0.96,"0.0")': "1.0",
    'TEXT(-1,"#,##0")': "-1",
    'TEXT(-0.01,"0%")&TEXT(0.49," 0")': "-1% 0",
    'TEXT(2.5,"0")': "3",
    'TEXT(-0.00125,"0.00%;(0.00%)")': "(0.13%)",
    'TEXT(1250000,"0.0,,")': "1.3",
    'TEXT(0.3,"hh:mm")': "07:12",
    'TEXT(0.75,"@")': "0.75",
    'TEXT("12","0.00")': "12.00",
    "FIXED(1.005,2)": "1.01",
    "ROUND(1.005,2)": 1.01,
    'COUNTIF(P1:P6,"<>A")': 4,
    'SUMIF(N1:N5,"<>A")': 15,
    'COUNTIF(N1:N5,"100%")': 1,
    'COUNTIFS(P:P,"<>A")': 1_048_574,
    'COUNTIFS(1:1,">1",1:1,"<4")': 1,
    "COUNTBLANK(7:7)": 16_383,
    'SUMIFS(N1:N5,O1:O4,">0")': "#VALUE!",
    "OR(TRUE,1/0)": "#DIV/0!",
    "SLOPE(O1:O5,N1:N5*2)": 1.1,
    "COVARIANCE.P(I2:I5,N2:N5)": 130 / 9,
    "VAR.P(N1:N5/10+1E8)": 0.02,
    "STDEV(N1:N5*0+0.0925)": 0,
    "VARA(R1:R4)": statistics.variance([0, 101, 0, 7]),
    "CORREL(N1:N5+1E9,O1:O5)": statistics.correlation([1, 2, 3, 4, 5], [3, 5, 8, 9, 12]),
    "FORECAST(1E9+6,O1:O5,N1:N5+1E9)": 14,
    "INTERCEPT(O1:O5,N1:N5)": 0.8,
    "MAXA(Z1:Z9)": 0,
    'TEXTJOIN("-",TRUE,P1:P6)': "A-B-A-C",
    "COUNT(TAKE(I1:I5,4))": 3,
    "YEARFRAC(DATE(2024,5,31),DATE(2023,2,28))": 451 / 360,
    'DATEDIF(DATE(2024,5,31),DATE(2030,5,15),"MD")': 14,
    "SUM(OFFSET(N5,0,0,-2))": 9,
    '"2026-03-15"+0': 46096,
    'DATEVALUE("2026-03-15 18:00")+TIMEVALUE("6:00")': 46096.25,
    'YEAR(Z1)&"-"&MONTH(Z1)&"-"&DAY(Z1)&"-"&WEEKDAY(Z1)': "1900-1-0-7",
    "DAY(60)": 29,
    "DATE(1900,3,1)-DATE(1900,1,1)": 60,
    "EOMONTH(Z1,0)": 31,
    'TEXT(1,"dddd d mmmm yyyy")': "Sunday 1 January 1900",
    "AGGREGATE(9,6,N1:N5)+AGGREGATE(14,6,1/(N1:N5-1),1)": 16,
    "SWITCH(N2,1,1/0,2,7)+IFS(N1>1,1/0,TRUE,1)": 8,
    "ROWS(TRIMRANGE(L:L))": 7,
    "LAMBDA(_xlpm.x,_xlop.y,IF(ISOMITTED(_xlpm.y),_xlpm.x*2,0))(4)": 8,
    "LET(_xlpm.f,LAMBDA(_xlpm.x,_xlpm.x^2),SUM(MAP(N1:N5,_xlpm.f))+_xlpm.f(3))": 64,
    "REDUCE(1,N1:N5,LAMBDA(_xlpm.a,_xlpm.b,_xlpm.a*_xlpm.b))": 120,
    "SUM(SCAN(0,N1:N5,_xleta.SUM))": 35,
    "MAX(BYROW(N1:O5,_xleta.SUM))": 17,
    "SUM(MAKEARRAY(2,3,LAMBDA(_xlpm.i,_xlpm.j,_xlpm.i*_xlpm.j)))": 18,
    "Factorial(5)": 120,
    "S0*1.1+B0": 1.1 + 2,
    "SUM(S0:N3)": 6,
}


def value_of(formula, **options):
    def write(book, sheet):
        book.defined_names += [["S0", -1, "S!$N$1", False], ["B0", -1, "S!$N$2", False]]
        book.define_name("Factorial", "=_xlfn.LAMBDA(_xlpm.n,IF(_xlpm.n<2,1,_xlpm.n*Factorial(_xlpm.n-1)))")
        sheet.write_array_formula("A9", f"{{={formula}}}", None, "")

    result = refresh(build(DATA, extra=write, **options))
    assert not result.not_evaluated
    return stored(result)["A9"].value


@pytest.mark.parametrize(("formula", "expected"), [*SAVED_BY_EXCEL.items(), *BY_DEFINITION.items()])
def test_value(formula, expected):
    assert value_of(formula) == (expected if isinstance(expected, str) else approx(expected, abs=1e-6))


def days_1904(*day):
    return (date(*day) - date(1904, 1, 1)).days


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("DATE(2026,3,15)", days_1904(2026, 3, 15)),
        ('"2026-03-15"+0', days_1904(2026, 3, 15)),
        ("YEAR(0)*100+DAY(0)", 190401),
        ("WEEKDAY(DATE(2026,3,15))", 1),
        ("EOMONTH(DATE(2024,1,15),1)", days_1904(2024, 2, 29)),
        ("WORKDAY(DATE(2026,3,20),1,DATE(2026,3,23))", days_1904(2026, 3, 24)),
        ("COUPNCD(DATE(2026,3,20),DATE(2030,10,18),1,1)", days_1904(2026, 10, 18)),
        ('TEXT(DATE(2026,3,15),"yyyy-mm-dd")', "2026-03-15"),
        ('TEXT(1500,"0.0")', "1500.0"),
    ],
)
def test_the_1904_date_system(formula, expected):
    assert value_of(formula, date_1904=True) == expected


def test_a_crash_in_the_library_is_reported_and_spoils_no_other_formula():
    result = refresh(build(DATA | {"A1": ["=SUM(N1:N5)", "=XNPV(0.1,N1:N5)", "=SUM(N1:N5,1)"]}))
    assert [each.cell for each in result.not_evaluated] == ["A2"]
    assert stored(result)["A3"].value == 16
