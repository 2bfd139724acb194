from io import BytesIO

import openpyxl
import pytest
from lxml import etree
from openpyxl.utils import rows_from_range

from tests.support import public_file
from tests.workbook.refresh.books import SHEET, build, parts, refresh, zipped
from workbook.refresh.recalculate import recalculate
from workbook.xlsx.book import Book

SIMPLE = build({"A1": 2, "B1": "=A1*2", "C1": '="="&A1'})


def test_only_the_parts_that_must_change_do():
    original = zipped(parts(SIMPLE) | {"xl/vbaProject.bin": bytes(range(256))})
    before, after = parts(original), parts(refresh(original).content)
    assert list(before) == list(after)
    assert {name for name in before if before[name] != after[name]} == {SHEET, "xl/workbook.xml"}
    assert b"fullCalcOnLoad" not in after["xl/workbook.xml"]


def test_formulas_can_be_replaced_by_values_and_constants_written():
    book = Book(refresh(SIMPLE).content)
    sheet = book.sheets["S"]
    for place in list(sheet.formulas):
        sheet.remove_formula(place)
    sheet.set_value((3, 2), "=1+1", computed=False)
    sheet.set_value((2, 1), 5.0, computed=False)
    read = openpyxl.load_workbook(BytesIO(book.to_bytes()))["S"]
    assert list(read.values) == [(2, 4, "=2"), (5, None, None), (None, "=1+1", None)]
    assert read["B3"].data_type == read["C1"].data_type == "s"


def without_results(content, except_for):
    """The workbook with no stored value in any formula's cells, and those cells by sheet part."""
    contents, emptied = parts(content), {}
    for part in [part for part in contents if part.startswith("xl/worksheets/sheet")]:
        root, filled = etree.fromstring(contents[part]), set()
        for formula in root.iterfind(".//{*}c/{*}f"):
            anchor = formula.getparent().get("r")
            if anchor not in except_for:
                cells = formula.get("ref") if formula.get("t") == "array" else anchor
                filled.update(cell for row in rows_from_range(cells) for cell in row)
        for value in root.findall(".//{*}c/{*}v"):
            if value.getparent().get("r") in filled:
                value.getparent().remove(value)
        contents[part], emptied[part] = etree.tostring(root), filled
    return zipped(contents), emptied


def stored_results(content, cells):
    contents = parts(content)
    return {
        (part, cell.get("r")): float(text) if cell.get("t", "n") == "n" else text
        for part in cells
        if cells[part]
        for cell in etree.fromstring(contents[part]).iter("{*}c")
        if cell.get("r") in cells[part] and (text := cell.findtext("{*}v")) is not None
    }


@pytest.mark.public
@pytest.mark.parametrize(
    ("name", "other_add_ins"),
    [("chile_swap_spread", []), ("efficient_frontier", []), ("pyxll_interpolation_charts", ["H4", "B17"])],
)
def test_workbooks_saved_by_excel_end_with_the_values_that_excel_stored(name, other_add_ins):
    original = public_file(f"workbooks/{name}.xlsx").read_bytes()
    assert recalculate(original).content == original

    emptied, cells = without_results(original, except_for=other_add_ins)
    assert stored_results(emptied, cells) == {}
    result = refresh(emptied)
    assert [item.cell for item in result.not_evaluated] == other_add_ins
    excel = stored_results(original, cells)
    assert len(excel) >= result.evaluated > 0
    assert stored_results(result.content, cells) == pytest.approx(excel, rel=1e-14, abs=0)
    before, after = parts(emptied), parts(result.content)
    assert {part for part in before if before[part] != after[part]} == {part for part in cells if cells[part]}
