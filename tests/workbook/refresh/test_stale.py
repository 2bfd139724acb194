"""What a refresh cannot bring up to date must be named."""

import pytest

from tests.support import public_file
from tests.workbook.refresh.books import SHEET, build, edited, parts, refresh, stored
from tests.workbook.refresh.own_book import CACHE, DATA, SOURCE, own_book
from workbook.xlsx.book import Book

OTHER_ADD_IN = {"A1": "=_xll.BDP(1)"}


def test_formulas_that_depend_on_a_kept_value_are_named_sheet_by_sheet():
    cells = {"B1": ["=A1", "=B1+1", "=SUM(B1:B2)", "=1+1", "=IF(TRUE,1,A1)", "=RD_TOTAL(A:A)"]}
    result = refresh(
        build(OTHER_ADD_IN | cells, extra=lambda book, _: book.add_worksheet("T").write("C3", "=S!B3"))
    )
    assert result.warnings == [
        "S!B1:B3, B6: may be stale, as these 4 formulas depend on cells that were not evaluated",
        "T!C3: may be stale, as it depends on cells that were not evaluated",
    ]
    assert not result.failures


@pytest.mark.parametrize(
    "reader", ["SUM(A1:A3)", "MATCH(0,A1:A3,0)", "ROWS(A1#)", 'COUNTIF(A:A,">0")', "A1:A2*2"]
)
def test_every_way_of_reading_counts_even_when_its_result_is_remembered(reader):
    result = refresh(build({}, {"A1": "=_xll.BDH(1)", "C1": f"={reader}", "D1": f"={reader}"}))
    assert "these 2 formulas" in result.warnings[0]


def test_a_long_list_of_dependents_is_cut_short():
    (warning,) = refresh(build(OTHER_ADD_IN | {"B1": ["=A1", 0] * 25})).warnings
    assert "B19 and 15 more" in warning


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("_xll.RD_TOTAL(_xll.BDP(1))", "BDP"),
        ("[1]!rd_total((A1,A2))", "syntax"),
        ("RD_TOTAL(B1)", "circular"),
        ("RAND()+total", "RAND"),
    ],
)
def test_our_function_that_cannot_be_evaluated_is_a_failure(formula, words):
    content = build({"B1": f"={formula}"}, extra=lambda book, _: book.define_name("total", "=RD_TOTAL(1)"))
    result = refresh(content)
    (failure,) = result.failures
    assert failure.cause.startswith("RD_TOTAL could not be evaluated")
    assert words in failure.cause
    assert not result.not_evaluated


def test_text_that_looks_like_our_function_is_no_failure():
    assert not refresh(build({"B1": '=BDP("RD_TOTAL(1)",RD_RATE)'})).failures


def test_a_placeholder_that_we_cannot_replace_is_still_left_for_excel_to_calculate():
    sheet = parts(refresh(build(OTHER_ADD_IN | {"B1": "=1+1"})).content)[SHEET]
    assert b'<f ca="1">_xll.BDP' in sheet
    assert b"<f>1+1" in sheet


@pytest.mark.parametrize("source", [SOURCE, 'ref="A1:C1048576" sheet="Data"', 'name="Bonds"', 'name="held"'])
def test_a_pivot_is_reported_with_its_readers_for_as_long_as_its_source_differs(source):
    content = own_book(extra=lambda book, _: book.define_name("held", "=Data!$A$1:$C$4"))
    content = edited(content, SOURCE, source, CACHE)
    assert refresh(content).warnings == []

    result = refresh(edited(content, "<v>40</v>", "<v>41</v>", DATA))
    pivot, readers = result.warnings
    assert pivot.startswith("Report!K1:L4: the pivot table ByIssuer is stale: Data!A1:C")
    assert readers == "Report!A4: may be stale, as it depends on the pivot table ByIssuer"
    assert stored(result, "Report")["L4"].value == 70
    assert refresh(result.content).warnings == result.warnings


def test_a_pivot_over_formulas_is_compared_with_their_new_results():
    content = own_book()
    assert refresh(edited(content, "<v>40</v>", "<f>8*5</f><v>0</v>", DATA)).warnings == []
    assert "is stale" in refresh(edited(content, "<v>40</v>", "<f>8*6</f><v>40</v>", DATA)).warnings[0]


def test_a_pivot_that_misses_appended_rows_is_reported():
    book = Book(own_book())
    for column, value in enumerate(["TES", 48000.0, 5.0], 1):
        book.sheets["Data"].set_value((5, column), value, computed=False)
    assert "leaves out the rows below Data!A1:C4" in refresh(book.to_bytes()).warnings[0]


def test_a_pivot_on_another_workbook_cannot_be_checked():
    content = edited(own_book(), SOURCE, f'{SOURCE} r:id="elsewhere"', CACHE)
    assert "cannot be checked" in refresh(content).warnings[0]


@pytest.mark.public
def test_pivots_saved_by_excel_are_stale_only_after_a_change():
    original = public_file("workbooks/chile_swap_spread.xlsx").read_bytes()
    assert refresh(original).warnings == []
    book = Book(original)
    book.sheets["Swap Spread"].remove_formula((10, 5))
    book.sheets["Swap Spread"].set_value((10, 5), 9.99, computed=False)
    assert sum("is stale: Swap Spread!C9:G16" in text for text in refresh(book.to_bytes()).warnings) == 2
