"""What a cell shows when a function fails."""

from dataclasses import replace

import numpy as np
import pytest

from engine.errors import FitError
from pyxll_udfs.catalogue import find, latest_failures
from pyxll_udfs.cells.results import each, fit_table, table
from pyxll_udfs.cells.values import NOT_AVAILABLE, CellError
from tests.pyxll_udfs.readers import ZEROS, column, one

FIT, RATE = find("RD_CURVE_FIT"), find("RD_CURVE_RATE")
FLAT = [["level", 0.05], ["slope", 0], ["curvature", 0], ["lambda", 1]]
BAD = [*ZEROS[:3], [2, "closed"], *ZEROS[4:]]
CAUSE = "bonds, row 4, column 'rate': found 'closed' where a number is expected. Correct it"


def test_a_table_function_gives_an_error_then_the_message():
    assert FIT.evaluate(BAD) == [[CellError("#VALUE!", CAUSE), f"#RD! {CAUSE}"]]


def test_a_number_function_gives_an_error_and_records_the_message():
    [[cell]] = RATE.evaluate(FLAT, -1)
    assert cell.code == "#VALUE!"
    assert "maturities: found -1 years" in cell.message
    assert latest_failures[-1] == ("RD_CURVE_RATE", cell.message)


def test_a_bad_input_spoils_only_its_own_result():
    rows = RATE.evaluate(FLAT, column(1, "soon", None, 2, None, NOT_AVAILABLE), "discount")
    first, bad, blank, last = (cell for [cell] in rows)
    assert [first, last] == pytest.approx(np.exp([-0.05, -0.1]))
    assert blank == ""
    assert bad.message.startswith("row 2: maturities: found 'soon'")
    assert latest_failures[-1] == ("RD_CURVE_RATE", bad.message)


@pytest.mark.parametrize(
    "failed",
    [
        [[CellError("#VALUE!", CAUSE), f"#RD! {CAUSE}"]],
        [[CellError("#VALUE!"), f"#RD! {CAUSE}"]],  # a spreadsheet keeps only the code
        [[CellError("#VALUE!"), f"#RD! {CAUSE}", NOT_AVAILABLE], [NOT_AVAILABLE] * 3],  # a fixed array
        [[f"#RD! {CAUSE}"]],  # a host without errors
    ],
)
def test_the_cause_is_passed_on_from_any_argument(failed):
    for rows in (RATE.evaluate(failed, 1), RATE.evaluate(FLAT, failed), FIT.evaluate(ZEROS, None, failed)):
        assert CAUSE in rows[0][0].message


@pytest.mark.parametrize("failed", [CellError("#VALUE!", CAUSE), f"#RD! {CAUSE}"])
def test_the_cause_is_passed_on_from_inside_a_table(failed):
    message = FIT.evaluate([*ZEROS, [30, failed]])[0][0].message
    assert "row 8" in message
    assert CAUSE in message


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (FitError("did not converge"), "did not converge"),
        (MemoryError(), "out of memory"),
        (ZeroDivisionError("oops"), "internal error (ZeroDivisionError: oops)"),
    ],
)
def test_no_exception_leaves_a_function(error, message):
    def body(*_):
        raise error

    assert message in replace(FIT, body=body).evaluate(ZEROS)[0][0].message


def test_no_nan_or_infinity_reaches_a_cell():
    for value in (np.nan, np.inf):
        assert each(lambda _, value=value: value, one(1))[0][0].code == "#NUM!"
    _, [blank], [infinite] = table({"x": np.array([np.nan, -np.inf])})
    assert (blank, infinite.code) == ("", "#NUM!")
    assert fit_table([("x", np.float64("nan"))])[1] == ["x", ""]


def test_an_under_determined_fit_carries_a_warning_row():
    rows = FIT.evaluate([ZEROS[0], [1, 4.0], [1, 4.1], [5, 5.0], [5, 5.1], [10, 5.2]])
    assert any(name == "warning" and "fewer distinct maturities" in value for name, value in rows)


def test_a_name_that_looks_like_a_formula_stays_text():
    names = ["=A1", "+A1", "-A1", "@A1"]
    assert table({"name": [one(name).text() for name in names]})[1:] == column(*names)
