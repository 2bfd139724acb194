"""Every formula in formulas.txt must give what LibreOffice gives."""

from io import BytesIO
from pathlib import Path

import openpyxl
import pytest

from tests.workbook.refresh.books import build, refresh, stored, through_libreoffice

FORMULAS = Path(__file__).with_name("formulas.txt").read_text(encoding="utf-8").splitlines()
DATA = {
    "A1": [1, 2, 4, 5, 8],
    "B1": [-20, 3, 7.5, 4, 11],
    "C1": [45322, 45351, 45443, 45504, 47618],
    "D1": ["a", "b", "a", "cd", "e"],
    "E1": [3, "x", None, 6, 10],
    "F1": [1, None, 2],
    "G1": [2, 7, 1, None, 5],
    "H1": ["x", "año"],
}


def write_formulas(book, sheet):
    # With no stored value, LibreOffice has to compute each one.
    sheet.write_formula("F2", "=NA()", None, "")
    for row, formula in enumerate(FORMULAS):
        sheet.write_array_formula(row, 9, row, 9, f"{{={formula}}}", None, "")


def agree(ours, theirs):
    if type(theirs) in (int, float):
        # Rates and quantiles are found by iteration, to each program's own tolerance.
        return ours == pytest.approx(theirs, rel=1e-9)
    return ours == theirs


def test_built_in_functions_agree_with_libreoffice(tmp_path):
    content = build(DATA, extra=write_formulas)
    theirs = openpyxl.load_workbook(BytesIO(through_libreoffice(content, tmp_path)), data_only=True)["S"]["J"]
    result = refresh(content)
    assert not result.not_evaluated
    different = {
        formula: (ours.value, peer.value)
        for formula, ours, peer in zip(FORMULAS, stored(result)["J"], theirs, strict=True)
        if not agree(ours.value, peer.value)
    }
    assert different == {}
