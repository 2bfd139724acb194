"""The fast paths give what the slow ones do."""

import pytest

from tests.workbook.refresh.books import build, functions, refresh, stored
from workbook.formulas import store
from workbook.refresh.recalculate import recalculate


def column(result, letter):
    return [cell.value for cell in stored(result)[letter]]


@pytest.mark.parametrize(
    ("formulas", "expected"),
    [
        (["=A1+A$1", "=A2+A$1", "=A3+A$3"], [2, 3, 8]),
        (["=A1*1", "=A2*2", "=A3*3"], [1, 4, 12]),
        (['="A1"', '="A2"'], ["A1", "A2"]),
        (["=SUM($A$1:A1,{1})", "=SUM($A$1:A2,{1})", "=SUM($A$1:A3,{1})"], [2, 4, 8]),
        (["=A1", "=A1", "=A2"], [1, 1, 2]),
        (['=INDIRECT("A1")+A1', '=INDIRECT("A1")+A2'], [2, 3]),
        (["=YTM1", "=YTM2"], [5, 6]),
        (["='Q1'!A1", "='Q2'!A2"], [11, 22]),
    ],
)
def test_only_a_true_copy_shares_the_formula_above(formulas, expected):
    def others(book, _):
        for number in (1, 2):
            book.add_worksheet(f"Q{number}").write_column("A1", [10 * number + 1, 10 * number + 2])
            book.defined_names.append([f"YTM{number}", -1, str(4 + number), False])  # it takes them for cells

    result = refresh(build({"A1": [1, 2, 4], "C1": formulas}, extra=others))
    assert column(result, "C")[: len(expected)] == expected


@pytest.mark.parametrize("remembered", [0, 1000])
@pytest.mark.parametrize(
    ("reader", "expected"), [("D5", 4), ("SUM(D2:D9)", 10), ("SUM(D:D)", 10), ("MATCH(4,D:D,0)", 5)]
)
def test_cells_read_before_a_spill_reached_them_are_read_again(monkeypatch, remembered, reader, expected):
    monkeypatch.setattr(store, "_READS_REMEMBERED", remembered)
    content = build({"A1": 4}, {"B1": f"={reader}", "C1": "=RD_DAYS(A1)"})
    assert stored(recalculate(content, functions()))["B1"].value == expected
