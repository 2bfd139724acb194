"""A sheet has 1,048,576 rows and 16,384 columns. Expected values are counted by hand from DATA."""

import pytest

from tests.workbook.refresh.books import build, refresh, stored

DATA = {"A1": [1, 2, 4], "B1": [10, 20, 40, 80]}
ROWS, COLUMNS = 1_048_576, 16_384


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ('COUNTIF(A:A,"")', ROWS - 3),
        ('COUNTIF(A:A,"<>2")', ROWS - 1),
        ('COUNTIF(1:1,"<>1")', COLUMNS - 1),
        ("COUNTBLANK(A:A)", ROWS - 3),
        ('COUNTIFS(A:A,"<>2",B:B,"<>80")', ROWS - 2),
        ('COUNTIFS(A1:A50,"<>2",B1:B50,"<>80")', 48),
        ('COUNTIFS(A1:A6,"",Y1:Y6,"")', 3),
        ('COUNTIFS(A1:X2,"<>2")', 47),
        ('COUNTIFS(A30:A50,"<>2")', 21),
        ('COUNTIFS(A:A,"<>2",B:B,">10")', 2),
        ('SUM(COUNTIFS(A1:A50,{"<>2";">1"}))', 49 + 2),
        ('SUMIF(A:A,"",B:B)', 80),
        ('SUMIFS(B:B,Y:Y,"<>x")', 150),
        ("SUMPRODUCT((A:A>1)*B:B)", 60),
        ("SUMPRODUCT(A1:A1048575,B2:B1048576)", 20 + 80 + 320),
        ("SUMPRODUCT(A1:A1048575*B2:B1048576)", 20 + 80 + 320),
        ('LOOKUP(2,1/(A:A<>""),A:A)', 4),
        ('MAX(ROW(A:A)*(A:A<>""))', 3),
        ("INDEX(B:B,MATCH(9E+99,A:A))", 40),
        ("RD_TOTAL(A:B)", 157),
        ("SUM(A1:A2)+IF(SUMPRODUCT((A:A>1)*B:B)>50,1,0)", 4),
        ("SUM(1:2)", 33),
    ],
)
def test_whole_columns_and_long_ranges(formula, expected):
    result = refresh(build(DATA, {"D9": f"={formula}"}))
    assert (result.not_evaluated, stored(result)["D9"].value) == ((), expected)


@pytest.mark.parametrize(
    "formula",
    [
        "SUMPRODUCT(--(A:A<3))",
        "IF(SUMPRODUCT(--(A:A<3))>1000,1,0)",
        "MIN(SUM(A1:A2)*500,MAX(1000,SUM(--(A:A=0))))",
        "AVERAGE(IF(A:A<3,B:B))",
        "MAX(ROW(A:A))",
        "ROWS(A:A*1)",
        "SUM(--(1:1=0))",
        "A:A",
    ],
)
def test_a_result_that_counts_the_blank_rows_is_reported_and_not_guessed(formula):
    (kept,) = refresh(build(DATA, {"D9": f"={formula}"})).not_evaluated
    assert "blank cells of a whole column" in kept.reason


def test_a_fixed_array_shows_the_top_of_a_whole_column():
    result = refresh(build(DATA, extra=lambda _, sheet: sheet.write_array_formula("D1:D4", "{=A:A*2}")))
    assert [cell.value for cell in stored(result)["D"]] == [2, 4, 8, 0]
