"""What depends on a table follows its size. The measure is the same workbook, built at the new size."""

import re

import pytest

from tests.workbook.feeds.feeding import book, calculated, cells, history, opened
from tests.workbook.refresh.books import SHEET, edited, parts
from workbook.refresh.references import copied


def model(count):
    last = count + 1

    def extra(workbook, data, calc):
        data.write_row("C1", ["change", "share", "to come"])
        calc.write_row("A1", ["so far", "twice"])
        for row in range(2, last + 1):
            if row > 2:
                data.write(f"C{row}", f"=B{row}-B{row - 1}")
            data.write(f"D{row}", f"=B{row}/SUM($B$2:$B${last})+0*$B${last + 2}")
            data.write(f"E{row}", f"=SUM(B{row}:B${last})")
            calc.write(f"A{row}", f"=SUM(Data!$B$2:B{row})")
            calc.write(f"B{row}", f"=2*A{row}")
        data.write_row(f"A{last + 2}", ["Average", f"=AVERAGE(B2:B{last})", f"=SUM(C3:C{last})"])
        calc.write(f"B{last + 1}", f"=MAX(B2:B{last})")
        calc.write_array_formula(f"F2:F{last}", f"{{=Data!B2:B{last}*3}}")
        summary = [
            f"=CORREL(Data!B2:B{last - 1},Data!B3:B{last})",
            f'="Data!B2:B7 "&Data!B{last + 2}',
            "=SUM(Data!B2:B3)+SUM(Data!B:B)+SUM(Data!B2:B500)",
            f"=VLOOKUP(45293,Data!$A$1:$E${last},2,FALSE)+SUM(Levels)",
        ]
        calc.write_column("D1", summary)
        workbook.define_name("Levels", f"=Data!$B$2:$B${last}")
        data.print_area(0, 0, last + 1, 4)
        data.autofilter(f"A1:E{last}")
        data.conditional_format(
            f"B2:B{last}", {"type": "formula", "criteria": f"=B2>AVERAGE($B$2:$B${last})"}
        )
        data.conditional_format(f"C3:C{last}", {"type": "data_bar", "data_bar_2010": True})
        calc.data_validation("H1", {"validate": "list", "source": f"=Data!$A$2:$A${last}"})
        calc.add_sparkline("H2", {"range": f"Data!B2:B{last}"})
        chart = workbook.add_chart({"type": "line"})
        chart.add_series(
            {"name": "=Data!$B$1", "categories": f"=Data!$A$2:$A${last}", "values": f"=Calc!$B$2:$B${last}"}
        )
        calc.insert_chart("J2", chart)

    return book(history(range(1, count + 1)), extra)


def ranges(content):
    """Every formula and range in every part."""
    pattern = (
        r"<(?:\w+:)?(?:f|formula1?|sqref|definedName)\b[^>]*>[^<]+|sqref=\"[^\"]+|autoFilter ref=\"[^\"]+"
    )
    return {name: re.findall(pattern, data.decode()) for name, data in parts(content).items()}


@pytest.mark.filterwarnings("ignore:.* extension is not supported")  # by openpyxl, which only reads here
@pytest.mark.parametrize("count", [4, 5, 7, 8, 30])
def test_a_model_follows_its_data(feed, count):
    content, outcome = feed(model(6), history(range(1, count + 1)))
    assert ranges(content) == ranges(model(count))
    assert cells(content) == cells(model(count))
    assert list(calculated(content)["Calc"].values)[: count + 2] == list(
        calculated(model(count))["Calc"].values
    )
    assert len(outcome.warnings) == (count < 6)  # that the file ends sooner


def test_shared_formulas(feed):
    def extra(_, data, __):
        data.write_column("C1", ["share", *(f"=B{row}/SUM(B$2:B$4)" for row in (2, 3, 4))])

    content = book(history([1, 2, 3]), extra)
    content = edited(content, "<f>B2/", '<f t="shared" ref="C2:C4" si="0">B2/')
    for row in (3, 4):
        content = edited(content, f"<f>B{row}/SUM(B$2:B$4)</f>", '<f t="shared" si="0"/>')
    content, _ = feed(content, history([4, 5]), append=True)
    assert [row[2] for row in cells(content)[1:]] == [f"=B{row}/SUM(B$2:B$6)" for row in range(2, 7)]
    assert b"shared" not in parts(content)[SHEET]


def test_a_range_with_spare_rows_changes_only_when_they_run_out(feed):
    content = book(history([1, 2, 3]), lambda _, __, calc: calc.write("A1", "=SUM(Data!B2:B10)"))
    assert cells(feed(content, history(range(1, 7)))[0], "Calc") == [["=SUM(Data!B2:B10)"]]
    assert cells(feed(content, history(range(1, 21)))[0], "Calc") == [["=SUM(Data!B2:B27)"]]


def test_a_value_typed_over_a_formula_is_reported_when_its_row_moves(feed):
    def extra(_, data, __):
        data.write_column("C1", ["twice", "=2*B2", "=2*B3", 9, "=2*B5", "=2*B6"])

    content = book(history(range(2, 7)), extra)
    assert feed(content, history([7]), append=True)[1].warnings == ()
    assert "C4 is typed over a formula" in feed(content, history([1, 6]), append=True)[1].warnings[0]


def test_a_name_grows_sideways(feed):
    content = book(history([1, 2]), lambda workbook, *_: workbook.define_name("Data", "=Data!$A$1:$B$3"))
    content, _ = feed(content, "date,1Y,5Y\n2024-01-01,4,5\n2024-01-02,4,5\n2024-01-03,4,5\n")
    assert opened(content).defined_names["Data"].attr_text == "Data!$A$1:$C$4"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("LOG10(A1)+$A1+A$1+$A$1", "LOG10(B3)+$A3+B$1+$A$1"),
        ("'It''s A1'!A1:B2&\"A1\"\"A1\"", "'It''s A1'!B3:C4&\"A1\"\"A1\""),
        ("SUM(A:A,1:1,Q1!A1)", "SUM(B:B,3:3,Q1!B3)"),
        ("T1[[#This Row],[Q1]]+YTM1+rate_A1+1E5+A1.x", "T1[[#This Row],[Q1]]+YTM1+rate_A1+1E5+A1.x"),
        ("[1]Data!A1+Jan:Dec!A1", "[1]Data!B3+Jan:Dec!B3"),
    ],
)
def test_copying_a_formula_moves_only_its_references(text, expected):
    assert copied(text, (2, 1)) == expected
