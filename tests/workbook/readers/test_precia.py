from datetime import date

import numpy as np
import pytest
from nelson_siegel_svensson import NelsonSiegelCurve

from engine.errors import InputError
from pyxll_udfs import call
from tests.support import ROOT, public_file
from workbook.readers.files import read_file, split_sheet

BETAS = ROOT / "tests" / "cases" / "17_vendor_betas.001"
RATES = (
    "000001CSPVSC071524.001000000000020240715000003000000000004+000000000000000.0000+000000000000019.5000\r\n"
    "000002D20240715CEC   000001+000.0000+009.9751\r\n"
    "000003D20240715CEC   000002+000.0000+009.9758\r\n"
    "000004D20240715CECUVR000001+000.0000-000.4509\r\n"
)


@pytest.mark.parametrize(
    ("curve", "factors"), [("", (0.115, -0.025, 0.01, 3.5)), ("#cecuvr", (0.045, -0.025, 0.02, 1.5))]
)
def test_parameters_are_a_curve(curve, factors):
    rows = read_file(*split_sheet(f"{BETAS}{curve}"))
    assert dict(rows)["settle"] == date(2024, 7, 15)
    expected = np.expm1(NelsonSiegelCurve(*factors)(np.array([1.0, 5.0])))
    assert call("RD_CURVE_RATE", rows, [1, 5]).value == pytest.approx(expected, abs=1e-12)


def test_rates_are_a_table_whatever_the_file_is_called(tmp_path):
    (path := tmp_path / "curva.txt").write_bytes(RATES.encode())
    day, header = date(2024, 7, 15), ["date", "days", "rate (%)"]
    assert read_file(path) == [header, [day, 1, 9.9751], [day, 2, 9.9758]]
    assert read_file(path, "CECUVR") == [header, [day, 1, -0.4509]]


@pytest.mark.parametrize(
    ("text", "curve", "message"),
    [
        (RATES, "CECUV", "unknown curve 'CECUV'"),
        (RATES[:-5], None, "line 4 is not laid out as in Precia's SC files"),
        (RATES.replace("CEC   ", "BAAA2 "), None, r"several curves \(BAAA2, CECUVR\)"),
        (RATES.replace("D202407", "D202413"), None, "found 20241315 where a date"),
        (RATES.replace("SPVSC", "SPVSX"), None, "SX file. Only its curve files"),
        (RATES.splitlines()[0], None, "a header but no curve"),
        (BETAS.read_text().replace("CECUVR", "CEC   "), None, "CEC is given 2 times"),
    ],
)
def test_faults_name_the_cause(tmp_path, text, curve, message):
    (path := tmp_path / "SC071524.001").write_bytes(text.encode())
    with pytest.raises(InputError, match=message):
        read_file(path, curve)


@pytest.mark.public
def test_the_vendors_parameters_give_its_own_rates():
    _, *rates = read_file(public_file("vendor/precia_curve_SC052223.001"))
    curve = read_file(public_file("vendor/precia_betas_SB052223.001"))
    assert len(rates) == 11_500
    for start in range(0, len(rates), 5000):
        _, days, percents = zip(*rates[start : start + 5000], strict=True)
        found = call("RD_CURVE_RATE", curve, np.array(days) / 365).value
        assert 100 * np.array(found) == pytest.approx(percents, abs=6e-5)
